"""Impulse responses, from the draws of a finished fit: r_0 is the shock, and r_h = R r_(h-1)."""

import numpy as np
import pandas as pd

from ...bayes import shocks
from ...bayes.stability import explosive_notes
from ...bayes.summary import band, band_columns
from ...errors import UserError
from ...result import Result
from ...study import Study
from .spec import MODELS, SpacetimeVarSpec
from .transition import Layout, Transition

PARTS = ("total", "own", "spillover", "without_diffusion")


def follow_up(spec: SpacetimeVarSpec, study: Study, fitted: Result) -> Result:
    if spec.shock is None:
        return Result(notes=explosive_notes(fitted.statistics, 10))
    regions, W = fitted.tables["regions"]["region"].tolist(), shocks.stored_weights(fitted.arrays)
    origin, horizon = shocks.find_region(spec.shock.region, regions, W, study.data), spec.shock.horizon
    steps = shocks.steps_from(W, origin)
    reached = np.flatnonzero(steps <= horizon)
    transition, draws = _transition(fitted, reached, horizon)
    sigma = np.sqrt(fitted.arrays["draws_sigma2"][draws, 0])
    size = sigma if spec.shock.size is None else np.full(len(draws), spec.shock.size)

    bands = np.zeros((len(PARTS), 3, len(regions), horizon + 1))
    bands[:, :, reached] = respond(transition, int(np.searchsorted(reached, origin)), size, horizon)
    columns = {"region": np.repeat(regions, horizon + 1), "horizon": np.tile(np.arange(horizon + 1), len(regions))}
    for name, values in zip(PARTS, bands, strict=True):
        columns |= band_columns(name, values)
    columns["steps_away"] = np.repeat(np.where(np.isfinite(steps), steps, np.nan), horizon + 1)
    statistics = {"shock_region": regions[origin], "shock_size": float(size.mean()), "response_draws": len(draws)}
    return Result({"impulse_response": pd.DataFrame(columns)}, statistics, explosive_notes(fitted.statistics, horizon))


def respond(transition: Transition, origin: int, size: np.ndarray, horizon: int) -> np.ndarray:
    """Bands (PARTS, 3, regions, horizon + 1) of the response to a shock of `size` (draws,)."""
    state = np.zeros(transition.g.shape)
    state[origin] = size
    bands = np.zeros((len(PARTS), 3, len(state), horizon + 1))
    bands[:2, :, origin, 0] = band(size)
    for h in range(1, horizon + 1):
        own, spillover = transition.own(state), transition.spillover(state)
        state = own + spillover
        moved = np.flatnonzero(state[:, 0] != 0)
        for part, values in enumerate((state, own, spillover)):
            bands[part, :, moved, h] = band(values[moved]).T
    bands[3, :, origin] = band(size * transition.g[origin] ** np.arange(horizon + 1)[:, None])
    return bands


def reach(fitted: Result, region: str, horizon: int = 10) -> pd.DataFrame:
    """Whom a region's shocks reach, and whose shocks reach it, from the Result of a `spacetime_var`.

    One row for each `direction` ("outgoing" or "incoming") and other `region` that a shock links within `horizon`
    periods, the strongest first. `peak` is the largest response as a share of the shock, `peak_horizon` is when it
    comes, and `cumulative` is the sum over the periods. Both have `_lower` and `_upper` ends.
    """
    regions, W = fitted.tables["regions"]["region"].tolist(), shocks.stored_weights(fitted.arrays)
    if region not in regions:
        raise UserError(f"'{region}' is not in the fitted sample; fit the model on a sample that holds it.")
    origin, parts = regions.index(region), []
    for direction, links in (("outgoing", W), ("incoming", W.T)):
        reached = np.flatnonzero(shocks.steps_from(links, origin) <= horizon)
        transition, draws = _transition(fitted, reached, 2 * horizon)
        step = transition.forward if direction == "outgoing" else transition.backward
        state = np.outer(reached == origin, np.ones(len(draws)))
        path = np.array([state := step(state) for _ in range(horizon)])
        peak = np.abs(path.mean(axis=2)).argmax(axis=0)
        table = pd.DataFrame(
            {
                "direction": direction,
                "region": np.array(regions)[reached],
                **band_columns("peak", band(path[peak, np.arange(len(reached))])),
                "peak_horizon": peak + 1,
                **band_columns("cumulative", band(path.sum(axis=0))),
            }
        )
        parts.append(table[(reached != origin) & (table["peak"] != 0)].sort_values("peak", key=abs, ascending=False))
    return pd.concat(parts, ignore_index=True)


def _transition(fitted: Result, reached: np.ndarray, horizon: int) -> tuple[Transition, np.ndarray]:
    """R among the regions at `reached`, and the draws that it is for."""
    arrays = fitted.arrays
    growth, diffusion = next(key for key, number in MODELS.items() if number == fitted.statistics["model"])
    layout = Layout.build(shocks.stored_weights(arrays), arrays["cluster_codes"], growth, diffusion)
    draws = shocks.draws_for(len(arrays["draws_g"]), len(reached) * horizon)
    rho = arrays["draws_rho"][draws] if diffusion != "none" else np.empty((len(draws), 0))
    return Transition(layout.among(reached), arrays["draws_g"][draws], rho), draws
