"""`/place`: everything about one region."""

from typing import Any

from components import pickers
from components.fields import Action, Control, Number, Region, Switch, Term
from components.links import Document
from components.page import ModelPage
from components.view import View
from engine import UserError
from engine.data import catalogue

from ..candidates import main_variable
from .results import present


def examples(owner: str) -> dict[str, Document]:
    source = catalogue.bea_source("income", owner)
    variable = "per_capita_income" if source else "income_per_capita"
    model = {"kind": "place", "variable": variable, "real": True, "region": "18057"}
    return {"Hamilton County, Indiana": {"version": 1, "data": {"source": source or "county_income"}, "model": model}}


def suggest(view: View) -> dict[str, Any]:
    if len(view.data.years) < 2:
        raise UserError(f"A profile follows a place through time, and '{view.data.title}' has no years to follow.")
    variable = "earnings / jobs" if {"earnings", "jobs"} <= set(view.data.numeric) else main_variable(view)
    model = {"kind": "place", "variable": variable, "real": True}
    return {"model": model} | (
        {"weights": {"kind": "knn"}} if view.data.geography and view.data.geography.points else {}
    )


def controls(view: View) -> list[Control]:
    fields: list[Control] = [
        Region("model.region", f"Find a {view.noun}", "Type its name, or click it on a map."),
        Term(
            "model.variable", "Variable", "A level above zero, such as income or population, whose growth is followed."
        ),
    ]
    if view.unit(view.get("model.variable", "")) == "dollars":
        help_ = "Uses consumer prices (CPI-U) to put every year in the last year's dollars."
        fields.append(Switch("model.real", "Adjust for inflation", help_))
    more = [
        Number(
            "model.similar", f"Similar {view.nouns}", "How many of those closest in starting level and size.", 1, 200
        ),
        Number("model.horizon", "Periods to follow a shock", "How far ahead the reach of a shock is traced.", 1, 100),
    ]
    return [
        *fields,
        *pickers.years(view),
        *pickers.states(view),
        pickers.neighbours(view),
        pickers.advanced(view, more),
    ]


def mends(view: View, error: str) -> list[Action]:
    is_about_region = view.get("model.region") and error.startswith(view.name(view.get("model.region")))
    return [Action(f"Show a typical {view.noun}", {"model.region": None})] if is_about_region else []


PAGE = ModelPage(
    "/place",
    "Place",
    "How has this place done?",
    kinds=["place"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="Growth is the average yearly change in the logarithm, in percent. The prediction is a least-squares fit "
    "of growth on the logs of the starting level and population, with a 90% prediction interval. Similar places are "
    "the nearest on those two. The cluster is Anselin's (1995) local Moran on growth, at the 5% level with 999 "
    "permutations. Shocks follow a space-time VAR (Beregovska 2015, model 2.6) fitted to the surrounding area.",
    region="model.region",
    mends=mends,
)
