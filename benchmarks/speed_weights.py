"""Contiguity with a tolerance on as many shapes as there are census tracts, none of which meet exactly."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from benchmarks.harness import Row, peak_megabytes, seconds
from benchmarks.maps import jittered
from engine.data.regions import Geography
from engine.spatial.borders import find_borders

SHAPES = 85_000
DEGREES = 3.0
JITTER = 2e-7
"""Two centimetres, in degrees. The shapes are about a kilometre wide."""


def clean_map() -> np.ndarray:
    """Voronoi cells, with about twelve vertices each."""
    centres = shapely.multipoints(np.random.default_rng(0).uniform(0, DEGREES, (SHAPES, 2)))
    cells = shapely.clip_by_rect(shapely.get_parts(shapely.voronoi_polygons(centres)), 0, 0, DEGREES, DEGREES)
    return shapely.segmentize(cells, 0.4 * DEGREES / SHAPES**0.5)


def queen(wkb: np.ndarray) -> sparse.csr_array:
    geography = Geography("cells", pd.DataFrame(index=range(len(wkb))), lambda: shapely.from_wkb(wkb))
    return find_borders.__wrapped__(geography, False).links


def measure() -> list[Row]:
    import geopandas
    from libpysal.graph import Graph

    clean = clean_map()
    shapes = shapely.make_valid(jittered(clean, JITTER, np.random.default_rng(1)), method="structure")
    wkb = shapely.to_wkb(shapes)
    theirs = seconds(lambda: Graph.build_fuzzy_contiguity(geopandas.GeoSeries.from_wkb(wkb), buffer=2 * JITTER), 1)
    ours = seconds(lambda: queen(wkb), 1)
    truth = queen(shapely.to_wkb(clean))
    what = f"Queen contiguity with a tolerance, {SHAPES:,} shapes"
    return [
        Row(what, "libpysal's fuzzy contiguity", theirs / ours, at_least=1),
        Row(f"{what}: peak memory", "", peak_megabytes(queen, wkb), "MB", at_most=1000),
        Row(
            f"{what}: wrong links",
            "the shapes before jitter",
            100 * (truth != queen(wkb)).nnz / truth.nnz,
            "%",
            at_most=0.1,
        ),
    ]
