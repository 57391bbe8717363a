"""The arithmetic of convergence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

_SHORTEST_DECADE = 3

MOVES = ("Caught up", "Fell behind", "Pulled ahead", "Slipped back")


@dataclass(frozen=True)
class VarianceTest:
    """The last variance over the first, and a two-sided p-value for their being equal."""

    ratio: float
    p_value: float


def speed(beta: float, years: int) -> float:
    """The yearly rate s at which gaps close, from β = -(1 - exp(-s·years)) / years. Infinite if they reverse."""
    return float(-np.log1p(beta * years) / years) if beta * years > -1 else np.inf


def half_life(rate: float) -> float:
    """The years in which a gap halves. NaN where gaps do not close at a finite rate."""
    return float(np.log(2) / rate) if 0 < rate < np.inf else np.nan


def decades(years: Sequence[int]) -> list[tuple[int, int]]:
    """Periods between round years, or the nearest that have data. A stub of a year or two joins its neighbour."""
    first, last = years[0], years[-1]
    nearest = {min(years, key=lambda year: abs(year - mark)) for mark in range(first // 10 * 10 + 10, last, 10)}
    inner = sorted(year for year in nearest if min(year - first, last - year) >= _SHORTEST_DECADE)
    return list(pairwise([first, *inner, last]))


def f_test(first: np.ndarray, last: np.ndarray) -> VarianceTest:
    """The thesis's F test, which takes the two years for independent normal samples."""
    ratio, df = last.var() / first.var(), len(first) - 1
    return VarianceTest(float(ratio), float(2 * special.fdtrc(df, df, max(ratio, 1 / ratio))))


def paired_test(first: np.ndarray, last: np.ndarray) -> VarianceTest:
    """A t test on each region's change in squared distance from the mean. It needs neither of those assumptions."""
    change = (last - last.mean()) ** 2 - (first - first.mean()) ** 2
    if np.abs(change).max() < 1e-9 * first.var():
        return VarianceTest(1.0, 1.0)
    t = change.mean() / change.std(ddof=1) * np.sqrt(len(change))
    return VarianceTest(float(last.var() / first.var()), float(2 * special.stdtr(len(change) - 1, -abs(t))))


def moves(first_gap: np.ndarray, last_gap: np.ndarray) -> np.ndarray:
    """One of `MOVES`: whether a region began below the average, and whether it gained on it."""
    below, gained = first_gap < 0, last_gap > first_gap
    return np.select([below & gained, below, gained], MOVES[:3], MOVES[3])
