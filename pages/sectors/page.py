"""`/sectors`: what drove a region's earnings, and which industries carry a shock."""

from collections.abc import Sequence
from typing import Any

from components import blocks
from components.charts.shock_controls import REGION, SHUFFLES, shock_mends
from components.fields import Action
from components.page import ModelPage
from components.view import View
from engine import Result

from . import drivers, transmission
from .controls import controls
from .starts import examples, invitation, is_var, suggest

_SMALL_SAMPLE = 400


def present(view: View, result: Result) -> Sequence[blocks.Block]:
    return (transmission if is_var(view) else drivers).present(view, result, invitation(view))


def is_long(view: View) -> bool:
    is_slow_var = is_var(view) and bool(view.get("model.shuffles") or not view.get("model.robust"))
    return is_slow_var or len(view.ids) > _SMALL_SAMPLE


def preview(view: View) -> dict[str, Any] | None:
    if not is_var(view) or len(view.ids) > _SMALL_SAMPLE:
        return None
    if view.get("model.robust"):
        return {"model.shuffles": 0}
    shuffles = min(view.get("model.shuffles"), SHUFFLES)
    return {"model.draws": min(100, view.get("model.draws")), "model.warmup": 20, "model.shuffles": shuffles}


def mends(view: View, error: str) -> list[Action]:
    found = shock_mends(view, error) if is_var(view) else []
    if "is not in the sample" in error:
        found.append(Action("Show the whole sample", {"model.region": None}))
    if "ask for fewer clusters" in error:
        found.append(Action("Do without clusters", {"model.clusters": None}))
    if "leave the sector out" in error and (view.get("model.sectors") or view.get("model.merge")):
        changes = {"model.sectors": None, "model.merge": None, "model.gaps": None, "model.shock.sector": None}
        found.append(Action("Choose the sectors for me", changes, run=True))
    return found


PAGE = ModelPage(
    "/sectors",
    "Sectors",
    "Which industries drive it and carry it?",
    kinds=["sector_var", "shift_share"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="After Beregovska (2015, section 2.2 and chapter 3). Shift-share splits the growth of real earnings per job "
    "into changes of pay within sectors and moves of jobs between them; it is an identity, not a cause. The sector VAR "
    "explains each sector by all sectors a year before, at home (α) and among the neighbours (ρ). Its robust form "
    "has an effect for each region and sector and for each year and sector, same-year links between neighbours (λ), a "
    "correction for the bias that those effects cause, and clustered errors. The thesis's form has one effect a "
    "region, and a Gibbs sampler. Both draw withheld cells many times over. Bands hold 90%.",
    is_long=is_long,
    preview=preview,
    region={"sector_var": REGION, "shift_share": "model.region"},
    mends=mends,
)
