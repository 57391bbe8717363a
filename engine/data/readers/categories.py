"""Rows of one region and time that differ by a category, such as a sector or a party, become variables."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import counted, listing, suggestion
from ..dataset import MAX_CELLS
from .cells import is_text, sample
from .limits import MAX_COLUMNS
from .reading import ReadError, Understood
from .reshape import pivot
from .table import Column, Keyed, Table, count, distinct, flags, groups

MANY_COLUMNS = 200
"""Past this, the user is told how to pick among the categories."""

_VALUE = r"(obs|data|observation)?values?|amount|estimate|val"
_ATTRIBUTE = r"(attribute|variable|indicator|measure|series|item|statistic|metric|description|var)(name|title|desc)?"
_CATEGORY = r"\w*(code|grp|group)|naics\w*|sic|own|sex|age|race|origin|industry|sector|line"
_NEVER = r"\w*(flag|status|footnote|disclosure)\w*|notes?|name|qtr|quarter|month|period\w*"
_TOTAL = r"(?i)^(-+|all|all .*|both sexes|_?t|tot|insgesamt)$|\btotal\b"
_ALL_INDUSTRIES = r"(?i)-+|.*total,? all industries"
_MOST_CATEGORIES = 20_000


def picked(table: Table, wanted: Mapping[str, Sequence[str]], understood: Understood) -> Table:
    """The rows of the categories that the user asked for."""
    columns = [table.named(name, "categories") for name in wanted]
    kept = np.ones(len(table), bool)
    for column, values in zip(columns, wanted.values(), strict=True):
        held = understood.categories[column.name] = column.cells.unique()[:_MOST_CATEGORIES].to_pylist()
        if unknown := [value for value in values if value not in held]:
            raise ReadError(f"'{column.name}' has no '{unknown[0]}'; {suggestion(unknown[0], held)}", "categories")
        if values:
            kept &= flags(pc.is_in(column.cells, pa.array(values)))
            understood.note(f"Kept the rows whose '{column.name}' is {listing(map(repr, values))}.")
    if not kept.any():
        raise ReadError("no row is in all of the chosen categories; choose others.", "categories")
    return table.keep(kept)


def spread_categories(table: Keyed, understood: Understood) -> Keyed:
    """Makes a variable of each category. If that would pass the limits, keeps a category's total alone."""
    rows = table.rows()
    named = [column for column in table.columns if re.fullmatch(_VALUE, column.key)][:1]
    values = [column for column in table.columns if column.is_dated] or named
    attributes = _attributes(table, rows, values)
    if not attributes:
        return _without_parts(table, rows, understood)
    places = groups(*(distinct(column.cells)[0] for column in attributes))
    others = _others(table.columns, [*attributes, *values])
    constant = [column for column in others if _depends_on(column, rows)]
    rest = _others(others, constant)
    spread = values + [
        column for column in rest if not _is_label(column) and not (values and _depends_on(column, places))
    ]
    if not spread:
        spread = [column for column in constant if not _is_label(column)]
        constant = _others(constant, spread)
    if not spread:
        return table

    for column in attributes:
        if len(held := column.cells.unique()) > 1:
            understood.categories.setdefault(column.name, held.to_pylist())
    width = count(places) * len({column.name for column in spread})
    if width + len(constant) > MAX_COLUMNS or count(places) * len(spread) * count(rows) > MAX_CELLS:
        return spread_categories(_one_total(table, attributes, width, understood), understood)
    if dropped := [f"'{column.name}'" for column in _others(rest, spread)]:
        understood.note(f"Left out {listing(dropped)}, for describing a row and not a region.")
    mend = f": {width:,} in all, of which 'categories' picks fewer" if width > MANY_COLUMNS else ""
    understood.note(f"Made variables of the rows for each {listing(repr(a.name) for a in attributes)}{mend}.")

    first = pa.array(np.unique(places, return_index=True)[1])
    titles = [
        " ".join(cell for cell in cells if not re.fullmatch(_ALL_INDUSTRIES, cell)).strip()
        for cells in zip(*(column.cells.take(first).to_pylist() for column in attributes), strict=True)
    ]
    units = next((column for column in others if re.fullmatch(r"units?|clunit", column.key)), None)
    unit_texts = units.cells.take(first).to_pylist() if units else [""] * len(titles)

    def variants(column: Column) -> list[Column]:
        stem = "" if not column.name or any(column is value for value in named) else column.name + " "
        return [
            replace(column, name=(stem + title).strip(), label="", unit=column.unit if stem else unit.lower())
            for title, unit in zip(titles, unit_texts, strict=True)
        ]

    return pivot(table, places, [variants(column) for column in spread], constant)


def _others(columns: Sequence[Column], taken: Sequence[Column]) -> list[Column]:
    spent = set(map(id, taken))
    return [column for column in columns if id(column) not in spent]


def _is_label(column: Column) -> bool:
    return is_text(column) or bool(re.fullmatch(_CATEGORY, column.key))


def _depends_on(column: Column, rows: np.ndarray) -> bool:
    return count(groups(rows, distinct(column.cells)[0])) == count(rows)


def _attributes(table: Keyed, rows: np.ndarray, values: list[Column]) -> list[Column]:
    """Few columns that tell apart the rows of a region and time. A few stray repeats are duplicates instead."""
    candidates = [column for column in _others(table.columns, values) if not re.fullmatch(_NEVER, column.key)]
    declared = [column for column in candidates if values and re.fullmatch(_ATTRIBUTE, column.key) and is_text(column)]
    if count(rows) > 0.75 * len(rows) or len(table.ids) == len(rows):
        return [column for column in declared[:1] if len(column.cells.unique()) == 1]
    labels = [column for column in candidates if _is_label(column) or _numbers_categories(column, rows)][:30]
    options = [
        (column, codes)
        for column in labels
        if count(codes := distinct(column.cells)[0]) < _MOST_CATEGORIES
        and (not _others([column], declared) or _is_shared(table, codes))
    ]
    # One that every year has, as a party, makes a variable that can be followed through time. A candidate does not.
    years = groups(np.zeros(len(rows), int) if table.years is None else table.years)
    lasting = [option for option in options if count(groups(years, option[1])) > 0.6 * count(years) * count(option[1])]
    for pool in (lasting, options):
        chosen, finer = _telling_apart(pool, rows)
        if count(finer) > 0.9 * len(rows):
            return chosen
    return []


def _is_shared(table: Keyed, codes: np.ndarray) -> bool:
    """Whether regions have these values in common, as they do sectors and do not towns."""
    return count(groups(table.regions, codes)) >= 0.75 * min(len(table.ids), 2) * count(codes)


def _numbers_categories(column: Column, rows: np.ndarray) -> bool:
    """Whether every region and time has each of a few whole numbers once."""
    if count(rows) < 3 or not all(cell.isdecimal() and len(cell) < 4 for cell in sample(column)):
        return False
    codes = distinct(column.cells)[0]
    return count(groups(rows, codes)) == count(rows) * count(codes) > count(rows)


def _telling_apart(options: list[tuple[Column, np.ndarray]], rows: np.ndarray) -> tuple[list[Column], np.ndarray]:
    chosen = []
    while options and count(rows) < len(rows):
        column, codes = max(options, key=lambda option: (count(groups(rows, option[1])), is_text(option[0])))
        if count(finer := groups(rows, codes)) == count(rows):
            break
        chosen.append(column)
        rows = finer
    return chosen, rows


def _one_total(table: Keyed, attributes: list[Column], width: int, understood: Understood) -> Keyed:
    """The rows for the total of the longest category that has one."""
    for column in sorted(attributes, key=lambda column: -len(column.cells.unique())):
        held = column.cells.unique()
        totals = held.filter(pc.match_substring_regex(held, _TOTAL)).to_pylist()
        if totals and len(held) > 1:
            total = max(totals, key=lambda text: (bool(re.fullmatch(_ALL_INDUSTRIES, text)), -len(text)))
            understood.note(
                f"Kept the rows whose '{column.name}' is '{total}', and left out its {len(held) - 1:,} other "
                f"categories, which would give {width:,} variables; 'categories' picks others."
            )
            kept = table.keep(flags(pc.equal(column.cells, total)))
            return replace(kept, columns=[other for other in kept.columns if other.name != column.name])
    raise ReadError(
        f"the rows for each {listing(repr(column.name) for column in attributes)} would give {width:,} variables, "
        "which is more than a table can hold; set 'categories' to those you need.",
        "categories",
    )


def _without_parts(table: Keyed, rows: np.ndarray, understood: Understood) -> Keyed:
    """Where a region's rows are a total and its parts, the total alone, so that the two are never combined."""
    sizes = np.bincount(rows)
    for column in table.columns if sizes.max() > 1 else []:
        if not column.is_dated and is_text(column):
            is_total = flags(pc.match_substring_regex(column.cells, _TOTAL))
            is_part = (np.bincount(rows, is_total) == 1)[rows] & ~is_total
            if is_part.any():
                understood.note(
                    f"Kept the totals in '{column.name}', and left out {counted(int(is_part.sum()), 'row')} "
                    "for their parts."
                )
                return table.keep(~is_part)
    return table
