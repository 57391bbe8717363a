"""Impulse responses, drawn: lines with bands, and a map that plays."""

import re
from typing import Any

import numpy as np
import pandas as pd

from engine import Result
from engine.errors import counted

from .. import blocks, formats, theme
from ..fields import Action, Control, Number, Region, Remark
from ..view import View
from . import plots
from .posterior import is_explosive

REGION = "model.shock.region"
PARTS = {
    "total": ("Total", theme.BLUE, "solid", 2.5),
    "own": ("Own past", theme.GREEN, "dash", 1.5),
    "spillover": ("Spillover", theme.ORANGE, "dot", 1.8),
}
SPLIT = "Own past is what carries over from the year before; spillover arrives from neighbours. Shading holds 90%."

_CLASSES = 5
_TRUSTED_PERIODS = 3


def shock_controls(view: View, in_logs: bool) -> list[Control]:
    unit = "In logs: 0.05 is about 5%." if in_logs else "In the variable's own units."
    size = view.get("model.shock.size")
    is_huge = in_logs and isinstance(size, int | float) and 1 <= abs(size) <= 100
    return [
        Region(REGION, f"Shock a {view.noun}", "Or click one on the map.", optional=True),
        Number(
            "model.shock.size",
            "Size",
            f"{unit} Empty, a typical year's surprise.",
            step=0.01,
            placeholder="Typical (one σ)",
        ),
        *([Remark(f"The size is in logs: for about {size:g}%, enter {size / 100:g}.", "warning")] if is_huge else []),
        Number("model.shock.horizon", "Periods ahead", "How far to follow the shock.", 1, 100, default=10),
    ]


def shock_mends(view: View, error: str) -> list[Action]:
    if "shock another" in error or "to shock;" in error:
        return [Action("Use the default shock", {"model.shock": {}})]
    if f"leave those {view.nouns} out" in error:
        return [Action(f"Leave those {view.nouns} out", {"model.gaps": "drop_regions"}, run=True)]
    if (most := re.search(r"at most ([\d,]+) draws a chain", error)) and (draws := int(most[1].replace(",", ""))) >= 20:
        return [Action(f"Keep {draws:,} draws a chain", {"model.draws": draws})]
    return []


def response_traces(rows: pd.DataFrame, years_a_step: int) -> list[plots.Trace]:
    """One place's total, own and spillover response, from rows in order of `horizon`."""
    years = rows["horizon"] * years_a_step
    bands = [plots.band(years, rows[f"{part}_lower"], rows[f"{part}_upper"], style[1]) for part, style in PARTS.items()]
    lines = [plots.line(years, rows[part], *style, hovertemplate="%{y:,.3~r}") for part, style in PARTS.items()]
    return bands + lines


def response_map(
    view: View, result: Result, values: pd.DataFrame, title: str, unit: str, remark: str = "", **more: Any
) -> blocks.Map:
    """`values` has a column for each horizon. Classes shrink threefold, since a shock fades fast with distance."""
    largest = float(np.nan_to_num(values.abs().to_numpy(), posinf=0).max()) or 1.0
    top = int(np.floor(2 * np.log10(largest / 2.5)))
    limits = [float(f"{3 if step % 2 else 1}e{step // 2}") for step in range(top - _CLASSES + 1, top + 1)]
    losses = [-limit for limit in limits if limit == limits[0] or values.min(axis=None) < -limit]
    gains = [limit for limit in limits if limit == limits[0] or values.max(axis=None) >= limit]
    # Eleven labels would not fit under the map.
    if len(losses) + len(gains) > _CLASSES + 2:
        losses, gains = losses[::2], gains[::2]
    return blocks.Map(
        "response",
        title,
        values.rename(columns=lambda horizon: horizon * result.statistics["years_a_step"]),
        f"Press play to watch it spread. Click any {view.noun} to shock it instead.{remark}",
        legend=f"Change in {unit}" if unit else "Change",
        unit=unit,
        diverging=True,
        breaks=[*reversed(losses), *gains],
        outline=[result.statistics["shock_region"]],
        click=REGION,
        steps_label="Years after the shock",
        first_step=min(3, values.shape[1] - 1),
        **more,
    )


def years(count: float) -> str:
    return counted(int(count), "year")


def with_interval(row: pd.Series, show: formats.Format) -> str:
    return f"{show(row['total'])} (90% interval {show(row['total_lower'])} to {show(row['total_upper'])})"


def brief(unit: str) -> formats.Format:
    """Two significant digits: a response is never known better."""

    def text(value: float) -> str:
        if unit in ("percent", "") or not np.isfinite(value):
            return formats.number(value, 2) + "%" * (unit == "percent")
        return formats.in_units(unit)(float(f"{value:.2g}"))

    return text


def trusted(rows: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The rows that findings may quote: only the first few periods of an explosive response."""
    return rows[rows["horizon"] <= _TRUSTED_PERIODS] if is_explosive(result) else rows
