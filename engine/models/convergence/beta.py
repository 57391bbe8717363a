"""The β regression for one period: average yearly log growth on the initial log level, and any controls."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ...errors import UserError
from ...least_squares import Covariance, degrees_of_freedom, ols
from ...linalg import independent_columns, require_full_rank
from ...result import coefficient_table
from ...sample import Design
from ...spatial.likelihood import covariance_of, maximise
from ...spatial.logdet import LogDeterminant
from ...spatial.solve import factorise, filter_matrix
from .measures import half_life, speed

INITIAL = "initial_log_level"


@dataclass(frozen=True)
class BetaFit:
    """`adjusted` (n,) is growth with the controls at their means, through which the line of slope β runs."""

    coefficients: pd.DataFrame
    summary: dict[str, float]
    adjusted: np.ndarray
    line: np.ndarray


def beta_regression(
    first: np.ndarray,
    last: np.ndarray,
    years: int,
    controls: Design,
    covariance: Covariance | Literal["neighbors"],
    logdet: LogDeterminant | None = None,
    kernel: sparse.csr_array | None = None,
) -> BetaFit:
    """`first` and `last` (n,) are log levels.

    With `logdet` the errors are spatial: the fit is by likelihood or, for the covariance `neighbors`, by least
    squares with a variance that allows for them. `kernel` is Conley's.
    """
    growth = (last - first) / years
    X, names = np.column_stack([np.ones(len(first)), first, controls.values]), ["intercept", INITIAL, *controls.names]
    require_full_rank(X, names)
    if not independent_columns(np.column_stack([X, last]))[-1]:
        raise UserError("The first year's values give the last year's exactly; choose a variable that changes.")
    plain = "robust" if covariance == "neighbors" else covariance
    if logdet is None:
        fit = ols(growth, X, plain, kernel)
        table = coefficient_table(names, fit.estimate, fit.std_error, fit.df)
    elif covariance == "neighbors":
        fit = ols(growth, X)
        table = coefficient_table(names, fit.estimate, _shared_errors(growth, X, logdet), fit.df)
    else:
        found = maximise(growth, X, logdet)
        std_error = np.sqrt(np.diag(covariance_of(found, X, logdet, plain, kernel)))
        table = coefficient_table([*names, "lambda"], found.estimate, std_error, degrees_of_freedom(plain, kernel))
    estimate = table["estimate"].to_numpy()[: len(names)]
    residuals = growth - X @ estimate
    line = X.mean(axis=0) @ estimate + estimate[1] * (first - first.mean())
    beta = table.iloc[1]
    rate, slowest, fastest = (speed(beta[column], years) for column in ("estimate", "upper", "lower"))
    summary = {
        "beta": beta["estimate"],
        "beta_std_error": beta["std_error"],
        "beta_lower": beta["lower"],
        "beta_upper": beta["upper"],
        "beta_p_value": beta["p_value"],
        "speed": rate,
        "speed_lower": slowest,
        "speed_upper": fastest,
        "half_life": half_life(rate),
        "half_life_lower": half_life(fastest),
        "half_life_upper": half_life(slowest),
        "r_squared": 1 - residuals.var() / growth.var(),
    }
    if len(table) > len(names):
        summary["lambda"] = table["estimate"].iloc[-1]
    return BetaFit(table, summary, line + residuals, line)


def _shared_errors(y: np.ndarray, X: np.ndarray, logdet: LogDeterminant) -> np.ndarray:
    """Least squares' standard errors when u = λWu + ε and each ε has its own variance.

    The estimate's error is (X'X)⁻¹X'B⁻¹ε, with B = I - λW. λ and ε come from the error model's likelihood.
    """
    (n, k), found = X.shape, maximise(y, X, logdet)
    influence = factorise(filter_matrix(logdet.W, found.lam or 0)).solve(np.linalg.pinv(X).T, "T")
    return np.sqrt(found.innovations**2 @ influence**2 * n / (n - k))
