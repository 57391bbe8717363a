"""Impulse responses of every sector, from the draws of a finished fit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ...bayes.stability import explosive_notes
from ...dynamics import response
from ...dynamics.impulse import Base, Target
from ...dynamics.measure import Measure, measure_of, unit_of
from ...errors import UserError, suggestion
from ...result import Result
from ...sectors.accounts import Accounts, sector_names
from ...study import Study
from .spec import SectorShock, SectorVarSpec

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
    shock, arrays = spec.shock, fitted.arrays
    sectors = fitted.tables["sectors"]["sector"].tolist()
    if shock.sector is not None and shock.sector not in sectors:
        raise UserError(f"The model has no sector '{shock.sector}' to shock; {suggestion(shock.sector, sectors)}")
    target, m = Target.of(shock, fitted, study), len(sectors)
    if (count := len(target.regions) * m * (shock.horizon + 1)) > _MOST_ROWS:
        longest = _MOST_ROWS // (len(target.regions) * m) - 1
        raise UserError(f"The response would fill {count:,} rows; ask for a horizon of at most {longest}.")
    draws = target.draws(len(arrays["draws_alpha"]), m * shock.horizon)
    alpha, rho = (arrays[f"draws_{name}"][draws].reshape(-1, m, m) for name in ("alpha", "rho"))
    transition = Transition(target.W[target.reached][:, target.reached], alpha, rho)
    bases, amount_unit = _bases(spec, study, fitted)
    hit = np.array([shock.sector in (None, sector) for sector in sectors])
    size = _size(shock, hit, target, bases, fitted, draws)

    readings = []
    for same_year in target.readings:
        start = np.zeros((len(target.reached), len(draws), m))
        for j in np.flatnonzero(hit):
            start[:, :, j] = target.start(size[:, :, j], arrays["draws_lambda"][draws, j] if same_year else None)
        readings.append(response.follow(transition, start, target, bases, shock.horizon, same_year))
    ratio, notes = response.proportion(readings, study.data.noun)
    if len(readings) > 1:
        notes += response.growing_notes(readings[0].bands["total"][0, target.hit][:, hit].mean(axis=(0, 1)))
    else:
        notes += explosive_notes(fitted.statistics, shock.horizon)
    statistics = {
        "shock_region": target.regions[target.origin],
        "shocked_regions": int(target.hit.sum()),
        "shock_size": float(size[:, :, hit].mean()),
        "same_year": target.readings[0],
        "response_draws": len(draws),
        "amount_unit": amount_unit,
        **ratio,
    }
    tables = _response_tables(readings[0], target, bases, fitted) | {"series": _series(fitted, target.origin)}
    return Result(tables | response.impact_tables(readings, target, bases, sectors), statistics, notes)


def _bases(spec: SectorVarSpec, study: Study, fitted: Result) -> tuple[list[Base], str]:
    """What each sector's percentages are of, and the unit of those totals if they share one."""
    assert spec.shock is not None
    regions, year = fitted.tables["regions"]["region"].tolist(), fitted.statistics["last_year"]
    named = sector_names(study.data, ["earnings"], list(study.selection.variables))
    bases, units = [], set()
    for j, (sector, is_log) in enumerate(fitted.tables["sectors"][["sector", "logged"]].to_numpy()):
        last = fitted.arrays["series"][:, -1, j]
        if set(sector.split("+")) <= set(named) and not study.data.column(sector):
            rows = pd.MultiIndex.from_product([regions, [year]], names=["id", "year"])
            jobs = Accounts(study.everything(rows)).total("jobs")[:, 0]
            bases.append(Base(Measure(None, is_relative=True), np.exp(last), np.exp(last) * jobs))
            units.add(f"{year if spec.prices == 'current' else spec.prices} dollars")
            continue
        measure = measure_of(sector, study.data, study.selection, spec.shock.measure, spec.shock.total)
        if is_log and not measure.is_relative:
            measure = Measure(None, is_relative=True, total=spec.shock.total)
        base = Base.of(measure, regions, year, study)
        bases.append(base if measure.is_change else replace(base, level=np.exp(last) if is_log else last))
        units.add(unit_of(measure.total, study.data, study.selection))
    if len(units) > 1:
        return [replace(base, total=np.full(len(regions), np.nan)) for base in bases], ""
    return bases, units.pop()


def _size(
    shock: SectorShock, hit: np.ndarray, target: Target, bases: list[Base], fitted: Result, draws: np.ndarray
) -> np.ndarray:
    """(hit regions, 1 or draws, m). A total is shared among the sectors that are `hit`, in proportion."""
    if shock.size is None:
        if (own := fitted.arrays.get("typical_surprises")) is not None:
            return own[target.hit, None] * hit
        return np.sqrt(fitted.arrays["draws_sigma2"][draws])[None] * hit
    size = np.zeros((int(target.hit.sum()), 1, len(bases)))
    whole = np.sum([bases[j].total for j in np.flatnonzero(hit)], axis=0)
    for j in np.flatnonzero(hit).tolist():
        size[:, 0, j] = replace(bases[j], total=whole).size(shock, target.hit)
    return size


def _response_tables(
    reading: response.Reading, target: Target, bases: list[Base], fitted: Result
) -> dict[str, pd.DataFrame]:
    """Percent and money exist for logs only. Money is reckoned on each region's level in the last year."""
    arrays, regions, steps = fitted.arrays, target.regions, target.steps
    bands = np.array([reading.bands[name] for name in PARTS])
    m, periods = bands.shape[-2:]
    keys = {"region": regions, "sector": fitted.tables["sectors"]["sector"].tolist(), "horizon": range(periods)}
    logged = np.where([base.measure.is_relative and not base.measure.is_change for base in bases], 1.0, np.nan)
    logged[~fitted.tables["sectors"]["logged"]] = np.nan
    level = np.exp(arrays["series"][:, -1] * logged)[:, :, None]

    def change(values: np.ndarray) -> np.ndarray:
        return np.expm1(np.where(values < _LARGEST_LOG, values, np.nan) * logged[:, None])

    shown = (*PARTS, "level") if any(base.measure.is_change for base in bases) else PARTS
    table = response.rows(keys, {name: reading.bands[name] for name in shown}).assign(
        percent=100 * change(bands[0, 0]).ravel(),
        dollars=(change(bands[0, 0]) * level).ravel(),
        level_imputed=np.repeat(arrays["series_imputed"][:, -1].ravel(), periods),
        steps_away=np.repeat(np.where(np.isfinite(steps), steps, np.nan), m * periods),
    )
    if (effects := arrays.get("draws_sector_effects")) is not None:
        table["with_sector_effect"] = (bands[0, 0] + effects.mean(axis=0)[:, None]).ravel()
    near = np.flatnonzero(steps <= 1)
    last_imputed = np.repeat(arrays["series_imputed"][near, -1].ravel(), periods)
    keys["region"] = [regions[i] for i in near]
    nearby = [
        response.rows(keys, dict(zip(PARTS, change(bands[:, :, near]) * scale, strict=True))).assign(
            unit=unit, level_imputed=last_imputed & (unit == "dollars")
        )
        for unit, scale in (("percent", 100), ("dollars", level[near]))
    ]
    return {"impulse_response": table, "nearby_response": pd.concat(nearby, ignore_index=True)}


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
