"""The threshold tests against a least-squares refit for each candidate and draw, and how they scale.

The model is population growth, 1980-1990, on an intercept and three regressors in 3,085 counties, split by log
population. Ours is the whole search with both simulated tests, 999 draws each, over every candidate inside a 15% trim.
The peer is one `numpy.linalg.lstsq` for each candidate and draw of one test, timed on 1,000 of them and scaled up.
The large problem stacks ten jittered copies of the counties, so that it also has ten times the candidates.
"""

import numpy as np

from engine.data import builtins
from engine.models.threshold.inference import linearity_test, trimmed
from engine.models.threshold.search import candidates, search

from .harness import Row, peak_megabytes, seconds

DRAWS = 999
TRIM = 0.15
REFITS = 1000
FORMS = {"one slope switches": slice(1, 2), "every coefficient switches": slice(None)}


def counties(copies: int = 1) -> tuple[np.ndarray, np.ndarray]:
    frame = builtins.load("county_decades").frame
    start, end = (frame[frame["year"] == year] for year in (1980, 1990))
    logs = np.log(start[["population", "median_family_income"]].to_numpy())
    table = np.column_stack([np.log(end["population"].to_numpy()) - logs[:, 0], logs, start["unemployment"]])
    table = np.tile(table, (copies, 1))
    if copies > 1:
        table += np.random.default_rng(0).normal(scale=1e-3, size=table.shape)
    return table[:, 0], np.column_stack([np.ones(len(table)), table[:, 1:]])


def run_tests(y: np.ndarray, X: np.ndarray, switching: slice) -> None:
    q, Z = X[:, 1], X[:, switching]
    found = search(y, X, q, Z, Z.shape[1] + 2)
    found.ssr()
    for robust in (True, False):
        linearity_test(found, trimmed(found.values, q, TRIM), robust, DRAWS, np.random.default_rng(1))


def refit_seconds(X: np.ndarray, switching: slice) -> float:
    q, rng = X[:, 1], np.random.default_rng(1)
    values = candidates(q, 2)[0]
    values = values[trimmed(values, q, TRIM)]
    sample, outcome = rng.choice(values, REFITS), rng.standard_normal(len(q))

    def refit() -> None:
        for u in sample:
            np.linalg.lstsq(np.hstack([X, X[:, switching] * (q <= u)[:, None]]), outcome)

    return seconds(refit) / REFITS * len(values) * (DRAWS + 1)


def compare(form: str, switching: slice) -> list[Row]:
    (y, X), large = counties(), counties(10)
    ours = seconds(lambda: run_tests(y, X, switching))
    tenfold = seconds(lambda: run_tests(*large, switching), 2)
    what = f"Threshold tests, {form}"
    return [
        Row(what, "a refit for each candidate and draw", refit_seconds(X, switching) / ours, at_least=500),
        Row(f"{what}: time at 30,850 rows", "3,085 rows", tenfold / ours, at_most=15),
    ]


def measure() -> list[Row]:
    rows = [row for form, switching in FORMS.items() for row in compare(form, switching)]
    memory = peak_megabytes(run_tests, *counties(10), slice(None))
    return [*rows, Row("Threshold tests: peak memory at 30,850 rows", "", memory, "MB", at_most=1000)]
