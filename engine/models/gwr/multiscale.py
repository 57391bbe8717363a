"""Multiscale GWR (Fotheringham, Yang and Kang 2017), with the standard errors of Yu and others (2020).

Each term's coefficients are the local regression, at its own bandwidth, of what the other terms leave of y. That is a
linear system. Backfitting solves it slowly where terms are correlated, so its sweeps precondition GMRES.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ...errors import UserError
from .kernel import Kernel
from .local import LocalFit
from .search import narrowest, scan, separate_fits

MOST_EXACT = 1_000
PROBES = 256
MOST_ROUNDS = 15
_PROBES_AT_ONCE = 32
_WORTH_A_CHANGE = 0.02

Progress = Callable[[float], None]


class Backfitting:
    """The model for X (n, k) with a bandwidth for each column."""

    def __init__(self, points: np.ndarray, X: np.ndarray, bandwidths: Sequence[int]) -> None:
        kernels = {bandwidth: Kernel(points, bandwidth) for bandwidth in set(bandwidths)}
        self.X, self.kernels = X, [kernels[bandwidth] for bandwidth in bandwidths]
        self.squares = [kernel.sums(x[:, None] ** 2) for kernel, x in zip(self.kernels, X.T, strict=True)]
        if not all((squares > 0).all() for squares in self.squares):
            raise UserError("A term equals its mean throughout some neighbourhood; widen its bandwidth.")

    def alone(self, j: int, Y: np.ndarray) -> np.ndarray:
        """The local coefficients (n, c) of the columns of Y on term j alone."""
        return self.kernels[j].sums(self.X[:, [j]] * Y) / self.squares[j]

    def solve(self, Y: np.ndarray, tolerance: float, start: np.ndarray | None = None) -> np.ndarray:
        """The coefficients (k, n, c) for each column of Y (n, c)."""
        target = self._sweep(np.zeros((len(self.kernels), *Y.shape)), Y)

        def change(flat: np.ndarray) -> np.ndarray:
            return flat - self._sweep(flat.reshape(target.shape).copy(), 0.0).ravel()

        system = LinearOperator((target.size, target.size), change, dtype=float)
        first = None if start is None else start.ravel()
        found, failed = gmres(system, target.ravel(), first, rtol=tolerance, restart=25, maxiter=20)
        if failed:
            raise UserError("The multiscale fit does not settle, as terms are too alike locally; remove one of them.")
        return found.reshape(target.shape)

    def _sweep(self, beta: np.ndarray, Y: np.ndarray | float) -> np.ndarray:
        residuals = Y - np.einsum("nk,knc->nc", self.X, beta)
        for j, x in enumerate(self.X.T[:, :, None]):
            residuals += x * beta[j]
            beta[j] = self.alone(j, residuals)
            residuals -= x * beta[j]
        return beta


def choose_bandwidths(
    points: np.ndarray, X: np.ndarray, y: np.ndarray, start: int, progress: Progress
) -> tuple[list[int], bool]:
    """Bandwidths of which each has the least AICc for what the other terms leave, and whether they came to rest."""
    n, k = X.shape
    bandwidths, beta, seen = [start] * k, None, []
    for round_ in range(MOST_ROUNDS):
        progress(round_ / MOST_ROUNDS)
        beta = Backfitting(points, X, bandwidths).solve(y[:, None], 1e-4, beta)
        parts = X * beta[:, :, 0].T
        fits = partial(separate_fits, points, X, (y - parts.sum(axis=1))[:, None] + parts)
        tried, scores = scan(fits, narrowest(n, 1), n, bandwidths)
        gains = scores[np.searchsorted(tried, bandwidths), np.arange(k)] - scores.min(axis=0)
        if gains.max() < _WORTH_A_CHANGE:
            return bandwidths, True
        # Two terms that change together can swap places for ever, so after a repeat only one moves at a time.
        seen.append(tuple(bandwidths))
        moves = gains >= (_WORTH_A_CHANGE if len(set(seen)) == len(seen) else gains.max())
        bandwidths = np.where(moves, tried[scores.argmin(axis=0)], bandwidths).tolist()
    return bandwidths, False


def multiscale_fit(model: Backfitting, y: np.ndarray, rng: np.random.Generator, progress: Progress) -> LocalFit:
    """Variances and traces come from fitting each unit vector in place of y, or past `MOST_EXACT` random signs.

    The error of those probes is mostly that of the same probes on each term alone, whose true values are known.
    """
    X, (n, k) = model.X, model.X.shape
    count, step = n if n <= MOST_EXACT else PROBES, _PROBES_AT_ONCE
    variances, diagonal = np.zeros((2, 2, k, n))
    for start in range(0, count, step):
        progress(start / count)
        shape = (n, min(step, count - start))
        probes = np.eye(*shape, -start) if count == n else rng.choice([-1.0, 1.0], shape) / np.sqrt(count)
        fits = (model.solve(probes, 1e-5 if count == n else 1e-3), np.array([model.alone(j, probes) for j in range(k)]))
        variances += [np.einsum("knc,knc->kn", beta, beta) for beta in fits]
        diagonal += [np.einsum("knc,nc->kn", beta, probes) for beta in fits]
    squares = np.hstack(model.squares)
    known = np.hstack([kernel.sums(X[:, [j]] ** 2, 2) for j, kernel in enumerate(model.kernels)]) / squares**2
    enp = (X * (X / squares + (diagonal[0] - diagonal[1]).T)).sum(axis=0)
    estimates = model.solve(y[:, None], 1e-10)[:, :, 0].T
    return LocalFit(estimates, known * (variances[0] / variances[1]).T, enp, model.kernels)
