"""`/thresholds`: threshold regression, and its verdict on three theories of growth."""

from typing import Any

from components import pickers
from components.fields import Action, Choice, Choices, Control, Number, Term
from components.links import Document
from components.page import ModelPage
from components.view import View
from engine import UserError
from engine.models.threshold.problem import work
from engine.terms import quoted

from .. import outcomes
from ..candidates import growing_levels, measures
from .results import present

_QUICK_WORK = 1.5e9
_PREVIEW_DRAWS = 99
_DUMMIES_A_CATEGORY = 50
_LOGGED = {None: "Tell from its name", True: "Yes", False: "No"}
_SIZES = ("population", "pop", "people", "inhabitants", "size")


def _document(source: str, **model: Any) -> Document:
    return {"version": 1, "data": {"source": source}, "model": {"kind": "threshold", **model}}


def examples(owner: str) -> dict[str, Document]:
    x = ["log(population)", "log(median_family_income)", "unemployment", "median_age"]
    counties: dict[str, Any] = {"source": "county_decades", "x": x, "year": 1980, "to": 1990, "fundamentals": x[2:]}
    solow = ["log(gdp_1960)", "log(investment)", "log(population_growth + 5)", "log(schooling)"]
    current = {}
    if found := outcomes.on_bea(owner):
        data, growth = found
        model: dict[str, Any] = growth | {"y": "population", "x": [x[0], f"log({growth['y']})"], "by": x[0]}
        del model["prices"]
        current["County size and growth, last ten years (BEA)"] = _document(**data, **model)
    return current | {
        "County size and growth": _document(**counties, y="population", by=x[0]),
        "Hansen’s countries": _document("country_growth", y="growth", x=solow, by="gdp_1960"),
        "Income, the paper’s form": _document(**counties, y="median_family_income", by=x[1], switch="slope"),
    }


def suggest(view: View) -> dict[str, Any]:
    data = view.data
    graded = [name for name in measures(view) if data.frame[name].nunique() > 10]
    levels = [name for name in growing_levels(view) if name in graded]
    if not levels and len(graded) < 2:
        raise UserError("A threshold needs an outcome and a variable to split by; choose data with more numbers.")
    positive = [name for name in graded if data.frame[name].min() > 0]
    sizes = [name for name in positive if set(name.split("_")) & set(_SIZES) and "growth" not in name]
    if levels:
        name = next((name for name in sizes if name in levels), levels[0])
        years = data.frame.loc[data.frame[name].notna(), "year"]
        level, first, last = f"log({quoted(name)})", int(years.min()), int(years.max())
        model = {"y": name, "x": [level], "by": level, "year": first, "to": last}
        return {"model": {"kind": "threshold", **model, **outcomes.prices_for(view, name, last)}}
    y = next((name for name in graded if "growth" in name or "gwth" in name), None)
    if y is None and len(sizes) > 1:
        y = f"log({quoted(sizes[-1])} / {quoted(sizes[0])})"
    y = y or next((name for name in graded if name not in sizes), graded[-1])
    by = next((name for name in [*sizes, *graded] if name != y), y)
    by = f"log({quoted(by)})" if by in sizes and data.frame[by].max() > 100 else by
    year = {"year": data.years[0]} if data.is_panel else {}
    return {"model": {"kind": "threshold", "y": y, "x": [by], "by": by, **year}}


def controls(view: View) -> list[Control]:
    by, x, logs = view.get("model.by"), view.get("model.x", []), outcomes.logs(view)
    fields: list[Control] = [
        *outcomes.controls(view),
        Term(
            "model.by",
            "Split by",
            "The size or income past which the relation may change.",
            offer=logs,
            also={"model.logged": None},
        ),
    ]
    help_ = "What may explain the outcome; include the starting level to test increasing returns."
    fields.append(
        Term("model.x", "Regressors", help_, many=True, offer=logs, categories=True, also={"model.fundamentals": None})
    )
    if by and view.get("model.switch") == "all" and by not in x and f"log({by})" not in x:
        fields.append(Action("Add the splitting variable to them", {"model.x": [by, *x]}))
    forms: list[tuple[Any, str]] = [
        ("all", "Every coefficient"),
        ("slope", "One slope (the paper’s form)"),
        ("kink", "A bend with no jump (kink)"),
        (["intercept"], "Only the intercept"),
        *(([term], f"Only: {view.label(term)}") for term in x),
    ]
    fields.append(Choice("model.switch", "What changes", "What may differ on the two sides of the threshold.", forms))
    return [*fields, *pickers.states(view), pickers.advanced(view, _advanced(view))]


def _advanced(view: View) -> list[Control]:
    trims = {0.05: "5%", 0.1: "10%", 0.15: "15%", 0.25: "25%"}
    tests = {"robust": "Robust", "classical": "Classical"}
    regressors = {term: view.label(term) for term in view.get("model.x", [])}
    return [
        Choice("model.trim", "Trim", "The least share of the sample on each side of the threshold.", trims, True),
        Choice("model.covariance", "Tests", "Robust tests allow unequal variances; the paper’s do not.", tests, True),
        Number("model.draws", "Simulated samples", "More give finer p-values.", 19, 99_999, 1000),
        Choices(
            "model.fundamentals",
            "Fundamentals",
            "The regressors that stand for location.",
            regressors,
            "All but the level",
        ),
        Term(
            "model.size",
            "Size",
            "For Gibrat’s law and the rank-size plot; left empty, the splitting variable.",
            optional=True,
        ),
        Choice("model.logged", "Split is in logs", "If so, the threshold is also shown unlogged.", _LOGGED),
        Term("model.describe", "Also compare", "More variables for the table of means.", many=True),
    ]


def is_long(view: View) -> bool:
    return _work(view, view.get("model.draws")) > _QUICK_WORK


def preview(view: View) -> dict[str, Any] | None:
    return {"model.draws": _PREVIEW_DRAWS} if _work(view, _PREVIEW_DRAWS) <= _QUICK_WORK else None


def _work(view: View, draws: int) -> float:
    switch = view.get("model.switch")
    terms = ["intercept", *view.get("model.x")] if switch == "all" else switch if isinstance(switch, list) else [switch]
    return work(len(view.ids), sum(_DUMMIES_A_CATEGORY if "C(" in term else 1 for term in terms), draws)


PAGE = ModelPage(
    "/thresholds",
    "Thresholds",
    "Does it change past some size or income?",
    kinds=["threshold"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="The threshold is the value that leaves the least sum of squared residuals (SSR). Some split always fits "
    "better than none, so p-values come from repeating the whole search on simulated samples with no threshold. The "
    "interval inverts Hansen’s (2000) likelihood ratio. The tests of the three theories follow González-Val and Olmo "
    "(2011). All of them take the regions’ errors as independent.",
    years=outcomes.YEARS,
    mends=outcomes.mends,
    is_long=is_long,
    preview=preview,
)
