"""The chains of the sector VAR: the parameters given complete data, and the withheld cells given the parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...sectors.accounts import interpolated
from .imputation import Imputer
from .joint import Moments, Parameters, draw, regressors
from .spec import SectorVarSpec

_CELLS_A_DRAW = 6_000
_MOST_IMPUTED = 20_000_000


@dataclass(frozen=True)
class Posterior:
    """All are (chains, draws, ...). `alpha` and `rho` end in (m, m): entry (j, k) is the effect on sector j of k.

    `imputed` is (imputations, gaps), for the gaps in the order of `np.nonzero`.
    """

    alpha: np.ndarray
    rho: np.ndarray
    mu: np.ndarray
    beta: np.ndarray
    sigma2: np.ndarray
    variances: np.ndarray
    deviance: np.ndarray
    imputed: np.ndarray


def estimate(
    Z: np.ndarray,
    W: sparse.csr_array,
    spec: SectorVarSpec,
    rng_of: Callable[[int], np.random.Generator],
    progress: Callable[[float], None] = lambda fraction: None,
) -> Posterior:
    """Z is (regions, years, m), with NaN for gaps but a figure in every series."""
    (n, years, m), priors, missing = Z.shape, spec.priors, np.isnan(Z)
    imputer, start = Imputer(missing) if missing.any() else None, interpolated(Z)
    # New gaps mean new cross-products, which cost more than many draws, so they come every few draws.
    every = int(np.clip(Z.size // _CELLS_A_DRAW, 2, 20))
    every = max(min(every, spec.draws // 20), -(-spec.chains * spec.draws * int(missing.sum()) // _MOST_IMPUTED))
    shape = (spec.chains, spec.draws)
    B, mu = np.empty((*shape, 2 * m, m)), np.empty((*shape, n), np.float32)
    beta = np.empty((*shape, years - 1 if spec.year_effects else 1, m))
    sigma2, variances, deviance, imputed = np.empty((*shape, m)), np.empty((*shape, 3)), np.empty(shape), []

    for chain in range(spec.chains):
        rng, filled = rng_of(chain), start.copy()
        X = regressors(filled, W)
        data = Moments.of(X, filled[:, 1:], spec.year_effects)
        prior = np.array([priors.sd**2, priors.sd**2, priors.sd**2 if priors.hyperpriors else np.inf])
        spread = np.full(m, start.var(axis=(0, 1)).mean() * 10 ** rng.uniform(-3, 0))
        now = Parameters(B[chain, 0], mu[chain, 0], beta[chain, 0], spread, prior)
        for step in range(-spec.warmup, spec.draws):
            now = draw(data, now, priors, spec.variance == "common", rng)
            if step >= 0:
                at = (chain, step)
                B[at], mu[at], beta[at], sigma2[at] = now.B, now.mu, now.beta, now.sigma2
                variances[at], deviance[at] = now.variances, now.deviance
            if imputer and step % (every if step >= 0 else min(every, 4)) == 0:
                filled[imputer.cells] = values = imputer.draw(filled, X, now, rng)
                X = regressors(filled, W)
                data = Moments.of(X, filled[:, 1:], spec.year_effects)
                if step >= 0:
                    imputed.append(values.astype(np.float32))
            if step % 100 == 0:
                progress((chain + (step + spec.warmup) / (spec.draws + spec.warmup)) / spec.chains)
    alpha, rho = np.split(np.swapaxes(B, 2, 3), 2, axis=3)
    return Posterior(
        alpha, rho, mu, beta, sigma2, variances, deviance, np.array(imputed) if imputed else np.zeros((1, 0))
    )
