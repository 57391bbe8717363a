"""Is it clustered? Moran's I for a map and for each region, and through the years (Beregovska 2015, section 2.1)."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from ..correlogram import correlogram
from ..errors import UserError, counted, listing
from ..result import Result
from ..sample import Sample
from ..spatial.hot_spots import g_star, spots
from ..spatial.moran import ISLAND, NOT_SIGNIFICANT, LocalMoran, global_moran, local_moran, q_values, varies
from ..spatial.weights import Weights
from ..spec import Draws, ModelSpec, Term
from ..study import Study
from . import Model

FEWEST_REGIONS = 5
MANY_ISLANDS = 0.1
MAX_WORK = 1e12


class MoranSpec(ModelSpec):
    kind: Literal["moran"] = "moran"
    variable: Term
    neighbors_variable: Term | None = None
    permutations: Draws = 999
    year: int | None = None
    space_time: bool = False
    level: float = Field(default=0.05, gt=0, lt=0.5)
    false_discovery: bool = False
    region: str | None = Field(default=None, max_length=200)

    follow_ups: ClassVar[frozenset[str]] = frozenset({"year", "space_time", "level", "false_discovery", "region"})


class _Years(NamedTuple):
    """Pairs of periods, the centre's `t` and the neighbours' `s`, in which the same regions are `known`."""

    known: np.ndarray
    weights: Weights
    t: np.ndarray
    s: np.ndarray


def check(spec: MoranSpec, study: Study) -> None:
    sample, x, y = _values(spec, study)
    for _ in _groups(spec, study, sample, x, y):
        pass


def fit(spec: MoranSpec, study: Study) -> Result:
    """Global Moran in every year, against the neighbours in that year and in the period before it."""
    sample, x, y = _values(spec, study)
    parts = [_path(spec, study, sample, x, y, group) for group in _groups(spec, study, sample, x, y)]
    if not parts:
        return Result()
    table = pd.concat(parts).sort_values("year")
    same = table["year"] == table["neighbors_year"]
    if skipped := sorted(set(sample.periods) - set(table["year"][same])):
        study.note(f"No Moran's I for {listing(skipped, 100)}: too few neighbours have values that differ.")
    by_year = table[same].drop(columns="neighbors_year")
    return Result({"by_year": by_year.reset_index(drop=True), "space_time": table[~same].reset_index(drop=True)})


def _groups(spec: MoranSpec, study: Study, sample: Sample, x: np.ndarray, y: np.ndarray) -> Iterator[_Years]:
    """Years with the same regions share their weights and their permutations."""
    if len(sample.periods) == 1 or _is_timeless(x, y):
        return
    pairs = [(t, t) for t in range(x.shape[1])]
    pairs += [(t, before) for t, _ in pairs if (before := _period_before(study, sample, t)) is not None]
    groups = defaultdict(list)
    for t, s in pairs:
        groups[(~np.isnan(x[:, t] + y[:, s])).tobytes(), t == s].append((t, s))
    for number, members in enumerate(map(np.array, groups.values())):
        study.progress(number / len(groups), "Shuffling the map in every year")
        centres, arounds = members.T
        known = ~np.isnan(x[:, centres[0]] + y[:, arounds[0]])
        if known.sum() < FEWEST_REGIONS:
            continue
        weights = study.weights(_ids(sample, known), quiet=True)  # or each set of regions would list its islands
        usable = members[varies(x[known][:, centres]) & varies(y[known][:, arounds])]
        if len(usable) and weights.matrix.nnz:
            _require_affordable(weights.matrix.nnz * len(pairs), spec)
            yield _Years(known, weights, *usable.T)


def _path(spec: MoranSpec, study: Study, sample: Sample, x: np.ndarray, y: np.ndarray, group: _Years) -> pd.DataFrame:
    known, weights, t, s = group
    around = None if y is x and t[0] == s[0] else y[known][:, s]
    found = global_moran(weights.matrix, x[known][:, t], study.rng(0), around, spec.permutations)
    lower, upper = np.quantile(found.simulated, [0.025, 0.975], axis=0)
    years = np.array(sample.periods)
    columns = {"year": years[t], "neighbors_year": years[s], "moran_i": found.statistic, "p_value": found.p_value}
    counts = {"n": len(weights.ids), "islands": len(weights.islands)}
    return pd.DataFrame(columns | {"chance_lower": lower, "chance_upper": upper} | counts)


def follow_up(spec: MoranSpec, study: Study, fitted: Result) -> Result:
    """The chosen year: its global test, its scatter plot and its local clusters."""
    sample, x, y = _values(spec, study)
    timeless = len(sample.periods) > 1 and _is_timeless(x, y)
    t, s = _chosen_periods(spec, study, sample, timeless)
    known = ~np.isnan(x[:, t] + y[:, s])
    if known.sum() < FEWEST_REGIONS:
        raise UserError(
            f"Moran's I needs {FEWEST_REGIONS} or more {study.data.noun[1]} with values and has {known.sum()}; "
            "widen the sample or choose another year."
        )
    weights = study.weights(_ids(sample, known))
    W, centre, around = weights.matrix, x[known, t], None if y is x and t == s else y[known, s]
    _require_affordable(W.nnz, spec)
    overall = global_moran(W, centre, study.rng(0), around, spec.permutations)
    if np.ptp(overall.simulated) < 1e-9:
        raise UserError(
            "Every shuffle gives the same Moran's I, as when all are neighbours of all; use fewer neighbours."
        )
    local = local_moran(W, centre, study.rng(1), around, spec.permutations)
    clusters = local.clusters(spec.level, spec.false_discovery)
    regions = {
        "region": weights.ids,
        "value": centre,
        "score": local.score,
        "lag": local.lag,
        "local_i": local.statistic,
        "p_value": local.p_value,
        "q_value": q_values(local.p_value),
        "quadrant": local.quadrants,
        "cluster": clusters,
        "neighbors": weights.counts,
    }
    if around is None:
        share, z = g_star(W, centre)
        regions |= {"g_star": share, "g_z": z, "spot": spots(z, clusters)}
    statistics: dict[str, Any] = {
        "moran_i": overall.statistic[0],
        "p_value": overall.p_value[0],
        "chance_mean": overall.simulated.mean(),
        "chance_spread": overall.simulated.std(ddof=1),
        "n": len(centre),
        "islands": len(weights.islands),
        "significant": int(np.count_nonzero(~np.isin(clusters, [NOT_SIGNIFICANT, ISLAND]))),
    }
    statistics["slope"], statistics["intercept"] = _line(local)
    if study.data.is_panel and not timeless:
        statistics |= {"year": sample.periods[t], "neighbors_year": sample.periods[s]}
    if not statistics["significant"]:
        _note_resolution(spec, study, local)
    if statistics["islands"] > MANY_ISLANDS * len(centre):
        study.note("So many islands can distort Moran's I, even past 1; nearest neighbours leave none.")
    tables = {"regions": pd.DataFrame(regions)}
    if spec.region:
        tables |= _correlogram(spec.region, study, sample, x)
    return Result(tables, statistics, arrays={"draws_moran": overall.simulated, "columns_moran": np.array(["moran_i"])})


def _values(spec: MoranSpec, study: Study) -> tuple[Sample, np.ndarray, np.ndarray]:
    """The centre's and the neighbours' variable, (regions, periods) with NaN. With one variable they are one array."""
    terms = [spec.variable, spec.neighbors_variable or spec.variable]
    sample = (study.panel if len(study.years) > 1 else study.cross_section)(terms, spatial=True)
    x = sample.wide(terms[0])
    return sample, x, x if terms[0] == terms[1] else sample.wide(terms[1])


def _is_timeless(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether nothing changes from year to year, as with growth() or at()."""
    return all(np.array_equal(np.nanmin(values, axis=1), np.nanmax(values, axis=1)) for values in (x, y))


def _ids(sample: Sample, known: np.ndarray) -> list[str]:
    return np.array(sample.regions, object)[known].tolist()


def _period_before(study: Study, sample: Sample, t: int) -> int | None:
    """The place of the period one step earlier. A gap in the years is never stepped across."""
    if t == 0:
        return None
    return t - 1 if sample.periods[t] - sample.periods[t - 1] == np.diff(study.years).min() else None


def _chosen_periods(spec: MoranSpec, study: Study, sample: Sample, timeless: bool) -> tuple[int, int]:
    periods = sample.periods
    if spec.space_time and (timeless or len(periods) == 1):
        raise UserError(
            "The space-time version needs a variable that changes over the years; choose one, or turn it off."
        )
    if timeless or not study.data.is_panel:
        t = int(np.argmax(np.bincount(np.searchsorted(periods, sample.years))))
        return t, t
    if spec.year is not None and spec.year not in periods:
        held = listing(periods) if len(periods) <= 6 else f"the years with values from {periods[0]} to {periods[-1]}"
        raise UserError(f"'{spec.variable}' has no values for {spec.year}; choose from {held}.")
    t = len(periods) - 1 if spec.year is None else periods.index(spec.year)
    before = _period_before(study, sample, t) if spec.space_time else t
    if before is None:
        raise UserError(f"The period before {periods[t]} has no values to give the neighbours; choose a later year.")
    return t, before


def _require_affordable(links: int, spec: MoranSpec) -> None:
    if links * spec.permutations > MAX_WORK:
        raise UserError(f"{spec.permutations:,} permutations of so many neighbours would take too long; ask for fewer.")


def _line(local: LocalMoran) -> tuple[float, float]:
    """The least-squares line of the scatter plot, which has no islands."""
    score, lag = (values[~np.isnan(local.lag)] for values in (local.score, local.lag))
    slope = np.cov(score, lag)[0, 1] / score.var(ddof=1) if np.ptp(score) else np.nan
    return slope, lag.mean() - slope * score.mean()


def _note_resolution(spec: MoranSpec, study: Study, local: LocalMoran) -> None:
    least = 2 / (spec.permutations + 1)
    needed = int(np.ceil(least * np.count_nonzero(~np.isnan(local.p_value)) / spec.level))
    if least > spec.level:
        study.note(f"With {spec.permutations} permutations no p-value can reach {spec.level:g}; ask for more.")
    elif spec.false_discovery and needed > 1:
        study.note(
            f"With {spec.permutations:,} permutations no p-value is below {least:.2g}, so the false-discovery rule "
            f"finds nothing unless {counted(needed, *study.data.noun)} reach that; more permutations sharpen it."
        )


def _correlogram(region: str, study: Study, sample: Sample, x: np.ndarray) -> dict[str, pd.DataFrame]:
    if region not in sample.regions:
        study.note(f"No autocorrelations for '{region}', which is not in the sample.")
        return {}
    years = np.array(sample.periods) - sample.periods[0]
    step = int(np.gcd.reduce(years)) or 1
    series = np.full(years[-1] // step + 1, np.nan)
    series[years // step] = x[sample.regions.index(region)]
    try:
        found = correlogram(series)
    except UserError as error:
        study.note(str(error))
        return {}
    columns = {"region": region, "lag": found.lags * step, "acf": found.acf, "pacf": found.pacf, "band": found.band}
    return {"correlogram": pd.DataFrame(columns)}


MODEL = Model(MoranSpec, fit, follow_up, check)
