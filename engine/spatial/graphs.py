"""The kinds of neighbours that libpysal builds. It takes seconds to import, so each function imports it."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..errors import UserError
from . import neighbours
from .spec import WeightsSpec

MAX_GRAPH_LINKS = 5_000_000
"""Fewer than other kinds may have, since a Graph takes some hundred bytes for a link."""


def by_distance(regions: pd.DataFrame, spec: WeightsSpec) -> sparse.csr_array:
    """Neighbours in a band, whose weight falls with the great-circle distance."""
    from libpysal.graph import Graph

    miles = neighbours.within(regions, spec.miles, MAX_GRAPH_LINKS)
    if not miles.nnz:
        return miles
    miles.data = above_zero(neighbours.miles_between(regions, *miles.tocoo().coords))
    kernel = spec.kernel if spec.kind == "kernel" else lambda distances, _: distances**-spec.power
    return _matrix(Graph.build_kernel(miles, kernel, bandwidth=spec.miles, metric="precomputed"), len(regions))


def above_zero(distances: np.ndarray) -> np.ndarray:
    """Regions at one spot count as half as far apart as the nearest that are not."""
    apart = distances[distances > 0]
    return np.maximum(distances, apart.min() / 2 if len(apart) else 1e-6)


def same_group(groups: pd.Series, name: str) -> sparse.csr_array:
    """A region with no group has no neighbour."""
    from libpysal.graph import Graph

    codes = pd.factorize(groups)[0]
    codes = np.where(codes < 0, len(codes) + np.arange(len(codes)), codes)
    if (np.bincount(codes) ** 2).sum() > MAX_GRAPH_LINKS:
        raise UserError(f"The groups of '{name}' make over {MAX_GRAPH_LINKS:,} links; choose smaller groups.")
    return _matrix(Graph.build_block_contiguity(pd.Series(codes)), len(codes))


def delaunay(regions: pd.DataFrame) -> sparse.csr_array:
    """Centroids that share a triangle on the sphere. Regions at one spot share its neighbours, and have each other."""
    from libpysal.graph import Graph
    from scipy.spatial import QhullError

    spots, spot = np.unique(neighbours.on_sphere(regions), axis=0, return_inverse=True)
    # The stereographic projection keeps circles, and so keeps the triangles.
    axes = np.linalg.svd(spots.mean(axis=0, keepdims=True))[2]
    height, *plane = (spots @ axes.T).T
    flat = np.column_stack(plane) / (1 + height * np.sign(height.mean()))[:, None]
    try:
        with warnings.catch_warnings(action="ignore"):  # that numba would be quicker
            links = _matrix(Graph.build_triangulation(flat, kernel=None, coplanar="clique"), len(spots))
    except (QhullError, ValueError):
        raise UserError("Triangles need three regions that are not in a line; choose the nearest few.") from None
    if np.bincount(spot) @ (links @ np.bincount(spot) + np.bincount(spot)) > MAX_GRAPH_LINKS:
        raise UserError(f"So many regions share a spot that there are over {MAX_GRAPH_LINKS:,} links; merge them.")
    return sparse.csr_array((links + sparse.eye_array(len(spots)))[spot][:, spot] - sparse.eye_array(len(spot)))


def higher_order(links: sparse.csr_array, order: int, lower_orders: bool) -> sparse.csr_array:
    """Regions whose shortest path has `order` steps; with `lower_orders`, at most that many."""
    from libpysal.graph import Graph

    # On a plane, the number of regions within reach grows with the square of the steps.
    if links.nnz * order**2 > MAX_GRAPH_LINKS:
        raise UserError(f"{order} steps would make some {links.nnz * order**2:,} links; choose a lower order.")
    if not links.nnz:
        return links
    return _matrix(Graph.from_sparse(links).higher_order(order, lower_order=lower_orders), links.shape[0])


def _matrix(graph: Any, n: int) -> sparse.csr_array:
    """The matrix of a Graph whose ids are positions."""
    pairs = graph.adjacency[graph.adjacency > 0]
    places = tuple(pairs.index.get_level_values(level).to_numpy(int) for level in (0, 1))
    return sparse.csr_array((pairs.to_numpy(float), places), shape=(n, n))
