"""Where `/shocks` starts: worked examples, and an Analysis for the user's own data."""

from typing import Any

import numpy as np

from components import links
from components.charts.shock_controls import SHUFFLES, measure
from components.view import View
from engine import UserError, terms
from engine.data import catalogue
from engine.data.prices import cpi
from engine.dynamics.surprises import FEWEST_PERIODS
from engine.terms.logs import named_as_log

from ..candidates import main_variable

_FEWEST_YEARS = FEWEST_PERIODS
_MODEL = {"kind": "spacetime_var", "gaps": "drop_regions", "shuffles": SHUFFLES}


def growth_of(term: str) -> str:
    return f"log({term} / lag({term}))"


def _robust(data: dict[str, Any], y: str, region: str | None = None) -> links.Document:
    shock = {"size": -3, "unit": "percent"} | ({"region": region} if region else {})
    return {"version": 1, "data": data, "model": _MODEL | {"y": y, "robust": True, "shock": shock}}


def thesis_analysis(data: dict[str, Any], clusters: dict[str, Any], region: str | None = None) -> links.Document:
    """Model 2.9 as Beregovska ran it: earnings per job, clusters of industrial change, all neighbours counted."""
    fields = {"y": "log(real(earnings / jobs, 1983))", "clusters": clusters, "diffusion": "cluster", "compare": True}
    model = _MODEL | fields | {"shock": {"region": region} if region else {}}
    return {"version": 1, "data": data, "weights": {"outside_neighbors": "count"}, "model": model}


def examples(owner: str) -> dict[str, links.Document]:
    found, people = {}, growth_of("population")
    if source := catalogue.bea_source("income", owner):
        # Reading a national table takes a moment, so its state and years come from the catalogue's record.
        record = next(record for record in catalogue.records(owner) if record.source == source)
        state = "Missouri" if "Missouri" in record.states or not record.states else record.states[0]
        first, last = record.years[0], min(record.years[-1], int(cpi().index[-1]))
        y, region = f"log(real(per_capita_income, {last}))", "29019" if state == "Missouri" else None
        data = {"source": source, "years": [first, last]}
        found[f"{state}: income, {first}–{last}"] = _robust(data | {"states": [state]}, y, region)
        found[f"{state}: population, {first}–{last}"] = _robust(data | {"states": [state]}, people, region)
        if len(record.states) > 1:
            found[f"Every county: income, {first}–{last}"] = _robust(data, y, region)

    def counties(state: str) -> dict[str, Any]:
        return {"source": "county_income", "states": [state]}

    oklahoma = _robust(counties("Oklahoma"), "log(income_per_capita)", "40109")
    clusters = {"variables": ["at(log(density), 1980)", "growth(population, 1980, 1996)"], "k": 3}
    thesis = {"model.robust": None, "model.compare": True, "model.clusters": clusters}
    return found | {
        "Pennsylvania: population, 1980–1996": _robust(counties("Pennsylvania"), people, "42071"),
        "Oklahoma: income, 1980–1996": oklahoma,
        "Indiana: income, 1980–1996": _robust(counties("Indiana"), "log(income_per_capita)", "18097"),
        "48 states: income, 1929–2009": _robust({"source": "state_income"}, "log(real(income_per_capita, 2009))"),
        "The thesis's models, on Oklahoma": links.edited(oklahoma, thesis),
    }


def suggest(view: View) -> dict[str, Any]:
    if len(view.data.years) < _FEWEST_YEARS or not view.data.numeric:
        raise UserError(
            f"Following a shock needs a number for each region in {_FEWEST_YEARS} or more years; choose a panel."
        )
    if view.data.geography is None:
        raise UserError(
            "Following a shock needs neighbours, and this data has no map; give it shapes on the Data page."
        )
    name, sample = _moving_variable(view), view.study.everything()
    y, values, years = terms.quoted(name), sample.wide(name), np.array(sample.periods)
    is_money = view.unit(name) == "dollars" and np.isin(years, cpi().index).sum() >= _FEWEST_YEARS
    usable = ~np.isnan(values) & (np.isin(years, cpi().index) | (not is_money))
    in_logs = (values[usable] > 0).mean() > 0.99 and not view.unit(name).startswith("percent")
    in_logs &= not named_as_log(name, view.data)
    first, last = _fullest_span(usable & ((values > 0) | (not in_logs)), years)
    changes: dict[str, Any] = {"data.years": [first, last]}
    if in_logs and (values[:, (years >= first) & (years <= last)] <= 0).any():
        changes["data.filter"] = " and ".join(f"({part})" for part in (view.selection.filter, f"{y} > 0") if part)
    y = f"real({y}, {last})" if is_money else y
    y = f"log({y})" if in_logs else y
    shock = {"horizon": 4} if years[1] - years[0] >= 5 else {}
    return changes | {"model": _MODEL | {"y": y, "robust": True, "shock": shock}}


def _moving_variable(view: View) -> str:
    """The atlas's choice if it changes through time, else the first variable that does."""
    by_region = view.data.frame.groupby("id")
    for name in (main_variable(view), *view.data.numeric):
        if name in view.data.numeric and by_region[name].nunique().median() > 2:
            return name
    raise UserError("Following a shock needs a variable that changes from year to year, and this data has none.")


def starting_clusters(view: View) -> dict[str, Any]:
    """Regions alike at the start. Clusters of how the variable went on to grow would build the answer in."""
    y, first = str(view.get("model.y")), view.get("data.years.0") or (view.data.years or [0])[0]
    if (found := measure(view, y)).is_change and found.level:
        y = f"log({found.level})" if found.is_relative else found.level
    has_people = "population" in view.data.numeric and view.data.frame["population"].min() > 0
    variables = [f"at({y}, {first})", *[f"at(log(population), {first})"] * (has_people and "population" not in y)]
    return {"variables": variables, "k": 3 if len(view.ids) >= 30 else 2}


def _fullest_span(usable: np.ndarray, years: np.ndarray) -> tuple[int, int]:
    """The evenly spaced years in which the regions with no gap hold the most figures."""
    best = (0, int(years[0]), int(years[-1]))
    for start in range(len(years) - _FEWEST_YEARS + 1):
        whole = np.logical_and.accumulate(usable[:, start:], axis=1).sum(axis=0)
        steps = np.diff(years[start:])
        is_even = np.logical_and.accumulate(np.append(True, steps == steps[0]))
        lengths = np.arange(1, len(whole) + 1)
        figures = whole * lengths * is_even * (lengths >= _FEWEST_YEARS)
        best = max(best, (int(figures.max()), int(years[start]), int(years[start + figures.argmax()])))
    if not best[0]:
        raise UserError(f"No region has figures in {_FEWEST_YEARS} evenly spaced years; choose a fuller panel.")
    return best[1:]
