"""Who neighbours whom, from shapes or great-circle distances. Matrices are sparse and hold ones."""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse

from ..data.regions import EARTH_RADIUS_MILES, Geography
from ..errors import UserError
from ..limits import MAX_LINKS


@lru_cache(maxsize=16)
def contiguity(geography: Geography, rook: bool) -> sparse.csr_array:
    """Regions that touch; with `rook`, along a line and not just at a corner."""
    import shapely

    if geography.points:
        raise UserError("Points have no borders to share; choose nearest-neighbour or distance weights.")
    shapes = geography.shapes
    first, second = shapely.STRtree(shapes).query(shapes)
    first, second = first[first < second], second[first < second]
    touch = shapely.intersects(shapes[first], shapes[second])
    first, second = first[touch], second[touch]
    if rook:
        along = shapely.length(shapely.intersection(shapes[first], shapes[second])) > 0
        first, second = first[along], second[along]
    return _ones(np.r_[first, second], np.r_[second, first], len(shapes))


def nearest(regions: pd.DataFrame, k: int) -> sparse.csr_array:
    """Each region's k nearest others, by centroid."""
    from scipy.spatial import KDTree

    n = len(regions)
    if k >= n:
        raise UserError(f"{k} nearest neighbours need more than {n} regions; lower k or widen the sample.")
    points = _on_sphere(regions)
    found = KDTree(points).query(points, k + 1)[1]
    # Among regions at one spot, a region need not come first in its own list, or at all.
    others = np.argsort(found == np.arange(n)[:, None], axis=1, kind="stable")[:, :k]
    return _ones(np.repeat(np.arange(n), k), np.take_along_axis(found, others, axis=1).ravel(), n)


def within(regions: pd.DataFrame, miles: float) -> sparse.csr_array:
    """Regions whose centroids are at most `miles` apart."""
    from scipy.spatial import KDTree

    tree = KDTree(_on_sphere(regions))
    chord = 2 * np.sin(min(miles / EARTH_RADIUS_MILES, np.pi) / 2)
    if tree.count_neighbors(tree, chord) > MAX_LINKS:
        raise UserError(f"A band of {miles:,.0f} miles makes over {MAX_LINKS:,} links; choose a shorter distance.")
    first, second = tree.query_pairs(chord, output_type="ndarray").T
    return _ones(np.r_[first, second], np.r_[second, first], len(regions))


def miles_to_nearest(regions: pd.DataFrame, targets: pd.DataFrame) -> np.ndarray:
    """The great-circle distance from each region to the nearest target."""
    from scipy.spatial import KDTree

    chord = KDTree(_on_sphere(targets)).query(_on_sphere(regions))[0]
    return 2 * EARTH_RADIUS_MILES * np.arcsin(np.minimum(chord / 2, 1))


def _on_sphere(regions: pd.DataFrame) -> np.ndarray:
    """Unit vectors (n, 3). The chord between two orders them as the great-circle distance does."""
    lon, lat = np.radians(regions[["lon", "lat"]].to_numpy(float)).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _ones(rows: np.ndarray, columns: np.ndarray, n: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))
