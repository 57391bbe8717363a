"""Multiscale GWR beside mgwr's, on the model of `speed_gwr` in three states, and alone on the nation.

Both sides seek five bandwidths, and end with local coefficients and their standard errors.
"""

import contextlib
import io
import time
from typing import Any

from engine.models.gwr import MODEL
from engine.models.gwr.design import prepare
from engine.models.gwr.fit import estimate

from .harness import Row, peak_megabytes, seconds
from .speed_gwr import counties, for_mgwr


def measure() -> list[Row]:
    start = time.perf_counter()
    peak = peak_megabytes(_nation)
    nation = time.perf_counter() - start
    return [
        *beside_mgwr(),
        Row("Multiscale GWR, the whole model on 3,085 counties: time", "", nation, "s"),
        Row("Multiscale GWR, the whole model on 3,085 counties: peak memory", "", peak, "MB", at_most=1000),
    ]


def beside_mgwr() -> list[Row]:
    from mgwr.gwr import MGWR
    from mgwr.sel_bw import Sel_BW

    spec, study = counties(["Iowa", "Kansas", "Missouri"], multiscale=True)
    problem, fits = prepare(spec, study), list[Any]()
    arrays = for_mgwr(problem)

    def theirs() -> None:
        with contextlib.redirect_stderr(io.StringIO()):
            selector = Sel_BW(*arrays, multi=True, spherical=True, n_jobs=1)
            selector.search()
            fits.append(MGWR(*arrays, selector, spherical=True, n_jobs=1).fit())

    ratio = seconds(theirs, 1) / seconds(lambda: estimate(spec, study, problem))
    gap = MODEL.fit(spec, study).statistics["aicc"] - fits[0].aicc
    return [
        Row(f"Multiscale GWR with its search, {len(problem.y)} counties", "mgwr", ratio, at_least=30),
        Row("Its AICc, less mgwr's", "mgwr", gap, "points"),
    ]


def _nation() -> None:
    MODEL.fit(*counties([], multiscale=True))
