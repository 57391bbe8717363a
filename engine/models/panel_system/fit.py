"""Fits the model, and sets out its tables, statistics and notes."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from ...errors import listing
from ...result import Result, coefficient_table
from ...study import Study
from ..panel_iv import WEAK_F
from . import diagnostics, estimators, impacts
from .design import Problem, build
from .estimators import Fit
from .layout import Regressor
from .moments import RHO_BOUND
from .spec import PanelSystemSpec
from .stacked import Estimate, correlation

_MANY_INSTRUMENTS = 0.05


def fit(spec: PanelSystemSpec, study: Study) -> Result:
    problem = build(spec, study)
    system, split = problem.system, spec.estimator != "e3sls"
    study.progress(0.3, "Fitting the equations")
    if spec.has_spatial_error:
        errors = estimators.spatial_errors(system, weighted=spec.moments == "weighted")
        found = estimators.spatial_least_squares(system, errors, joint=spec.estimator == "fgs3sls")
    else:
        found = estimators.error_components_3sls(system, split)
    coefficients = _coefficients(problem, found.estimate)
    instrumented = [{r.name: k for k, r in enumerate(row) if r.role != "exogenous"} for row in problem.layout.values()]

    study.progress(0.7, "Tracing the impacts")
    draws = _draws(found.estimate, spec.draws, study.rng(0))
    effects = impacts.average_impacts(coefficients, draws, system.W, study)
    tables = {
        "coefficients": coefficients,
        **_error_components(spec, problem, found),
        **diagnostics.tests(system, found, instrumented, split),
        "identification": pd.DataFrame(map(asdict, problem.verdicts)),
        "adjustment": _adjustment(spec, problem, coefficients),
        **effects.tables,
    }
    _warn(problem, found, tables["first_stage"], study)
    statistics = {
        "n": len(problem.sample),
        "regions": len(problem.sample.regions),
        "periods": system.periods,
        "first_year": problem.sample.periods[0],
        "last_year": problem.sample.periods[-1],
        "equations": len(system.names),
        "instruments": system.H.shape[1],
        "spatial": system.W is not None,
    }
    arrays = {
        "regions": np.array(problem.sample.regions, dtype=str),
        "draws_coefficients": draws,
        "columns_coefficients": coefficients.term.to_numpy(str),
    }
    return Result(tables, statistics | effects.statistics, arrays=arrays)


def _role(regressor: Regressor) -> str:
    if regressor.role != "exogenous":
        return regressor.role
    return "common" if regressor.uniform else "exogenous_lag" if regressor.lags else "exogenous"


def _coefficients(problem: Problem, estimate: Estimate) -> pd.DataFrame:
    rows = [(name, r) for name, row in problem.layout.items() for r in row]
    terms = [f"{name}:{r.name}" for name, r in rows]
    return coefficient_table(terms, estimate.delta, np.sqrt(np.diag(estimate.covariance))).assign(
        equation=[name for name, _ in rows], variable=[r.variable for _, r in rows], role=[_role(r) for _, r in rows]
    )


def _draws(estimate: Estimate, count: int, rng: np.random.Generator) -> np.ndarray:
    """From the estimate's normal distribution, through the symmetric root of its correlations: units play no part."""
    values, vectors = np.linalg.eigh(correlation(estimate.covariance))
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return estimate.delta + rng.standard_normal((count, len(root))) @ root * np.sqrt(np.diag(estimate.covariance))


def _error_components(spec: PanelSystemSpec, problem: Problem, fit: Fit) -> dict[str, pd.DataFrame]:
    names, sigma = problem.system.names, fit.sigma
    nu, one = np.diag(sigma.within), np.diag(sigma.between)
    components = {
        "equation": names,
        "rho": fit.rho if spec.has_spatial_error else np.nan,
        "sigma2_nu": nu,
        "sigma2_1": one,
        "sigma2_mu": (one - nu) / problem.system.periods,
        "theta": 1 - np.sqrt(nu / one),
    }
    first, second = np.triu_indices(len(names), 1)
    pairs = {"equation": np.array(names)[first], "other": np.array(names)[second]}
    for label, S in (("nu", sigma.within), ("1", sigma.between)):
        pairs |= {f"covariance_{label}": S[first, second], f"correlation_{label}": correlation(S)[first, second]}
    return {"error_components": pd.DataFrame(components), "error_covariances": pd.DataFrame(pairs)}


def _adjustment(spec: PanelSystemSpec, problem: Problem, coefficients: pd.DataFrame) -> pd.DataFrame:
    """Minus the coefficient on the initial level. The half-life is in years, so it needs `periods`."""
    terms = coefficients.term.tolist()
    rows = [terms.index(f"{name}:{level}") for name, level in problem.initial.items()]
    estimate, error, lower, upper = (
        coefficients[name].to_numpy()[rows] for name in ("estimate", "std_error", "lower", "upper")
    )
    half_life = np.full(len(rows), np.nan)
    if spec.periods:
        years = np.diff(spec.periods).mean()
        remaining = 1 + estimate * years / 100
        known = (remaining > 0) & (remaining < 1)
        half_life[known] = years * np.log(0.5) / np.log(remaining[known])
    labels = {"equation": list(problem.initial), "initial": list(problem.initial.values())}
    numbers = {"speed": -estimate, "std_error": error, "lower": -upper, "upper": -lower, "half_life": half_life}
    return pd.DataFrame({**labels, **numbers})


def _warn(problem: Problem, fit: Fit, first_stage: pd.DataFrame, study: Study) -> None:
    names, one = problem.system.names, study.data.noun[0]
    scale = np.sqrt(np.diag(fit.sigma.within))
    if np.linalg.eigvalsh((fit.sigma.between - fit.sigma.within) / np.outer(scale, scale))[0] < -1e-10:
        study.note(
            f"Σ_1 − Σ_ν is not positive semi-definite, so it cannot be the covariance of {one} effects: they may be "
            "absent, or the errors may be negatively correlated over time."
        )
    if problem.initial:
        study.note(
            f"An initial level ({listing(map(repr, problem.initial.values()), 20)}) is correlated with the {one} "
            "effect, which these estimators assume away; where it matters, the speeds of adjustment are biased."
        )
    for verdict in problem.verdicts:
        if verdict.only_by_neighbours:
            study.note(f"The equation for '{verdict.equation}' {verdict.reason}.")
    if weak := [f"'{row.equation}:{row.variable}'" for row in first_stage.itertuples() if row.conditional_f < WEAK_F]:
        study.note(
            f"The instruments are weak (conditional F below {WEAK_F}) for {listing(weak, 20)}, so estimates may be "
            "biased and intervals too narrow."
        )
    count, regions = problem.system.H.shape[1], len(problem.sample.regions)
    if count > _MANY_INSTRUMENTS * regions and any(verdict.spatial_lags for verdict in problem.verdicts):
        study.note(
            f"{count} instruments are many for {regions:,} {study.data.noun[1]}: that biases the spatial lags and "
            "makes their intervals too narrow. Fewer exogenous terms or instrument lags lessen it."
        )
    if bounded := [f"'{name}'" for name, rho in zip(names, fit.rho, strict=True) if abs(rho) >= RHO_BOUND]:
        study.note(f"ρ stopped at its bound of ±{RHO_BOUND} for {listing(bounded)}; year effects may be missing.")
    if fit.pooled_variances:
        study.note(
            f"The within or the between regression of {listing(map(repr, fit.pooled_variances))} is not identified, "
            "so that variance comes from pooled 2SLS residuals."
        )
    fixed = {r.name for row in problem.layout.values() for r in row if r.role == "endogenous"} - set(names)
    if fixed:
        study.note(f"Impacts hold {listing(map(repr, sorted(fixed)))} fixed, for want of an equation.")
