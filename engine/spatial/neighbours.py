"""Who neighbours whom, from shapes or great-circle distances. Matrices are sparse and hold ones."""

import numpy as np
import pandas as pd
from scipy import sparse

from ..data.regions import EARTH_RADIUS_MILES, Geography
from ..errors import UserError
from ..limits import MAX_LINKS
from .borders import find_borders


def contiguity(geography: Geography, rook: bool) -> sparse.csr_array:
    """Regions that touch; with `rook`, along a line and not just at a corner."""
    return find_borders(geography, rook).links


def nearest(regions: pd.DataFrame, k: int) -> sparse.csr_array:
    """Each region's k nearest others, by centroid."""
    from scipy.spatial import KDTree

    n = len(regions)
    if k >= n:
        raise UserError(f"{k} nearest neighbours need more than {n} regions; lower k or widen the sample.")
    points = on_sphere(regions)
    found = KDTree(points).query(points, k + 1)[1]
    # Among regions at one spot, a region need not come first in its own list, or at all.
    others = np.argsort(found == np.arange(n)[:, None], axis=1, kind="stable")[:, :k]
    return _ones(np.repeat(np.arange(n), k), np.take_along_axis(found, others, axis=1).ravel(), n)


def within(regions: pd.DataFrame, miles: float, most: int = MAX_LINKS) -> sparse.csr_array:
    """Regions whose centroids are at most `miles` apart."""
    from scipy.spatial import KDTree

    tree = KDTree(on_sphere(regions))
    chord = 2 * np.sin(min(miles / EARTH_RADIUS_MILES, np.pi) / 2)
    if tree.count_neighbors(tree, chord) > most:
        raise UserError(f"A band of {miles:,.0f} miles makes over {most:,} links; choose a shorter distance.")
    first, second = tree.query_pairs(chord, output_type="ndarray").T
    return _ones(np.r_[first, second], np.r_[second, first], len(regions))


def miles_to_nearest(regions: pd.DataFrame, targets: pd.DataFrame) -> np.ndarray:
    """The great-circle distance from each region to the nearest target."""
    from scipy.spatial import KDTree

    return _miles(KDTree(on_sphere(targets)).query(on_sphere(regions))[0])


def miles_between(regions: pd.DataFrame, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The great-circle distance within each pair of positions."""
    points = on_sphere(regions)
    return _miles(np.linalg.norm(points[first] - points[second], axis=1))


def _miles(chord: np.ndarray) -> np.ndarray:
    return 2 * EARTH_RADIUS_MILES * np.arcsin(np.minimum(chord / 2, 1))


def on_sphere(regions: pd.DataFrame) -> np.ndarray:
    """Unit vectors (n, 3). The chord between two orders them as the great-circle distance does."""
    lon, lat = np.radians(regions[["lon", "lat"]].to_numpy(float)).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _ones(rows: np.ndarray, columns: np.ndarray, n: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))
