"""A made-up map for simulations and tests."""

import numpy as np
import pandas as pd
import shapely

from engine.data.regions import Geography


def grid(rows: int, columns: int, size: float = 0.5) -> Geography:
    """A map of square regions "r0000", "r0001"..., row by row."""
    y, x = (part.ravel() * size for part in np.mgrid[:rows, :columns])
    ids = [f"r{place:04d}" for place in range(rows * columns)]
    regions = pd.DataFrame({"name": ids, "state": None, "lon": x + size / 2, "lat": y + size / 2, "area": 1.0}, ids)
    return Geography(f"grid-{rows}-{columns}-{size}", regions, lambda: shapely.box(x, y, x + size, y + size))


def jittered(shapes: np.ndarray, most: float, rng: np.random.Generator) -> np.ndarray:
    """Each shape's vertices moved on their own, by up to `most` each way."""
    xy, shape = shapely.get_coordinates(shapes, return_index=True)
    vertex = pd.DataFrame(np.c_[xy, shape]).groupby([0, 1, 2]).ngroup().to_numpy()  # a ring ends where it began
    return shapely.set_coordinates(shapes.copy(), xy + rng.uniform(-most, most, xy.shape)[vertex])
