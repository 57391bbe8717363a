"""Synthetic difference-in-differences with 199 placebos on 3,142 counties, beside diff-diff's with as many.

The outcome is log population, 2010-2019, with the twelve counties nearest Boone County, Missouri, treated from 2016.
Ours is the whole run from the Analysis, placebo groups included; with its checks it also fits the other two methods and
a false start, each with 199 placebos, and leaves out 50 donors. diff-diff draws its placebos at random.
"""

import warnings

import numpy as np

from engine import Result, run
from engine.data import builtins
from engine.spatial.neighbours import miles_to_nearest

from .harness import Row, peak_megabytes, seconds

PLACEBOS, START = 199, 2016


def treated() -> list[str]:
    regions = builtins.geography("us_counties").regions
    return regions.index[np.argsort(miles_to_nearest(regions, regions.loc[["29019"]]))[:12]].tolist()


def ours(checks: bool) -> Result:
    model = {"kind": "policy", "method": "synthetic_did", "y": "log(population)", "treated": treated(), "start": START}
    return run(
        {
            "data": {"source": "county_population"},
            "model": model | {"placebos": PLACEBOS, "checks": checks, "all_methods": checks},
        }
    )


def theirs() -> float:
    from diff_diff import SyntheticDiD

    frame = builtins.load("county_population").frame
    frame = frame.assign(y=np.log(frame["population"]), treated=frame["id"].isin(treated()).astype(int))
    with warnings.catch_warnings(action="ignore"):
        peer = SyntheticDiD(variance_method="placebo", n_bootstrap=PLACEBOS, seed=1)
        return peer.fit(frame, "y", "treated", "id", "year", list(range(START, 2020))).att


def measure() -> list[Row]:
    import diff_diff  # noqa: F401 - its import is no part of its time

    effects = [ours(False).statistics["effect"]]
    peer = seconds(lambda: effects.append(theirs()), 1)
    what = "Synthetic difference-in-differences, 3,142 counties, 199 placebos"
    return [
        Row(what, "diff-diff", peer / seconds(lambda: ours(False)), at_least=10),
        Row(f"{what}, with all checks", "diff-diff with none", peer / seconds(lambda: ours(True), 2)),
        Row(f"{what}: gap in the effect", "diff-diff", 100 * abs(effects[0] - effects[1]), "points", at_most=0.05),
        Row(f"{what}: peak memory", "", peak_megabytes(ours, True), "MB", at_most=1000),
    ]
