"""The place beside its state, its nation and its peers, each taken as a whole."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ... import terms
from ...data.aggregation.rules import population_of
from ...data.codes import us_states
from ...errors import UserError, counted, listing
from ...study import Study
from ...wholes import Wholes
from ..describe import comparable_term
from .subject import Place

_INCOMES = ("per_capita_income", "income_per_capita")
_FIRST_TERRITORY = "60"
_MOST_STATES = 3
_NEARLY_ALL = 0.97


@dataclass(frozen=True)
class Area:
    name: str
    ids: list[str]
    published: pd.DataFrame | None = None
    """The source's own figures for it, by year."""


@dataclass(frozen=True)
class Yardsticks:
    """The `areas` are "place", "state", "nation" and "peers", where the data has them."""

    wholes: Wholes
    areas: dict[str, Area]

    def figures(self, wanted: Sequence[str]) -> pd.DataFrame:
        """A column for each term, by area and year."""
        published = {key: area.published for key, area in self.areas.items() if area.published is not None}
        return self.wholes.of({key: area.ids for key, area in self.areas.items()}, wanted, published)

    @cached_property
    def names(self) -> dict[str, str]:
        return {key: area.name for key, area in self.areas.items()}


def yardsticks(place: Place, peers: Sequence[str], term: str, study: Study) -> Yardsticks:
    wholes = Wholes(study.data, study.selection)
    data, own = wholes.data, wholes.parts(place.ids)
    areas = {"place": Area(place.name, own)}
    states = sorted(data.states[own].dropna().unique())
    in_state = data.states.index[data.states.isin(states)].tolist()
    if 0 < len(states) <= _MOST_STATES and len(in_state) > len(own):
        published = _published_state(states[0], own[0], wholes) if len(states) == 1 else None
        is_whole = published is not None or _covers(in_state, states, wholes)
        name = listing(states) if is_whole else f"{counted(len(in_state), *data.noun)} of {listing(states)}"
        areas["state"] = Area(name, in_state, published)
    if nation := _nation(wholes, max(len(in_state) * ("state" in areas), len(own))):
        areas["nation"] = nation
    if peers:
        areas["peers"] = Area("Its peers", wholes.parts(peers))
    if averaged := wholes.averaged(term):
        study.note(f"For areas made of several {data.noun[1]}, {averaged}.")
    return _without_gaps(Yardsticks(wholes, areas), place, term, study)


def benchmarks(place: Place, sticks: Yardsticks, term: str) -> pd.DataFrame:
    """By area and year: the term, and its percent of the nation's and of the state's."""
    values = sticks.figures([term])[term].unstack(0).reindex(place.series.index)
    frames = []
    for key, name in sticks.names.items():
        shares = {f"share_of_{base}": 100 * values[key] / values.get(base, np.nan) for base in ("nation", "state")}
        frames.append(pd.DataFrame({"area": key, "name": name, "year": values.index, "value": values[key], **shares}))
    return pd.concat(frames, ignore_index=True)


def key_figures(place: Place, sticks: Yardsticks, term: str, real: bool, study: Study) -> pd.DataFrame:
    """The profile's term, then income, population and jobs, each over the years in which the place has it."""
    data, rows = study.data, []
    income = next((name for name in _INCOMES if name in data.numeric), None)
    counts = [name for name in (population_of(data), "jobs") if name in data.numeric]
    has_pay = {"earnings", "jobs"} <= set(data.numeric)
    others = filter(None, [income, *counts, "earnings / jobs" if has_pay else None])
    listed = list(dict.fromkeys([term, *(comparable_term(other, real, study) for other in others)]))
    try:
        figures = sticks.figures(listed)
    except UserError as error:
        study.note(f"The key figures are limited to '{term}'. {error}")
        figures = sticks.figures([term])
    for wanted in figures:
        values = figures[wanted].unstack(0).loc[place.first : place.last]
        if len(years := values.index[values["place"] > 0]) < 2:
            continue
        first, last = (values.loc[year, list(sticks.names)] for year in years[[0, -1]])
        about = {"term": wanted, "label": terms.label(wanted, data), "unit": terms.unit(wanted, data)}
        areas = {"area": list(sticks.names), "name": list(sticks.names.values()), "from": years[0], "to": years[-1]}
        ends = {"first": first, "last": last, "growth": yearly_growth(first, last, years[-1] - years[0])}
        rows.append(pd.DataFrame(about | areas | ends))
    return pd.concat(rows, ignore_index=True)


def yearly_growth(first: pd.Series, last: pd.Series, years: int) -> pd.Series:
    """The change in the logarithm, in percent a year."""
    return 100 * np.log(last.where(last > 0) / first.where(first > 0)) / years


def _published(wholes: Wholes, level: str, id_: str | None = None) -> tuple[str, pd.DataFrame] | None:
    if (totals := wholes.data.totals) is None:
        return None
    rows = totals[totals["level"] == level]
    rows = rows if id_ is None else rows[rows["id"] == id_]
    return (str(rows["name"].iloc[0]), rows.set_index("year")) if rows["id"].nunique() == 1 else None


def _published_state(state: str, member: str, wholes: Wholes) -> pd.DataFrame | None:
    known = us_states.find(state)
    found = _published(wholes, "states", known.fips) if known else _published(wholes, "nuts0", member[:2])
    return found[1] if found else None


def _covers(ids: Sequence[str], states: Sequence[str] | None, wholes: Wholes) -> bool:
    """Whether these regions are nearly all that the map has in some states, or in the United States."""
    if (geography := wholes.data.geography) is None or not geography.us:
        return states is not None
    mapped = geography.regions
    mapped = mapped[mapped["state"].isin(states)] if states else mapped[mapped.index.str[:2] < _FIRST_TERRITORY]
    return bool(mapped.index.isin(ids).mean() >= _NEARLY_ALL)


def _nation(wholes: Wholes, larger_than: int) -> Area | None:
    """Data on a part of the country has no nation, unless its file gave one: the area is then named for what it is."""
    data = wholes.data
    overseas = [state.name for state in us_states.STATES if state.fips >= _FIRST_TERRITORY]
    ids = data.states.index[~data.states.isin(overseas)].tolist()
    is_whole = _covers(ids, None, wholes)
    if found := _published(wholes, "nation"):
        return Area(found[0], ids if is_whole else [], found[1])
    if len(ids) <= larger_than:
        return None
    return Area("United States" if is_whole else f"All {counted(len(ids), *data.noun)}", ids)


def _without_gaps(sticks: Yardsticks, place: Place, term: str, study: Study) -> Yardsticks:
    """Where a part lacks years, the area is cut to the parts that have them all, and renamed to say so."""
    wholes, years = sticks.wholes, place.series.dropna().index
    gaps = sticks.figures([term])[term].unstack(0).reindex(years).isna().any()
    areas: dict[str, Area] = {}
    for key, area in sticks.areas.items():
        if key == "place" or not gaps[key] or not area.ids:
            areas[key] = area
            continue
        ids = _complete(area.ids, term, years, wholes)
        within_state = key == "nation" and "state" in areas and set(ids) <= set(areas["state"].ids)
        if ids and not within_state:
            whose = {"state": f" of {area.name.split(' of ', 1)[-1]}", "peers": " among its peers"}.get(key, "")
            areas[key] = Area(counted(len(ids), *wholes.data.noun) + whose, ids)
            study.note(f"The {areas[key].name} are those with a figure in every year from {years[0]} to {years[-1]}.")
    return _named_averages(Yardsticks(wholes, areas), term)


def _complete(ids: Sequence[str], term: str, years: pd.Index, wholes: Wholes) -> list[str]:
    values = wholes.of({id_: [id_] for id_ in ids}, [term])[term].unstack().reindex(columns=years)
    return values.index[values.notna().all(axis=1)].tolist()


def _named_averages(sticks: Yardsticks, term: str) -> Yardsticks:
    """With nothing to weight by, a sum of parts is only their average, and is called that."""
    if sticks.wholes.is_count(term) or sticks.wholes.weight(term):
        return sticks
    areas = dict(sticks.areas)
    for key, area in sticks.areas.items():
        if key != "place" and area.published is None:
            areas[key] = Area(f"Average in {re.sub('^(All|Its) ', lambda word: word[0].lower(), area.name)}", area.ids)
    return Yardsticks(sticks.wholes, areas)
