"""Maximum likelihood for y = ρWy + Xβ + u with u = λWu + ε (Anselin 1988). Either of ρ and λ may be left out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..least_squares import Clusters, Covariance, score_variance, with_positive_variances
from .logdet import BOUND, LogDeterminant
from .solve import SpatialFilter
from .traces import inflation, quadratic_variance

GRID = np.tanh(np.linspace(-np.arctanh(BOUND), np.arctanh(BOUND), 61))
_BATCH_CELLS = 2_000


@dataclass(frozen=True)
class Maximum:
    """`beta` is (k,). `rho` or `lam` is None where the model lacks it. `innovations` (n,) is ε."""

    beta: np.ndarray
    rho: float | None
    lam: float | None
    innovations: np.ndarray
    log_likelihood: float

    @property
    def estimate(self) -> np.ndarray:
        """β, then ρ and λ where the model has them."""
        return np.append(self.beta, [value for value in (self.rho, self.lam) if value is not None])


def maximise(y: np.ndarray, X: np.ndarray, logdet: LogDeterminant, lag: bool = False, error: bool = True) -> Maximum:
    """Fit y (n,) on X (n, k): the error model, unless `lag` and `error` say otherwise."""
    W, (n, k) = logdet.W, X.shape
    Wy = W @ y
    # Every residual is a combination of these columns, so their R factor can stand in for the n rows.
    R = np.asarray(np.linalg.qr(np.column_stack([X, y, Wy, W @ X, Wy, W @ Wy]), mode="r"))
    own, lagged = R[:, : k + 2], R[:, k + 2 :]

    def triangle(lam: float | np.ndarray) -> np.ndarray:
        """The R factor of B[X, y, Wy]. Its last two rows and columns are what X leaves of y and Wy."""
        return np.asarray(np.linalg.qr(own - lam * lagged, mode="r"))

    rhos, lams = (GRID if present else np.zeros(1) for present in (lag, error))
    lag_weights = np.array([np.ones(len(rhos)), -rhos])
    batches = np.array_split(lams[:, None, None], min(len(lams), 1 + own.size // _BATCH_CELLS))
    squares = np.vstack([((triangle(batch)[:, k:, k:] @ lag_weights) ** 2).sum(axis=1) for batch in batches])
    surface = -n / 2 * np.log(squares) + logdet.rough(lams)[:, None] + logdet.rough(rhos)

    def given(lam: float, start: float) -> tuple[np.ndarray, float]:
        """The best β and ρ for a λ."""
        T = triangle(lam)

        def rho_score(rho: float) -> float:
            left = T[k:, k] - rho * T[k:, k + 1]
            return n * (left @ T[k:, k + 1]) / (left @ left) + logdet.derivatives(rho)[1]

        rho = _climb(rho_score, start) if lag else 0.0
        return np.linalg.solve(T[:k, :k], T[:k, k] - rho * T[:k, k + 1]), rho

    def summit(lam_start: float, rho_start: float) -> Maximum:
        def lam_score(lam: float) -> float:
            beta, rho = given(lam, rho_start)
            u, Wu = (part @ np.r_[-beta, 1, -rho] for part in (own, lagged))
            return n * ((u - lam * Wu) @ Wu) / np.sum((u - lam * Wu) ** 2) + logdet.derivatives(lam)[1]

        lam = _climb(lam_score, lam_start) if error else 0.0
        beta, rho = given(lam, rho_start)
        u = y - rho * Wy - X @ beta
        innovations = u - lam * (W @ u)
        jacobian = sum(float(logdet(value)) for value in (rho, lam) if value)
        log_likelihood = jacobian - n / 2 * (np.log(2 * np.pi * (innovations @ innovations) / n) + 1)
        return Maximum(beta, rho if lag else None, lam if error else None, innovations, float(log_likelihood))

    # With both ρ and λ there are often two peaks, with the two nearly swapped.
    starts = _peaks(surface, margin=10 + 0.02 * n)
    return max((summit(lams[i], rhos[j]) for i, j in starts), key=lambda fit: fit.log_likelihood)


def covariance_of(
    fit: Maximum,
    X: np.ndarray,
    logdet: LogDeterminant,
    covariance: Covariance = "classical",
    clusters: Clusters = None,
    structural: np.ndarray | None = None,
) -> np.ndarray:
    """The covariance of `fit.estimate`: the inverse of the expected information, or a sandwich around it.

    Where X holds first-stage fitted values, `structural` (n,) is the filtered residual from the actual ones.
    """
    W, (n, k) = logdet.W, X.shape
    sigma = np.sqrt(np.mean(fit.innovations**2))
    filters = [SpatialFilter(W, value) for value in (fit.rho, fit.lam) if value is not None]

    # Each score is linear in ε, through a column of L, plus for ρ and λ a quadratic form in ε.
    L = np.column_stack([X, np.zeros((n, len(filters)))])
    if fit.rho is not None:
        L[:, k] = W @ filters[0].solve(X @ fit.beta)
    L = (L if fit.lam is None else filters[-1].apply(L)) / sigma
    quadratic = quadratic_variance(logdet, filters)
    # The information is L'L plus the quadratic part. Working from its R factor keeps ill-scaled columns accurate.
    root = np.linalg.qr(np.vstack([L, np.pad(_root(quadratic), ((0, 0), (k, 0)))]), mode="r")
    inverse = np.linalg.inv(root)

    residuals = (fit.innovations if structural is None else structural) / sigma
    middle = score_variance(L @ inverse, residuals, covariance, clusters, 0 if covariance == "classical" else k)
    if covariance != "classical":
        quadratic *= inflation(logdet, filters, np.abs(fit.innovations) / sigma)
    variance = inverse @ (middle + inverse[k:].T @ quadratic @ inverse[k:]) @ inverse.T
    return with_positive_variances(variance) if covariance == "conley" else variance


def _root(matrix: np.ndarray) -> np.ndarray:
    """S with S'S = matrix. It is singular where ρ = λ, so Cholesky will not do."""
    values, vectors = np.linalg.eigh(matrix)
    return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T


def _peaks(surface: np.ndarray, margin: float) -> np.ndarray:
    """The rows and columns (at most 3, 2) of the local maxima within `margin` of the top, highest first."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(surface, 2, mode="edge"), (5, 5)).max(axis=(2, 3))
    is_peak = (surface >= around) & (surface > surface.max() - margin)
    return np.argwhere(is_peak)[np.argsort(-surface[is_peak])[:3]]


def _climb(score: Callable[[float], float], start: float) -> float:
    """Walk uphill from `start` to where the score is zero, or to the bound."""
    from scipy.optimize import brentq

    here, direction = start, 1 if score(start) > 0 else -1
    while direction * here < BOUND:
        ahead = float(np.clip(np.tanh(np.arctanh(here) + 0.05 * direction), -BOUND, BOUND))
        if direction * score(ahead) <= 0:
            return brentq(score, here, ahead, xtol=1e-13)
        here = ahead
    return direction * BOUND
