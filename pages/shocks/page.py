"""`/shocks`: the space-time VAR, and a map on which a shock spreads."""

from typing import Any

from components.charts.responses import REGION, shock_mends
from components.page import ModelPage
from components.view import View

from .controls import controls
from .results import present
from .starts import examples, suggest

_SMALL_SAMPLE = 400


def preview(view: View) -> dict[str, Any]:
    draws = 250 if len(view.ids) <= _SMALL_SAMPLE else 50
    return {"model.draws": min(draws, view.get("model.draws")), "model.warmup": 20, "model.compare": False}


PAGE = ModelPage(
    "/shocks",
    "Shocks",
    "If this county gets a shock, who feels it and when?",
    kinds=["spacetime_var"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="A Bayesian space-time vector autoregression (Beregovska 2015, chapter 2). Each region's value is g times "
    "its own last value, plus ρ times the average of its neighbours' last values, plus a surprise with standard "
    "deviation σ. A Gibbs sampler draws g and ρ together. A response follows one surprise through each draw; lines are "
    "posterior means and bands hold 90%. It shows how surprises have travelled, not what a policy would do.",
    is_long=lambda view: True,
    preview=preview,
    region=REGION,
    mends=shock_mends,
)
