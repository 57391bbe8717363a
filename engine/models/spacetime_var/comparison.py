"""The hold-out check, the table of all nine models, and the same model on shuffled maps."""

from typing import Any

import numpy as np
import pandas as pd

from ...dynamics.shuffles import shuffle_test
from ...errors import UserError
from ...result import Result
from ...study import Study
from .posterior import count_parameters
from .problem import Estimator, Fit, Problem, require_room
from .robust_fit import RobustFit
from .spec import MODELS, SpacetimeVarSpec
from .tables import diffusion_table
from .transition import Layout

_FEWEST_TRAINING_PERIODS = 4
_FORECAST_DRAWS = 100
_COMPARISON_DRAWS = 1000


def held_out(spec: SpacetimeVarSpec, periods: int) -> int:
    return max(0, min(spec.holdout, periods - _FEWEST_TRAINING_PERIODS))


def forecast_errors(
    Z: np.ndarray, layout: Layout, spec: SpacetimeVarSpec, rng: np.random.Generator, estimate: Estimator
) -> np.ndarray:
    """Mean squared errors (held-out periods,) of the forecast from a fit that saw none of those periods."""
    steps = held_out(spec, Z.shape[1])
    if not steps:
        return np.empty(0)
    brief = spec.model_copy(update={"chains": 4, "draws": _FORECAST_DRAWS, "warmup": min(spec.warmup, 30)})
    try:
        forecast = estimate(Z[:, :-steps], layout, brief, rng).forecast(steps)
    except UserError:
        return np.full(steps, np.nan)
    return ((forecast - Z[:, -steps:]) ** 2).mean(axis=0)


def random_walk_errors(Z: np.ndarray, steps: int) -> np.ndarray:
    """The same for a random walk in which each region keeps its own average change."""
    known = Z[:, : Z.shape[1] - steps]
    drift = np.diff(known).mean(axis=1, keepdims=True)
    return ((known[:, -1:] + drift * np.arange(1, steps + 1) - Z[:, known.shape[1] :]) ** 2).mean(axis=0)


def scores(posterior: Fit, spec: SpacetimeVarSpec, errors: np.ndarray) -> dict[str, Any]:
    benchmark = random_walk_errors(posterior.Z, len(errors))
    rmse, walk = (float(np.sqrt(squares.mean())) if len(squares) else np.nan for squares in (errors, benchmark))
    rho = posterior.rho_band[:, 0].tolist() if spec.diffusion == "common" else [np.nan] * 3
    return {
        "parameters": count_parameters(posterior.layout, posterior.Z.shape[1], spec),
        **dict(zip(("rho", "rho_lower", "rho_upper"), rho, strict=True)),
        **posterior.fit_statistics,
        "holdout_rmse": rmse,
        "random_walk_rmse": walk,
        "holdout_ratio": rmse / walk if walk > 0 else np.nan,
    }


def compare(
    problem: Problem, spec: SpacetimeVarSpec, study: Study, estimate: Estimator, chosen: Fit, own: dict[str, Any]
) -> Result:
    """`comparison` has one row a model, with the same effects and priors; `own` holds the `chosen` fit's scores.

    If that model has no cluster diffusion, `diffusion` comes from the one that differs from it only in having it.
    """
    _, _, Z, W, clusters, codes, _ = problem
    rows, found, fitted = [], {}, np.full((len(MODELS), *Z[:, 1:].shape), np.nan, np.float32)
    for place, ((growth, diffusion), number) in enumerate(MODELS.items()):
        study.progress((1 + place / len(MODELS)) / 2, f"Comparing model {number} ({place + 1} of {len(MODELS)})")
        row: dict[str, Any] = {"model": number, "growth": growth, "diffusion": diffusion}
        if (growth, diffusion) == (spec.growth, spec.diffusion):
            row, fitted[place] = row | own, chosen.fitted()
        elif spec.clusters is None and "cluster" in (growth, diffusion):
            study.note("The five models with clusters are not compared, because the Analysis has no clusters.")
        elif diffusion != "none" and not W.nnz:
            study.note("The six models with diffusion are not compared, because no region has a neighbour.")
        else:
            fields = {"growth": growth, "diffusion": diffusion, "draws": min(spec.draws, _COMPARISON_DRAWS)}
            other, layout = spec.model_copy(update=fields), Layout.build(W, codes, growth, diffusion)
            rng = model_rng(study, other)
            try:
                require_room(layout, Z.shape[1], other)
                posterior = estimate(Z, layout, other, rng)
                row |= scores(posterior, other, forecast_errors(Z, layout, other, rng, estimate))
                fitted[place] = posterior.fitted()
                if clusters and (growth, diffusion) == (spec.growth, "cluster"):
                    found["diffusion"] = diffusion_table(posterior, number, W, clusters)
            except UserError as error:
                study.note(f"Model {number} is not compared. {error}")
        rows.append(row)
    table = pd.DataFrame(rows).drop(columns="random_walk_rmse")
    table.insert(table.columns.get_loc("dic") + 1, "dic_above_best", table["dic"] - table["dic"].min())
    return Result(found | {"comparison": table}, arrays={"fitted_by_model": fitted})


def shuffle(problem: Problem, spec: SpacetimeVarSpec, study: Study, estimate: Estimator, chosen: Fit) -> Result:
    """A region takes its cluster with it to its new place."""
    noise = chosen.estimate.has_noise if isinstance(chosen, RobustFit) else None
    brief = spec.model_copy(update={"chains": 16, "draws": 20, "warmup": 10, "passing_noise": noise})

    def refit(order: np.ndarray, rng: np.random.Generator) -> dict[str, float]:
        layout = Layout.build(problem.W, problem.codes[order], spec.growth, spec.diffusion)
        return spatial_terms(estimate(problem.Z[order], layout, brief, rng))

    return shuffle_test(spatial_terms(chosen), refit, len(problem.Z), spec.shuffles, study)


def spatial_terms(model: Fit) -> dict[str, float]:
    """λ, and ρ: where it differs by cluster, its average over the links."""
    layout, found = model.layout, {}
    if len(layout.pairs):
        found["rho"] = float(np.average(model.mean.rho[:, 0], weights=abs(layout.gather).sum(axis=1)))
    return found | ({"lambda": model.estimate.surprises.lam} if isinstance(model, RobustFit) else {})


def model_rng(study: Study, spec: SpacetimeVarSpec) -> np.random.Generator:
    """Each model has its own stream, so its row in the comparison is the same whichever model is chosen."""
    return study.rng(list(MODELS).index((spec.growth, spec.diffusion)))
