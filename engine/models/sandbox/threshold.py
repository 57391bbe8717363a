"""A false threshold. With the size q uniform from 0 to 100, s = q/50 - 1 and ε standard normal:

y = s/2 + jump·1[q > 50] + bend·s² + σ(q)·ε,   where σ falls steadily in logs, by the factor `noise_ratio`
"""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import special

from ...least_squares import project
from ...result import Result
from ...spec import ModelSpec
from ...study import Study
from .. import Model
from ..threshold.inference import linearity_test, trimmed, trimmed_by_count
from ..threshold.search import search
from .experiment import LEVEL, Samples, check, ground, repeats, share

THRESHOLD = 50.0
TESTS = ("naive", "classical", "robust")
_TRIM = 0.15
_DRAWS = 99


class ThresholdSandboxSpec(ModelSpec):
    kind: Literal["sandbox_threshold"] = "sandbox_threshold"
    jump: float = Field(default=0.0, ge=-5, le=5)
    bend: float = Field(default=0.0, ge=-5, le=5)
    noise_ratio: float = Field(default=1.0, ge=1, le=20)
    """The noise of the smallest regions over that of the largest. Its variance averages one."""
    samples: Samples = 200


def fit(spec: ThresholdSandboxSpec, study: Study) -> Result:
    on = ground(study, spec.samples)
    rows = []
    for number, rng in repeats(study, spec.samples):
        q = rng.uniform(0, 100, on.n)
        s, noise = q / 50 - 1, spec.noise_ratio ** (-q / 100)
        truth = s / 2 + spec.jump * (q > THRESHOLD) + spec.bend * s**2
        y = truth + noise / np.sqrt(np.mean(noise**2)) * rng.standard_normal(on.n)
        X = np.column_stack([np.ones(on.n), q])
        threshold, p_values = _tests(y, X, q, rng)
        rows.append((number, threshold, *p_values))
        if number == 1:
            upper = q > threshold
            fitted = project(y, np.hstack([X, X * upper[:, None]]))
            columns = {"size": q, "y": y, "truth": truth, "fitted": fitted, "upper": upper}
            regions = pd.DataFrame({"region": on.regions} | columns)
    samples = pd.DataFrame(rows, columns=["sample", "threshold", *(f"p_{test}" for test in TESTS)])
    summary = pd.DataFrame([{"test": test} | share("rejected", samples[f"p_{test}"] <= LEVEL) for test in TESTS])
    statistics = {"regions": on.n, "threshold": rows[0][1], "truth": THRESHOLD if spec.jump else None}
    return Result({"summary": summary, "samples": samples, "regions": regions}, statistics)


def _tests(y: np.ndarray, X: np.ndarray, q: np.ndarray, rng: np.random.Generator) -> tuple[float, list[float]]:
    """The best split, and a p-value for each of `TESTS`. The naive one is Chow's, as if the split had been given."""
    n, k = X.shape
    found = search(y, X, q, X, k + 2)
    among, ssr = trimmed(found.values, q, _TRIM), found.ssr()
    best = among.start + int(np.argmin(ssr[among]))
    chow = (found.linear_ssr - ssr[best]) / k / (ssr[best] / (n - 2 * k))
    classical = linearity_test(found, among, False, _DRAWS, rng)
    robust = linearity_test(found, trimmed_by_count(found, among, _TRIM), True, _DRAWS, rng)
    return found.values[best], [special.fdtrc(k, n - 2 * k, chow), classical.p_values[0], robust.p_values[0]]


MODEL = Model(ThresholdSandboxSpec, fit, check=check)
