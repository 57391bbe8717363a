"""Finds the time: columns of years, months or dates, or periods in the names of columns."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from ...errors import counted, listing
from .cells import is_mark, is_text, sample
from .dates import QUARTER, Dated, Period, part_in, part_of, periods_of, within_years
from .headers import YEAR
from .reading import ReadError, Understood
from .table import Column, Table, distinct, for_each_distinct, groups, key

NO_YEAR = np.iinfo(np.int64).min

_YEAR_WORDS = r"years?|yr|fy|jahr|ann[eé]e|a[nñ]o|anno|rok|jaar|år"
_SURE = rf"{_YEAR_WORDS}|timeperiod|(fiscal|calendar|data|ref|reference|survey)year"
_LIKELY = r"time|decade|wave|t|yearcode|ym|yq|(y+|year)(m+|q+)|\w*(year|date|period|month|quarter|qtr)\w*"
TIME = rf"{_SURE}|{_LIKELY}"
_UNITS = {
    "quarter": r"q|qtr|(calendar|fiscal)?quarter|trimestre|quartal",
    "month": r"m|mo|mon|mth|mnth|month(num\w*|name|code)?|mes|monat|mois",
    "half": r"half|semester",
    "week": r"week|wk",
}
_YEAR_IN = re.compile(rf"(?<!\d){YEAR}(?!\d)")
_RANGE = re.compile(rf"{YEAR} ?[-–_/] ?\d\d")
_CENSUS_CELL = re.compile(r"[A-Z]{1,2}\d{2,5}\w*_\d{3,4}\w{0,3}", re.I)
_FILLER = rf"x|y|m|cy|v|{_YEAR_WORDS}"
_DAY_ZERO = np.datetime64("1899-12-30")
_MOST_PERIODS = 50_000


@dataclass(frozen=True)
class Timing:
    """One way to tell when each row is. With no columns, the rows have no time."""

    columns: list[Column]
    years: np.ndarray | None = None
    parts: np.ndarray | None = None
    coarser: "Timing | None" = None
    """Set on a guess, which holds only if it tells apart rows that this other timing does not."""

    def codes(self, count: int) -> np.ndarray:
        found = [each for each in (self.years, self.parts) if each is not None]
        return groups(*found) if found else np.zeros(count, np.int64)


def timings(table: Table, wanted: str | None) -> list[Timing]:
    """The guesses, likeliest first, and last the timing that needs no more evidence."""
    timeless = Timing([])
    if wanted in ("none", "columns") and not any(column.name == wanted for column in table.columns):
        return [timeless]
    table = replace(table, columns=list(map(_with_days_spelt, table.columns)))
    headed = (column for column in table.columns if re.fullmatch(_SURE, column.key) and _is_sure(column))
    if column := table.named(wanted, "time") if wanted else next(headed, None):
        return _with_parts(table, _timing(column))
    likely = sorted(table.columns[:200], key=lambda column: not re.fullmatch(_LIKELY, column.key))
    guesses = [_timing(column) for column in likely if _may_be_time(column)][:4]
    return [*(each for guess in guesses for each in _with_parts(table, replace(guess, coarser=timeless))), timeless]


def _with_days_spelt(column: Column) -> Column:
    """A spreadsheet may save a date as its number of days since 1900."""
    if not re.fullmatch(r"\w*date|period|month|quarter", column.key):
        return column
    if not all(re.fullmatch(r"(2[1-9]|[3-5]\d)\d{3}", text) for text in sample(column)):
        return column

    def spelt(texts: pa.Array) -> pa.Array:
        days = texts.to_pylist()
        return pa.array([str(_DAY_ZERO + int(day)) if re.fullmatch(r"[0-9]{5}", day) else day for day in days])

    return replace(column, cells=for_each_distinct(column.cells, spelt))


def _share_dated(texts: list[str]) -> float:
    periods = periods_of([text for text in texts if not is_mark(text)])
    return sum(1800 <= period.year < 2100 for period in periods if period) / max(len(periods), 1)


def _is_sure(column: Column) -> bool:
    texts = column.cells.unique()[:200].to_pylist()
    return _share_dated(texts) > 0.8 or (column.key in ("year", "yr") and any(map(str.isdecimal, texts)))


def _may_be_time(column: Column) -> bool:
    texts = sample(column)
    if not texts:
        return False
    if column.key in ("t", "time", "period", "wave") and all(map(str.isdecimal, texts)):
        return True
    if re.fullmatch(_LIKELY, column.key):
        return _share_dated(texts) > 0.8
    # Under any other heading the cell must be a period and no more: 20191 may be a county, and "Jobs 2019" a variable.
    bare = (re.fullmatch(rf"{YEAR}(\.0)?", text) for text in texts)
    is_count = any(re.fullmatch(r"\d{1,5}|\d+\.\d+", text) for text in texts)
    return all(bare) or (not is_count and all(dated and not key(dated.stem) for dated in within_years(texts)))


def _timing(column: Column) -> Timing:
    rows, texts = distinct(column.cells)
    periods = periods_of(texts) if len(texts) <= _MOST_PERIODS else [None] * len(texts)
    years, parts = np.array([period or Period(NO_YEAR) for period in periods], np.int64).T
    return Timing([column], years[rows], parts[rows] if parts.any() else None)


def _with_parts(table: Table, yearly: Timing) -> list[Timing]:
    """`yearly`, after the finer timings that a column of months, quarters or dates would give."""
    finer = []
    for column, parts in _part_columns(table.without(yearly.columns), yearly) if yearly.parts is None else []:
        found = Timing([*yearly.columns, column], yearly.years, parts if parts.any() else None)
        if parts.min() == parts.max() and not yearly.coarser:
            return [found]
        finer.append(replace(found, coarser=yearly))
    return [*finer[:2], yearly]


def _part_columns(table: Table, yearly: Timing) -> Iterator[tuple[Column, np.ndarray]]:
    for column in table.columns[:200]:
        unit = next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, column.key)), "")
        some = [part_of(text, unit) for text in sample(column, 20)]
        if some and None not in some and (any(some) or unit):
            rows, texts = distinct(column.cells)
            if None not in (parts := [part_of(text, unit) for text in texts]):
                yield column, np.array(parts)[rows]
        elif re.fullmatch(_LIKELY, column.key) and _may_be_time(column):
            dates = _timing(column)
            if dates.parts is not None and np.array_equal(np.asarray(dates.years), np.asarray(yearly.years)):
                yield column, dates.parts


def dated_rows(timing: Timing, understood: Understood) -> np.ndarray:
    """Which rows have a year. Says how the years were read."""
    assert timing.years is not None
    column, has_year = timing.columns[0], timing.years != NO_YEAR
    understood.time = column.name
    if count := int((~has_year).sum()):
        unread = [f"'{text[:40]}'" for text in column.cells.filter(~has_year).unique().to_pylist()]
        if count > len(has_year) / 2:
            raise ReadError(
                f"'{column.name}' holds {listing(unread, 3)}, not years; set 'time' to another column or \"none\".",
                "time",
            )
        understood.note(f"Left out {counted(count, 'row')} with no year in '{column.name}': {listing(unread)}.")
    row = int(has_year.argmax())
    if not re.fullmatch(rf"{timing.years[row]}([.,]0+)?", text := column.cells[row].as_py()):
        understood.note(f"Took the years from '{column.name}' as {timing.years[row]} from '{text[:40]}'.")
    if 30 < timing.years.max() < 100:
        understood.note(f"The years in '{column.name}' have two digits; write them in full to adjust for prices.")
    return has_year


def _stem(text: str) -> str:
    stem = re.sub(r"([ _])[ _]+", r"\1", re.sub(r"\(\s*\)|\[(YR)?\]", "", text, flags=re.I)).strip(" _,.:-*")
    return "" if re.fullmatch(_FILLER, stem, re.I) else stem


def split_year(name: str) -> Dated | None:
    """A name that holds one year, such as "Employed_2000"."""
    years = set(_YEAR_IN.findall(name))
    if len(years) != 1 or _RANGE.search(name) or _CENSUS_CELL.fullmatch(name):
        return None
    return Dated(Period(int(years.pop())), _stem(_YEAR_IN.sub("", name)))


def _series_of_parts(found: list[Dated | None]) -> list[Dated | None]:
    """Those that belong to a run of months or quarters. "April 1, 2020" beside "July 1, 2020" is not one."""
    found = [dated and Dated(dated.period, _stem(dated.stem)) for dated in found]
    parts = defaultdict(set)
    for dated in filter(None, found):
        parts[key(dated.stem)].add(dated.period.part)
    runs = {stem for stem, held in parts.items() if len(held) + (min(held) % 100 == QUARTER) > 2}
    return [dated if dated and key(dated.stem) in runs else None for dated in found]


def _marked(column: Column, dated: Dated | None) -> Column:
    if not dated:
        return column
    label = (within_years([column.label])[0] if dated.period.part else split_year(column.label)) or None
    year, part = dated.period
    return replace(
        column, name=dated.stem, year=year or None, part=part, label=_stem(label.stem) if label else column.label
    )


def part_columns(columns: list[Column]) -> list[Column]:
    """Marks the columns that are the months or quarters of each row's year."""
    found = _series_of_parts([part_in(column.name) for column in columns])
    # Under a name of their own, a few months are more likely variables, such as January's and July's rainfall.
    counts = defaultdict(list)
    for dated in filter(None, found):
        counts[key(dated.stem)].append(dated.period.part)
    whole = {stem for stem, held in counts.items() if not stem or len(held) == (4 if held[0] % 100 else 12)}
    return [
        _marked(column, dated if dated and key(dated.stem) in whole else None)
        for column, dated in zip(columns, found, strict=True)
    ]


def date_columns(columns: list[Column], insist: bool, understood: Understood) -> list[Column]:
    """Marks the columns that are periods of one variable. Unless `insist`, they must be most of the numbers."""
    within = _series_of_parts(within_years([column.name for column in columns]))
    found = [
        None if column.year else dated or split_year(column.name) for column, dated in zip(columns, within, strict=True)
    ]
    periods = defaultdict(list)
    for dated in filter(None, found):
        periods[key(dated.stem)].append(dated.period)
    least = 1 if insist and all(len(held) == 1 for held in periods.values()) else 2
    series = {stem for stem, held in periods.items() if len(set(held)) == len(held) >= (least if stem else 1)}
    found = [dated if dated and key(dated.stem) in series else None for dated in found]
    count = sum(map(bool, found))
    if not count and insist:
        raise ReadError("no column has a year in its name; set 'time' to a column or \"none\".", "time")
    if not count:
        return columns
    longest = max(len(periods[stem]) for stem in series)
    others = sum(not dated and not is_text(column) for column, dated in zip(columns, found, strict=True))
    if not insist and count <= others and longest < 4:
        example = next(column.name for column, dated in zip(columns, found, strict=True) if dated)
        understood.note(f"Kept columns such as '{example}' as they are; set 'time' to \"columns\" to make a panel.")
        return columns
    return [_marked(column, dated) for column, dated in zip(columns, found, strict=True)]
