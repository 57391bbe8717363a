"""Geometry that every Geography needs: repair, centroids and areas. Coordinates are longitude and latitude."""

import hashlib

import numpy as np
import pandas as pd
import shapely

from ..regions import EARTH_RADIUS_MILES


def repaired(shapes: np.ndarray) -> np.ndarray:
    """Valid polygons. Shapes that are valid already keep every coordinate."""
    shapes = np.array(shapes, dtype=object)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def measure(shapes: np.ndarray) -> pd.DataFrame:
    """Each shape's centroid (`lon`, `lat`) and `area` in square miles, on a sphere. Points have no area."""
    flat = shapely.transform(shapes, lambda xy: np.column_stack([np.radians(xy[:, 0]), np.sin(np.radians(xy[:, 1]))]))
    west, _, east, _ = shapely.bounds(flat).T
    # A shape on both sides of the date line, as the Aleutians are, would otherwise be centred in the Atlantic.
    astride = east - west > 1.5 * np.pi
    area = shapely.area(flat) * EARTH_RADIUS_MILES**2
    flat[astride] = shapely.transform(flat[astride], lambda xy: np.column_stack([xy[:, 0] % (2 * np.pi), xy[:, 1]]))
    centres = shapely.centroid(flat)
    lon, lat = np.degrees(shapely.get_x(centres)), np.degrees(np.arcsin(shapely.get_y(centres)))
    return pd.DataFrame({"lon": np.where(lon > 180, lon - 360, lon), "lat": lat, "area": np.where(area, area, np.nan)})


def digest(regions: pd.DataFrame, shapes: np.ndarray) -> str:
    """A Geography's key: it differs whenever the ids, names or shapes do."""
    hashed = hashlib.sha256(regions[["name", "state"]].to_csv().encode())
    hashed.update(shapely.get_coordinates(shapes).tobytes())
    hashed.update(shapely.get_num_coordinates(shapes).tobytes())
    return hashed.hexdigest()[:24]
