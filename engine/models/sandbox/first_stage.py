"""A fixed against a repeated first stage, in the bootstrap of the spatial error model.

    x = z + v      y = effect·x + u

u and v are spatial processes with one λ, whose innovations have unit variance and the correlation `endogeneity`.
A fixed first stage resamples u + effect·v, though the first stage cancels v from the estimate's error: wholly
when λ is zero, and otherwise all but the gap between an OLS and a GLS fit to v.
"""

from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import special

from ...result import Result
from ...spatial.likelihood import maximise
from ...spatial.logdet import LogDeterminant
from ...spatial.solve import SpatialFilter
from ...spec import ModelSpec
from ...study import Study
from .. import Model
from ..regression import bootstrap
from ..regression.design import Equation
from ..regression.resampling import World
from .experiment import LEVEL, ONCE, Dependence, Samples, check, ground, repeats

TRUE_SAMPLES = 2_000
DRAWS = 199
_STRENGTH = 1.0


class FirstStageSpec(ModelSpec):
    kind: Literal["sandbox_first_stage"] = "sandbox_first_stage"
    effect: float = Field(default=1.0, ge=-3, le=3)
    endogeneity: Dependence = 0.7
    error_dependence: Dependence = 0.5
    samples: Samples = 20
    """The samples that are bootstrapped."""


def fit(spec: FirstStageSpec, study: Study) -> Result:
    on = ground(study, spec.samples)
    H = np.column_stack([np.ones(on.n), study.rng(ONCE).standard_normal(on.n)])
    B = SpatialFilter(on.W, spec.error_dependence)
    root = np.array([[1, spec.endogeneity], [0, np.sqrt(1 - spec.endogeneity**2)]])
    world = _true_world(spec, H, B, root)
    truth = bootstrap.draw(world, "parametric", TRUE_SAMPLES, partial(study.rng, ONCE + 1), workers=1)[:, 1]

    rows = []
    errors: dict[str, list[np.ndarray]] = {"truth": [truth - spec.effect], "fixed": [], "repeat": []}
    for number, rng in repeats(study, spec.samples):
        v, u = B.solve(rng.standard_normal((on.n, 2)) @ root).T
        x = _STRENGTH * H[:, 1] + v
        equation = Equation(spec.effect * x + u, np.column_stack([H[:, 0], x]), 1, H[:, 1:], ["intercept", "x"], W=on.W)
        estimate = maximise(equation.y, equation.Z_hat, world.logdet).estimate
        for stage in ("fixed", "repeat"):
            fitted = World.fitted(equation, world.logdet, estimate, repeat=stage == "repeat")
            draws = bootstrap.draw(fitted, "wild", DRAWS, partial(study.rng, number), workers=1)[:, 1]
            rows.append((number, stage, estimate[1], draws.std(ddof=1)))
            errors[stage].append(draws - estimate[1])
        if number == 1:
            regions = pd.DataFrame({"region": on.regions, "x": x, "error": u, "fixed_error": u + spec.effect * v})

    samples = pd.DataFrame(rows, columns=["sample", "first_stage", "estimate", "std_error"])
    spread = float(truth.std(ddof=1))
    summary = _ratios(samples, truth)
    statistics = {"regions": on.n, "truth": spec.effect, "true_spread": spread, "true_samples": TRUE_SAMPLES}
    arrays = {f"draws_{name}": np.concatenate(parts)[:, None] for name, parts in errors.items()}
    arrays |= {f"columns_{name}": np.array(["error"]) for name in errors}
    return Result({"summary": summary, "samples": samples, "regions": regions}, statistics, arrays=arrays)


def _true_world(spec: FirstStageSpec, H: np.ndarray, B: SpatialFilter, root: np.ndarray) -> World:
    """A parametric bootstrap of this world draws fresh samples from the truth, and fits both stages to each."""
    R = np.asarray(np.linalg.qr(B.apply(H), mode="r"))
    # That scheme reads only the innovations' covariance, which these rows give exactly.
    innovations = np.sqrt(len(H)) * np.pad(root, ((0, len(H) - 2), (0, 0)))
    coefficients, first_stage = np.array([0, spec.effect, B.lam]), R @ np.array([[0], [_STRENGTH]])
    return World(LogDeterminant(B.W), B, H @ np.linalg.inv(R), R, coefficients, first_stage, innovations, [B, B])


def _ratios(samples: pd.DataFrame, truth: np.ndarray) -> pd.DataFrame:
    """Each bootstrap's mean standard error over the true spread. The interval allows for the noise in both."""
    squares = (truth - truth.mean()) ** 2
    noise_of_truth = squares.var() / squares.mean() ** 2 / (4 * len(truth))
    rows = []
    for stage, errors in samples.groupby("first_stage", sort=False)["std_error"]:
        ratio = errors.mean() / truth.std(ddof=1)
        critical = special.stdtrit(len(errors) - 1, 1 - LEVEL / 2)
        reach = np.exp(critical * np.sqrt((errors.sem() / errors.mean()) ** 2 + noise_of_truth))
        rows.append((stage, errors.mean(), ratio, ratio / reach, ratio * reach))
    return pd.DataFrame(rows, columns=["first_stage", "std_error", "ratio", "ratio_lower", "ratio_upper"])


MODEL = Model(FirstStageSpec, fit, check=check)
