"""Brings a table to one row for each region and time: rows are spread into columns, and columns of periods stacked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from .limits import check_size
from .table import Column, Keyed, key


def pivot(table: Keyed, places: np.ndarray, spread: Sequence[Sequence[Column]], constant: Sequence[Column]) -> Keyed:
    """One row for each region and time. `spread[j][k]` takes its cells from the rows whose place is k.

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
    return table.at(first, columns)


def stack_periods(table: Keyed) -> Keyed:
    """A row for each period that the columns hold. Columns without one are repeated down them."""
    periods = sorted({(column.year or 0, column.part) for column in table.columns if column.is_dated})
    if not periods:
        return table
    count = len(table.regions)
    series: dict[object, dict[tuple[int, int], Column]] = {}
    for place, column in enumerate(table.columns):
        period = (column.year or 0, column.part)
        stem: object = key(column.name) if column.is_dated else place
        if period in series.get(stem, ()):  # names that differ only in their signs
            stem = (column.name, column.label)
        series.setdefault(stem, {})[period] = column
    check_size(count * len(periods), len(series))
    blank, again = pa.repeat("", count), np.tile(np.arange(count, dtype=np.int32), len(periods))
    columns = []
    for held in series.values():
        model = next(iter(held.values()))
        if model.is_dated:
            cells = pa.concat_arrays([held[period].cells if period in held else blank for period in periods])
        else:
            cells = pa.DictionaryArray.from_arrays(again, model.cells, safe=False)
        columns.append(replace(model, name=model.name or "value", cells=cells, year=None, part=0))
    years, parts = np.array(periods).T
    return Keyed(
        table.ids,
        table.regions[again],
        np.repeat(years, count) if table.years is None else table.years[again],
        columns,
        np.repeat(parts, count) if parts.any() else None,
    )
