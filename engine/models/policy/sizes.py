"""Effects at home, in each ring and in total, also in percent and in the outcome's own dollars or jobs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ...data.aggregation.rules import rules_for
from ...study import Study
from ...terms.evaluate import tree
from ...terms.logs import level_behind, named_as_log
from .errors import Errors
from .problem import Problem

_ENDS = {"estimate": "", "lower": "_lower", "upper": "_upper"}
_LARGEST_LOG = 50


@dataclass(frozen=True)
class Scale:
    """Whether the outcome is `logged`, the term of its `level` if there is one, and whether that adds up over
    regions, as jobs do and income per person does not."""

    logged: bool
    level: str | None
    adds_up: bool

    @classmethod
    def of(cls, y: str, study: Study, Y: np.ndarray) -> Self:
        data, added = study.data, study.selection.variables
        inner = level_behind(y, data, added)
        logged = bool(inner or (named_as_log(y, data) and np.abs(Y).max() < _LARGEST_LOG))
        if (level := inner if logged else y) is None:
            return cls(True, None, False)
        node = tree(level, data, added)
        while node.kind == "call" and node.value == "real":
            node = node.arguments[0]
        rule = rules_for(data, study.selection.rules).get(node.value) if node.kind == "column" else None
        return cls(logged, level, rule is not None and rule.how == "sum")


def effects_table(
    problem: Problem, scale: Scale, answers: np.ndarray, zones: list[int], home: Errors, around: Errors
) -> pd.DataFrame:
    """A row for each zone, whose questions are the first in `answers`, and with rings one for their total."""
    design, Y = problem.design, problem.panel.Y
    after = np.arange(Y.shape[1]) >= design.first[:, None]
    cells = [Y[after & (design.zone == zone)[:, None]] for zone in zones]
    rows = [(around if zone else home).of(answers, zone) for zone in zones]
    counts = [int((design.zone == zone).sum()) for zone in zones]
    names = ["ring" if zone else "home" for zone in zones]
    if len(zones) > 1:
        rows.append(_total(scale, answers[zones, 0], cells, around))
        cells, counts, names = [*cells, np.concatenate(cells)], [*counts, sum(counts)], [*names, "total"]
    years = Y.shape[1] - problem.starts[0]
    sized = [row | _sizes(scale, row, seen, years) for row, seen in zip(rows, cells, strict=True)]
    return pd.concat([pd.DataFrame({"zone": names, "regions": counts}), pd.DataFrame(sized)], axis=1)


def _total(scale: Scale, effects: np.ndarray, cells: list[np.ndarray], errors: Errors) -> dict[str, float]:
    """The effect on all zones as one. The log of a count weighs them by their size, and all else by region-years."""
    held = np.flatnonzero(np.isfinite(effects))
    if scale.logged and scale.adds_up:
        actual = np.array([np.exp(cells[zone]).sum() for zone in held])
        weights = actual * np.exp(-effects[held])
        estimate = np.log(actual.sum() / weights.sum())
    else:
        weights = np.array([len(cells[zone]) for zone in held], float)
        estimate = weights @ effects[held] / weights.sum()
    return errors.judge(float(estimate), errors.draws[:, held, 0] @ weights / weights.sum(), errors.df[held, 0].min())


def _sizes(scale: Scale, judged: dict[str, float], seen: np.ndarray, years: int) -> dict[str, float]:
    """`percent` of the counterfactual, as a fraction; the `amount` in a typical region; their `sum` in a year."""
    tau = np.array([judged[end] for end in _ENDS])
    percent = amount = total = np.full(len(tau), np.nan)
    if len(seen) and scale.logged:
        tau = np.clip(tau, -_LARGEST_LOG, _LARGEST_LOG)
        percent = np.expm1(tau)
        if scale.level:
            amount, total = -np.expm1(-tau) * np.exp(seen.mean()), -np.expm1(-tau) * np.exp(seen).sum() / years
    elif len(seen):
        amount, total = tau, tau * len(seen) / years
        if seen.min() >= 0 and seen.mean() > tau[0]:
            percent = tau / (seen.mean() - tau[0])
    found = {"percent": percent, "amount": amount, "sum": total if scale.adds_up else np.full(len(tau), np.nan)}
    return {
        name + suffix: float(value)
        for name, values in found.items()
        for suffix, value in zip(_ENDS.values(), values, strict=True)
    }
