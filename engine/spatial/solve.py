"""Sparse solves with B = I - λW. For |λ| < 1 and rows that sum to at most one, B needs no pivoting."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import _sparsetools
from scipy.sparse.linalg import SuperLU, splu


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
    """B = I - λW, factored once. Values are (n,) or (n, columns). Threads may share one."""

    def __init__(self, W: sparse.csr_array, lam: float) -> None:
        self.W, self.lam = W, lam
        lu = factorise(filter_matrix(W, lam))
        self._rows, self._columns = lu.perm_r, lu.perm_c
        self._lower, self._upper = lu.L, lu.U
        self._forward = _Substitution(self._lower, self._upper, self._rows, self._columns)

    def apply(self, values: np.ndarray) -> np.ndarray:
        """B · values."""
        return values - self.lam * (self.W @ values)

    def solve(self, values: np.ndarray) -> np.ndarray:
        """B⁻¹ · values."""
        return self._forward.solve(values)

    def solve_transposed(self, values: np.ndarray) -> np.ndarray:
        """B'⁻¹ · values."""
        return self._transposed.solve(values)

    @cached_property
    def _transposed(self) -> "_Substitution":
        return _Substitution(self._upper.T, self._lower.T, self._columns, self._rows)


class _Substitution:
    """Solves with triangular factors a whole row of right-hand sides at a time; SuperLU goes column by column."""

    def __init__(self, lower: sparse.sparray, upper: sparse.sparray, rows: np.ndarray, columns: np.ndarray) -> None:
        # LU = (L / diag L) · D · (U / diag U). Reversing U's rows and columns makes it lower triangular too.
        left, right = lower.diagonal(), upper.diagonal()
        self._first = -sparse.csr_array(sparse.tril(lower, -1) @ sparse.diags_array(1 / left))
        self._second = -sparse.csr_array(sparse.diags_array(1 / right) @ sparse.triu(upper, 1))[::-1][:, ::-1]
        self._scale = (1 / (left * right))[::-1, None].copy()
        self._enter, self._leave = np.argsort(rows), len(columns) - 1 - columns

    def solve(self, values: np.ndarray) -> np.ndarray:
        work = np.asarray(values, float).reshape(len(values), -1).take(self._enter, axis=0)
        work = _sweep(self._second, _sweep(self._first, work)[::-1] * self._scale)
        return work.take(self._leave, axis=0).reshape(np.shape(values))


def _sweep(N: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """(I - N)⁻¹ · values for a strictly lower triangular N, overwriting `values`.

    The kernel behind `N @ values` adds each row's product to its output in row order. With the output as its own
    input, that is forward substitution.
    """
    values = np.ascontiguousarray(values)
    flat = values.reshape(-1)
    _sparsetools.csr_matvecs(*N.shape, values.shape[1], N.indptr, N.indices, N.data, flat, flat)
    return values
