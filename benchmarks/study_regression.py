"""Coverage of the bootstrap's 95% intervals: `python -m benchmarks.study_regression [samples]`.

600 regions lie at random in a square, with their four nearest as neighbours and λ = 0.5. States are twelve blocks of
the square. With unequal variances, an error's variance is 0.4 + 0.3x² + 0.3z², for the regressor x and an instrument
z. The endogenous term q has two instruments, and a first-stage error with λ = 0.3 whose innovations correlate at 0.6
with the equation's. Its λ is that of y on the first stage's fitted values, which ML estimates; the target for it is
the mean estimate on a map of 40,000 regions with no state effects.
"""

import itertools
import sys
from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine.models.regression import bootstrap
from engine.models.regression.design import Equation
from engine.models.regression.resampling import World
from engine.models.regression.spec import SCHEMES, Interval
from engine.spatial.likelihood import maximise
from engine.spatial.logdet import LogDeterminant
from engine.spatial.neighbours import nearest
from engine.spatial.solve import SpatialFilter

_REGIONS = 600
_DRAWS = 79
_SAMPLES = 800
_LAMBDA = 0.5


@dataclass(frozen=True)
class Map:
    logdet: LogDeterminant
    errors: SpatialFilter
    first_stage_errors: SpatialFilter
    states: np.ndarray


def random_map(n: int) -> Map:
    lon, lat = np.random.default_rng(0).uniform(size=(2, n))
    W = nearest(pd.DataFrame({"lon": lon, "lat": lat}), 4) / 4
    states = np.eye(12)[(lon * 4).astype(int) * 3 + (lat * 3).astype(int)][:, 1:]
    return Map(LogDeterminant(W), SpatialFilter(W, _LAMBDA), SpatialFilter(W, 0.3), states)


def simulate(place: Map, rng: np.random.Generator, unequal: bool, endogenous: bool, states: bool) -> Equation:
    """A sample in which the coefficients of x and q are 1."""
    x, z, other, e, own = rng.standard_normal((5, len(place.states)))
    spread = np.sqrt(0.4 + 0.3 * x**2 + 0.3 * z**2) if unequal else 1.0
    Z = np.column_stack([np.ones(len(x)), x, place.states[:, : None if states else 0]])
    if endogenous:
        q = 0.5 * x + z + 0.5 * other + place.first_stage_errors.solve(spread * (0.6 * e + 0.8 * own))
        Z = np.column_stack([Z, q])
    y = Z.sum(axis=1) + place.errors.solve(spread * e)
    instruments = np.column_stack([z, other])[:, : None if endogenous else 0]
    return Equation(y, Z, int(endogenous), instruments, [], W=place.logdet.W)


def coverage(place: Map, design: tuple[bool, bool, bool], lam: float, samples: int) -> dict[str, np.ndarray]:
    """For each method, the percentage of intervals that hold the truth, for x, the last coefficient and λ."""
    hits = defaultdict(list)
    truth, columns = np.array([1, 1, lam]), [1, -2, -1]
    for sample in range(samples):
        rng = partial(_stream, *design, sample)
        equation = simulate(place, rng(), *design)
        estimate = maximise(equation.y, equation.Z_hat, place.logdet).estimate
        world = World.fitted(equation, place.logdet, estimate, repeat=True)
        centre = bootstrap.true_values(world, rng)
        draws: dict[str, np.ndarray] = {s: bootstrap.draw(world, s, _DRAWS, rng, workers=1) for s in SCHEMES}
        if equation.endogenous:
            fixed = World.fitted(equation, place.logdet, estimate, repeat=False)
            draws["wild, first stage fixed"] = bootstrap.draw(fixed, "wild", _DRAWS, rng, workers=1)
        elif design[2]:
            draws["wild, percentile"] = draws["wild"]
        for method, values in draws.items():
            interval: Interval = "percentile" if "percentile" in method else "basic"
            plausible = bootstrap.plausible(estimate, values, estimate if "fixed" in method else centre, interval)
            lower, upper = bootstrap.bounds(plausible[:, columns], 0.95)
            hits[method].append((lower <= truth) & (truth <= upper))
    return {method: 100 * np.mean(found, axis=0) for method, found in hits.items()}


def main(samples: int = _SAMPLES) -> None:
    place, large = random_map(_REGIONS), random_map(40_000)
    big = (simulate(large, _stream(seed), False, True, False) for seed in range(20))
    mixed = float(np.mean([maximise(each.y, each.Z_hat, large.logdet).estimate[-1] for each in big]))
    print("| variances | endogenous q | state effects | " + " | ".join(SCHEMES) + " | the paper's way |")
    print("| --- " * 8 + "|")
    for unequal, endogenous, states in itertools.product((False, True), repeat=3):
        found = coverage(place, (unequal, endogenous, states), mixed if endogenous else _LAMBDA, samples)
        shown = [0, 1, 2] if endogenous else [0, 2]
        cells = [" / ".join(f"{value:.1f}" for value in values[shown]) for values in found.values()]
        labels = ["unequal" if unequal else "equal", "yes" if endogenous else "no", "yes" if states else "no"]
        print("| " + " | ".join([*labels, *cells, ""][:8]) + " |", flush=True)


def _stream(*key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(1, spawn_key=key))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
