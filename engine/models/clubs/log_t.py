"""Phillips and Sul's log t test, for many sets of regions at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

CRITICAL = -1.65
"""A set converges unless its t is at or below this: a one-sided test at 5%."""

_IDENTICAL = 1e-14


def trend(series: np.ndarray, smoothing: float) -> np.ndarray:
    """The Hodrick-Prescott trend of each row of `series` (n, T)."""
    T = series.shape[1]
    D = np.diff(np.eye(T), 2, axis=0)
    return linalg.solve(np.eye(T) + smoothing * D.T @ D, series.T, assume_a="pos").T


def dispersion(paths: np.ndarray) -> np.ndarray:
    """H (T,): the variance across the rows of `paths` (n, T), over their squared mean."""
    return paths.var(axis=0) / paths.mean(axis=0) ** 2


def growing_dispersions(paths: np.ndarray) -> np.ndarray:
    """H (n, T) of the first row, the first two, and so on."""
    gaps, sizes = paths - paths[0], np.arange(1, len(paths) + 1)[:, None]
    mean = gaps.cumsum(axis=0) / sizes
    return ((gaps**2).cumsum(axis=0) / sizes - mean**2) / (paths[0] + mean) ** 2


def joined_dispersions(core: np.ndarray, others: np.ndarray) -> np.ndarray:
    """H (m, T) of the `core` (k, T) with each one of the `others` (m, T) added to it."""
    k, gap = len(core), others - core.mean(axis=0)
    return k / (k + 1) * (core.var(axis=0) + gap**2 / (k + 1)) / (core.mean(axis=0) + gap / (k + 1)) ** 2


@dataclass(frozen=True)
class LogT:
    """The regression of log(H₁ / Hₜ) - 2 log log t on log t, over the `periods` after the first `skipped`."""

    periods: int
    skipped: int

    @cached_property
    def log_t(self) -> np.ndarray:
        return np.log(np.arange(self.skipped + 1, self.periods + 1))

    def outcome(self, H: np.ndarray) -> np.ndarray:
        H = np.maximum(H, np.finfo(float).tiny)
        return np.log(H[..., :1]) - np.log(H[..., self.skipped :]) - 2 * np.log(self.log_t)

    def test(self, H: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slope and its t for each row of H (m, T). Paths that are one and the same have converged."""
        slope, residuals, x = self._regress(H)
        with np.errstate(divide="ignore", invalid="ignore"):
            t = slope / np.sqrt(_long_run_variance(residuals) / (x @ x))
        return slope, np.where(H[:, self.skipped :].max(axis=1) < _IDENTICAL**2, np.inf, t)

    def of(self, paths: np.ndarray) -> tuple[float, float]:
        """The slope and its t for one set of `paths` (n, T)."""
        slope, t = self.test(dispersion(paths)[None])
        return float(slope[0]), float(t[0])

    def newey_west(self, paths: np.ndarray) -> float:
        """The same t with Newey and West's variance, and their rule for its lags."""
        slope, residuals, x = self._regress(dispersion(paths)[None])
        scores, lags = residuals[0] * x, int(4 * (len(x) / 100) ** (2 / 9))
        weights = np.maximum(1 - np.arange(len(x)) / (lags + 1), 0)
        return float(slope[0] * (x @ x) / np.sqrt(scores @ linalg.toeplitz(weights) @ scores))

    def _regress(self, H: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        y, x = self.outcome(H), self.log_t - self.log_t.mean()
        slope = y @ x / (x @ x)
        return slope, y - y.mean(axis=1, keepdims=True) - slope[:, None] * x, x


def _long_run_variance(e: np.ndarray) -> np.ndarray:
    """For each row of residuals (m, T): the quadratic spectral kernel, with Andrews's (1991) AR(1) bandwidth.

    As in Phillips and Sul's own program, the last residual is left out of the autocovariances.
    """
    T, kept = e.shape[1], e[:, :-1]
    ar = (kept * e[:, 1:]).sum(axis=1) / (kept**2).sum(axis=1)
    bandwidth = 1.3221 * (4 * ar**2 / (1 - ar) ** 4 * T) ** 0.2
    z = 1.2 * np.pi * np.arange(1, T - 1) / bandwidth[:, None]
    kernel = 3 / z**2 * (np.sin(z) / z - np.cos(z))
    products = np.fft.irfft(np.abs(np.fft.rfft(kept, 2 * T)) ** 2)[:, 1 : T - 1]
    return ((e**2).sum(axis=1) + 2 * (kernel * products).sum(axis=1)) / (T - 1)
