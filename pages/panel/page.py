"""`/panel`: four instrumental-variable estimators on a panel, side by side."""

from typing import Any

from components import pickers
from components.fields import Action, Choice, Control, Group, Term
from components.links import Document
from components.page import ModelPage
from components.view import View
from engine import UserError, terms

from .results import present
from .variables import changing_variables

_QUICK_CELLS = 12_000_000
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
_ESTIMATORS = {
    "ec2sls": "EC2SLS (random effects)",
    "g2sls": "G2SLS (random effects)",
    "within": "Within (fixed effects)",
    "between": "Between (averages)",
}


def examples(owner: str) -> dict[str, Document]:
    states = ["New York", "Pennsylvania", "West Virginia"]
    return {
        "Crime in North Carolina": {"version": 1, "data": {"source": "nc_crime"}, "model": _CRIME},
        "Income and age, no instruments": {
            "version": 1,
            "data": {"source": "county_income", "states": states},
            "model": _INCOME,
        },
    }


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


def controls(view: View) -> list[Control]:
    errors: list[Control] = [
        Choice(
            "model.covariance",
            "Standard errors",
            f"Clustered errors allow unequal variances and any correlation over time inside a {view.noun}.",
            {"classical": "Classical", "clustered": "Clustered"},
            buttons=True,
            also={"model.cluster": None},
        )
    ]
    if view.get("model.covariance") == "clustered":
        help_ = f"Groups of whole {view.nouns}, such as states. Left empty, each {view.noun} is a cluster."
        errors.append(Term("model.cluster", "Cluster by", help_, text=True, optional=True))
    return [
        Term("model.y", "Outcome", "The variable to explain; type log(x) for its logarithm."),
        Choice("model.estimator", "Estimator", "All four are shown; this one leads, and gives the map.", _ESTIMATORS),
        *errors,
        Term("model.endogenous", "Endogenous terms", "Regressors that the outcome may affect in turn.", many=True),
        Term(
            "model.instruments",
            "Instruments",
            "Variables that move the endogenous terms and reach the outcome in no other way: at least one for each.",
            many=True,
        ),
        Group(
            "Other regressors",
            [Term("model.x", "Exogenous terms", "Regressors unrelated to the error.", many=True, categories=True)],
            folded=len(view.get("model.x", [])) > 8,
        ),
        *pickers.states(view),
        *pickers.years(view),
        pickers.advanced(view, seed=False),
    ]


def is_long(view: View) -> bool:
    listed = [term for role in ("x", "endogenous", "instruments") for term in view.get(f"model.{role}")]
    columns = len(listed) + len(view.study.years) * ("C(year)" in listed)
    return len(view.study.rows) * columns > _QUICK_CELLS


def mends(view: View, error: str) -> list[Action]:
    if "instruments and no endogenous term" in error:
        return [Action("Remove the instruments", {"model.instruments": None})]
    if "estimator is not identified" in error and view.get("model.estimator") != "ec2sls":
        return [Action("Use EC2SLS", {"model.estimator": "ec2sls"})]
    return []


PAGE = ModelPage(
    "/panel",
    "Panel",
    "What holds up over time, with instruments?",
    kinds=["panel_iv"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    mends=mends,
    is_long=is_long,
    method="Two-stage least squares (2SLS) with an effect for each region, after Baltagi and Liu (2009). Within uses "
    "only changes over time, and between only averages. G2SLS and EC2SLS weigh the two, and assume that the region "
    "effect is unrelated to every instrument and exogenous term. EC2SLS uses each instrument twice, as its average and "
    "as its change.",
)
