"""Instrumental variables on a panel. All four estimators are fitted; `estimator` picks the one that leads."""

import re
from dataclasses import asdict

import numpy as np
import pandas as pd

from ...errors import UserError, counted, listing
from ...result import Result, coefficient_table
from ...study import Study
from . import diagnostics, estimators
from .design import Problem, build
from .estimators import Components, Fit, Unavailable
from .spec import ESTIMATORS, PanelIVSpec

WEAK_F = 10
_FEW_CLUSTERS = 30


def fit(spec: PanelIVSpec, study: Study) -> Result:
    problem = build(spec, study)
    fits, components = _estimate(spec, problem, study)
    comparison = pd.concat([_coefficients(name, problem, found) for name, found in fits.items()], ignore_index=True)
    chosen = comparison[comparison.estimator == spec.estimator].drop(columns="estimator").reset_index(drop=True)
    tables = {
        "coefficients": chosen,
        "comparison": comparison,
        "hausman": _hausman(problem, fits),
        "first_stage": _first_stage(problem, fits),
        "overidentification": pd.DataFrame(
            {"estimator": name, "statistic": test.statistic, "df": test.df, "p_value": test.p_value}
            for name, test in zip(fits, map(diagnostics.overidentification, fits.values()), strict=True)
        ),
        "region_effects": _region_effects(spec.estimator, problem, fits[spec.estimator], components),
    }
    counts = problem.equation.panel.counts
    statistics = {
        "n": len(problem.sample),
        "regions": len(counts),
        "periods": len(problem.sample.periods),
        "first_year": problem.sample.periods[0],
        "last_year": problem.sample.periods[-1],
        "balanced": problem.sample.is_balanced,
        "sigma2_nu": components.sigma2_nu,
        "sigma2_mu": components.sigma2_mu,
        "sigma2_1": float(components.sigma2_1(counts).mean()),
        "theta": float(components.theta(counts).mean()),
        "region_share": components.sigma2_mu / (components.sigma2_mu + components.sigma2_nu),
    }
    tests = tables["hausman"]
    against = "ec2sls" if spec.estimator == "within" else spec.estimator
    for test in tests[(tests.estimator == against) & (tests.covariance == spec.covariance)].itertuples():
        statistics |= {"hausman": test.statistic, "hausman_df": test.df, "hausman_p_value": test.p_value}
        if not test.definite:
            study.note(
                f"The variance in the classical Hausman test of {ESTIMATORS[against]} is not positive definite, so "
                "its p-value is unreliable; the clustered test has no such fault."
            )
    _warn(spec, problem, tables["first_stage"], study)
    return Result(tables, statistics)


def _estimate(spec: PanelIVSpec, problem: Problem, study: Study) -> tuple[dict[str, Fit], Components]:
    equation, fits = problem.equation, {}

    for name, estimator in (("within", estimators.within), ("between", estimators.between)):
        try:
            fits[name] = estimator(equation)
        except Unavailable as reason:
            if name == spec.estimator:
                raise UserError(
                    f"The {name} estimator is not identified, as {reason}; change the terms or the estimator."
                ) from None
            study.note(f"The {name} estimator is left out, as {reason}.")
    try:
        if len(fits) == 2:
            components = estimators.swamy_arora(equation.panel, fits["within"], fits["between"])
        else:
            components = estimators.wallace_hussain(equation)
            study.note("Without both of those regressions, the variance components come from pooled 2SLS residuals.")
        fits["g2sls"], fits["ec2sls"] = estimators.random_effects(equation, components)
    except Unavailable as reason:
        raise UserError(f"The equation is not identified, as {reason}; change the terms.") from None
    if components.unbounded_sigma2_mu < 0:
        study.note("The region effects' variance came out below zero and is set to zero, so the years are pooled.")
    _name_dropped(problem, fits, study)
    return fits, components


def _name_dropped(problem: Problem, fits: dict[str, Fit], study: Study) -> None:
    one, many = study.data.noun
    constant = ~problem.equation.within.coordinates[:, problem.equation.Z].any(axis=0)
    for name, columns, reason in (
        ("within", constant, f"never changing inside a {one}"),
        ("within", ~constant, "changing over time only in step with other terms"),
        ("between", np.ones_like(constant), f"having averages over time that do not tell {many} apart"),
    ):
        if name in fits:
            dropped = [f"'{problem.names[j]}'" for j in np.flatnonzero(columns & ~fits[name].kept) if j > 0]
            if dropped:
                study.note(f"The {name} estimator leaves out {listing(dropped, 200)}, for {reason}.")


def _coefficients(name: str, problem: Problem, fit: Fit) -> pd.DataFrame:
    terms = [term for term, kept in zip(problem.names, fit.kept, strict=True) if kept]
    df = fit.clusters.max() if fit.kind == "clustered" else fit.df
    table = coefficient_table(terms, fit.estimate, np.sqrt(np.diag(fit.covariance)), df)
    table.insert(0, "estimator", name)
    return table


def _hausman(problem: Problem, fits: dict[str, Fit]) -> pd.DataFrame:
    means = problem.equation.means[:, problem.equation.Z]
    differing = np.ptp(means, axis=0) > 1e-10 * np.abs(means).max(axis=0)
    # In an unbalanced panel year effects differ between regions only by which years are missing.
    differing &= [name != "year" and not re.fullmatch(r"C\(year\)\[\d+\]", name) for name in problem.names]
    rows = []
    for name in [name for name in fits if name != "within" and "within" in fits]:
        for covariance, test in (
            ("classical", diagnostics.hausman(fits["within"], fits[name], independent=name == "between")),
            ("clustered", diagnostics.clustered_hausman(fits["within"], fits[name], differing)),
        ):
            rows.append((name, covariance, test.statistic, test.df, test.p_value, test.definite))
    return pd.DataFrame(rows, columns=["estimator", "covariance", "statistic", "df", "p_value", "definite"])


def _first_stage(problem: Problem, fits: dict[str, Fit]) -> pd.DataFrame:
    rows = []
    for name, fit in fits.items():
        if (columns := problem.endogenous & fit.kept).any():
            stages = zip(np.flatnonzero(columns), diagnostics.first_stages(fit, columns[fit.kept]), strict=True)
            rows += [{"estimator": name, "term": problem.names[j], **asdict(stage)} for j, stage in stages]
    return pd.DataFrame(rows, columns=["estimator", "term", "f", "instruments", "partial_r2", "conditional_f"])


def _region_effects(name: str, problem: Problem, fit: Fit, components: Components) -> pd.DataFrame:
    """Mean residuals: centred, or for the random-effects estimators shrunk to their best linear prediction."""
    equation = problem.equation
    counts = equation.panel.counts
    effects = equation.means[:, 0] - equation.means[:, equation.Z][:, fit.kept] @ fit.estimate
    if name in ("within", "between"):
        effects -= effects @ counts / counts.sum()
    else:
        effects *= counts * components.sigma2_mu / components.sigma2_1(counts)
    columns = {"effect": effects, "periods": counts, "theta": components.theta(counts)}
    return pd.DataFrame({"region": problem.sample.regions, **columns})


def _warn(spec: PanelIVSpec, problem: Problem, first_stage: pd.DataFrame, study: Study) -> None:
    weak = first_stage[(first_stage.estimator == spec.estimator) & (first_stage.conditional_f < WEAK_F)]
    if len(weak):
        study.note(
            f"The instruments are weak (conditional F below {WEAK_F}) for {listing(map(repr, weak.term))}, "
            "so estimates may be biased and intervals too narrow."
        )
    if f"lag({spec.y})" in spec.x:
        study.note(
            f"The outcome's own lag is correlated with the {study.data.noun[0]} effect, so all four estimators are "
            "biased; the within estimator's bias shrinks as the years grow many."
        )
    clusters = int(problem.equation.clusters.max()) + 1
    if spec.covariance == "clustered" and clusters < _FEW_CLUSTERS:
        study.note(f"With only {counted(clusters, 'cluster')}, clustered errors tend to be too small.")
    if spec.cluster and spec.covariance != "clustered":
        study.note(f"'{spec.cluster}' is not used as a cluster, because the covariance is classical.")
    if not problem.sample.is_balanced:
        counts = problem.equation.panel.counts
        study.note(
            f"The panel is unbalanced, with {counts.min()} to {counts.max()} years a {study.data.noun[0]}: each has "
            "its own θ, and the statistics give the averages of θ and σ²_1."
        )
