"""The stages between a file and a Dataset. Cells stay text, in Arrow arrays, until the table has its final shape."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import suggestion
from .reading import ReadError

_PLAIN = (
    {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" "))
    | dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))
)


def key(text: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


def flags(truth: pa.Array) -> np.ndarray:
    return truth.fill_null(False).to_numpy(zero_copy_only=False)


def raw(cells: pa.Array) -> bytes:
    """The cells' text run together, perhaps with that of other rows."""
    buffer = cells.buffers()[2]
    return buffer.to_pybytes() if buffer else b""


def may_hold(cells: pa.Array, letters: bytes) -> bool:
    """False if no cell has any of the letters. Many times quicker than asking each cell."""
    text = raw(cells)
    return any(letter in text for letter in letters)


def distinct(cells: pa.Array) -> tuple[np.ndarray, list[str]]:
    """Each cell's place among the distinct values, and those values in order of appearance."""
    encoded = cells.dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()


def for_each_distinct(cells: pa.Array, change: Callable[[pa.Array], pa.Array]) -> pa.Array:
    encoded = cells.dictionary_encode()
    return change(encoded.dictionary).take(encoded.indices)


def plain_letters(cells: pa.Array) -> pa.Array:
    """One spelling for text that looks the same: accents composed, and wide or invisible characters made plain."""
    foreign = pc.invert(pc.string_is_ascii(cells))
    if not pc.any(foreign).as_py():
        return cells

    def plain(texts: pa.Array) -> pa.Array:
        return pa.array([unicodedata.normalize("NFC", text.translate(_PLAIN)) for text in texts.to_pylist()])

    return pc.replace_with_mask(cells, foreign, for_each_distinct(cells.filter(foreign), plain))


def groups(*parts: np.ndarray) -> np.ndarray:
    """Numbers from 0 for the distinct combinations of integer codes."""
    combined = np.zeros(len(parts[0]), np.int64)
    for part in parts:
        codes, values = pd.factorize(part)
        combined = pd.factorize(combined * len(values) + codes)[0]
    return combined


def count(codes: np.ndarray) -> int:
    """How many distinct codes there are, among codes that count from 0."""
    return int(codes.max()) + 1


@dataclass(frozen=True)
class Grid:
    """Every cell of a sheet or a text file, trimmed, with "" for an empty one."""

    columns: list[pa.Array]
    lengths: np.ndarray | None = None
    """How many cells each line of a text file had."""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, start: int, stop: int) -> list[list[str]]:
        return [list(row) for row in zip(*(cells[start:stop].to_pylist() for cells in self.columns), strict=True)]


@dataclass(frozen=True)
class Column:
    name: str
    cells: pa.Array
    label: str = ""
    unit: str = ""
    scale: float = 1.0
    is_text: bool = False
    """Set where the cells are known to be text, whatever they look like."""
    year: int | None = None
    """Set on a column that holds one year of the variable `name`."""
    part: int = 0
    """Set on a column that holds one part of a year, as `dates.Period` numbers them."""

    @property
    def is_dated(self) -> bool:
        return bool(self.year or self.part)

    @cached_property
    def key(self) -> str:
        return key(self.name)


@dataclass(frozen=True)
class Table:
    """Named columns, and the lines above and below them."""

    columns: list[Column]
    above: list[str] = field(default_factory=list)
    below: list[str] = field(default_factory=list)
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The file's own names for columns that were renamed."""

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def find(self, pattern: str) -> Column | None:
        """The first column whose key is the pattern."""
        return next((column for column in self.columns if re.fullmatch(pattern, column.key)), None)

    def named(self, name: str, option: str) -> Column:
        """The column that an option names, in any case."""
        found = [column for column in self.columns if column.name == name]
        found = found or [column for column in self.columns if column.key == key(name)]
        if not found:
            choices = [column.name for column in self.columns]
            raise ReadError(f"there is no column '{name}' for '{option}'; {suggestion(name, choices)}", option)
        return found[0]

    def without(self, columns: Iterable[Column | None]) -> "Table":
        names = {column.name for column in columns if column}
        return replace(self, columns=[column for column in self.columns if column.name not in names])

    def keep(self, rows: np.ndarray) -> "Table":
        return self if rows.all() else replace(self, columns=keep_rows(self.columns, rows))


@dataclass(frozen=True)
class Keyed:
    """Columns whose rows have a region and perhaps a year. `regions` holds places in `ids`."""

    ids: list[str]
    regions: np.ndarray
    years: np.ndarray | None
    columns: list[Column]
    parts: np.ndarray | None = None
    """Each row's part of its year."""

    def rows(self, *more: np.ndarray) -> np.ndarray:
        """A number for each distinct region, time and `more`."""
        return groups(self.regions, *(times for times in (self.years, self.parts) if times is not None), *more)

    def at(self, rows: np.ndarray, columns: list[Column]) -> "Keyed":
        """The regions and times of these rows, with other columns."""
        years, parts = (None if times is None else times[rows] for times in (self.years, self.parts))
        return Keyed(self.ids, self.regions[rows], years, columns, parts)

    def keep(self, rows: np.ndarray) -> "Keyed":
        return self if rows.all() else self.at(rows, keep_rows(self.columns, rows))

    def where(self, row: int) -> str:
        return self.ids[self.regions[row]] + ("" if self.years is None else f" in {self.years[row]}")


def keep_rows(columns: list[Column], rows: np.ndarray) -> list[Column]:
    mask = pa.array(rows)
    return [replace(column, cells=column.cells.filter(mask)) for column in columns]
