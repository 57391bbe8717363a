"""Made-up panels with known parameters, for the panel studies, the speed benchmark and the tests."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu
from scipy.spatial import Delaunay

from engine.data.dataset import Dataset
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import Weights
from engine.study import Study

SIGMA2_NU, SIGMA2_MU, CORRELATION = 1.0, 0.5, 0.4


class MappedStudy(Study):
    """A Study of a frame whose weights are given."""

    def __init__(self, frame: pd.DataFrame, weights: Weights, seed: int = 1) -> None:
        super().__init__(Dataset(frame), seed=seed)
        self._weights[WeightsSpec(), weights.ids] = weights


def random_map(regions: int, seed: int = 0) -> Weights:
    """Contiguity among the cells of random points: about six neighbours each, like counties."""
    start, others = Delaunay(np.random.default_rng(seed).random((regions, 2))).vertex_neighbor_vertices
    links = sparse.csr_array((np.ones(len(others)), others, start))
    return Weights.from_links([f"r{place:05d}" for place in range(regions)], links)


@dataclass(frozen=True)
class Economy:
    """Each outcome depends on all the others, on every outcome's spatial lag, and on three variables of its own.

    Errors are normal, correlated across equations, and follow u = ρWu + μ + ν.
    """

    weights: Weights
    equations: int
    periods: int

    @cached_property
    def feedback(self) -> np.ndarray:
        j, k = np.indices((self.equations,) * 2)
        return np.where(j == k, 0, np.where((j < k) == ((j + k) % 2 == 1), 0.15, -0.1))

    @cached_property
    def spillover(self) -> np.ndarray:
        j, k = np.indices((self.equations,) * 2)
        return np.where(j == k, np.resize([0.3, 0.2, -0.2, 0.25, 0.4], self.equations), np.where(j < k, 0.05, -0.05))

    @cached_property
    def rho(self) -> np.ndarray:
        return np.resize([0.5, 0.0, 0.3, -0.3, 0.6], self.equations)

    @cached_property
    def slopes(self) -> np.ndarray:
        """(equations, variables)."""
        return np.kron(np.eye(self.equations), [1.0, -0.8, 0.6])

    @cached_property
    def multiplier(self) -> SuperLU:
        W = self.weights.matrix
        coupling = sparse.kron(self.feedback, sparse.eye_array(W.shape[0])) + sparse.kron(self.spillover, W)
        return splu(sparse.csc_array(sparse.eye_array(coupling.shape[0]) - coupling), permc_spec="MMD_AT_PLUS_A")

    @cached_property
    def _filters(self) -> list[SuperLU]:
        W = self.weights.matrix
        return [splu(sparse.csc_array(sparse.eye_array(W.shape[0]) - rho * W)) for rho in self.rho]

    def model(self, **fields: Any) -> dict[str, Any]:
        """The `model` of an Analysis that is rightly specified."""
        outcomes = [f"y{j}" for j in range(self.equations)]
        equations = [
            {
                "y": y,
                "x": [f"x{k}" for k in np.flatnonzero(row)],
                "endogenous": [other for other in outcomes if other != y],
                "spatial_lags": outcomes,
            }
            for y, row in zip(outcomes, self.slopes, strict=True)
        ]
        return {"kind": "panel_system", "equations": equations, **fields}

    def truth(self) -> pd.Series:
        """Every coefficient by its term."""
        values = {f"y{j}:intercept": 1.0 for j in range(self.equations)}
        for pattern, matrix in (("y{}:x{}", self.slopes), ("y{}:y{}", self.feedback), ("y{}:W(y{})", self.spillover)):
            values |= {pattern.format(*place): value for place, value in np.ndenumerate(matrix) if value}
        return pd.Series(values)

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        M, N, T, K = self.equations, len(self.weights.ids), self.periods, self.slopes.shape[1]
        X = rng.standard_normal((K, N, T)) + rng.standard_normal((K, N, 1))
        innovations = SIGMA2_NU**0.5 * rng.standard_normal((M, N, T)) + SIGMA2_MU**0.5 * rng.standard_normal((M, N, 1))
        innovations = np.tensordot(np.linalg.cholesky(CORRELATION + (1 - CORRELATION) * np.eye(M)), innovations, 1)
        errors = np.array([lu.solve(part) for lu, part in zip(self._filters, innovations, strict=True)])
        Y = self.multiplier.solve((1 + np.tensordot(self.slopes, X, 1) + errors).reshape(M * N, T)).reshape(M, -1)
        columns = {f"y{j}": y for j, y in enumerate(Y)} | {f"x{k}": x.ravel() for k, x in enumerate(X)}
        return pd.DataFrame({"id": np.repeat(self.weights.ids, T), "year": np.tile(np.arange(T), N), **columns})


SINGLE_EQUATION = {"kind": "panel_iv", "y": "y", "x": ["x"], "endogenous": ["d"], "instruments": ["z1", "z2"]}


def single_equation(
    rng: np.random.Generator, regions: int, periods: int, missing: float = 0.0, uneven: bool = False, tied: float = 0.0
) -> pd.DataFrame:
    """y = 1 + x + 0.5 d + μ + ν, with d endogenous.

    A share `missing` of the rows is dropped. `uneven` makes ν's spread grow with z1, and `tied` puts that much of μ
    into z1, so that only the within estimator is consistent.
    """
    x, z1, z2, v = rng.standard_normal((4, regions, periods)) + rng.standard_normal((4, regions, 1))
    mu = SIGMA2_MU**0.5 * rng.standard_normal((regions, 1))
    nu = SIGMA2_NU**0.5 * rng.standard_normal((regions, periods)) * (np.abs(z1) / 2**0.5 if uneven else 1)
    z1 = z1 + tied * mu
    d = 0.5 * (x + z1 + z2 + v + mu + nu)
    columns = {"y": 1 + x + 0.5 * d + mu + nu, "x": x, "d": d, "z1": z1, "z2": z2, "mu": mu + 0 * x}
    keys = {
        "id": np.repeat([f"r{i:04d}" for i in range(regions)], periods),
        "year": np.tile(np.arange(periods), regions),
    }
    frame = pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})
    return frame[rng.random(len(frame)) >= missing].reset_index(drop=True)
