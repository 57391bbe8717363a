"""The forecast of a panel of logs: a path that all regions share, and each region's move against it.

The move is a direct regression for each horizon, pooled over regions and past years. It is refitted at every past
year from what was known then, so its past errors are true errors of forecasts. They give the bands and the record.

Shapes: n regions, T years, H horizons, k features. An origin is the last year that a forecast has seen.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

FIRST_ORIGIN = 3
"""A forecast needs this many yearly changes."""
FEWEST_YEARS = 8

_WINDOWS = ((0, 1), (1, 2), (2, 5), (5, 10))
_RECENT = 10
_FEWEST_ORIGINS = 3
_REMEMBERED = 15
_RIDGE = 50
_NORMAL_90 = 1.6449


@dataclass(frozen=True)
class Paths:
    """Changes in the log from each origin, (n, T, H), with NaN where a region has too little history."""

    own: np.ndarray
    """Against the common path."""
    own_reach: np.ndarray
    """Half the width of its 90% band."""


@dataclass(frozen=True)
class Method:
    """All that was learned from the panel. It forecasts any series over the same years, such as a district's."""

    common: np.ndarray
    """(T,): the average region's log, chained from the yearly changes."""
    middle: np.ndarray
    """(T,): the mean log, from which levels are measured."""
    typical: np.ndarray
    """(T,): the median noisiness."""
    slopes: np.ndarray
    """(T, H, k)."""
    reach: np.ndarray
    """(T, H): the 90th percentile of past errors, each over its region's scale."""

    def paths(self, logs: np.ndarray) -> Paths:
        X, scale = _features(logs - self.common, self.middle - self.common, self.typical)
        return Paths(_moves(X, self.slopes), scale[:, :, None] * self.reach)

    def common_path(self) -> tuple[np.ndarray, np.ndarray]:
        """The common path's change from each origin, and half the width of its 90% band, both (T, H)."""
        T, H = self.reach.shape
        changes, steps = np.diff(self.common)[None], np.arange(1, H + 1)
        drift = (_past_mean(changes, 0, T)[0] + _past_mean(changes, 0, _RECENT)[0]) / 2
        path = drift[:, None] * steps
        errors = ahead(self.common[None], H)[0] - path
        errors[:FIRST_ORIGIN] = np.nan
        variance = _past_mean(changes**2, 0, _REMEMBERED)[0] - _past_mean(changes, 0, _REMEMBERED)[0] ** 2
        seen = np.arange(T).clip(1)[:, None]
        walk = variance.clip(0)[:, None] * steps * (1 + steps / seen)
        # Past errors overlap, so few are independent. A random walk's variance counts as two more, if it is wider.
        past = np.nan_to_num(_known_mean(errors**2, 2 * _REMEMBERED))
        independent = (seen - steps - FIRST_ORIGIN + 1).clip(0, 2 * _REMEMBERED) / steps
        return path, _NORMAL_90 * np.sqrt(past + (walk - past).clip(0) * 2 / (2 + independent))

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {f"method_{part.name}": getattr(self, part.name) for part in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        return cls(*(arrays[f"method_{part.name}"] for part in fields(cls)))


def longest_horizon(years: int) -> int:
    """The furthest that at least two past forecasts can be checked."""
    return years - FIRST_ORIGIN - 2


def learn(logs: np.ndarray, H: int) -> Method:
    """From `logs` (n, T), with NaN for gaps."""
    common = np.concatenate([[0], np.cumsum(np.nan_to_num(_mean(np.diff(logs))))])
    relative, middle = logs - common, _mean(logs)
    typical = np.nan_to_num(_quantile(_noisiness(np.diff(relative)), 0.5)).clip(1e-9)
    X, scale = _features(relative, middle - common, typical)
    moves = ahead(relative, H)
    slopes = _slopes(X, moves, 1 / scale)
    errors = np.abs(moves - _moves(X, slopes)) / scale[:, :, None]
    return Method(common, middle, typical, slopes, np.sqrt(_known_mean(_quantile(errors, 0.9) ** 2, _REMEMBERED)))


def walk_errors(logs: np.ndarray, H: int) -> np.ndarray:
    """(n, T, H): the errors of a random walk with drift, which goes on at its average pace so far."""
    return ahead(logs, H) - _past_mean(np.diff(logs), 0, logs.shape[1])[:, :, None] * np.arange(1, H + 1)


def ahead(series: np.ndarray, H: int) -> np.ndarray:
    """(n, T, H): the change that followed each origin."""
    padded = np.pad(series, ((0, 0), (0, H)), constant_values=np.nan)
    return np.lib.stride_tricks.sliding_window_view(padded[:, 1:], H, axis=1) - series[:, :, None]


def _features(relative: np.ndarray, middle: np.ndarray, typical: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The regressors (n, T, k), the first being the drift so far, and the scale of each region's errors (n, T)."""
    changes = np.diff(relative)
    drift, noise = _past_mean(changes, 0, relative.shape[1]), _noisiness(changes)
    windows = [_past_mean(changes, *window) for window in _WINDOWS]
    paces = np.stack([drift, *(np.where(np.isnan(pace), drift, pace) for pace in windows)], axis=2)
    noisy = np.log(np.clip(noise / typical, 0.25, 8))[:, :, None]
    X = np.concatenate([paces, paces * noisy, (relative - middle)[:, :, None]], axis=2)
    X[np.isnan(X).any(axis=2)] = np.nan
    return X, 0.6 * noise + 0.4 * typical


def _noisiness(changes: np.ndarray) -> np.ndarray:
    """(n, T): the standard deviation of the recent changes."""
    variance = _past_mean(changes**2, 0, _RECENT) - _past_mean(changes, 0, _RECENT) ** 2
    seen = np.pad(np.cumsum(~np.isnan(changes), axis=1), ((0, 0), (1, 0)))
    return np.where(seen >= FIRST_ORIGIN, np.sqrt(np.maximum(variance, 0)), np.nan)


def _slopes(X: np.ndarray, moves: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(T, H, k): weighted least squares, at each origin, on the moves that had ended by then."""
    (_, T, H), k = moves.shape, X.shape[2]
    slopes = np.zeros((T, H, k))
    slopes[:, :, 0] = np.arange(1, H + 1) / 2  # with nothing to learn from: half of the drift goes on
    usable, X = ~np.isnan(X[:, :, 0]), np.nan_to_num(X).swapaxes(0, 1)
    for h in range(H):
        known = (usable & ~np.isnan(moves[:, :, h])).T
        weighted = (X * np.where(known, weights.T, 0)[:, :, None]).swapaxes(1, 2)
        XX = np.cumsum(weighted @ X, axis=0)
        Xy = np.cumsum(weighted @ np.nan_to_num(moves[:, :, h].T)[:, :, None], axis=0)
        rows, origins = np.cumsum(known.sum(axis=1)), np.cumsum(known.any(axis=1))
        ended = np.flatnonzero(origins[: max(T - h - 1, 0)] >= _FEWEST_ORIGINS)
        # The penalty weighs as much as a few dozen rows: nothing to 3,000 counties, and steadying to 20.
        penalty = np.eye(k) * (XX[ended] * _RIDGE / rows[ended, None, None] + 1e-12)
        slopes[ended + h + 1, h] = np.linalg.solve(XX[ended] + penalty, Xy[ended])[:, :, 0]
    return slopes


def _moves(X: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    return (X.swapaxes(0, 1) @ slopes.swapaxes(1, 2)).swapaxes(0, 1)


def _past_mean(changes: np.ndarray, near: int, far: int) -> np.ndarray:
    """(n, T): at each origin, the mean of the changes (n, T - 1) from `far` years back to `near` years back."""
    sums, counts = (
        np.pad(np.cumsum(part, axis=1), ((0, 0), (1, 0))) for part in (np.nan_to_num(changes), ~np.isnan(changes))
    )
    last, first = (np.maximum(np.arange(sums.shape[1]) - back, 0) for back in (near, far))
    counts = counts[:, last] - counts[:, first]
    return (sums[:, last] - sums[:, first]) / np.where(counts > 0, counts, np.nan)


def _known_mean(by_origin: np.ndarray, most: int) -> np.ndarray:
    """(T, H): at each origin, the mean over the latest `most` origins whose outcome was known by then.

    Later origins weigh more: a forecast made on a few years says little of the errors of one made on many.
    """
    weights = np.arange(1.0, len(by_origin) + 1)[:, None] ** 3 + 0 * by_origin
    pairs = np.stack([by_origin * weights, weights])[:, :-1]
    return np.stack([np.divide(*_past_mean(pairs[:, :, h], h, h + most)) for h in range(pairs.shape[2])], axis=1)


def _mean(values: np.ndarray) -> np.ndarray:
    """Across regions, skipping gaps."""
    counts = (~np.isnan(values)).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)


def _quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Across regions, skipping gaps. Sorting puts them last, and is far quicker than `nanquantile`."""
    counts = (~np.isnan(values)).sum(axis=0)
    place = np.clip(np.ceil(share * (counts + 1)).astype(int), 1, counts.clip(1)) - 1
    return np.take_along_axis(np.sort(values, axis=0), place[None], axis=0)[0]
