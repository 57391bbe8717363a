"""GWR with its search beside mgwr's, on income growth in 3,085 counties with an intercept and four terms.

Both sides start from standardised arrays and coordinates, and end with local coefficients and their standard errors.
mgwr has one process, as we do. Our whole model also reads its terms, measures local collinearity and tests whether
the slopes vary, which mgwr is not asked to do.
"""

from typing import Any

import numpy as np

from engine import Analysis
from engine.models.gwr import MODEL
from engine.models.gwr.design import Problem, prepare
from engine.models.gwr.fit import estimate
from engine.models.gwr.spec import GWRSpec
from engine.runner import open_study
from engine.study import Study

from .harness import Row, seconds

_TERMS = ["log(median_family_income)", "log(density)", "unemployment", "median_age"]


def counties(states: list[str], multiscale: bool = False) -> tuple[GWRSpec, Study]:
    spec = GWRSpec(y="rate(median_family_income, 1980, 1990)", x=_TERMS, multiscale=multiscale)
    data = {"source": "county_decades", "years": [1980, 1980], "states": states}
    return spec, open_study(Analysis.from_dict({"data": data, "model": spec}))


def for_mgwr(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Longitudes and latitudes, the centred outcome, and the terms without the intercept."""
    east, north, up = problem.points.T
    coordinates = np.degrees(np.column_stack([np.arctan2(north, east), np.arcsin(up)]))
    return coordinates, (problem.y - problem.y.mean())[:, None], problem.X[:, 1:]


def measure() -> list[Row]:
    from mgwr.gwr import GWR
    from mgwr.sel_bw import Sel_BW

    spec, study = counties([])
    problem, fits = prepare(spec, study), list[Any]()
    arrays, options = for_mgwr(problem), {"spherical": True, "n_jobs": 1}
    peer = seconds(lambda: fits.append(GWR(*arrays, Sel_BW(*arrays, **options).search(), **options).fit()), 1)
    ours, whole = seconds(lambda: estimate(spec, study, problem), 2), seconds(lambda: MODEL.fit(spec, study), 2)
    gap = MODEL.fit(spec, study).statistics["aicc"] - fits[0].aicc
    return [
        Row("GWR with its search, 3,085 counties", "mgwr", peer / ours, at_least=30),
        Row("The same with the test of variation and all tables", "mgwr, without them", peer / whole),
        Row("Its AICc, less mgwr's", "mgwr", round(gap, 6), "points", at_most=0),
    ]
