"""The thesis's sampler and the robust estimator, each summed up in the one shape that a Result is made from."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from ...bayes import summary
from ...dynamics import intervals, shuffles
from ...dynamics.surprises import Lattice
from ...study import Study
from . import posterior, tables
from .joint import regressors
from .panel import SectorPanel
from .robust import Estimate, estimate
from .spec import SectorVarSpec

Progress = Callable[[float], None]


class Summary(NamedTuple):
    """`effects` (3, regions) is a band of μ, `sigma` is (m,), and `imputed` is (draws, gaps).

    `anchor` (regions, m) is the value that a series' own past alone would pull it to, for net convergence.
    """

    coefficients: pd.DataFrame
    blocks: dict[str, summary.Block]
    effects: np.ndarray
    sigma: np.ndarray
    imputed: np.ndarray
    anchor: np.ndarray
    statistics: dict[str, float]
    notes: list[str]
    arrays: dict[str, np.ndarray]


def thesis(spec: SectorVarSpec, panel: SectorPanel, study: Study, progress: Progress) -> Summary:
    Z, periods = panel.Z, len(panel.sample.periods)
    found = posterior.estimate(Z, panel.sample.weights.matrix, spec, study.rng, progress)
    blocks = tables.parameter_blocks(found, spec, panel)
    coefficients = summary.posterior_table(blocks)
    statistics = {
        "sigma2": float(found.sigma2.mean()),
        "sigma": float(np.sqrt(found.sigma2.mean(axis=2)).mean()),
        # With gaps the deviance would also count the imputed cells, and compare with nothing.
        **({} if np.isnan(Z).any() else summary.dic(found.deviance)),
    }
    notes = [
        f"This is the thesis's model. With one effect for all of a {study.data.noun[0]}'s sectors, it shows clear "
        "links between sectors that are unrelated, and between places that are not neighbours. Set 'robust' to true "
        "for a model that does not, or 'shuffles' to see it.",
        f"With {study.data.noun[0]} effects and {periods} periods, each row of α sums to too little, by up to "
        f"about {2 / (periods - 1):.2f} (Nickell's bias).",
        shuffles.NET_CONVERGENCE_NOTE,
        *summary.sampler_notes(coefficients, spec.priors, statistics["sigma2"] * Z[:, 1:].size),
    ]
    effects, sigma = summary.band(blocks["region_effects"].pooled.T), np.sqrt(found.sigma2).mean(axis=(0, 1))
    return Summary(coefficients, blocks, effects, sigma, found.imputed, np.zeros(Z[:, 0].shape), statistics, notes, {})


def robust(spec: SectorVarSpec, panel: SectorPanel, lattice: Lattice, study: Study, progress: Progress) -> Summary:
    sectors, steps, rng = panel.sectors, len(panel.sample.periods) - 1, study.rng(0)
    found, m, count = estimate(panel.Z, lattice, rng, progress), len(sectors), spec.chains * spec.draws
    errors = intervals.deviations(count, 2 * m * m, steps, rng) @ linalg.cholesky(found.covariance)
    slopes = np.concatenate([found.B.T.ravel()[None], np.sqrt(np.diag(found.covariance))[None], errors])
    parts, pairs = [], [f"[{j}<-{k}]" for j in sectors for k in sectors]
    for name, part in zip(("alpha", "rho"), np.split(slopes.reshape(-1, m, 2 * m), 2, axis=2), strict=True):
        part = part.reshape(-1, m * m)
        parts.append((name, [name + pair for pair in pairs], part[0], part[1], part[2:]))
    for name, (mean, error) in (("lambda", found.lam), ("sigma2", found.sigma2)):
        terms = [f"{name}[{sector}]" for sector in sectors]
        parts.append((name, terms, mean, error, error * intervals.deviations(count, m, steps, rng)))
    blocks = {name: summary.Block(terms, (mean + draws)[None]) for name, terms, mean, _, draws in parts}

    filled = tables.filled(panel, found.imputed)
    effect_rows, effects = _effects(found, filled, panel, lattice)
    rows = [*(intervals.interval_table(terms, mean, error, steps) for _, terms, mean, error, _ in parts), effect_rows]
    sigma = np.sqrt(np.median(found.squares, axis=0))
    return Summary(
        coefficients=pd.concat(rows, ignore_index=True),
        blocks=blocks,
        effects=effects,
        sigma=sigma,
        imputed=found.imputed,
        anchor=(filled - filled.mean(axis=0)).mean(axis=1) + filled[:, 0].mean(axis=0),
        statistics={"sigma2": float(found.sigma2[0].mean()), "sigma": float(sigma.mean())},
        notes=intervals.robust_notes(spec, len(filled), steps + 1),
        arrays={"typical_surprises": np.sqrt(found.squares)},
    )


def _effects(found: Estimate, Z: np.ndarray, panel: SectorPanel, lattice: Lattice) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows of τ and μ, and a band of each region's average μ. α and ρ act on departures from the year's mean."""
    (_, periods, m), X = Z.shape, regressors(Z - Z.mean(axis=0), lattice.W)
    rest, x, steps = Z[:, 1:] - X @ found.B, X.mean(axis=1), periods - 1
    mu = rest.mean(axis=1) - rest.mean(axis=(0, 1))
    tau = np.column_stack([one.year_effects(rest[:, :, j] - mu[:, [j]]) for j, one in enumerate(found.last.surprises)])
    covariance = found.covariance.reshape(m, 2 * m, m, 2 * m)
    variances = np.vecdot(x @ np.einsum("jajb->jab", covariance), x).T + found.squares / steps
    average_error = np.sqrt(np.vecdot(x @ covariance.sum(axis=(0, 2)), x) + found.squares.sum(axis=1) / steps) / m
    terms = [f"year[{year}:{sector}]" for year in panel.sample.periods[1:] for sector in panel.sectors]
    terms += [f"mu[{region}:{sector}]" for region in panel.sample.regions for sector in panel.sectors]
    errors = np.append(np.tile([one.year_error for one in found.last.surprises], steps), np.sqrt(variances))
    band = mu.mean(axis=1) + np.outer([0, -1, 1], intervals.reach(steps) * average_error)
    return intervals.interval_table(terms, np.append(tau, mu), errors, steps), band
