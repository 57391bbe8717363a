"""Within, between, G2SLS and EC2SLS for y = Zδ + μ + ν (Baltagi and Liu 2009, section 1), balanced or not."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...least_squares import Covariance, LinearFit, two_stage
from ...linalg import independent_columns
from .transforms import Panel, basis


class Unavailable(Exception):
    """An estimator cannot be computed on this sample. The message is a clause that says why."""


@dataclass(frozen=True, eq=False)
class Equation:
    """y (rows, 1), Z (rows, k), the instruments X (rows, r) with Z's exogenous columns among them, and each region's
    cluster as a number from zero."""

    y: np.ndarray
    Z: np.ndarray
    X: np.ndarray
    panel: Panel
    clusters: np.ndarray
    covariance: Covariance = "classical"


@dataclass(frozen=True, eq=False)
class Fit:
    """2SLS on transformed rows. `kept` (k,) marks the columns of Z that survive the transformation, and `Z` holds
    those; `U` is an orthonormal basis of the instruments, and `absorbed` counts the region effects taken out."""

    y: np.ndarray
    Z: np.ndarray
    U: np.ndarray
    kept: np.ndarray
    comparable: np.ndarray
    """Kept columns (k,) whose coefficient does not also stand for a column that was dropped."""
    clusters: np.ndarray
    kind: Covariance
    absorbed: int = 0

    @cached_property
    def fitted(self) -> np.ndarray:
        return self.U @ (self.U.T @ self.Z)

    @property
    def df(self) -> int:
        return len(self.y) - self.absorbed - self.Z.shape[1]

    @cached_property
    def classical(self) -> LinearFit:
        plain = two_stage(self.y, self.Z, self.U, "classical")
        return LinearFit(plain.estimate, plain.covariance * plain.df / self.df, plain.residuals, self.df)

    @cached_property
    def reported(self) -> LinearFit:
        return (
            self.classical if self.kind == "classical" else two_stage(self.y, self.Z, self.U, self.kind, self.clusters)
        )

    @property
    def variance(self) -> float:
        return float(self.classical.residuals @ self.classical.residuals) / self.df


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
    panel = equation.panel
    y, Z, X = (panel.within(A) for A in (equation.y, equation.Z, equation.X))
    return _fit(equation, y, Z, X, equation.clusters[panel.codes], "over time", len(panel.counts))


def between(equation: Equation) -> Fit:
    y, Z, X = (equation.panel.between(A) for A in (equation.y, equation.Z, equation.X))
    return _fit(equation, y, Z, X, equation.clusters, "from region to region")


def random_effects(equation: Equation, components: Components, split: bool) -> Fit:
    """G2SLS, with instruments Ω^(-1/2) X, or if `split` EC2SLS, with [QX, PX].

    PX is scaled by each region's σ_1. That changes nothing in a balanced panel, and in an unbalanced one it keeps
    G2SLS's instruments inside EC2SLS's.
    """
    panel = equation.panel
    sigma_1 = np.sqrt(components.sigma2_1(panel.counts))[:, None]
    y, Z, X = (
        (panel.within(A) / np.sqrt(components.sigma2_nu), panel.unfolded(panel.between(A) / sigma_1))
        for A in (equation.y, equation.Z, equation.X)
    )
    instruments = np.hstack(X) if split else np.add(*X)
    return _fit(equation, np.add(*y), np.add(*Z), instruments, equation.clusters[panel.codes], "in this sample")


def swamy_arora(panel: Panel, within: Fit, between: Fit) -> Components:
    """From the two regressions' residuals. When balanced, σ²_1 is the between regression's SSR over N - k."""
    leverage = np.sum(basis(between.fitted) ** 2, axis=1)
    excess = (between.variance - within.variance) * between.df
    return Components(within.variance, excess / float(panel.counts @ (1 - leverage)))


def wallace_hussain(equation: Equation) -> Components:
    """From pooled 2SLS residuals, for when the within or the between regression is not identified."""
    panel = equation.panel
    errors = random_effects(equation, Components(1.0, 0.0), split=False).classical.residuals[:, None]
    rows, regions = len(errors), len(panel.counts)
    sigma2_nu = float(np.sum(panel.within(errors) ** 2)) / (rows - regions)
    return Components(sigma2_nu, (float(np.sum(panel.between(errors) ** 2)) - regions * sigma2_nu) / rows)


def _fit(
    equation: Equation, y: np.ndarray, Z: np.ndarray, X: np.ndarray, clusters: np.ndarray, way: str, absorbed: int = 0
) -> Fit:
    kept, U = independent_columns(Z), basis(X)
    if not kept.any():
        raise Unavailable(f"no regressor varies {way}")
    if len(y) - absorbed <= max(U.shape[1], kept.sum()):
        raise Unavailable("there are too few regions or years for so many terms")
    if not independent_columns(U.T @ Z[:, kept]).all():
        raise Unavailable(f"the instruments do not move the endogenous terms separately {way}")
    unit = Z / np.maximum(np.linalg.norm(Z, axis=0), np.finfo(float).tiny)
    comparable = kept.copy()
    comparable[kept] = (np.abs(np.linalg.lstsq(unit[:, kept], unit[:, ~kept], rcond=None)[0]) < 1e-7).all(axis=1)
    return Fit(y[:, 0], Z[:, kept], U, kept, comparable, clusters, equation.covariance, absorbed)
