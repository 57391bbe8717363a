"""The chosen place against its neighbours, its state, its nation and its peers, with its forecast and industries."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.aggregation.rules import population_of
from ...data.membership import find_ids
from ...errors import UserError
from ...result import Result
from ...study import Study
from ...terms import quoted
from ...wholes import Wholes
from ..forecast.fit import series_of
from ..forecast.outlook import Outlook
from . import benchmarks, stories
from .industries import industries
from .standing import PlaceSpec, fit, predictions
from .subject import Place, find_place


def follow_up(spec: PlaceSpec, study: Study, fitted: Result) -> Result:
    regions, term = fitted.tables["regions"].set_index("region"), fitted.statistics["term"]
    values = pd.DataFrame(fitted.arrays["values"], fitted.arrays["ids"].tolist(), fitted.arrays["years"].tolist())
    typical = regions["growth"].sort_values(kind="stable").index[len(regions) // 2]
    place = find_place(spec.region or typical, term, values, study)
    if (place.first, place.last) != (fitted.statistics["from"], fitted.statistics["to"]):
        return _over_its_own_years(spec, place, study)
    standing = _standing(place, regions, study)
    peers = _peers(spec, place, standing, regions, values, term, study)
    tables = _against_medians(place, standing["growth"], peers, regions, values, study)
    statistics: dict[str, Any] = {"region": place.key, "name": place.name, "members": len(place.ids), **standing}
    statistics["is_count"] = Wholes(study.data, study.selection).is_count(term)
    parts: dict[str, Callable[[], Result]] = {
        "benchmarks": lambda: _benchmarks(spec, place, peers.index.tolist(), term, study),
        "forecast": lambda: _forecast(spec, place, fitted),
    }
    if not spec.brief:
        parts["sectors"] = lambda: stories.earnings_by_sector(place, study)
        parts["reach"] = lambda: stories.reach(place, study, term, values, spec.horizon)
    for name, part in parts.items():
        found = _attempt(name, part)
        tables, statistics = tables | found.tables, statistics | found.statistics
        study.notes += [f"{name.capitalize()}: {note}" for note in found.notes]
    return Result(tables, statistics)


def _attempt(name: str, part: Callable[[], Result]) -> Result:
    try:
        return part()
    except UserError as error:
        return Result(statistics={f"why_no_{name}": str(error)})


def _over_its_own_years(spec: PlaceSpec, place: Place, study: Study) -> Result:
    """For a place that begins late or ends early, everything is compared over the years that it has."""
    selection = study.selection.model_copy(update={"years": (place.first, place.last)})
    narrow = Study(study.data, selection, study.weights_spec, study.seed, base=study.base)
    fitted = fit(spec, narrow)
    added = follow_up(spec.model_copy(update={"region": place.key}), narrow, fitted)
    notes = [f"{place.name} has figures from {place.first} to {place.last}, so those are the years compared."]
    whole = replace(fitted, tables=fitted.tables | added.tables, statistics=fitted.statistics | added.statistics)
    return replace(whole, notes=[*notes, *narrow.notes])


def _standing(place: Place, regions: pd.DataFrame, study: Study) -> dict[str, Any]:
    """Its row among `regions`, or the row that it would have as one of them."""
    if len(place.ids) == 1 and place.ids[0] in regions.index:
        return regions.loc[place.ids[0]].to_dict()
    start, end = np.log(place.series.iloc[[0, -1]])
    row = {"growth": 100 * (end - start) / (place.last - place.first), "start_level": start}
    if "start_population" in regions:
        people = series_of(place.key, quoted(str(population_of(study.data))), study)[1]
        row["start_population"] = np.log(people[place.first])
    if "predicted" in regions:
        row |= predictions(regions, pd.DataFrame([row])).iloc[0].to_dict()
    return row | {"rank": 1 + (regions["growth"] > row["growth"]).sum()}


def _peers(
    spec: PlaceSpec,
    place: Place,
    standing: dict[str, Any],
    regions: pd.DataFrame,
    values: pd.DataFrame,
    term: str,
    study: Study,
) -> pd.DataFrame:
    """Their levels by year: the user's own, or the nearest in the standardised logs of the starting level and size."""
    if not spec.peers:
        traits = regions.filter(like="start_")
        distance = (((traits - pd.Series(standing)[traits.columns].astype(float)) / traits.std()) ** 2).sum(axis=1)
        return values.loc[distance.drop(place.ids, errors="ignore").nsmallest(spec.similar).index]
    held = [peer for peer in spec.peers if find_ids([peer], study.data, study.selection.regions, study.note)]
    chosen = dict(series_of(peer, term, study) for peer in held)
    return pd.DataFrame(chosen, index=values.columns, dtype=float).T.drop(place.key, errors="ignore")


def _against_medians(
    place: Place, growth: float, peers: pd.DataFrame, regions: pd.DataFrame, values: pd.DataFrame, study: Study
) -> dict[str, pd.DataFrame]:
    states = study.data.states
    in_state = values.index[states[values.index].isin(states[place.ids].dropna())]
    first, last = peers[place.first], peers[place.last]
    groups = {
        "region": pd.Series([growth]),
        "neighbors": regions["growth"][regions.index.intersection(place.neighbours)],
        "similar": benchmarks.yearly_growth(first, last, place.last - place.first),
        "state": regions["growth"][regions.index.intersection(in_state)],
        "sample": regions["growth"],
    }
    if not 1 < len(groups["state"]) < len(regions):
        del groups["state"]
    others = values.drop(place.ids if len(place.ids) == 1 else [], errors="ignore")
    series = {
        "value": place.series,
        "neighbors": values.loc[place.neighbours].median(),
        "state": values.loc[in_state].median() if len(in_state) > 1 else np.nan,
        "sample": values.median(),
        "similar": peers.median(),
        "rank": (1.0 + (others > place.series).sum()).where(place.series.notna()),
        "of": values.count(),
    }
    medians = [(name, len(rates), rates.median()) for name, rates in groups.items() if len(rates)]
    about_peers = {"growth": groups["similar"], "first": first, "last": last}
    return {
        "comparison": pd.DataFrame(medians, columns=["group", "regions", "growth"]),
        "series": pd.DataFrame(series).rename_axis("year").reset_index(),
        "peers": pd.DataFrame(about_peers).rename_axis("region").reset_index(),
        "neighbors": groups["neighbors"].rename_axis("region").reset_index(),
    }


def _benchmarks(spec: PlaceSpec, place: Place, peers: list[str], term: str, study: Study) -> Result:
    sticks = benchmarks.yardsticks(place, find_ids(peers, study.data, study.selection.regions), term, study)
    tables = {
        "benchmarks": benchmarks.benchmarks(place, sticks, term),
        "key_figures": benchmarks.key_figures(place, sticks, term, spec.real, study),
    }
    jobs = _attempt("industries", lambda: industries(place, sticks, study))
    return Result(tables | jobs.tables, jobs.statistics)


def _forecast(spec: PlaceSpec, place: Place, fitted: Result) -> Result:
    if not spec.ahead or "why_no_forecast" in fitted.statistics:
        return Result()
    outlook = Outlook(fitted.arrays, min(spec.ahead, Outlook.furthest(fitted.arrays)), spec.national_growth)
    future, past = outlook.of(place.key, place.series)
    return Result({"forecast": future, "past_forecasts": past}, outlook.statistics())
