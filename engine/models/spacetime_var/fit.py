"""From an Analysis to the Result of a space-time VAR."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...bayes import shocks, stability, summary
from ...clusters.assign import Clusters, assign
from ...errors import UserError, counted
from ...result import Result
from ...study import Study
from . import comparison, tables
from .posterior import Posterior, count_parameters, estimate, require_fittable
from .spec import MODELS, SpacetimeVarSpec
from .transition import Layout, Transition


class Problem(NamedTuple):
    """Z is (regions, years), and `codes` (regions,) number the clusters."""

    regions: list[str]
    years: list[int]
    Z: np.ndarray
    W: sparse.csr_array
    clusters: Clusters | None
    codes: np.ndarray
    layout: Layout


def prepare(spec: SpacetimeVarSpec, study: Study) -> Problem:
    spatial = spec.diffusion != "none" or spec.compare
    sample = study.panel([spec.y], spatial=spatial, gaps=spec.gaps, even=True)
    regions, years, Z = sample.regions, sample.periods, sample.wide(spec.y)
    if not Z[:, :-1].any() or not np.ptp(Z[:, :-1] if spec.region_effects else Z, axis=1).any():
        raise UserError(
            f"'{spec.y}' changes too little over these years to model; choose another variable or more years."
        )
    study.progress(0.03, "Finding neighbours and clusters")
    W = sample.weights.matrix if spatial else sparse.csr_array((len(regions), len(regions)))
    if spec.diffusion != "none" and not W.nnz:
        raise UserError(f"No {study.data.noun[0]} has a neighbour in the sample; widen it, or choose other weights.")
    clusters = assign(spec.clusters, study, regions) if spec.clusters else None
    codes = clusters.codes if clusters else np.zeros(len(regions), int)
    layout = Layout.build(W, codes, spec.growth, spec.diffusion)
    spec.require_room_for(count_parameters(layout, len(years), spec))
    require_fittable(layout, len(years), spec)
    return Problem(regions, years, Z, W, clusters, codes, layout)


def fit(spec: SpacetimeVarSpec, study: Study) -> Result:
    regions, years, Z, W, clusters, codes, layout = prepare(spec, study)
    share = 0.4 if spec.compare else 0.9
    rng = comparison.model_rng(study, spec)
    posterior = estimate(
        Z, layout, spec, rng, lambda done: study.progress(0.1 + share * done / 2, "Drawing from the posterior")
    )
    study.progress(0.1 + share * 0.5, "Forecasting the held-out years")
    errors = comparison.forecast_errors(Z, layout, spec, rng)
    scores = comparison.scores(posterior, spec, errors)

    study.progress(0.1 + share * 0.6, "Checking the chains")
    blocks = tables.parameter_blocks(posterior, spec, regions, years, clusters.names if clusters else [], rng)
    coefficients = summary.posterior_table(blocks)
    growth, convergence = tables.net_convergence(posterior, blocks, years[1] - years[0])
    place = {"region": regions} | ({"cluster": clusters.labels} if clusters else {})
    g = coefficients.set_index("term").loc[list(blocks["g"].terms), ["estimate", "lower", "upper"]].to_numpy()
    found = {
        "coefficients": coefficients,
        "regions": pd.DataFrame(place | summary.band_columns("g", g[layout.g_of].T)),
        "net_convergence": pd.DataFrame(place | growth),
        "fitted": tables.fitted_table(posterior, regions, years),
    }
    if clusters:
        found["clusters"] = tables.cluster_table(posterior, blocks["g"], clusters)
        if spec.diffusion == "cluster":
            found["diffusion"] = tables.diffusion_table(posterior, MODELS[spec.growth, spec.diffusion], W, clusters)
    if len(errors):
        walk = comparison.random_walk_errors(Z, len(errors))
        columns = {"year": years[-len(errors) :], "rmse": np.sqrt(errors), "random_walk_rmse": np.sqrt(walk)}
        found["holdout"] = pd.DataFrame(columns)

    study.progress(0.1 + share * 0.85, "Looking for explosive draws")
    statistics = {
        "model": MODELS[spec.growth, spec.diffusion],
        "regions": len(regions),
        "first_year": years[0],
        "last_year": years[-1],
        "years_a_step": years[1] - years[0],
        "observations": Z[:, 1:].size,
        "sigma": float(np.sqrt(posterior.sigma2).mean()),
        **{name: value for name, value in scores.items() if spec.diffusion == "common" or not name.startswith("rho")},
        **summary.mixing(coefficients),
        **_stability(posterior, blocks),
        **convergence,
    }
    if spec.compare:
        found |= comparison.compare(Z, W, clusters, spec, study, scores)
    notes = _caveats(spec, found, len(years), study)
    notes += summary.sampler_notes(coefficients, spec.priors, float(((Z[:, 1:] - posterior.fitted()) ** 2).sum()))
    links = shocks.weight_arrays(W) | {"cluster_codes": codes}
    return Result(found, statistics, notes, summary.draw_arrays(blocks) | links)


def _stability(posterior: Posterior, blocks: Mapping[str, summary.Block]) -> dict[str, float]:
    g, layout = blocks["g"].pooled, posterior.layout
    if "rho" not in blocks:
        return stability.of_radii(np.abs(g).max(axis=1))
    rho = blocks["rho"].pooled
    return stability.stability(lambda some: Transition(layout, g[some], rho[some]).forward, len(layout.g_of), len(g))


def _caveats(spec: SpacetimeVarSpec, found: Mapping[str, pd.DataFrame], periods: int, study: Study) -> list[str]:
    notes = []
    if spec.region_effects:
        notes.append(
            f"With region effects and {periods} periods, g is biased down, by about {2 / (periods - 1):.2f} "
            "if it is near one (Nickell's bias), and ρ can take up the slack."
        )
    else:
        notes.append(
            f"Without region effects g also absorbs each {study.data.noun[0]}'s level, so the estimates change with "
            "the variable's units."
        )
    if not spec.year_effects and spec.diffusion != "none":
        notes.append("Without year effects, booms and slumps that all regions share can pass for diffusion.")
    if "diffusion" in found and len(apart := found["diffusion"].query("links == 0")):
        notes.append(f"No ρ is estimated for {counted(len(apart), 'pair')} of clusters that never touch.")
    if (steps := comparison.held_out(spec, periods)) < spec.holdout:
        notes.append(f"With only {periods} periods, the forecast check holds out {steps or 'none'} of them.")
    elif "holdout" in found and found["holdout"]["rmse"].isna().any():
        notes.append("The years before the held-out ones are too few to fit this model; hold out fewer.")
    return notes
