"""Tests for spatial dependence in least-squares residuals, and the model that they point to."""

import numpy as np
from scipy import sparse, special

from .design import Equation

_LEVEL = 0.05


def moran(W: sparse.csr_array, e: np.ndarray) -> float:
    return float(len(e) / W.sum() * (e @ (W @ e)) / (e @ e))


def dependence_tests(equation: Equation, W: sparse.csr_array, residuals: np.ndarray) -> dict[str, float]:
    """Moran's I of the OLS or 2SLS `residuals` (n,) and the LM tests, each with its p-value as `<name>_p`.

    After 2SLS the scores use the structural residuals and the second stage's fitted values, and the error score has
    Anselin and Kelejian's variance. With no endogenous term these are the usual tests.
    """
    e, T = residuals, _trace(W)
    Q = np.linalg.qr(equation.Z_hat)[0]
    if equation.endogenous:
        T += _estimation_variance(W, e, equation.Z, Q)
        z = float(e @ (W @ e) / np.mean(e**2) / np.sqrt(T))
    else:
        z = _cliff_ord(W, e, Q)
    found = {"residual_moran_i": moran(W, e), "residual_moran_z": z}
    found["residual_moran_p"] = float(2 * special.ndtr(-abs(z)))
    for name, value in _lagrange_multipliers(W, e, Q @ (Q.T @ equation.y), Q, T).items():
        found |= {name: value, f"{name}_p": float(special.chdtrc(1, value))}
    return found


def suggested_model(tests: dict[str, float], lagged_x: bool) -> str:
    """Anselin's rule: the plain tests decide, and the robust ones when both reject. Lags of x are kept."""
    error, lag = (tests[f"lm_{name}_p"] < _LEVEL for name in ("error", "lag"))
    if error and lag:
        lag = tests["robust_lm_lag"] > tests["robust_lm_error"]
    if lag:
        return "durbin" if lagged_x else "lag"
    if error:
        return "durbin_error" if lagged_x else "error"
    return "slx" if lagged_x else "none"


def _trace(W: sparse.csr_array) -> float:
    """tr(W'W + W²)."""
    return float(W.multiply(W + W.T).sum())


def _cliff_ord(W: sparse.csr_array, e: np.ndarray, Q: np.ndarray) -> float:
    """e'We/e'e standardised by its exact moments under normality. Q (n, k) is an orthonormal basis of X."""
    df = Q.shape[0] - Q.shape[1]
    SQ = (W + W.T) @ Q / 2
    inner = Q.T @ SQ
    mean = -np.trace(inner) / df
    trace_of_square = _trace(W) / 2 - 2 * np.sum(SQ**2) + np.sum(inner**2)
    variance = (2 * trace_of_square + np.trace(inner) ** 2) / (df * (df + 2)) - mean**2
    return float((e @ (W @ e) / (e @ e) - mean) / np.sqrt(variance)) if variance > 1e-14 else np.nan


def _estimation_variance(W: sparse.csr_array, e: np.ndarray, Z: np.ndarray, Q: np.ndarray) -> float:
    """What estimating the coefficients adds to the variance of e'We/σ². Q is a basis of Z's fitted values."""
    reach = np.linalg.solve(Z.T @ Q, Z.T @ (W.T @ e))
    return float(4 * (reach @ reach) / np.mean(e**2))


def _lagrange_multipliers(
    W: sparse.csr_array, e: np.ndarray, fitted: np.ndarray, Q: np.ndarray, T: float
) -> dict[str, float]:
    """The four tests of Anselin, Bera, Florax and Yoon (1996), each χ²(1). T is the variance of the error score."""
    variance = np.mean(e**2)
    lagged_fit = W @ fitted
    error_score = e @ (W @ e) / variance
    lag_score = error_score + e @ lagged_fit / variance
    D = np.sum((lagged_fit - Q @ (Q.T @ lagged_fit)) ** 2) / variance
    # Where X spans WXβ, as an intercept alone does, a lag and an error cannot be told apart.
    apart = D if D > 1e-10 * T else np.nan
    return {
        "lm_error": float(error_score**2 / T),
        "lm_lag": float(lag_score**2 / (D + T)),
        "robust_lm_error": float((error_score - T / (D + T) * lag_score) ** 2 / (T * apart / (D + T))),
        "robust_lm_lag": float((lag_score - error_score) ** 2 / apart),
    }
