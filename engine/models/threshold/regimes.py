"""Least squares in two regimes, at a given threshold."""

from dataclasses import dataclass

import numpy as np

from ...least_squares import Covariance, ols
from ...linalg import independent_columns


@dataclass(frozen=True)
class Regimes:
    """The fit of y on `values` (n, p), which have a column for each common regressor and two for each switching one.

    Column j belongs to regressor `source[j]` in `regime[j]`: "both", "lower" or "upper". Those that `kept` (p,)
    leaves out cannot be estimated, and are zero in `estimate` (p,) and `covariance` (p, p).
    """

    upper: np.ndarray
    values: np.ndarray
    source: np.ndarray
    regime: np.ndarray
    kept: np.ndarray
    estimate: np.ndarray
    covariance: np.ndarray
    residuals: np.ndarray
    df: int
    variance_scale: float = 1.0
    """For a kink, the threshold's robust variance over its classical variance."""

    def changes(self) -> tuple[np.ndarray, np.ndarray]:
        """Upper less lower, and its standard error, for each switching regressor. NaN if either is unknown."""
        lower, upper = self.regime == "lower", self.regime == "upper"
        contrast = np.eye(len(self.estimate))[upper] - np.eye(len(self.estimate))[lower]
        known = np.where(self.kept[lower] & self.kept[upper], 1.0, np.nan)
        return known * (contrast @ self.estimate), known * np.sqrt(np.diag(contrast @ self.covariance @ contrast.T))

    def shift(self, X: np.ndarray) -> np.ndarray:
        """For a jump, each row's fitted value in the upper regime less that in the lower, (n,)."""
        sign = (self.regime == "upper") * 1.0 - (self.regime == "lower")
        return X[:, self.source] @ (sign * self.estimate)

    def at_means(self, X: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Fitted values (n,) with each regressor at its overall mean, but for those that `free` (k,) marks."""
        applies = (self.regime == "both") | ((self.regime == "upper") == self.upper[:, None])
        return np.where(free[self.source], self.values, X.mean(axis=0)[self.source] * applies) @ self.estimate


def fit_regimes(
    y: np.ndarray, X: np.ndarray, q: np.ndarray, u: float, switching: np.ndarray, kink: bool, covariance: Covariance
) -> Regimes:
    """A jump's threshold converges fast enough to be taken as known. A kink's does not, and widens the errors.

    In a kink, q is measured from u, so the intercept is the value at the bend.
    """
    upper = q > u
    source = np.repeat(np.arange(X.shape[1]), 1 + switching)
    regime = np.concatenate([["lower", "upper"] if switches else ["both"] for switches in switching])
    values = X[:, source] - u * (regime != "both") if kink else X[:, source]
    values[:, regime == "lower"] *= ~upper[:, None]
    values[:, regime == "upper"] *= upper[:, None]
    kept = independent_columns(values)
    fit = ols(y, values[:, kept], covariance)
    estimate, variance = np.zeros(len(kept)), np.zeros((len(kept), len(kept)))
    estimate[kept], variance[np.ix_(kept, kept)] = fit.estimate, fit.covariance
    scale = 1.0
    if kink:
        gradient = -np.where(upper, estimate[regime == "upper"], estimate[regime == "lower"])
        jacobian = np.column_stack([values[:, kept], gradient])
        if independent_columns(jacobian)[-1] and len(y) > jacobian.shape[1]:
            variance[np.ix_(kept, kept)] = ols(y, jacobian, covariance).covariance[:-1, :-1]
            scale = ols(y, jacobian, "robust").covariance[-1, -1] / ols(y, jacobian, "classical").covariance[-1, -1]
    return Regimes(upper, values, source, regime, kept, estimate, variance, fit.residuals, fit.df, float(scale))
