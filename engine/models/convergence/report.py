"""Fits a convergence Analysis."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse

from ... import conley
from ...errors import UserError, listing
from ...levels import FEWEST_REGIONS, LevelSpec, by_year, level_term, named, period
from ...result import Result
from ...sample import Sample
from ...spatial.logdet import LogDeterminant
from ...spec import Terms
from ...study import Study
from ...terms import unit
from .beta import BetaFit, beta_regression
from .measures import decades, f_test, moves, paired_test


class ConvergenceSpec(LevelSpec):
    kind: Literal["convergence"] = "convergence"
    x: Terms = Field(default=[])
    spatial: Literal["none", "error"] = "none"
    covariance: Literal["robust", "classical", "conley", "neighbors"] = "robust"
    miles: float | None = Field(default=None, gt=0, le=25_000)
    """For Conley's errors. Left out, it suits the size of the regions."""


def fit(spec: ConvergenceSpec, study: Study) -> Result:
    levels = _levels(spec, study)
    logs = np.log(levels)
    years = levels.columns.tolist()
    regressions = _Regressions(spec, study, logs)
    whole, ids = regressions.over(years[0], years[-1], spec.x)
    study.used = _at_start(spec, study, ids, years)
    first, last = logs.loc[ids, years[0]].to_numpy(), logs.loc[ids, years[-1]].to_numpy()
    if np.ptp(last) == 0:
        raise UserError(f"'{spec.variable}' is the same everywhere in {years[-1]}; choose another variable or year.")
    thesis = f_test(np.exp(first), np.exp(last))
    statistics: dict[str, Any] = {"from": years[0], "to": years[-1], "n": len(ids), **whole.summary}
    if regressions.miles:
        statistics["miles"] = regressions.miles
    if spec.x:
        statistics["absolute_beta"] = regressions.over(years[0], years[-1], [], ids)[0].summary["beta"]
    statistics |= _spreads(first, last) | {"variance_ratio": thesis.ratio, "variance_ratio_p_value": thesis.p_value}
    if np.isinf(statistics["speed"]):
        study.note("Those that began behind are predicted to end ahead, so there is no speed or half-life.")
    if abs(statistics.get("lambda", 0)) > 0.99:
        study.note("λ is at the edge of its range, so the intervals are not to be trusted; try other neighbours.")
    first_gap, last_gap = first - first.mean(), last - last.mean()
    regions = {
        "region": ids,
        "first": np.exp(first),
        "last": np.exp(last),
        "growth": (last - first) / (years[-1] - years[0]),
        "adjusted": whole.adjusted,
        "line": whole.line,
        "first_relative": np.exp(first_gap),
        "last_relative": np.exp(last_gap),
        "move": moves(first_gap, last_gap),
    }
    tables = {
        "coefficients": whole.coefficients,
        "decades": regressions.by_decade(ids),
        "spread": _spread(study, levels.loc[ids]),
        "regions": pd.DataFrame(regions),
    }
    return Result(tables, statistics)


def _spreads(first: np.ndarray, last: np.ndarray) -> dict[str, float]:
    paired = paired_test(first, last)
    sigmas = {"sigma_first": first.std(ddof=1), "sigma_last": last.std(ddof=1)}
    return sigmas | {"log_variance_ratio": paired.ratio, "log_variance_p_value": paired.p_value}


def _at_start(spec: ConvergenceSpec, study: Study, ids: list[str], years: list[int]) -> tuple[Sample, list[str]]:
    """The regression's rows and terms."""
    term, rows = _level_term(spec, study), pd.MultiIndex.from_product([ids, years[:1]], names=study.rows.names)
    terms = [f"at({term}, {years[0]})", f"at({term}, {years[-1]})", f"growth({term}, {years[0]}, {years[-1]})"]
    return study.everything(rows), [*terms, *spec.x]


def _levels(spec: ConvergenceSpec, study: Study) -> pd.DataFrame:
    """The variable, regions by years, for the regions that have both end years. Cells between may be NaN."""
    sample = period(spec, study)
    term = _level_term(spec, study)
    levels = by_year(spec, study, sample, term)
    ends = levels.iloc[:, [0, -1]]
    if (lacking := ends.isna().any(axis=1)).any():
        study.note(f"Left out {named(study, levels.index[lacking])}, for lacking {' or '.join(map(str, ends))}.")
    if (unlogged := (ends <= 0).any(axis=1) & ~lacking).any():
        raise UserError(
            f"Growth needs values above zero, and '{term}' is zero or less in "
            f"{named(study, levels.index[unlogged], 3)}; choose another variable, or add the filter '{term} > 0'."
        )
    levels = levels[~lacking]
    if (unlogged := (levels <= 0).any(axis=1)).any():
        study.note(f"Years with a value of zero or less count as missing for {named(study, levels.index[unlogged])}.")
    return levels.where(levels > 0)


def _level_term(spec: ConvergenceSpec, study: Study) -> str:
    term = level_term(spec, study)
    if unit(term, study.data) == "dollars":
        study.note(
            f"'{term}' is in current dollars. Inflation leaves β and the spread of logs as they are, but it raises "
            "growth and the variance of levels; real() takes it out."
        )
    return term


@dataclass
class _Regressions:
    """β for any period, among the regions that have its two years and its controls."""

    spec: ConvergenceSpec
    study: Study
    logs: pd.DataFrame
    _logdets: dict[tuple[str, ...], LogDeterminant] = field(default_factory=dict)
    _kernels: dict[tuple[str, ...], sparse.csr_array] = field(default_factory=dict)
    miles: float | None = None

    def over(self, start: int, stop: int, x: list[str], ids: list[str] | None = None) -> tuple[BetaFit, list[str]]:
        """Controls take their values in the period's first year."""
        covariance, spatial = self.spec.covariance, self.spec.spatial == "error"
        if spatial and covariance == "neighbors":  # the model allows for them itself
            covariance = "robust"
        ends = self.logs.loc[self.logs.index if ids is None else ids, [start, stop]].dropna()
        rows = self.study.cross_section(x, spatial or covariance in ("conley", "neighbors"), start).rows
        sample = self.study.everything(rows[rows.get_level_values(0).isin(ends.index)])
        if len(sample) < FEWEST_REGIONS:
            raise UserError(
                f"Convergence needs {FEWEST_REGIONS} or more {self.study.data.noun[1]} with values in {start} and "
                f"{stop}, and has {len(sample)}; widen the sample or choose other years."
            )
        first, last = ends.loc[sample.regions].to_numpy().T
        if np.ptp(first) == 0:
            raise UserError(
                f"'{self.spec.variable}' is the same everywhere in {start}; choose another variable or year."
            )
        controls = sample.matrix(x)
        if covariance == "neighbors" and not sample.weights.matrix.nnz:
            self.study.note("No region has a neighbour in the sample, so the standard errors are the robust ones.")
            covariance = "robust"
        logdet = self._logdet(sample) if spatial or covariance == "neighbors" else None
        kernel = self._kernel(sample) if covariance == "conley" else None
        fit = beta_regression(first, last, stop - start, controls, covariance, logdet, kernel)
        return fit, sample.regions

    def by_decade(self, ids: list[str]) -> pd.DataFrame:
        rows = []
        periods = decades(self.logs.columns.tolist())
        for number, (start, stop) in enumerate(periods):
            self.study.progress(number / len(periods), "Fitting each decade")
            try:
                fit, kept = self.over(start, stop, self.spec.x, ids)
            except UserError as error:
                self.study.note(f"No β for {start}–{stop}. {error}")
            else:
                spreads = _spreads(*self.logs.loc[kept, [start, stop]].to_numpy().T)
                rows.append({"from": start, "to": stop, "n": len(kept), **fit.summary, **spreads})
        return pd.DataFrame(rows)

    def _kernel(self, sample: Sample) -> sparse.csr_array:
        geography, ids = self.study.data.geography, tuple(sample.regions)
        if ids not in self._kernels:
            self.miles = self.miles or self.spec.miles or conley.usual_miles(geography, ids)
            self._kernels = {ids: conley.kernel(geography, ids, self.miles)}
        return self._kernels[ids]

    def _logdet(self, sample: Sample) -> LogDeterminant:
        weights = sample.weights
        if not weights.matrix.nnz:
            raise UserError("No region has a neighbour in the sample; use nearest neighbours, or no spatial errors.")
        if weights.ids not in self._logdets:
            self._logdets[weights.ids] = LogDeterminant(weights.matrix)
        return self._logdets[weights.ids]


def _spread(study: Study, levels: pd.DataFrame) -> pd.DataFrame:
    if (short := levels.isna().any(axis=1)).any():
        study.note(
            f"The spread in {listing(levels.columns[levels.isna().any()], 20)} is among fewer {study.data.noun[1]}, "
            f"as some years are missing for {named(study, levels.index[short])}."
        )
    columns = {
        "n": levels.count(),
        "sigma": np.log(levels).std(),
        "mean": levels.mean(),
        "variance": levels.var(),
        "p10": levels.quantile(0.1),
        "median": levels.median(),
        "p90": levels.quantile(0.9),
    }
    return pd.DataFrame(columns).rename_axis("year").reset_index()
