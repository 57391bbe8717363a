"""Checks on an effect: the trend before the start, a false start, leaving out each donor; and the verdict."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from .averages import Averager, Question
from .design import HOME
from .errors import LEVEL, Errors
from .estimators import FEWEST_BEFORE
from .problem import Problem
from .spec import Method

MOST_LEFT_OUT = 50
_TREND_PERIODS = 10
_MOST_EARLY = 5

Verdict = Literal["rise", "fall", "unclear", "confounded", "untested"]


@dataclass(frozen=True)
class Check:
    """`bias` is how much of the effect the check's own estimate would account for."""

    name: str
    years: int
    judged: dict[str, float]
    bias: float


def false_start(problem: Problem, method: Method) -> Question | None:
    """A start as many periods early as follow the true one, up to five, that leaves at least half of those before."""
    g = problem.starts[0]
    early = min(len(problem.panel.years) - g, _MOST_EARLY, g // 2, g - FEWEST_BEFORE[method])
    return Question(method, HOME, early) if early > 0 else None


def trend_before(problem: Problem, offsets: np.ndarray, answers: np.ndarray, errors: Errors) -> Check | None:
    """The slope of the gaps over the last ten periods before the start, per year."""
    before = np.flatnonzero((offsets < 0) & np.isfinite(errors.draws[:, 0, 1:]).all(axis=0))[-_TREND_PERIODS:]
    if len(before) < 2:
        return None
    centred = offsets[before] - offsets[before].mean()
    slope = centred / (centred @ centred)
    judged = errors.judge(
        float(answers[0, 1 + before] @ slope), errors.draws[:, 0, 1 + before] @ slope, errors.df[0, 0]
    )
    years, first = problem.panel.years, problem.design.first[problem.design.treated, None]
    since_base = (years - years[first - 1])[years >= years[first]].mean()
    return Check("trend", int(np.ptp(offsets[before])) + 1, judged, judged["estimate"] * since_base)


def leave_out(problem: Problem, averager: Averager, question: Question, weights: np.ndarray) -> pd.DataFrame:
    """The effect without each donor. Of many, those that pull it most: heavy ones on a path of their own."""
    Y, g, pool = problem.panel.Y, problem.starts[0], problem.design.pool
    donors = pool[weights[pool] != 0]
    change = Y[:, g:].mean(axis=1) - Y[:, g - 1]
    pull = np.abs(weights * (change - weights @ change))[donors]
    donors = donors[np.argsort(-pull, kind="stable")[:MOST_LEFT_OUT]]
    refits = [averager.answer(problem.design.without(np.arange(len(Y)) == donor), question)[0] for donor in donors]
    return pd.DataFrame({"region": problem.ids[donors], "weight": weights[donors], "estimate": refits})


def explains(check: Check, effect: dict[str, float]) -> bool:
    """Whether a check fails, and by enough that the effect would not be clear without what it found."""
    rest = np.sign(effect["estimate"]) * (effect["estimate"] - check.bias)
    return bool(check.judged["p_value"] <= LEVEL and rest < effect["upper"] - effect["estimate"])


def verdict(effect: dict[str, float], checks: list[Check]) -> Verdict:
    if np.isnan(effect["p_value"]):
        return "untested"
    if effect["p_value"] > LEVEL:
        return "unclear"
    if any(explains(check, effect) for check in checks):
        return "confounded"
    return "rise" if effect["estimate"] > 0 else "fall"
