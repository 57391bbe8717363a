"""A Gibbs sampler for y = X₁g + X₂b + ε where X₁'X₁ is diagonal and X₂ is thin.

All coefficients are drawn in one block, through the Schur complement, so collinearity between X₁ and X₂ costs
nothing in mixing. The data enters only through cross-products, and the chains advance together.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from .spec import Priors


@dataclass(frozen=True)
class CrossProducts:
    """X₁'X₁ as `diagonal` (n,), X₁'X₂ as `cross` (n, p), X₂'X₂ as `corner` (p, p), X'y as `xy` (n + p,), and y'y."""

    diagonal: np.ndarray
    cross: np.ndarray
    corner: np.ndarray
    xy: np.ndarray
    yy: float
    rows: int
    """The number of independent errors in y."""

    @classmethod
    def of(cls, X1: sparse.csc_array, X2: sparse.csc_array, y: np.ndarray, rows: int) -> Self:
        xy = np.concatenate([X1.T @ y, X2.T @ y])
        return cls((X1 * X1).sum(axis=0), (X1.T @ X2).toarray(), (X2.T @ X2).toarray(), xy, float(y @ y), rows)


@dataclass(frozen=True)
class Draws:
    """`g` (chains, draws, n), `b` (chains, draws, p), and the rest (chains, draws)."""

    g: np.ndarray
    b: np.ndarray
    sigma2: np.ndarray
    ssr: np.ndarray
    g_variance: np.ndarray
    b_variance: np.ndarray


def sample(
    data: CrossProducts,
    flat: int,
    priors: Priors,
    shape: tuple[int, int],
    warmup: int,
    rng: np.random.Generator,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Draws:
    """`shape` is (chains, draws). The last `flat` entries of b have flat priors; the others are "neighbor" ones."""
    (chains, draws), (n, p) = shape, data.cross.shape
    schur = schur_complement(data)
    has_prior = np.arange(p) < p - flat
    prior_block = np.diag(has_prior.astype(float))
    xy_g, xy_b = data.xy[:n], data.xy[n:]
    kept = Draws(np.empty((*shape, n), np.float32), np.empty((*shape, p)), *np.empty((4, *shape)))

    # The chains start orders of magnitude apart, so that R-hat can tell whether they have met.
    sigma2 = data.yy / data.rows * 10 ** rng.uniform(-4, 0, chains)
    g_variance = b_variance = np.full(chains, priors.sd**2)
    for step in range(-warmup, draws):
        sigma = np.sqrt(sigma2)[:, None]
        g_ridge, b_ridge = (sigma2 / g_variance)[:, None], (sigma2 / b_variance)[:, None]
        precision = data.diagonal + g_ridge
        g_alone = (xy_g + g_ridge * priors.own_mean) / precision

        # b with g integrated out, then g given b.
        S = schur(g_ridge) + b_ridge[:, :, None] * prior_block
        target = xy_b + b_ridge * priors.neighbor_mean * has_prior - g_alone @ data.cross
        noise = np.linalg.cholesky(S) @ rng.standard_normal((chains, p, 1))
        b = np.linalg.solve(S, target[:, :, None] + sigma[:, :, None] * noise)[:, :, 0]
        overlap = b @ data.cross.T
        g = g_alone - overlap / precision + sigma * rng.standard_normal((chains, n)) / np.sqrt(precision)

        ssr = (
            data.yy + np.vecdot(g, g * data.diagonal + 2 * (overlap - xy_g)) + np.vecdot(b, b @ data.corner - 2 * xy_b)
        )
        sigma2 = priors.draw_sigma2(np.maximum(ssr, 0), data.rows, rng)
        if priors.hyperpriors:
            g_variance = priors.draw_prior_variance(g - priors.own_mean, rng)
            if has_prior.any():
                b_variance = priors.draw_prior_variance(b[:, has_prior] - priors.neighbor_mean, rng)
        if step >= 0:
            kept.g[:, step], kept.b[:, step], kept.sigma2[:, step], kept.ssr[:, step] = g, b, sigma2, ssr
            kept.g_variance[:, step], kept.b_variance[:, step] = g_variance, b_variance
        if step % 100 == 0:
            progress((step + warmup) / (draws + warmup))
    return kept


def schur_complement(data: CrossProducts) -> Callable[[np.ndarray], np.ndarray]:
    """The function from ridges λ (chains, 1) to X₂'X₂ - C' diag(1 / (d + λ)) C, (chains, p, p).

    The sum over n rows would cost n·p² at every draw. But 1/(d + λ) = (1 - λ/(d + λ))/d, and λ/(d + λ) is so smooth
    in log d that its values at a few Chebyshev nodes give it to rounding error. So the rows are summed once a node.
    """
    p = len(data.corner)
    d = np.maximum(data.diagonal, data.diagonal.max() * 1e-18)
    low, high = np.log(d.min()) - 0.01, np.log(d.max()) + 0.01
    count = int(14 + 5 * (high - low))
    if len(d) <= count:
        nodes, shares = d, np.eye(len(d))
    else:
        points, middle, radius = chebyshev.chebpts1(count), (high + low) / 2, (high - low) / 2
        nodes = np.exp(middle + radius * points)
        at_rows = chebyshev.chebvander((np.log(d) - middle) / radius, count - 1)
        shares = at_rows @ np.linalg.inv(chebyshev.chebvander(points, count - 1))
    scaled = data.cross / np.sqrt(d)[:, None]
    without_ridge = data.corner - scaled.T @ scaled
    sums = np.array([((scaled.T * share) @ scaled).ravel() for share in shares.T])
    return lambda ridge: without_ridge + (ridge / (nodes + ridge) @ sums).reshape(len(ridge), p, p)
