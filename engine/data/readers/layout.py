"""Finds the table in a Grid: titles above it, a header of one or more rows, and footnotes below."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import counted, listing
from ..spec import ReadOptions
from .cells import is_mark, is_number
from .headers import YEAR, compose
from .limits import MAX_TOP_ROWS
from .reading import ReadError, Understood
from .table import Column, Grid, Table, flags

Row = list[str]

_MOST_HEADER_ROWS = 6
_MOST_FOOTER_ROWS = 300
_PERIOD = re.compile(rf"{YEAR}((0[1-9]|1[0-2])([0-3]\d)?)?|\d\d\.\d\d\.{YEAR}")
_TIME = re.compile(r"year|date|period|month|quarter", re.I)
_NOTE = re.compile(
    r"(data )?(sources?|(foot)?notes?|legend|last updated?|suggested citation|release date)\b.*[:/]|"
    r"```|(sources?|(foot)?notes?)$|[*†#]+ ?\w|\d{1,2}[/.)] \w+ \w+ |\(\w{1,2}\) \w",
    re.I,
)


@dataclass(frozen=True)
class _Body:
    """What the rows of data look like."""

    used: list[int]
    numeric: list[int]
    years: set[int]
    codes: dict[int, str]
    """The one shape, such as a9999, of each column of codes."""

    def kind(self, row: Row) -> str:
        """A row is "data", "header", or "neither" if it has nothing where the numbers are."""
        if any(_shape(row[place]) == shape for place, shape in self.codes.items()):
            return "data"
        if _TIME.fullmatch(row[self.used[0]]) and all(row[place] for place in self.used):  # over regions' codes
            return "header"
        filled = [place for place in self.numeric if not is_mark(row[place])]
        numbers = [place for place in filled if is_number(row[place])]
        if not filled:
            return (
                "header"
                if any(row[place].lower() in ("x", "n", "d", "s", "z") for place in self.numeric)
                else "neither"
            )
        dated = [place for place in numbers if _PERIOD.fullmatch(row[place].removesuffix(".0"))]
        if len(dated) == len(numbers) and self.used[0] not in dated and not set(dated) <= self.years:
            return "header"
        first_is_code = self.used[0] in numbers
        return "data" if len(numbers) * 2 >= len(filled) or first_is_code else "header"


def find_table(grid: Grid, options: ReadOptions, understood: Understood) -> Table:
    filled = np.zeros(len(grid), np.int32)
    for cells in grid.columns:
        filled += pc.binary_length(cells).to_numpy() > 0
    if not filled.any():
        raise ReadError("it is empty; download or save it again.")
    top = _Top(grid)
    understood.top = _preview(grid, 20)
    body = _profile(grid, filled)
    first, count = _header(top, filled, body, options)
    start = first + count
    understood.header_row, understood.header_rows = first + 1, count
    understood.top = _preview(grid, max(start + 8, 20))
    stop = _end(grid, filled, body, start)
    header = [top[row] for row in range(first, start)]

    keep = filled[start:stop] > 0
    headings = _headings(grid, filled, body, start, stop)
    keep &= ~headings & ~_repeats(grid, header, start, stop)
    if not keep.any():
        raise ReadError("it has a header and no rows of data; check the file, or set 'header_row'.", "header_row")
    if headings.any():
        rows = listing(np.flatnonzero(headings) + start + 1)
        understood.note(f"Skipped {counted(int(headings.sum()), 'row')} of text inside the table: {rows}.")
    mask = None if keep.all() else pa.array(keep)
    cells = [column[start:stop] if mask is None else column[start:stop].filter(mask) for column in grid.columns]
    places = [
        place
        for place, column in enumerate(cells)
        if any(row[place] for row in header) or pc.any(pc.not_equal(column, "")).as_py()
    ]
    _check_lengths(grid, header, places, np.flatnonzero(keep) + start, understood)
    names = compose([[row[place] for place in places] for row in header], understood)
    above, below = _lines(grid.rows(0, first)), _lines(grid.rows(stop, stop + _MOST_FOOTER_ROWS))
    if not options.header_row and (above or below or count > 1):
        understood.note(_account(first, count, len(above), len(below)))
    return Table(
        [Column(name, cells[place], label) for place, (name, label) in zip(places, names, strict=True)], above, below
    )


class _Top:
    """The Grid's rows as lists, fetched a few at a time, since most headers are in the first."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.rows: list[Row] = []

    def __getitem__(self, row: int) -> Row:
        if row >= len(self.rows):
            self.rows += self.grid.rows(len(self.rows), row + 16)
        return self.rows[row]


def _shape(cell: str) -> str:
    return re.sub(r"[A-Za-z]", "a", re.sub(r"\d", "9", cell[:40]))


def _profile(grid: Grid, filled: np.ndarray) -> _Body:
    rows = np.flatnonzero(
        filled >= max(np.percentile(filled[filled > 0], 90, method="higher") / 2, min(filled.max(), 2))
    )
    rows = rows[max(len(rows) // 4, 1) :] if len(rows) > 1 else rows
    sample = pa.array(rows[np.unique(np.linspace(0, len(rows) - 1, 40).astype(int))])
    body = _Body([], [], set(), {})
    for place, column in enumerate(grid.columns):
        cells = [cell for cell in column.take(sample).to_pylist() if cell]
        if not cells:
            continue
        body.used.append(place)
        values = [cell for cell in cells if not is_mark(cell)]
        if 2 * sum(map(is_number, values)) >= len(values) and (values or len(max(cells, key=len)) > 1):
            body.numeric.append(place)
            if values and all(map(_PERIOD.fullmatch, values)):
                body.years.add(place)
        elif len(values) > 1:
            shape, count = Counter(map(_shape, values)).most_common(1)[0]
            if count > 0.8 * len(values) and "9" in shape and " " not in shape and place == body.used[0]:
                body.codes[place] = shape
    return body


def _header(top: _Top, filled: np.ndarray, body: _Body, options: ReadOptions) -> tuple[int, int]:
    """The header's first row, from 0, and how many rows it has."""
    if options.header_row:
        first, count = options.header_row - 1, options.header_rows or 1
        if first + count > len(filled) or not filled[first : first + count].any():
            raise ReadError(f"row {first + 1} is empty or past the end; set 'header_row' to another.", "header_row")
        return first, count
    first, last = _header_span(top, filled, body)
    if options.header_rows:
        first = max(last + 1 - options.header_rows, 0)
    return first, last + 1 - first


def _header_span(top: _Top, filled: np.ndarray, body: _Body) -> tuple[int, int]:
    least = min(len(body.used), 2)
    rows = [int(row) for row in np.flatnonzero(filled[:MAX_TOP_ROWS] >= 1)]
    last, seen = None, 0
    for row in rows if body.numeric else []:
        kind = body.kind(top[row])
        if kind == "header" and last is not None and _is_complete(top[last], body) and _has_values(top[row], body):
            kind = "data"  # numbers that only look like years, or a slip in the first row
        if kind == "header" or (
            kind == "neither" and last == row - 1 and _names_the_stub(top[row - 1], top[row], body)
        ):
            last = row
        elif kind == "data" and filled[row] >= least:
            if last is not None:
                first = _first_header_row(top, body, last)
                named = sum(any(top[line][place] for line in range(first, last + 1)) for place in body.used)
                if named >= max(0.6 * len(body.used), least):
                    return first, last
            last, seen = None, seen + 1
            if seen > 20:
                break
    full = [row for row in rows if filled[row] >= max(0.8 * len(body.used), least)]
    if full and not any(is_number(cell) and not _PERIOD.fullmatch(cell) for cell in top[full[0]]):
        return full[0], full[0]
    raise ReadError("no row looks like a header; add a row of column names, or set 'header_row'.", "header_row")


def _names_the_stub(above: Row, row: Row, body: _Body) -> bool:
    """Whether a row heads the id's column under a row of years, as in a pivot table."""
    is_years = sum(bool(re.fullmatch(YEAR, above[place])) for place in body.numeric) > len(body.numeric) / 3
    is_empty = not any(row[place] for place in body.numeric)
    return is_years and is_empty and above[body.used[0]].lower() in ("", "time", "year")


def _is_complete(row: Row, body: _Body) -> bool:
    names = [row[place] for place in body.used]
    return all(names) and len(set(names)) == len(names)


def _has_values(row: Row, body: _Body) -> bool:
    cells = [row[place] for place in body.numeric]
    is_one_slip = (
        len(cells) == 1
        and not body.codes
        and body.used[0] not in body.numeric
        and not row[body.numeric[0]].startswith("(")
    )
    return bool(row[body.used[0]]) and (is_one_slip or all(is_number(cell) or is_mark(cell) for cell in cells))


def _first_header_row(top: _Top, body: _Body, last: int) -> int:
    """Climbs from the header's last row for as long as the row above adds to the names, which a title does not."""
    first = last
    while first > 0 and last - first + 1 < _MOST_HEADER_ROWS:
        above = [top[first - 1][place] for place in body.used]
        names = [" ".join(top[row][place] for row in range(first, last + 1)).strip() for place in body.used]
        count = sum(map(bool, above))
        if not count or (count == 1 and above[0]) or _NOTE.match(above[0]) or above[0].endswith(":"):
            break
        if body.kind(top[first - 1]) == "data":
            break
        unclear = len(set(names)) < len(names) or not all(names)
        spans = not above[0] and (count > 1 or unclear or first < last or re.fullmatch(YEAR, names[-1]))
        full = count == len(above) and (count > 3 or not any(" " in cell for cell in above))
        if not (spans or full or (unclear and (count > 2 or not names[0] or not above[1]))):
            break
        first -= 1
    return first


def _end(grid: Grid, filled: np.ndarray, body: _Body, start: int) -> int:
    """The row after the last row of data."""
    stop = int(np.flatnonzero(filled)[-1]) + 1
    least = max(start, stop - _MOST_FOOTER_ROWS)
    while stop > least and not _is_last_row(
        grid.rows(stop - 1, stop)[0], filled[max(stop - 9, start) : stop - 1], body
    ):
        stop -= 1
    return _before_legend(grid, filled, body, least, stop) if stop > start else start


def _before_legend(grid: Grid, filled: np.ndarray, body: _Body, least: int, stop: int) -> int:
    """A legend's rows can look like data, but they come after a gap or a note, and have words in place of figures."""
    figures, end, has_words = [place for place in body.numeric if place != body.used[0]], stop, False
    for place in range(stop - 1, least - 1, -1) if figures else []:
        row = grid.rows(place, place + 1)[0]
        if any(is_number(row[column]) for column in figures):
            return end
        has_words |= any(len(cell.split()) > 4 for cell in row)
        if has_words and (not filled[place] or (filled[place] == 1 and not is_number(row[body.used[0]]))):
            end = place
    return stop


def _is_last_row(row: Row, before: np.ndarray, body: _Body) -> bool:
    """Whether a row at the foot is data. `before` counts the filled cells of the few rows above it."""
    cells = [cell for cell in row if cell]
    if not cells or _NOTE.match(cells[0]):
        return False
    kind = body.kind(row)
    if kind == "data" or (not body.numeric and len(cells) >= min(len(body.used), 2)):
        return True
    # With no number, it is a region whose values are missing, unless a gap sets it off or it reads as a sentence.
    is_prose = len(cells[0].split()) > 4 or (kind == "header" and (len(cells) == 1 or body.used[0] in body.numeric))
    return bool((before > (kind == "header")).all()) and not is_prose and (len(cells) > 1 or " " not in cells[0])


def _headings(grid: Grid, filled: np.ndarray, body: _Body, start: int, stop: int) -> np.ndarray:
    """Rows with only some words, in a column that otherwise holds numbers or codes."""
    alone = filled[start:stop] == 1
    place = body.used[0]
    if not alone.any() or len(body.used) == 1 or not (place in body.numeric or place in body.codes):
        return np.zeros(stop - start, bool)
    return alone & flags(pc.match_substring_regex(grid.columns[place][start:stop], r"\pL{3}.* |^\pL+$"))


def _repeats(grid: Grid, header: list[Row], start: int, stop: int) -> np.ndarray:
    """Rows that repeat the header, as where files were pasted together."""
    found = np.zeros(stop - start, bool)
    for row in header:
        same = np.full(stop - start, any(row))
        for place, cell in enumerate(row):
            if same.any():
                same &= flags(pc.equal(grid.columns[place][start:stop], cell))
        found |= same
    return found


def _check_lengths(grid: Grid, header: list[Row], places: list[int], rows: np.ndarray, understood: Understood) -> None:
    if grid.lengths is None or understood.header_row is None:
        return
    width = grid.lengths[understood.header_row - 1 :][: len(header)].max()
    lengths = grid.lengths[rows]
    if places[-1] >= width:
        row = rows[lengths > width][0]
        raise ReadError(
            f"row {row + 1:,} has {grid.lengths[row]} cells and the header has {width}; "
            "put quotation marks round cells that hold the separator, or set 'separator'.",
            "separator",
        )
    if len(short := rows[lengths <= places[-1]]):
        understood.note(
            f"Fewer cells than the header, so the last are taken as missing, in {counted(len(short), 'row')}: "
            f"{listing(short + 1)}. Check that the file is not cut off."
        )


def _lines(rows: list[Row]) -> list[str]:
    return [", ".join(cell for cell in row if cell) for row in rows if any(row)]


def _preview(grid: Grid, rows: int) -> list[Row]:
    return [[cell[:200] for cell in row] for row in Grid(grid.columns[:40]).rows(0, rows)]


def _account(first: int, count: int, above: int, below: int) -> str:
    rows = f"row {first + 1}" if count == 1 else f"rows {first + 1} to {first + count}"
    skipped = [f"{counted(lines, 'line')} {where}" for lines, where in ((above, "above"), (below, "below")) if lines]
    return f"Took the header from {rows}" + (f", and skipped {listing(skipped)} the table." if skipped else ".")
