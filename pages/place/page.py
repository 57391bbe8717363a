"""`/place`: everything about one place, and where it is heading."""

from typing import Any

from components import pickers, regions
from components.blocks import Block
from components.fields import Action, Choice, Control, Group, Number, Region, Slider, Switch, Term
from components.links import Document
from components.page import ModelPage
from components.view import View
from engine import Result, UserError
from engine.data import catalogue
from engine.models.forecast.method import FEWEST_YEARS, longest_horizon
from engine.models.forecast.outlook import MAX_AHEAD

from ..candidates import main_variable
from . import forecast, results
from .briefing import briefing

_NOT_SHARED = ("similar", "peers", "horizon", "ahead", "brief")


def examples(owner: str) -> dict[str, Document]:
    income = catalogue.county_income(owner)
    data = (income.is_bea and catalogue.bea_data("all", owner)) or {"source": income.source}
    model = {"kind": "place", "variable": income.variable, "real": True, "region": "18057"}
    models = {"Hamilton County, Indiana": model, "Where it is heading": model | {"kind": "forecast"}}
    return {title: {"version": 1, "data": data, "model": chosen} for title, chosen in models.items()}


def suggest(view: View) -> dict[str, Any]:
    data = view.data
    if len(data.years) < 2:
        raise UserError(f"A profile follows a place through time, and '{data.title}' has no years to follow.")
    variable = main_variable(view)
    if variable == "earnings" and "jobs" in data.numeric:
        variable = "earnings / jobs"
    model = {"kind": "place", "variable": variable, "real": True}
    return {"model": model} | ({"weights": {"kind": "knn"}} if data.geography and data.geography.points else {})


def controls(view: View) -> list[Control]:
    is_profile = view.get("model.kind") == "place"
    help_ = "A level above zero, such as income or population, whose growth is followed."
    fields: list[Control] = [
        *_kinds(view),
        Region("model.region", f"Find a {view.noun}", "Type its name, or click it on the map."),
        regions.editor(view, "model.region"),
        Term("model.variable", "Variable", help_),
    ]
    if view.unit(view.get("model.variable", "")) == "dollars":
        help_ = "Uses consumer prices (CPI-U) to put every year in the last year's dollars."
        fields.append(Switch("model.real", "Adjust for inflation", help_))
    if not is_profile:
        sample = [*pickers.years(view), *pickers.states(view), pickers.advanced(view, seed=False)]
        return [*fields, *_outlook(view, "model.horizon"), *sample]
    ahead = _outlook(view, "model.ahead")
    shock = Number("model.horizon", "Periods to follow a shock", "How far ahead its reach is traced.", 1, 100)
    return [
        *fields,
        *pickers.years(view),
        *pickers.states(view),
        _peers(view),
        *([Group("Forecast", ahead, folded=True)] if ahead else []),
        pickers.neighbours(view),
        pickers.advanced(view, [shock]),
    ]


def present(view: View, result: Result) -> list[Block]:
    return (results if view.get("model.kind") == "place" else forecast).present(view, result)


def mends(view: View, error: str) -> list[Action]:
    region = view.get("model.region")
    if region and (error.startswith(view.name(region)) or f"region '{region}'" in error):
        return [Action(f"Show a typical {view.noun}", {"model.region": None})]
    if view.get("model.kind") == "forecast" and "shorten the horizon" in error:
        return [Action("Look one year ahead", {"model.horizon": 1})]
    return []


def _furthest(view: View) -> int:
    """How many years ahead the data could bear a forecast."""
    years = view.data.years
    is_yearly = len(years) >= FEWEST_YEARS and years[-1] - years[-FEWEST_YEARS] < FEWEST_YEARS
    return min(MAX_AHEAD, longest_horizon(len(years))) if is_yearly else 0


def _kinds(view: View) -> list[Control]:
    if not _furthest(view) and view.get("model.kind") == "place":
        return []
    also: dict[str, Any] = {f"model.{name}": None for name in _NOT_SHARED}
    if view.get("model.kind") == "place" and _furthest(view) < 5:
        also["model.horizon"] = _furthest(view)
    help_ = "The forecast has a map, and its record on past years."
    return [Choice("model.kind", "Show", help_, {"place": "Profile", "forecast": "Forecast"}, buttons=True, also=also)]


def _outlook(view: View, path: str) -> list[Control]:
    if not (furthest := _furthest(view)):
        return []
    help_ = "In percent a year, for the sample as a whole. Left empty it is forecast too, and widens the bands."
    return [
        Slider(path, "Years ahead", "How far the forecast looks.", range(1, furthest + 1)),
        Number("model.national_growth", "Overall growth", help_, -25, 50, 0.1, "Forecast it"),
    ]


def _peers(view: View) -> Group:
    help_ = "Places to compare it with. Left empty, they are those most like it at the start."
    fields: list[Control] = [Region("model.peers", "Your own peers", help_, many=True)]
    if not view.get("model.peers"):
        help_ = "How many of those closest in starting level and size."
        fields.append(Number("model.similar", f"Or similar {view.nouns}", help_, 1, 200))
    return Group("Peers", fields, folded=True)


PAGE = ModelPage(
    "/place",
    "Place",
    "How has this place done?",
    kinds=["place", "forecast"],
    lessons={"forecast": "/learn/forecast"},
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="Regions, states and the nation are wholes: counts are summed, ratios are rebuilt from their parts, and a "
    "withheld part is never taken for zero. Growth is the yearly change in the logarithm, in percent. "
    "The forecast adds a path that all places share to a "
    "regression, pooled over the sample, of each place's move on its past changes and its level; its bands come from "
    "its own past errors. The prediction from the start is a least-squares fit of growth on the logs of the starting "
    "level and population, and peers are the nearest on those two. The cluster is Anselin's (1995) local Moran. "
    "Shocks follow a space-time VAR with region and year effects, fitted to the surrounding area.",
    region="model.region",
    mends=mends,
    briefing=briefing,
)
