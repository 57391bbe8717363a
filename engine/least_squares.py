"""Ordinary and two-stage least squares on arrays. Callers check the rank first (see `linalg`)."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

Covariance = Literal["classical", "robust", "clustered", "conley"]
Clusters: TypeAlias = np.ndarray | sparse.csr_array | None
"""Each row's label (n,) for `clustered` errors, or for `conley` the weights (n, n) from `conley.kernel`."""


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
    y: np.ndarray, X: np.ndarray, covariance: Covariance = "robust", clusters: Clusters = None, absorbed: int = 0
) -> LinearFit:
    """y (n,) on X (n, k). `absorbed` counts further coefficients that were swept out of both."""
    return _fit(y, X, X, covariance, clusters, absorbed)


def two_stage(
    y: np.ndarray,
    Z: np.ndarray,
    H: np.ndarray,
    covariance: Covariance = "robust",
    clusters: Clusters = None,
    absorbed: int = 0,
) -> LinearFit:
    """y (n,) on Z (n, k) with instruments H (n, l), the exogenous columns of Z among them. Residuals use Z itself."""
    return _fit(y, Z, project(Z, H), covariance, clusters, absorbed)


def project(values: np.ndarray, H: np.ndarray) -> np.ndarray:
    """The fitted values of `values` (n,) or (n, m) on H (n, l)."""
    Q = np.linalg.qr(H)[0]
    return Q @ (Q.T @ values)


def score_variance(
    X: np.ndarray, residuals: np.ndarray, covariance: Covariance, clusters: Clusters, k: int
) -> np.ndarray:
    """The variance (m, m) of X'ε for X (n, m), after `k` coefficients were fitted: the middle of a sandwich.

    `classical` and `robust` carry the factor n/(n-k), and `clustered` carries G/(G-1) · (n-1)/(n-k) for G clusters.
    `conley` carries none.
    """
    n = len(X)
    if covariance == "classical":
        return X.T @ X * (residuals @ residuals) / (n - k)
    if covariance == "robust":
        scores = X * residuals[:, None]
        return scores.T @ scores * n / (n - k)
    if covariance == "conley":
        scores = X * residuals[:, None]
        return scores.T @ (_kernel(clusters) @ scores)
    codes = _codes(clusters)
    sums = sparse.csr_array((residuals, (codes, np.arange(n)))) @ X
    return sums.T @ sums * len(sums) / (len(sums) - 1) * (n - 1) / (n - k)


def degrees_of_freedom(covariance: Covariance, clusters: Clusters) -> int | None:
    """For t tests on related errors: the clusters less one, or Satterthwaite's count for Conley's weights."""
    if covariance == "conley":
        weights = _kernel(clusters)
        return max(round(weights.shape[0] ** 2 / np.sum(weights.data**2)) - 1, 1)
    return int(_codes(clusters).max()) if covariance == "clustered" else None


def with_positive_variances(covariance: np.ndarray) -> np.ndarray:
    """Conley's and two-way errors can give a variance below zero. If so, the eigenvalues below zero are dropped."""
    if (np.diag(covariance) >= 0).all():
        return covariance
    scale = np.sqrt(np.abs(np.diag(covariance))) + np.finfo(float).tiny ** 0.25
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return vectors * np.maximum(values, 0) @ vectors.T * np.outer(scale, scale)


def _fit(
    y: np.ndarray, Z: np.ndarray, fitted: np.ndarray, covariance: Covariance, clusters: Clusters, absorbed: int
) -> LinearFit:
    n, k = len(Z), Z.shape[1] + absorbed
    Q, R = np.linalg.qr(fitted)
    inverse = np.linalg.inv(R)
    estimate = inverse @ (Q.T @ y)
    residuals = y - Z @ estimate
    variance = inverse @ score_variance(Q, residuals, covariance, clusters, k) @ inverse.T
    df = degrees_of_freedom(covariance, clusters) or n - k
    if covariance == "conley":
        variance, df = with_positive_variances(variance), min(df, n - k)
    return LinearFit(estimate, variance, residuals, df)


def _kernel(clusters: Clusters) -> sparse.csr_array:
    if not isinstance(clusters, sparse.csr_array):
        raise ValueError("Conley's covariance needs the weights between the rows.")
    return clusters


def _codes(clusters: Clusters) -> np.ndarray:
    if clusters is None or isinstance(clusters, sparse.csr_array):
        raise ValueError("A clustered covariance needs each row's cluster.")
    return np.unique(clusters, return_inverse=True)[1]
