"""An axis of a plotly figure, worked out without plotly: its range, its ticks, and where a value falls."""

import html
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import formats


def plain_lines(text: object) -> list[str]:
    """A figure's text as lines, less its markup."""
    return [html.unescape(re.sub(r"<[^>]*>", "", line)) for line in str(text).split("<br>")]


@dataclass(frozen=True)
class Scale:
    """`start` and `stop` are the ends of the axis, in the units of `place`."""

    start: float
    stop: float
    ticks: list[tuple[float, list[str]]]
    title: str
    is_log: bool
    categories: dict[Any, int]

    @classmethod
    def of(cls, axis: Mapping[str, Any], values: Sequence[Any], most_ticks: int, padding: float) -> Self:
        """`values` are all that is plotted along the axis. `padding` is a share of their range."""
        values = [value for value in values if value is not None]
        is_named = axis.get("type") == "category" or any(isinstance(value, str) for value in values)
        categories = {value: place for place, value in enumerate(dict.fromkeys(values))} if is_named else {}
        is_log = axis.get("type") == "log"
        bare = cls(0, 1, [], "", is_log, categories)
        places = bare.place([*values, *[0] * (axis.get("rangemode") == "tozero" and not is_named)])
        places = places[np.isfinite(places)]
        low, high = (places.min(), places.max()) if len(places) else (0.0, 1.0)
        room = 0.5 if is_named else padding * (high - low) if high > low else abs(high) * 0.1 or 1
        start, stop = low - room * bool(low or is_named or high == low), high + room
        if None not in (given := axis.get("range") or [None]):
            start, stop = given
        elif axis.get("autorange") == "reversed":
            start, stop = stop, start
        low, high = sorted((start, stop))
        if is_named or "tickvals" in axis:
            at = axis.get("tickvals", list(categories))
            words = axis.get("ticktext") or (at if is_named else _numbers(at, axis))
        else:
            at = _round_steps(low, high, most_ticks, axis.get("tickformat") == "d")
            at = [float(f"{10**place:.2g}") for place in at] if is_log else at
            words = _numbers(at, axis)
        ticks = [(p, plain_lines(w)) for p, w in zip(bare.place(at), words, strict=True) if low <= p <= high]
        title = " ".join(plain_lines(axis.get("title", {}).get("text", "")))
        return cls(start, stop, ticks, title, is_log, categories)

    def place(self, values: Sequence[Any]) -> np.ndarray:
        if self.categories:
            return np.array([self.categories.get(value, np.nan) for value in values], float)
        numbers = np.array(values, float)
        return np.log10(np.where(numbers > 0, numbers, np.nan)) if self.is_log else numbers

    def share(self, places: Any) -> Any:
        """How far along the axis, from 0 to 1."""
        return (places - self.start) / (self.stop - self.start)


def _round_steps(low: float, high: float, most: int, whole: bool) -> list[float]:
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = max(next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= most), whole)
    return [round(place * step, 12) for place in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _numbers(values: Sequence[float], axis: Mapping[str, Any]) -> list[str]:
    style = axis.get("tickformat", "")
    if style == "d":
        return [f"{value:.0f}".replace("-", "−") for value in values]
    before, after = "$" * ("$" in style) + axis.get("tickprefix", ""), axis.get("ticksuffix", "")
    if style.endswith("%"):
        values, after = [round(100 * value, 10) for value in values], "%" + after
    write: Callable[[Any], str]
    if max(map(abs, values), default=0) >= 10_000:
        write = formats.compact
    else:
        write = formats.fixed(next((d for d in range(8) if all(round(v, d) == round(v, 9) for v in values)), 3))
    return [f"{'−' * (value < 0)}{before}{write(abs(value))}{after}" for value in values]
