"""Conley's (1999) standard errors, which let errors be related between regions up to a distance apart."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse

from .data.regions import EARTH_RADIUS_MILES, Geography
from .errors import UserError, counted, listing
from .spatial import neighbours


def kernel(geography: Geography | None, ids: Sequence[str], miles: float) -> sparse.csr_array:
    """Bartlett's weights 1 - d/miles (n, n) among `ids`, for `least_squares` to take in place of clusters."""
    points = centres(geography, ids, "Conley's standard errors")
    assert geography is not None
    near = neighbours.within(geography.regions.loc[list(ids)], miles)
    rows = np.repeat(np.arange(len(ids)), np.diff(near.indptr))
    chord = np.sqrt(sum((axis[rows] - axis[near.indices]) ** 2 for axis in points.T))
    weights = sparse.csr_array((np.maximum(1 - arc_miles(chord) / miles, 0), near.indices, near.indptr), near.shape)
    return weights + sparse.eye_array(len(ids), format="csr")


def centres(geography: Geography | None, ids: Sequence[str], purpose: str) -> np.ndarray:
    """The regions' centres as unit vectors (n, 3). `purpose`, a plural, begins the error where there are none."""
    if geography is None:
        raise UserError(f"{purpose} need distances and this data has no map; give it shapes or points.")
    if absent := [id_ for id_, mapped in zip(ids, geography.holds(ids), strict=True) if not mapped]:
        raise UserError(
            f"{purpose} need distances, and the map lacks {counted(len(absent), *geography.noun)} "
            f"({listing(absent)}); leave those out of the sample."
        )
    return neighbours.on_sphere(geography.regions.loc[list(ids)])


def arc_miles(chord: np.ndarray) -> np.ndarray:
    """The great-circle distance between unit vectors that lie `chord` apart."""
    return 2 * EARTH_RADIUS_MILES * np.arcsin(np.minimum(chord / 2, 1))


def usual_miles(geography: Geography | None, ids: Sequence[str]) -> float:
    """A reach that suits the size of the regions: 100 miles for US counties."""
    return 2 * usual_band(geography, ids) if geography else 100


def usual_band(geography: Geography, ids: Sequence[str]) -> float:
    """Miles, as a round number: two and a half times the usual distance from a region to the next."""
    return _usual_band(geography, tuple(ids))


@lru_cache(maxsize=8)
def _usual_band(geography: Geography, ids: tuple[str, ...]) -> float:
    regions = geography.regions[geography.regions.index.isin(ids)]
    if len(regions) < 2:
        return 50
    nearest = neighbours.nearest(regions, 1).indices
    some = range(0, len(regions), -(-len(regions) // 25))
    gap = np.median([neighbours.miles_to_nearest(regions.iloc[[i]], regions.iloc[[nearest[i]]]) for i in some])
    return float(f"{np.clip(2.5 * gap, 0.01, 10_000):.1g}")
