"""The robust sector VAR: Z_it = α Z_i,t-1 + ρ (WZ)_i,t-1 + μ_i + τ_t + u_it, where μ_i and τ_t have an entry a sector.

Each sector's u has its own λ and a variance for each region, so each equation is weighted in its own way. The bias
correction ties the equations together, as one sector's surprises move the others' later values.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from ...dynamics import intervals
from ...dynamics.bias import Bias, Spectrum
from ...dynamics.surprises import Lattice, Surprises
from ...errors import UserError
from ...sectors.accounts import interpolated
from .imputation import Imputer
from .joint import Parameters, regressors

_ROUNDS, _MOST_STEPS = 4, 60
_TOLERANCE = 1e-5
_SETTLING, _IMPUTATIONS, _GAP_DRAWS = 2, 8, 10


@dataclass(frozen=True, eq=False)
class Equations:
    """`series` (regions, steps, 3m) is [Y, Z, WZ] less region means, and `B` (2m, m) is [α, ρ]'."""

    series: np.ndarray
    surprises: Sequence[Surprises]
    B: np.ndarray
    products: np.ndarray
    """(m, 3m, 3m): the cross-products of `series`, as each equation whitens them."""

    @classmethod
    def fit(cls, Z: np.ndarray, lattice: Lattice, start: "Equations | None" = None) -> Self:
        """From complete data. A `start` on nearly the same data saves all rounds but one."""
        Z, m = Z - Z.mean(axis=0), Z.shape[2]
        series = np.concatenate([Z[:, 1:], regressors(Z, lattice.W)], axis=2)
        series -= series.mean(axis=1, keepdims=True)
        surprises, B = (start.surprises, start.B) if start else ([Surprises.plain(lattice)] * m, None)
        for _ in range(1 if start else _ROUNDS):
            if B is not None:
                surprises = [one.refitted(series @ mix) for one, mix in zip(surprises, _mix(B).T, strict=True)]
            whitened = (one.whiten(series).reshape(-1, 3 * m) for one in surprises)
            products = np.array([white.T @ white for white in whitened]) / ((len(Z) - 1) * (Z.shape[1] - 2))
            B = _adjusted(products, lattice.spectrum, Z.shape[1] - 1)
        assert B is not None
        return cls(series, surprises, B, products)

    @property
    def residuals(self) -> np.ndarray:
        return self.series @ _mix(self.B)

    def covariance(self) -> np.ndarray:
        """Of B' as one vector, equation after equation."""
        (n, steps, _), m, mix = self.series.shape, self.B.shape[1], _mix(self.B)
        K, df = _covariances(self.products, self.B), (n - 1) * (steps - 1)
        information = [df * self.products[j, m:, m:] / K[j, j] for j in range(m)]
        meat = []
        for j, surprises in enumerate(self.surprises):
            white = surprises.whiten(self.series)
            meat.append(
                intervals.clustered((white @ mix[:, j] / K[j, j])[:, :, None] * white[:, :, m:], information[j])
            )
        slopes = n * _bias_slopes(self.B, K / np.diag(K), self.surprises[0].lattice.spectrum, Bias.of(steps))
        return intervals.sandwich(linalg.block_diag(*information), slopes, linalg.block_diag(*meat))


@dataclass(frozen=True, eq=False)
class Estimate:
    """Pooled over the imputations by Rubin's rules. `imputed` is (draws, gaps), in the order of `np.nonzero`.

    `lam` and `sigma2` are (2, m): estimates, and their standard errors. `last` is the fit to one imputation.
    """

    B: np.ndarray
    covariance: np.ndarray
    lam: np.ndarray
    sigma2: np.ndarray
    squares: np.ndarray
    """(regions, m): the variance of each series' u."""
    imputed: np.ndarray
    last: Equations


def estimate(Z: np.ndarray, lattice: Lattice, rng: np.random.Generator, progress: Callable[[float], None]) -> Estimate:
    """Z is (regions, years, m), with NaN for gaps but a figure in every series."""
    missing, filled, m = np.isnan(Z), interpolated(Z), Z.shape[2]
    imputer, parts, imputed = Imputer(missing) if missing.any() else None, [], []
    try:
        now = Equations.fit(filled, lattice)
        covariance = now.covariance()
        for step in range(-_SETTLING, _IMPUTATIONS) if imputer else [0]:
            if imputer:
                progress((step + _SETTLING) / (_IMPUTATIONS + _SETTLING))
                B = now.B + (linalg.cholesky(covariance, lower=True) @ rng.standard_normal(2 * m * m)).reshape(m, -1).T
                imputed += [_impute(filled, imputer, B, lattice, rng) for _ in range(_GAP_DRAWS)]
                now = Equations.fit(filled, lattice, now)
                covariance = now.covariance() if step >= 0 else covariance
            if step >= 0:
                parts.append((now.B.T.ravel(), covariance, *_surprise_parts(now)))
    except np.linalg.LinAlgError:
        raise UserError(
            "Net of region and year effects, too little is left to tell the sectors apart; choose fewer or more years."
        ) from None
    B, covariances, lams, variances, squares = map(np.array, zip(*parts, strict=True))
    between = (1 + 1 / len(B)) / max(len(B) - 1, 1)

    def pooled(pairs: np.ndarray) -> np.ndarray:
        spread = between * len(B) * pairs[:, 0].var(axis=0)
        return np.array([pairs[:, 0].mean(axis=0), np.sqrt((pairs[:, 1] ** 2).mean(axis=0) + spread)])

    return Estimate(
        B=B.mean(axis=0).reshape(m, -1).T,
        covariance=covariances.mean(axis=0) + between * (B - B.mean(axis=0)).T @ (B - B.mean(axis=0)),
        lam=pooled(lams),
        sigma2=pooled(variances),
        squares=squares.mean(axis=0),
        imputed=np.array(imputed[_SETTLING * _GAP_DRAWS :]) if imputer else np.zeros((1, 0)),
        last=now,
    )


def _impute(
    filled: np.ndarray, imputer: Imputer, B: np.ndarray, lattice: Lattice, rng: np.random.Generator
) -> np.ndarray:
    """Draws the gaps afresh, writes them into `filled`, and returns them."""
    X, nothing = regressors(filled, lattice.W), np.zeros(len(filled))
    effects = (filled[:, 1:] - X @ B).mean(axis=1, keepdims=True)
    filled[imputer.cells] = values = imputer.draw(filled, X, Parameters(B, nothing, effects, nothing, nothing), rng)
    return values.astype(np.float32)


def _surprise_parts(fit: Equations) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    pairs = list(zip(fit.surprises, np.moveaxis(fit.residuals, 2, 0), strict=True))
    squares = [(u - one.year_effects(u)).var(axis=1, ddof=1) for one, u in pairs]
    variances = [one.average_variance(u) for one, u in pairs]
    return (
        np.transpose([(one.lam, one.lam_error) for one in fit.surprises]),
        np.transpose(variances),
        np.transpose(squares),
    )


def _mix(B: np.ndarray) -> np.ndarray:
    """(3m, m): turns the series into residuals."""
    return np.vstack([np.eye(B.shape[1]), -B])


def _covariances(products: np.ndarray, B: np.ndarray) -> np.ndarray:
    """Entry (l, j) is the covariance of the residuals of sectors l and j, as equation j whitens them."""
    return _mix(B).T @ np.matvec(products, _mix(B).T).T


def _adjusted(products: np.ndarray, spectrum: Spectrum, steps: int) -> np.ndarray:
    """The root of the adjusted scores that is nearest to least squares."""
    m = len(products)
    inverse = np.linalg.inv(products[:, m:, m:])
    B = plain = np.matvec(inverse, products[np.arange(m), m:, np.arange(m)]).T
    least, polynomial = np.diag(_covariances(products, plain)), Bias.of(steps).polynomial
    if np.any(least <= 1e-14 * products[np.arange(m), np.arange(m), np.arange(m)]):
        raise np.linalg.LinAlgError
    # The weights add up to (n - 1) / n, and the products are divided by (n - 1)(steps - 1).
    weights = np.stack([spectrum.weights, spectrum.weights * spectrum.nodes]) / spectrum.weights.sum() / (steps - 1)
    for _ in range(_MOST_STEPS):
        K = _covariances(products, B)
        roots, V, V_inverse = _roots(B, spectrum)
        P = ((V * polynomial(roots)[:, None]) @ V_inverse).real
        bias = np.tensordot(weights, P, 1).reshape(2 * m, m) @ (K * np.minimum(1, 1.5 * least / np.diag(K)))
        before, B = B, plain - np.matvec(inverse, bias.T).T
        if np.abs((B - before) / np.sqrt(least) / np.sqrt(np.diagonal(inverse, 0, 1, 2).T)).max() < _TOLERANCE:
            break
    return B


def _roots(B: np.ndarray, spectrum: Spectrum) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The eigenvalues of α + ωρ at each node ω, kept inside the unit circle, their vectors and those' inverse."""
    alpha, rho = np.split(B.T, 2, axis=1)
    roots, V = np.linalg.eig(alpha + spectrum.nodes[:, None, None] * rho)
    return roots / np.maximum(np.abs(roots), 1), V, np.linalg.inv(V)


def _bias_slopes(B: np.ndarray, K: np.ndarray, spectrum: Spectrum, bias: Bias) -> np.ndarray:
    """The derivative of a region's bias P(α + ωρ)·K in B', by the formula of Daleckii and Krein."""
    m, P = len(K), bias.polynomial
    slopes = np.zeros((m, 2, m, m, 2, m))
    for node, weight, roots, V, V_inverse in zip(spectrum.nodes, spectrum.weights, *_roots(B, spectrum), strict=True):
        gaps = roots[:, None] - roots
        is_apart = np.abs(gaps) > 1e-7
        divided = np.where(is_apart, (P(roots)[:, None] - P(roots)) / np.where(is_apart, gaps, 1), P.deriv()(roots))
        left, right = V[:, None] * V_inverse.T, V[:, :, None] * (V_inverse @ K)
        part = np.einsum("kap,bpj->jkab", left, divided @ right, optimize=True).real
        slopes += weight * np.einsum("jkab,x,y->jxkayb", part, [1, node], [1, node])
    return slopes.reshape(2 * m * m, -1)
