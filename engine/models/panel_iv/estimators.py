"""Within, between, G2SLS and EC2SLS for y = Zδ + μ + ν (Baltagi and Liu 2009, section 1), balanced or not.

The rows are factored once. Estimators then work on coordinates, which have the rows' cross-products but are only as
many as the columns; only clustered errors go back to the rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg, sparse

from ...least_squares import Covariance, score_variance
from ...linalg import independent_columns
from .transforms import Panel, basis, least_squares_map


class Unavailable(Exception):
    """An estimator cannot be computed on this sample. The message is a clause that says why."""


@dataclass(frozen=True, eq=False)
class Factored:
    """Data (rows, columns) as `axes` (rows, m) times `coordinates` (m, columns)."""

    axes: np.ndarray
    coordinates: np.ndarray

    @classmethod
    def of(cls, A: np.ndarray) -> Self:
        axes, coordinates = linalg.qr(A, mode="economic", check_finite=False)
        return cls(np.ascontiguousarray(axes), coordinates)


@dataclass(frozen=True, eq=False)
class Equation:
    """Q and the folded P of a matrix whose first column is y. `Z` and `X` list the columns of the regressors and of
    the instruments, and `clusters` numbers each region's cluster from zero."""

    within: Factored
    between: np.ndarray
    Z: list[int]
    X: list[int]
    panel: Panel
    clusters: np.ndarray
    covariance: Covariance = "classical"

    @property
    def means(self) -> np.ndarray:
        """Each region's averages (regions, columns)."""
        return self.between / np.sqrt(self.panel.counts)[:, None]


@dataclass(frozen=True, eq=False)
class Fit:
    """2SLS on transformed rows, in coordinates on `axes`. `kept` (k,) marks the regressors that survive the
    transformation, and `Z` holds those; `U` is an orthonormal basis of the instruments."""

    axes: np.ndarray
    y: np.ndarray
    Z: np.ndarray
    U: np.ndarray
    kept: np.ndarray
    comparable: np.ndarray
    """Kept columns (k,) whose coefficient does not also stand for a column that was dropped."""
    clusters: np.ndarray
    kind: Covariance
    absorbed: int
    """How many region effects the transformation took out."""

    @cached_property
    def fitted(self) -> np.ndarray:
        return self.U @ (self.U.T @ self.Z)

    @cached_property
    def solver(self) -> np.ndarray:
        """(Ẑ'Ẑ)⁻¹Ẑ'."""
        return least_squares_map(self.fitted)

    @property
    def estimate(self) -> np.ndarray:
        return self.solver @ self.y

    @property
    def errors(self) -> np.ndarray:
        return self.y - self.Z @ self.estimate

    @property
    def df(self) -> int:
        return len(self.axes) - self.absorbed - self.Z.shape[1]

    @property
    def variance(self) -> float:
        return float(self.errors @ self.errors) / self.df

    @property
    def classical(self) -> np.ndarray:
        """The covariance of the estimate if the transformed errors are independent and alike."""
        return self.variance * self.solver @ self.solver.T

    @cached_property
    def covariance(self) -> np.ndarray:
        return self.solver @ self.score_variance(self.errors, self.Z.shape[1]) @ self.solver.T

    @cached_property
    def influence(self) -> np.ndarray:
        """Each cluster's share (clusters, k) of the estimate's error."""
        sums = sparse.csr_array((self.axes @ self.errors, (self.clusters, np.arange(len(self.axes)))))
        return sums @ self.axes @ self.solver.T

    def score_variance(self, errors: np.ndarray, k: int) -> np.ndarray:
        """The variance (m, m) of the coordinates of errors that were left by fitting `k` coefficients."""
        if self.kind == "classical":
            return np.eye(len(errors)) * (errors @ errors) / (len(self.axes) - self.absorbed - k)
        return score_variance(self.axes, self.axes @ errors, self.kind, self.clusters, k)


@dataclass(frozen=True)
class Components:
    """σ²_ν, and σ²_μ as it was estimated, which may be below zero."""

    sigma2_nu: float
    unbounded_sigma2_mu: float

    @property
    def sigma2_mu(self) -> float:
        return max(self.unbounded_sigma2_mu, 0.0)

    def sigma2_1(self, counts: np.ndarray) -> np.ndarray:
        return counts * self.sigma2_mu + self.sigma2_nu

    def theta(self, counts: np.ndarray) -> np.ndarray:
        """The share of its mean that GLS takes from a region with `counts` rows."""
        return 1 - np.sqrt(self.sigma2_nu / self.sigma2_1(counts))


def within(equation: Equation) -> Fit:
    data, panel = equation.within, equation.panel
    X = data.coordinates[:, equation.X]
    return _fit(equation, data, X, equation.clusters[panel.codes], "over time", absorbed=len(panel.counts))


def between(equation: Equation) -> Fit:
    data = Factored.of(equation.between)
    return _fit(equation, data, data.coordinates[:, equation.X], equation.clusters, "from region to region")


def random_effects(equation: Equation, components: Components) -> tuple[Fit, Fit]:
    """G2SLS, with instruments Ω^(-1/2) X, and EC2SLS, with [QX, PX].

    PX is scaled by each region's σ_1. That changes nothing in a balanced panel, and in an unbalanced one it keeps
    G2SLS's instruments inside EC2SLS's.
    """
    panel = equation.panel
    means = Factored.of(equation.between / np.sqrt(components.sigma2_1(panel.counts))[:, None])
    parts = [equation.within.coordinates / np.sqrt(components.sigma2_nu), means.coordinates]
    data = Factored(np.hstack([equation.within.axes, panel.unfolded(means.axes)]), np.vstack(parts))
    X, clusters = [part[:, equation.X] for part in parts], equation.clusters[panel.codes]
    return (
        _fit(equation, data, np.vstack(X), clusters, "in this sample"),
        _fit(equation, data, linalg.block_diag(*X), clusters, "in this sample"),
    )


def swamy_arora(panel: Panel, within: Fit, between: Fit) -> Components:
    """From the two regressions' residuals. When balanced, σ²_1 is the between regression's SSR over N - k."""
    leverage = np.sum((between.axes @ basis(between.fitted)) ** 2, axis=1)
    excess = (between.variance - within.variance) * between.df
    return Components(within.variance, excess / float(panel.counts @ (1 - leverage)))


def wallace_hussain(equation: Equation) -> Components:
    """From pooled 2SLS residuals, for when the within or the between regression is not identified."""
    pooled, _ = random_effects(equation, Components(1.0, 0.0))
    passing, lasting = np.split(pooled.errors, [len(equation.within.coordinates)])
    rows, regions = len(pooled.axes), len(equation.panel.counts)
    sigma2_nu = float(passing @ passing) / (rows - regions)
    return Components(sigma2_nu, (float(lasting @ lasting) - regions * sigma2_nu) / rows)


def _fit(equation: Equation, data: Factored, X: np.ndarray, clusters: np.ndarray, way: str, absorbed: int = 0) -> Fit:
    y, Z = data.coordinates[:, 0], data.coordinates[:, equation.Z]
    kept, U = independent_columns(Z), basis(X)
    if not kept.any():
        raise Unavailable(f"no regressor varies {way}")
    if len(data.axes) - absorbed <= max(U.shape[1], kept.sum()):
        raise Unavailable("there are too few regions or years for so many terms")
    if not independent_columns(U.T @ Z[:, kept]).all():
        raise Unavailable(f"the instruments do not move the endogenous terms separately {way}")
    unit = Z / np.maximum(np.linalg.norm(Z, axis=0), np.finfo(float).tiny)
    comparable = kept.copy()
    comparable[kept] = (np.abs(np.linalg.lstsq(unit[:, kept], unit[:, ~kept], rcond=None)[0]) < 1e-7).all(axis=1)
    return Fit(data.axes, y, Z[:, kept], U, kept, comparable, clusters, equation.covariance, absorbed)
