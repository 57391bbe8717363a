"""Reads one file into a Dataset: a table, or a file of shapes."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..errors import listing
from . import readers
from .dataset import Dataset
from .geography import own_map, shape_files
from .readers import ReadError, Reading, ReadOptions, Understood

_ID_COLUMNS = (r"geoid\d*|fips|nuts_id", r"geo_?id.*|id", r".*(_id|_?code|_?cd)\d*", r".*")
_OF_ATTRIBUTES = ("columns", "id", "time", "names", "levels", "level", "totals", "repeated")


def read(
    path: Path, options: ReadOptions | None = None, name: str | None = None, geography: str | None = None
) -> Reading:
    """Read a table; or a file of shapes, whose attributes are then the table and whose shapes are its map."""
    options, name = options or ReadOptions(), name or path.name
    layers, tables = shape_files.zipped(path)
    if not shape_files.holds_shapes(path) or options.member in tables:
        # On the user's own map, a column of place names is the id as it stands, not a way to find FIPS codes.
        reading = readers.read(path, options, name, coded=geography is None or geography.startswith("us_"))
        return _on_zipped_shapes(reading, path, name, layers) if layers else reading
    file = shape_files.read(path, name, options.member)
    table = file.table.dropna(axis="columns", how="all")
    unique = [column for column in table if table[column].notna().all() and table[column].is_unique]
    wanted = options.id if isinstance(options.id, str) else options.id[0] if options.id else None
    column = wanted or own_map.find_column(unique, _ID_COLUMNS)
    if column in (None, "shape_number"):
        column = "shape_number"
        table = table.assign(shape_number=pd.RangeIndex(1, len(table) + 1).astype("str"))
    reading = _attributes(table, str(column), options, name)
    shapes, notes = own_map.from_shapes(reading.dataset, replace(file, table=table), name, column)
    if tables:
        notes.append(f"The zip also holds {listing(tables)}; to read one onto the shapes, choose it as the 'member'.")
    data = replace(reading.dataset, geography=shapes, notes=(*reading.dataset.notes, *notes))
    found = {key: getattr(reading.understood, key) for key in _OF_ATTRIBUTES}
    return Reading(data, Understood(file.format, [*file.layers, *tables], file.layer, **found))


def _on_zipped_shapes(reading: Reading, path: Path, name: str, layers: list[str]) -> Reading:
    geography, notes = own_map.from_shapes(reading.dataset, shape_files.read(path, name), name)
    data = replace(reading.dataset, geography=geography, notes=(*reading.dataset.notes, *notes))
    return Reading(data, replace(reading.understood, members=[*layers, *shape_files.zipped(path)[1]]))


def _attributes(table: pd.DataFrame, column: str, options: ReadOptions, name: str) -> Reading:
    layout = {"member": None, "encoding": "utf-8", "separator": ",", "header_row": 1, "header_rows": 1, "id": column}
    with tempfile.TemporaryDirectory(prefix="spillover-shapes-") as scratch:
        table.to_csv(path := Path(scratch) / "attributes.csv", index=False)
        try:
            return readers.read(path, options.model_copy(update=layout), name, coded=False)
        except ReadError as error:
            if column not in table:
                raise
            # Shapes are of use with no attributes at all.
            ids = pd.DataFrame({"id": sorted(table[column].dropna().unique())}, dtype="str")
            notes = (f"Only the shapes were read. {error}",) if len(table.columns) > 2 else ()
            return Reading(Dataset(ids, title=name, notes=notes), Understood(columns=list(table), id=[column]))
