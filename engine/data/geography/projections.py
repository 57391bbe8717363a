"""Between a file's own coordinates and the longitude and latitude that a Geography holds."""

import re

import numpy as np
import shapely

from ...errors import UserError
from ..regions import EARTH_RADIUS_MILES, Geography

UNITS = {"metres": 1.0, "meters": 1.0, "km": 1000.0, "feet": 0.3048, "miles": 1609.344}
"""The units of a plain plane, in metres."""

_RADIUS = EARTH_RADIUS_MILES * UNITS["miles"]
_LONGITUDE_AND_LATITUDE = ("OGC:CRS84", "EPSG:4326")
_WIDEST_PLANE = 1.5 * _RADIUS


def to_degrees(
    shapes: np.ndarray, crs: str | None, chosen: str | None, name: str, notes: list[str]
) -> tuple[np.ndarray, str]:
    """The shapes in degrees, and the projection that they were drawn in, if any.

    `crs` is what the file says, and `chosen` what the user says, which goes first.
    """
    import pyproj

    if chosen:
        crs = _named(chosen, shapes)
        notes.append(f"Took the coordinates in '{name}' as {chosen}.")
    elif crs in (None, *_LONGITUDE_AND_LATITUDE) and not are_degrees(shapes):
        crs = _plane(shapes, 1.0)
        notes.append(
            f"'{name}' names no projection and is not in degrees, so it was taken as a plane in metres. "
            "Borders do not depend on that; for true distances and areas, set its projection."
        )
    elif crs is None:
        notes.append(f"'{name}' names no projection; took its coordinates for longitude and latitude.")
    if crs is None or crs in _LONGITUDE_AND_LATITUDE:
        projection = ""
    else:
        try:
            transformer = pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
        except pyproj.exceptions.ProjError:
            raise UserError(
                f"The projection of '{name}' is unknown; set its projection to an EPSG code, or to 'metres'."
            ) from None
        shapes = shapely.transform(shapes, transformer.transform, interleaved=False)
        projection = crs if pyproj.CRS(crs).is_projected else ""
    if not are_degrees(shapes):
        raise UserError(
            f"The coordinates in '{name}' do not fit its projection; set the right EPSG code, or 'metres' for a plane."
        )
    return _whole_across_the_date_line(shapes), projection


def are_degrees(shapes: np.ndarray) -> bool:
    return bool((np.abs(shapely.get_coordinates(shapes)) <= (360, 90 + 1e-6)).all())


def as_drawn(geography: Geography) -> tuple[np.ndarray, np.ndarray]:
    """Copies of the shapes in metres, on the plane where their edges are straight; and the place of each one's region.

    On a map in degrees, a shape at the western end comes a second time, beyond the date line.
    """
    shapes, places = geography.shapes, np.arange(len(geography.shapes))
    if geography.projection:
        import pyproj

        back = pyproj.Transformer.from_crs("OGC:CRS84", geography.projection, always_xy=True)
        unit = pyproj.CRS(geography.projection).axis_info[0].unit_conversion_factor
        return shapely.transform(shapes, lambda xy: np.column_stack(back.transform(*xy.T)) * unit), places
    west, south, east, north = shapely.bounds(shapes).T
    again = places[west + 360 <= np.nanmax(east) + 0.1]
    shapes = np.r_[shapes, shapely.transform(shapes[again], lambda xy: xy + np.array([360, 0]))]
    metres = np.radians(_RADIUS) * np.array([max(np.cos(np.radians(np.nanmedian(south + north) / 2)), 0.05), 1])
    return shapely.transform(shapes, lambda xy: xy * metres), np.r_[places, again]


def _named(chosen: str, shapes: np.ndarray) -> str:
    """Only codes pass: PROJ's own definitions can name files and addresses."""
    if (word := chosen.strip().lower()) in UNITS:
        return _plane(shapes, UNITS[word])
    if code := re.fullmatch(r"(?:(epsg|esri)\W*)?(\d{4,6})", word):
        return f"{(code[1] or 'epsg').upper()}:{code[2]}"
    raise UserError(f"'{chosen}' is not a projection; give a code such as EPSG:26915, or metres, km, feet or miles.")


def _plane(shapes: np.ndarray, unit: float) -> str:
    """An equal-area projection that lays a plain plane on the Pacific, where no land is drawn under it."""
    west, south, east, north = shapely.total_bounds(shapes) * unit
    if not max(east - west, north - south) < 2 * _WIDEST_PLANE:
        # As wide as the world, or in a smaller unit: it is shrunk to fit, which keeps its borders.
        return _plane(shapes, unit / 1000) if np.isfinite([west, south, east, north]).all() else "OGC:CRS84"
    middle = f"+x_0={(west + east) / 2:.0f} +y_0={(south + north) / 2:.0f}"
    return f"+proj=laea +lon_0=-140 +R={_RADIUS:.0f} {middle} +to_meter={unit:.12f} +type=crs"


def _whole_across_the_date_line(shapes: np.ndarray) -> np.ndarray:
    """A polygon from 179° to -179° becomes one from 179° to 181°, and does not go round the world."""
    shapes = shapes.copy()
    for place in np.flatnonzero(_widths(shapes) > 180):
        eastward = shapely.transform(shapes[place], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        if (_widths(shapely.get_parts(shapes[place])) > 180).any() and 0 < _widths(eastward) < 120:
            shapes[place] = eastward
    return shapes


def _widths(shapes: np.ndarray) -> np.ndarray:
    west, _, east, _ = shapely.bounds(shapes).T
    return east - west
