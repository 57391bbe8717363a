"""From an Analysis to the Result of a space-time VAR."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...bayes import shocks, stability, summary
from ...dynamics import intervals, shuffles
from ...errors import counted
from ...result import Result
from ...study import Study
from . import comparison, tables
from .posterior import Posterior, estimate
from .problem import Estimator, Problem, prepare
from .robust_fit import RobustFit
from .spec import MODELS, SpacetimeVarSpec
from .transition import Layout, Transition

__all__ = ["Problem", "fit", "prepare"]


class _Summary(NamedTuple):
    """What the two estimators report in ways of their own. `columns` join the table of regions."""

    coefficients: pd.DataFrame
    blocks: dict[str, summary.Block]
    growth: dict[str, np.ndarray]
    columns: dict[str, np.ndarray]
    statistics: dict[str, Any]
    notes: list[str]


def fit(spec: SpacetimeVarSpec, study: Study) -> Result:
    regions, years, Z, W, clusters, _, layout = problem = prepare(spec, study)
    share = 0.4 if spec.compare or spec.shuffles else 0.9
    rng, estimator = comparison.model_rng(study, spec), Estimator(W, spec.robust)

    def drawing(done: float) -> None:
        study.progress(0.1 + share * done / 2, "Drawing from the posterior")

    model = estimator(Z, layout, spec, rng) if spec.robust else estimate(Z, layout, spec, rng, drawing)
    study.progress(0.1 + share * 0.5, "Forecasting the held-out years")
    errors = comparison.forecast_errors(Z, layout, spec, rng, estimator)
    scores = comparison.scores(model, spec, errors)

    study.progress(0.1 + share * 0.6, "Summing up the draws")
    if isinstance(model, RobustFit):
        own = _robust_summary(model, problem, spec, rng)
    else:
        own = _thesis_summary(model, problem, spec, study, rng)
    place = {"region": regions} | ({"cluster": clusters.labels} if clusters else {})
    g = own.coefficients.set_index("term").loc[list(own.blocks["g"].terms), ["estimate", "lower", "upper"]].to_numpy()
    found = {
        "coefficients": own.coefficients,
        "regions": pd.DataFrame(place | summary.band_columns("g", g[layout.g_of].T) | own.columns),
        "net_convergence": pd.DataFrame(place | own.growth),
        "fitted": tables.fitted_table(model, regions, years),
    }
    if clusters:
        found["clusters"] = tables.cluster_table(model, own.blocks["g"], clusters, own.growth)
        if spec.diffusion == "cluster":
            found["diffusion"] = tables.diffusion_table(model, MODELS[spec.growth, spec.diffusion], W, clusters)
    if len(errors):
        walk = comparison.random_walk_errors(Z, len(errors))
        columns = {"year": years[-len(errors) :], "rmse": np.sqrt(errors), "random_walk_rmse": np.sqrt(walk)}
        found["holdout"] = pd.DataFrame(columns)

    study.progress(0.1 + share * 0.85, "Looking for explosive draws")
    statistics = {
        "model": MODELS[spec.growth, spec.diffusion],
        "robust": spec.robust,
        "regions": len(regions),
        "first_year": years[0],
        "last_year": years[-1],
        "years_a_step": years[1] - years[0],
        "observations": Z[:, 1:].size,
        **{name: value for name, value in scores.items() if spec.diffusion == "common" or not name.startswith("rho")},
        **summary.mixing(own.coefficients),
        **_stability(layout, own.blocks),
        **own.statistics,
    }
    arrays = summary.draw_arrays(own.blocks) | shocks.weight_arrays(W) | {"cluster_codes": problem.codes}
    if spec.compare:
        compared = comparison.compare(problem, spec, study, estimator, model, scores)
        found, arrays = found | compared.tables, arrays | compared.arrays
    placebo = comparison.shuffle(problem, spec, study, estimator, model)
    notes = own.notes + _caveats(spec, found, len(years)) + placebo.notes
    return Result(found | placebo.tables, statistics | placebo.statistics, notes, arrays)


def _thesis_summary(
    posterior: Posterior, problem: Problem, spec: SpacetimeVarSpec, study: Study, rng: np.random.Generator
) -> _Summary:
    regions, years, Z, _, clusters, _, _ = problem
    blocks = tables.parameter_blocks(posterior, spec, regions, years, clusters.names if clusters else [], rng)
    coefficients = summary.posterior_table(blocks)
    growth, convergence = tables.net_convergence(posterior, blocks, years[1] - years[0])
    notes = [shuffles.UNCORRECTED_NOTE if spec.region_effects and spec.year_effects else shuffles.THESIS_NOTE]
    if spec.diffusion == "none":
        notes = ["This is the thesis's model, whose intervals take regions as independent; 'robust' allows for more."]
    if spec.region_effects:
        notes.append(
            f"With region effects and {len(years)} periods, g is biased down, by about {2 / (len(years) - 1):.2f} "
            "if it is near one (Nickell's bias), and ρ can take up the slack."
        )
    else:
        notes.append(
            f"Without region effects g also absorbs each {study.data.noun[0]}'s level, so the estimates change with "
            "the variable's units."
        )
    if spec.diffusion != "none":
        notes.append(shuffles.NET_CONVERGENCE_NOTE)
    notes += summary.sampler_notes(coefficients, spec.priors, float(((Z[:, 1:] - posterior.fitted()) ** 2).sum()))
    statistics = {"sigma": float(np.sqrt(posterior.sigma2).mean()), **convergence}
    return _Summary(coefficients, blocks, growth, {}, statistics, notes)


def _robust_summary(model: RobustFit, problem: Problem, spec: SpacetimeVarSpec, rng: np.random.Generator) -> _Summary:
    regions, years, _, _, clusters, _, layout = problem
    terms = tables.slope_terms(layout, spec, regions, clusters.names if clusters else [])
    slopes, blocks = model.parameters(*terms, spec.chains * spec.draws, rng)
    g, mu = model.region_effects(blocks)
    coefficients = pd.concat([slopes, model.effect_rows(mu, regions, years)], ignore_index=True)
    growth, convergence = tables.robust_convergence(model, g, mu, years[1] - years[0])
    lam = slopes.set_index("term").loc[["lambda"], ["estimate", "lower", "upper"]].to_numpy().T
    found, sigma = model.estimate, model.typical_surprises
    statistics = {
        **{name: float(value[0]) for name, value in summary.band_columns("lambda", lam).items()},
        "sigma": float(np.median(sigma)),
        "g_spread": found.spread,
        "passing_noise": found.has_noise,
        "noise_share": 1 - found.lasting,
        **convergence,
    }
    notes = intervals.robust_notes(spec, len(regions), len(years))
    if found.has_noise:
        notes.append(
            f"About {1 - found.lasting:.0%} of the residuals' variance is noise that passes within a period, as a "
            "harvest does. The estimates allow for it, and the responses are to a surprise that lasts."
        )
    return _Summary(coefficients, blocks, growth, {"sigma": sigma}, statistics, notes)


def _stability(layout: Layout, blocks: Mapping[str, summary.Block]) -> dict[str, float]:
    g = blocks["g"].pooled
    if "rho" not in blocks:
        return stability.of_radii(np.abs(g).max(axis=1))
    rho, n = blocks["rho"].pooled, len(layout.g_of)
    return stability.stability(
        lambda some: Transition(layout, g[some], rho[some]).forward, n, len(g), "lambda" in blocks
    )


def _caveats(spec: SpacetimeVarSpec, found: Mapping[str, pd.DataFrame], periods: int) -> list[str]:
    notes = []
    if "diffusion" in found and len(apart := found["diffusion"].query("links == 0")):
        notes.append(f"No ρ is estimated for {counted(len(apart), 'pair')} of clusters that never touch.")
    if (steps := comparison.held_out(spec, periods)) < spec.holdout:
        notes.append(f"With only {periods} periods, the forecast check holds out {steps or 'none'} of them.")
    elif "holdout" in found and found["holdout"]["rmse"].isna().any():
        notes.append("The years before the held-out ones are too few to fit this model; hold out fewer.")
    return notes
