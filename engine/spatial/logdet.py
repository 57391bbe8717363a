"""log|I - λW| and its derivatives, interpolated from a few sparse LUs.

In t = artanh(λ) the function is analytic in a strip about the real line, whatever W's eigenvalues, so Chebyshev
pieces of equal width in t are equally accurate up to the bound. A piece is computed when it is first needed.
"""

from threading import Lock

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import sparse

from .solve import factorise, filter_matrix

BOUND = 0.999
"""A spatial parameter is sought between -BOUND and BOUND."""

_PIECES = 8
_DEGREE = 12
_EDGES = np.linspace(-np.arctanh(BOUND), np.arctanh(BOUND), _PIECES + 1)
_HALF_WIDTH = (_EDGES[1] - _EDGES[0]) / 2


class LogDeterminant:
    """For a W (n, n) with a zero diagonal and rows that sum to at most one. It need not be symmetric."""

    def __init__(self, W: sparse.csr_array) -> None:
        self.W = W
        order = np.argsort(factorise(filter_matrix(W, 0.5)).perm_c)
        self._ordered = sparse.csc_array(W[order][:, order])
        self._identity = sparse.eye_array(W.shape[0], format="csc")
        self._at_edges = np.array([self.exact(lam) for lam in np.tanh(_EDGES)])
        self._series = np.full((_PIECES, 3, _DEGREE + 1), np.nan)
        self._lock = Lock()

    def exact(self, lam: float) -> float:
        """The value by one sparse LU."""
        pivots = factorise(self._identity - lam * self._ordered, ordered=True).U.diagonal()
        return float(np.log(np.abs(pivots)).sum())

    def __call__(self, lam: ArrayLike) -> np.ndarray:
        return self.derivatives(lam)[0]

    def derivatives(self, lam: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The value, the slope -tr(G) and the curvature -tr(G²), where G = W(I - λW)⁻¹. Each has λ's shape."""
        lam = np.asarray(lam, float)
        t = np.arctanh(lam)
        piece = np.clip(np.searchsorted(_EDGES, t) - 1, 0, _PIECES - 1)
        with self._lock:
            for needed in np.unique(piece[np.isnan(self._series[piece, 0, 0])]):
                self._series[needed] = self._interpolate(needed)
        angle = np.arccos(np.clip((t - _EDGES[piece]) / _HALF_WIDTH - 1, -1, 1))
        polynomials = np.cos(angle[..., None] * np.arange(_DEGREE + 1))
        value, first, second = np.einsum("...dj,...j->d...", self._series[piece], polynomials)
        stretch = 1 / (1 - lam**2)
        return value, first * stretch, (second + 2 * lam * first) * stretch**2

    def rough(self, lam: np.ndarray) -> np.ndarray:
        """The value to about 1% with no further LU, for a first search over the whole range."""
        from scipy.interpolate import CubicSpline

        # The ratio to log(1 - λ²) varies little, and tends to tr(W²) / 2 at zero.
        at_zero = np.full(_PIECES + 1, self.W.multiply(self.W.T).sum() / 2)
        ratio = np.divide(self._at_edges, np.log1p(-(np.tanh(_EDGES) ** 2)), out=at_zero, where=np.abs(_EDGES) > 1e-9)
        return CubicSpline(_EDGES, ratio)(np.arctanh(lam)) * np.log1p(-(lam**2))

    def _interpolate(self, piece: int) -> np.ndarray:
        """Chebyshev coefficients (3, degree + 1) of the value and its two derivatives in t."""
        nodes = chebyshev.chebpts2(_DEGREE + 1)
        inner = [self.exact(lam) for lam in np.tanh(_EDGES[piece] + _HALF_WIDTH * (1 + nodes[1:-1]))]
        series = chebyshev.chebfit(nodes, [self._at_edges[piece], *inner, self._at_edges[piece + 1]], _DEGREE)
        return np.array([np.pad(chebyshev.chebder(series, m, 1 / _HALF_WIDTH), (0, m)) for m in range(3)])
