"""Sparse solves with B = I - λW. For |λ| < 1 and rows that sum to at most one, B needs no pivoting."""

from functools import cache, cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu, spsolve_triangular

_NEGLIGIBLE = 1e-18
_WORKING_CELLS = 1_000_000


def factorise(matrix: sparse.sparray, ordered: bool = False) -> SuperLU:
    """The LU of a matrix with a strong diagonal. `ordered` says that its rows already come in a low-fill order."""
    return splu(
        sparse.csc_array(matrix),
        permc_spec="NATURAL" if ordered else "MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        relax=1,
        panel_size=4,
        options={"SymmetricMode": True},
    )


def filter_matrix(W: sparse.csr_array, lam: float) -> sparse.csr_array:
    """B = I - λW."""
    return sparse.eye_array(W.shape[0], format="csr") - lam * W


class SpatialFilter:
    """B = I - λW, factored once. Values are (n,) or (n, columns). Threads may share one.

    A solve takes a whole row of right-hand sides at a time, about three times as fast as SuperLU's column by column.
    """

    def __init__(self, W: sparse.csr_array, lam: float) -> None:
        self.W, self.lam = W, lam
        lu = factorise(filter_matrix(W, lam))
        self._enter, self._leave = np.argsort(lu.perm_r), len(lu.perm_c) - 1 - lu.perm_c
        lower, upper = lu.L, lu.U
        del lu
        # LU = (I - first) · diag(pivots) · (I - second). Reversing `second` makes it lower triangular too.
        pivots = upper.diagonal()
        upper.data /= pivots[upper.indices]
        self._scale = 1 / pivots[::-1, None]
        self._first, self._second = _identity_less(lower), _reversed(_identity_less(upper))

    def apply(self, values: np.ndarray) -> np.ndarray:
        """B · values."""
        return values - self.lam * (self.W @ values)

    def solve(self, values: np.ndarray) -> np.ndarray:
        """B⁻¹ · values."""
        columns = np.asarray(values, float).reshape(len(values), -1)
        step = max(_WORKING_CELLS // len(columns), 1)
        if columns.shape[1] <= step:
            return self._substitute(columns).reshape(np.shape(values))
        solved = np.empty(columns.shape)
        for start in range(0, columns.shape[1], step):
            solved[:, start : start + step] = self._substitute(columns[:, start : start + step])
        return solved

    def solve_transposed(self, values: np.ndarray) -> np.ndarray:
        """B'⁻¹ · values."""
        return self._transposed.solve(values)

    def _substitute(self, columns: np.ndarray) -> np.ndarray:
        work = _sweep(self._first, columns[self._enter])[::-1] * self._scale
        return _sweep(self._second, work).take(self._leave, axis=0)

    @cached_property
    def _transposed(self) -> "SpatialFilter":
        return SpatialFilter(sparse.csr_array(self.W.T), self.lam)


def _identity_less(triangle: sparse.csc_array) -> sparse.csr_array:
    """I - triangle, for one with a unit diagonal, which it overwrites. Fill decays with distance, and goes
    once it is far below rounding error."""
    triangle.data *= -1
    triangle.data[np.abs(triangle.data) < _NEGLIGIBLE] = 0
    triangle.setdiag(0)
    triangle.eliminate_zeros()
    return sparse.csr_array(triangle)


def _reversed(matrix: sparse.csr_array) -> sparse.csr_array:
    """Rows and columns in the opposite order."""
    columns, starts = matrix.shape[1] - 1 - matrix.indices[::-1], matrix.nnz - matrix.indptr[::-1]
    return sparse.csr_array((matrix.data[::-1].copy(), columns, starts), matrix.shape)


def _sweep(N: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """(I - N)⁻¹ · values for a strictly lower triangular N. It may overwrite `values`."""
    if _kernel_substitutes():
        return _sweep_in_place(N, values)
    return spsolve_triangular(filter_matrix(N, 1.0), values, lower=True, unit_diagonal=True)


def _sweep_in_place(N: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """The kernel behind `N @ values` adds each row's product to its output in row order. With the output as its own
    input, that is forward substitution."""
    values = np.ascontiguousarray(values)
    flat = values.reshape(-1)
    sparse._sparsetools.csr_matvecs(*N.shape, values.shape[1], N.indptr, N.indices, N.data, flat, flat)
    return values


@cache
def _kernel_substitutes() -> bool:
    """The kernel is private to SciPy, so a release may move it, copy its input or take the rows in another order."""
    size = 2000
    chain = sparse.eye_array(size, k=-1, format="csr")  # substitution along it is a running sum
    try:
        return all(
            np.array_equal(_sweep_in_place(chain, np.ones((size, columns))), np.ones((size, columns)).cumsum(axis=0))
            for columns in (1, 19)
        )
    except (AttributeError, TypeError, ValueError):
        return False
