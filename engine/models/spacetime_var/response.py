"""Impulse responses, from the draws of a finished fit: r_0 is the shock, and r_h = R r_(h-1)."""

import numpy as np
import pandas as pd
from scipy import sparse

from ...bayes import shocks
from ...bayes.stability import explosive_notes
from ...bayes.summary import band, band_columns
from ...dynamics import response
from ...dynamics.impulse import Base, Target, shared
from ...dynamics.measure import measure_of, unit_of
from ...errors import UserError
from ...result import Result
from ...spatial.solve import SpatialFilter
from ...study import Study
from .spec import MODELS, SpacetimeVarSpec
from .transition import Layout, Transition

PARTS = ("total", "own", "spillover", "without_diffusion")


def follow_up(spec: SpacetimeVarSpec, study: Study, fitted: Result) -> Result:
    if (shock := spec.shock) is None:
        return Result(notes=explosive_notes(fitted.statistics, 10))
    target, horizon = Target.of(shock, fitted, study), shock.horizon
    measure = measure_of(spec.y, study.data, study.selection, shock.measure, shock.total)
    base = Base.of(measure, target.regions, fitted.statistics["last_year"], study)
    draws = target.draws(len(fitted.arrays["draws_g"]), horizon)
    transition = _transition(fitted, target.reached, draws)
    if shock.size is not None:
        size = base.size(shock, target.hit)[:, None]
    elif "sigma" in fitted.tables["regions"]:
        size = fitted.tables["regions"]["sigma"].to_numpy()[target.hit, None]
    else:
        size = np.sqrt(fitted.arrays["draws_sigma2"][draws]).T

    readings = []
    for same_year in target.readings:
        start = target.start(size, fitted.arrays["draws_lambda"][draws, 0] if same_year else None)
        start = np.broadcast_to(start, transition.g.shape)
        readings.append(response.follow(transition, start, target, [base], horizon, same_year))
    bands = {name: readings[0].bands[name] for name in PARTS[:3]}
    bands["without_diffusion"] = alone = np.zeros(bands["total"].shape)
    g = transition.g[target.hit[target.reached]]
    for h in range(horizon + 1):
        alone[:, target.hit, 0, h] = band(size * g**h)
    if measure.is_change:
        bands["level"] = readings[0].bands["level"]
    table = response.rows({"region": target.regions, "horizon": range(horizon + 1)}, bands)
    table["steps_away"] = np.repeat(np.where(np.isfinite(target.steps), target.steps, np.nan), horizon + 1)

    ratio, notes = response.proportion(readings, study.data.noun)
    if len(readings) > 1:
        notes += response.growing_notes(bands["total"][0, target.hit, 0].mean(axis=0))
    else:
        notes += explosive_notes(fitted.statistics, horizon)
    statistics = {
        "shock_region": target.regions[target.origin],
        "shocked_regions": int(target.hit.sum()),
        "shock_size": float(size.mean()),
        "same_year": target.readings[0],
        "response_draws": len(draws),
        "effect_unit": "percent" if measure.is_relative else unit_of(measure.level, study.data, study.selection),
        "amount_unit": unit_of(measure.total, study.data, study.selection),
        **ratio,
    }
    tables = {"impulse_response": table, **response.impact_tables(readings, target, [base])}
    return Result(tables | _fits_of_all(fitted, target.origin), statistics, notes)


def reach(fitted: Result, region: str, horizon: int = 10, same_year: bool = True) -> pd.DataFrame:
    """Whom a region's shocks reach, and whose shocks reach it, from the Result of a `spacetime_var`.

    One row for each `direction` ("outgoing" or "incoming") and other `region` within `horizon` links that a shock
    moves, the strongest first. `peak` is the largest response as a share of the shock, `peak_horizon` is when it
    comes, and `cumulative` is the sum over the periods. Both have `_lower` and `_upper` ends. In a robust model the
    neighbours share a shock in its own year, unless `same_year` is false.
    """
    regions, W = fitted.tables["regions"]["region"].tolist(), shocks.stored_weights(fitted.arrays)
    if region not in regions:
        raise UserError(f"'{region}' is not in the fitted sample; fit the model on a sample that holds it.")
    origin, parts, same_year = regions.index(region), [], same_year and "draws_lambda" in fitted.arrays
    for direction, links in (("outgoing", W), ("incoming", W.T)):
        reached = np.flatnonzero(shocks.steps_from(links, origin) <= horizon)
        draws = shocks.draws_for(len(fitted.arrays["draws_g"]), 2 * len(reached) * horizon)
        transition = _transition(fitted, reached, draws)
        step = transition.forward if direction == "outgoing" else transition.backward
        state = np.outer(reached == origin, np.ones(len(draws)))
        if same_year and direction == "outgoing":
            state = shared(W[reached][:, reached], state[:, 0], fitted.arrays["draws_lambda"][draws, 0])
            state /= state[reached == origin]
        path = np.array([state, *(state := step(state) for _ in range(horizon))])
        if same_year and direction == "incoming":
            path = _from_shared(path, W[reached][:, reached], fitted.arrays["draws_lambda"][draws, 0])
        peak = np.abs(path.mean(axis=2)).argmax(axis=0)
        table = pd.DataFrame(
            {
                "direction": direction,
                "region": np.array(regions)[reached],
                **band_columns("peak", band(path[peak, np.arange(len(reached))])),
                "peak_horizon": peak,
                **band_columns("cumulative", band(path.sum(axis=0))),
            }
        )
        parts.append(table[(reached != origin) & (table["peak"] != 0)].sort_values("peak", key=abs, ascending=False))
    return pd.concat(parts, ignore_index=True)


def _from_shared(path: np.ndarray, W: sparse.csr_array, lam: np.ndarray) -> np.ndarray:
    """Rows of R^h (horizons, regions, draws), as responses to shocks that each region shares with its neighbours.

    (I - λW)⁻¹ is taken to first order around the mean λ.
    """
    B, columns = SpatialFilter(W, float(lam.mean())), path.swapaxes(0, 1)
    solved = B.solve_transposed(columns.reshape(len(columns), -1)).reshape(columns.shape)
    solved += (lam - lam.mean()) * B.solve_transposed(W.T @ solved.reshape(len(solved), -1)).reshape(solved.shape)
    blocks = np.array_split(np.arange(len(solved)), len(solved) // 200 + 1)
    at_home = [B.solve(np.arange(len(solved))[:, None] == block)[block, np.arange(len(block))] for block in blocks]
    return solved.swapaxes(0, 1) / np.concatenate(at_home)[:, None]


def _transition(fitted: Result, reached: np.ndarray, draws: np.ndarray) -> Transition:
    """R among the regions at `reached`."""
    arrays = fitted.arrays
    growth, diffusion = next(key for key, number in MODELS.items() if number == fitted.statistics["model"])
    layout = Layout.build(shocks.stored_weights(arrays), arrays["cluster_codes"], growth, diffusion)
    rho = arrays["draws_rho"][draws] if diffusion != "none" else np.empty((len(draws), 0))
    return Transition(layout.among(reached), arrays["draws_g"][draws], rho)


def _fits_of_all(fitted: Result, origin: int) -> dict[str, pd.DataFrame]:
    """What each compared model makes of one region's history."""
    if "fitted_by_model" not in fitted.arrays:
        return {}
    facts, values = fitted.statistics, fitted.arrays["fitted_by_model"][:, origin]
    keys = {
        "model": list(MODELS.values()),
        "region": [fitted.tables["regions"]["region"].iloc[origin]],
        "year": range(facts["first_year"], facts["last_year"] + 1, facts["years_a_step"])[1:],
    }
    return {"fitted_by_model": response.rows(keys, {}).assign(fitted=values.ravel().astype(float)).dropna()}
