"""The sector VAR.

Effective samples a second are for the worst parameter on Missouri's eight SIC sectors, timed from the data's arrays to
the draws. Ours imputes the withheld cells as it goes. The peer is the thesis's sampler (ρ, α, μ, β and σ² in turn,
from least squares, 15,000 sweeps with 5,000 discarded), given data already filled in and its cross-products. Its μ and
β are centred before they are judged, since only their sums are identified. The memory is for a whole fit and a shock
on a simulated economy with 5% of its cells withheld.
"""

import numpy as np
from scipy import sparse

from engine.bayes.diagnostics import rhat_and_ess
from engine.models.sector_var import MODEL
from engine.models.sector_var.joint import regressors
from engine.models.sector_var.posterior import estimate
from engine.models.sector_var.spec import SectorVarSpec
from engine.sectors.accounts import interpolated

from .harness import Row, peak_megabytes, seconds
from .study_sector_var import missouri
from .var_economies import sector_economy


def block_by_block(Z: np.ndarray, W: sparse.csr_array) -> np.ndarray:
    """Draws (1, 10,000, parameters)."""
    rng, (n, years, m) = np.random.default_rng(1), Z.shape
    X, Y, steps = regressors(Z, W), Z[:, 1:], years - 1
    x, y = X.reshape(-1, 2 * m), Y.reshape(-1, m)
    xx, xy, yy, x_sums, y_sums = x.T @ x, x.T @ y, np.vdot(y, y), X.sum(axis=1), Y.sum(axis=1)
    start = np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), y)[0]
    B, beta, mu, sigma2 = start[:-1], start[-1], np.zeros(n), 0.02
    draws = np.empty((15_000, 2 * m * m + n + m + 1))
    for draw in draws:
        pull = xy - x_sums.T @ (mu[:, None] + beta)
        for block, other in ((slice(m, None), slice(m)), (slice(m), slice(m, None))):
            precision = xx[block, block] / sigma2 + 0.01 * np.eye(m)
            noise = np.linalg.cholesky(precision) @ rng.standard_normal((m, m))
            B[block] = np.linalg.solve(precision, (pull[block] - xx[block, other] @ B[other]) / sigma2 + noise)
        rest = y_sums - x_sums @ B
        variance = 1 / (steps * m / sigma2 + 0.01)
        mu = rng.normal(variance * (rest - steps * beta).sum(axis=1) / sigma2, np.sqrt(variance))
        variance = 1 / (steps * n / sigma2 + 0.01)
        beta = rng.normal(variance * (rest - steps * mu[:, None]).sum(axis=0) / sigma2, np.sqrt(variance))
        effects = mu[:, None] + beta
        ssr = yy + np.vdot(B, xx @ B - 2 * xy) + np.vdot(effects, steps * effects - 2 * rest)
        sigma2 = (0.001 + ssr / 2) / rng.gamma(0.001 + y.size / 2)
        draw[:] = np.concatenate([B.ravel(), mu - mu.mean(), beta + mu.mean(), [sigma2]])
    return draws[None, 5_000:]


def joint(Z: np.ndarray, W: sparse.csr_array) -> np.ndarray:
    found = estimate(Z, W, SectorVarSpec(), np.random.default_rng)
    parts = (found.alpha, found.rho, found.mu, found.beta, found.sigma2[:, :, :1])
    return np.concatenate([part.reshape(*found.deviance.shape, -1) for part in parts], axis=2)


def national_fit() -> None:
    spec = SectorVarSpec.model_validate({"sectors": [f"s{j}" for j in range(8)], "shock": {}})
    study = sector_economy(1, (50, 62), 32, 8).study()
    assert MODEL.follow_up
    MODEL.follow_up(spec, study, MODEL.fit(spec, study))


def measure() -> list[Row]:
    panel = missouri()
    Z, filled, W = panel.Z, interpolated(panel.Z), panel.sample.weights.matrix
    ours = rhat_and_ess(joint(Z, W))[1].min() / seconds(lambda: joint(Z, W), 2)
    theirs = rhat_and_ess(block_by_block(filled, W))[1].min() / seconds(lambda: block_by_block(filled, W), 2)
    return [
        Row("Sector VAR: effective samples a second", "the thesis's block-by-block draws", ours / theirs, at_least=100),
        Row(
            "Sector VAR on 3,100 regions, 8 sectors, 32 years: memory",
            "",
            peak_megabytes(national_fit),
            "MB",
            at_most=2000,
        ),
    ]
