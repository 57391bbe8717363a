"""Finds the time: a column of years or dates, or years in the names of columns."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...errors import counted, listing
from .cells import is_mark
from .headers import YEAR
from .identifiers import is_text
from .reading import ReadError, Understood
from .table import Column, Table, distinct, key

NO_YEAR = np.iinfo(np.int64).min

_SURE = r"years?|yr|timeperiod|(fiscal|calendar|data|ref|reference|survey)year|fy|jahr|ann[eé]e|a[nñ]o|anno|rok|jaar|år"
_LIKELY = r"time|period|date|decade|wave|t|yearcode|\w*year"
_YEAR_IN = re.compile(rf"(?<!\d){YEAR}(?!\d)")
_RANGE = re.compile(rf"{YEAR} ?[-–_/] ?\d\d")
_CENSUS_CELL = re.compile(r"[A-Z]{1,2}\d{2,5}\w*_\d{3,4}\w{0,3}", re.I)
_FILLER = r"x|y|yr|year|fy|cy|v"


def time_column(table: Table, wanted: str | None) -> Column | None:
    if wanted in ("none", "columns") and not any(column.name == wanted for column in table.columns):
        return None
    if wanted:
        return table.named(wanted, "time")
    for pattern in (_SURE, _LIKELY):
        for column in table.columns:
            if re.fullmatch(pattern, column.key):
                texts = [text for text in column.cells.unique()[:200].to_pylist() if not is_mark(text)]
                dated = sum(1800 <= _year(text) < 2100 for text in texts)
                counting = column.key in ("year", "yr") and any(text.isdecimal() for text in texts)
                numbered = column.key in ("t", "time", "period", "wave") and all(text.isdecimal() for text in texts)
                if counting or (pattern == _SURE and dated > 0.8 * len(texts)):
                    return column
                if (numbered or dated > 0.8 * len(texts)) and _repeats(column):
                    return column
    return None


def _repeats(column: Column) -> bool:
    """A panel's years each come many times, and a founding year does not."""
    counts = np.bincount(distinct(column.cells)[0])
    return bool(len(counts) > 1 and counts.max() > 1 and counts.min() >= 0.5 * counts.max())


def years_of(column: Column, understood: Understood) -> np.ndarray:
    """Each row's year, or NO_YEAR."""
    rows, texts = distinct(column.cells)
    years = np.array([_year(text) for text in texts], np.int64)
    unread = [f"'{text[:40]}'" for text, year in zip(texts, years, strict=True) if year == NO_YEAR]
    count = int((years == NO_YEAR)[rows].sum())
    if count > len(rows) / 2:
        raise ReadError(
            f"'{column.name}' holds {listing(unread, 3)}, not years; set 'time' to another column or \"none\".", "time"
        )
    if count:
        understood.note(f"Left out {counted(count, 'row')} with no year in '{column.name}': {listing(unread)}.")
    for text, year in zip(texts, years, strict=True):
        if year != NO_YEAR and not re.fullmatch(r"-?\d+([.,]0+)?", text):
            understood.note(f"Took the years from '{column.name}' as {year} from '{text}'.")
            break
    if 30 < years.max() < 100:
        understood.note(f"The years in '{column.name}' have two digits; write them in full to adjust for prices.")
    return years[rows]


def _year(text: str) -> int:
    if whole := re.fullmatch(r"(-?\d{1,6})(?:[.,]0{1,2})?", text):
        return int(whole[1])
    if month := re.match(r"[A-Z][a-z]{2}-(\d\d)\b", text):  # Dec-23, as the BLS writes it
        return int(month[1]) + (1900 if month[1] > "60" else 2000)
    found = _YEAR_IN.search(re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", text)) or re.match(rf"{YEAR}(?=\d{{4}}$)", text)
    return int(found[0]) if found else NO_YEAR


def split_year(name: str) -> tuple[str, int] | None:
    """A name that holds one year, as ("Employed", 2000). The first part is empty for a bare year."""
    years = set(_YEAR_IN.findall(name))
    if len(years) != 1 or _RANGE.search(name) or _CENSUS_CELL.fullmatch(name):
        return None
    stem = re.sub(r"\(\s*\)|\[(YR)?\]", "", _YEAR_IN.sub("", name), flags=re.I)
    stem = re.sub(r"([ _])[ _]+", r"\1", stem).strip(" _,.:-*")
    return "" if re.fullmatch(_FILLER, stem, re.I) else stem, int(years.pop())


def date_columns(columns: list[Column], insist: bool, understood: Understood) -> list[Column]:
    """Marks the columns that are years of one variable. Unless `insist`, they must be most of the numbers."""
    parts = [None if column.year else split_year(column.name) for column in columns]
    years = defaultdict(list)
    for part in filter(None, parts):
        years[key(part[0])].append(part[1])
    least = 1 if insist and all(len(found) == 1 for found in years.values()) else 2
    series = {stem for stem, found in years.items() if len(set(found)) == len(found) >= (least if stem else 1)}
    dated = [part if part and key(part[0]) in series else None for part in parts]
    count = sum(map(bool, dated))
    if not count and insist:
        raise ReadError("no column has a year in its name; set 'time' to a column or \"none\".", "time")
    if not count:
        return columns
    longest = max(len(years[stem]) for stem in series)
    others = sum(not part and not is_text(column) for column, part in zip(columns, dated, strict=True))
    if not insist and count <= others and longest < 4:
        example = next(column.name for column, part in zip(columns, dated, strict=True) if part)
        understood.note(f"Kept columns such as '{example}' as they are; set 'time' to \"columns\" to make a panel.")
        return columns
    return [
        replace(column, name=part[0], year=part[1], label=(split_year(column.label) or [column.label])[0])
        if part
        else column
        for column, part in zip(columns, dated, strict=True)
    ]
