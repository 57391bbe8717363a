"""From delimited text to a Grid. Arrow parses the regular rows, and the csv module the ragged ones."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from . import fixed_width
from .cells import is_number
from .limits import check_size
from .reading import ReadError, Understood
from .table import Grid, flags, for_each_distinct, may_hold, plain_letters, raw

_SEPARATORS = "\t;|,"
_MOST_RAGGED = 2_000
_SAMPLE_BYTES = 200_000


def read_text(data: bytes, separator: str | None, understood: Understood) -> Grid:
    start = data[:2000].lstrip().lower()
    if not data or data.isspace():
        raise ReadError("it is empty; download or save it again.")
    if start.startswith((b"<!doctype", b"<html", b"<?xml", b"<head", b"<table", b"<body")):
        raise ReadError("it is a web page or XML, not a table; download the data again, as CSV or Excel.")
    if re.match(rb'\[\s*[\[{]|\{\s*"', start):
        understood.format = "JSON"
        return _json_rows(data)
    if declared := re.match(rb'"?sep=([ -~\t])"?\r?\n', data, re.I):
        separator, data = separator or declared[1].decode(), data[declared.end() - 1 :]
    if separator and (not separator.isascii() or separator in '"\r\n\x00'):
        raise ReadError(f"{separator!r} cannot separate cells; use a comma, semicolon, tab or bar.", "separator")
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    if not separator and "\t" not in sample and (spans := fixed_width.find_columns(sample.splitlines()[:2000])):
        lines = data.decode().splitlines()
        check_size(len(lines), len(spans))
        understood.note("Read the columns by their positions on the line.")
        return Grid(_from_rows(fixed_width.cut(line, spans) for line in lines).columns)
    separator, width = (separator, _shape(sample, separator)[1]) if separator else _separator(sample)
    understood.separator = separator
    return split(data, separator, width)


def split(data: bytes, separator: str, width: int, trusted: bool = False) -> Grid:
    """The cells of UTF-8 text in which most lines have `width` of them. `trusted` text is known to be well quoted."""
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    check_size(lines, width)
    grid = _regular(data, separator, width) if separator != " " else None
    if grid is None:
        grid = _from_rows(_rows(data.decode(), separator))
    if len(grid) < lines and not trusted:
        _check_quotes(grid, separator, width)
    return grid


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise ReadError(
            f"a cell runs on without end before line {reader.line_num:,}; close its quotation mark."
        ) from None


def _shape(sample: str, separator: str) -> tuple[float, int]:
    """How well the separator splits the lines into equal numbers of cells, and that number."""
    try:
        rows = [row for row in islice(_rows(sample, separator), 1200) if row]
    except ReadError:
        return 0, 1
    widths = list(map(len, rows))
    counts = Counter(width for width in widths if width > 1)
    if not counts:
        return 0, 1
    width = max(counts, key=lambda width: (counts[width] * min(width, 4), width))
    # A mark that stands inside the cells leaves no number by itself, or leaves the true separator's quotes behind.
    cells = [cell.strip() for row in [row for row in rows if len(row) == width][:30] for cell in row[:50]]
    is_clean = any(map(is_number, cells)) and not any(re.search(r'[,;|]"|"[,;|]', cell) for cell in cells)
    return counts[width] / len(widths) * (1 if is_clean else 0.6), width


def _separator(sample: str) -> tuple[str, int]:
    """The separator, and how many cells it gives a line."""
    shapes = {mark: _shape(sample, mark) for mark in _SEPARATORS if mark in sample}
    # Commas also stand in names and numbers, so they win only where they split clearly better.
    scores = {mark: share * (0.7 if mark == "," else 1) * min(width, 3) for mark, (share, width) in shapes.items()}
    if any(scores.values()):
        best = max(scores, key=lambda mark: scores[mark])
        return best, shapes[best][1]
    share, width = _shape(sample, " ")
    return (" ", width) if share > 0.9 and re.search(r" -?[\d.]+\r?\n", sample) else (",", 1)


def _regular(data: bytes, separator: str, width: int) -> Grid | None:
    """None if too many lines have another width, or if quoted cells follow a space, which Arrow splits wrongly."""
    if f'{separator} "'.encode() in data[:_SAMPLE_BYTES].replace(f'{separator} "{separator}'.encode(), b""):
        return None
    ragged: list[tuple[int, str]] = []

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged.append((row.number - 1, row.text))
        return "skip" if len(ragged) <= _MOST_RAGGED else "error"

    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 23),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    others = _from_rows(next(_rows(text, separator), []) for _, text in ragged)
    count, full = len(table) + len(ragged), max(width, len(others.columns))
    check_size(count, full)
    is_ragged = np.zeros(count, bool)
    is_ragged[[place for place, _ in ragged]] = True
    order = pa.array(np.where(is_ragged, len(table) + is_ragged.cumsum(), (~is_ragged).cumsum()) - 1)
    columns = []
    for place in range(full):
        regular = table[place].chunks if place < width else [pa.repeat("", len(table))]
        extra = others.columns[place] if place < len(others.columns) else pa.repeat("", len(ragged))
        cells = pa.concat_arrays([*regular, extra])
        columns.append(_trimmed(cells if is_ragged[len(table) :].all() else cells.take(order)))
    lengths = np.full(count, width)
    lengths[is_ragged] = others.lengths
    return Grid(columns, lengths)


def _from_rows(rows: Iterable[list[str]]) -> Grid:
    """Rows of any lengths, taken in batches so that few Python strings are alive at once."""
    rows, batches, count, width = iter(rows), [], 0, 0
    while batch := list(islice(rows, 10_000)):
        count, width = count + len(batch), max(width, *map(len, batch))
        check_size(count, width)
        batches.append(pa.array(batch, pa.list_(pa.string())))
    if not batches:
        return Grid([], np.zeros(0, int))
    lists = pa.concat_arrays(batches)
    offsets, cells = lists.offsets.to_numpy(), _trimmed(lists.values)
    lengths = np.diff(offsets)
    places = (pa.array(offsets[:-1] + place, mask=lengths <= place) for place in range(width))
    return Grid([cells.take(place).fill_null("") for place in places], lengths)


def _trimmed(cells: pa.Array) -> pa.Array:
    if not may_hold(cells, b' \t\r\n"') and raw(cells).isascii():
        return cells
    cells = pc.ascii_trim_whitespace(plain_letters(cells))
    if pc.any(pc.ends_with(cells, '"')).as_py():  # BEA's ` "01001"`, and ="01001", which keeps a zero in Excel
        cells = for_each_distinct(cells, lambda texts: pc.replace_substring_regex(texts, r'^=?"([^"]*)"$', r"\1"))
    return cells


def _check_quotes(grid: Grid, separator: str, width: int) -> None:
    """A quotation mark that is never closed swallows the rows after it."""
    mark = f"\\x{ord(separator):02x}"
    swallowed = rf"\n(?:[^\n{mark}]*{mark}){{{min(max(width - 1, 1), 50)}}}"
    for cells in grid.columns:
        rows = np.flatnonzero(flags(pc.match_substring_regex(cells, swallowed)))
        for row in rows[:100]:
            if re.search(rf"\n[^\n]*\d{mark}|{mark}-?\d", cells[row].as_py()):
                raise ReadError(f"a quotation mark in row {row + 1:,} is never closed; close or remove it.")


def _json_rows(data: bytes) -> Grid:
    """A list of rows, as the Census API gives, or a list of records."""
    try:
        rows = json.loads(data)
    except (ValueError, RecursionError):
        rows = None
    if isinstance(rows, dict) and "features" in rows:
        raise ReadError("it holds shapes, not a table; give it as the 'geography' of a table.")
    if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        check_size(len(rows), len(names))
        rows = [names, *([row.get(name) for name in names] for row in rows)]
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise ReadError("it is JSON, but not a list of rows; save the table as CSV.")
    return _from_rows(["" if cell is None else str(cell) for cell in row] for row in rows)
