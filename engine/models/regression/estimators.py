"""Least squares, maximum likelihood and generalised moments for one Equation, in one shape."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import UserError
from ...least_squares import Covariance, degrees_of_freedom, ols, project, two_stage
from ...linalg import independent_columns
from ...result import coefficient_table
from ...spatial.likelihood import covariance_of, maximise
from .design import Equation
from .moments import generalised_moments
from .spec import WITH_LAGGED_Y, WITH_SPATIAL_ERROR, Spatial


@dataclass(frozen=True)
class Estimate:
    """`values` holds Z's coefficients, then `rho` and `lambda` where the model has them. `df` is None for z tests."""

    estimator: str
    names: list[str]
    values: np.ndarray
    covariance: np.ndarray
    df: int | None = None
    log_likelihood: float | None = None

    def get(self, name: str) -> float:
        """A coefficient, or zero where the model lacks it."""
        return float(self.values[self.names.index(name)]) if name in self.names else 0.0

    def table(self, level: float) -> pd.DataFrame:
        errors = np.sqrt(np.maximum(np.diag(self.covariance), 0))
        return coefficient_table(self.names, self.values, errors, self.df, level)


def estimate(equation: Equation, spatial: Spatial, method: str, covariance: Covariance) -> Estimate:
    lag, error = spatial in WITH_LAGGED_Y, spatial in WITH_SPATIAL_ERROR
    if not (lag or error):
        return least_squares(equation, covariance)
    if method == "ml" and has_likelihood(equation, spatial):
        return _by_likelihood(equation, lag, error, covariance)
    return _by_moments(equation, lag, error, covariance)


def has_likelihood(equation: Equation, spatial: Spatial) -> bool:
    """Beside a lag of y, fitted values would pass the first stage's own spatial pattern off as ρ. Many small groups'
    effects would bias it."""
    return not (equation.effects or (equation.endogenous and spatial in WITH_LAGGED_Y))


def least_squares(equation: Equation, covariance: Covariance) -> Estimate:
    y, Z, inference = equation.y, equation.Z, (covariance, equation.clusters, equation.absorbed)
    fit = two_stage(y, Z, equation.H, *inference) if equation.endogenous else ols(y, Z, *inference)
    return Estimate("2sls" if equation.endogenous else "ols", equation.names, fit.estimate, fit.covariance, fit.df)


def residuals(equation: Equation, found: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """u = y - ρWy - Zβ from the actual endogenous values, and ε = u - λWu."""
    u = equation.y - equation.Z @ found.values[: len(equation.names)]
    if equation.W is None:
        return u, u
    u -= found.get("rho") * equation.Wy
    return u, u - found.get("lambda") * (equation.W @ u)


def _by_likelihood(equation: Equation, lag: bool, error: bool, covariance: Covariance) -> Estimate:
    logdet = equation.logdet
    fit = maximise(equation.y, equation.Z_hat, logdet, lag, error)
    structural = None
    if equation.endogenous:
        u = equation.y - equation.Z @ fit.beta
        structural = u - fit.lam * (logdet.W @ u)
    variance = covariance_of(fit, equation.Z_hat, logdet, covariance, equation.clusters, structural)
    names = equation.names + ["rho"] * lag + ["lambda"] * error
    return Estimate(
        "ml", names, fit.estimate, variance, degrees_of_freedom(covariance, equation.clusters), fit.log_likelihood
    )


def _by_moments(equation: Equation, lag: bool, error: bool, covariance: Covariance) -> Estimate:
    y, Z, H, W = equation.y, equation.Z, equation.H, equation.W
    assert W is not None
    if lag:
        Z, H = np.column_stack([Z, equation.Wy]), _instruments_for_lag(equation)
        if H.shape[1] + equation.absorbed >= len(y) or not independent_columns(project(Z, H)).all():
            raise UserError(
                "The neighbours' regressors cannot instrument the neighbours' outcome here; "
                "add a regressor that varies within groups, widen the sample, or use maximum likelihood."
            )
    names = equation.names + ["rho"] * lag + ["lambda"] * error
    if not error:
        spatial_2sls = two_stage(y, Z, H, covariance, equation.clusters, equation.absorbed)
        return Estimate(
            "gm",
            names,
            spatial_2sls.estimate,
            spatial_2sls.covariance,
            degrees_of_freedom(covariance, equation.clusters),
        )
    fit = generalised_moments(y, Z, H if lag or equation.endogenous else None, W, covariance, equation.clusters)
    return Estimate("gm", names, fit.estimate, fit.covariance, degrees_of_freedom(covariance, equation.clusters))


def _instruments_for_lag(equation: Equation) -> np.ndarray:
    """[H, WH, W²H] less repeats. Lagged dummies would be many weak instruments, which pull 2SLS towards OLS."""
    plain = [j for j, name in enumerate(equation.names[: equation.X.shape[1]]) if j and name not in equation.dummies]
    once = equation.W @ np.column_stack([equation.raw.X[:, plain], equation.raw.instruments])
    H = np.column_stack([equation.H, equation.swept(np.column_stack([once, equation.W @ once]))])
    return H[:, independent_columns(H)]
