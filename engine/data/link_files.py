"""Reads files that say who neighbours whom: GAL, GWT, KWT, a square matrix, or a table of pairs."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePath

import numpy as np
import pandas as pd

from ..errors import UserError, listing
from ..limits import MAX_LINKS
from . import readers
from .codes.county_codes import comparable
from .read_options import ReadOptions
from .readers import Understood, containers
from .readers.decoding import to_utf8
from .readers.workbook import read_sheet

Line = tuple[int, list[str]]

_NOT_A_FLOW = re.compile(r"(.*_)?(year|code|fips|id)(_.*)?", re.IGNORECASE)
_TOTAL = "(?i:total|all|sum)"
_LARGEST_WORKBOOK = 3_000_000
"""A larger one is not opened just to see whether it holds a matrix."""


@dataclass(frozen=True, eq=False)
class LinkFile:
    format: str
    ids: pd.Index
    """As the file spells them. A matrix with no labels has positions, from 1."""
    origins: np.ndarray
    destinations: np.ndarray
    """With `origins`, each pair's places in `ids`. A pair may come twice, or join a region to itself."""
    figures: pd.DataFrame
    """A row for each pair, and no column where the file only says who is linked."""
    unlisted: int | None = None
    """How many regions may have no entry, where the format lists all that have links and counts the rest."""
    notes: tuple[str, ...] = ()

    @property
    def flows(self) -> list[str]:
        """The figures that could be a link's strength. The first is taken unless another is named."""
        return [name for name in self.figures if not _NOT_A_FLOW.fullmatch(name)]


def read(path: Path, name: str, options: ReadOptions) -> LinkFile:
    """A file that the user named as weights. `name` is what messages call it, and its ending tells GAL from GWT."""
    status = path.stat()
    return _read(path, name, options.model_dump_json(), status.st_size, status.st_mtime_ns)


def recognise(path: Path, name: str, options: ReadOptions, sure: bool = False) -> LinkFile | None:
    """The file's links if it is GAL, GWT, KWT, a matrix, or pairs with no header."""
    if (ending := PurePath(name).suffix.upper()[1:]) in ("GAL", "GWT", "KWT"):
        text = _text(path.read_bytes(), options)
        lines = [(number, words) for number, line in enumerate(text.splitlines(), 1) if (words := line.split())]
        return _gal(lines, name) if ending == "GAL" else _gwt(lines, name, ending)
    try:
        rows = _cells(path, options, sure)
    except (UserError, csv.Error):
        return None  # the reader of tables says what is wrong with it
    if (matrix := _matrix(rows, name)) or not _are_bare_pairs(rows):
        return matrix
    return _gwt(list(enumerate(rows, 1)), name, "list of pairs")


def of_pairs(path: Path, name: str, options: ReadOptions) -> LinkFile:
    if (found := readers.read_pairs(path, options, name, sure=True)) is None:
        raise UserError(
            f"'{name}' is not GAL, GWT, KWT, a square matrix or a table of pairs; "
            "give it the columns origin, destination and, if links differ in strength, a figure."
        )
    return _linked("table of pairs", found.frame, notes=tuple(found.notes))


@lru_cache(maxsize=4)
def _read(path: Path, name: str, options: str, *stamp: int) -> LinkFile:
    chosen = ReadOptions.model_validate_json(options)
    return recognise(path, name, chosen, sure=True) or of_pairs(path, name, chosen)


def _linked(
    kind: str, pairs: pd.DataFrame, listed: list[str] | None = None, unlisted: int | None = None, notes: tuple = ()
) -> LinkFile:
    places, ids = pd.factorize(pd.concat([pairs["origin"], pairs["destination"], pd.Series(listed, dtype="str")]))
    origins, destinations = places[: 2 * len(pairs)].reshape(2, -1)
    figures = pairs.drop(columns=["origin", "destination"]).reset_index(drop=True)
    return LinkFile(kind, pd.Index(ids, dtype="str"), origins, destinations, figures, unlisted, notes)


def _text(data: bytes, options: ReadOptions) -> str:
    return to_utf8(data, options.encoding, Understood()).decode("utf-8-sig", "replace") if data else ""


def _announced(header: list[str]) -> int | None:
    """The number of regions in a header such as "3085", "0 3085 name id" or "3085 name id"."""
    numbers = [word for word in header[:2] if word.isdecimal()]
    return int(numbers[-1]) if numbers and header[0].isdecimal() else None


def _gal(lines: list[Line], name: str) -> LinkFile:
    rest: Iterator[Line] = iter(lines)
    if (size := _announced(next(rest, (1, []))[1])) is None:
        raise UserError(f"'{name}' does not start with its number of regions, as in '0 3085 name id'; add that line.")
    links: dict[str, list[str]] = {}
    for number, words in rest:
        if len(words) != 2 or not words[1].isdecimal() or words[0] in links:
            raise UserError(f"Line {number} of '{name}' should hold a new id and its number of neighbours; mend it.")
        count = int(words[1])
        number, others = next(rest, (number + 1, [])) if count else (number, [])
        if len(others) != count:
            raise UserError(f"Line {number} of '{name}' should list {count} neighbours of {words[0]}; mend it.")
        links[words[0]] = list(dict.fromkeys(others))
    if len(links) > size:
        raise UserError(f"'{name}' announces {size} regions but lists {len(links)}; export it again.")
    if strangers := sorted({other for row in links.values() for other in row} - set(links)):
        raise UserError(f"'{name}' names {listing(strangers)} as neighbours but has no entry for them; add them.")
    pairs = pd.DataFrame([(a, b) for a, row in links.items() for b in row], columns=["origin", "destination"])
    return _linked("GAL", pairs, list(links), size - len(links))


def _gwt(lines: list[Line], name: str, kind: str) -> LinkFile:
    first = lines[0][1] if lines else []
    has_header = not (len(first) == 3 and math.isfinite(_number(first[2])))
    rows = []
    for number, words in lines[has_header:]:
        if len(words) != 3 or not 0 <= (value := _number(words[2])) < math.inf:
            raise UserError(f"Line {number} of '{name}' should hold two ids and a weight of zero or more; mend it.")
        rows.append((words[0], words[1], value))
    file = _linked(kind, pd.DataFrame(rows, columns=["origin", "destination", "value"]))
    if has_header and (size := _announced(first)) and len(file.ids) > size:
        raise UserError(f"'{name}' announces {size} regions but lists {len(file.ids)}; export it again.")
    return file


def _number(word: str) -> float:
    """A decimal comma passes."""
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return math.nan


def _cells(path: Path, options: ReadOptions, sure: bool) -> list[list[str]]:
    """The rows of a file that could be a matrix or bare pairs. Others are not read to their end."""
    with path.open("rb") as file:
        head = file.read(1 << 18)
    if head.startswith((b"PK", b"\xd0\xcf")):
        is_worth_opening = sure or path.stat().st_size <= _LARGEST_WORKBOOK
        if not is_worth_opening or containers.format_of(data := path.read_bytes()) != "workbook":
            return []
        grid = read_sheet(data, options.sheet, Understood())
        return [row for row in grid.rows(0, 2 * len(grid.columns) + 4) if any(row)] if len(grid.columns) > 3 else []
    top = list(_rows(_text(head, options), options))
    width = len(top[0]) if top else 0
    if (len(top) <= 2 * width and width**2 <= 2 * MAX_LINKS) or _are_bare_pairs(top[:-1]):
        return list(_rows(_text(path.read_bytes(), options), options))
    return []


def _rows(text: str, options: ReadOptions) -> Iterator[list[str]]:
    lines = [line.strip(" ") for line in text.splitlines() if line.strip()]
    separator = options.separator or next((mark for mark in "\t;,|" if lines and mark in lines[0]), " ")
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return ([cell.strip() for cell in row] for row in rows if any(row))


def _are_bare_pairs(rows: list[list[str]]) -> bool:
    """Whether every row, the first too, is two ids of one set and a number."""
    if len(rows) < 4 or any(len(row) != 3 or math.isnan(_number(row[2])) for row in rows):
        return False
    origins, destinations = ({row[end] for row in rows} for end in (0, 1))
    return 2 * len(origins & destinations) > min(len(origins), len(destinations))


def _matrix(rows: list[list[str]], name: str) -> LinkFile | None:
    """Labelled on both sides, in any order; or on the top only; or with no labels and zeros on its diagonal."""
    if len(rows) < 3 or len({len(row) for row in rows[1:]}) > 1 or len(rows[1]) - len(rows[0]) not in (0, 1):
        return None
    cells, width = np.array(rows[1:], object), len(rows[1])
    top, side = pd.Index(rows[0][len(rows[0]) + 1 - width :], dtype="str"), pd.Index(cells[:, 0], dtype="str")
    # R writes an X before a heading that starts with a digit.
    across, down = (comparable(ids.str.replace(r"^X(?=\d)", "", regex=True)) for ids in (top, side))
    if across.is_unique and down.is_unique and len(across.intersection(down)) >= 0.75 * max(len(top), len(side)):
        kind, cells, places = "matrix", cells[:, 1:], down.get_indexer(across)
        top = top.where(places < 0, side[places])
    elif len(rows) - width in (0, 1) and width == len(rows[0]) > 2:
        cells = np.array(rows[-width:], object)
        if any(_number(cell) != 0 for cell in cells.diagonal()):
            return None
        kind = "matrix" if len(rows) > width else "bare matrix"
        top = side = pd.Index(rows[0] if len(rows) > width else range(1, width + 1)).astype("str")
    else:
        return None
    codes, words = pd.factorize(cells.ravel())
    values = np.array([0.0 if word in ("", "-", "NA") else _number(word) for word in words])[codes].reshape(cells.shape)
    values[side.str.fullmatch(_TOTAL)] = values[:, top.str.fullmatch(_TOTAL)] = 0
    if len(faults := np.argwhere(~(np.isfinite(values) & (values >= 0)))):
        row, column = faults[0]
        raise UserError(
            f"The matrix in '{name}' has '{cells[row, column][:40]}' from {side[row]} to {top[column]}; "
            "write a number of zero or more there."
        )
    ids = side.append(top).unique()
    ids = ids[~ids.str.fullmatch(_TOTAL)]
    row, column = values.nonzero()
    figures = pd.DataFrame({"value": values[row, column]})
    return LinkFile(kind, ids, ids.get_indexer(side)[row], ids.get_indexer(top)[column], figures, 0)
