"""The β regression for one period: average yearly log growth on the initial log level, and any controls."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import UserError
from ...least_squares import Covariance, ols
from ...linalg import independent_columns, require_full_rank
from ...result import coefficient_table
from ...sample import Design
from ...spatial.likelihood import covariance_of, maximise
from ...spatial.logdet import LogDeterminant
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
    covariance: Covariance,
    logdet: LogDeterminant | None = None,
) -> BetaFit:
    """`first` and `last` (n,) are log levels. With `logdet`, the errors are spatial and the fit is by likelihood."""
    growth = (last - first) / years
    X, names = np.column_stack([np.ones(len(first)), first, controls.values]), ["intercept", INITIAL, *controls.names]
    require_full_rank(X, names)
    if not independent_columns(np.column_stack([X, last]))[-1]:
        raise UserError("The first year's values give the last year's exactly; choose a variable that changes.")
    if logdet is None:
        fit = ols(growth, X, covariance)
        table = coefficient_table(names, fit.estimate, fit.std_error, fit.df)
    else:
        found = maximise(growth, X, logdet)
        std_error = np.sqrt(np.diag(covariance_of(found, X, logdet, covariance)))
        table = coefficient_table([*names, "lambda"], found.estimate, std_error)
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
    if logdet is not None:
        summary["lambda"] = table["estimate"].iloc[-1]
    return BetaFit(table, summary, line + residuals, line)
