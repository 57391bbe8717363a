"""Shapes for drawing: projected, thinned, put on a grid of whole numbers, and kept in a file that browsers fetch.

The file is a header's length in four bytes, the header in JSON, and then 32-bit numbers in `files.planes`: each
shape's count of rings, each ring's count of points, and the steps in x and then in y from one point to the next.
The regions' label points follow the rings' points. assets/map-data.js reads it.
"""

import hashlib
import json
import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
import shapely

from engine import __version__
from engine.data import builtins
from engine.data.regions import Geography

from . import files, projection

_GRID = 2**18
"""Steps across the first view: about 18 metres on a map of the US."""
_MOST_POINTS_UNTHINNED = 300_000
_KIND_OF_PLACE = re.compile(r" (County|Parish|Borough|Census Area|City and Borough|Municipio|Planning Region)$")
_building = [threading.Lock() for _ in range(16)]


@dataclass(frozen=True, eq=False)
class Drawing:
    """Its shapes are the regions, in the order of `ids`, and then the outlines. y grows downwards."""

    name: str
    ids: list[str]
    names: list[str]
    labels: list[str]
    """Names short enough to write on the map."""
    bounds: list[int]
    """The first view: left, top, right and bottom."""
    beyond: int
    """How many far-off regions lie outside `bounds`."""
    shape_starts: np.ndarray
    """Where each shape's rings start in `ring_starts`, and where the last one's end."""
    ring_starts: np.ndarray
    points: np.ndarray
    centres: np.ndarray
    """A point inside each region."""

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(self.ids)

    @property
    def aspect(self) -> float:
        left, top, right, bottom = self.bounds
        return (right - left) / (bottom - top)

    @property
    def outlines(self) -> range:
        """The shapes of the states, or of the land under points."""
        return range(len(self.ids), len(self.shape_starts) - 1)

    def rings(self, shape: int) -> list[np.ndarray]:
        """To be filled by the even-odd rule."""
        starts = self.ring_starts
        return [self.points[starts[ring] : starts[ring + 1]] for ring in range(*self.shape_starts[shape : shape + 2])]


def drawing(geography: Geography, ids: Sequence[str] | pd.Index) -> Drawing | None:
    """The map on which to show `ids`, with the regions around them. None if none has a shape."""
    held = np.zeros(len(geography.regions), bool)
    places = geography.regions.index.get_indexer(pd.Index(ids))
    held[places[places >= 0]] = True
    if not held.any():
        return None
    mask = np.packbits(held if geography.points else _with_context(geography, held)).tobytes()
    with _building[hash((geography.key, mask)) % len(_building)]:  # a large map must not hold up the others
        if not files.holds((found := _drawing(geography, mask)).name):  # pruned since
            files.keep(found.name, _content(geography, mask))
    return found


def _with_context(geography: Geography, held: np.ndarray) -> np.ndarray:
    """`held`, and the regions to draw in grey: the rest of their states or, with no states, those among them."""
    states, is_lower_48 = _states(geography)
    held_states = np.unique(states[held])
    if geography.us:
        return np.isin(states, held_states) | ((len(held_states) > 30) & is_lower_48)
    if held.mean() > 0.5:
        return np.ones_like(held)
    if states.max() > 0:
        return np.isin(states, held_states)
    centres = geography.regions[["lon", "lat"]].to_numpy(float)
    low, high = centres[held].min(axis=0), centres[held].max(axis=0)
    return ((centres >= low) & (centres <= high)).all(axis=1) | (high[0] - low[0] > 180)


@lru_cache(maxsize=16)
def _states(geography: Geography) -> tuple[np.ndarray, np.ndarray]:
    """A number for each region's state, and whether it lies in the lower 48. Census tracts' ids begin with a state."""
    regions = geography.regions
    is_lower_48 = projection.us_parts(regions, geography.us) == "lower"
    states = regions["state"]
    if states.isna().all() and is_lower_48.any() and regions.index.str.fullmatch(r"\d{11,12}").all():
        states = regions.index.str[:2]
    return pd.factorize(states)[0], is_lower_48


@lru_cache(maxsize=32)
def _drawing(geography: Geography, mask: bytes) -> Drawing:
    name = hashlib.sha256(f"{__version__} rings {geography.key} ".encode() + mask).hexdigest()[:32]
    try:
        content = files.read(name)
    except (OSError, EOFError):
        files.keep(name, content := _content(geography, mask))
    end = 4 + int.from_bytes(content[:4], "little")
    header = json.loads(content[4:end])
    rings, lengths, steps = np.split(files.from_planes(content[end:], "<i4"), np.cumsum(header.pop("counts")))
    points = np.cumsum(((steps >> 1) ^ -(steps & 1)).reshape(2, -1).T, axis=0, dtype=np.int32)
    starts = [np.concatenate([[0], np.cumsum(counts)]) for counts in (rings, lengths)]
    arrays = [*starts, *np.split(points, [starts[1][-1]])]
    return Drawing(name, header["ids"], header["names"], header["labels"], header["bounds"], header["beyond"], *arrays)


def _content(geography: Geography, mask: bytes) -> bytes:
    shown = np.unpackbits(np.frombuffer(mask, np.uint8), count=len(geography.regions)).astype(bool)
    regions = geography.regions[shown]
    shapes, outlines, near = _marks(geography, shown) if geography.points else _areas(geography, shown)
    west, south, east, north = shapely.total_bounds(shapes[near])
    extent = max(east - west, north - south)
    centres = shapely.get_coordinates(_inside(shapes))
    counts, lengths, points = _rings(np.concatenate([shapes, outlines]), extent)
    grid = (np.concatenate([points, centres]) - [west, north]) * [_GRID / extent, -_GRID / extent]
    steps = np.diff(grid.clip(-(2**28), 2**28).round().astype(np.int32), axis=0, prepend=np.int32(0)).T.ravel()
    names = regions["name"].fillna(regions.index.to_series()).tolist()
    margin = _GRID / (25 if geography.points else 200)
    size = np.array([east - west, north - south]) * _GRID / extent
    header = {
        "ids": regions.index.tolist(),
        "names": names,
        "labels": [_KIND_OF_PLACE.sub("", name.split(",")[0]) for name in names],
        "bounds": [round(edge) for edge in (-margin, -margin, *(size + margin))],
        "beyond": int((~near).sum()),
        "counts": [len(counts), len(lengths)],
    }
    text = json.dumps(header, separators=(",", ":")).encode()
    unsigned = (steps << 1) ^ (steps >> 31)  # so that a small step back has zeros for its high bytes too
    numbers = np.concatenate([counts, lengths, unsigned], dtype=np.int32)
    return len(text).to_bytes(4, "little") + text + files.planes(numbers)


def _areas(geography: Geography, shown: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The regions and their states' outlines in metres, and which regions the first view holds."""
    shapes, near = projection.projected(geography.shapes[shown], geography.regions[shown], geography.us)
    states = _states(geography)[0][shown]
    groups = np.unique(states[states >= 0])
    outlines = [_union(shapes[states == state]) for state in groups] if len(groups) < len(shapes) else []
    return shapes, np.array(outlines, object), near


def _union(shapes: np.ndarray) -> shapely.Geometry:
    """Shapes that share their borders' exact points, as most do, are joined far faster."""
    try:
        if shapely.is_valid(joined := shapely.coverage_union_all(shapes)):
            return joined
    except (shapely.GEOSException, TypeError):
        pass
    return shapely.union_all(shapely.make_valid(shapes))


def _marks(geography: Geography, shown: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points as discs, on the outlines of the US states or else the countries around them."""
    regions, places = geography.regions[shown], geography.shapes[shown]
    near = projection.near_regions(regions)
    points = projection.equal_area(places, regions[near])
    low, high = shapely.total_bounds(points[near]).reshape(2, 2)
    extent = max(*(high - low), 1.0)
    discs = shapely.buffer(points, extent * np.clip(0.16 / np.sqrt(len(points)), 0.002, 0.012), quad_segs=4)
    states = builtins.geography("us_states").shapes
    in_states = np.unique(shapely.STRtree(states).query(places[near], "intersects")[0])
    land = states if 2 * len(in_states) > near.sum() else builtins.geography("countries").shapes
    land = land[shapely.intersects(land, shapely.box(*shapely.total_bounds(places[near]) + np.array([-1, -1, 1, 1])))]
    land = shapely.make_valid(projection.equal_area(land, regions[near]))
    land = shapely.intersection(land, shapely.box(*(low - 4 * extent), *(high + 4 * extent)))
    return discs, land[shapely.area(land) > 0], near


def _inside(shapes: np.ndarray) -> np.ndarray:
    centres = shapely.centroid(shapes)
    outside = ~shapely.contains_xy(shapes, *shapely.get_coordinates(centres).T)
    centres[outside] = shapely.point_on_surface(shapes[outside])
    return centres


def _rings(shapes: np.ndarray, extent: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each shape's count of rings, each ring's count of points, and the points.

    A detailed map is thinned, each ring by a tolerance that suits its size, so that a city's tracts bear zooming.
    """
    parts, owners = shapely.get_parts(shapes, return_index=True)
    rings, ring_parts = shapely.get_rings(parts, return_index=True)
    if shapely.get_num_coordinates(rings).sum() > _MOST_POINTS_UNTHINNED:
        tolerance = np.minimum(shapely.length(rings) / 250, extent / 8000)
        rings = shapely.simplify(rings, tolerance, preserve_topology=False)
    counts = np.bincount(owners[ring_parts], minlength=len(shapes))
    return counts, shapely.get_num_coordinates(rings), shapely.get_coordinates(rings)
