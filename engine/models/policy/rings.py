"""Rings of neighbours around the treated regions (Butts 2023), by miles or by steps in the weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...data.regions import EARTH_RADIUS_MILES

Distance = Callable[[np.ndarray], np.ndarray]
"""From the positions of some regions to every region's distance from the nearest of them."""


@dataclass(frozen=True)
class Rings:
    limits: Sequence[float] = ()
    distance: Distance | None = None

    def around(self, start: np.ndarray, T: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By region: its distance from the nearest treated one, its ring (0 for none), and the first period in which
        one within the outer ring started. `start` is T for the untreated."""
        nearest, reached = np.full(len(start), np.inf), np.full(len(start), T)
        if self.distance is None:
            return nearest, np.zeros(len(start), int), reached
        for g in np.unique(start[start < T])[::-1]:
            away = self.distance(np.flatnonzero(start == g))
            nearest = np.fmin(nearest, away)
            reached[away <= self.limits[-1]] = g
        return nearest, np.where(reached < T, np.searchsorted(self.limits, nearest) + 1, 0), reached


def by_miles(points: np.ndarray) -> Distance:
    """Along the great circle between centroids, which are unit vectors (n, 3)."""

    def distance(sources: np.ndarray) -> np.ndarray:
        cosine = np.full(len(points), -1.0)
        for begin in range(0, len(sources), 64):
            cosine = np.fmax(cosine, np.fmax.reduce(points[sources[begin : begin + 64]] @ points.T))
        return EARTH_RADIUS_MILES * np.arccos(np.minimum(cosine, 1))

    return distance


def by_steps(links: sparse.csr_array, places: np.ndarray, most: float) -> Distance:
    """Steps from a region to those that count it as a neighbour. `places` (n,) finds the regions among `links`, which
    may also hold regions that a path only passes through."""
    from scipy.sparse.csgraph import dijkstra

    outward = sparse.csr_array(links.T != 0, dtype=float)
    return lambda sources: dijkstra(outward, indices=places[sources], min_only=True, limit=most)[places]
