"""The posterior of one of the nine models, given Z (regions, periods)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...bayes import gibbs
from ...bayes.summary import band, dic
from ...errors import UserError
from .spec import SpacetimeVarSpec
from .transition import Layout, Transition

MAX_SHARED_COEFFICIENTS = 500


@dataclass(frozen=True, eq=False)
class Posterior:
    """`g`, `rho` and `year_effects` are (chains, draws, k); `sigma2` and `deviance` are (chains, draws)."""

    Z: np.ndarray
    layout: Layout
    has_region_effects: bool
    g: np.ndarray
    rho: np.ndarray
    year_effects: np.ndarray
    sigma2: np.ndarray
    deviance: np.ndarray
    g_variance: np.ndarray
    rho_variance: np.ndarray

    @cached_property
    def mean(self) -> Transition:
        return Transition(self.layout, *(part.mean(axis=(0, 1), dtype=float)[None] for part in (self.g, self.rho)))

    @cached_property
    def intercepts(self) -> np.ndarray:
        """The posterior mean of the region and year effects together, (regions, periods - 1)."""
        effects = np.zeros(self.Z[:, 1:].shape) + self.year_effects.mean(axis=(0, 1))
        if self.has_region_effects:
            effects += (self.Z[:, 1:] - self.mean.forward(self.Z[:, :-1])).mean(axis=1, keepdims=True)
        return effects

    @property
    def rho_band(self) -> np.ndarray:
        return band(np.concatenate(self.rho).T)

    @property
    def fit_statistics(self) -> dict[str, float]:
        return {"sigma2": float(self.sigma2.mean()), **dic(self.deviance)}

    def fitted(self) -> np.ndarray:
        """One step ahead, (regions, periods - 1)."""
        return self.mean.forward(self.Z[:, :-1]) + self.intercepts

    def forecast(self, steps: int) -> np.ndarray:
        """(regions, steps) past the last period. Future year effects keep the regions' average on its past drift."""
        path = [self.Z[:, -1:]]
        for _ in range(steps):
            ahead = self.mean.forward(path[-1]) + self.intercepts[:, -1:]
            if self.year_effects.any():
                ahead += path[-1].mean() + np.diff(self.Z).mean() - ahead.mean()
            path.append(ahead)
        return np.hstack(path[1:])

    def draw_region_effects(self, rng: np.random.Generator) -> np.ndarray:
        """(chains, draws, regions), given the other parameters. The sampler has integrated them out."""
        before, after = (part.mean(axis=1, keepdims=True) for part in (self.Z[:, :-1], self.Z[:, 1:]))
        effects = np.empty((*self.sigma2.shape, len(self.Z)), np.float32)
        for chain, (g, rho, sigma2) in enumerate(zip(self.g, self.rho, self.sigma2, strict=True)):
            mean = after - Transition(self.layout, g, rho).forward(before)
            effects[chain] = rng.normal(mean, np.sqrt(sigma2 / (self.Z.shape[1] - 1))).T
        return effects


def count_parameters(layout: Layout, periods: int, spec: SpacetimeVarSpec) -> int:
    by_region, by_year = spec.region_effects or spec.robust, spec.year_effects or spec.robust
    effects = by_region * len(layout.g_of) + by_year * (periods - 1 - by_region)
    return int(layout.g_of.max()) + 1 + len(layout.pairs) + effects


def require_fittable(layout: Layout, periods: int, spec: SpacetimeVarSpec) -> None:
    n, steps = len(layout.g_of), periods - 1
    if (parameters := count_parameters(layout, periods, spec)) + 2 >= n * steps:
        raise UserError(
            f"{n * steps:,} changes from one period to the next cannot fit {parameters:,} coefficients; "
            "add years, or choose a model with fewer coefficients."
        )
    if (shared := len(layout.pairs) + _year_basis(steps, spec).shape[1]) > MAX_SHARED_COEFFICIENTS:
        raise UserError(
            f"The model has {shared:,} cluster pairs and year effects, and at most {MAX_SHARED_COEFFICIENTS} "
            "can be fitted; use fewer clusters or years."
        )


def estimate(
    Z: np.ndarray,
    layout: Layout,
    spec: SpacetimeVarSpec,
    rng: np.random.Generator,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Posterior:
    """Region and year effects have flat priors, so that with them the answer does not depend on Z's origin."""
    n, steps = len(Z), Z.shape[1] - 1
    require_fittable(layout, steps + 1, spec)
    years = _year_basis(steps, spec)
    data = _cross_products(Z, layout, years, spec.region_effects)
    try:
        draws = gibbs.sample(data, years.shape[1], spec.priors, (spec.chains, spec.draws), spec.warmup, rng, progress)
    except np.linalg.LinAlgError:
        raise UserError(
            "The regions move so alike that their own past, their neighbours' and the years cannot be told apart; "
            "choose another variable, or a simpler model."
        ) from None
    rho, year_coefficients = np.split(draws.b, [len(layout.pairs)], axis=2)
    # Each region effect, had it been drawn, would have added σ² times a χ²(1) to the sum of squares.
    scaled_ssr = draws.ssr / draws.sigma2 + (rng.chisquare(n, draws.ssr.shape) if spec.region_effects else 0)
    deviance = n * steps * np.log(2 * np.pi * draws.sigma2) + scaled_ssr
    return Posterior(
        Z=Z,
        layout=layout,
        has_region_effects=spec.region_effects,
        g=draws.g,
        rho=rho,
        year_effects=year_coefficients @ years.T,
        sigma2=draws.sigma2,
        deviance=deviance,
        g_variance=draws.g_variance,
        rho_variance=draws.b_variance,
    )


def _year_basis(steps: int, spec: SpacetimeVarSpec) -> np.ndarray:
    """(steps, free effects). Beside region effects the year effects sum to zero, which keeps the two orthogonal."""
    if not spec.year_effects:
        return np.zeros((steps, 0))
    return np.vstack([np.eye(steps - 1), -np.ones(steps - 1)]) if spec.region_effects else np.eye(steps)


def _cross_products(Z: np.ndarray, layout: Layout, years: np.ndarray, within: bool) -> gibbs.CrossProducts:
    before, after = Z[:, :-1], Z[:, 1:]
    n, steps = before.shape
    if within:
        before, after = (part - part.mean(axis=1, keepdims=True) for part in (before, after))

    def columns(series: np.ndarray, regions: np.ndarray, coefficients: np.ndarray) -> sparse.csc_array:
        rows = (regions[:, None] * steps + np.arange(steps)).ravel()
        shape = (n * steps, coefficients.max(initial=-1) + 1)
        return sparse.csc_array((series.ravel(), (rows, np.repeat(coefficients, steps))), shape=shape)

    own = columns(before, np.arange(n), layout.g_of)
    neighbours = columns(layout.gather @ before, layout.receiver, layout.rho_of)
    dummies = sparse.csr_array(years)[np.tile(np.arange(steps), n)]
    shared = sparse.hstack([neighbours, dummies], format="csc")
    return gibbs.CrossProducts.of(own, shared, after.ravel(), n * (steps - within))
