"""A shock that dies out or explodes: Z_t = g·Z_(t-1) + ρ·W·Z_(t-1) + ε_t, from a standard normal first year."""

from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse

from ...bayes import shocks
from ...bayes.stability import spectral_radii
from ...bayes.summary import band, band_columns
from ...result import Result
from ...spec import ModelSpec
from ...study import Study
from .. import Model
from ..spacetime_var.posterior import estimate
from ..spacetime_var.spec import SpacetimeVarSpec
from ..spacetime_var.transition import Layout, Transition
from .experiment import Samples, check, forget_variables, ground, median, repeats, share

HORIZON = 20
_SAMPLER = SpacetimeVarSpec(y="simulated", growth="common", chains=16, draws=20, warmup=10)
ESTIMATORS = {
    "space_time": _SAMPLER,
    "no_diffusion": _SAMPLER.model_copy(update={"diffusion": "none"}),
    "region_effects": _SAMPLER.model_copy(update={"region_effects": True}),
}


class ShockSandboxSpec(ModelSpec):
    kind: Literal["sandbox_shock"] = "sandbox_shock"
    g: float = Field(default=0.6, ge=0, le=1)
    rho: float = Field(default=0.3, ge=0, le=0.5)
    years: int = Field(default=10, ge=5, le=30)
    region: str | None = Field(default=None, max_length=200)
    """Where the shock strikes: an id or a name. Left out, the region with most neighbours."""
    samples: Samples = 50

    follow_ups: ClassVar[frozenset[str]] = frozenset({"region"})


def fit(spec: ShockSandboxSpec, study: Study) -> Result:
    on = ground(study, spec.samples)
    one_cluster = np.zeros(on.n, int)
    layouts = {name: Layout.build(on.W, one_cluster, "common", model.diffusion) for name, model in ESTIMATORS.items()}
    truth = Transition(layouts["space_time"], np.array([[spec.g]]), np.array([[spec.rho]]))
    reach = _largest_root(on.W)
    root = round(spec.g + spec.rho * reach, 9)

    rows, arrays = [], shocks.weight_arrays(on.W)
    for number, rng in repeats(study, spec.samples):
        Z = rng.standard_normal((spec.years, on.n)).T
        for year in range(1, spec.years):
            Z[:, year] += truth.forward(Z[:, [year - 1]])[:, 0]
        for name, model in ESTIMATORS.items():
            posterior = estimate(Z, layouts[name], model, rng)
            g, rho = posterior.g.ravel().astype(float), posterior.rho.sum(axis=2).ravel()
            mean, lower, upper = band(g + rho * reach)
            # The sampler keeps g in single precision, which an exploding series can outrun.
            rows.append((number, name, g.mean(), rho.mean(), mean, lower, upper, lower - 1e-7 <= root <= upper + 1e-7))
            if number == 1:
                arrays |= {f"draws_{name}": np.column_stack([g, rho]), f"columns_{name}": np.array(["g", "rho"])}
    samples = pd.DataFrame(rows, columns=["sample", "estimator", "g", "rho", "root", "lower", "upper", "covers"])
    summary = [
        {"estimator": name, "g": own["g"].median(), "rho": own["rho"].median()}
        | median("root", own["root"])
        | share("coverage", own["covers"])
        for name, own in samples.groupby("estimator", sort=False)
    ]
    tables = {"summary": pd.DataFrame(summary), "samples": samples, "regions": pd.DataFrame({"region": on.regions})}
    return Result(tables, {"regions": on.n, "root": root}, arrays=arrays)


def follow_up(spec: ShockSandboxSpec, study: Study, fitted: Result) -> Result:
    """A shock of one: its true path over the map, and its sum over the map by the first sample's posteriors."""
    forget_variables(study)
    regions, W = fitted.tables["regions"]["region"].tolist(), shocks.stored_weights(fitted.arrays)
    origin = shocks.find_region(spec.region, regions, W, study.data)
    layout = Layout.build(W, np.zeros(len(regions), int), "common", "common")
    horizons = np.arange(HORIZON + 1)
    true = _path(layout, np.array([[spec.g, spec.rho]]), origin)[:, :, 0]
    totals = {"horizon": horizons, "truth": true.sum(axis=1)}
    for name in ESTIMATORS:
        totals |= band_columns(name, band(_path(layout, fitted.arrays[f"draws_{name}"], origin).sum(axis=1)))
    response = {"region": np.tile(regions, len(horizons)), "horizon": np.repeat(horizons, len(regions))}
    tables = {"total_response": pd.DataFrame(totals), "response": pd.DataFrame(response | {"truth": true.ravel()})}
    return Result(tables, {"shock_region": regions[origin]})


def _largest_root(W: sparse.csr_array) -> float:
    """Exactly one, unless border rows sum to less. As g and ρ are not negative, R's is g plus ρ times this."""
    sums = W.sum(axis=1)
    if np.allclose(W @ sums, sums):
        return 1.0
    return float(spectral_radii(lambda state: state + W @ state, len(sums), 1)[0]) - 1


def _path(layout: Layout, draws: np.ndarray, origin: int) -> np.ndarray:
    """The response (horizons, regions, draws) for draws (draws, 2) of g and ρ."""
    transition = Transition(layout, draws[:, :1], draws[:, 1:])
    path = np.zeros((HORIZON + 1, len(layout.g_of), len(draws)))
    path[0, origin] = 1
    for h in range(HORIZON):
        path[h + 1] = transition.forward(path[h])
    return path


MODEL = Model(ShockSandboxSpec, fit, follow_up, check=check)
