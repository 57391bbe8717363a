"""From any Table to a Dataset: find the id and the time, keep one level of area, and reshape."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ...errors import listing
from ..dataset import Dataset
from ..spec import ReadOptions
from .cells import Style, infer_decimal
from .headers import YEAR
from .identifiers import STATE, area_names, find_areas, is_text
from .levels import Areas, keep_level
from .periods import NO_YEAR, date_columns, time_column, years_of
from .reading import ReadError, Understood
from .reshape import spread_attributes, stack_years
from .table import Column, Keyed, Table, distinct
from .tidy import to_dataset
from .totals import with_totals


def read_table(table: Table, options: ReadOptions, understood: Understood, coded: bool) -> Dataset:
    if not len(table):
        raise ReadError("it has no rows of data; download or save it again.")
    time = time_column(table, options.time)
    years = None
    if time:
        understood.time = time.name
        years = years_of(time, understood)
        table, years = table.keep(years != NO_YEAR), years[years != NO_YEAR]
    periods = 1 if years is None else len(np.unique(years))
    areas, names = find_areas(table.without([time]), options, understood, coded, periods)
    columns = _variables(table.without([time]), areas, names)
    keyed, aside = keep_level(areas, area_names(areas.rows, names), years, columns, options.level, understood)
    style = number_style(keyed.columns, options, understood)

    aliases = {**table.aliases, **({time.name: "year"} if time else {})}
    if len(areas.columns) == 1:
        aliases[areas.columns[0].name] = "id"
    if names:
        aliases.setdefault(names.name, "name")
    aliases |= {name.lower(): column for name, column in aliases.items()}

    def shape(keyed: Keyed, understood: Understood) -> Dataset:
        keyed = _with_time(keyed, options, understood)
        keyed = _with_time(spread_attributes(keyed, understood), options, understood, last=True)
        if any(column.year for column in keyed.columns):
            understood.time = "columns"
        _account(options, understood)
        return to_dataset(stack_years(keyed), style, options.duplicates, understood, aliases)

    return with_totals(shape(keyed, understood), aside, shape, understood)


def number_style(columns: list[Column], options: ReadOptions, understood: Understood) -> Style:
    decimal = options.decimal or infer_decimal([column.cells for column in columns], understood.separator)
    if understood.format not in ("text", "JSON") and not options.decimal:
        decimal = "."  # cells that were stored as numbers always have a point
    understood.decimal = decimal
    if decimal == "," and not options.decimal:
        understood.note("Read the comma as the decimal mark.")
    return Style(decimal, forced=bool(options.decimal) and understood.format == "text", missing=options.missing)


def _variables(table: Table, areas: Areas, names: Column | None) -> list[Column]:
    """All but the id, with the region's name and state first and under those names."""
    found = [column for column in table.columns if re.fullmatch(STATE, column.key) and is_text(column)]
    state = found[0] if found else None
    leading = []
    if names:
        leading.append(Column("name", pc.utf8_ltrim(names.cells, ". "), is_text=True))  # the Census indents with dots
    if state:
        leading.append(Column("state", state.cells, is_text=True))
    spent = areas.columns if len(areas.columns) == 1 or "other" not in areas.levels else []
    counter = table.columns[0] if _is_row_number(table.columns[0]) else None
    return leading + table.without([*spent, names, state, counter]).columns


def _is_row_number(column: Column) -> bool:
    """The unnamed first column that pandas and R write."""
    cells = column.cells[:100].to_pylist()
    return column.key in ("column1", "unnamed0") and any(
        cells == [str(row + start) for row in range(len(cells))] for start in (0, 1)
    )


def _with_time(table: Keyed, options: ReadOptions, understood: Understood, last: bool = False) -> Keyed:
    """Looks for years in the names of columns, or in a column with some other heading."""
    if table.years is not None or options.time == "none" or any(column.year for column in table.columns):
        return table
    repeated = len(table.regions) > 1.5 * len(table.ids)
    for column in table.columns if repeated and not options.time else []:
        if pc.all(pc.match_substring_regex(column.cells.unique(), r"^(1[89]|20)\d\d$")).as_py():
            rows, texts = distinct(column.cells)
            if table.rows(rows).max() + 1 >= 1.5 * len(table.ids):
                understood.time = column.name
                others = [other for other in table.columns if other is not column]
                return replace(table, years=np.array(texts, np.int64)[rows], columns=others)
    if not (repeated or last or any(re.match(YEAR, column.key) for column in table.columns)):
        return table
    return replace(table, columns=date_columns(table.columns, options.time == "columns" and last, understood))


def _account(options: ReadOptions, understood: Understood) -> None:
    parts = [] if options.id else [f"the id from {listing(repr(name) for name in understood.id)}"]
    if understood.time == "columns" and not options.time:
        parts.append("the years from the names of columns (set 'time' to \"none\" to keep those columns)")
    elif understood.time and not options.time:
        parts.append(f"the year from '{understood.time}'")
    if parts:
        understood.note(f"Took {', and '.join(parts)}.")
    understood.time = understood.time or "none"
