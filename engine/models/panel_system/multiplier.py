"""The spatial multiplier of a system: how a change in an exogenous term reaches every outcome in every region.

With M outcomes, y = (B⊗I + Λ⊗W) y + (Γ₀⊗I + Γ₁⊗W) x. Solving out B leaves y = (C⊗W) y + (D₀⊗I + D₁⊗W) x, so the
response to a pattern s of change is D₀⊗s + (I - C⊗W)⁻¹ (E⊗Ws), with E = C D₀ + D₁. An estimate takes sparse
solves. Its many draws share one set of powers of W, through (I - C⊗W)⁻¹ = Σ Cᵖ⊗Wᵖ.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackError, SuperLU, eigs, splu

_MOST_POWERS = 400
_NEGLIGIBLE = 1e-12
_PROBES = 64
_EXACT_UP_TO = 512
_LINKS_PER_REGION = 80


@dataclass(frozen=True)
class Structure:
    """Coefficients with one row an equation: B and Λ (..., M, M), and Γ₀ on x and Γ₁ on Wx (..., M, terms)."""

    feedback: np.ndarray
    spillover: np.ndarray
    own: np.ndarray
    neighbours: np.ndarray


@dataclass(frozen=True)
class ReducedForm:
    """C (..., M, M), and D₀ and E (..., M, terms). A leading axis counts draws."""

    C: np.ndarray
    D: np.ndarray
    E: np.ndarray

    @classmethod
    def of(cls, structure: Structure) -> Self:
        A = np.linalg.inv(np.eye(structure.feedback.shape[-1]) - structure.feedback)
        C, D = A @ structure.spillover, A @ structure.own
        return cls(C, D, C @ D + A @ structure.neighbours)

    @cached_property
    def radius(self) -> np.ndarray:
        """The spectral radius of C. Below one, spillovers fade with distance and the series converges."""
        return np.abs(np.linalg.eigvals(self.C)).max(axis=-1) if self.C.any() else np.zeros(self.C.shape[:-2])

    @property
    def powers(self) -> int:
        """How many terms of the series matter."""
        radius = float(np.clip(self.radius.max(), _NEGLIGIBLE, 0.999))
        return min(_MOST_POWERS, self.C.shape[-1] + int(np.log(_NEGLIGIBLE) / np.log(radius)))


def spectral_radii(structure: Structure, W: sparse.csr_array | None) -> tuple[float, float]:
    """Those of B⊗I + Λ⊗W and of C⊗W. The first is the largest of B + ωΛ over the range of W's eigenvalues ω."""
    omega = np.zeros(1)
    if W is not None and structure.spillover.any():
        highest = 1.0 if np.allclose(W.sum(axis=1), 1) else _extreme_eigenvalue(W, "LR")
        omega = np.linspace(_extreme_eigenvalue(W, "SR"), highest, 41)
    roots = np.linalg.eigvals(structure.feedback + omega[:, None, None] * structure.spillover)
    return float(np.abs(roots).max()), float(ReducedForm.of(structure).radius * omega[-1])


def solver(C: np.ndarray, W: sparse.csr_array) -> Callable[[np.ndarray], np.ndarray]:
    """A function that applies (I - C⊗W)⁻¹ to arrays (M, regions, columns).

    C's Schur form makes the system triangular, so it takes M sparse factorisations of one map's size.
    """
    balanced, (units, _) = linalg.matrix_balance(C, permute=False, separate=True)
    T, U = linalg.schur(balanced)
    if np.tril(T, -1).any():
        T, U = linalg.rsf2csf(T, U)
    identity = sparse.eye_array(W.shape[0])
    factors = [_factorise(identity - root * W) for root in np.diag(T)]

    def solve(right: np.ndarray) -> np.ndarray:
        rotated = np.tensordot(U.conj().T / units, right, 1)
        for j in reversed(range(len(C))):
            rotated[j] = factors[j].solve(rotated[j] + W @ np.tensordot(T[j, j + 1 :], rotated[j + 1 :], 1))
        return np.tensordot(units[:, None] * U, rotated, 1).real

    return solve


def response(form: ReducedForm, W: sparse.csr_array, term: int, change: np.ndarray) -> np.ndarray:
    """The effect (M, regions) of a change (regions,) in one term."""
    spread = solver(form.C, W)(np.outer(form.E[:, term], W @ change)[:, :, None])[:, :, 0]
    return np.outer(form.D[:, term], change) + spread


def response_series(
    draws: ReducedForm, W: sparse.csr_array, term: int, change: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Factors (M, draws, powers) and (powers, regions) whose product is each draw's response."""
    loadings, patterns = [draws.D[:, :, [term]], draws.E[:, :, [term]]], [change, W @ change]
    for _ in range(draws.powers):
        loadings.append(draws.C @ loadings[-1])
        patterns.append(W @ patterns[-1])
    return np.concatenate(loadings, axis=2).swapaxes(0, 1), np.array(patterns)


@dataclass(frozen=True)
class Walks:
    """The mean diagonal and the mean row sum of W, W², W³..., each (powers,).

    Diagonals are exact on a small map. On a large one the first `exact` are, and probes estimate the small rest.
    """

    diagonal: np.ndarray
    row_sum: np.ndarray
    exact: int

    @classmethod
    def of(cls, W: sparse.csr_array, powers: int) -> Self:
        n = W.shape[0]
        diagonal, row_sum, reach = np.zeros(powers), np.zeros(powers), np.ones(n)
        for p in range(powers):
            reach = W @ reach
            row_sum[p] = reach.mean()
        known = _sparse_traces(W, powers) if n > _EXACT_UP_TO else []
        for probes in _probes(n) if len(known) < powers else ():
            walked = probes
            for p in range(powers):
                walked = W @ walked
                diagonal[p] += np.vdot(probes, walked)
        diagonal[: len(known)] = known
        return cls(diagonal / n, row_sum, len(known))


def average_impacts(form: ReducedForm, W: sparse.csr_array, walks: Walks) -> tuple[np.ndarray, np.ndarray]:
    """Direct and total impacts (M, terms) of one set of coefficients, stable or not."""
    n, M = W.shape[0], len(form.C)
    solve = solver(form.C, W)
    total = solve(np.eye(M)[:, None, :] * W.sum(axis=1)[:, None]).mean(axis=1)
    if np.minimum(form.radius, 1) ** len(walks.diagonal) < np.sqrt(_NEGLIGIBLE):
        return form.D + _series(form.C, walks.diagonal) @ form.E, form.D + total @ form.E
    # Splitting off the exact terms shrinks what is left to the probes only where powers of C shrink.
    exact = walks.exact if form.radius < 1 else 0
    rest = np.zeros((M, M))
    for probes in _probes(n):
        walked = W @ probes
        for _ in range(exact):
            walked = W @ walked
        for j, unit in enumerate(np.eye(M)):
            rest[:, j] += np.tensordot(solve(unit[:, None, None] * walked), probes, 2) / n
    direct = _series(form.C, walks.diagonal[:exact]) + np.linalg.matrix_power(form.C, exact) @ rest
    return form.D + direct @ form.E, form.D + total @ form.E


def drawn_impacts(draws: ReducedForm, walks: Walks) -> tuple[np.ndarray, np.ndarray]:
    """Direct and total impacts (draws, M, terms) of convergent draws."""
    direct, total = (draws.D + _series(draws.C, means) @ draws.E for means in (walks.diagonal, walks.row_sum))
    return direct, total


def _factorise(matrix: sparse.csr_array) -> SuperLU:
    """With pivoting allowed, since an unstable system's diagonal is not dominant."""
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.01, relax=1, panel_size=4, options={"SymmetricMode": True})


def _extreme_eigenvalue(W: sparse.csr_array, which: str) -> float:
    start = np.random.default_rng(0).standard_normal(W.shape[0])
    try:
        return eigs(W, 1, which=which, v0=start, tol=1e-4, maxiter=200, return_eigenvectors=False)[0].real
    except ArpackError:  # rows sum to at most one, which bounds every eigenvalue
        return 1.0 if which == "LR" else -1.0


def _series(C: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ weights[p] Cᵖ, by Horner's rule."""
    identity, total = np.eye(C.shape[-1]), np.zeros_like(C)
    for weight in weights[::-1]:
        total = C @ total + weight * identity
    return total


def _sparse_traces(W: sparse.csr_array, most: int) -> list[float]:
    """tr W, tr W²... for as long as half the power stays sparse."""
    traces, power = [W.trace(), W.multiply(W.T).sum()], W
    while len(traces) < most and power.nnz < _LINKS_PER_REGION * W.shape[0]:
        higher = power @ W
        turned = higher.T.tocsr()
        traces += [turned.multiply(power).sum(), turned.multiply(higher).sum()]
        power = higher
    return traces[:most]


def _probes(n: int) -> Iterator[np.ndarray]:
    """Blocks of columns z whose z'Az add up to an unbiased trace of A: the exact one if each holds one region."""
    columns = n if n <= _EXACT_UP_TO else _PROBES
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (n, 1))
    for first in range(0, columns, _PROBES):
        yield signs * (np.arange(n)[:, None] % columns == np.arange(first, min(first + _PROBES, columns)))
