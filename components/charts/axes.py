"""Axes whose ticks are in real units."""

from typing import Any

import numpy as np

from .. import formats

_LADDERS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def log_axis(values: Any, unit: str = "", most: int = 7) -> dict[str, Any]:
    """A logarithmic axis for positive `values`, with up to `most` round ticks: $5k, $10k, $20k."""
    low, high = float(np.min(values)), float(np.max(values))
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for ladder in _LADDERS:
        ticks = [tick for tick in np.outer(powers, ladder).ravel().tolist() if low <= tick <= high]
        if len(ticks) <= most:
            break
    if len(ticks) < 2:
        return {"type": "log"}
    words = list(map(formats.in_units(unit, short=True), ticks))
    return {"type": "log", "tickvals": ticks, "ticktext": words, "tickangle": 0}


def titled(label: str, unit: str, log: bool = False) -> str:
    """An axis title: "Population (people, log scale)"."""
    details = [unit] * bool(unit and unit not in label) + ["log scale"] * log
    return f"{label} ({', '.join(details)})" if details else label
