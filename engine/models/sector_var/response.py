"""Impulse responses of every sector, from the draws of a finished fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ...bayes import shocks
from ...bayes.stability import explosive_notes
from ...bayes.summary import band, band_columns
from ...errors import UserError, suggestion
from ...result import Result
from ...study import Study
from .spec import SectorVarSpec

PARTS = ("total", "own", "spillover")

_MOST_ROWS = 1_500_000
_LARGEST_LOG = 300


@dataclass(frozen=True)
class Transition:
    """One period of the VAR for the draws `alpha` and `rho` (draws, m, m). States are (regions, draws, m)."""

    W: sparse.csr_array
    alpha: np.ndarray
    rho: np.ndarray

    def own(self, state: np.ndarray) -> np.ndarray:
        return _times(self.alpha, state)

    def spillover(self, state: np.ndarray) -> np.ndarray:
        return _times(self.rho, (self.W @ state.reshape(len(state), -1)).reshape(state.shape))

    def on_columns(self, columns: np.ndarray) -> np.ndarray:
        """A whole step for states held as (regions · m, draws)."""
        state = np.ascontiguousarray(columns.reshape(self.W.shape[0], -1, len(self.alpha)).swapaxes(1, 2))
        return (self.own(state) + self.spillover(state)).swapaxes(1, 2).reshape(columns.shape)


def _times(matrices: np.ndarray, state: np.ndarray) -> np.ndarray:
    product = np.empty(state.shape)
    np.matmul(state.swapaxes(0, 1), matrices.mT, out=product.swapaxes(0, 1))
    return product


def follow_up(spec: SectorVarSpec, study: Study, fitted: Result) -> Result:
    if spec.shock is None:
        return Result(notes=explosive_notes(fitted.statistics, 10))
    shock, arrays, W = spec.shock, fitted.arrays, shocks.stored_weights(fitted.arrays)
    regions, sectors = fitted.tables["regions"]["region"].tolist(), fitted.tables["sectors"]["sector"].tolist()
    if shock.sector is not None and shock.sector not in sectors:
        raise UserError(f"The model has no sector '{shock.sector}' to shock; {suggestion(shock.sector, sectors)}")
    origin, m = shocks.find_region(shock.region, regions, W, study.data), len(sectors)
    shape = (len(regions), m, shock.horizon + 1)
    if np.prod(shape) > _MOST_ROWS:
        longest = _MOST_ROWS // (len(regions) * m) - 1
        raise UserError(f"The response would fill {np.prod(shape):,} rows; ask for a horizon of at most {longest}.")
    steps = shocks.steps_from(W, origin)
    reached = np.flatnonzero(steps <= shock.horizon)
    draws = shocks.draws_for(len(arrays["draws_alpha"]), len(reached) * m * shock.horizon)
    alpha, rho = (arrays[f"draws_{name}"][draws].reshape(-1, m, m) for name in ("alpha", "rho"))
    hit = np.array([shock.sector in (None, sector) for sector in sectors])
    size = np.sqrt(arrays["draws_sigma2"][draws]) if shock.size is None else np.full((len(draws), 1), shock.size)

    bands = np.zeros((len(PARTS), 3, *shape))
    transition = Transition(W[reached][:, reached], alpha, rho)
    bands[:, :, reached] = respond(transition, int(np.searchsorted(reached, origin)), size * hit, shock.horizon)

    # Percent and money exist for logs only. Money is reckoned on each region's level in the last year.
    logged = np.where(fitted.tables["sectors"]["logged"], 1.0, np.nan)
    level = np.exp(arrays["series"][:, -1] * logged)[:, :, None]
    change = np.expm1(np.where(bands < _LARGEST_LOG, bands, np.nan) * logged[:, None])
    table = _rows(regions, sectors, shock.horizon, bands).assign(
        percent=100 * change[0, 0].ravel(),
        dollars=(change[0, 0] * level).ravel(),
        level_imputed=np.repeat(arrays["series_imputed"][:, -1].ravel(), shape[2]),
        steps_away=np.repeat(np.where(np.isfinite(steps), steps, np.nan), shape[1] * shape[2]),
    )
    near = np.flatnonzero(steps <= 1)
    last_imputed = np.repeat(arrays["series_imputed"][near, -1].ravel(), shape[2])
    nearby = [
        _rows([regions[i] for i in near], sectors, shock.horizon, change[:, :, near] * scale).assign(
            unit=unit, level_imputed=last_imputed & (unit == "dollars")
        )
        for unit, scale in (("percent", 100), ("dollars", level[near]))
    ]
    statistics = {
        "shock_region": regions[origin],
        "shock_size": float((size * hit)[:, hit].mean()),
        "response_draws": len(draws),
    }
    tables = {"impulse_response": table, "nearby_response": pd.concat(nearby, ignore_index=True)}
    return Result(
        tables | {"series": _series(fitted, origin)}, statistics, explosive_notes(fitted.statistics, shock.horizon)
    )


def respond(transition: Transition, origin: int, size: np.ndarray, horizon: int) -> np.ndarray:
    """Bands (PARTS, 3, regions, m, horizon + 1) of the response to a shock of `size` (draws, m)."""
    state = np.zeros((transition.W.shape[0], *size.shape))
    state[origin] = size
    bands = np.zeros((len(PARTS), 3, len(state), size.shape[1], horizon + 1))
    bands[:2, :, origin, :, 0] = band(size.T)
    for h in range(1, horizon + 1):
        own, spillover = transition.own(state), transition.spillover(state)
        state = own + spillover
        moved = np.flatnonzero(state[:, 0].any(axis=1))
        for part, values in enumerate((state, own, spillover)):
            bands[part, ..., h][:, moved] = band(values[moved].swapaxes(1, 2))
    return bands


def _rows(regions: list[str], sectors: list[str], horizon: int, bands: np.ndarray) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([regions, sectors, range(horizon + 1)], names=["region", "sector", "horizon"])
    columns = {name: part for pair in zip(PARTS, bands, strict=True) for name, part in band_columns(*pair).items()}
    return index.to_frame(index=False).assign(**columns)


def _series(fitted: Result, origin: int) -> pd.DataFrame:
    """The shocked region's own history, with its imputed cells marked."""
    statistics, region = fitted.statistics, fitted.tables["regions"]["region"].iloc[origin]
    years = range(statistics["first_year"], statistics["last_year"] + 1, statistics["years_a_step"])
    keys = ["region", "year", "sector"]
    rows = pd.MultiIndex.from_product([[region], years, fitted.tables["sectors"]["sector"]], names=keys)
    table = rows.to_frame(index=False).assign(
        value=fitted.arrays["series"][origin].ravel(), imputed=fitted.arrays["series_imputed"][origin].ravel()
    )
    ends = fitted.tables["imputed"].set_index(keys)[["lower", "upper"]].reindex(rows)
    return table.assign(lower=ends["lower"].to_numpy(), upper=ends["upper"].to_numpy())
