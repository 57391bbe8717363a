"""The fitted error model as a world to draw new samples from. A sample is kept only as its cross-products.

    Y = HΠ + v    y = Xβ + Yγ + u

Each disturbance, the columns of v and then u, is a spatial process with its own λ. With no endogenous term, or with
the first stage fixed, there is only u and H is the regressors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...spatial.likelihood import maximise
from ...spatial.logdet import LogDeterminant
from ...spatial.solve import SpatialFilter
from .design import Equation
from .spec import Scheme

_PAIRED_CELLS = 40_000


def own_lambda(u: np.ndarray, logdet: LogDeterminant) -> float:
    """The ML estimate of λ in u = λWu + ε, about a constant mean."""
    return float(maximise(u, np.ones((len(u), 1)), logdet).estimate[-1])


@dataclass(frozen=True, eq=False)
class World:
    """`basis` (n, h) is H·R⁻¹, orthonormal once filtered, so that cross-products of it lose no accuracy.

    `estimate` is β, γ and λ. `first_stage` (h, p) is Π for the basis, `innovations` (n, p + 1) the filtered
    disturbances, and `filters` theirs. `B` is the filter of the estimate's own λ.
    """

    logdet: LogDeterminant
    B: SpatialFilter
    basis: np.ndarray
    R: np.ndarray
    estimate: np.ndarray
    first_stage: np.ndarray
    innovations: np.ndarray
    filters: list[SpatialFilter]

    @classmethod
    def fitted(cls, equation: Equation, logdet: LogDeterminant, estimate: np.ndarray, repeat: bool) -> Self:
        """The world of the ML `estimate`. With `repeat` the first stage is part of it."""
        B = SpatialFilter(logdet.W, float(estimate[-1]))
        if repeat and equation.endogenous:
            H, Y, Z = equation.H, equation.Y, equation.Z
        else:
            H, Y, Z = equation.Z_hat, np.empty((len(equation.y), 0)), equation.Z_hat
        R = np.asarray(np.linalg.qr(B.apply(H), mode="r"))
        basis = H @ np.linalg.inv(R)
        first_stage = np.linalg.solve(basis.T @ basis, basis.T @ Y)
        disturbances = [*(Y - basis @ first_stage).T, equation.y - Z @ estimate[:-1]]
        filters = [B]
        if Y.size:
            filters = [SpatialFilter(B.W, own_lambda(u, logdet)) for u in disturbances]
        innovations = np.column_stack([own.apply(u) for own, u in zip(filters, disturbances, strict=True)])
        return cls(logdet, B, basis, R, estimate, first_stage, innovations, filters)

    def chances(self, scheme: Scheme, rng: np.random.Generator, draws: int) -> np.ndarray:
        """All that is random in `draws` samples: rows (draws, n), signs (draws, n) or normals (draws, n, p + 1)."""
        n, q = self.innovations.shape
        if scheme == "parametric":
            return rng.standard_normal((draws, n, q))
        if scheme == "wild":
            return 2.0 * rng.integers(2, size=(draws, n), dtype=np.int32) - 1
        return rng.integers(n, size=(draws, n), dtype=np.int32)

    def cross_products(self, scheme: Scheme, chances: np.ndarray) -> np.ndarray:
        """D'D, D'WD + D'W'D and D'W'WD for each sample's D = [basis, disturbances]: (draws, 3, m, m)."""
        if scheme == "paired":
            step = max(1, _PAIRED_CELLS // self._pairs.size)
            return np.concatenate([self._paired(chances[i : i + step]) for i in range(0, len(chances), step)])
        if scheme == "residual":
            innovations = (self.innovations - self.innovations.mean(axis=0)).T[:, chances.T]
        elif scheme == "wild":
            innovations = self.innovations.T[:, :, None] * chances.T
        else:
            innovations = np.einsum("dni,ij->jnd", chances, self._root)
        U = np.stack([B.solve(e) for B, e in zip(self.filters, innovations, strict=True)], axis=1)

        (n, q, draws), h = U.shape, self.basis.shape[1]
        products = np.empty((draws, 3, h + q, h + q))
        products[:, :, :h, :h] = self._among_basis
        for j, image in enumerate(self._images(U.reshape(n, -1))):
            products[:, j, :h, h:] = (self.basis.T @ image).reshape(h, q, draws).transpose(2, 0, 1)
            products[:, j, h:, h:] = np.einsum("nid,njd->dij", U, image.reshape(U.shape))
        products[:, :, h:, :h] = products[:, :, :h, h:].mT
        return products

    def _images(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """`values` (n, m) times I, W + W' and W'W."""
        W = self.B.W
        yield values
        lagged = W @ values
        yield lagged + W.T @ values
        yield W.T @ lagged

    def _paired(self, rows: np.ndarray) -> np.ndarray:
        (draws, n), h = rows.shape, self.basis.shape[1]
        D = self.B.solve(self._pairs.take(rows.T, axis=0).reshape(n, -1)).reshape(n, draws, -1)
        for j, B in enumerate(self.filters, h):
            if B is not self.B:
                D[:, :, j] = B.solve(self._pairs[rows.T, j])
        WD = (self.B.W @ D.reshape(n, -1)).reshape(D.shape).swapaxes(0, 1)
        D = D.swapaxes(0, 1)
        mixed = D.mT @ WD
        return np.stack([D.mT @ D, mixed + mixed.mT, WD.mT @ WD], axis=1)

    @cached_property
    def _pairs(self) -> np.ndarray:
        """The filtered rows. Innovations are made orthogonal to the instruments, so that these are valid in the
        world that is sampled (Freedman 1984); with no first stage they already are."""
        Q = self.B.apply(self.basis)
        return np.column_stack([Q, self.innovations - Q @ (Q.T @ self.innovations)])

    @cached_property
    def _among_basis(self) -> np.ndarray:
        return np.array([self.basis.T @ image for image in self._images(self.basis)])

    @cached_property
    def _root(self) -> np.ndarray:
        """The upper Cholesky factor of the innovations' covariance."""
        R = np.asarray(np.linalg.qr(self.innovations, mode="r"))
        return np.copysign(1, np.diag(R))[:, None] * R / np.sqrt(len(self.innovations))
