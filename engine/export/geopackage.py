"""Mapped values with their shapes, for a GIS."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..data.regions import Geography


def to_geopackage(layers: Mapping[str, pd.DataFrame], geography: Geography) -> bytes:
    """A layer for each table, which is indexed by id. Shapes are in longitude and latitude."""
    import geopandas

    shapes = geopandas.GeoDataFrame(geography.regions[["name"]], geometry=geography.shapes, crs="EPSG:4326")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "maps.gpkg"
        for name, table in layers.items():
            layer = shapes.join(table, how="inner").rename_axis("region").reset_index()
            layer.to_file(path, layer=name, driver="GPKG")
        return path.read_bytes()
