"""Finds the column that tells the regions of a file of shapes apart."""

import re

import pandas as pd

from .own_map import find_column

_CODES = (r"geoid\d*|fips|nuts_id", r"geo_?id.*|id", r".*(_id|_?code|_?cd)\d*", r".*id")
_MEASURES = re.compile(r"(.*_)?(area|perimeter|len|leng|length)(_.*)?|a(land|water)\d*|shape_.*", re.IGNORECASE)
_ROW_NUMBERS = re.compile(r"(ogc_)?fid|objectid.*|oid", re.IGNORECASE)


def id_column(table: pd.DataFrame) -> str | None:
    """A code, else a serial number, else a name, and never a measurement. A code may repeat for a region's parts."""
    whole = [name for name in table if table[name].notna().all() and not _is_measured(table[name])]
    serials = sorted((name for name in whole if _is_serial(table[name])), key=lambda n: bool(_ROW_NUMBERS.match(n)))
    regions = by_region(table)
    times = [name for name in table if name.lower() == "year"]
    codes = [
        name
        for name in whole
        if name in regions and not regions.duplicated([name, *times]).any()
        if not serials or 2 * table[name].nunique() >= len(table) or times
    ]
    labels = [name for name in codes if not table[name].str.fullmatch(r"-?\d+").all()]
    # Whole numbers of one width, under a heading that says nothing, are likelier codes than counts.
    labels += [name for name in codes if table[name].str.len().nunique() == 1 and table[name].is_unique]
    named = [name for name in serials if not _ROW_NUMBERS.fullmatch(name)]
    return find_column(codes, _CODES) or find_column(named, _CODES) or next(iter([*serials, *labels]), None)


def by_region(table: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that describe a row's own shape, and without the rows that are then repeats."""
    of_shape = [name for name in table if _MEASURES.fullmatch(name) or _is_serial(table[name])]
    return table.drop(columns=of_shape).drop_duplicates()


def _is_measured(column: pd.Series) -> bool:
    numbers = pd.to_numeric(column, errors="coerce")
    return bool(numbers.notna().all() and (_MEASURES.fullmatch(str(column.name)) or (numbers % 1).any()))


def _is_serial(column: pd.Series) -> bool:
    codes, n = set(column), len(column)
    return len(codes) == n and any(codes == set(map(str, range(first, first + n))) for first in (0, 1))
