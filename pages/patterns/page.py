"""`/patterns`: Moran's I, with a cluster map, a scatter plot and a histogram that select together."""

import re
from typing import Any

from components import pickers
from components.fields import Choice, Control, Number, Slider, Switch, Term
from components.links import Document
from components.page import ModelPage
from components.view import View
from engine import UserError
from engine.data import catalogue

from ..candidates import measures
from .brushing import can_show_hot_spots
from .results import present

_QUICK_SHUFFLES = 6e7
_PREVIEW_PERMUTATIONS = 199


def _document(source: Any, variable: str, **model: Any) -> Document:
    return {"version": 1, "data": {"source": source}, "model": {"kind": "moran", "variable": variable, **model}}


def examples(owner: str) -> dict[str, Document]:
    income = catalogue.county_income(owner)
    latest = _document(income.source, f"at({income.variable}, {income.last})", false_discovery=True)
    return {
        **({"Income today (BEA)": latest} if income.is_bea else {}),
        "Family income in the counties": _document("county_decades", "median_family_income", false_discovery=True),
        "Income growth in the 1980s": _document("county_decades", "growth(median_family_income, 1980, 1990)"),
        "Poverty beside unemployment": _document("county_decades", "poverty", neighbors_variable="unemployment"),
        "The states since 1929": _document(
            "state_income", "real(income_per_capita, 2009)", space_time=True, region="29"
        ),
    }


def suggest(view: View) -> dict[str, Any]:
    geography = view.data.geography
    if geography is None:
        raise UserError("Patterns need a map and this data has none; give it shapes or points on the Data page.")
    if not (variables := measures(view)):
        raise UserError("Patterns need numbers and this data has none; join it to a table that has some.")
    weights = {"weights": {"kind": "knn"}} if geography.points else {}
    return {"model": {"kind": "moran", "variable": variables[0], "false_discovery": True}, **weights}


def controls(view: View) -> list[Control]:
    fresh = {"model.year": None, "model.space_time": None}
    help_ = "What may be clustered; you can also type a formula, such as log(population)."
    fields: list[Control] = [Term("model.variable", "Variable", help_, also=fresh)]
    help_ = f"Compare each {view.noun} with another variable among its neighbours; left empty, it is the same one."
    fields.append(Term("model.neighbors_variable", "Neighbours’ variable", help_, optional=True))
    if len(years := view.data.years) > 1 and not _names_its_years(view):
        usable = years[1:] if view.get("model.space_time") and len(years) > 2 else years
        fields.append(Slider("model.year", "Year", "The year on the map.", usable, play=True))
        help_ = f"The space-time version: each {view.noun} now, against its neighbours one period earlier."
        at_start = {"model.year": None} if view.get("model.year") == years[0] else {}
        fields.append(Switch("model.space_time", "Neighbours a period earlier", help_, also=at_start))
    if can_show_hot_spots(view):
        help_ = "Local Moran also finds outliers; Getis and Ord’s hot spots ask only where values are high or low."
        kinds = {"clusters": "Clusters", "hot_spots": "Hot spots"}
        fields.append(Choice("view.local", "Map of", help_, kinds, buttons=True, default="clusters"))
    levels = {0.1: "10%", 0.05: "5%", 0.01: "1%"}
    help_ = "How rare a neighbourhood must be, on shuffled maps, to count as a cluster."
    fields.append(Choice("model.level", "Significance level", help_, levels, buttons=True))
    help_ = "With many tests some pass by luck; this keeps those to the chosen share of the clusters shown."
    fields.append(Switch("model.false_discovery", "Limit false discoveries", help_))
    help_ = "How many times the values are shuffled over the map; more give finer p-values."
    shuffles = Number("model.permutations", "Permutations", help_, 19, 99_999, 1000)
    return [*fields, *pickers.states(view), pickers.neighbours(view), pickers.advanced(view, [shuffles])]


def _names_its_years(view: View) -> bool:
    terms = [view.get("model.variable", ""), view.get("model.neighbors_variable")]
    return all(re.fullmatch(r"(growth|at)\([^,]+(, *\d+)+\)", str(term)) for term in terms if term is not None)


def is_long(view: View) -> bool:
    return _shuffles(view, view.get("model.permutations")) > _QUICK_SHUFFLES


def preview(view: View) -> dict[str, Any] | None:
    is_quick = _shuffles(view, _PREVIEW_PERMUTATIONS) <= _QUICK_SHUFFLES
    return {"model.permutations": _PREVIEW_PERMUTATIONS} if is_quick else None


def _shuffles(view: View, permutations: int) -> float:
    """The values moved in all, counted more heavily where regions have more than the usual six neighbours."""
    weights = view.analysis.weights
    usual = {"knn": weights.k, "group": 60, "file": 30}.get(weights.kind, 6 * weights.order**2)
    links = min(len(view.ids), weights.miles**2 / 200 if weights.has_band else usual)
    values = len(view.ids if _names_its_years(view) else view.study.rows)
    return values * permutations * max(1, links / 6)


PAGE = ModelPage(
    "/patterns",
    "Patterns",
    "Is it clustered?",
    kinds=["moran"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="Moran’s I relates each region’s standardised value to the average of its neighbours’. Its p-value is "
    "two-sided, from shuffling the values over the map. The local test holds one region fixed and shuffles the rest; "
    "the limit on false discoveries is Benjamini and Hochberg’s. Hot spots are Ord and Getis’s (1995) Gᵢ*, under "
    "the same test. The space-time version follows Beregovska (2015), section 2.1.",
    is_long=is_long,
    preview=preview,
    region="model.region",
)
