"""What `/convergence` opens on."""

import re
from typing import Any

from components.links import Document
from components.view import View
from engine import UserError
from engine.data import catalogue, prices
from engine.data.aggregation.rules import inferred, population_of
from engine.terms import quoted

from ..candidates import growing_levels

_SHARED_ERRORS = {"covariance": "neighbors"}
_CLUBS: dict[str, Any] = {"kind": "clubs", "strict": True, "placebos": 9}


def _document(source: Any, variable: str, **model: Any) -> Document:
    return {"version": 1, "data": {"source": source}, "model": {"kind": "convergence", "variable": variable, **model}}


def examples(owner: str) -> dict[str, Document]:
    income, family = catalogue.county_income(owner), ("county_decades", "median_family_income")
    yearly, controls = (income.source, income.real), ["log(density)", "median_age", "C(state)"]
    return {
        **({"Income since 1969 (BEA)": _document(*yearly, **_SHARED_ERRORS)} if income.is_bea else {}),
        "Family income in the counties": _document(*family, **_SHARED_ERRORS),
        "With controls and spatial errors": _document(*family, x=controls, spatial="error"),
        "The states since 1929": _document("state_income", "real(income_per_capita, 2009)", **_SHARED_ERRORS),
        **({} if income.is_bea else {"Income per person, yearly": _document(*yearly, **_SHARED_ERRORS)}),
        "Inequality between counties": _document(*yearly, kind="inequality", weight="population", groups="state"),
        "Moving up, by decade": _document(*family, kind="mobility"),
        "Clubs of counties": _document(*yearly, **_CLUBS),
    }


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
    return {"model": model_for(view, "convergence") | {"variable": variable}}


def model_for(view: View, kind: str) -> dict[str, Any]:
    """The settings that a question opens on, with the variable and the years that the page has."""
    data, now = view.data, view.document.get("model") or {}
    own: dict[str, Any] = {}
    if kind == "convergence" and data.geography:
        own = {"covariance": "conley"} if data.geography.points else _SHARED_ERRORS
    elif kind == "inequality":
        has_states = 1 < data.states.reindex(view.ids).nunique() < len(view.ids)
        people = None if is_total(view, str(now.get("variable"))) else population_of(data)
        own = ({"groups": "state"} if has_states else {}) | ({"weight": quoted(people)} if people else {})
    elif kind == "clubs":
        own = _CLUBS
    return {name: now[name] for name in ("variable", "from", "to") if name in now} | {"kind": kind} | own


def is_total(view: View, term: str) -> bool:
    """Whether a term is a count or a sum, in any prices, and so measures size."""
    inner = re.sub(r"^real\((.*), *\d+\)$", r"\1", term).strip("`")
    rule = inferred(view.data).get(view.data.column(inner) or "")
    return rule is not None and rule.how == "sum"
