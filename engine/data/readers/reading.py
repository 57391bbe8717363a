"""A Reading: the data in a file, and an account of how the file was understood."""

from dataclasses import dataclass, field
from typing import Any

from ...errors import UserError
from ..dataset import Dataset


@dataclass
class Understood:
    """What the reader took a file to be. A field named like one of `ReadOptions` is corrected by that option."""

    format: str = ""
    members: list[str] = field(default_factory=list)
    member: str | None = None
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    top: list[list[str]] = field(default_factory=list)
    """The first rows as they stand in the file, through the header and a little of the data."""
    header_row: int | None = None
    header_rows: int | None = None
    columns: list[str] = field(default_factory=list)
    """The file's columns: the choices for `id`, `time` and `names`."""
    id: list[str] = field(default_factory=list)
    time: str | None = None
    names: str | None = None
    levels: list[str] = field(default_factory=list)
    level: str | None = None
    totals: dict[str, str] = field(default_factory=dict)
    """The names, by id, of the areas that were set aside for being of another level."""
    repeated: list[str] = field(default_factory=list)
    """The ids that had more than one row for a year."""
    periods: str | None = None
    """How months or quarters became years, if there were any."""
    categories: dict[str, list[str]] = field(default_factory=dict)
    """By column, the categories that the rows differ by."""
    readings: list[dict[str, Any]] = field(default_factory=list)
    """Where the file could be read in several ways: the `label` of each, and the `options` that choose it."""
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


@dataclass(frozen=True)
class Reading:
    dataset: Dataset
    """Without a geography. `details["level"]` says what kind of region the ids stand for, where that is known."""
    understood: Understood


class ReadError(UserError):
    """A file that cannot be read as it is. `option` names the reading option that would settle it, if one would."""

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option
        self.understood = Understood()
        """As much as was understood before the trouble, so that a preview can offer the choices."""


class PairsError(ReadError):
    """A table whose rows are pairs of regions, which `read_pairs` takes."""

    def __init__(self, message: str, option: str | None = "id") -> None:
        super().__init__(message, option)
