"""OLS's intervals under spatial errors: y = x + u, where u and x are independent spatial processes."""

from typing import Literal

import numpy as np
import pandas as pd

from ...least_squares import ols
from ...result import Result
from ...spatial.solve import SpatialFilter
from ...spec import ModelSpec
from ...study import Study
from .. import Model
from ..regression.moments import generalised_moments
from .experiment import Dependence, Samples, check, ground, performance, repeats, with_intervals

SLOPE = 1.0


class SpatialErrorsSpec(ModelSpec):
    kind: Literal["sandbox_errors"] = "sandbox_errors"
    error_dependence: Dependence = 0.8
    regressor_dependence: Dependence = 0.8
    samples: Samples = 200


def fit(spec: SpatialErrorsSpec, study: Study) -> Result:
    on = ground(study, spec.samples)
    filters = SpatialFilter(on.W, spec.regressor_dependence), SpatialFilter(on.W, spec.error_dependence)
    rows: list[tuple[int, str, float, float, int | None]] = []
    for number, rng in repeats(study, spec.samples):
        x, u = (B.solve(rng.standard_normal(on.n)) for B in filters)
        y, X = SLOPE * x + u, np.column_stack([np.ones(on.n), x])
        for name, plain in (("ols", ols(y, X, "classical")), ("ols_robust", ols(y, X, "robust"))):
            rows.append((number, name, plain.estimate[1], plain.std_error[1], plain.df))
        spatial = generalised_moments(y, X, None, on.W, "classical", None)
        rows.append((number, "error_model", spatial.estimate[1], np.sqrt(spatial.covariance[1, 1]), None))
        if number == 1:
            regions = pd.DataFrame({"region": on.regions, "x": x, "error": u, "y": y})
    samples = with_intervals(rows, SLOPE)
    tables = {"summary": performance(samples), "samples": samples, "regions": regions}
    return Result(tables, {"regions": on.n, "truth": SLOPE})


MODEL = Model(SpatialErrorsSpec, fit, check=check)
