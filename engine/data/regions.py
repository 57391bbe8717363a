"""A Geography: where the regions are."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

EARTH_RADIUS_MILES = 3958.7613


@dataclass(frozen=True, eq=False)
class Geography:
    """Every region of a map, with or without data. No two of them overlap.

    `regions` is indexed by id, with `name`, `state` (may be missing), `lon` and `lat` of the centroid in degrees,
    and `area` in square miles (NaN for points). Shapes are slow to read and most models never need them, so they
    come from `read_shapes` on first use.
    """

    key: str
    """Differs whenever the regions or shapes do: caches are keyed by it."""
    regions: pd.DataFrame
    read_shapes: Callable[[], np.ndarray]
    noun: tuple[str, str] = ("region", "regions")
    us: bool = False
    """Whether ids are FIPS codes, so that maps draw Alaska, Hawaii and Puerto Rico as insets."""
    points: bool = False
    credit: str = ""
    projection: str = ""
    """The projection that the shapes were drawn in, if any. Their edges are straight there, and borders meet."""

    def holds(self, ids: Iterable[str]) -> np.ndarray:
        """For each id, whether it is on the map."""
        return self.regions.index.get_indexer(pd.Index(ids)) >= 0

    @cached_property
    def shapes(self) -> np.ndarray:
        """Valid shapely geometries in longitude and latitude, in the order of `regions`."""
        return self.read_shapes()
