"""`spillover read`: prints files as they were understood."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .analysis import validated
from .data.loading import load
from .data.spec import DataSpec

_OPTIONS = {
    "id": 'the id\'s column; repeat it for an id in parts; or "columns"',
    "time": 'the year\'s column, "columns" or "none"',
    "names": "the column of the regions' names",
    "member": "the file to read in a zip",
    "sheet": "a workbook's sheet, by name or number",
    "header_row": "the header's first row, counted from 1",
    "header_rows": "how many rows the header has",
    "encoding": "such as utf-8 or cp1252",
    "separator": 'one character, or "tab"',
    "decimal": '"." or ","',
    "missing": "another mark for a missing value; may be repeated",
    "level": "counties, states, metros, cities, countries, nuts0 to nuts3, or all",
    "duplicates": "first, last, sum or mean",
    "periods": "mean or sum: how months and quarters become years",
    "categories": "COLUMN=VALUE, to keep the rows of that category; may be repeated",
    "projection": 'of shapes or points that name none: such as EPSG:26915, "metres" or "feet"',
    "geography": "us_counties, us_states, none, or a file of shapes",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="several are joined by id and year")
    for name, about in _OPTIONS.items():
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            action="append" if name in ("id", "missing", "categories") else "store",
            help=about,
        )


def print_data(arguments: argparse.Namespace) -> None:
    given = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    if given.get("separator") in ("tab", "\\t"):
        given["separator"] = "\t"
    if given.get("id") == ["columns"]:
        given["id"] = "columns"
    for column, _, value in (choice.partition("=") for choice in given.pop("categories", [])):
        given.setdefault("categories", {}).setdefault(column, []).append(value)
    data = load(validated(DataSpec, {"source": arguments.files, **given}), Path())
    for note in data.notes:
        print(note, file=sys.stderr)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(encoding="utf-8")
    write_csv(data.frame, sys.stdout)


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(prog="spillover read", description="Prints files as understood, as CSV.")
    add_options(parser)
    print_data(parser.parse_args(arguments))


def write_csv(frame: pd.DataFrame, stream: TextIO) -> None:
    """Numbers in their shortest exact form. Text that a spreadsheet would run as a formula gets an apostrophe."""
    stream.write(",".join(frame.columns) + "\n")
    step = max(1_000_000 // len(frame.columns), 1)
    for start in range(0, len(frame), step):
        cells = [_cells(column) for _, column in frame.iloc[start : start + step].items()]
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        stream.write("\n".join(lines.to_pylist()) + "\n")


def _cells(column: pd.Series) -> pa.Array:
    values = pa.array(column)
    if not pd.api.types.is_numeric_dtype(column):
        texts = pc.replace_substring_regex(values.cast(pa.string()), r"^([=@]|[-+].*[^\d.])", r"'\1")
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
        return pc.if_else(pc.match_substring_regex(texts, '[",\n\r]'), quoted, texts)
    if pa.types.is_floating(values.type):
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**53))
        integers = pc.if_else(whole, values, None).cast(pa.int64()).cast(pa.string())
        return pc.coalesce(integers, pc.if_else(whole, None, values).cast(pa.string()))
    return values.cast(pa.string())
