"""The bias that region effects cause in a dynamic model (Nickell 1981).

Taking out a region's mean puts its later surprises into its earlier values. The score of a coefficient that enters R
through the matrix B then has the mean σ² tr(B·P(R)), for a polynomial P that depends only on the number of years.
Subtracting that mean gives the adjusted likelihood of Lancaster (2002) and Dhaene and Jochmans (2016).
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial
from scipy import linalg, sparse

_NODES = 12
_PROBE_CELLS = 200_000
_FEWEST_PROBES = 4
_ROOTS = np.linspace(-1, 1, 8001)


@dataclass(frozen=True, eq=False)
class Bias:
    """P, for a root of R. It stops growing at a unit root, past which the adjusted likelihood has no maximum."""

    polynomial: Polynomial

    @staticmethod
    @lru_cache(maxsize=16)
    def of(steps: int, lag: int = 1) -> "Bias":
        """For `steps` equations a region, with instruments from `lag` periods before."""
        return Bias(Polynomial(-np.arange(steps - lag, 0, -1) / steps))

    def __call__(self, roots: np.ndarray) -> np.ndarray:
        return np.interp(roots, _ROOTS, self._tables[0])

    def slope(self, roots: np.ndarray) -> np.ndarray:
        return np.interp(roots, _ROOTS, self._tables[1])

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        return self.polynomial(_ROOTS), self.polynomial.deriv()(_ROOTS)


@dataclass(frozen=True)
class Spectrum:
    """A few `nodes` that stand for W's eigenvalues: tr f(W) / n is `weights` · f(`nodes`).

    The last node has a negative weight. It takes away the root of one, which the year effects absorb.
    """

    nodes: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, W: sparse.csr_array) -> Self:
        """Gauss's rule, by Lanczos's method on probe vectors: one for each region, or fewer on a large map."""
        n = W.shape[0]
        # Similar to W where links run both ways, and with W's first two moments where they do not.
        S = sparse.csr_array(abs(W.multiply(W.T))).sqrt()
        count = max(_PROBE_CELLS // n, _FEWEST_PROBES)
        now = np.eye(n) if count >= n else np.random.default_rng(0).choice([-1.0, 1.0], (n, count))
        now, before, diagonal, beside = now / np.linalg.norm(now), np.zeros(now.shape), [], [0.0]
        for _ in range(_NODES):
            ahead = S @ now - beside[-1] * before
            diagonal.append(np.vdot(ahead, now))
            ahead -= diagonal[-1] * now
            beside.append(float(np.linalg.norm(ahead)))
            if beside[-1] < 1e-8:
                break
            now, before = ahead / beside[-1], now
        nodes, vectors = linalg.eigh_tridiagonal(np.array(diagonal), np.array(beside[1:-1]))
        if len(nodes) > 1:  # The first two moments matter most and are known, so the probes' error in them goes.
            nodes = (nodes - diagonal[0]) * np.sqrt(S.data @ S.data / n) / beside[1]
        return cls(np.append(nodes, 1.0), np.append(vectors[0] ** 2, -1 / n))
