"""Fits a `spatial_panel` Analysis: the estimates, their impacts, the effects, and tests of simpler models."""

import numpy as np
import pandas as pd
from scipy import special

from ...result import Result
from ...spatial.logdet import BOUND, LogDeterminant
from ...study import Study
from ..regression.design import lagged
from ..regression.estimators import Estimate
from ..regression.impacts import impacts_of
from ..regression.spec import WITH_LAGGED_Y
from .covariance import Multiplier, classical, sandwich
from .design import Problem, prepare
from .likelihood import maximise
from .spec import SpatialPanelSpec

PERSISTENT = 0.3
_NEAR_BOUND = 0.99


def fit(spec: SpatialPanelSpec, study: Study) -> Result:
    problem = prepare(spec, study)
    panel, y, X, lag = problem.panel, problem.y, problem.X, spec.spatial in WITH_LAGGED_Y
    study.progress(0.2, "Maximising the likelihood")
    logdet = LogDeterminant(panel.W)
    best = maximise(y, X.values, panel, logdet, lag)
    study.progress(0.6, "Working out the standard errors")
    G = Multiplier(best, panel, logdet)
    is_classical = spec.covariance == "classical"
    variance = classical(best, G, lag) if is_classical else sandwich(best, G, lag, problem.clusters, study.rng(0))
    df = min((int(codes.max()) for codes in problem.clusters), default=None)
    names = [*X.names, "rho" if lag else "lambda"]
    found = Estimate("ml", names, np.append(best.beta, best.parameter), variance, df, best.log_likelihood)

    tables = {"coefficients": found.table(spec.level)}
    if spec.spatial != "error" and abs(found.get("rho")) < BOUND - 1e-6:
        plain = [name for name, term in zip(X.names, X.terms, strict=True) if name == term] + names[-1:]
        tables["impacts"] = impacts_of(plain, found, panel.W, logdet, study.rng(1), spec.level)
    if len(tests := _simpler_models(found, lag)):
        tables["tests"] = tests
    left = y - found.get("rho") * panel.lag(y) - X.values @ best.beta
    table = panel.by_region(left - left.mean())
    tables["region_effects"] = pd.DataFrame({"region": problem.sample.regions, "effect": table.mean(axis=1)})
    if panel.year_effects:
        tables["year_effects"] = pd.DataFrame({"year": problem.sample.periods, "effect": table.mean(axis=0)})

    e = panel.by_region(best.innovations)
    statistics = {
        "n": len(y),
        "regions": panel.regions,
        "periods": panel.periods,
        "first_year": problem.sample.periods[0],
        "last_year": problem.sample.periods[-1],
        "covariance": problem.covariance,
        "df": df,
        "sigma2": np.sum(e**2) / panel.size,
        "within_r2": 1 - np.sum(panel.within(left) ** 2) / np.sum(panel.within(y) ** 2),
        "log_likelihood": best.log_likelihood,
        "aic": 2 * (len(names) + 1 - best.log_likelihood),
        "serial_correlation": np.sum(e[:, 1:] * e[:, :-1]) / np.sum(e**2) + 1 / panel.periods,
    }
    _note_cautions(spec, study, problem, best.parameter, statistics["serial_correlation"])
    return Result(tables, statistics, arrays={"covariance": variance, "spreads": panel.within(X.values).std(axis=0)})


def _simpler_models(found: Estimate, lag: bool) -> pd.DataFrame:
    """Wald tests that a Durbin model's θ is zero, and that it is -ρβ, which makes it the error model (Elhorst 2014)."""
    own = [j for j, name in enumerate(found.names) if lagged(name) in found.names]
    theirs = [found.names.index(lagged(found.names[j])) for j in own]
    unit, beta, theta, rho = np.eye(len(found.names)), found.values[own], found.values[theirs], found.values[-1]
    limits = {"lag" if lag else "error": (theta, unit[theirs])}
    if lag:
        limits["error"] = (theta + rho * beta, unit[theirs] + rho * unit[own] + np.outer(beta, unit[-1]))
    rows = []
    for model, (gap, slope) in limits.items() if 0 < len(own) <= (found.df or np.inf) else ():
        variance = slope @ found.covariance @ slope.T
        errors = np.sqrt(np.diag(variance))
        wald, q = (gap / errors) @ np.linalg.pinv(variance / np.outer(errors, errors)) @ (gap / errors), len(own)
        p_value = special.chdtrc(q, wald) if found.df is None else special.fdtrc(q, found.df, wald / q)
        rows.append({"model": model, "statistic": wald, "df": q, "p_value": p_value})
    return pd.DataFrame(rows)


def _note_cautions(spec: SpatialPanelSpec, study: Study, problem: Problem, parameter: float, serial: float) -> None:
    if abs(parameter) >= _NEAR_BOUND:
        study.note(
            f"The spatial parameter is {parameter:.3f}, at its bound of ±1, so no standard error or impact can be "
            "trusted; add year effects, or try other weights."
        )
    if not problem.panel.year_effects:
        study.note("With no year effects, what all regions share in a year is taken for a link between neighbours.")
    elif not np.allclose(problem.panel.W.sum(axis=1), 1):
        study.note("Some rows of the weights do not sum to one, so the correction for year effects is approximate.")
    if serial > PERSISTENT and not problem.clusters:
        study.note(
            f"Errors last from one period to the next (correlation {serial:.2f}), which {spec.covariance} standard "
            "errors ignore; cluster them."
        )
    if any(term.replace(" ", "").startswith(f"lag({spec.y.replace(' ', '')}") for term in spec.x):
        study.note("Beside region effects, the outcome's own past is biased down by about one over the periods.")
