"""`/panel`: four instrumental-variable estimators side by side, and spatial panels."""

from components import pickers
from components.blocks import Block
from components.fields import Action, Choice, Control, Group, Term
from components.page import ModelPage
from components.view import View
from engine import Result

from .. import outcomes
from . import results, spatial
from .examples import examples, suggest
from .variables import rates

_QUICK_CELLS = 12_000_000
_SPATIAL_COST = 20
_ESTIMATORS = {
    "ec2sls": "EC2SLS (random effects)",
    "g2sls": "G2SLS (random effects)",
    "within": "Within (fixed effects)",
    "between": "Between (averages)",
}


def present(view: View, result: Result) -> list[Block]:
    return (spatial if view.get("model.kind") == "spatial_panel" else results).present(view, result)


def controls(view: View) -> list[Control]:
    return [*_question(view), *(spatial.controls if view.get("model.kind") == "spatial_panel" else _instrumented)(view)]


def _question(view: View) -> list[Control]:
    """Each choice is a whole model, with the outcome and the regressors of this one."""
    here = view.get("model")
    if not view.data.geography and here["kind"] == "panel_iv":
        return []
    x = [term for term in (*view.get("model.endogenous", []), *view.get("model.x", [])) if term != "C(year)"]
    common = {"y": here.get("y"), "covariance": "clustered"}
    models = {
        "What holds within places?": common | {"kind": "panel_iv", "x": [*x, "C(year)"], "estimator": "within"},
        "Do the neighbours matter?": common | {"kind": "spatial_panel", "x": x, "balance": True, "covariance": None},
    }
    options = [(here if one["kind"] == here["kind"] else one, label) for label, one in models.items()]
    return [
        Choice("model", "Question", "Four estimators with instruments, or a spatial panel with spillovers.", options)
    ]


def _instrumented(view: View) -> list[Control]:
    offer = [*outcomes.logs(view), *rates(view)]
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
        Term("model.y", "Outcome", "The variable to explain; you can also type a formula.", offer=offer),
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
            [
                Term(
                    "model.x",
                    "Exogenous terms",
                    "Regressors unrelated to the error.",
                    many=True,
                    offer=offer,
                    categories=True,
                )
            ],
            folded=len(view.get("model.x", [])) > 8,
        ),
        *pickers.states(view),
        *pickers.years(view),
        pickers.advanced(view, seed=False),
    ]


def is_long(view: View) -> bool:
    listed = [term for role in ("x", "endogenous", "instruments") for term in view.get(f"model.{role}", [])]
    columns = len(listed) + len(view.study.years) * ("C(year)" in listed)
    columns *= _SPATIAL_COST if view.get("model.kind") == "spatial_panel" else 1
    return len(view.study.rows) * columns > _QUICK_CELLS


def mends(view: View, error: str) -> list[Action]:
    if "instruments and no endogenous term" in error:
        return [Action("Remove the instruments", {"model.instruments": None})]
    if "estimator is not identified" in error and view.get("model.estimator") != "ec2sls":
        return [Action("Use EC2SLS", {"model.estimator": "ec2sls"})]
    if "set 'balance'" in error:
        return [Action("Balance the panel", {"model.balance": True}, f"Leave out the {view.nouns} that have gaps.")]
    return []


PAGE = ModelPage(
    "/panel",
    "Panel",
    "What holds up over time?",
    kinds=["panel_iv", "spatial_panel"],
    lessons={"spatial_panel": "/learn/spatial-panels"},
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    mends=mends,
    is_long=is_long,
    method="Two-stage least squares (2SLS) with an effect for each region, after Baltagi and Liu (2009). Within uses "
    "only changes over time, and between only averages. G2SLS and EC2SLS weigh the two, and assume that the region "
    "effect is unrelated to every instrument and exogenous term. EC2SLS uses each instrument twice, as its average and "
    "as its change. Spatial panels are fitted by maximum likelihood after Lee and Yu’s (2010) transformation, which "
    "removes the effects without bias; their impacts follow LeSage and Pace (2009).",
)
