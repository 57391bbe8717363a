"""`/shocks`: the space-time VAR, and a map on which a shock spreads."""

from typing import Any

from components.charts.shock_controls import REGION, SHUFFLES, shock_mends
from components.page import ModelPage
from components.view import View

from .controls import controls
from .results import present
from .starts import examples, suggest

_SMALL_SAMPLE = 400
_QUICK_FITS = 8_000
"""Regions times fits, for the robust model."""


def is_long(view: View) -> bool:
    fits = 1 + view.get("model.shuffles") + 16 * view.get("model.compare")
    return not view.get("model.robust") or max(len(view.ids), 100) * fits > _QUICK_FITS


def preview(view: View) -> dict[str, Any]:
    is_small = len(view.ids) <= _SMALL_SAMPLE
    return {
        "model.draws": min(250 if is_small else 50, view.get("model.draws")),
        "model.warmup": 20,
        "model.compare": False,
        "model.shuffles": min(view.get("model.shuffles"), SHUFFLES * is_small),
    }


PAGE = ModelPage(
    "/shocks",
    "Shocks",
    "If this county gets a shock, who feels it and when?",
    kinds=["spacetime_var"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="A space-time vector autoregression. Each region's value is g times its own last value, plus ρ times the "
    "average of its neighbours' last values, plus a surprise. The robust model adds region and year effects, lets "
    "neighbours share a year's surprises (λ), gives each region a variance of its own, corrects the bias that region "
    "effects cause (Lancaster 2002; Dhaene and Jochmans 2016), and clusters its errors by year and by region. The "
    "thesis's nine models (Beregovska 2015, chapter 2) have none of these, and are fitted by a Gibbs sampler. A "
    "response follows one surprise through many draws of the estimates; lines are means and bands hold 90%.",
    is_long=is_long,
    preview=preview,
    region=REGION,
    mends=shock_mends,
)
