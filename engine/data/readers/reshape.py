"""Brings a table to one row for each region and year: attribute-value rows are spread, and columns of years stacked."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ...errors import listing
from .identifiers import is_text
from .limits import check_size
from .reading import Understood
from .table import Column, Keyed, distinct, groups, key

_VALUE = r"(obs|data|observation)?values?|amount|estimate|val"
_ATTRIBUTE = r"(attribute|variable|indicator|measure|series|item|statistic|metric|description|var)(name|title|desc)?"
_CATEGORY = r"\w*(code|grp|group)|naics\w*|sic|own|sex|age|race|origin|industry|sector|line"
_NEVER = r"\w*(flag|status|footnote|disclosure)\w*|notes?|name|state|qtr|quarter|month|period\w*"
_MOST_CATEGORIES = 2_000


def spread_attributes(table: Keyed, understood: Understood) -> Keyed:
    """Makes a variable of each attribute, where rows differ by one."""
    rows = table.rows()
    named = [column for column in table.columns if re.fullmatch(_VALUE, column.key)]
    values = [column for column in table.columns if column.year] or named[:1]
    attributes = _attributes(table, rows, values)
    if not attributes:
        return table
    places = groups(*(distinct(column.cells)[0] for column in attributes))
    first = pa.array(np.unique(places, return_index=True)[1])
    titles = [
        " ".join(filter(None, cells))
        for cells in zip(*(a.cells.take(first).to_pylist() for a in attributes), strict=True)
    ]
    others = [column for column in table.columns if not any(column is taken for taken in (*attributes, *values))]
    constant = [column for column in others if _depends_on(column, rows) and (values or _is_label(column))]
    rest = [column for column in others if not any(column is kept for kept in constant)]
    spread = values + [
        column for column in rest if not _is_label(column) and not (values and _depends_on(column, places))
    ]
    if not spread:
        return table
    if dropped := [f"'{column.name}'" for column in rest if not any(column is kept for kept in spread)]:
        understood.note(f"Left out {listing(dropped)}, for describing a row and not a region.")
    units = next((column for column in rest + constant if re.fullmatch(r"units?|clunit", column.key)), None)
    unit_texts = units.cells.take(first).to_pylist() if units else [""] * len(titles)
    understood.note(f"Made variables of the rows for each {listing(f'{column.name!r}' for column in attributes)}.")

    def variants(column: Column) -> list[Column]:
        stem = "" if not column.name or any(column is value for value in named[:1]) else column.name + " "
        return [
            replace(column, name=(stem + title).strip(), label="", unit=column.unit if stem else unit.lower())
            for title, unit in zip(titles, unit_texts, strict=True)
        ]

    return pivot(table, places, [variants(column) for column in spread], constant)


def _is_label(column: Column) -> bool:
    return is_text(column) or bool(re.fullmatch(_CATEGORY, column.key))


def _depends_on(column: Column, rows: np.ndarray) -> bool:
    return bool(groups(rows, distinct(column.cells)[0]).max() == rows.max())


def _attributes(table: Keyed, rows: np.ndarray, values: list[Column]) -> list[Column]:
    """Few columns that tell apart the rows of a region and year. A few stray repeats are duplicates instead."""
    candidates = [
        column
        for column in table.columns
        if not column.year and not re.fullmatch(_NEVER, column.key) and not any(column is value for value in values)
    ]
    declared = [column for column in candidates if values and re.fullmatch(_ATTRIBUTE, column.key) and is_text(column)]
    if rows.max() + 1 > 0.75 * len(rows):
        return [column for column in declared[:1] if len(column.cells.unique()) == 1]
    chosen: list[Column] = []
    options = [(column, distinct(column.cells)[0]) for column in candidates if _is_label(column)][:30]
    fewest = min(len(table.ids), 2)
    options = [
        (column, codes)
        for column, codes in options
        if codes.max() < _MOST_CATEGORIES
        and (
            any(column is one for one in declared)
            or groups(table.regions, codes).max() + 1 >= 0.75 * fewest * (codes.max() + 1)
        )
    ]
    while options and rows.max() + 1 < len(rows):
        column, codes = max(options, key=lambda option: (groups(rows, option[1]).max(), is_text(option[0])))
        finer = groups(rows, codes)
        if finer.max() == rows.max():
            break
        chosen.append(column)
        rows = finer
    return chosen if rows.max() + 1 > 0.9 * len(rows) else []


def pivot(table: Keyed, places: np.ndarray, spread: Sequence[Sequence[Column]], constant: Sequence[Column]) -> Keyed:
    """One row for each region and year. `spread[j][k]` takes its cells from the rows whose place is k.

    A row that repeats both stays a row of its own, to be reported as a duplicate.
    """
    same = table.rows(places)
    repeat = pd.Series(same).groupby(same).cumcount().to_numpy() if same.max() + 1 < len(same) else same * 0
    rows = table.rows(repeat)
    first = np.unique(rows, return_index=True)[1]
    count = len(spread[0])
    check_size(len(first) * len(spread), count)
    check_size(1, len({column.name for variants in spread for column in variants}))
    sources = np.full((count, len(first)), -1)
    sources[places, rows] = np.arange(len(rows))
    columns = [replace(column, cells=column.cells.take(first)) for column in constant]
    for place, source in enumerate(sources):
        taken = pa.array(source, mask=source < 0)
        for variants in spread:
            cells = variants[place].cells.take(taken)
            columns.append(replace(variants[place], cells=cells.fill_null("") if cells.null_count else cells))
    return Keyed(table.ids, table.regions[first], None if table.years is None else table.years[first], columns)


def stack_years(table: Keyed) -> Keyed:
    """A row for each year that the columns hold. Columns without a year are repeated down them."""
    years = sorted({column.year for column in table.columns if column.year})
    if not years:
        return table
    count = len(table.regions)
    series: dict[object, dict[int | None, Column]] = {}
    for place, column in enumerate(table.columns):
        stem: object = key(column.name) if column.year else place
        if column.year in series.get(stem, ()):  # names that differ only in their signs
            stem = (column.name, column.label)
        series.setdefault(stem, {})[column.year] = column
    check_size(count * len(years), len(series))
    blank, again = pa.repeat("", count), np.tile(np.arange(count, dtype=np.int32), len(years))
    columns = []
    for held in series.values():
        model = next(iter(held.values()))
        if model.year:
            cells = pa.concat_arrays([held[year].cells if year in held else blank for year in years])
        else:
            cells = pa.DictionaryArray.from_arrays(again, model.cells, safe=False)
        columns.append(replace(model, name=model.name or "value", cells=cells, year=None))
    return Keyed(table.ids, np.tile(table.regions, len(years)), np.repeat(years, count), columns)
