"""Both stages of the ML error model for a block of samples at once, from their cross-products alone.

The cross-products of data filtered by λ are M(λ) = M₀ - λM₁ + λ²M₂, so no step here touches the n rows.
"""

import numpy as np

from ...spatial.logdet import BOUND, LogDeterminant
from .resampling import World

_MOST_STEPS = 60
_LAST_STEP = 1e-5
_LONGEST_STEP = 0.5
_SINGULAR = 1e-9


def refit(world: World, products: np.ndarray, may_lose_rank: bool) -> np.ndarray:
    """Estimates (draws, k + 1) from `World.cross_products`, with NaN for what a sample does not identify."""
    h, p = world.first_stage.shape
    k = len(world.estimate) - 1
    x, draws, lam = k - p, len(products), world.B.lam
    beta, gamma = world.estimate[:x], world.estimate[x:k]

    # Fitted values enter as their part outside X, scaled to unit length; `back` restores the coefficients.
    back = np.zeros((draws if p else 1, k, k))
    back[:, :x, :x] = inverse = np.linalg.inv(world.R[:x, :x])
    origin = np.r_[beta + inverse @ world.first_stage[:x] @ gamma, np.zeros(p)]
    if p:
        instruments = products[:, 0, :h, :h]
        if may_lose_rank:
            instruments = instruments + _null_projectors(_at(products[:, :, :h, :h], np.full(draws, lam)))
        first_stage = world.first_stage + np.linalg.solve(instruments, products[:, 0, :h, h:-1])
        lengths = np.linalg.norm(world.first_stage[x:], axis=0)
        back[:, :x, x:] = -inverse @ first_stage[:, :x] / lengths
        back[:, x:, x:] = np.diag(1 / lengths)
        columns = np.zeros((draws, 1, h + p + 1, k + 1))
        columns[:, 0, :x, :x] = np.eye(x)
        columns[:, 0, x:h, x:k] = first_stage[:, x:] / lengths
        columns[:, 0, x:, k] = np.r_[world.first_stage[x:] @ gamma, gamma, 1]
        products = columns.mT @ products @ columns

    lost = np.zeros((draws, k), bool)
    if may_lose_rank:
        # Adding the projector picks one of the equally good fits, and leaves the identified coefficients alone.
        null = _null_projectors(_at(products[:, :, :k, :k], np.full(draws, lam)))
        products[:, 0, :k, :k] += null
        lost = np.linalg.norm(back @ null, axis=2) > 1e-6 * np.linalg.norm(back, axis=2)
    coefficients, lams = _newton(products, world.logdet, lam)
    estimates = origin + (back @ coefficients[:, :, None])[:, :, 0]
    return np.column_stack([np.where(lost, np.nan, estimates), lams])


def _at(products: np.ndarray, lam: np.ndarray) -> np.ndarray:
    """M(λ) (draws, m, m)."""
    draws, _, m, _ = products.shape
    return ((-lam[:, None, None]) ** np.arange(3) @ products.reshape(draws, 3, -1)).reshape(draws, m, m)


def _null_projectors(M: np.ndarray) -> np.ndarray:
    """The projector on the null space of each M (draws, m, m), whose other eigenvalues are of order one."""
    projectors = np.zeros_like(M)
    shifted = M - _SINGULAR * np.eye(M.shape[1])
    for draw, matrix in enumerate(shifted):
        try:
            np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            values, vectors = np.linalg.eigh(matrix)
            projectors[draw] = vectors[:, values <= 0] @ vectors[:, values <= 0].T
    return projectors


def _newton(products: np.ndarray, logdet: LogDeterminant, start: float) -> tuple[np.ndarray, np.ndarray]:
    """Maximise log|B| - n/2 · log SSR(λ) for each sample, whose last column is y. Returns β (draws, k) and λ."""
    n, draws, k = logdet.W.shape[0], len(products), products.shape[-1] - 1
    betas, lams = np.empty((draws, k)), np.empty(draws)
    active, lam, low, high = np.arange(draws), np.full(draws, start), np.full(draws, -1.0), np.full(draws, 1.0)
    M = _at(products, lam)
    beta = M[:, :k, k] / np.diagonal(M, axis1=1, axis2=2)[:, :k]  # the columns are nearly orthogonal at the start
    for step in range(_MOST_STEPS):
        # The curvature needs dβ/dλ. Taking it at the predicted β lets one factorisation serve both solves.
        _, Mc = _forms(products, beta)
        pull = 2 * lam[:, None] * Mc[:, 2, :k] - Mc[:, 1, :k]
        beta, drift = np.linalg.solve(M[:, :k, :k], np.stack([M[:, :k, k], pull], axis=2)).transpose(2, 0, 1)
        own, mixed, lagged = _forms(products, beta)[0].T
        ssr = own - lam * mixed + lam**2 * lagged
        slope, curvature = (2 * lam * lagged - mixed) / ssr, 2 * (lagged - np.sum(pull * drift, axis=1)) / ssr
        _, first, second = logdet.derivatives(lam)
        score, hessian = first - n / 2 * slope, second - n / 2 * (curvature - slope**2)

        # A step goes uphill, not too far, and halves the bracket where it would leave it.
        low, high = np.where(score > 0, lam, low), np.where(score > 0, high, lam)
        reach = (np.tanh(np.arctanh(lam) + side * _LONGEST_STEP) for side in (-1, 1))
        ahead = np.clip(lam + score / np.abs(hessian), *reach)
        ahead = np.clip(np.where((low <= ahead) & (ahead <= high), ahead, (low + high) / 2), -BOUND, BOUND)
        beta = beta + (ahead - lam)[:, None] * drift
        betas[active], lams[active] = beta, ahead
        going, lam = (np.abs(ahead - lam) > _LAST_STEP) | (step == 0), ahead
        if not going.any():
            break
        if not going.all():
            active, products, beta, lam, low, high = (part[going] for part in (active, products, beta, lam, low, high))
        M = _at(products, lam)
    return betas, lams


def _forms(products: np.ndarray, beta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """c'Mⱼc (draws, 3) and Mⱼc (draws, 3, m) for c = [-β, 1]."""
    c = np.column_stack([-beta, np.ones(len(beta))])[:, :, None]
    Mc = (products.reshape(len(c), -1, c.shape[1]) @ c).reshape(len(c), 3, -1)
    return (Mc @ c)[:, :, 0], Mc
