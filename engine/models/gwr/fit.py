"""Fits a `gwr` Analysis: the bandwidths, the local coefficients, and the test of whether they vary."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from ...conley import arc_miles
from ...errors import UserError, counted, listing
from ...least_squares import ols
from ...result import Result, coefficient_table
from ...spatial.spec import WeightsSpec
from ...study import Study
from . import multiscale
from .design import Problem, prepare
from .kernel import Kernel
from .local import LocalFit, local_collinearity, local_fit, local_r2
from .search import aicc, joint_fits, narrowest, scan
from .spec import GWRSpec
from .variation import NEIGHBOURS, variation_test

HIGH_INFLATION = 10


def fit(spec: GWRSpec, study: Study) -> Result:
    problem = prepare(spec, study)
    found, tables = estimate(spec, study, problem)
    X, y, (n, k) = problem.X, problem.y, problem.X.shape
    terms = X if spec.multiscale else X + problem.means / problem.spreads
    residuals = y - (terms * found.estimates).sum(axis=1)
    ssr, enp = float(residuals @ residuals), float(found.enp.sum())
    if not np.isfinite(criterion := float(aicc(ssr, enp, n))):
        raise UserError(f"The local fits use up all {n:,} {study.data.noun[1]}; widen the bandwidth.")

    # Da Silva and Fotheringham (2016): a term's local tests count for as many as its effective parameters.
    alpha = (1 - spec.level) / np.maximum(found.enp if spec.multiscale else np.full(k, enp / k), 1)
    critical = -special.stdtrit(n - 1, alpha / 2)
    inflation, condition = local_collinearity(min(found.kernels[1:], key=lambda kernel: kernel.bandwidth), X)
    estimates = found.estimates / problem.spreads
    errors = np.sqrt(found.variances * ssr / (n - enp)) / problem.spreads
    local = pd.DataFrame(
        {
            "region": np.tile(problem.sample.ids, k),
            "term": np.repeat(problem.names, n),
            "estimate": estimates.T.ravel(),
            "std_error": errors.T.ravel(),
            "lower": (estimates - critical * errors).T.ravel(),
            "upper": (estimates + critical * errors).T.ravel(),
            "clear": (np.abs(estimates) > critical * errors).T.ravel(),
            "vif": inflation.T.ravel(),
        }
    )
    fitted = {"region": problem.sample.ids, "observed": y, "fitted": y - residuals, "residual": residuals}
    fitted |= {"condition_number": condition}
    if not spec.multiscale:
        fitted["local_r2"] = local_r2(found.kernels[0], y, residuals)

    W = study.weights(problem.sample.regions, WeightsSpec(kind="knn", k=NEIGHBOURS)).matrix
    report = _stage(study, 0.85, 1, "Testing whether the slopes vary")
    test = variation_test(problem.points, X, y, W, spec.draws, study.rng(0), report)
    variation = {"term": spec.x, "ratio": test.ratio, "p_value": test.p_value, "p_adjusted": test.p_adjusted}
    whole = ols(y, terms * problem.spreads)
    whole_ssr = whole.residuals @ whole.residuals
    statistics = {
        "n": n,
        "variation_p": float(test.p_adjusted.min()),
        "null_lambda": test.lam,
        "aicc": criterion,
        "enp": enp,
        "sigma2": ssr / (n - enp),
        "r2": 1 - ssr / (n * y.var()),
        "global_aicc": float(aicc(whole_ssr, k, n)),
        "global_r2": 1 - whole_ssr / (n * y.var()),
        "collinear_share": float(np.mean(inflation[:, 1:].max(axis=1) > HIGH_INFLATION)),
    } | ({} if spec.multiscale else {"bandwidth": found.kernels[0].bandwidth})
    _note_cautions(spec, study, statistics)
    tables = {
        "variation": pd.DataFrame(variation),
        "summary": _summary(local, found, critical),
        "coefficients": coefficient_table(problem.names, whole.estimate, whole.std_error, whole.df, spec.level),
        "local": local,
        "fitted": pd.DataFrame(fitted),
    } | tables
    return Result(tables, statistics, arrays={"spreads": problem.spreads})


def estimate(spec: GWRSpec, study: Study, problem: Problem) -> tuple[LocalFit, dict[str, pd.DataFrame]]:
    """The local fit, and the table of the search for a single bandwidth if there was one."""
    points, X, y = problem.points, problem.X, problem.y
    bandwidth, tables = spec.bandwidth or len(y), {}
    if not (spec.bandwidth or spec.bandwidths):
        study.progress(0.02, "Seeking the bandwidth")
        tried, scores = scan(partial(joint_fits, points, X, y), narrowest(*X.shape), len(y))
        if (sound := np.isfinite(scores[:, 0])).any():
            bandwidth = int(tried[scores.argmin()])
        tables["search"] = pd.DataFrame({"bandwidth": tried[sound], "aicc": scores[sound, 0]})
    if spec.multiscale:
        return _multiscale(spec, study, problem, bandwidth), {}
    found = local_fit(Kernel(points, bandwidth), X, y, problem.origin)
    if (lost := np.isnan(found.estimates).any(axis=1)).any():
        where = counted(int(lost.sum()), *study.data.noun)
        raise UserError(
            f"The {bandwidth:,} nearest cannot tell the terms apart around {where} "
            f"({listing(study.data.named(problem.sample.ids[lost]), 3)}); widen the bandwidth, or remove a term "
            "that is constant there."
        )
    if tables and bandwidth == tables["search"]["bandwidth"].min():
        study.note(f"The best bandwidth, {bandwidth:,}, is the narrowest that was tried or that could be fitted.")
    return found, tables


def _multiscale(spec: GWRSpec, study: Study, problem: Problem, start: int) -> LocalFit:
    points, X, mean = problem.points, problem.X, problem.y.mean()
    bandwidths = spec.bandwidths
    if not bandwidths:
        report = _stage(study, 0.05, 0.55, "Seeking a bandwidth for each term")
        bandwidths, at_rest = multiscale.choose_bandwidths(points, X, problem.y - mean, start, report)
        if not at_rest:
            study.note(f"The bandwidths still moved after {multiscale.MOST_ROUNDS} rounds, so take them as rough.")
    if len(X) > multiscale.MOST_EXACT:
        study.note(
            f"The standard errors and effective parameters are estimated from {multiscale.PROBES} random probes."
        )
    report = _stage(study, 0.55, 0.85, "Working out the standard errors")
    found = multiscale.multiscale_fit(
        multiscale.Backfitting(points, X, bandwidths), problem.y - mean, study.rng(1), report
    )
    found.estimates[:, 0] += mean
    return found


def _stage(study: Study, start: float, end: float, message: str) -> Callable[[float], None]:
    return lambda fraction: study.progress(start + (end - start) * fraction, message)


def _summary(local: pd.DataFrame, found: LocalFit, critical: np.ndarray) -> pd.DataFrame:
    signs = local.assign(positive=local["lower"] > 0, negative=local["upper"] < 0).groupby("term", sort=False)
    table = signs["estimate"].quantile(np.array([0, 0.1, 0.5, 0.9, 1])).unstack().loc[local["term"].unique()]
    table = table.set_axis(["min", "p10", "median", "p90", "max"], axis=1).join(signs[["positive", "negative"]].mean())
    return table.reset_index().assign(
        bandwidth=[kernel.bandwidth for kernel in found.kernels],
        miles=[np.median(arc_miles(kernel.chords)) for kernel in found.kernels],
        enp=found.enp,
        critical_t=critical,
    )


def _note_cautions(spec: GWRSpec, study: Study, statistics: dict[str, float]) -> None:
    if spec.multiscale:
        study.note(
            "The terms are centred, so the intercept is the outcome with every term at its mean over the sample."
        )
    if statistics["variation_p"] > 1 - spec.level + 1e-12:
        study.note("No slope varies by more than chance, so the patterns in the local coefficients may be noise.")
    if statistics["collinear_share"]:
        study.note(
            f"Terms are nearly collinear (variance inflation over {HIGH_INFLATION}) around "
            f"{counted(round(statistics['collinear_share'] * statistics['n']), *study.data.noun)}, so their local "
            "coefficients there can trade places."
        )
    study.note("Local standard errors take the errors as equal and unrelated, so they flatter where they are not.")
