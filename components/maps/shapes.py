"""Shapes for drawing: projected to equal area, simplified, and published under a URL that browsers keep.

Plotly draws only longitude and latitude. So the projected plane is scaled into a few degrees around the equator,
where its equirectangular projection leaves it as it is. One code path then serves any geography, with insets.
"""

import hashlib
import json
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from engine import __version__
from engine.data import builtins
from engine.data.regions import Geography

from ..formats import figure_text
from . import files

_DEGREES = 10.0
# By state code: the inset's scale, and its centre in metres from the middle of the lower 48.
_INSETS = {"02": (0.35, -1.85e6, -1.2e6), "15": (1.0, -0.85e6, -1.4e6), "72": (1.5, 1.95e6, -1.45e6)}
_building = threading.Lock()


@dataclass(frozen=True)
class Drawing:
    name: str
    ids: list[str]
    outlines: list[str]
    bounds: list[float]
    beyond: int
    """How many far-off regions lie outside `bounds`."""

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(self.ids)

    @property
    def aspect(self) -> float:
        west, south, east, north = self.bounds
        return (east - west) / (north - south)


def drawing(geography: Geography, ids: Sequence[str] | pd.Index) -> Drawing | None:
    """The map on which to show `ids`: the whole of their states, or just them. None if none has a shape."""
    regions = geography.regions
    shown = np.zeros(len(regions), bool)
    places = regions.index.get_indexer(pd.Index(ids))
    shown[places[places >= 0]] = True
    if not shown.any():
        return None
    if geography.us and not geography.points:
        states = _state_codes(geography)
        held = np.unique(states[shown])
        shown = np.isin(states, held) | ((len(held) > 30) & ~np.isin(states, list(_INSETS)) & (states < "57"))
    with _building:
        found = _drawing(geography, shown.tobytes())
        if not files.holds(found.name):  # pruned since
            _drawing.cache_clear()
            found = _drawing(geography, shown.tobytes())
    return found


@lru_cache(maxsize=16)
def _state_codes(geography: Geography) -> np.ndarray:
    return np.array([id_[:2] for id_ in geography.regions.index])


@lru_cache(maxsize=64)
def _drawing(geography: Geography, mask: bytes) -> Drawing:
    name = hashlib.sha256(f"{__version__} {geography.key} ".encode() + mask).hexdigest()[:32]
    try:
        return Drawing(name, **json.loads(files.read(name))["drawing"])
    except (OSError, ValueError, KeyError):
        document = _features(geography, np.frombuffer(mask, bool))
    files.keep(name, json.dumps(document, separators=(",", ":")).encode())
    return Drawing(name, **document["drawing"])


def _features(geography: Geography, shown: np.ndarray) -> dict[str, Any]:
    regions = geography.regions[shown]
    near = np.ones(len(regions), bool) if geography.us else _near(regions)
    shapes = _projected(
        geography.shapes[shown], regions, near, _state_codes(geography)[shown] if geography.us else None
    )
    west, south, east, north = shapely.total_bounds(shapes[near])
    scale = _DEGREES / max(east - west, north - south, 1.0)

    def placed(metres: np.ndarray) -> np.ndarray:
        return shapely.transform(metres, lambda xy: (xy - [(west + east) / 2, (south + north) / 2]) * scale)

    shapes = placed(shapes)
    borders: dict[str, Any] = {}
    if geography.points:
        shapes = shapely.buffer(shapes, _DEGREES * np.clip(0.16 / np.sqrt(len(shapes)), 0.002, 0.012), quad_segs=3)
        land = shapely.make_valid(placed(_equal_area(_land_under(geography.shapes[shown][near]), regions[near])))
        # Cut well outside the first view, so that no outline wraps round plotly's globe.
        land = shapely.intersection(land, shapely.box(*np.array([-2, -2, 2, 2]) * _DEGREES))
        borders = {f"outline {place}": shape for place, shape in enumerate(_simplified(land[shapely.area(land) > 0]))}
    else:
        shapes = _simplified(shapes)
        if regions["state"].nunique() < len(regions):
            for place, members in enumerate(regions.reset_index().groupby("state").indices.values()):
                borders[f"outline {place}"] = shapely.union_all(shapes[members], grid_size=1e-3)
    names = {id_: figure_text(name) for id_, name in regions["name"].fillna(regions.index.to_series()).items()}
    features = [
        {"type": "Feature", "id": id_, "properties": {"name": names.get(id_, "")}, "geometry": _geometry(shape)}
        for id_, shape in [*zip(regions.index, shapes, strict=True), *borders.items()]
    ]
    margin = _DEGREES / (25 if geography.points else 200)
    bounds = (shapely.total_bounds(shapes[near]) + np.array([-1, -1, 1, 1]) * margin).round(3).tolist()
    facts = {"ids": regions.index.tolist(), "outlines": list(borders), "bounds": bounds, "beyond": int((~near).sum())}
    return {"type": "FeatureCollection", "features": features, "drawing": facts}


def _land_under(points: np.ndarray) -> np.ndarray:
    """The US states, or else the countries, around some points, to give them a place."""
    states = builtins.geography("us_states").shapes
    in_states = np.unique(shapely.STRtree(states).query(points, "intersects")[0])
    land = states if 2 * len(in_states) > len(points) else builtins.geography("countries").shapes
    return land[shapely.intersects(land, shapely.box(*shapely.total_bounds(points) + np.array([-1, -1, 1, 1])))]


def _near(regions: pd.DataFrame) -> np.ndarray:
    """Regions that the first view holds. A few overseas ones should not shrink a continent to a speck."""
    centres = regions[["lon", "lat"]].to_numpy(float)
    low, high = np.quantile(centres, [0.04, 0.96], axis=0)
    reach = 0.45 * (high - low).max()
    return ((centres >= low - reach) & (centres <= high + reach)).all(axis=1) | (len(regions) < 30)


def _projected(shapes: np.ndarray, regions: pd.DataFrame, near: np.ndarray, states: np.ndarray | None) -> np.ndarray:
    """Shapes in metres."""
    if states is None or len(set(states)) == 1:
        return _equal_area(shapes, regions[near])
    shapes = shapes.copy()
    lower = ~np.isin(states, list(_INSETS))
    if lower.any():
        shapes[lower] = _equal_area(shapes[lower], regions[lower])
    for code, (scale, x, y) in _INSETS.items():
        if (inset := states == code).any():
            alone = _equal_area(shapes[inset], regions[inset])
            middle = shapely.total_bounds(alone).reshape(2, 2).mean(axis=0)
            shapes[inset] = shapely.transform(alone, lambda xy, m=middle, s=scale, to=(x, y): (xy - m) * s + to)
    return shapes


def _equal_area(shapes: np.ndarray, regions: pd.DataFrame) -> np.ndarray:
    import pyproj

    lon, lat = regions["lon"].to_numpy(float), regions["lat"].to_numpy(float)
    typical = np.median(lon)
    lon = (lon - typical + 180) % 360 - 180 + typical  # the Aleutians cross the date line
    if np.ptp(lon) > 180:
        projection = pyproj.Proj(proj="eqearth")
    else:
        projection = pyproj.Proj(proj="laea", lon_0=(lon.min() + lon.max()) / 2, lat_0=(lat.min() + lat.max()) / 2)
    return shapely.transform(shapes, lambda xy: np.nan_to_num(np.column_stack(projection(*xy.T)), posinf=0, neginf=0))


def _simplified(shapes: np.ndarray) -> np.ndarray:
    try:
        simple = shapely.coverage_simplify(shapes, _DEGREES / 1500)
    except (shapely.GEOSException, TypeError):
        simple = shapely.simplify(shapes, _DEGREES / 3000)
    valid = shapely.make_valid(simple, method="structure", keep_collapsed=False)
    rounded = shapely.set_precision(valid, 1e-3)
    # A region smaller than the grid still needs something to hover on.
    return np.where(shapely.is_empty(rounded), shapely.buffer(shapely.centroid(shapes), 4e-3, quad_segs=1), rounded)


def _geometry(shape: Any) -> dict[str, Any]:
    """Outer rings run clockwise: the other way round, plotly fills the rest of the globe."""
    parts = [part for part in shapely.get_parts(shapely.orient_polygons(shape, exterior_cw=True)) if part.area > 0]
    rings = [[shapely.get_coordinates(ring).round(3).tolist() for ring in shapely.get_rings(part)] for part in parts]
    return {"type": "MultiPolygon", "coordinates": rings}
