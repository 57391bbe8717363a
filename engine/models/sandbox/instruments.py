"""Endogeneity and weak instruments. With z the instruments' standardised sum, and z, v and e standard normal:

x = strength·z + √(1 - strength²)·v      y = x + endogeneity·v + √(1 - endogeneity²)·e + leak·z
"""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ...least_squares import ols, project, two_stage
from ...result import Result
from ...spec import ModelSpec
from ...study import Study
from .. import Model
from ..regression.instruments import WEAK_F
from .experiment import Dependence, Samples, check, ground, median, performance, repeats, share, with_intervals

SLOPE = 1.0


class InstrumentsSpec(ModelSpec):
    kind: Literal["sandbox_instruments"] = "sandbox_instruments"
    endogeneity: Dependence = 0.7
    strength: float = Field(default=0.6, ge=0, le=0.95)
    instruments: int = Field(default=1, ge=1, le=20)
    leak: float = Field(default=0.0, ge=-1, le=1)
    """The instruments' direct effect on y. They are valid only at zero."""
    samples: Samples = 500


def fit(spec: InstrumentsSpec, study: Study) -> Result:
    on = ground(study, spec.samples)
    constant = np.ones(on.n)
    rows: list[tuple[int, str, float, float, int | None]] = []
    strengths = []
    for number, rng in repeats(study, spec.samples):
        v, e, *excluded = rng.standard_normal((2 + spec.instruments, on.n))
        z = np.sum(excluded, axis=0) / np.sqrt(spec.instruments)
        x = spec.strength * z + np.sqrt(1 - spec.strength**2) * v
        u = spec.endogeneity * v + np.sqrt(1 - spec.endogeneity**2) * e + spec.leak * z
        y, Z, H = SLOPE * x + u, np.column_stack([constant, x]), np.column_stack([constant, *excluded])
        for name, found in (("ols", ols(y, Z)), ("2sls", two_stage(y, Z, H))):
            rows.append((number, name, found.estimate[1], found.std_error[1], found.df))
        strengths.append(_first_stage_f(x, H))
        if number == 1:
            regions = pd.DataFrame({"region": on.regions, "instrument": z, "x": x, "error": u, "y": y})
    samples, f = with_intervals(rows, SLOPE), np.array(strengths)
    samples["first_stage_f"] = np.where(samples["estimator"] == "2sls", f[samples["sample"] - 1], np.nan)
    statistics = {"regions": on.n, "truth": SLOPE} | median("first_stage_f", f) | share("weak", f < WEAK_F)
    return Result({"summary": performance(samples), "samples": samples, "regions": regions}, statistics)


def _first_stage_f(x: np.ndarray, H: np.ndarray) -> float:
    """The classical F of x (n,) on H (n, 1 + l), whose first column is the constant."""
    fitted, (n, k) = project(x, H), H.shape
    return float(fitted.var() / (k - 1) / ((x - fitted).var() / (n - k)))


MODEL = Model(InstrumentsSpec, fit, check=check)
