"""Two- and three-stage least squares for a balanced panel with Ω = Σ_ν⊗Q + Σ_1⊗P.

Every estimator here sees the data only through its coordinates in the spaces of QH and PH, so the stacked system
has one row for each instrument and equation, however many regions there are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from ..panel_iv.transforms import Panel, basis, least_squares_map


@dataclass(frozen=True)
class Parts:
    """The within and the between part of something: data, coordinates, or the covariance matrices Σ_ν and Σ_1."""

    within: np.ndarray
    between: np.ndarray

    @classmethod
    def of(cls, A: np.ndarray, panel: Panel) -> Self:
        return cls(panel.within(A), panel.between(A))

    def stacked(self, sigma2_nu: float = 1.0, sigma2_1: float = 1.0) -> np.ndarray:
        """Both parts, scaled as Ω^(-1/2) scales them."""
        return np.vstack([self.within / np.sqrt(sigma2_nu), self.between / np.sqrt(sigma2_1)])

    def coordinates(self, bases: "Parts") -> "Parts":
        return Parts(bases.within.T @ self.within, bases.between.T @ self.between)


@dataclass(frozen=True)
class Instruments:
    """Orthonormal bases of QH and PH, and H's own coordinates in them."""

    bases: Parts
    coordinates: Parts

    @classmethod
    def of(cls, H: np.ndarray, panel: Panel) -> Self:
        parts = Parts.of(H, panel)
        bases = Parts(basis(parts.within), basis(parts.between))
        return cls(bases, parts.coordinates(bases))

    def fitted(self, data: Parts, sigma2_nu: float, sigma2_1: float, split: bool) -> np.ndarray:
        """The coordinates of Ω^(-1/2) data on the instruments: [QH, PH] if `split`, else Ω^(-1/2) H."""
        scaled = data.coordinates(self.bases).stacked(sigma2_nu, sigma2_1)
        return scaled if split else basis(self.coordinates.stacked(sigma2_nu, sigma2_1)).T @ scaled


@dataclass(frozen=True)
class Estimate:
    """All equations' coefficients end to end (K,), and their covariance (K, K)."""

    delta: np.ndarray
    covariance: np.ndarray


def regress(data: np.ndarray) -> np.ndarray:
    """The coefficients of the first column on the others."""
    return least_squares_map(data[:, 1:]) @ data[:, 0]


def three_stage(equations: Sequence[Parts], instruments: Instruments, sigma: Parts, split: bool = True) -> Estimate:
    """EC3SLS, or without `split` E3SLS, of equations given as the parts of [y, Z]."""
    y, Z = _stack(equations, instruments, sigma)
    if not split:
        roots, H = _inverse_roots(sigma), instruments.coordinates
        U = basis(np.vstack([np.kron(roots.within, H.within), np.kron(roots.between, H.between)]))
        y, Z = U.T @ y, U.T @ Z
    G = least_squares_map(Z)
    return Estimate(G @ y, G @ G.T)


def two_stage(equations: Sequence[Parts], instruments: Instruments, sigma: Parts) -> Estimate:
    """EC2SLS of each equation. Σ's off-diagonals enter only the covariance between equations, which impacts need."""
    alone = Parts(np.diag(np.diag(sigma.within)), np.diag(np.diag(sigma.between)))
    y, Z = _stack(equations, instruments, alone)
    G = least_squares_map(Z)
    halves = np.split(G, [len(equations) * instruments.bases.within.shape[1]], axis=1)
    covariance = np.zeros((len(G), len(G)))
    for half, S in zip(halves, (sigma.within, sigma.between), strict=True):
        covariance += half @ (correlation(S) @ half.reshape(len(G), len(S), -1)).reshape(half.shape).T
    return Estimate(G @ y, covariance)


def correlation(S: np.ndarray) -> np.ndarray:
    return S / np.sqrt(np.outer(np.diag(S), np.diag(S)))


def _inverse_roots(sigma: Parts) -> Parts:
    """Any R with R'R = Σ⁻¹ gives the same estimator, and Cholesky's does not mind outcomes in unlike units."""
    return Parts(*(np.linalg.inv(np.linalg.cholesky(S)) for S in (sigma.within, sigma.between)))


def _stack(equations: Sequence[Parts], instruments: Instruments, sigma: Parts) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates of Ω^(-1/2) y and Ω^(-1/2) diag(Z_j): every equation's within rows, then the between rows."""
    projected, roots = [equation.coordinates(instruments.bases) for equation in equations], _inverse_roots(sigma)
    rows = []
    for root, blocks in (
        (roots.within, [part.within for part in projected]),
        (roots.between, [part.between for part in projected]),
    ):
        y = np.concatenate([block[:, 0] for block in blocks])
        data = np.column_stack([y, linalg.block_diag(*(block[:, 1:] for block in blocks))])
        rows.append((root @ data.reshape(len(root), -1)).reshape(data.shape))
    stacked = np.vstack(rows)
    return stacked[:, 0], stacked[:, 1:]
