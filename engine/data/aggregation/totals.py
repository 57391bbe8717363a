"""The figures of areas made of regions. A part that is missing makes the whole missing: it is never taken for zero."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from ..codes.county_codes import ABSORBED, COMBINED, REDRAWN, SPLIT
from ..dataset import Dataset
from ..spec import Rule

_REDRAWINGS = {(code,): parts for code, (_, parts) in COMBINED.items()} | REDRAWN
_TWICE_DRAWN = {codes: parts for codes, parts in _REDRAWINGS.items() if not codes[0].startswith("02")}
"""Areas whose ground a table may also hold under other codes."""
_PASSING = {*ABSORBED, "02068", "02164", "02188"} | {
    id_ for codes, parts in _REDRAWINGS.items() if codes not in _TWICE_DRAWN for id_ in (*codes, *parts)
}
"""Areas that began or ended: while one has no figures, others hold its ground."""
_ALASKA_REDRAWN = 1979


def combine(data: Dataset, areas: Mapping[str, Sequence[str]], rules: Mapping[str, Rule]) -> pd.DataFrame:
    """A frame of `id`, `year` (for a panel) and each variable that has a rule, for areas that may overlap."""
    parts, years = _Parts(data, [list(ids) for ids in areas.values()]), data.years or [0]
    keys = {"id": np.repeat(list(areas), len(years)), "year": np.tile(years, len(areas))}
    with np.errstate(divide="ignore", invalid="ignore"):
        wholes = {name: _whole(parts, name, rule) for name, rule in rules.items() if rule.how != "omit"}
    columns = {name: np.where(np.isfinite(values), values, np.nan).ravel() for name, values in wholes.items()}
    frame = pd.DataFrame(keys | columns).astype({"id": "str"})
    return frame if data.is_panel else frame.drop(columns="year")


def _whole(parts: "_Parts", name: str, rule: Rule) -> np.ndarray:
    """One variable, (areas, years)."""
    if rule.how == "sum":
        return parts.total(name)
    values = parts.values(name)
    if rule.how == "density":
        assert rule.of
        counted = parts.values(rule.of)
        return parts.quotient(counted, np.where(counted == 0, 0, counted / values), name)
    weights = parts.values(rule.by) if rule.by else np.ones_like(values)
    mean = parts.quotient(np.where(weights == 0, 0, values * weights), weights, name)
    if rule.how == "mean":
        return mean
    assert rule.of
    rebuilt = rule.times * parts.quotient(parts.values(rule.of), weights, rule.of)
    return np.where(np.isnan(rebuilt), mean, rebuilt)


@dataclass(frozen=True)
class _Parts:
    """Arrays here are (parts, years): a row for each region of the first area, then of the second, and so on."""

    data: Dataset
    areas: list[list[str]]

    def values(self, name: str) -> np.ndarray:
        column = self.data.frame[name].to_numpy(float, na_value=np.nan)
        return np.where(self._rows < 0, np.nan, column[self._rows])

    def total(self, name: str) -> np.ndarray:
        values = self.values(name)
        return self._sum(values, self._counted(values, name))

    def quotient(self, above: np.ndarray, below: np.ndarray, name: str) -> np.ndarray:
        """One sum over another, both of the same parts."""
        counted = self._counted(above + 0 * below, name)
        return self._sum(above, counted) / self._sum(below, counted)

    def _sum(self, values: np.ndarray, counted: np.ndarray) -> np.ndarray:
        sums = np.add.reduceat(np.where(counted, values, 0), self._starts)
        return np.where(np.logical_or.reduceat(counted, self._starts), sums, np.nan)

    def _counted(self, values: np.ndarray, name: str) -> np.ndarray:
        """Which cells enter the sum: all but those whose ground another part holds in that year."""
        counted = np.ones(values.shape, bool)
        if self.data.details.get("level") != "counties":
            return counted
        counted[self._may_lapse & np.isnan(values)] = False
        for place, year in self._withheld.get(name, []):
            counted[place, year] = True
        for whole, pieces, is_complete in self._overlaps:
            by_pieces = is_complete & ~np.isnan(values[pieces]).any(axis=0) & (np.nan_to_num(values[whole].sum(0)) == 0)
            counted[whole], counted[pieces] = ~by_pieces, by_pieces
        return counted

    @cached_property
    def _ids(self) -> pd.Index:
        return pd.Index([id_ for ids in self.areas for id_ in ids])

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.cumsum([0, *map(len, self.areas[:-1])])

    @cached_property
    def _rows(self) -> np.ndarray:
        return _row_numbers(self.data)[self.data.index.levels[0].get_indexer(self._ids)]

    @cached_property
    def _may_lapse(self) -> np.ndarray:
        years = np.array(self.data.years or np.inf, ndmin=1)
        begins = pd.Series({code: year for code, (year, _) in SPLIT.items()}).reindex(self._ids).to_numpy(float)
        begins = np.where(self._ids.str.startswith("02"), _ALASKA_REDRAWN, begins)
        passing = self._ids.isin(_PASSING) | self._ids.str.startswith("029")
        return passing[:, None] | (years < begins[:, None])

    @cached_property
    def _withheld(self) -> dict[str, list[tuple[int, int]]]:
        """By variable, the cells that may have lapsed but are marked as withheld."""
        if (marks := _withheld_marks(self.data)) is None:
            return {}
        cells = marks.merge(pd.DataFrame({"id": self._ids, "place": range(len(self._ids))}))
        cells = cells.merge(pd.DataFrame(enumerate(self.data.years or [0]), columns=["step", "year"]))
        by_name = cells.groupby("variable", observed=True)
        return {str(name): list(zip(rows["place"], rows["step"], strict=True)) for name, rows in by_name}

    @cached_property
    def _overlaps(self) -> list[tuple[list[int], list[int], bool]]:
        """Where an area holds the same ground twice: the rows of each, and whether the pieces are all there."""
        found = []
        for start, ids in zip(self._starts, self.areas, strict=True):
            if len(ids) < 2:
                continue
            row = {id_: start + place for place, id_ in enumerate(ids)}
            for codes, parts in _TWICE_DRAWN.items():
                if all(code in row for code in codes) and (pieces := [row[part] for part in parts if part in row]):
                    found.append(([row[code] for code in codes], pieces, len(pieces) == len(parts)))
        return found


@lru_cache(maxsize=8)
def _withheld_marks(data: Dataset) -> pd.DataFrame | None:
    """The marks of figures that exist but are not shown, in the areas that can lapse."""
    if data.marks is None:
        return None
    changing = [id_ for id_ in data.ids if id_.startswith("02") or id_ in _PASSING or id_ in SPLIT]
    marks = data.marks[data.marks["id"].isin(changing) & (data.marks["mark"] != "absent")]
    return None if marks.empty else marks


@lru_cache(maxsize=8)
def _row_numbers(data: Dataset) -> np.ndarray:
    """The frame's row for each region and year, or -1."""
    rows = np.full(data.index.levshape, -1)
    rows[tuple(data.index.codes)] = np.arange(len(data.frame))
    return rows
