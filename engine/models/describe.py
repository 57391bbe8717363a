"""One variable across regions and years: its level or growth, the ranking, and one region against those around it."""

from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from .. import terms
from ..data.prices import cpi
from ..errors import UserError, counted, listing
from ..limits import MAX_CATEGORIES
from ..result import Result
from ..spec import ModelSpec, Term
from ..study import Study
from . import Model


class DescribeSpec(ModelSpec):
    kind: Literal["describe"] = "describe"
    variable: Term
    real: bool = False
    """Turn current dollars into those of the last year."""
    measure: Literal["level", "growth"] = "level"
    year: int | None = None
    from_: int | None = Field(default=None, alias="from")
    region: str | None = None

    follow_ups: ClassVar[frozenset[str]] = frozenset({"measure", "year", "from_", "region"})


def fit(spec: DescribeSpec, study: Study) -> Result:
    term, sample = comparable_term(spec.variable, spec.real, study), study.everything()
    levels = np.array([], dtype=str)
    if term in study.data.textual or (term == "state" and term not in study.data.frame):
        codes, names = pd.factorize(sample.groups(term), sort=True)
        if len(names) > MAX_CATEGORIES:
            raise UserError(f"'{term}' has {len(names):,} different texts, too many to map; choose another variable.")
        levels = np.array(names, dtype=str)
        values = pd.Series(np.where(codes < 0, np.nan, codes), sample.rows).unstack().to_numpy()
    else:
        values = sample.wide(term)
    held = ~np.isnan(values).all(axis=0)
    if not held.any():
        raise UserError(f"'{spec.variable}' is missing in every row of the sample; choose another variable.")
    years = np.array(sample.periods)[held]
    arrays = {"values": values[:, held], "ids": np.array(sample.regions), "years": years, "levels": levels}
    return Result(statistics={"term": term}, arrays=arrays)


def comparable_term(term: str, real: bool, study: Study) -> str:
    """With `real`, a term in current dollars becomes one in the last year's dollars."""
    if not (real and study.data.is_panel and terms.unit(term, study.data) == "dollars"):
        return term
    return (
        f"real({terms.quoted(term) if term in study.data.frame else term}, {min(study.years[-1], cpi().index.max())})"
    )


def follow_up(spec: DescribeSpec, study: Study, fitted: Result) -> Result:
    values, ids, levels = (fitted.arrays[name] for name in ("values", "ids", "levels"))
    years: list[int] = fitted.arrays["years"].tolist()
    earliest, latest = well_covered(values)
    last = _place(spec.year, years, latest, spec) if study.data.is_panel else 0
    statistics = {"measure": "level", "year": years[last] if study.data.is_panel else None}
    shown = values[:, last]
    if len(levels):
        names = pd.Series(shown).map(dict(enumerate(levels.tolist())))
        table = pd.DataFrame({"region": ids, "value": names})
        return Result({"values": table}, statistics | {"measure": "category"})
    if spec.measure == "growth" and len(years) > 1:
        first = _place(spec.from_, years, earliest if earliest < last else 0, spec)
        if first >= last:
            raise UserError(f"Growth from {years[first]} to {years[last]} spans no time; choose a later last year.")
        is_rate = terms.unit(spec.variable, study.data).startswith("percent") or bool((values < 0).any())
        statistics |= {"measure": "change" if is_rate else "growth", "from": years[first]}
        start = values[:, first]
        shown = shown - start if is_rate else _yearly_growth(start, shown, years[last] - years[first], ids, study)
    if np.isnan(shown).all():
        raise UserError(f"No {study.data.noun[0]} has '{spec.variable}' in both years; choose other years.")
    table = pd.DataFrame({"region": ids, "value": shown})
    table["rank"] = table["value"].rank(ascending=False, method="min")
    low, median, high = np.nanquantile(shown, [0.1, 0.5, 0.9])
    statistics |= {"median": median, "p10": low, "p90": high, "regions": int(np.isfinite(shown).sum())}
    if statistics["measure"] == "growth":
        table["rate"] = _log_growth(values[:, [first]], values[:, [last]], np.array(years[last] - years[first]))[:, 0]
        low, median, high = table["rate"].quantile([0.1, 0.5, 0.9])
        statistics |= {"rate_median": median, "rate_p10": low, "rate_p90": high}
        if vanished := ids[shown == -100].tolist():
            who = f"{counted(len(vanished), *study.data.noun)}: {listing(study.data.named(vanished))}"
            study.note(f"A fall to zero has no log rate, so none is mapped for {who}.")
    tables = {"values": table}
    if spec.region is not None and spec.region in ids:
        tables["series"] = against_others(study, spec.region, pd.DataFrame(values, ids.tolist(), years))
    elif spec.region is not None:
        study.note(f"{study.data.named([spec.region])[0]} is not in the sample, so it has no series.")
    return Result(tables, statistics)


def through_time(result: Result) -> pd.DataFrame:
    """What a Result measures, by region, for each year that it could have been asked for. Growth is the log rate."""
    values, ids, years, levels = (result.arrays[name] for name in ("values", "ids", "years", "levels"))
    measure = result.statistics["measure"]
    if measure == "category":
        values = np.array([*levels, None], object)[np.nan_to_num(values, nan=-1).astype(int)]
    elif measure != "level":
        first = years.tolist().index(result.statistics["from"])
        start, ends, spans = values[:, [first]], values[:, first + 1 :], years[first + 1 :] - years[first]
        values, years = ends - start if measure == "change" else _log_growth(start, ends, spans), years[first + 1 :]
    return pd.DataFrame(values, ids.tolist(), years.tolist(), copy=False)


def well_covered(values: np.ndarray) -> tuple[int, int]:
    """The first and last column of `values` (regions, years) with at least half as many values as the fullest."""
    counts = (~np.isnan(values)).sum(axis=0)
    full = np.flatnonzero(2 * counts >= counts.max())
    return int(full[0]), int(full[-1])


def against_others(study: Study, region: str, values: pd.DataFrame) -> pd.DataFrame:
    """By year: a region's value, and the medians of its neighbours, its state and the whole sample."""
    states = study.data.states.reindex(values.index)
    in_state = values[(states == states[region]).to_numpy()]
    columns = {
        "value": values.loc[region],
        "neighbors": values.loc[neighbours_of(study, region, values.index)].median(),
        "state": in_state.median() if len(in_state) > 1 else np.nan,
        "sample": values.median(),
    }
    return pd.DataFrame(columns).rename_axis("year").reset_index()


def neighbours_of(study: Study, region: str, ids: pd.Index) -> list[str]:
    """A region's neighbours among `ids`; none where there is no map to tell."""
    geography = study.data.geography
    if study.weights_spec.needs_map:
        if geography is None or region not in geography.regions.index:
            return []
        ids = ids[geography.regions.index.get_indexer(ids) >= 0]
        if geography.points and study.weights_spec.kind in ("queen", "rook"):
            nearest = study.weights_spec.model_copy(update={"kind": "knn", "k": min(4, len(ids) - 1)})
            return study.weights(ids.tolist(), nearest).neighbours(region)
    return study.weights(ids.tolist()).neighbours(region)


def _place(year: int | None, years: list[int], default: int, spec: DescribeSpec) -> int:
    if year is not None and year not in years:
        held = listing(years) if len(years) <= 6 else f"{years[0]} to {years[-1]}"
        raise UserError(f"'{spec.variable}' has no values for {year}; choose from {held}.")
    return default if year is None else years.index(year)


def _yearly_growth(start: np.ndarray, end: np.ndarray, span: int, ids: np.ndarray, study: Study) -> np.ndarray:
    """Compound growth, in percent a year."""
    if (from_zero := (start == 0) & ~np.isnan(end)).any():
        names = listing(study.data.named(ids[from_zero].tolist()))
        study.note(
            f"Growth from zero has no rate, so none is shown for {counted(from_zero.sum(), *study.data.noun)}: {names}."
        )
    return 100 * ((end / np.where(from_zero, np.nan, start)) ** (1 / span) - 1)


def _log_growth(start: np.ndarray, ends: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """In percent a year. There is none from zero or to zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = 100 * np.log(ends / start) / spans
    return np.where(np.isfinite(rates), rates, np.nan)


MODEL = Model(DescribeSpec, fit, follow_up)
