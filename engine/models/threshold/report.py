"""Fits a threshold Analysis: the search, the tests, the interval, and the Result."""

from typing import Any

import numpy as np
import pandas as pd

from ...errors import UserError, counted, listing
from ...linalg import collinearity
from ...result import Result
from ...study import Study
from . import inference, tables
from .inference import SUMMARIES, LinearityTest
from .problem import Problem, prepare
from .regimes import Regimes, fit_regimes
from .search import Search, candidates, search
from .spec import ThresholdSpec
from .specifications import specifications
from .theories import LEVEL
from .verdicts import size_laws, theory_table

# Hansen's simulation solves a system for each candidate and draw, which only a small problem can afford.
HANSEN_MOST_ROWS = 200
HANSEN_MOST_SWITCHING = 10


def fit(spec: ThresholdSpec, study: Study) -> Result:
    spec = spec.written_out(study)
    problem = prepare(spec, study)
    y, X, q = problem.y, problem.design.values, problem.q
    among = _usable(spec, study, problem)
    study.progress(0.02, "Fitting every candidate threshold")
    found = search(y, X, q, None if problem.kink else X[:, problem.switching], problem.fewest)
    if not found.plain[among].any():
        raise UserError(f"The regressors already allow for every split of '{spec.by}'; switch other terms, or all.")
    ssr = found.ssr()
    best = among.start + int(np.argmin(ssr[among]))
    if ssr[best] < 1e-12 * found.linear_ssr:
        raise UserError(f"A split at {found.values[best]:.6g} explains '{spec.y}' exactly; choose another outcome.")
    regimes = fit_regimes(y, X, q, found.values[best], problem.switching, problem.kink, spec.covariance)
    tests = _tests(spec, study, problem, found, among)
    ratio = len(y) * (ssr - ssr[best]) / ssr[best]
    _note_fragility(spec, study, problem, regimes)
    _note_edges(study, ratio, among, best)

    places = np.arange(len(ssr))
    profile = {
        "threshold": found.values,
        "level": problem.own_units(found.values),
        "rows_below": found.counts,
        "within_trim": (places >= among.start) & (places < among.stop),
        "ssr": ssr,
        "f": len(y) * (found.linear_ssr - ssr) / ssr,
        "lm": found.lm(),
        "likelihood_ratio": ratio,
    }
    statistics = _threshold(problem, found, regimes, ratio, best) | _test_statistics(spec, tests)
    statistics |= {"ssr": ssr[best], "linear_ssr": found.linear_ssr, "candidates": among.stop - among.start}
    statistics["r_squared"] = 1 - ssr[best] / (len(y) * y.var())
    regions, gibrat = tables.regions(problem, regimes), None
    size = problem.sample.vector(spec.size) if spec.size else problem.own_units(q)
    if size.min() > 0 and np.ptp(size) > 0:
        gibrat, rank, laws = size_laws(spec, y, size)
        regions, statistics = regions.assign(size=size, rank=rank), statistics | laws
    else:
        study.note("Gibrat's law and the rank-size rule need sizes above zero that differ; name such a term as 'size'.")
    return Result(
        tables={
            "coefficients": tables.coefficients(problem, regimes),
            "changes": tables.changes(problem, regimes),
            "tests": _test_table(tests),
            "theories": theory_table(spec, problem, regimes, tests[spec.covariance], gibrat),
            "means": tables.means(spec, study, problem, regimes.upper),
            "profile": pd.DataFrame(profile),
            "regions": regions,
            **specifications(spec, problem, regimes),
        },
        statistics=statistics,
        arrays={"draws_tests": tests[spec.covariance].simulated, "columns_tests": np.array(SUMMARIES)},
    )


def _usable(spec: ThresholdSpec, study: Study, problem: Problem) -> slice:
    """The candidates inside the trim that leave each regime enough rows."""
    q, fewest = problem.q, problem.fewest
    distinct = np.unique(q)
    among = inference.trimmed(candidates(q, fewest)[0], q, spec.trim)
    if among.stop <= among.start or len(q) < problem.design.values.shape[1] + fewest:
        is_small = len(q) < max(2 * fewest, problem.design.values.shape[1] + fewest)
        raise UserError(
            f"{counted(len(q), 'row')} cannot give each regime the {fewest} that its coefficients need; "
            "switch fewer terms or widen the sample."
            if is_small
            else f"No value of '{spec.by}' inside the trim leaves {fewest} rows a side, as rows with equal values stay "
            "together; lower 'trim', switch fewer terms or choose a variable with fewer ties."
        )
    inside = len(distinct[:-1][inference.trimmed(distinct, q, spec.trim)])
    if skipped := inside - (among.stop - among.start):
        study.note(
            f"Skipped {counted(skipped, 'candidate')} that would leave a regime fewer than {fewest} rows, "
            "too few for its coefficients."
        )
    if len(distinct) < 0.9 * len(q):
        study.note(
            f"'{spec.by}' has {len(distinct):,} distinct values in {len(q):,} rows. Rows that tie stay in one regime, "
            "and the threshold is known only up to the next value."
        )
    return among


def _tests(
    spec: ThresholdSpec, study: Study, problem: Problem, found: Search, among: slice
) -> dict[str, LinearityTest]:
    def simulate(stream: int, within: slice, robust: bool) -> LinearityTest:
        def progress(fraction: float) -> None:
            study.progress(0.05 + 0.45 * (stream + fraction), "Simulating data with no threshold")

        return inference.linearity_test(found, within, robust, spec.draws, study.rng(stream), progress)

    wider = inference.trimmed_by_count(found, among, spec.trim)
    tests = {"robust": simulate(0, wider, True), "classical": simulate(1, among, False)}
    if not problem.kink and len(problem.y) <= HANSEN_MOST_ROWS and problem.switching.sum() <= HANSEN_MOST_SWITCHING:
        tests["hansen"] = inference.hansen_test(found, wider, spec.draws, study.rng(2))
    if tests[spec.covariance].p_values[0] > LEVEL:
        study.note("The threshold is not significant at 5%. The best split is shown, but some split is always best.")
    return tests


def _test_table(tests: dict[str, LinearityTest]) -> pd.DataFrame:
    rows = [
        (name, *row)
        for name, test in tests.items()
        for row in zip(SUMMARIES, test.statistics, test.p_values, strict=True)
    ]
    return pd.DataFrame(rows, columns=["test", "summary", "statistic", "p_value"])


def _test_statistics(spec: ThresholdSpec, tests: dict[str, LinearityTest]) -> dict[str, Any]:
    statistics = {"p_value": tests[spec.covariance].p_values[0]}
    for name, suffix in (("classical", "f"), ("robust", "lm")):
        statistics |= {f"{summary}_{suffix}": tests[name].statistics[i] for i, summary in enumerate(SUMMARIES)}
    return statistics | ({"hansen_p_value": tests["hansen"].p_values[0]} if "hansen" in tests else {})


def _threshold(problem: Problem, found: Search, regimes: Regimes, ratio: np.ndarray, best: int) -> dict[str, Any]:
    """The threshold with its plain interval and the one for unequal variances, as fitted and in its own units."""
    u, critical, scale = found.values[best], inference.critical_ratio(problem.kink), regimes.variance_scale
    if not problem.kink:
        scale = inference.variance_scale(problem.q, u, regimes.shift(problem.design.values), regimes.residuals)
    plain = inference.interval(found.values, ratio, critical)
    robust = inference.interval(found.values, ratio, critical * scale) if scale > 0 else (np.nan, np.nan)
    fitted = np.array([u, *plain, *robust])
    statistics: dict[str, Any] = {}
    for name, values in (("threshold", fitted), ("threshold_level", problem.own_units(fitted))):
        ends = ("", "_lower", "_upper", "_robust_lower", "_robust_upper")
        statistics |= {name + end: value for end, value in zip(ends, values, strict=True)}
    rows = {"n": len(problem.y), "n_lower": int(found.counts[best]), "n_upper": int(regimes.upper.sum())}
    return statistics | {"logged": problem.logged, "critical_ratio": critical} | rows


def _note_fragility(spec: ThresholdSpec, study: Study, problem: Problem, regimes: Regimes) -> None:
    if not problem.kink and not problem.switching[0] and (problem.switching & problem.levels).any():
        study.note(
            "A slope on the level switches under a common intercept. That is mostly a jump in growth at the threshold, "
            f"and the result changes with the {'unit' if problem.logged else 'origin'} of '{spec.by}'; "
            "compare it with every coefficient switching ('all') and with a bend that has no jump ('kink')."
        )
    if not regimes.kept.all():
        names = [
            problem.design.names[column] + ("" if regime == "both" else f" in the {regime} regime")
            for column, regime in zip(regimes.source, regimes.regime, strict=True)
        ]
        study.note(
            "A term that is constant within a regime, or repeats others there, has no estimate in it: "
            f"{listing(collinearity(regimes.values, names, regimes.kept), 60)}."
        )


def _note_edges(study: Study, ratio: np.ndarray, among: slice, best: int) -> None:
    if ratio.min() < -1e-9:
        study.note("A split outside the trim fits better than the threshold shown; lower 'trim' to consider it.")
    elif among.stop - among.start > 2 and best in (among.start, among.stop - 1):
        study.note("The threshold is at the edge of the trim; lower 'trim' to see whether it moves.")
