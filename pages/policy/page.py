"""The page itself."""

from typing import Any

from components.fields import Action
from components.page import ModelPage, Years
from components.view import View

from .briefing import briefing
from .controls import controls
from .pace import is_long, preview
from .results import present
from .starts import examples, suggest, trial


def mends(view: View, error: str) -> list[Action]:
    if "have a gap" in error and not view.get("model.drop_gaps"):
        return [Action("Leave them out", {"model.drop_gaps": True})]
    if "rings swallow" in error:
        return [Action("Remove the outer ring", {"model.rings": view.get("model.rings")[:-1]})]
    if "not yet treated" in error:
        return [Action("Compare with those not yet treated", {"model.comparison": "not_yet"})]
    if "use difference-in-differences" in error:
        return [Action("Use difference-in-differences", {"model.method": "did"})]
    if "is treated; choose" in error:
        picked = trial(view)["treated"]
        return [Action("Show the map to pick from", {"model.treated": picked, "view.trial": picked})]
    return []


def _follow_years(view: View, first: int, last: int) -> dict[str, Any]:
    """Years chosen on another page apply only if the programme starts within them."""
    start = view.get("model.start")
    return {"data.years": [first, last]} if isinstance(start, int) and first < start <= last else {}


PAGE = ModelPage(
    "/policy",
    "Policy",
    "Did the programme work, and did the neighbours gain or lose?",
    kinds=["policy"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="The effect is the gap between the treated regions and an estimate of their path without the programme, "
    "averaged over the treated years. Difference-in-differences follows Callaway and Sant’Anna (2021), the synthetic "
    "control Abadie, Diamond and Hainmueller (2010), and synthetic difference-in-differences Arkhangelsky and others "
    "(2021). Rings of neighbours get their own effects and leave the comparison group (Butts 2023). Intervals come "
    "from placebo groups shaped like the real one, where there is room for them. No method can tell the programme "
    "from something else that reached the same places at the same time.",
    is_long=is_long,
    preview=preview,
    mends=mends,
    briefing=briefing,
    years=Years(lambda view: view.selection.years, _follow_years),
)
