"""From levels to the tables of a forecast, for the model `forecast` and for a place's profile."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...errors import UserError
from ...result import Result
from ...study import Study
from ...wholes import Wholes
from .method import FEWEST_YEARS, Method, ahead, learn, longest_horizon, walk_errors

MAX_AHEAD = 10
_ORIGINS_JUDGED = 20
_EARLIEST_JUDGED = 5


def prepare(levels: pd.DataFrame, term: str, study: Study) -> Result:
    """Learn from `levels` (regions by years). The Result has the table `record`, and the arrays for an `Outlook`."""
    years = levels.columns.to_numpy(int)
    years = years[np.flatnonzero(np.diff(years, prepend=-1) != 1)[-1] :]
    if len(years) < FEWEST_YEARS:
        raise UserError(
            f"A forecast needs figures for {FEWEST_YEARS} years in a row, and this sample ends with {len(years)}; "
            "choose yearly data, or widen the years."
        )
    logs = _logs(levels[years].to_numpy())
    if np.isnan(logs[:, -1]).mean() > 0.5 or (levels[years] < 0).to_numpy().mean() > 0.05:
        raise UserError(f"A forecast follows growth, which needs '{term}' above zero; choose a level such as income.")
    method = learn(logs, min(MAX_AHEAD, longest_horizon(len(years))))
    paths, (common, common_reach) = method.paths(logs), method.common_path()
    errors = ahead(logs, common.shape[1]) - paths.own - common
    record = _record(errors, np.hypot(paths.own_reach, common_reach), walk_errors(logs, common.shape[1]), years)
    kept = ~np.isnan(logs[:, -1] + paths.own[:, -1, 0])
    if not kept.any():
        raise UserError(f"No {study.data.noun[0]} has '{term}' in four years up to {years[-1]}; choose other years.")
    own, last = paths.own[kept, -1], np.exp(logs[kept, -1])
    sizes = last * _weights(term, levels.index[kept], years[-1], study)
    arrays = {
        "years": years,
        "ids": levels.index[kept].to_numpy(str),
        "last": last,
        "own": own,
        "own_reach": paths.own_reach[kept, -1],
        "whole": np.log(sizes @ np.exp(own) / sizes.sum()),
    }
    named = {f"forecast_{name}": values for name, values in arrays.items()}
    return Result({"record": record}, arrays=named | method.to_arrays())


@dataclass(frozen=True)
class Outlook:
    """With `national_growth`, the sample as a whole grows at that rate, and the bands take it for certain."""

    arrays: Mapping[str, np.ndarray]
    horizon: int
    national_growth: float | None = None

    @staticmethod
    def furthest(arrays: Mapping[str, np.ndarray]) -> int:
        return len(arrays["forecast_whole"])

    def statistics(self) -> dict[str, Any]:
        last, step = int(self._years[-1]), self.horizon - 1
        whole, reach = self._common[0][step] + self.arrays["forecast_whole"][step], self._common[1][step]
        ends = {"": whole, "_lower": whole - reach, "_upper": whole + reach}
        growth = {f"national_growth{end}": 100 * change / self.horizon for end, change in ends.items()}
        return {"forecast_from": last, "forecast_to": last + self.horizon, **growth}

    def everywhere(self) -> pd.DataFrame:
        parts = (self.arrays[f"forecast_{name}"] for name in ("ids", "last", "own", "own_reach"))
        return self._table(*parts)

    def of(self, name: str, series: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One series's forecast, and what was forecast for it `horizon` years before each past year."""
        logs = _logs(series.reindex(self._years).to_numpy(float)[None])
        paths, step = self._method.paths(logs), self.horizon - 1
        if np.isnan(logs[0, -1] + paths.own[0, -1, 0]):
            raise UserError(f"A forecast needs a figure for {self._years[-1]} and three earlier yearly changes.")
        future = self._table(np.array([name]), np.exp(logs[:, -1]), paths.own[:, -1], paths.own_reach[:, -1])
        common, common_reach = (part[:, step] for part in self._method.common_path())
        middle, reach = logs[0] + paths.own[0, :, step] + common, np.hypot(paths.own_reach[0, :, step], common_reach)
        past = pd.DataFrame({"origin": self._years, "year": self._years + self.horizon, **_band(middle, reach)})
        past["actual"] = series.reindex(past["year"]).to_numpy()
        return future, past.dropna().tail(_ORIGINS_JUDGED).reset_index(drop=True)

    @property
    def _years(self) -> np.ndarray:
        return self.arrays["forecast_years"]

    @cached_property
    def _method(self) -> Method:
        return Method.from_arrays(self.arrays)

    @cached_property
    def _common(self) -> tuple[np.ndarray, np.ndarray]:
        path, reach = (part[-1] for part in self._method.common_path())
        if self.national_growth is None:
            return path, reach
        given = self.national_growth / 100 * np.arange(1, len(path) + 1)
        return given - self.arrays["forecast_whole"], np.zeros_like(reach)

    def _table(self, ids: np.ndarray, last: np.ndarray, own: np.ndarray, own_reach: np.ndarray) -> pd.DataFrame:
        steps = np.arange(1, self.horizon + 1)
        change = (own + self._common[0])[:, : self.horizon]
        # With few past errors, a far band may come out narrower than a near one.
        reach = np.maximum.accumulate(np.hypot(own_reach, self._common[1]), axis=1)[:, : self.horizon]
        columns = _band(np.log(last)[:, None] + change, reach) | {"growth": 100 * change / steps}
        keys = {"region": np.repeat(ids, self.horizon), "year": np.tile(self._years[-1] + steps, len(ids))}
        return pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})


def _band(middle: np.ndarray, reach: np.ndarray) -> dict[str, np.ndarray]:
    return {"estimate": np.exp(middle), "lower": np.exp(middle - reach), "upper": np.exp(middle + reach)}


def _logs(levels: np.ndarray) -> np.ndarray:
    return np.log(np.where(levels > 0, levels, np.nan))


def _weights(term: str, ids: pd.Index, year: int, study: Study) -> np.ndarray:
    """What each region's level is multiplied by in the whole: its people, for income per person."""
    weight = Wholes(study.data, study.selection).weight(term)
    if weight is None:
        return np.ones(len(ids))
    weights = np.nan_to_num(study.everything(pd.MultiIndex.from_product([ids, [year]])).vector(weight))
    return weights if weights.any() else np.ones(len(ids))


def _record(errors: np.ndarray, reach: np.ndarray, walk: np.ndarray, years: np.ndarray) -> pd.DataFrame:
    """By horizon, over the latest origins: errors in percent, against a random walk's, and the bands' coverage."""
    rows = []
    for h in range(errors.shape[2]):
        end = len(years) - h - 1
        origins = np.arange(min(max(end - _ORIGINS_JUDGED, _EARLIEST_JUDGED), end - 2), end)
        missed, allowed, naive = (values[:, origins, h] for values in (errors, reach, walk))
        known, banded = ~np.isnan(missed), ~np.isnan(missed + allowed)
        if not known.any():
            continue
        error, walk_error = (100 * np.sqrt(np.mean(values[known] ** 2)) for values in (missed, naive))
        rows.append(
            {"horizon": h + 1, "first_origin": years[origins[0]], "last_origin": years[origins[-1]]}
            | {"forecasts": int(known.sum()), "median_miss": 100 * np.median(np.abs(missed[known]))}
            | {"error": error, "walk_error": walk_error, "ratio": error / walk_error if walk_error else np.nan}
            | {"covered": np.mean(np.abs(missed[banded]) <= allowed[banded]) if banded.any() else np.nan}
        )
    return pd.DataFrame(rows)
