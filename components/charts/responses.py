"""Impulse responses, drawn: lines with bands, and a map that plays."""

from typing import Any

import numpy as np
import pandas as pd

from engine import Result
from engine.errors import counted

from .. import blocks, formats, theme
from ..view import View
from . import plots

PARTS = {
    "total": ("Total", theme.BLUE, "solid", 2.5),
    "spillover": ("Returned by neighbours", theme.ORANGE, "dot", 1.8),
}

_CLASSES = 5


def response_traces(rows: pd.DataFrame, years_a_step: int, is_home: bool) -> list[plots.Trace]:
    """One place's response, from rows in order of `horizon`. Away from home, all of it is spillover."""
    years, parts = rows["horizon"] * years_a_step, PARTS if is_home else {"total": ("Spillover", theme.ORANGE)}
    band = plots.band(years, rows["total_lower"], rows["total_upper"], parts["total"][1])
    return [band, *(plots.line(years, rows[part], *style, hovertemplate="%{y:,.3~r}") for part, style in parts.items())]


def response_map(view: View, result: Result, values: pd.DataFrame, title: str, unit: str, **more: Any) -> blocks.Map:
    """`values` has a column for each horizon. Classes shrink threefold, since a shock fades fast with distance."""
    largest = float(np.nan_to_num(values.abs().to_numpy(), posinf=0).max()) or 1.0
    top = int(np.floor(2 * np.log10(largest / 2.5)))
    limits = [float(f"{3 if step % 2 else 1}e{step // 2}") for step in range(top - _CLASSES + 1, top + 1)]
    losses = [-limit for limit in limits if limit == limits[0] or values.min(axis=None) < -limit]
    gains = [limit for limit in limits if limit == limits[0] or values.max(axis=None) >= limit]
    # Eleven labels would not fit under the map.
    if len(losses) + len(gains) > _CLASSES + 2:
        losses, gains = losses[::2], gains[::2]
    click = "add or remove it" if more.get("click_many") else "shock it instead"
    return blocks.Map(
        "response",
        title,
        values.rename(columns=lambda horizon: horizon * result.statistics["years_a_step"]),
        f"Press play to watch it spread. Click any {view.noun} to {click}.",
        legend=f"Change in {unit}" if unit else "Change",
        unit=unit,
        diverging=True,
        breaks=[*reversed(losses), *gains],
        steps_label="Years after the shock",
        **more,
    )


def years(count: float) -> str:
    return counted(int(count), "year")


def brief(unit: str, word: bool = True) -> formats.Format:
    """Two significant digits: a response is never known better."""

    def text(value: float) -> str:
        if not np.isfinite(value):
            return formats.BLANK
        rounded = float(f"{value:.2g}")
        if unit == "percent":
            return f"{round(rounded, 3):z,.10g}%".replace("-", "−")
        if unit in ("people", "jobs"):
            rounded = round(rounded)
        return formats.in_units(unit, short=abs(value) >= 1e6 and bool(formats.signs(unit)[0]), word=word)(rounded)

    return text
