"""A Dataset: one tidy table of regions (and years), with what its columns mean."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from .regions import Geography

MAX_CELLS = 100_000_000


@dataclass(frozen=True)
class Variable:
    label: str
    unit: str = ""
    """In words: "dollars" (current), "1983 dollars", "people", "jobs", "percent", or empty."""
    source: str = ""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Never changed once made: one loaded Dataset is shared by every run on it.

    `frame` has a text column `id`, an integer column `year` if it is a panel, and then the variables: floats with
    NaN for missing, or text. Rows are unique and sorted by id and year. `name` and `state` are text variables
    where they are known.
    """

    frame: pd.DataFrame
    variables: Mapping[str, Variable] = field(default_factory=dict)
    geography: Geography | None = None
    title: str = ""
    credit: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    """What was inferred, skipped or guessed on the way in. Every Result repeats them."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other names for columns, such as the file's own {"fips": "id"}."""
    marks: pd.DataFrame | None = None
    """Why cells are missing: rows of id, year, variable and mark ("withheld", "too small" or "absent").

    A cross-section's year is 0. `variable` and `mark` may be categorical.
    """
    details: Mapping[str, str] = field(default_factory=dict)
    """Facts about the whole table, such as {"industries": "SIC"}."""
    totals: pd.DataFrame | None = None
    """The areas that were set aside for being of another level, as the file gave them.

    Rows of `id`, `year` if it is a panel, `name`, `level`, and then some or all of the numeric variables. `level` is
    "nation" (the United States, "00000"), "states" (two digits), "metros", "nuts0" to "nuts2", or "total" for the
    rest. Rows are unique by level, id and year.
    """

    @property
    def is_panel(self) -> bool:
        return "year" in self.frame

    @cached_property
    def index(self) -> pd.MultiIndex:
        """Each row's (id, year). A cross-section's year is 0."""
        years = self.frame["year"] if self.is_panel else [0] * len(self.frame)
        return pd.MultiIndex.from_arrays([self.frame["id"], years], names=["id", "year"])

    @cached_property
    def ids(self) -> list[str]:
        return self.frame["id"].unique().tolist()

    @cached_property
    def years(self) -> list[int]:
        return sorted(self.frame["year"].unique().tolist()) if self.is_panel else []

    @cached_property
    def numeric(self) -> list[str]:
        """The names of the variables that hold numbers."""
        return [name for name in self.frame.select_dtypes(["number", "bool"]) if name != "year"]

    @cached_property
    def textual(self) -> list[str]:
        return [name for name in self.frame if name not in ("id", "year", *self.numeric)]

    @cached_property
    def names(self) -> pd.Series:
        """Each region's name by id: the geography's, else the table's, else the id."""
        return self._by_region("name").fillna(pd.Series(self.ids, index=self.ids))

    @cached_property
    def states(self) -> pd.Series:
        """Each region's state by id, missing where there is none."""
        return self._by_region("state")

    @property
    def noun(self) -> tuple[str, str]:
        """What one region and several are called."""
        return self.geography.noun if self.geography else ("region", "regions")

    def column(self, name: str) -> str | None:
        """The column that a name stands for: its own, by an alias, or in another letter case."""
        for spelling in (name, name.lower()):
            column = spelling if spelling in self.frame else self.aliases.get(spelling)
            if column in self.frame:
                return column
        return None

    def dated(self, name: str) -> tuple[str, int] | None:
        """The column and year that a name such as pop_1990 stands for, once its years have become a panel's rows."""
        found = re.fullmatch(r"(\w*?)_?(\d{4})_?(\D*)", name)
        if not found or int(found[2]) not in self.years:
            return None
        stems = (found[1] + found[3], f"{found[1]}_{found[3]}")
        return next(((column, int(found[2])) for column in map(self.column, stems) if column), None)

    def variable(self, name: str) -> Variable:
        found = self.variables.get(self.column(name) or name)
        return found or Variable(name[:1].upper() + name[1:].replace("_", " "))

    def named(self, ids: Iterable[str]) -> list[str]:
        """Regions as a message names them: "Boone County, MO (29019)"."""
        names = self.names.to_dict()
        return [f"{names[id_]} ({id_})" if names.get(id_, id_) != id_ else id_ for id_ in ids]

    def _by_region(self, column: str) -> pd.Series:
        found = pd.Series(index=self.ids, dtype="str")
        if self.geography and column in self.geography.regions:
            found = found.fillna(self.geography.regions[column])
        if column in self.textual:
            found = found.fillna(self.frame.groupby("id")[column].last())
        return found
