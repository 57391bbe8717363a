"""Fits a clubs Analysis."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ... import levels
from ...errors import UserError, counted, listing
from ...result import Result
from ...study import Study
from ...terms import unit
from .log_t import CRITICAL, LogT, dispersion, trend
from .search import find_clubs, merged

FEWEST_YEARS = 10
_FEWEST_FITTED = 5
_MOST_CELLS = 5e7


class ClubsSpec(levels.LevelSpec):
    kind: Literal["clubs"] = "clubs"
    smoothing: float = Field(default=400, ge=0, le=1e6)
    trim: float = Field(default=1 / 3, ge=0.1, le=0.6)
    sieve: float = Field(default=0, ge=-1.65, le=100)
    strict: bool = False
    merge: bool = True
    placebos: int = Field(default=0, ge=0, le=999)


def prepare(spec: ClubsSpec, study: Study) -> tuple[pd.DataFrame, LogT]:
    """The logs, regions by years with no gap, and the test for that many years."""
    term = levels.level_term(spec, study)
    values = levels.by_year(spec, study, levels.period(spec, study, FEWEST_YEARS), term, FEWEST_YEARS)
    years, spacing = values.columns, np.diff(values.columns)
    if np.ptp(spacing):
        before, after = years[spacing.argmax() :][:2]
        raise UserError(f"The years have a gap between {before} and {after}; keep the years on one side of it.")
    if (short := values.isna().any(axis=1)).any():
        study.note(f"Left out {levels.named(study, values.index[short])}, for lacking some years.")
        values = values[~short]
    levels.require_regions(len(values), study)
    if (small := (values <= 1).any(axis=1)).any():
        raise UserError(
            f"The test divides logs by their mean, so '{term}' must be above 1, and it is not in "
            f"{levels.named(study, values.index[small], 3)}; use smaller units, as in '1000 * ({term})', or a filter."
        )
    test = LogT(len(years), round(spec.trim * len(years)))
    if test.periods - test.skipped < _FEWEST_FITTED:
        raise UserError(f"The trim leaves under {_FEWEST_FITTED} years for the test; lower it, or widen the period.")
    if spec.placebos * values.size > _MOST_CELLS:
        raise UserError(f"So large a panel allows {int(_MOST_CELLS / values.size)} placebos; ask for no more.")
    if np.ptp(values.iloc[:, 0]) == 0:
        raise UserError(f"'{term}' is the same everywhere in {years[0]}; choose a level that differs between places.")
    study.used = study.everything(pd.MultiIndex.from_product([values.index, years], names=study.rows.names)), [term]
    if unit(term, study.data) == "dollars":
        study.note(f"'{term}' is in current dollars, and inflation looks like convergence to this test; use real().")
    study.note("The test is on logs over their mean, so the units of the variable change its slope and its clubs.")
    return np.log(values), test


def fit(spec: ClubsSpec, study: Study) -> Result:
    logs, test = prepare(spec, study)
    paths, years = trend(logs.to_numpy(), spec.smoothing), logs.columns
    slope, t = test.of(paths)
    clubs = _clubs(spec, paths, test)
    membership = np.full(len(paths), np.nan)
    for number, members in enumerate(clubs, 1):
        membership[members] = number
    relative = np.exp(paths - paths.mean(axis=0))
    statistics: dict[str, Any] = {"from": years[0], "to": years[-1], "n": len(paths), "log_t_slope": slope, "log_t": t}
    statistics |= {"log_t_newey_west": test.newey_west(paths), "converges": t > CRITICAL}
    statistics |= {"clubs": len(clubs), "divergent": int(np.isnan(membership).sum())}
    statistics |= {"sigma_first": logs.iloc[:, 0].std(), "sigma_last": logs.iloc[:, -1].std()}
    regions = {"region": logs.index, "club": pd.array(membership, "Int64")}
    regions |= {"first_relative": relative[:, 0], "last_relative": relative[:, -1]}
    H = dispersion(paths)
    tables = {
        "clubs": _summary(clubs, paths, test),
        "regions": pd.DataFrame(regions),
        "paths": _paths(clubs, paths, years),
        "dispersion": pd.DataFrame({"year": years, "h": H, "outcome": [np.nan] * test.skipped + [*test.outcome(H)]}),
    }
    if len(failing := tables["clubs"][tables["clubs"]["log_t"] <= CRITICAL]):
        study.note(
            f"Each member fits its club's core, but taken whole the test rejects {counted(len(failing), 'club')} "
            f"({listing(failing['club'])}); set 'strict' to admit fewer."
        )
    if spec.placebos:
        tables["placebos"] = _placebos(spec, study, logs.to_numpy(), test)
    return Result(tables, statistics)


def _clubs(spec: ClubsSpec, paths: np.ndarray, test: LogT) -> list[np.ndarray]:
    clubs = find_clubs(paths, test, spec.sieve, spec.strict)
    return merged(clubs, paths, test) if spec.merge else clubs


def _summary(clubs: list[np.ndarray], paths: np.ndarray, test: LogT) -> pd.DataFrame:
    gaps = (paths - paths.mean(axis=0))[:, [0, -1]]
    rows = [
        (number, len(members), *test.of(paths[members]), *np.exp(gaps[members].mean(axis=0)))
        for number, members in enumerate(clubs, 1)
    ]
    return pd.DataFrame(rows, columns=["club", "regions", "slope", "log_t", "first_relative", "last_relative"])


def _paths(clubs: list[np.ndarray], paths: np.ndarray, years: pd.Index) -> pd.DataFrame:
    """Each club's geometric mean over everyone's, with the middle half of its members."""
    rows: list[tuple[float, ...]] = []
    gaps = paths - paths.mean(axis=0)
    for number, members in enumerate(clubs, 1):
        middle = np.exp([gaps[members].mean(axis=0), *np.quantile(gaps[members], [0.25, 0.75], axis=0)])
        rows += zip([number] * len(years), years, *middle, strict=True)
    return pd.DataFrame(rows, columns=["club", "year", "relative", "lower", "upper"])


def _placebos(spec: ClubsSpec, study: Study, logs: np.ndarray, test: LogT) -> pd.DataFrame:
    """The same search where there are no clubs: each year's growth rates are dealt out at random to the regions."""
    rows, growth = [], np.diff(logs)
    for number in range(spec.placebos):
        study.progress(number / spec.placebos, "Seeking clubs among random walks")
        walks = np.column_stack([logs[:, 0], study.rng(number).permuted(growth, axis=0)]).cumsum(axis=1)
        paths = trend(walks, spec.smoothing)
        rows.append((number + 1, test.of(paths)[1], len(_clubs(spec, paths, test))))
    return pd.DataFrame(rows, columns=["placebo", "log_t", "clubs"])
