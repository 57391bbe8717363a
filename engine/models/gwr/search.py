"""The bandwidth with the least AICc. The curve has many shallow dips, so the whole range is scanned first."""

from collections.abc import Callable, Sequence

import numpy as np

from .kernel import weighted_sums

SINGULAR = 1e-10
"""The share of a term's local sum of squares that the other terms must leave."""

_STEP = 1.12
_ALL_BELOW = 200
_DIPS = 3
_MARGIN = 4
_BETWEEN = 16

Fits = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From B rising bandwidths to the SSR (B, m) and the effective parameters (B, m) of m regressions."""


def aicc(ssr: np.ndarray | float, enp: np.ndarray | float, n: int) -> np.ndarray:
    """The corrected Akaike criterion, for `enp` effective parameters. It is infinite where a fit is not sound."""
    with np.errstate(divide="ignore", invalid="ignore"):
        value = n * np.log(2 * np.pi * np.divide(ssr, n)) + n * np.divide(n + enp, n - enp - 2)
    return np.where(np.isfinite(value) & (enp < n - 2), value, np.inf)


def narrowest(n: int, k: int) -> int:
    """The least bandwidth sought for k local coefficients: the usual 40 + 2k, or less in a small sample."""
    return min(40 + 2 * k, max(n // 4, 3 * k, 10))


def scan(fits: Fits, low: int, n: int, also: Sequence[int] = ()) -> tuple[np.ndarray, np.ndarray]:
    """The bandwidths tried (B,) and their AICc (B, m): a grid up to n, then finer ones around each curve's best."""
    grid = np.geomspace(low, n, int(np.log(n / low) / np.log(_STEP)) + 2).round().astype(int)
    grid = np.unique([*(range(low, n + 1) if n < _ALL_BELOW else grid), *also])
    tried = grid[grid <= max([n // 8, _ALL_BELOW, *also])]
    ssr, enp = fits(tried)
    scores = aicc(ssr, enp, n)
    # Wide bandwidths cost most and leave larger residuals: they are skipped if they would lose even with no penalty.
    more = grid[:0] if (np.nan_to_num(aicc(ssr[-1], 0, n), posinf=-np.inf) > scores.min(axis=0)).all() else grid
    while len(more := np.setdiff1d(more, tried)) or len(more := np.setdiff1d(_around(tried, scores), tried)):
        tried, scores = np.append(tried, more), np.vstack([scores, aicc(*fits(more), n)])
        tried, scores = np.sort(tried), scores[np.argsort(tried)]
    return tried, scores


def _around(tried: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Bandwidths on either side of the lowest few points of each curve."""
    lowest = np.argsort(scores, axis=0)[:_DIPS]
    best = lowest[np.take_along_axis(scores, lowest, axis=0) < scores.min(axis=0) + _MARGIN]
    sides = tried[np.clip([best - 1, best + 1], 0, len(tried) - 1)]
    return np.linspace(tried[best], sides, _BETWEEN + 1).round().astype(int).ravel()


def joint_fits(
    points: np.ndarray, X: np.ndarray, y: np.ndarray, bandwidths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`Fits` for the one set of local regressions of y (n,) on X (n, k)."""
    k = X.shape[1]
    first, second = np.triu_indices(k)
    place = np.zeros((k, k), int)
    place[first, second] = np.arange(len(first))
    ssr, enp = np.zeros((2, len(bandwidths)))
    for rows, sums in weighted_sums(points, np.column_stack([X[:, first] * X[:, second], X * y[:, None]]), bandwidths):
        sums = np.ascontiguousarray(sums.T)
        own = np.broadcast_to(X[rows].T[:, None], (k, *sums.shape[1:]))
        fitted, leverage = _eliminate(sums[place], sums[-k:], own.copy())
        ssr, enp = ssr + ((y[rows] - fitted) ** 2).sum(axis=1), enp + leverage.sum(axis=1)
    return ssr[:, None], enp[:, None]


def _eliminate(M: np.ndarray, b: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x'M⁻¹b and x'M⁻¹x for many systems at once, from the upper half of M (k, k, ...). NaN where M is singular."""
    floors = [SINGULAR * M[j, j] for j in range(len(M))]
    fitted, leverage = np.zeros((2, *x.shape[1:]))
    for j, floor in enumerate(floors):
        pivot = np.where(M[j, j] > floor, M[j, j], np.nan)
        fitted += x[j] * b[j] / pivot
        leverage += x[j] ** 2 / pivot
        for i in range(j + 1, len(M)):
            share = M[j, i] / pivot
            M[i, i:] -= share * M[j, i:]
            b[i] -= share * b[j]
            x[i] -= share * x[j]
    return fitted, leverage


def separate_fits(
    points: np.ndarray, X: np.ndarray, Y: np.ndarray, bandwidths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`Fits` for local regressions of each column of Y (n, k) on its own column of X, with no intercept."""
    k = X.shape[1]
    ssr, enp = np.zeros((2, len(bandwidths), k))
    for rows, sums in weighted_sums(points, np.hstack([X * X, X * Y]), bandwidths):
        with np.errstate(divide="ignore", invalid="ignore"):
            share = X[rows, None] / sums[..., :k]
            ssr += ((Y[rows, None] - share * sums[..., k:]) ** 2).sum(axis=0)
            enp += (share * X[rows, None]).sum(axis=0)
    return ssr, enp
