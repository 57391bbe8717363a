"""`/convergence`: β- and σ-convergence, inequality, mobility and clubs."""

from typing import Any

from components.blocks import Block, Prose
from components.page import ModelPage, Years
from components.view import View
from engine import Result

from . import beta, clubs, inequality, mobility, words
from .controls import controls
from .starts import examples, is_total, suggest

_ANSWERS = {
    "convergence": beta.present,
    "inequality": inequality.present,
    "mobility": mobility.present,
    "clubs": clubs.present,
}
_QUICK_CELLS = 2e6


def present(view: View, result: Result) -> list[Block]:
    return [*_warning(view), *_ANSWERS[view.get("model.kind")](view, result)]


def _warning(view: View) -> list[Block]:
    if not is_total(view, words.level(view)):
        return []
    text = (
        f"“{view.label(words.level(view))}” is a total, so “poor” here means small. To compare living standards, "
        "divide it by population or jobs."
    )
    return [Prose(text, tone="warning")]


def is_long(view: View) -> bool:
    return view.get("model.kind") == "clubs" and len(view.study.rows) * (view.get("model.placebos") + 1) > _QUICK_CELLS


def preview(view: View) -> dict[str, Any] | None:
    return {"model.placebos": 0} if len(view.study.rows) <= _QUICK_CELLS else None


PAGE = ModelPage(
    "/convergence",
    "Convergence",
    "Are poor places catching up?",
    kinds=list(_ANSWERS),
    lessons={kind: f"/learn/{kind}" for kind in _ANSWERS},
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="β (beta) is the slope of average yearly log growth on the first year’s log level, with any controls at "
    "their first-year values. Over T years the speed is −log(1 + βT) / T, and the half-life is log 2 over the speed. "
    "σ (sigma) is the standard deviation of the logs. Every region counts once, whatever its size. The design and "
    "the F test on levels follow Beregovska (2015), section 2.1. Inequality is by Gini’s and Theil’s indices, "
    "with no small-sample factor. Mobility is a Markov chain on quantile classes of the value over its year’s mean "
    "(Quah 1993), split by the class of the neighbours’ average (Rey 2001). Clubs are Phillips and Sul’s (2007, 2009), "
    "on the Hodrick-Prescott trend of the logs.",
    years=Years.at("model.from", "model.to"),
    is_long=is_long,
    preview=preview,
)
