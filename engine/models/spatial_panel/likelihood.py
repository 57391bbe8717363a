"""The likelihood of a spatial panel once its effects are transformed away (Lee and Yu 2010).

Their orthonormal transformations drop one period and, for year effects, one region. Sums of squares are then those of
the demeaned data, so the transformations are never formed. The Jacobian is (T - 1)(log|I - ρW| - log(1 - ρ)), with
the last term only for year effects.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ...spatial.likelihood import GRID
from ...spatial.logdet import LogDeterminant
from .design import Panel


@dataclass(frozen=True)
class Maximum:
    """`parameter` is ρ or λ. `slopes` (nT, k + 1) is how fast the `innovations` (nT,) fall with β and with it."""

    beta: np.ndarray
    parameter: float
    innovations: np.ndarray
    slopes: np.ndarray
    log_likelihood: float


def maximise(y: np.ndarray, X: np.ndarray, panel: Panel, logdet: LogDeterminant, lag: bool) -> Maximum:
    """y (nT,) on X (nT, k), as observed: the lag model, or else the error model."""
    k, size = X.shape[1], panel.size
    own = panel.within(np.column_stack([X, y]))
    lagged = panel.within(panel.lag(np.column_stack([0 * X, y]) if lag else own))
    R = np.asarray(np.linalg.qr(np.hstack([own, lagged]), mode="r"))

    def triangle(value: float) -> np.ndarray:
        return np.asarray(np.linalg.qr(R[:, : k + 1] - value * R[:, k + 1 :], mode="r"))

    def log_likelihood(value: float, determinant: float) -> float:
        jacobian = (panel.periods - 1) * (determinant - panel.year_effects * np.log1p(-value))
        return float(jacobian - size / 2 * (np.log(2 * np.pi * triangle(value)[k, k] ** 2 / size) + 1))

    top = int(np.argmax(list(map(log_likelihood, GRID, logdet.rough(GRID)))))
    around = GRID[max(top - 2, 0)], GRID[min(top + 2, len(GRID) - 1)]
    best = minimize_scalar(
        lambda value: -log_likelihood(value, float(logdet(value))), bounds=around, options={"xatol": 1e-10}
    )
    value = float(best.x)
    beta = np.linalg.solve(triangle(value)[:k, :k], triangle(value)[:k, k])
    filtered, weights = own - value * lagged, np.append(-beta, 1)
    return Maximum(beta, value, filtered @ weights, np.column_stack([filtered[:, :k], lagged @ weights]), -best.fun)
