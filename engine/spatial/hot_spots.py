"""Getis and Ord's hot spots: regions that, taken together with their neighbours, stand high or low."""

import numpy as np
from scipy import sparse

from .moran import ISLAND, NOT_SIGNIFICANT

HOT, COLD = "Hot spot", "Cold spot"


def g_star(W: sparse.csr_array, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gᵢ* and its z-score (Ord and Getis 1995), each (n,). An island has NaN, and so has Gᵢ* if any x is negative.

    A region weighs as much as its heaviest neighbour, and both weigh one: with contiguity the weights are binary.
    """
    n, heaviest = len(x), W.max(axis=1).toarray()
    scale = 1 / np.where(heaviest > 0, heaviest, np.nan)
    local, total, squares = x + scale * (W @ x), 1 + scale * W.sum(axis=1), 1 + scale**2 * W.power(2).sum(axis=1)
    spread = x.std() * np.sqrt(np.maximum(n * squares - total**2, 0) / (n - 1))
    z = (local - x.mean() * total) / np.where(spread > 0, spread, np.nan)
    return local / (x.sum() if x.min() >= 0 else np.nan), z


def spots(z: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """`HOT`, `COLD`, `NOT_SIGNIFICANT` or `ISLAND`, from the local Moran `clusters`.

    With a region held fixed, both statistics move only with its neighbours' values, so one permutation test serves.
    """
    hot, cold = np.isin(clusters, ["High-high", "Low-high"]), np.isin(clusters, ["Low-low", "High-low"])
    return np.select([clusters == ISLAND, hot & (z > 0), cold & (z < 0)], [ISLAND, HOT, COLD], NOT_SIGNIFICANT)
