"""Axes whose ticks are in real units."""

from typing import Any

import numpy as np

from . import formats

_MOST_TICKS = 8
_LADDERS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def log_axis(values: Any, unit: str = "") -> dict[str, Any]:
    """A logarithmic axis for positive `values`, ticked at round numbers: $5k, $10k, $20k."""
    low, high = float(np.min(values)), float(np.max(values))
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for ladder in _LADDERS:
        ticks = [tick for tick in np.outer(powers, ladder).ravel().tolist() if low <= tick <= high]
        if len(ticks) <= _MOST_TICKS:
            break
    if len(ticks) < 2:
        return {"type": "log"}
    return {"type": "log", "tickvals": ticks, "ticktext": list(map(formats.in_units(unit, short=True), ticks))}


def titled(label: str, unit: str, log: bool = False) -> str:
    """An axis title: "Population (people, log scale)"."""
    details = [unit] * bool(unit and unit not in label) + ["log scale"] * log
    return f"{label} ({', '.join(details)})" if details else label
