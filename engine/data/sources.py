"""Reads one file into a Dataset: a table, a file of shapes, or weights."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import listing
from . import link_files, readers
from .dataset import Dataset, Variable
from .geography import own_map, shape_files, shape_ids
from .readers import ReadError, Reading, ReadOptions, Understood

_OF_ATTRIBUTES = ("columns", "id", "time", "names", "levels", "level", "totals", "repeated")


def read(
    path: Path, options: ReadOptions | None = None, name: str | None = None, geography: str | None = None
) -> Reading:
    """Read an upload: data, or weights. Weights give a Dataset of each region's links, with `details["weights"]`."""
    options, name = options or ReadOptions(), name or path.name
    if not options.id and (links := link_files.recognise(path, name, options)):
        return _of_weights(links, name)
    try:
        return read_data(path, options, name, geography)
    except readers.PairsError:
        return _of_weights(link_files.of_pairs(path, name, options), name)


def read_data(path: Path, options: ReadOptions, name: str, geography: str | None) -> Reading:
    """Read a table; or a file of shapes, whose attributes are then the table and whose shapes are its map."""
    layers, tables = shape_files.zipped(path)
    if not shape_files.holds_shapes(path) or options.member in tables:
        # On the user's own map, a column of place names is the id as it stands, not a way to find FIPS codes.
        reading = readers.read(path, options, name, coded=geography is None or geography.startswith("us_"))
        return _on_zipped_shapes(reading, path, name, layers, options.projection) if layers else reading
    file = shape_files.read(path, name, options.member, options.projection)
    table = file.table.dropna(axis="columns", how="all")
    wanted = options.id if isinstance(options.id, str) else options.id[0] if options.id else None
    column = wanted or shape_ids.id_column(table)
    if column in (None, "shape_number"):
        column = "shape_number"
        table = table.assign(shape_number=pd.RangeIndex(1, len(table) + 1).astype("str"))
    in_parts = column in table and not table[column].is_unique
    reading = _attributes(shape_ids.by_region(table) if in_parts else table, str(column), options, name)
    shapes, notes = own_map.from_shapes(reading.dataset, replace(file, table=table), name, column)
    if in_parts and len(of_parts := table.columns.difference(shape_ids.by_region(table).columns)):
        notes.append(f"Left out {listing(of_parts)}, which describe the parts of regions.")
    if tables:
        notes.append(f"The zip also holds {listing(tables)}; to read one onto the shapes, choose it as the 'member'.")
    data = replace(reading.dataset, geography=shapes, notes=(*reading.dataset.notes, *notes))
    found = {key: getattr(reading.understood, key) for key in _OF_ATTRIBUTES}
    return Reading(data, Understood(file.format, [*file.layers, *tables], file.layer, **found))


def _of_weights(file: link_files.LinkFile, name: str) -> Reading:
    between = file.origins != file.destinations
    columns, variables = {}, {}
    for way, ends in (("out", file.origins), ("in", file.destinations)):
        figures = {"links": np.ones(len(ends))} | {flow: file.figures[flow].fillna(0) for flow in file.flows[:1]}
        for figure, values in figures.items():
            columns[f"{figure}_{way}"] = np.bincount(ends[between], values[between], len(file.ids))
            variables[f"{figure}_{way}"] = Variable(f"{figure.replace('_', ' ').capitalize()}, {way}ward")
    frame = pd.DataFrame({"id": file.ids, **columns}).sort_values("id", ignore_index=True)
    is_fips = 2 * file.ids.str.fullmatch(r"\d{4,5}").sum() > len(file.ids)
    details = {"weights": file.format} | ({"level": "counties"} if is_fips else {})
    note = f"'{name}' holds weights ({file.format}). Every page offers them under Neighbours."
    data = Dataset(frame, variables, title=name, notes=(note, *file.notes), details=details)
    return Reading(data, Understood(file.format))


def _on_zipped_shapes(reading: Reading, path: Path, name: str, layers: list[str], projection: str | None) -> Reading:
    geography, notes = own_map.from_shapes(reading.dataset, shape_files.read(path, name, None, projection), name)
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
