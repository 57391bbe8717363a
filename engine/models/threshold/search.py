"""The fit at every candidate threshold, from running sums over the rows sorted by the threshold variable q.

A threshold u adds the columns D = Z·1[q ≤ u] to the linear model's X. With e the linear residuals and D̃ what X
leaves of D, the SSR falls by s'(D̃'D̃)⁻¹s, where s = D'e is a running sum. Hansen's robust LM statistic is the same
form with D̃'diag(e²)D̃ in the middle. Neither middle changes from one simulated outcome to the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

_BLOCK_CELLS = 100_000
# The columns are orthonormal and the residuals have unit variance, so this needs no scale.
_ZERO_EIGENVALUE = 1e-12


@dataclass(frozen=True)
class Search:
    """C candidates on n sorted rows, with k regressors of which m switch.

    `counts` (C,) are the rows at or below each of `values`. `Q` (n, k) and `Z` (n, m) are orthonormal bases of the
    regressors and of the switching ones. `plain` and `robust` (C, r, m) are roots R of the two middles: a form is
    |Rs|². They are pseudo-inverses, so a column that a regime cannot identify adds nothing, as in least squares.
    """

    values: np.ndarray
    counts: np.ndarray
    Q: np.ndarray
    Z: np.ndarray
    residuals: np.ndarray
    plain: np.ndarray
    robust: np.ndarray

    def forms(self, roots: np.ndarray, E: np.ndarray, among: slice = slice(None)) -> Iterator[np.ndarray]:
        """|Rs|² for the residual columns E (n, b), as blocks (candidates, b) that follow one another."""
        roots = roots[among]
        for block, sums in _running_sums(self.Z, E, self.counts[among]):
            whitened = roots[block] @ sums
            yield np.einsum("crb,crb->cb", whitened, whitened)

    @property
    def linear_ssr(self) -> float:
        return float(self.residuals @ self.residuals)

    def ssr(self) -> np.ndarray:
        """S(u), (C,)."""
        return self.linear_ssr - self._observed(self.plain)

    def lm(self) -> np.ndarray:
        """The robust LM statistic, (C,)."""
        return self._observed(self.robust)

    def _observed(self, roots: np.ndarray) -> np.ndarray:
        return np.concatenate(list(self.forms(roots, self.residuals[:, None])))[:, 0]


def candidates(q: np.ndarray, fewest: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values of q that leave `fewest` rows a side, and the rows at or below each. Ties never part."""
    values, repeats = np.unique(q, return_counts=True)
    counts = np.cumsum(repeats)
    usable = (counts >= fewest) & (len(q) - counts >= fewest)
    return values[usable], counts[usable]


def search(y: np.ndarray, X: np.ndarray, q: np.ndarray, switching: np.ndarray | None, fewest: int) -> Search:
    """Prepare every candidate. X (n, k) has full rank and spans `switching` (n, m).

    With `switching=None` the model is a kink: D is the one column (q - u)·1[q ≤ u], and X spans 1 and q.
    """
    order = np.argsort(q, kind="stable")
    values, counts = candidates(q, fewest)
    Q = np.linalg.qr(X[order])[0]
    e = y[order] - Q @ (Q.T @ y[order])
    if switching is None:
        Z = np.column_stack([np.ones(len(q)), (q[order] - q.mean()) / q.std()]) / np.sqrt(len(q))
        contrast = np.column_stack([(q.mean() - values) / q.std(), np.ones(len(values))])[:, None, :]
    else:
        Z = np.linalg.qr(switching[order])[0]
        contrast = None

    def roots(variances: np.ndarray) -> np.ndarray:
        found = np.empty((len(values), Z.shape[1] if contrast is None else 1, Z.shape[1]))
        for block, middle in _middles(Q, Z, variances / variances.mean(), counts):
            if contrast is None:
                found[block] = _inverse_root(middle)
            else:
                found[block] = _inverse_root(contrast[block] @ middle @ contrast[block].mT) @ contrast[block]
        found /= np.sqrt(variances.mean())
        return found

    return Search(values, counts, Q, Z, e, roots(np.ones(len(y))), roots(e**2))


def _middles(Q: np.ndarray, Z: np.ndarray, w: np.ndarray, counts: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """D̃'diag(w)D̃ (candidates, m, m), where D̃ = D - QA' and A = D'Q."""
    k = Q.shape[1]
    weighted = Q * w[:, None]
    omega, within = Q.T @ weighted, Q.T @ Z
    for block, sums in _running_sums(Z, np.hstack([Q, weighted]), counts):
        A, B = sums[..., :k], sums[..., k:]
        cross = B @ A.mT
        yield block, B @ within - cross - cross.mT + A @ omega @ A.mT


def _inverse_root(matrices: np.ndarray) -> np.ndarray:
    eigenvalues, vectors = np.linalg.eigh(matrices)
    return vectors.mT / np.sqrt(np.where(eigenvalues > _ZERO_EIGENVALUE, eigenvalues, np.inf))[..., None]


def _running_sums(left: np.ndarray, right: np.ndarray, counts: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """left[:c]'right[:c] for each c in `counts`, a block of rows at a time so that memory stays flat."""
    step = max(1, _BLOCK_CELLS // (left.shape[1] * right.shape[1]))
    first = counts[0] - 1
    carried = left[:first].T @ right[:first]
    for start in range(first, counts[-1], step):
        sums = left[start : start + step, :, None] * right[start : start + step, None, :]
        sums[0] += carried
        np.cumsum(sums, axis=0, out=sums)
        carried = sums[-1]
        block = slice(*np.searchsorted(counts, [start, start + step], side="right"))
        if block.stop > block.start:
            yield block, sums[counts[block] - 1 - start]
