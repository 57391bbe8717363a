"""The generalised moments estimator of Kapoor, Kelejian and Prucha (2007) for u = ρWu + μ + ν."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy import linalg, sparse

RHO_BOUND = 0.99


@dataclass(frozen=True)
class SpatialError:
    rho: float
    sigma2_nu: float
    sigma2_1: float


def initial_moments(u: np.ndarray, W: sparse.csr_array) -> SpatialError:
    """From residuals (regions, periods): ρ and σ²_ν fit the three within moments, and σ²_1 the first between one."""
    within, between = _sample_moments(u, W)
    rho, (sigma2_nu,) = _minimise(within, _expectation(W)[:, None])
    return SpatialError(rho, sigma2_nu, float(between[0] @ rho ** np.arange(3)))


def weighted_moments(u: np.ndarray, W: sparse.csr_array) -> SpatialError:
    """All six moments, weighted by the inverse of their covariance under normal errors."""
    start = initial_moments(u, W)
    scales = np.diag([np.sqrt(u.shape[1] - 1) / start.sigma2_nu, 1 / start.sigma2_1])
    # The covariance is singular where W'W is a multiple of I, as when regions come in pairs.
    values, vectors = linalg.eigh(moment_covariance(W))
    keep = values > 1e-10 * values.max()
    whiten = np.kron(scales, (vectors[:, keep] / np.sqrt(values[keep])).T)
    moments, expected = np.vstack(_sample_moments(u, W)), np.kron(np.eye(2), _expectation(W)[:, None])
    rho, (sigma2_nu, sigma2_1) = _minimise(whiten @ moments, whiten @ expected)
    return SpatialError(rho, sigma2_nu, sigma2_1)


def moment_covariance(W: sparse.csr_array) -> np.ndarray:
    """T_W (3, 3): N times the covariance of ε'ε/N, ε'W'Wε/N and ε'Wε/N for standard normal ε."""
    n = W.shape[0]
    square, symmetric = W.T @ W, (W + W.T) / 2
    trace, cross = square.trace(), square.multiply(symmetric).sum()
    traces = [[n, trace, 0], [trace, np.sum(square.data**2), cross], [0, cross, np.sum(symmetric.data**2)]]
    return 2 * np.array(traces) / n


def _expectation(W: sparse.csr_array) -> np.ndarray:
    """The three moments' expected values at unit variance."""
    return np.array([1.0, np.sum(W.data**2) / W.shape[0], 0.0])


def _sample_moments(u: np.ndarray, W: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """ε'ε, (Wε)'Wε and (Wε)'ε for ε = u - ρWu, as coefficients (3, 3) of 1, ρ and ρ²: within, then between."""
    n, periods = u.shape
    means = u.mean(axis=1, keepdims=True)

    def quadratics(part: np.ndarray) -> np.ndarray:
        lag = W @ part
        lags = np.array([part.ravel(), lag.ravel(), (W @ lag).ravel()])
        S = lags @ lags.T
        return np.array([[S[a, b], -S[a + 1, b] - S[a, b + 1], S[a + 1, b + 1]] for a, b in ((0, 0), (1, 1), (1, 0))])

    return quadratics(u - means) / (n * (periods - 1)), quadratics(means) * periods / n


def _minimise(moments: np.ndarray, expected: np.ndarray) -> tuple[float, list[float]]:
    """The ρ and variances v that minimise |moments · (1, ρ, ρ²) - expected · v|².

    With v solved out this is a quartic in ρ, so the global minimum is at a root of a cubic or at a bound.
    """
    variances = np.linalg.lstsq(expected, moments, rcond=None)[0]
    loss = np.sum([np.convolve(row, row) for row in moments - expected @ variances], axis=0)
    candidates = np.clip([*polynomial.polyroots(polynomial.polyder(loss)).real, -1, 1], -RHO_BOUND, RHO_BOUND)
    rho = float(candidates[np.argmin(polynomial.polyval(candidates, loss))])
    return rho, (variances @ rho ** np.arange(3)).tolist()
