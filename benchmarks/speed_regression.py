"""The spatial error model and its bootstraps, beside `spreg.ML_Error(method="LU")`.

The model is income growth in 3,085 counties on eight regressors and state effects (57 coefficients), with the four
nearest neighbours. Both sides start from arrays and W, and ours pays for its log-determinant every time. A draw's
time is that of 999 draws, set-up included, on the cores at hand, over 999. Memory is the peak of a fresh process
that fits the same size of model to a grid of 85,000 regions through the engine and runs all four schemes.
"""

import contextlib
import io
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from engine import Analysis
from engine.data.dataset import Dataset
from engine.data.regions import Geography
from engine.models.regression import MODEL, bootstrap
from engine.models.regression.design import Equation, build_equation
from engine.models.regression.estimators import estimate
from engine.models.regression.resampling import World
from engine.models.regression.spec import SCHEMES, BootstrapSpec, RegressionSpec, Scheme
from engine.runner import open_study
from engine.spatial.logdet import LogDeterminant
from engine.study import Study

from .harness import Row, peak_megabytes, seconds

_REGRESSORS = ["ln_income", "ln_density", "unemployment", "median_age", "gini", "poverty", "divorce", "female_headed"]
_DRAWS = 999
_PEER = 'one spreg.ML_Error(method="LU") fit'


def measure() -> list[Row]:
    equation, study = counties()
    peer = _spreg_seconds(equation)
    ours = seconds(lambda: estimate(replace(equation), "error", "ml", "robust"))
    rows = [Row("Error model by ML, with robust standard errors", _PEER, peer / ours, at_least=8)]
    values = estimate(equation, "error", "ml", "classical").values

    def run(scheme: Scheme) -> None:
        bootstrap.draw(World.fitted(equation, LogDeterminant(equation.W), values, True), scheme, _DRAWS, study.rng)

    for scheme in SCHEMES:
        each = seconds(partial(run, scheme), repeats=1 if scheme == "paired" else 3) / _DRAWS
        rows.append(Row(f"One {scheme} draw", _PEER, peer / each, at_least=200 if scheme == "paired" else 3000))
    peak = peak_megabytes(_fit_grid, 250, 340, 19, SCHEMES)
    few, many = (peak_megabytes(_fit_grid, 50, 60, draws, ["wild"]) for draws in (999, 19_999))
    stored = 19_000 * 58 * 8 / 1e6
    return [
        *rows,
        Row("Peak memory, 85,000 regions with all four bootstraps", "", peak, "MB", at_most=1000),
        Row(
            "Extra memory for 19,999 draws, less the stored estimates",
            "999 draws",
            many - few - stored,
            "MB",
            at_most=10,
        ),
    ]


def counties() -> tuple[Equation, Study]:
    x = ["log(median_family_income)", "log(density)", *_REGRESSORS[2:], "C(state)"]
    spec = RegressionSpec(y="median_family_income", year=1980, to=1990, x=x, spatial="error")
    document = {"data": {"source": "county_decades"}, "weights": {"kind": "knn", "k": 4}, "model": spec}
    study = open_study(Analysis.from_dict(document))
    return build_equation(spec, study)[0], study


def _spreg_seconds(equation: Equation) -> float:
    import libpysal
    import spreg

    w = libpysal.weights.W.from_sparse(equation.W)
    with contextlib.redirect_stdout(io.StringIO()):
        return seconds(lambda: spreg.ML_Error(equation.y[:, None], equation.Z[:, 1:], w, method="LU"), repeats=2)


def _fit_grid(rows: int, columns: int, draws: int, schemes: list[Scheme]) -> None:
    """Square regions with queen weights, eight regressors and 49 states."""
    rng = np.random.default_rng(1)
    north, east = (part.ravel() for part in np.mgrid[:rows, :columns])
    ids = [f"{place:06d}" for place in range(rows * columns)]
    regions = pd.DataFrame({"name": ids, "state": None, "lon": east / 8, "lat": north / 8, "area": 1.0}, ids)
    geography = Geography("grid", regions, lambda: shapely.box(east / 8, north / 8, (east + 1) / 8, (north + 1) / 8))
    frame = pd.DataFrame(rng.normal(size=(len(ids), len(_REGRESSORS))), columns=_REGRESSORS)
    noise = rng.normal(size=(rows, columns))
    frame["y"] = frame.sum(axis=1) + (noise + 0.4 * (np.roll(noise, 1, 0) + np.roll(noise, 1, 1))).ravel()
    frame = frame.assign(id=ids, block=7.0 * (north * 7 // rows) + east * 7 // columns)
    resampled = BootstrapSpec(schemes=list(schemes), draws=draws)
    spec = RegressionSpec(y="y", x=[*_REGRESSORS, "C(block)"], spatial="error", bootstrap=resampled)
    MODEL.fit(spec, Study(Dataset(frame, geography=geography)))
