"""Hausman tests, first-stage strength and overidentification for the panel estimators."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .estimators import Fit
from .transforms import basis


@dataclass(frozen=True)
class ChiSquared:
    statistic: float
    df: int
    definite: bool = True
    """Whether the variance behind it has no negative eigenvalue."""

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.df, self.statistic)) if self.df and self.statistic >= 0 else np.nan


@dataclass(frozen=True)
class FirstStage:
    """The F of the excluded instruments, the share of the regressor that they explain, and Sanderson and
    Windmeijer's F, which asks whether they move it apart from the other endogenous regressors."""

    f: float
    instruments: int
    partial_r2: float
    conditional_f: float


def hausman(within: Fit, other: Fit, independent: bool = False) -> ChiSquared:
    """The classical test. `other` is efficient under the null or, like the between estimator, `independent`."""
    first, second = _common(within, other)
    V = within.classical[np.ix_(first, first)]
    variance = V + (1 if independent else -1) * other.classical[np.ix_(second, second)]
    return _wald(within.estimate[first] - other.estimate[second], variance, np.sqrt(np.diag(V)))


def clustered_hausman(within: Fit, other: Fit, among: np.ndarray) -> ChiSquared:
    """The same contrast with its variance from each cluster's influence: neither estimator need be efficient.

    `among` (k,) leaves out columns such as year effects, whose contrasts only repeat those of the others.
    """
    first, second = _common(within, other, among)
    influence = within.influence[:, first] - other.influence[:, second]
    contrast = within.estimate[first] - other.estimate[second]
    clusters, scale = len(influence), np.sqrt(np.diag(within.classical))[first]
    test = _wald(contrast, influence.T @ influence * clusters / (clusters - 1), scale)
    return test if test.df < clusters - 1 else ChiSquared(np.nan, test.df)


def first_stages(fit: Fit, endogenous: np.ndarray) -> list[FirstStage]:
    """One for each column of `fit.Z` that the mask `endogenous` marks."""
    included = fit.Z[:, ~endogenous]
    excluded = basis(np.hstack([included, fit.U]))[:, included.shape[1] :]
    count, G = excluded.shape[1], fit.solver
    stages = []
    for j in np.flatnonzero(endogenous):
        z, apart = fit.Z[:, j], fit.Z @ (G @ G[j])
        explained, unexplained = np.sum((excluded.T @ z) ** 2), np.sum((z - fit.fitted[:, j]) ** 2)
        f, conditional = (_strength(fit, excluded, values) for values in (z, apart))
        spare = count - int(endogenous.sum()) + 1
        stages.append(FirstStage(f / count, count, explained / (explained + unexplained), conditional / spare))
    return stages


def overidentification(fit: Fit) -> ChiSquared:
    """Sargan's test, or with clustered errors its score form."""
    spare = basis(np.hstack([fit.fitted, fit.U]))[:, fit.Z.shape[1] :]
    if not spare.shape[1]:
        return ChiSquared(np.nan, 0)
    return ChiSquared(_score(fit, spare, fit.errors, fit.errors, fit.Z.shape[1]), spare.shape[1])


def _strength(fit: Fit, excluded: np.ndarray, values: np.ndarray) -> float:
    errors = values - fit.U @ (fit.U.T @ values)
    exact = errors @ errors <= 1e-20 * (values @ values)
    return np.inf if exact else _score(fit, excluded, values, errors, fit.U.shape[1])


def _score(fit: Fit, directions: np.ndarray, values: np.ndarray, errors: np.ndarray, k: int) -> float:
    """The Wald statistic that `values` have no part along orthonormal `directions`. NaN if clusters are too few."""
    if fit.kind == "clustered" and directions.shape[1] >= fit.clusters.max():
        return np.nan
    variance = directions.T @ fit.score_variance(errors, k) @ directions
    return _wald(directions.T @ values, variance, np.full(len(variance), np.sqrt(variance.max()))).statistic


def _common(first: Fit, second: Fit, among: np.ndarray | bool = True) -> tuple[np.ndarray, np.ndarray]:
    both = first.comparable & second.comparable & among
    return both[first.kept], both[second.kept]


def _wald(contrast: np.ndarray, variance: np.ndarray, scale: np.ndarray) -> ChiSquared:
    """Through a generalised inverse, taken in units of `scale` so that its rank does not depend on the data's."""
    values, vectors = np.linalg.eigh(variance / np.outer(scale, scale))
    keep = np.abs(values) > 1e-10
    statistic = np.sum((vectors[:, keep].T @ (contrast / scale)) ** 2 / values[keep]) if keep.any() else np.nan
    return ChiSquared(float(statistic), int(keep.sum()), bool((values[keep] > 0).all()))
