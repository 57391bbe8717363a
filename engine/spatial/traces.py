"""Traces of products of multipliers G = W(I - λW)⁻¹, which the variance of a spatial parameter needs."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .logdet import LogDeterminant
from .solve import SpatialFilter, factorise, filter_matrix

_MOST_EXACT_LINKS = 100_000
_PROBE_CELLS = 300_000
_FEWEST_PROBES = 16
_STEP = 1e-20


def quadratic_variance(logdet: LogDeterminant, filters: Sequence[SpatialFilter]) -> np.ndarray:
    """The covariance (p, p) of the forms ε'(G - I·tr(G)/n)ε, one for each filter, for standard normal ε.

    It is tr(G_a G_b) + tr(G_a'G_b) - 2 tr(G_a) tr(G_b)/n: exact up to 100,000 links, and from probe vectors past that.
    """
    W = logdet.W
    n = W.shape[0]
    if W.nnz > _MOST_EXACT_LINKS:
        return _probed(logdet, filters, np.ones(n))
    lams = np.array([B.lam for B in filters])
    _, slope, curvature = logdet.derivatives(lams)
    variance = -2 * np.outer(slope, slope) / n
    for a, b in zip(*np.triu_indices(len(lams)), strict=True):
        gap = lams[a] - lams[b]
        product = -(curvature[a] + curvature[b]) / 2 if abs(gap) < 1e-4 else (slope[b] - slope[a]) / gap
        variance[a, b] = variance[b, a] = variance[a, b] + product + _transposed_product(W, lams[a], lams[b])
    return variance


def inflation(logdet: LogDeterminant, filters: Sequence[SpatialFilter], scale: np.ndarray) -> np.ndarray:
    """The factor (p, p) by which standard deviations `scale` (n,) multiply `quadratic_variance`.

    It is a ratio of two estimates from the same probes, so that most of their error cancels.
    """
    unequal, equal = (np.diag(_probed(logdet, filters, sizes)) for sizes in (scale, np.ones(len(scale))))
    return np.sqrt(np.outer(unequal / equal, unequal / equal))


def _transposed_product(W: sparse.csr_array, a: float, b: float) -> float:
    """tr(G_a'G_b) is the slope of log|B_a'B_b + sW'W| at s = 0, which an imaginary step gives without cancellation."""
    pivots = factorise(filter_matrix(W, a).T @ filter_matrix(W, b) + 1j * _STEP * (W.T @ W)).U.diagonal()
    return float((pivots.imag / pivots.real).sum() / _STEP)


def _probed(logdet: LogDeterminant, filters: Sequence[SpatialFilter], scale: np.ndarray) -> np.ndarray:
    """2 tr(A_a A_b) for A = D((G + G')/2 - I·tr(G)/n)D and D = diag(scale), by Hutchinson's estimator."""
    W, n = logdet.W, len(scale)
    count = max(_PROBE_CELLS // n, _FEWEST_PROBES)
    probes = np.eye(n) if count >= n else np.random.default_rng(0).choice([-1.0, 1.0], (n, count)) / np.sqrt(count)
    probes *= scale[:, None]
    images = np.empty((len(filters), probes.size))
    for image, B in zip(images, filters, strict=True):
        symmetric = (W @ B.solve(probes) + W.T @ B.solve_transposed(probes)) / 2
        image[:] = (scale[:, None] * (symmetric + logdet.derivatives(B.lam)[1] / n * probes)).ravel()
    return 2 * images @ images.T
