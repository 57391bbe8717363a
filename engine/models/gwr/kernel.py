"""Adaptive bisquare weights on great circles, a block of regions at a time.

A region's bandwidth counts the region itself. Its radius h is a hair past the last of those, and a region at distance
d has weight (1 - d²/h²)².
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

_HAIR = 1.0000001
_BLOCK_CELLS = 200_000
_KEPT_CELLS = 3_000_000
_FEWEST_ROWS = 32


def weighted_sums(points: np.ndarray, values: np.ndarray, bandwidths: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """For blocks of regions, the weighted sums (rows, B, p) of `values` (n, p) at each of the rising `bandwidths`.

    The weight is 1 - 2d²/h² + d⁴/h⁴, so three running sums over the neighbours in order serve every bandwidth.
    """
    n, widest = len(points), int(bandwidths[-1])
    tree = KDTree(points)
    step = max(1, min(_BLOCK_CELLS // widest, 4 * _BLOCK_CELLS // (len(bandwidths) * values.shape[1])))
    for start in range(0, n, step):
        order, chords = _nearest(tree, points[start : start + step], widest)
        squares = np.arcsin(np.minimum(chords / 2, 1)) ** 2
        # A row of this matrix is one region's ring between two bandwidths.
        edges = np.append(0, np.arange(len(order))[:, None] * widest + bandwidths).astype(np.int32)
        rings = sparse.csr_array((np.ones(order.size), order.astype(np.int32).ravel(), edges), (len(edges) - 1, n))
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / (squares[:, bandwidths - 1, None] * _HAIR**2)
            total = np.zeros((len(order), len(bandwidths), values.shape[1]))
            for factor in (1, -2 * inverse, inverse**2):
                total += factor * np.cumsum((rings @ values).reshape(total.shape), axis=1)
                rings.data *= squares.ravel()
        yield slice(start, start + step), total


def _nearest(tree: KDTree, sites: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The `count` points nearest each site, in order, and the chords to them. Past a few, sorting beats the tree."""
    if count <= tree.n // 8:
        chords, order = tree.query(sites, count)
        return np.asarray(order), np.asarray(chords)
    chords = cdist(sites, tree.data)
    order = np.argsort(chords, axis=1)[:, :count]
    return order, np.take_along_axis(chords, order, axis=1)


class Kernel:
    """The weights that `sites` (m, 3), by default all of `points` (n, 3), give to the points at one bandwidth.

    Sites that lie together share their neighbours, so their weights are a small dense block. Wide ones would add up
    to n by n, and are worked out again at each use.
    """

    def __init__(self, points: np.ndarray, bandwidth: int, sites: np.ndarray | None = None) -> None:
        self.bandwidth, self._points = bandwidth, points
        self._sites = points if sites is None else sites
        step = max(_BLOCK_CELLS // len(points), _FEWEST_ROWS)
        self._blocks = np.array_split(KDTree(self._sites).indices, -(-len(self._sites) // step))
        self.chords = np.empty(len(self._sites))
        """From each site to the last of its neighbours."""
        self._columns = []
        for rows in self._blocks:
            chords = cdist(self._sites[rows], points)
            self.chords[rows] = np.partition(chords, bandwidth - 1, axis=1)[:, bandwidth - 1]
            self._columns.append(np.flatnonzero((chords <= self.chords[rows, None] * _HAIR).any(axis=0)))

    def sums(self, values: np.ndarray, power: int = 1) -> np.ndarray:
        """(m, p): `values` (n, p) summed with the weights, or with their squares."""
        total = np.empty((len(self._sites), values.shape[1]))
        for rows, columns, weights in zip(self._blocks, self._columns, self._kept or self._weights(), strict=True):
            near = values if len(columns) == len(values) else values[columns]
            total[rows] = (weights if power == 1 else weights**power) @ near
        return total

    def products(self, X: np.ndarray, power: int = 1) -> np.ndarray:
        """Each site's X'WX (m, k, k), or X'W²X."""
        return self.sums((X[:, :, None] * X[:, None]).reshape(len(X), -1), power).reshape(-1, X.shape[1], X.shape[1])

    @cached_property
    def _kept(self) -> list[np.ndarray]:
        cells = sum(len(rows) * len(columns) for rows, columns in zip(self._blocks, self._columns, strict=True))
        return list(self._weights()) if cells <= _KEPT_CELLS else []

    def _weights(self) -> Iterator[np.ndarray]:
        radii = np.maximum(np.arcsin(np.minimum(self.chords / 2, 1)) * _HAIR, 1e-100)
        for rows, columns in zip(self._blocks, self._columns, strict=True):
            arcs = np.arcsin(np.minimum(cdist(self._sites[rows] / 2, self._points[columns] / 2), 1))
            yield np.maximum(1 - (arcs / radii[rows, None]) ** 2, 0) ** 2
