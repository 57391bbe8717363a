"""The atlas's histogram, in the map's colours."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from components import formats
from components.charts import plots

_BARS = 28


def distribution(
    values: pd.Series,
    breaks: Sequence[float],
    colours: list[str],
    unit: str,
    axis: str,
    nouns: str,
    chosen: float | None,
) -> dict[str, Any]:
    """The end bars gather the tails, and a very skewed variable gets a log scale. A bar's `customdata` is its range."""
    known = np.sort(values.dropna().to_numpy())
    is_skewed = known.min() > 0 and known.max() > 20 * np.median(known)
    scale, unscale = (np.log10, lambda x: 10**x) if is_skewed else (np.asarray, np.asarray)
    low, high = np.quantile(scale(known), [0.005, 0.995] if len(known) > 400 else [0, 1])
    if high - low <= 1e-9 * abs(high):  # all alike, but for rounding
        low, high = low - max(0.5, abs(low) / 100), high + max(0.5, abs(high) / 100)
    edges = np.histogram_bin_edges([low, high], min(_BARS, max(5, len(known) // 4)))
    bars = np.searchsorted(edges[1:-1], scale(known), side="right")
    filled, firsts, counts = np.unique(bars, return_index=True, return_counts=True)
    ranges, middles = np.column_stack([known[firsts], known[firsts + counts - 1]]).tolist(), known[firsts + counts // 2]
    short, exact = formats.in_units(unit, short=True), formats.in_units(unit, word=False)
    trace = {
        "type": "bar",
        "x": plots.numbers(((edges[:-1] + edges[1:]) / 2)[filled]),
        "y": counts.tolist(),
        "width": float(edges[1] - edges[0]),
        "customdata": ranges,
        "hovertext": [formats.figure_text(f"{exact(a)} to {exact(b)}") for a, b in ranges],
        "hovertemplate": f"%{{y:,}} {formats.figure_text(nouns)}<br>%{{hovertext}}<extra></extra>",
        "marker": {
            "color": [colours[place] for place in np.searchsorted(breaks, middles, side="right")],
            "line": {"color": "rgba(133,139,146,0.6)", "width": 0.5},
        },
    }
    powers = np.arange(np.ceil(low), high) if is_skewed else np.empty(0)
    ticks = {"tickvals": powers.tolist(), "ticktext": [short(unscale(power)) for power in powers]} if is_skewed else {}
    marks = (
        [] if chosen is None or np.isnan(chosen) else [plots.rule(float(np.clip(scale(chosen), edges[0], edges[-1])))]
    )
    title = f"{axis} (log scale)" if is_skewed else axis
    return plots.figure([trace], title, nouns.capitalize(), xaxis=ticks, shapes=marks, hovermode="x", dragmode=False)
