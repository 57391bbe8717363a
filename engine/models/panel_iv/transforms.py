"""The two projections of a panel: P averages over time within a region, and Q = I - P."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ...linalg import independent_columns

_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Panel:
    """Rows sorted by region, with `counts` (regions,) rows in each. Methods take arrays (rows, columns)."""

    counts: np.ndarray

    @cached_property
    def codes(self) -> np.ndarray:
        """Each row's region."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def _averaging(self) -> sparse.csr_array:
        starts = np.concatenate([[0], np.cumsum(self.counts)])
        return sparse.csr_array((1 / self.counts[self.codes], np.arange(starts[-1]), starts))

    def means(self, A: np.ndarray) -> np.ndarray:
        """(regions, columns)."""
        return self._averaging @ A

    def between(self, A: np.ndarray) -> np.ndarray:
        """PA with each region's equal rows folded into one, (regions, columns), so cross-products are those of PA."""
        return _without_rounding(self.means(A) * np.sqrt(self.counts)[:, None], A)

    def unfolded(self, A: np.ndarray) -> np.ndarray:
        """The inverse of the folding in `between`: (rows, columns)."""
        return (A / np.sqrt(self.counts)[:, None]).take(self.codes, axis=0)

    def within(self, A: np.ndarray) -> np.ndarray:
        """QA."""
        return _without_rounding(A - self.means(A).take(self.codes, axis=0), A)


def basis(A: np.ndarray) -> np.ndarray:
    """Orthonormal columns (rows, rank) that span A, the first of them its first independent columns."""
    Q, R = linalg.qr(A[:, A.any(axis=0)], mode="economic", overwrite_a=True, check_finite=False)
    keep = independent_columns(R)
    return Q if keep.all() else Q @ np.linalg.qr(R[:, keep])[0]


def least_squares_map(A: np.ndarray) -> np.ndarray:
    """(A'A)⁻¹A' for A of full column rank, accurate whatever the columns' units."""
    Q, R = np.linalg.qr(A)
    return linalg.solve_triangular(R, Q.T, check_finite=False)


def _without_rounding(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """A column that a projection removes is left as rounding noise, which a rank test would take for variation."""
    part[:, np.einsum("ij,ij->j", part, part) <= _ROUNDING**2 * np.einsum("ij,ij->j", whole, whole)] = 0
    return part
