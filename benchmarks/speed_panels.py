"""Panel systems: one equation beside spreg, and five equations as the map grows.

One equation is population growth on four regressors in `county_decades` (3,085 counties, 3 decades). Both sides
start from arrays and finished weights, and end with coefficients, their covariance and the error components.
Each has one BLAS thread, as in a server. The whole model also reads its terms, runs its tests and makes its tables.

Five equations are simulated over 10 periods, each with four endogenous terms and five spatial lags. Times are for the
whole FGS3SLS model, with impacts from 1,000 draws; memory is the peak of a process that also makes the data.
"""

import contextlib
import io
from functools import partial
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from engine import Analysis
from engine.models.panel_system import MODEL, estimators
from engine.models.panel_system.design import build
from engine.models.panel_system.spec import PanelSystemSpec
from engine.runner import open_study

from .harness import Row, peak_megabytes, seconds
from .simulated_panels import Economy, MappedStudy, random_map

_PERIODS = 10
_REGIONS = 3_100


def measure() -> list[Row]:
    small, national, large = (seconds(_five_equations(_REGIONS * size // 4), 2) for size in (1, 4, 16))
    five = "FGS3SLS with impacts, 5 equations, 10 periods"
    with threadpool_limits(1):
        beside = [*_beside_spreg("initial"), *_beside_spreg("weighted")]
    return [
        *beside,
        Row(f"{five}: time for 3,100 counties", "", national, "s"),
        Row(f"{five}: time for 3,100 counties", "775 counties (linear is 4)", national / small, at_most=5.5),
        Row(f"{five}: time for 12,400 counties", "3,100 counties (linear is 4)", large / national, at_most=5.5),
        Row(f"{five}: peak memory for 3,100 counties", "", peak_megabytes(_national), "MB", at_most=1000),
    ]


def _five_equations(regions: int) -> partial:
    economy = Economy(random_map(regions), 5, _PERIODS)
    study = MappedStudy(economy.draw(np.random.default_rng(0)), economy.weights)
    return partial(MODEL.fit, PanelSystemSpec.model_validate(economy.model()), study)


def _national() -> None:
    _five_equations(_REGIONS)()


def _beside_spreg(moments: Literal["initial", "weighted"]) -> list[Row]:
    import libpysal
    import spreg

    equation = {"y": "population", "x": ["log(median_family_income)", "unemployment", "median_age"]}
    spec = PanelSystemSpec.model_validate(
        {"estimator": "fgs2sls", "moments": moments, "periods": [1960, 1970, 1980, 1990], "equations": [equation]}
    )
    document = {"data": {"source": "county_decades"}, "weights": {"kind": "knn", "k": 4}, "model": spec}
    study = open_study(Analysis.from_dict(document))
    given = build(spec, study).system
    W, (data,), periods = given.W, given.equations, given.periods
    assert W is not None
    by_year = data.reshape(-1, periods, data.shape[1]).swapaxes(0, 1).reshape(data.shape)
    w = libpysal.weights.W.from_sparse(W)

    def theirs() -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            spreg.GM_KKP(by_year[:, :1], by_year[:, 2:], w, full_weights=moments == "weighted")

    def ours() -> None:
        lag = estimators.spatial_lag(W, data[:, 2:])
        H = np.hstack([data[:, 1:], lag, estimators.spatial_lag(W, lag)])
        system = estimators.System(given.names, [data], H, periods, W)
        estimators.spatial_least_squares(system, estimators.spatial_errors(system, moments == "weighted"), joint=False)

    peer, what = seconds(theirs, 5), f"FGS2SLS, one equation, {moments} moments"
    return [
        Row(f"{what}: speed of the estimator", "spreg.GM_KKP", peer / seconds(ours, 5), at_least=1),
        Row(f"{what}: speed of the whole model", "spreg.GM_KKP", peer / seconds(lambda: MODEL.fit(spec, study), 5)),
    ]
