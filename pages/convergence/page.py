"""`/convergence`: β- and σ-convergence."""

from typing import Any

from components import pickers
from components.fields import Choice, Control, Term
from components.links import Document
from components.page import ModelPage
from components.view import View
from engine import UserError
from engine.data import catalogue, prices
from engine.terms import quoted

from ..candidates import growing_levels
from .results import present


def _document(source: Any, variable: str, **model: Any) -> Document:
    return {"version": 1, "data": {"source": source}, "model": {"kind": "convergence", "variable": variable, **model}}


def examples(owner: str) -> dict[str, Document]:
    controls = ["log(density)", "median_age", "C(state)"]
    found = {
        "Family income in the counties": _document("county_decades", "median_family_income"),
        "With controls and spatial errors": _document(
            "county_decades", "median_family_income", x=controls, spatial="error"
        ),
        "The states since 1929": _document("state_income", "real(income_per_capita, 2009)"),
    }
    if source := catalogue.bea_source("income", owner):
        found["Income since 1969 (BEA)"] = _document(source, "real(per_capita_income, 2020)")
    return found


def suggest(view: View) -> dict[str, Any]:
    data = view.data
    if len(data.years) < 2:
        raise UserError("Convergence needs two or more years and this data has one; choose a panel.")
    if not (levels := growing_levels(view)):
        raise UserError("Convergence needs a level above zero that changes over the years; choose data that has one.")
    variable = levels[0]
    if variable == "earnings" and "jobs" in data.numeric:
        variable = "earnings / jobs"
    if view.unit(variable) == "dollars" and set(data.years) <= set(prices.cpi().index):
        variable = f"real({quoted(variable) if variable in data.numeric else variable}, {data.years[-1]})"
    return {"model": {"kind": "convergence", "variable": variable}}


def controls(view: View) -> list[Control]:
    help_ = "A level such as income per person; the model takes logs itself."
    fields: list[Control] = [Term("model.variable", "Variable", help_)]
    years = {year: str(year) for year in view.data.years}
    if years:
        first, last = view.get("model.from", min(years)), view.get("model.to", max(years))
        fields += [
            Choice("model.from", "From", "The year of the starting level.", _without(years, last), default=min(years)),
            Choice("model.to", "To", "The year up to which growth runs.", _without(years, first), default=max(years)),
        ]
    help_ = f"With controls, the question is whether {view.nouns} that are alike in these converge on each other."
    fields.append(Term("model.x", "Controls", help_, many=True, categories=True))
    if view.data.geography:
        help_ = "Spatial errors allow for shocks that neighbours share, which make plain intervals too narrow."
        fields.append(Choice("model.spatial", "Errors", help_, {"none": "Independent", "error": "Spatial"}, True))
    fields += pickers.states(view)
    if view.get("model.spatial") == "error":
        fields.append(pickers.neighbours(view))
    help_ = f"Robust errors allow growth to be noisier in some {view.nouns} than in others."
    errors = Choice("model.covariance", "Standard errors", help_, {"robust": "Robust", "classical": "Classical"}, True)
    return [*fields, pickers.advanced(view, [errors], seed=False)]


def _without(years: dict[int, str], taken: Any) -> dict[int, str]:
    return {year: label for year, label in years.items() if year != taken}


PAGE = ModelPage(
    "/convergence",
    "Convergence",
    "Are poor places catching up?",
    kinds=["convergence"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="β (beta) is the slope of average yearly log growth on the first year’s log level, with any controls at "
    "their first-year values. Over T years the speed is −log(1 + βT) / T, and the half-life is log 2 over the speed. "
    "σ (sigma) is the standard deviation of the logs. Every region counts once, whatever its size. The design and "
    "the F test on levels follow Beregovska (2015), section 2.1.",
)
