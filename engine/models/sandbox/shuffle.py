"""The thesis's VAR and the robust one on simulated log incomes, on the true map and on a shuffled one."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ...result import Result
from ...spatial.solve import SpatialFilter
from ...spec import ModelSpec
from ...study import Study
from .. import Model
from ..spacetime_var.problem import Estimator
from ..spacetime_var.spec import SpacetimeVarSpec
from ..spacetime_var.transition import Layout
from .experiment import Dependence, Samples, check, ground, median, repeats, share

_THESIS = SpacetimeVarSpec(y="simulated", chains=16, draws=20, warmup=10)
MODELS = {
    "thesis": _THESIS,
    "robust": _THESIS.model_copy(update={"robust": True, "growth": "common", "passing_noise": False}),
}
_SETTLING_YEARS = 20


class ShuffleSandboxSpec(ModelSpec):
    kind: Literal["sandbox_shuffle"] = "sandbox_shuffle"
    g: float = Field(default=0.7, ge=0, le=0.8)
    rho: float = Field(default=0.0, ge=0, le=0.2)
    same_year: Dependence = 0.4
    years: int = Field(default=25, ge=10, le=50)
    samples: Samples = 20


def fit(spec: ShuffleSandboxSpec, study: Study) -> Result:
    on, rows = ground(study, spec.samples), []
    B, one_cluster = SpatialFilter(on.W, spec.same_year), np.zeros(on.n, int)
    estimators = {name: Estimator(on.W, model.robust) for name, model in MODELS.items()}
    layouts = {name: Layout.build(on.W, one_cluster, model.growth, "common") for name, model in MODELS.items()}
    for number, rng in repeats(study, spec.samples):
        local = 0.03 * B.solve(rng.standard_normal((on.n, _SETTLING_YEARS + spec.years)))
        for year in range(1, local.shape[1]):
            local[:, year] += spec.g * local[:, year - 1] + spec.rho * (on.W @ local[:, year - 1])
        local = local[:, _SETTLING_YEARS:]
        Z = rng.normal(10, 0.2, (on.n, 1)) + rng.normal(0.015, 0.02, spec.years).cumsum() + local
        orders = {"true": np.arange(on.n), "shuffled": rng.permutation(on.n)}
        for name, model in MODELS.items():
            for map_, order in orders.items():
                rows.append((number, name, map_, *estimators[name](Z[order], layouts[name], model, rng).rho_band[:, 0]))
        if number == 1:
            maps = {map_: 100 * local[order, -1] for map_, order in orders.items()}
            regions = pd.DataFrame({"region": on.regions, **maps})
    samples = pd.DataFrame(rows, columns=["sample", "estimator", "map", "rho", "lower", "upper"])
    summary = [
        {"estimator": name, "map": map_}
        | median("rho", own["rho"])
        | share("clear", (own["lower"] > 0) | (own["upper"] < 0))
        for (name, map_), own in samples.groupby(["estimator", "map"], sort=False)
    ]
    tables = {"summary": pd.DataFrame(summary), "samples": samples, "regions": regions}
    return Result(tables, {"regions": on.n, "truth": spec.rho})


MODEL = Model(ShuffleSandboxSpec, fit, check=check)
