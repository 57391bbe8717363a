"""The space-time VAR.

Effective samples a second are for the worst parameter of model 2.6 on the built-in incomes of Missouri. The peer is
the thesis's sampler as it describes it: g, then ρ, then σ², from least squares, 15,000 sweeps with 5,000 discarded.
Both are timed from the data's arrays to the draws. The national figures are for whole fits with the default settings,
diagnostics and forecast check included, to simulated economies of 55 years: model 2.9 with 7 clusters, and the robust
model with a g for each region.
"""

import numpy as np
from scipy import sparse

import engine
from engine.bayes.diagnostics import rhat_and_ess
from engine.models.spacetime_var import MODEL
from engine.models.spacetime_var.posterior import estimate
from engine.models.spacetime_var.spec import SpacetimeVarSpec
from engine.models.spacetime_var.transition import Layout
from engine.runner import open_study

from .harness import Row, peak_megabytes, seconds
from .var_economies import Economy, rough_economy, spacetime_economy

NATION, STATE = (50, 62), (10, 31)


def alternating(Z: np.ndarray, W: sparse.csr_array) -> np.ndarray:
    """Draws (1, 10,000, regions + 2) of g, ρ and σ²."""
    rng = np.random.default_rng(1)
    y, x, wx = Z[:, 1:], Z[:, :-1], W @ Z[:, :-1]
    xx, ww = np.vecdot(x, x), np.vdot(wx, wx)
    rho, sigma2, draws = 0.0, 0.01, np.empty((15_000, len(Z) + 2))
    for draw in draws:
        variance = 1 / (xx / sigma2 + 0.01)
        g = variance * np.vecdot(x, y - rho * wx) / sigma2 + np.sqrt(variance) * rng.standard_normal(len(Z))
        rest = y - g[:, None] * x
        variance = 1 / (ww / sigma2 + 0.01)
        rho = rng.normal(variance * np.vdot(wx, rest) / sigma2, np.sqrt(variance))
        residuals = rest - rho * wx
        sigma2 = (0.001 + np.vdot(residuals, residuals) / 2) / rng.gamma(0.001 + y.size / 2)
        draw[:-2], draw[-2:] = g, (rho, sigma2)
    return draws[None, 5_000:]


def joint(Z: np.ndarray, W: sparse.csr_array) -> np.ndarray:
    layout = Layout.build(W, np.zeros(len(Z), int), "region", "common")
    found = estimate(Z, layout, SpacetimeVarSpec(y="z", draws=2_500), np.random.default_rng(1))
    return np.concatenate([found.g, found.rho, found.sigma2[:, :, None]], axis=2)


def model_2_9(economy: Economy) -> None:
    spec = SpacetimeVarSpec.model_validate({"y": "z", "diffusion": "cluster", "clusters": {"column": "group"}})
    MODEL.fit(spec, economy.study())


def national_fit() -> None:
    model_2_9(spacetime_economy("region", "cluster", 1, NATION, 55, 7))


def model_2_6(economy: Economy, robust: bool) -> None:
    MODEL.fit(SpacetimeVarSpec(y="z", robust=robust), economy.study())


def national_robust_fit() -> None:
    model_2_6(rough_economy(1, 0.8, 0.05, shape=NATION, g_range=0.1), True)


def robust_rows() -> list[Row]:
    nation, state = (rough_economy(1, 0.8, 0.05, shape=shape, g_range=0.1) for shape in (NATION, STATE))
    robust, thesis = seconds(lambda: model_2_6(nation, True), 2), seconds(lambda: model_2_6(nation, False), 2)
    what = "Robust VAR on 3,100 regions"
    return [
        Row(f"{what}: time", "the thesis's model 2.6", robust / thesis, at_most=1),
        Row(f"{what}: time", "310 regions", robust / seconds(lambda: model_2_6(state, True), 2), at_most=15),
        Row(f"{what}: memory", "", peak_megabytes(national_robust_fit), "MB", at_most=1000),
    ]


def measure() -> list[Row]:
    y, data = "log(income_per_capita)", {"source": "county_income", "states": ["Missouri"]}
    sample = open_study(engine.Analysis.from_dict({"data": data, "model": {"kind": "spacetime_var", "y": y}})).panel(
        [y]
    )
    Z, W = sample.wide(y), sample.weights.matrix
    ours = rhat_and_ess(joint(Z, W))[1].min() / seconds(lambda: joint(Z, W))
    theirs = rhat_and_ess(alternating(Z, W))[1].min() / seconds(lambda: alternating(Z, W))
    nation, state = (spacetime_economy("region", "cluster", 1, shape, 55, 7) for shape in (NATION, STATE))
    scaling = seconds(lambda: model_2_9(nation), 2) / seconds(lambda: model_2_9(state), 2)
    return [
        Row(
            "Space-time VAR: effective samples a second", "the thesis's alternating draws", ours / theirs, at_least=1000
        ),
        Row("Model 2.9 on 3,100 regions: time", "310 regions", scaling, at_most=15),
        Row("Model 2.9 on 3,100 regions: memory", "", peak_megabytes(national_fit), "MB", at_most=1000),
        *robust_rows(),
    ]
