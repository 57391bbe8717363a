"""`/`: a map of any variable, as a level or as growth."""

from typing import Any

from components import pickers
from components.fields import Choice, Control, Group, Region, Remark, Switch, Term
from components.links import Document
from components.page import ModelPage, Years
from components.view import View
from engine.data import catalogue

from ..candidates import main_variable
from .results import present

_COUNTS = {count: str(count) for count in range(2, 10)}


def _document(source: Any, variable: str, **model: Any) -> Document:
    return {"version": 1, "data": {"source": source}, "model": {"kind": "describe", "variable": variable, **model}}


def examples(owner: str) -> dict[str, Document]:
    if source := catalogue.bea_source("income", owner):
        return {"Income since 1969": _document(source, "per_capita_income", measure="growth", real=True)}
    return {"Family income": _document("county_decades", "median_family_income", measure="growth")}


def suggest(view: View) -> dict[str, Any]:
    return {"model": {"kind": "describe", "variable": main_variable(view), "real": True}}


def controls(view: View) -> list[Control]:
    fresh = {"model.year": None, "model.from": None, "view.range": None}
    help_ = "What the map shows; you can also type a formula, such as population / area()."
    fields: list[Control] = [Term("model.variable", "Variable", help_, text=True, also=fresh)]
    if len(view.data.years) > 1:
        help_ = "The value in one year, or its average yearly growth up to that year."
        measures = {"level": "Level", "growth": "Growth"}
        fields.append(Choice("model.measure", "Show", help_, measures, buttons=True, also=fresh))
        if view.unit(view.get("model.variable", "")) == "dollars":
            help_ = "Uses consumer prices (CPI-U) to put every year in the last year's dollars."
            fields.append(Switch("model.real", "Adjust for inflation", help_, also={"view.range": None}))
    schemes = {"quantiles": "Equal counts (quantiles)", "equal": "Equal steps", "natural": "Natural breaks"}
    classes: list[Control] = [
        Choice("view.classes", "Classes", "How values are grouped into colours.", schemes, default="quantiles"),
        Choice("view.count", "Number of classes", "How many colours the map uses.", _COUNTS, default=7),
    ]
    if len(view.data.years) > 1:
        help_ = "On, colours show the change through time; off, each year's standing against the rest."
        classes.append(Switch("view.fixed", "Same classes every year", help_))
    if not catalogue.bea_source("income", view.owner):
        fields.insert(0, Remark("Add every county, 1969 to today →", link="/data#bea"))
    return [
        *fields,
        *pickers.states(view),
        Region("model.region", f"Find a {view.noun}", "Or click one on the map.", optional=True),
        Group("Colours", classes),
        pickers.advanced(view, seed=False),
    ]


def _years(view: View) -> list[int | None]:
    last = view.get("model.year")
    return [view.get("model.from") if view.get("model.measure") == "growth" else last, last]


def _on_years(view: View, first: int, last: int) -> dict[str, int]:
    return {"model.year": last} | ({"model.from": first} if view.get("model.measure") == "growth" else {})


PAGE = ModelPage(
    "/",
    "Atlas",
    "Where is growth?",
    kinds=["describe"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="Growth in percent a year is 100 times the average yearly change in the log, as on every page. For a "
    "percentage, or a variable that can be negative, it is the plain change. Every region counts once in a median, "
    "whatever its size. The map is equal-area.",
    region="model.region",
    remember=False,
    years=Years(_years, _on_years),
)
