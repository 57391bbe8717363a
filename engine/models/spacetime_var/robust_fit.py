"""A robust estimate as the rest of the model reads one: its fitted values, forecasts, parameters and draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg

from ...bayes.summary import Block
from ...dynamics import intervals
from .robust import Estimate
from .transition import Layout, Transition

_EFFECT_DRAWS = 200


@dataclass(frozen=True, eq=False)
class RobustFit:
    Z: np.ndarray
    layout: Layout
    estimate: Estimate

    @property
    def steps(self) -> int:
        return self.Z.shape[1] - 1

    @cached_property
    def mean(self) -> Transition:
        return Transition(self.layout, self.estimate.g[None], self.estimate.rho[None])

    @cached_property
    def departures(self) -> np.ndarray:
        """What R acts on: Z less each year's average."""
        return self.Z - self.Z.mean(axis=0)

    @cached_property
    def effects(self) -> tuple[np.ndarray, np.ndarray]:
        """μ (regions,), and τ (steps,), which sums to zero."""
        rest = self.Z[:, 1:] - self.mean.forward(self.departures[:, :-1])
        mu = rest.mean(axis=1)
        return mu, self.estimate.surprises.year_effects(rest - mu[:, None])

    def fitted(self) -> np.ndarray:
        """One step ahead, given the year's effect, (regions, steps)."""
        return self.mean.forward(self.departures[:, :-1]) + np.add.outer(*self.effects)

    def forecast(self, steps: int) -> np.ndarray:
        """(regions, steps) past the last period. The regions' average keeps to its past drift."""
        path = [self.departures[:, -1:]]
        for _ in range(steps):
            ahead = self.mean.forward(path[-1]) + self.effects[0][:, None]
            path.append(ahead - ahead.mean())
        return np.hstack(path[1:]) + self.Z[:, -1].mean() + np.diff(self.Z).mean() * np.arange(1, steps + 1)

    @property
    def rho_band(self) -> np.ndarray:
        rho, errors = self.estimate.rho, np.sqrt(np.diag(self.estimate.covariance))[self.estimate.shared.max() + 1 :]
        return rho + np.outer([0, -1, 1], intervals.reach(self.steps) * errors)

    @property
    def fit_statistics(self) -> dict[str, float]:
        """The estimate maximises no likelihood that a DIC could rest on."""
        return {"sigma2": self._variance()[0]} | dict.fromkeys(("mean_deviance", "p_d", "dic"), np.nan)

    @property
    def typical_surprises(self) -> np.ndarray:
        """The standard deviation of each region's u, less any passing noise."""
        squares = ((self.Z[:, 1:] - self.fitted()) ** 2).sum(axis=1)
        return np.sqrt(self.estimate.lasting * squares / (self.steps - 1))

    def parameters(
        self, g_terms: Sequence[str], rho_terms: Sequence[str], count: int, rng: np.random.Generator
    ) -> tuple[pd.DataFrame, dict[str, Block]]:
        """The rows of `coefficients`, and `count` draws of each parameter."""
        found, first_rho = self.estimate, int(self.estimate.shared.max()) + 1
        root = linalg.cholesky(found.covariance, lower=True)
        errors = intervals.deviations(count, len(root), self.steps, rng)
        g_root = root[found.shared] - found.delta_slope @ root
        g = errors @ g_root.T.astype(np.float32) + found.g.astype(np.float32)
        if found.delta_error.any():
            g += intervals.deviations(count, len(found.g), self.steps, rng) * found.delta_error.astype(np.float32)
        variance, variance_error = np.array(self._variance())[:, None]
        rows: dict[str, tuple[Sequence[str], np.ndarray, np.ndarray]] = {
            "rho": (rho_terms, found.rho, np.linalg.norm(root[first_rho:], axis=1)),
            "lambda": (["lambda"], np.array([found.surprises.lam]), np.array([found.surprises.lam_error])),
            "sigma2": (["sigma2"], variance, variance_error),
            "g": (g_terms, found.g, np.hypot(np.linalg.norm(g_root, axis=1), found.delta_error)),
        }
        draws = {"rho": found.rho + errors @ root[first_rho:].T, "g": g}
        for name in ("lambda", "sigma2"):
            draws[name] = rows[name][1] + rows[name][2] * intervals.deviations(count, 1, self.steps, rng)
        table = pd.concat([intervals.interval_table(*row, self.steps) for row in rows.values() if len(row[0])])
        return table, {name: Block(row[0], draws[name][None]) for name, row in rows.items() if len(row[0])}

    def region_effects(self, blocks: dict[str, Block]) -> tuple[np.ndarray, np.ndarray]:
        """A few draws (regions, draws) of each region's g, and of the μ that goes with it."""
        some = intervals.paired(len(blocks["g"].pooled), _EFFECT_DRAWS)
        rho = blocks["rho"].pooled[some] if "rho" in blocks else np.empty((len(some), 0))
        transition = Transition(self.layout, blocks["g"].pooled[some], rho)
        before, after = (part.mean(axis=1, keepdims=True) for part in (self.departures[:, :-1], self.Z[:, 1:]))
        return transition.g, after - transition.forward(before)

    def effect_rows(self, mu_draws: np.ndarray, regions: Sequence[str], years: Sequence[int]) -> pd.DataFrame:
        terms = [*(f"year[{year}]" for year in years[1:]), *(f"mu[{region}]" for region in regions)]
        mu_errors = np.sqrt(mu_draws.var(axis=1) + self.typical_surprises**2 / self.steps)
        errors = np.append(np.full(self.steps, self.estimate.surprises.year_error), mu_errors)
        return intervals.interval_table(terms, np.concatenate(self.effects[::-1]), errors, self.steps)

    def _variance(self) -> tuple[float, float]:
        return self.estimate.surprises.average_variance(self.estimate.residuals)
