"""Moran's I, global and local, with permutation p-values.

Each function takes `x` at the centre and, optionally, another variable `y` among the neighbours. The space-time
version is `x` this year with `y` last year. Values are complete and in the order of W's rows; p-values are two-sided.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import UserError

QUADRANTS = ("High-high", "Low-high", "Low-low", "High-low")
NOT_SIGNIFICANT = "Not significant"
ISLAND = "No neighbours"

_BLOCK_CELLS = 100_000
_TIE = 1e-10


@dataclass(frozen=True)
class GlobalMoran:
    """For m columns: `statistic` (m,), `p_value` (m,), and `simulated` (permutations, m)."""

    statistic: np.ndarray
    p_value: np.ndarray
    simulated: np.ndarray


@dataclass(frozen=True)
class LocalMoran:
    """Arrays (n,). `score` and `lag` are the axes of Moran's scatter plot. An island has NaN but for its score."""

    score: np.ndarray
    lag: np.ndarray
    statistic: np.ndarray
    p_value: np.ndarray

    @property
    def quadrants(self) -> np.ndarray:
        """One of `QUADRANTS` (the region's value, then its neighbours'), or `ISLAND`."""
        high, among_high = self.score > 0, self.lag > 0
        cases = [np.isnan(self.lag), high & among_high, among_high, ~high]
        return np.select(cases, [ISLAND, *QUADRANTS[:3]], QUADRANTS[3])

    def clusters(self, level: float = 0.05, false_discovery: bool = False) -> np.ndarray:
        """`quadrants`, with `NOT_SIGNIFICANT` for the regions that fail the test."""
        p_value = q_values(self.p_value) if false_discovery else self.p_value
        return np.where(p_value > level, NOT_SIGNIFICANT, self.quadrants)


def global_moran(
    W: sparse.csr_array, x: np.ndarray, rng: np.random.Generator, y: np.ndarray | None = None, permutations: int = 999
) -> GlobalMoran:
    """I = z_x'W z_y / S0 for each column of x, (n,) or (n, m), where z has unit variance and S0 sums the weights.

    A region's x and y are shuffled together. Shuffling y alone would also break their correlation within the
    region, and reject too often when that is strong, as it is from one year to the next.
    """
    _require_links(W)
    n = len(x)
    zx = _standardised(x).reshape(n, -1)
    zy = zx if y is None else _standardised(y).reshape(n, -1)
    total = W.sum()

    def moran(orders: np.ndarray) -> np.ndarray:
        centre = zx.take(orders, axis=0).reshape(n, -1)
        around = centre if y is None else zy.take(orders, axis=0).reshape(n, -1)
        return np.einsum("ij,ij->j", centre, W @ around).reshape(orders.shape[1], -1) / total

    statistic = moran(np.arange(n)[:, None])[0]
    simulated = np.empty((permutations, len(statistic)))
    step = max(1, _BLOCK_CELLS // zx.size)
    for start in range(0, permutations, step):
        block = simulated[start : start + step]
        block[:] = moran(np.column_stack([rng.permutation(n) for _ in block]))
    above, below = (simulated >= statistic - _TIE).sum(axis=0), (simulated <= statistic + _TIE).sum(axis=0)
    return GlobalMoran(statistic, _two_sided(above, below, permutations), simulated)


def space_time_moran(
    W: sparse.csr_array, values: np.ndarray, rng: np.random.Generator, permutations: int = 999
) -> GlobalMoran:
    """For `values` (n, T), each of the last T - 1 periods against the neighbours in the period before it."""
    return global_moran(W, values[:, 1:], rng, values[:, :-1], permutations)


def local_moran(
    W: sparse.csr_array, x: np.ndarray, rng: np.random.Generator, y: np.ndarray | None = None, permutations: int = 999
) -> LocalMoran:
    """Anselin's I_i for x (n,), tested by holding region i fixed and drawing its neighbours from all the others."""
    _require_links(W)
    n = len(x)
    zx = _standardised(x)
    zy = zx if y is None else _standardised(y)
    lag = W @ zy
    counts = np.diff(W.indptr)
    most = int(counts.max())
    # With each row's weights moved to its first columns, one product gives every region's lag for a draw.
    slots = np.arange(W.nnz) - np.repeat(W.indptr[:-1], counts)
    packed = sparse.csr_array((W.data, slots, W.indptr), shape=(n, most))
    above, below = np.zeros(n, int), np.zeros(n, int)
    step = max(1, 4 * _BLOCK_CELLS // n)
    for start in range(0, permutations, step):
        size = min(step, permutations - start)
        drawn = np.column_stack([rng.choice(n - 1, most, replace=False) for _ in range(size)])
        simulated = packed @ zy[drawn]
        # The last region is never drawn: it stands in wherever a region would be its own neighbour.
        slot, draw = np.nonzero(np.arange(most)[:, None] < counts[drawn])
        own = drawn[slot, draw]
        simulated[own, draw] += W.data[W.indptr[own] + slot] * (zy[-1] - zy[own])
        above += np.count_nonzero(simulated >= lag[:, None] - _TIE, axis=1)
        below += np.count_nonzero(simulated <= lag[:, None] + _TIE, axis=1)
    lag[counts == 0] = np.nan
    p_value = np.where(counts > 0, _two_sided(above, below, permutations), np.nan)
    return LocalMoran(zx, lag, zx * lag * (n - 1) / n, p_value)


def q_values(p_value: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's adjusted p-values. NaN stays NaN and is not counted as a test."""
    tested = np.argsort(p_value)[: np.count_nonzero(~np.isnan(p_value))]
    scaled = p_value[tested] * len(tested) / np.arange(1, len(tested) + 1)
    adjusted = np.full(len(p_value), np.nan)
    adjusted[tested] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted


def varies(values: np.ndarray) -> np.ndarray:
    """Whether each column differs between regions by more than rounding."""
    return np.ptp(values, axis=0) > 1e-12 * np.abs(values).max(axis=0)


def _standardised(values: np.ndarray) -> np.ndarray:
    if not varies(values).all():
        raise UserError("Moran's I needs a variable that differs between regions; choose another, or widen the sample.")
    return np.ascontiguousarray((values - values.mean(axis=0)) / values.std(axis=0))


def _require_links(W: sparse.csr_array) -> None:
    if W.nnz == 0:
        raise UserError("No region has a neighbour in the sample; use nearest neighbours, or widen the sample.")


def _two_sided(above: np.ndarray, below: np.ndarray, permutations: int) -> np.ndarray:
    return np.minimum(1.0, 2 * (np.minimum(above, below) + 1) / (permutations + 1))
