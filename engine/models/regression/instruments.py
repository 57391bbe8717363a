"""Instruments: the paper's spatial lags, and tests of strength, need and validity on the 2SLS fit."""

import numpy as np
import pandas as pd
from scipy import special

from ...least_squares import Covariance, ols, project, two_stage
from .design import Equation

WEAK_F = 10
"""Staiger and Stock's rule of thumb."""


def lag_instruments(term: str, knn: int = 4, miles: float = 50) -> list[str]:
    """WX, W²X, MX, M²X and WMX as terms, for W the nearest neighbours and M a distance band."""
    near, band = f"W({term}, knn={knn})", f"W({term}, miles={miles:g})"
    return [near, f"W({near}, knn={knn})", band, f"W({band}, miles={miles:g})", f"W({band}, knn={knn})"]


def first_stage(equation: Equation, covariance: Covariance) -> pd.DataFrame:
    """A row for each endogenous term.

    `f` is the classical F of the excluded instruments, and `robust_f` uses the model's covariance (robust, if that
    is classical). `conditional_f` is Sanderson and Windmeijer's: the strength left once the other terms are served.
    """
    H, p, l = equation.H, equation.endogenous, equation.instruments.shape[1]
    df = len(H) - H.shape[1] - equation.absorbed
    Y, excluded = _less(equation.Y, equation.X), _less(equation.instruments, equation.X)
    fitted = project(Y, excluded)
    shea = np.sum(np.linalg.inv(np.linalg.qr(Y)[1]) ** 2, 1) / np.sum(np.linalg.inv(np.linalg.qr(fitted)[1]) ** 2, 1)
    rows = []
    for j, name in enumerate(equation.names[-p:]):
        share = _share(Y[:, j], excluded)
        own = Y[:, j] if p == 1 else two_stage(Y[:, j], np.delete(Y, j, axis=1), excluded, "classical").residuals
        own_share = _share(own, excluded)
        fit = ols(
            equation.Y[:, j],
            H,
            "robust" if covariance == "classical" else covariance,
            equation.clusters,
            equation.absorbed,
        )
        ratios, errors = fit.estimate[-l:] / fit.std_error[-l:], fit.std_error[-l:]
        correlation = fit.covariance[-l:, -l:] / np.outer(errors, errors)
        f = share / (1 - share) * df / l
        rows.append(
            {
                "term": name,
                "f": f,
                "p_value": special.fdtrc(l, df, f),
                "robust_f": ratios @ np.linalg.solve(correlation, ratios) / l if l <= fit.df else np.nan,
                "conditional_f": own_share / (1 - own_share) * df / (l - p + 1),
                "partial_r2": share,
                "shea_r2": shea[j],
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(weak=table[["robust_f", "conditional_f"]].min(axis=1) < WEAK_F)


def instrument_tests(equation: Equation, residuals: np.ndarray) -> dict[str, float]:
    """Durbin and Wu-Hausman for exogeneity, Sargan and Basmann for the spare instruments, from 2SLS `residuals`."""
    H, k, p = equation.H, equation.Z.shape[1], equation.endogenous
    n = len(H) - equation.absorbed
    e = _less(equation.y, equation.Z)
    explained = _share(residuals, H)
    gain = np.sum(project(e, np.column_stack([H, equation.Y])) ** 2) - explained * (residuals @ residuals)
    gain = max(gain, 0) / (e @ e)
    wu_hausman = gain / (1 - gain) * (n - k - p) / p
    spare = H.shape[1] - k
    sargan, basmann = (n * explained, (n - H.shape[1]) * explained / (1 - explained)) if spare else (np.nan, np.nan)
    return {
        "durbin": n * gain,
        "durbin_p": special.chdtrc(p, n * gain),
        "wu_hausman": wu_hausman,
        "wu_hausman_p": special.fdtrc(p, n - k - p, wu_hausman),
        "spare_instruments": spare,
        "sargan": sargan,
        "sargan_p": special.chdtrc(spare, sargan),
        "basmann": basmann,
        "basmann_p": special.chdtrc(spare, basmann),
    }


def _less(values: np.ndarray, X: np.ndarray) -> np.ndarray:
    return values - project(values, X)


def _share(values: np.ndarray, X: np.ndarray) -> float:
    """The uncentred R² of `values` on X."""
    return float(np.sum(project(values, X) ** 2) / (values @ values))
