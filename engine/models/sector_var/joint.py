"""One joint draw of α, ρ and the effects, from cross-products.

Every equation has the same regressors X = [Z, WZ], and only the region effects μ tie the equations together. They
do so through the 2m region sums of X alone, so no matrix here is larger than 2m by 2m for m sectors.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from ...bayes.spec import Priors


def regressors(Z: np.ndarray, W: sparse.csr_array) -> np.ndarray:
    """[Z, WZ] of the year before, (regions, years - 1, 2m), from Z (regions, years, m)."""
    before = Z[:, :-1]
    return np.concatenate([before, (W @ before.reshape(len(Z), -1)).reshape(before.shape)], axis=2)


@dataclass(frozen=True)
class Moments:
    """Of X and Y less their means, which integrates out the sector effects. With year effects the means are yearly.

    `x_mean` is (1 or steps, 2m) and `y_mean` (1 or steps, m). `x_sums` (regions, 2m) and `y_sums` (regions, m) add over
    the years, and `root` · `root`' = `x_sums`' · `x_sums`.
    """

    xx: np.ndarray
    xy: np.ndarray
    yy: np.ndarray
    x_sums: np.ndarray
    y_sums: np.ndarray
    root: np.ndarray
    x_mean: np.ndarray
    y_mean: np.ndarray
    steps: int

    @classmethod
    def of(cls, X: np.ndarray, Y: np.ndarray, year_effects: bool) -> Self:
        n, steps, _ = Y.shape
        x_mean, y_mean = (a.mean(axis=0) if year_effects else a.mean(axis=0).mean(axis=0)[None] for a in (X, Y))
        X, Y = X - x_mean, Y - y_mean
        x, y = X.reshape(n * steps, -1), Y.reshape(n * steps, -1)
        x_sums, y_sums = np.ones(steps) @ X, np.ones(steps) @ Y
        root = np.transpose(np.linalg.qr(x_sums, mode="r"))
        return cls(x.T @ x, x.T @ y, np.einsum("ij,ij->j", y, y), x_sums, y_sums, root, x_mean, y_mean, steps)


@dataclass(frozen=True)
class Parameters:
    """`B` (2m, m) is [α, ρ]'. `mu` (regions,) sums to zero, `beta` is (1 or steps, m), and `sigma2` is (m,).

    `variances` (3,) are the prior variances of α, ρ and μ.
    """

    B: np.ndarray
    mu: np.ndarray
    beta: np.ndarray
    sigma2: np.ndarray
    variances: np.ndarray
    deviance: float = np.nan


def draw(data: Moments, last: Parameters, priors: Priors, common: bool, rng: np.random.Generator) -> Parameters:
    """All coefficients given the variances in `last`, then new variances."""
    n, m = data.y_sums.shape
    w = 1 / last.sigma2
    mu_precision = data.steps * w.sum() + 1 / last.variances[2]
    mu_pull = data.y_sums @ w
    prior_mean = np.repeat([priors.own_mean, priors.neighbor_mean], m)[:, None]
    prior_sd = np.repeat(np.sqrt(last.variances[:2]), m)[:, None]

    # In the basis P, the prior precision is I and X'X is diagonal, so every equation's precision is diagonal.
    eigenvalues, vectors = np.linalg.eigh(prior_sd * data.xx * prior_sd.T)
    P = prior_sd * vectors
    variance = 1 / (np.maximum(eigenvalues, 0)[:, None] * w + 1)
    pull = P.T @ ((data.xy - (mu_pull @ data.x_sums)[:, None] / mu_precision) * w + prior_mean / prior_sd**2)

    # u stands for the part of μ that competes with X. Draw it with B integrated out, then B given it, then μ.
    root = P.T @ data.root
    precision = mu_precision * np.eye(root.shape[1]) - (root.T * (variance @ w**2)) @ root
    noise = np.linalg.cholesky(precision) @ rng.standard_normal(len(precision))
    u = np.linalg.solve(precision, noise - root.T @ ((variance * pull) @ w))
    B = P @ (variance * (pull - np.outer(root @ u, w)) + np.sqrt(variance) * rng.standard_normal(variance.shape))
    mu = (mu_pull - data.x_sums @ (B @ w)) / mu_precision + rng.standard_normal(n) / np.sqrt(mu_precision)
    mu -= mu.mean()

    ssr = data.yy + (B * (data.xx @ B - 2 * data.xy)).sum(axis=0)
    ssr = np.maximum(ssr - 2 * (mu @ data.y_sums - mu @ data.x_sums @ B) + data.steps * mu @ mu, 0)
    rows, means = n * data.steps, len(data.y_mean)
    if common:
        sigma2 = np.full(m, priors.draw_sigma2(ssr.sum(), m * (rows - means), rng))
    else:
        sigma2 = priors.draw_sigma2(ssr, rows - means, rng)
    z = rng.standard_normal(data.y_mean.shape)
    beta = data.y_mean - data.x_mean @ B + z * np.sqrt(sigma2 * means / rows)
    deviance = float((rows * np.log(2 * np.pi * sigma2) + ssr / sigma2).sum() + np.vdot(z, z))

    variances = last.variances
    if priors.hyperpriors:
        slopes = priors.draw_prior_variance((B - prior_mean).reshape(2, -1), rng)
        effects = priors.draw_prior_variance(mu, rng, constraints=1)
        variances = np.append(slopes, effects)
    return Parameters(B, mu, beta, sigma2, variances, deviance)
