"""Shapes on an equal-area plane, in metres, with Alaska, Hawaii and Puerto Rico as insets on a map of the US."""

import numpy as np
import pandas as pd
import shapely

# Each inset's scale, and its centre in metres from the middle of the lower 48.
_INSETS = {"alaska": (0.35, -1.85e6, -1.2e6), "hawaii": (1.0, -0.85e6, -1.4e6), "caribbean": (1.5, 1.95e6, -1.45e6)}


def projected(shapes: np.ndarray, regions: pd.DataFrame, us: bool) -> tuple[np.ndarray, np.ndarray]:
    """The shapes, and which of them the first view holds. Any map that lies in the US gets the insets."""
    parts = us_parts(regions, us)
    is_national = us or ((parts == "lower").mean() > 0.8 and (parts != "").mean() > 0.98)
    if not is_national or len(set(parts) - {""}) < 2:
        near = np.ones(len(regions), bool) if us else near_regions(regions)
        return equal_area(shapes, regions[near]), near
    shapes = shapes.copy()
    if (lower := parts == "lower").any():
        rest = lower | (parts == "")
        shapes[rest] = equal_area(shapes[rest], regions[lower])
    for part, (scale, x, y) in _INSETS.items():
        if (inset := parts == part).any():
            alone = equal_area(shapes[inset], regions[inset])
            middle = shapely.total_bounds(alone).reshape(2, 2).mean(axis=0)
            shapes[inset] = shapely.transform(alone, lambda xy, m=middle, s=scale, to=(x, y): (xy - m) * s + to)
    return shapes, parts != ""


def us_parts(regions: pd.DataFrame, us: bool) -> np.ndarray:
    """For each region "lower", the name of an inset, or "" if it lies elsewhere."""
    lon, lat = regions["lon"], regions["lat"]
    boxes = {
        "lower": lon.between(-125, -66) & lat.between(24, 49.5),
        "alaska": (lat > 51) & (~lon.between(-129, 170) | us),
        "hawaii": lon.between(-179, -154) & lat.between(18, 29),
        "caribbean": lon.between(-68, -64) & lat.between(17, 19),
    }
    return np.select(list(boxes.values()), list(boxes), "")


def near_regions(regions: pd.DataFrame) -> np.ndarray:
    """A few overseas regions should not shrink a continent to a speck."""
    centres = regions[["lon", "lat"]].to_numpy(float)
    low, high = np.quantile(centres, [0.04, 0.96], axis=0)
    reach = 0.45 * (high - low).max()
    return ((centres >= low - reach) & (centres <= high + reach)).all(axis=1) | (len(regions) < 30)


def equal_area(shapes: np.ndarray, regions: pd.DataFrame) -> np.ndarray:
    """`shapes` in a projection centred on `regions`."""
    import pyproj

    lon, lat = regions["lon"].to_numpy(float), regions["lat"].to_numpy(float)
    typical = np.median(lon)
    lon = (lon - typical + 180) % 360 - 180 + typical  # the Aleutians cross the date line
    if np.ptp(lon) > 180:
        projection = pyproj.Proj(proj="eqearth")
    else:
        projection = pyproj.Proj(proj="laea", lon_0=(lon.min() + lon.max()) / 2, lat_0=(lat.min() + lat.max()) / 2)
    return shapely.transform(shapes, lambda xy: np.nan_to_num(np.column_stack(projection(*xy.T)), posinf=0, neginf=0))
