"""`/sectors`: what drove a region's earnings, and which industries carry a shock."""

from collections.abc import Sequence
from typing import Any

from components import blocks
from components.charts.responses import REGION, shock_mends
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


def preview(view: View) -> dict[str, Any] | None:
    if not is_var(view) or len(view.ids) > _SMALL_SAMPLE:
        return None
    return {"model.draws": min(100, view.get("model.draws")), "model.warmup": 20}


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
    "explains each sector by all sectors a year before, at home (α) and among the neighbours (ρ), with region and "
    "sector effects. A Gibbs sampler draws them together, and draws withheld cells as it goes. Bands hold 90%.",
    is_long=lambda view: is_var(view) or len(view.ids) > _SMALL_SAMPLE,
    preview=preview,
    region={"sector_var": REGION, "shift_share": "model.region"},
    mends=mends,
)
