"""How one region's series depends on its own past."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from .errors import UserError

FEWEST_PERIODS = 6


@dataclass(frozen=True)
class Correlogram:
    """`acf` and `pacf` at `lags` 1, 2, ... White noise stays within ±`band` 95% of the time."""

    lags: np.ndarray
    acf: np.ndarray
    pacf: np.ndarray
    band: float


def correlogram(series: np.ndarray, lags: int = 10) -> Correlogram:
    """The ACF and Yule-Walker PACF of an evenly spaced series (T,), to `lags` or half its length.

    NaN marks a missing period. It adds nothing to any product, so no pair is ever formed at the wrong distance.
    """
    known = ~np.isnan(series)
    count = int(known.sum())
    if count < FEWEST_PERIODS or np.ptp(series[known]) == 0:
        raise UserError(f"Autocorrelations need {FEWEST_PERIODS} or more periods that differ; widen the years.")
    z = np.where(known, series - series[known].mean(), 0.0)
    steps = np.arange(1, min(lags, count // 2) + 1)
    acf = np.correlate(z, z, "full")[len(z) - 1 :][: len(steps) + 1] / (z @ z)
    pacf = np.array([linalg.solve_toeplitz(acf[:lag], acf[1 : lag + 1])[-1] for lag in steps])
    return Correlogram(steps, acf[1:], pacf, float(special.ndtri(0.975) / np.sqrt(count)))
