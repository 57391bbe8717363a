"""A map's classes: their limits, in round numbers, their colours, and the words under the legend.

assets/map-classes.js does the same in the browser, which recolours a map with no request. A test holds the two alike.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from plotly.colors import hex_to_rgb

from .. import formats, theme

_NATURAL_SAMPLE = 400
_LEAST_TIE = 0.25
"""A value that more than this share of the regions have gets a class to itself."""


@dataclass(frozen=True)
class Scale:
    breaks: list[float]
    colours: list[str]
    ticks: list[tuple[float, str]]
    """The legend's words, each at so many classes from the left: between two, or under a class of one value."""


def scale(
    values: np.ndarray,
    scheme: str = "quantiles",
    count: int = 7,
    diverging: bool = False,
    unit: str = "",
    breaks: Sequence[float] | None = None,
) -> Scale:
    """`breaks` stand in place of `scheme` and `count`."""
    values = values[np.isfinite(values)]
    limits = class_breaks(values, scheme, count, diverging) if breaks is None else [float(limit) for limit in breaks]
    alone = _alone(values, limits, count) if breaks is None or not limits else {}
    marks = {place + 1.0: limit for place, limit in enumerate(limits) if not {place, place + 1} & set(alone)}
    marks |= {place + 0.5: value for place, value in alone.items()}
    places = sorted(marks)
    words = tick_labels([marks[place] for place in places], unit)
    return Scale(limits, class_colours(limits, values, diverging), list(zip(places, words, strict=True)))


def class_breaks(values: np.ndarray, scheme: str = "quantiles", count: int = 7, diverging: bool = False) -> list[float]:
    """Inner limits, rising. A class holds values from its lower limit up to, but not including, its upper one."""
    values = values[np.isfinite(values)]
    distinct, tie = _distinct(values)
    if len(distinct) <= count and not _is_flat(distinct):
        return distinct[1:].tolist()
    if tie is None or count < 3 or _is_flat(distinct):
        return _sided(values, scheme, count, diverging)
    around = [tie] * bool(distinct[0] < tie) + distinct[distinct > tie][:1].tolist()
    rest = _sided(values[values != tie], scheme, count - len(around), diverging)
    return sorted([*around, *(limit for limit in rest if not tie <= limit <= around[-1])])


def class_colours(breaks: Sequence[float], values: np.ndarray, diverging: bool = False) -> list[str]:
    if not diverging:
        return _ramp(theme.SEQUENTIAL, len(breaks) + 1)
    zero = sum(limit <= 0 for limit in breaks)
    low, high = [-np.inf, *breaks, np.inf][zero : zero + 2]
    held = values[(values >= low) & (values < high)]
    straddles = 0 < zero < len(breaks) and low < 0 and not (len(held) and (held.min() >= 0 or held.max() < 0))
    is_neutral = straddles or (low == -high and bool(breaks)) or (len(held) > 0 and not held.any())
    below = zero + (not is_neutral and bool((held < 0).any()))
    above = len(breaks) + 1 - below - is_neutral
    # Equal steps away from zero on both sides, so that one small class of losses is not drawn as the darkest.
    most = max(below, above, 2 - is_neutral) + is_neutral
    warm, cool = (_ramp(colours, most)[is_neutral:] for colours in (theme.NEGATIVE, theme.POSITIVE))
    return [*reversed(warm[:below]), *[theme.NEUTRAL] * is_neutral, *cool[:above]]


def tick_labels(values: Sequence[float], unit: str) -> list[str]:
    """With the same decimals and suffix throughout, unless the values span too many powers of ten for that."""
    sizes = [abs(value) for value in values if value] or [1.0]
    tiers = ((1e12, 1e12, "T"), (1e9, 1e9, "B"), (1e6, 1e6, "M"), (1e4, 1e3, "k"))
    divisor, suffix = next(((by, name) for least, by, name in tiers if max(sizes) >= least), (1.0, ""))
    scaled = np.array(values) / divisor
    slack = min([*np.diff(scaled), min(sizes) / divisor]) / 200
    decimals = next((d for d in range(12) if (abs(np.floor(scaled * 10**d + 0.5) / 10**d - scaled) <= slack).all()), 12)
    if max(sizes) >= 1e15 or (decimals > (1 if suffix else 3) and max(sizes) > 30 * min(sizes)) or decimals == 12:
        return [formats.in_units(unit, short=True)(value) for value in values]
    before, after = formats.signs(unit)
    digits = [f"{abs(value):,.{decimals}f}{suffix}" if value or not suffix else "0" for value in scaled]
    return [f"{'−' * bool(value < 0)}{before}{text}{after}" for value, text in zip(scaled, digits, strict=True)]


def _distinct(values: np.ndarray) -> tuple[np.ndarray, float | None]:
    """The different values, and the one that very many regions share."""
    distinct, counts = np.unique(values, return_counts=True)
    is_tied = len(values) and counts.max() > max(1, _LEAST_TIE * len(values))
    return distinct, float(distinct[counts.argmax()]) if is_tied else None


def _is_flat(distinct: np.ndarray) -> bool:
    """All alike, but for rounding."""
    return len(distinct) < 2 or bool(np.ptp(distinct) <= 1e-12 * abs(distinct[-1]))


def _alone(values: np.ndarray, breaks: list[float], count: int) -> dict[int, float]:
    """The classes that stand for one value."""
    distinct, tie = _distinct(values)
    if not breaks:
        return dict(enumerate(distinct[:1].tolist())) if _is_flat(distinct) else {}
    if len(distinct) <= count:
        return dict(enumerate(distinct.tolist()))
    return {} if tie is None or count < 3 else {sum(limit <= tie for limit in breaks): tie}


def _sided(values: np.ndarray, scheme: str, count: int, diverging: bool) -> list[float]:
    below, above = values[values < 0], values[values >= 0]
    if not (diverging and len(below) and len(above)) or count < 2:
        return _breaks(values, scheme, count)
    share = -below.min() / np.ptp(values) if scheme == "equal" else len(below) / len(values)
    lower = int(np.clip(math.floor(count * share + 0.5), 1, count - 1))
    return sorted({*_breaks(below, scheme, lower), 0.0, *_breaks(above, scheme, count - lower)})


def _breaks(values: np.ndarray, scheme: str, count: int) -> list[float]:
    distinct = np.unique(values)
    if count < 2 or _is_flat(distinct):
        return []
    if len(distinct) <= count:
        limits = (distinct[:-1] + distinct[1:]) / 2
    elif scheme == "equal":
        limits = np.linspace(distinct[0], distinct[-1], count + 1)[1:-1]
    elif scheme == "natural":
        limits = _natural(values, count)
    else:
        limits = np.unique(np.quantile(values, np.arange(1, count) / count))
    return _rounded(limits[limits > distinct[0]], distinct[0], distinct[-1])


def _natural(values: np.ndarray, count: int) -> np.ndarray:
    import mapclassify

    # Fisher-Jenks is quadratic in the number of values; evenly spaced order statistics stand in for the rest.
    sample = np.quantile(values, np.linspace(0, 1, min(len(values), _NATURAL_SAMPLE)), method="nearest")
    distinct = np.unique(sample)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tops = mapclassify.FisherJenks(sample, min(count, len(distinct))).bins[:-1]
    return (tops + distinct[np.searchsorted(distinct, tops, side="right")]) / 2


def _rounded(limits: np.ndarray, low: float, high: float) -> list[float]:
    """Each limit with the fewest digits that move it by under a tenth of the classes beside it."""
    gaps = np.diff([low, *limits, high])
    room = np.minimum(gaps[:-1], gaps[1:]) / 10
    return [_shortest(limit, slack) for limit, slack in zip(limits.tolist(), room.tolist(), strict=True)]


def _shortest(limit: float, slack: float) -> float:
    nudged = limit * (1 + 1e-14)  # a half rounds away from zero, as it does in the browser
    candidates = (float(f"{nudged:.{digits}g}") for digits in range(1, 13))
    return next((value for value in candidates if abs(value - limit) <= slack), limit)


def _ramp(colours: Sequence[str], count: int) -> list[str]:
    stops = np.array([hex_to_rgb(colour) for colour in colours])
    places = np.linspace(0, len(colours) - 1, count) if count > 1 else np.array([len(colours) / 2])
    mixed = np.column_stack([np.interp(places, range(len(colours)), channel) for channel in stops.T])
    return ["#{:02x}{:02x}{:02x}".format(*colour) for colour in np.floor(mixed + 0.501).astype(int)]
