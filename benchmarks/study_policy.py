"""How often a policy evaluation is wrong on real counties: `python -m benchmarks.study_policy [TRIALS]`.

The outcome is the log of income per person in the built-in `county_income`, 1980-1996, with a start drawn from 1988 to
1992. No programme took place, so each clear effect at the 5% level is false. The rings' rows plant 12% at home, 6%
within 30 miles and 2% within 60, and count the 95% intervals that hold the truth. There are 100 trials a row, so a
rate near 5% has a standard error of 2.2 points.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from engine import Result
from engine.data import builtins
from engine.data.dataset import Dataset
from engine.models.policy import MODEL
from engine.models.policy.spec import METHODS, PolicySpec
from engine.spatial import neighbours
from engine.study import Study

COUNTIES = builtins.geography("us_counties")
EAST = ["Illinois", "Indiana", "Michigan", "New York", "Ohio", "Pennsylvania", "West Virginia", "Wisconsin"]
RINGS, PLANTED = [30, 60], [0.12, 0.06, 0.02]

Starts = Callable[[pd.DataFrame, np.random.Generator], pd.Series]


def income(states: list[str] | None = None) -> pd.DataFrame:
    data = builtins.load("county_income")
    Y = np.log(data.frame.pivot(index="id", columns="year", values="income_per_capita").dropna())
    return Y[data.states[Y.index].isin(states)] if states else Y


def adjoining(Y: pd.DataFrame, size: int, rng: np.random.Generator) -> pd.Index:
    """Grown from a random county, a random neighbour at a time."""
    places = COUNTIES.regions.index.get_indexer(Y.index)
    links, inside = neighbours.contiguity(COUNTIES, False)[places][:, places], np.zeros(len(Y), bool)
    while inside.sum() < size:
        edge = np.flatnonzero((links @ inside > 0) & ~inside)
        inside[rng.choice(edge if len(edge) else np.flatnonzero(~inside))] = True
    return Y.index[inside]


def clusters(count: int, size: int) -> Starts:
    def starts(Y: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
        parts = [pd.Series(rng.integers(1988, 1993), adjoining(Y, size, rng)) for _ in range(count)]
        return pd.concat(parts).groupby(level=0).min()

    return starts


def half_of_states(Y: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    states = Y.index.str[:2]
    chosen = rng.permutation(states.unique())[::2]
    return pd.Series(states.map(dict(zip(chosen, rng.choice([1988, 1990, 1992], len(chosen)), strict=True))), Y.index)


def evaluate(Y: pd.DataFrame, starts: pd.Series, seed: int = 1, **model: Any) -> Result:
    frame = Y.stack().rename("y").reset_index()
    data = Dataset(frame.assign(start=frame["id"].map(starts).astype(float)), {}, COUNTIES)
    return MODEL.fit(PolicySpec(y="y", start="start", placebos=99, checks=False, **model), Study(data, seed=seed))


def false_alarms(Y: pd.DataFrame, starts: Starts, trials: int, **model: Any) -> float:
    rng = np.random.default_rng(1)
    fits = (evaluate(Y, starts(Y, rng), trial, **model) for trial in range(trials))
    return float(np.mean([result.statistics["p_value"] <= 0.05 for result in fits]))


def ring_recovery(Y: pd.DataFrame, method: str, trials: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean estimate and the coverage, at home, in each ring and in total."""
    rng, regions, estimates, covered = np.random.default_rng(2), COUNTIES.regions.loc[Y.index], [], []
    for trial in range(trials):
        starts = clusters(1, 12)(Y, rng)
        zone = np.searchsorted([0, *RINGS], neighbours.miles_to_nearest(regions, regions.loc[starts.index]))
        effect = np.array([*PLANTED, 0])[zone]
        planted = Y + np.outer(effect, Y.columns >= starts.min())
        table = evaluate(planted, starts, trial, method=method, rings=RINGS).tables["effects"]
        truth = pd.Series([*PLANTED, effect[effect > 0].mean()])
        estimates.append(table["estimate"])
        covered.append(truth.between(table["lower"], table["upper"]).where(table["regions"] > 0).astype(float))
    return np.nanmean(estimates, axis=0), np.nanmean(covered, axis=0)


def main(trials: int = 100) -> None:
    east = income(EAST)
    designs = [
        ("1 county", "synthetic", east, clusters(1, 1)),
        ("12 adjoining counties", "synthetic_did", east, clusters(1, 12)),
        ("12 adjoining, in Indiana alone", "synthetic_did", income(["Indiana"]), clusters(1, 12)),
        ("4 clusters of 8, staggered", "did", east, clusters(4, 8)),
        ("200 adjoining counties", "synthetic_did", east, clusters(1, 200)),
        ("half of all states, staggered", "did", income(), half_of_states),
    ]
    print("| false programme | suggested method | found | by `did` with errors by county |\n" + "| --- " * 4 + "|")
    for name, method, Y, starts in designs:
        rate = false_alarms(Y, starts, trials, method=method)
        naive = (
            "" if name == "1 county" else f"{false_alarms(Y, starts, trials, method='did', inference='regions'):.0%}"
        )
        print(f"| {name} | `{method}` | {rate:.0%} | {naive} |", flush=True)
    print("\n| method | mean estimate at home, by ring and in total | coverage |\n" + "| --- " * 3 + "|")
    for method in METHODS:
        means, coverage = ring_recovery(east, method, trials)
        print(f"| {method} | {means.round(3)} | {coverage.round(3)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
