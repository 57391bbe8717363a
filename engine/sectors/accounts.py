"""Reads sectors from a Study as arrays (regions, years, sectors), with NaN where a figure is not published."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.prices import cpi
from ..errors import UserError, listing, suggestion
from ..sample import Sample
from ..study import Study
from ..terms import label, quoted
from .spec import Prices, SectorChoice

REMAINDER = "remainder"
"""The name for all that the published, chosen sectors leave of a total."""


def sector_names(data: Dataset, measures: Sequence[str] = ("earnings", "jobs"), added: Sequence[str] = ()) -> list[str]:
    """The sectors that have a column for every one of the measures."""
    columns, prefix = [*data.numeric, *added], f"{measures[0]}_"
    names = [column.removeprefix(prefix) for column in dict.fromkeys(columns) if column.startswith(prefix)]
    return [
        name
        for name in names
        if not name.startswith("per_") and all(f"{measure}_{name}" in columns for measure in measures)
    ]


def sector_label(sector: str, data: Dataset) -> str:
    """A sector, a merger of sectors or a term, in words."""
    if sector == REMAINDER:
        return "Withheld or left out"
    parts = sector.split("+")
    if not all(f"earnings_{part}" in data.frame or f"jobs_{part}" in data.frame for part in parts):
        return label(sector, data)
    words = " + ".join(_WORDS.get(part, part.replace("_", " ")) for part in parts)
    return words[0].upper() + words[1:]


_WORDS = {
    "transportation_utilities": "transport and utilities",
    "forestry_fishing": "forestry and fishing",
    "arts_recreation": "arts and recreation",
    "accommodation_food": "hotels and restaurants",
}


def available(study: Study, measures: Sequence[str]) -> list[str]:
    """`sector_names`, or the reason why the data cannot be read by sector."""
    data, added = study.data, list(study.selection.variables)
    system = data.details.get("industries", "")
    if "SIC" in system and "NAICS" in system:
        raise UserError(
            "The data mixes SIC industries (to 2000) with NAICS ones (from 2001), and sectors of the same name cover "
            "different firms in the two; load the earnings and jobs tables of one system only."
        )
    if not (names := sector_names(data, measures, added)):
        raise UserError(
            f"This needs {listing(measures)} by sector, in columns such as {measures[-1]}_manufacturing, and the data "
            "has none; load BEA's earnings and jobs tables together (CAINC5S and CAEMP25S, or CAINC5N and CAEMP25N)."
        )
    for total in dict.fromkeys([*measures, "jobs"]):
        if total not in data.frame and total not in added:
            raise UserError(f"This needs the total in a column '{total}' beside the sectors; load BEA's {total} table.")
    return names


def chosen(choice: SectorChoice, names: Sequence[str]) -> list[str]:
    """The sectors asked for, or all of `names`, with mergers in place of their members."""
    groups = [group for group in choice.merge if len(group) > 1]
    for name in [*choice.sectors, *(name for group in groups for name in group)]:
        if name not in names:
            raise UserError(f"The data has no sector '{name}'; {suggestion(name, names)}")
    merged = {name: "+".join(group) for group in groups for name in group}
    return list(dict.fromkeys([*(merged.get(name, name) for name in choice.sectors or names), *merged.values()]))


@dataclass(frozen=True, eq=False)
class Accounts:
    sample: Sample
    prices: Prices = "current"

    def total(self, measure: str) -> np.ndarray:
        """(regions, years)."""
        if measure.startswith("jobs") or self.prices == "current":
            return self.sample.wide(quoted(measure))
        if self.prices == "1982-84":
            return self.sample.wide(f"real({quoted(measure)}, 1983)") * 100 / cpi()[1983]
        return self.sample.wide(f"real({quoted(measure)}, {self.prices})")

    def by_sector(self, measure: str, sectors: Sequence[str]) -> np.ndarray:
        """(regions, years, sectors). A merger is missing where any of its members is."""
        sums = [sum(self.total(f"{measure}_{part}") for part in sector.split("+")) for sector in sectors]
        return np.stack(sums, axis=2)


def period(years: Sequence[int], first: int | None, last: int | None) -> tuple[int, int]:
    """The two end years, by default the first and the last of `years`."""
    if len(years) < 2:
        raise UserError("A change needs two years with figures, and the sample has fewer; widen its years.")
    first, last = years[0] if first is None else first, years[-1] if last is None else last
    for year in (first, last):
        if year not in years:
            raise UserError(f"The sample has no figures by sector for {year}; choose from {years[0]} to {years[-1]}.")
    if first >= last:
        raise UserError(f"The period runs from {first} to {last}; make its first year the earlier one.")
    return first, last


def withheld_table(missing: np.ndarray, regions: Sequence[str], sectors: Sequence[str]) -> pd.DataFrame:
    """How many years each region lacks in each sector, from a mask (regions, years, sectors)."""
    return pd.DataFrame(
        {
            "region": np.repeat(regions, len(sectors)),
            "sector": np.tile(sectors, len(regions)),
            "years_missing": missing.sum(axis=1).ravel(),
            "percent_missing": 100 * missing.mean(axis=1).ravel(),
        }
    )


def interpolated(values: np.ndarray) -> np.ndarray:
    """Gaps in (regions, years, sectors) filled by a straight line, and at the ends by the nearest figure."""
    series = np.moveaxis(values, 1, 2).copy()
    steps = np.arange(values.shape[1])
    for place in zip(*np.nonzero(np.isnan(series).any(axis=2) & ~np.isnan(series).all(axis=2)), strict=True):
        known = ~np.isnan(series[place])
        series[place] = np.interp(steps, steps[known], series[place][known])
    return np.ascontiguousarray(np.moveaxis(series, 2, 1))
