"""A map's classes: their limits, in round numbers, and their colours."""

import warnings
from collections.abc import Sequence

import numpy as np
from plotly.colors import hex_to_rgb

from .. import theme

_NATURAL_SAMPLE = 400


def class_breaks(values: np.ndarray, scheme: str = "quantiles", count: int = 7, diverging: bool = False) -> list[float]:
    """Inner limits, rising. A class holds values from its lower limit up to, but not including, its upper one."""
    values = values[np.isfinite(values)]
    below, above = values[values < 0], values[values >= 0]
    if not (diverging and len(below) and len(above)):
        return _breaks(values, scheme, count)
    share = -below.min() / np.ptp(values) if scheme == "equal" else len(below) / len(values)
    lower = int(np.clip(round(count * share), 1, count - 1))
    return sorted({*_breaks(below, scheme, lower), 0.0, *_breaks(above, scheme, count - lower)})


def class_colours(breaks: Sequence[float], values: np.ndarray, diverging: bool = False) -> list[str]:
    if not diverging:
        return _ramp(theme.SEQUENTIAL, len(breaks) + 1)
    if 0 not in breaks and len(breaks) and breaks[0] < 0 < breaks[-1]:  # one class straddles zero
        below = sum(limit < 0 for limit in breaks)
        most = max(below, len(breaks) - below) + 1
        cool = _ramp(theme.POSITIVE, most)[1:][: len(breaks) - below]
        return [*reversed(_ramp(theme.NEGATIVE, most)[1:][:below]), theme.NEUTRAL, *cool]
    has_negative = bool((values < 0).any()) or any(limit < 0 for limit in breaks) or 0 in breaks
    negative = sum(limit < 0 for limit in breaks) + has_negative
    positive = len(breaks) + 1 - negative
    # Equal steps away from zero on both sides, so that one small class of losses is not drawn as the darkest.
    most = max(negative, positive, 2)
    return [*reversed(_ramp(theme.NEGATIVE, most)[:negative]), *_ramp(theme.POSITIVE, most)[:positive]]


def _breaks(values: np.ndarray, scheme: str, count: int) -> list[float]:
    distinct = np.unique(values)
    if count < 2 or len(distinct) < 2 or np.ptp(distinct) <= 1e-12 * abs(distinct[-1]):
        return []
    if len(distinct) <= count:
        limits = distinct[1:]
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
    candidates = ([float(f"{limit:.{digits}g}") for digits in range(1, 18)] for limit in limits)
    return [
        next(value for value in values if abs(value - limit) <= slack)
        for values, limit, slack in zip(candidates, limits, room, strict=True)
    ]


def _ramp(colours: Sequence[str], count: int) -> list[str]:
    stops = np.array([hex_to_rgb(colour) for colour in colours])
    places = np.linspace(0, len(colours) - 1, count) if count > 1 else np.array([len(colours) / 2])
    mixed = np.column_stack([np.interp(places, range(len(colours)), channel) for channel in stops.T])
    return ["#{:02x}{:02x}{:02x}".format(*colour) for colour in mixed.round().astype(int)]
