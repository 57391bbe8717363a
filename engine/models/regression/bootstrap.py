"""Runs a bootstrap in blocks, and turns its draws into intervals."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from .refit import refit
from .resampling import World
from .spec import SCHEMES, Interval, Scheme

_BLOCK_CELLS = 400_000
_LARGEST_BLOCK = 128
_MOST_WORKERS = 4
_TRUTH_SAMPLES = 200
_TRUTH_STREAM = len(SCHEMES)
_WORKING_CELLS = 8_000_000


def block_size(world: World, scheme: Scheme) -> int:
    """Enough draws to spread Python's overhead, and few enough to stay near the cache. It depends on the data alone."""
    (n, q), h = world.innovations.shape, world.basis.shape[1]
    rows = n * (h + q) // 16 if scheme == "paired" else n * q
    return int(np.clip(_BLOCK_CELLS // max(rows, 3 * (h + q) ** 2), 1, _LARGEST_BLOCK))


def draw(
    world: World,
    scheme: Scheme,
    draws: int,
    rng: Callable[..., np.random.Generator],
    progress: Callable[[int], None] = lambda done: None,
    workers: int | None = None,
) -> np.ndarray:
    """Estimates (draws, k + 1). Each block has its own stream `rng(scheme, block)`, so `workers` changes nothing."""
    size = block_size(world, scheme)
    estimates = np.empty((draws, len(world.estimate)))

    def fill(start: int) -> int:
        stop = min(start + size, draws)
        chances = world.chances(scheme, rng(SCHEMES.index(scheme), start // size), stop - start)
        estimates[start:stop] = refit(world, world.cross_products(scheme, chances), scheme == "paired")
        return stop

    with _libraries().limit(limits=1, user_api="blas"):
        # The first block also computes what the others share.
        progress(fill(0))
        for done in _in_threads(fill, range(size, draws, size), workers or _workers(world)):
            progress(done)
    return estimates


def true_values(world: World, rng: Callable[..., np.random.Generator]) -> np.ndarray:
    """What the draws estimate (k + 1,). That is the estimate itself, but for λ when the first stage is repeated.

    The second stage's error then mixes spatial processes with different λ. The one λ that suits the mixture is that
    of the world's expected cross-products, taken here as a mean over samples.
    """
    if not world.first_stage.size:
        return world.estimate
    size, stream = block_size(world, "residual"), rng(_TRUTH_STREAM)
    blocks = -(-_TRUTH_SAMPLES // size)
    total = sum(
        world.cross_products("residual", world.chances("residual", stream, size)).mean(axis=0) for _ in range(blocks)
    )
    return np.append(world.estimate[:-1], refit(world, np.asarray(total)[None] / blocks, False)[0, -1])


def plausible(estimate: np.ndarray, draws: np.ndarray, truth: np.ndarray, interval: Interval) -> np.ndarray:
    """The values whose middle is the interval. The basic one takes each draw's error off the estimate."""
    return estimate - (draws - truth) if interval == "basic" else draws


def bounds(values: np.ndarray, level: float) -> np.ndarray:
    """The central interval of each column: with 999 values and 95%, the 25th and the 975th."""
    return np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")


def summarise(
    names: Sequence[str], estimate: np.ndarray, draws: np.ndarray, truth: np.ndarray, interval: Interval, level: float
) -> pd.DataFrame:
    """A row for each column of `draws` (draws, k), from those that are not NaN. `p_value` inverts the interval."""
    rows = []
    for name, value, true, column in zip(names, estimate, truth, draws.T, strict=True):
        known = column[~np.isnan(column)]
        row = {"term": name, "estimate": value} | dict.fromkeys(["std_error", "lower", "upper", "p_value", "bias"])
        if len(known) > 1:
            values = plausible(value, known, true, interval)
            lower, upper = bounds(values, level)
            tail = (1 + min(np.sum(values <= 0), np.sum(values >= 0))) / (1 + len(known))
            row |= {"std_error": known.std(ddof=1), "lower": lower, "upper": upper, "p_value": min(2 * tail, 1)}
            row["bias"] = known.mean() - true
        rows.append(row | {"draws": len(known)})
    return pd.DataFrame(rows)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _workers(world: World) -> int:
    """The cores at hand, or fewer where each worker's copy of the data is large."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, _MOST_WORKERS, _WORKING_CELLS // world.basis.size))


def _in_threads(action: Callable[[int], int], items: range, workers: int) -> Iterator[int]:
    """Results in order. Only a few are queued at a time, so a cancelled run stops promptly."""
    with ThreadPoolExecutor(workers) as pool:
        queued: deque[Future[int]] = deque()
        for item in items:
            queued.append(pool.submit(action, item))
            if len(queued) > 2 * workers:
                yield queued.popleft().result()
        yield from (future.result() for future in queued)
