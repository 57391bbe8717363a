"""Where the panel page starts: its worked examples, and a first model for the user's own data."""

from typing import Any

from components.links import Document
from components.view import View
from engine import UserError, terms
from engine.data import catalogue

from .variables import changing_variables

_WAGES = "construction transportation trade finance services manufacturing federal state local"
# The paper has density in hundreds and young men as a fraction. Only the intercept depends on that.
_CRIME = {
    "kind": "panel_iv",
    "y": "log(crime_rate)",
    "endogenous": ["log(arrest_rate)", "log(police_per_capita)"],
    "instruments": ["log(tax_per_capita)", "log(offense_mix)"],
    "x": [
        *(f"log({name})" for name in ("conviction_rate", "prison_rate", "sentence_length", "density / 100")),
        *(f"log(wage_{industry})" for industry in _WAGES.split()),
        *("log(young_men / 100)", "log(minority)", "area_of_state == 'west'", "area_of_state == 'central'"),
        *("urban", "C(year)"),
    ],
}
_INCOME = {
    "kind": "panel_iv",
    "estimator": "within",
    "y": "log(income_per_capita)",
    "x": ["log(population)", "age_10_19", "age_20_29", "C(year)"],
    "covariance": "clustered",
}


def examples(owner: str) -> dict[str, Document]:
    states, income = ["New York", "Pennsylvania", "West Virginia"], catalogue.county_income(owner)
    plain = {
        "Crime in North Carolina": {"version": 1, "data": {"source": "nc_crime"}, "model": _CRIME},
        "Income and age, no instruments": {
            "version": 1,
            "data": {"source": "county_income", "states": states},
            "model": _INCOME,
        },
    }
    built_in = {"Do people follow income?": _following("county_income", "income_per_capita", ["Indiana", "Michigan"])}
    current = (
        {"Do people follow income? (BEA)": _following(income.source, income.variable, [])} if income.is_bea else {}
    )
    return current | plain | built_in


def _following(source: str, income: str, states: list[str]) -> Document:
    """Year effects stand in for inflation, so income need not be deflated."""
    model = {"kind": "spatial_panel", "y": "rate(population)", "x": [f"lag(rate({income}))"], "balance": True}
    return {"version": 1, "data": {"source": source} | ({"states": states} if states else {}), "model": model}


def suggest(view: View) -> dict[str, Any]:
    frame = view.data.frame
    if len(view.study.years) < 2:
        raise UserError("A panel model needs several years of data, and this has one.")
    varying = changing_variables(view)
    if not varying:
        raise UserError("A panel model needs a variable that changes over time, and this data has none.")

    def term(name: str) -> str:
        is_size = frame[name].min() > 0 and not view.unit(name).startswith("percent")
        return f"log({terms.quoted(name)})" if is_size else terms.quoted(name)

    y, *x = map(term, varying)
    model = {"kind": "panel_iv", "y": y, "x": [*(x or [f"lag({y})"]), "C(year)"]}
    return {"model": model | {"estimator": "within", "covariance": "clustered"}}
