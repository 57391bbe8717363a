"""Ordinary and two-stage least squares on arrays. Callers check the rank first (see `linalg`)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

Covariance = Literal["classical", "robust", "clustered"]


@dataclass(frozen=True)
class LinearFit:
    """`estimate` (k,), `covariance` (k, k), `residuals` (n,) and the degrees of freedom of its t tests."""

    estimate: np.ndarray
    covariance: np.ndarray
    residuals: np.ndarray
    df: int

    @property
    def std_error(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance))


def ols(
    y: np.ndarray, X: np.ndarray, covariance: Covariance = "robust", clusters: np.ndarray | None = None
) -> LinearFit:
    """y (n,) on X (n, k). `clusters` (n,) holds any labels."""
    return _fit(y, X, X, covariance, clusters)


def two_stage(
    y: np.ndarray, Z: np.ndarray, H: np.ndarray, covariance: Covariance = "robust", clusters: np.ndarray | None = None
) -> LinearFit:
    """y (n,) on Z (n, k) with instruments H (n, l), the exogenous columns of Z among them. Residuals use Z itself."""
    return _fit(y, Z, project(Z, H), covariance, clusters)


def project(values: np.ndarray, H: np.ndarray) -> np.ndarray:
    """The fitted values of `values` (n,) or (n, m) on H (n, l)."""
    Q = np.linalg.qr(H)[0]
    return Q @ (Q.T @ values)


def score_variance(
    X: np.ndarray, residuals: np.ndarray, covariance: Covariance, clusters: np.ndarray | None, k: int
) -> np.ndarray:
    """The variance (m, m) of X'ε for X (n, m), after `k` coefficients were fitted: the middle of a sandwich.

    `classical` and `robust` carry the factor n/(n-k), and `clustered` carries G/(G-1) · (n-1)/(n-k) for G clusters.
    """
    n = len(X)
    if covariance == "classical":
        return X.T @ X * (residuals @ residuals) / (n - k)
    if covariance == "robust":
        scores = X * residuals[:, None]
        return scores.T @ scores * n / (n - k)
    codes = _codes(clusters)
    sums = sparse.csr_array((residuals, (codes, np.arange(n)))) @ X
    return sums.T @ sums * len(sums) / (len(sums) - 1) * (n - 1) / (n - k)


def _fit(
    y: np.ndarray, Z: np.ndarray, fitted: np.ndarray, covariance: Covariance, clusters: np.ndarray | None
) -> LinearFit:
    n, k = Z.shape
    Q, R = np.linalg.qr(fitted)
    inverse = np.linalg.inv(R)
    estimate = inverse @ (Q.T @ y)
    residuals = y - Z @ estimate
    variance = inverse @ score_variance(Q, residuals, covariance, clusters, k) @ inverse.T
    return LinearFit(estimate, variance, residuals, int(_codes(clusters).max()) if covariance == "clustered" else n - k)


def _codes(clusters: np.ndarray | None) -> np.ndarray:
    if clusters is None:
        raise ValueError("A clustered covariance needs each row's cluster.")
    return np.unique(clusters, return_inverse=True)[1]
