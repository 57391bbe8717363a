"""Spatial autocorrelation on a map: y = (I - ρW)⁻¹ε, plus a trend from west to east that involves no spillover."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ...errors import UserError
from ...result import Result, coefficient_table
from ...spatial.likelihood import covariance_of, maximise
from ...spatial.logdet import LogDeterminant
from ...spatial.moran import global_moran, local_moran
from ...spatial.solve import SpatialFilter
from ...spec import ModelSpec
from ...study import Study
from .. import Model
from .experiment import LEVEL, ONCE, Dependence, Ground, Samples, check, ground, median, repeats, share

_PERMUTATIONS = 199
_LOCAL_PERMUTATIONS = 9_999


class AutocorrelationSpec(ModelSpec):
    kind: Literal["sandbox_autocorrelation"] = "sandbox_autocorrelation"
    rho: Dependence = 0.7
    trend: float = Field(default=0.0, ge=0, le=5)
    """How much higher the east end is than the west, in standard deviations of ε."""
    samples: Samples = 200


def fit(spec: AutocorrelationSpec, study: Study) -> Result:
    on = ground(study, spec.samples)
    B, trend = SpatialFilter(on.W, spec.rho), _trend(spec, study, on)
    rows = []
    for number, rng in repeats(study, spec.samples):
        y = trend + B.solve(rng.standard_normal(on.n))
        test = global_moran(on.W, y, rng, permutations=_PERMUTATIONS)
        rows.append((number, test.statistic[0], test.p_value[0], test.simulated[0, 0]))
        if number == 1:
            first = y
    samples = pd.DataFrame(rows, columns=["sample", "moran_i", "p_value", "shuffled_i"])

    local = local_moran(on.W, first, study.rng(ONCE), permutations=_LOCAL_PERMUTATIONS)
    clusters = {"cluster": local.clusters(LEVEL), "corrected_cluster": local.clusters(LEVEL, false_discovery=True)}
    regions = pd.DataFrame({"region": on.regions, "y": first, "score": local.score, "lag": local.lag} | clusters)
    statistics = {"regions": on.n, "moran_i": rows[0][1], "p_value": rows[0][2]}
    statistics |= median("median_i", samples["moran_i"]) | share("rejected", samples["p_value"] <= LEVEL)
    return Result({"coefficients": _lag_model(first, on), "samples": samples, "regions": regions}, statistics)


def _trend(spec: AutocorrelationSpec, study: Study, on: Ground) -> np.ndarray:
    if not spec.trend:
        return np.zeros(on.n)
    geography = study.data.geography
    east = geography.regions["lon"].reindex(on.regions).to_numpy() if geography else np.zeros(on.n)
    if not np.ptp(east) > 0:
        raise UserError("A trend needs a map that runs from west to east; give the data one, or set 'trend' to 0.")
    return spec.trend * (east - east.mean()) / np.ptp(east)


def _lag_model(y: np.ndarray, on: Ground) -> pd.DataFrame:
    constant, logdet = np.ones((on.n, 1)), LogDeterminant(on.W)
    found = maximise(y, constant, logdet, lag=True, error=False)
    errors = np.sqrt(np.diag(covariance_of(found, constant, logdet)))
    return coefficient_table(["intercept", "rho"], found.estimate, errors)


MODEL = Model(AutocorrelationSpec, fit, check=check)
