"""What a posterior says about sectors, regions and withheld cells."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ...bayes.summary import Block, band, band_columns
from ...sectors.accounts import Accounts, sector_names
from ...spatial.moran import space_time_moran, varies
from ...study import Study
from .panel import SectorPanel
from .posterior import Posterior
from .spec import SectorVarSpec

_LARGE_SAMPLE = 500


def parameter_blocks(posterior: Posterior, spec: SectorVarSpec, panel: SectorPanel) -> dict[str, Block]:
    sectors, shape = panel.sectors, posterior.deviance.shape
    pairs = [f"[{j}<-{k}]" for j in sectors for k in sectors]
    beta = posterior.beta.mean(axis=2)
    variances = ["sigma2"] if spec.variance == "common" else [f"sigma2[{sector}]" for sector in sectors]
    blocks = {
        "alpha": Block([f"alpha{pair}" for pair in pairs], posterior.alpha.reshape(*shape, -1)),
        "rho": Block([f"rho{pair}" for pair in pairs], posterior.rho.reshape(*shape, -1)),
        "sigma2": Block(variances, posterior.sigma2[:, :, : len(variances)]),
        "sector_effects": Block([f"beta[{sector}]" for sector in sectors], beta),
        "region_effects": Block([f"mu[{region}]" for region in panel.sample.regions], posterior.mu),
    }
    if spec.year_effects:
        terms = [f"year[{year}:{sector}]" for year in panel.sample.periods[1:] for sector in sectors]
        blocks["year_effects"] = Block(terms, (posterior.beta - beta[:, :, None]).reshape(*shape, -1))
    if spec.priors.hyperpriors:
        terms = [f"prior_variance[{name}]" for name in ("alpha", "rho", "mu")]
        blocks["prior_variance"] = Block(terms, posterior.variances)
    return blocks


def transition_table(coefficients: pd.DataFrame, sectors: Sequence[str]) -> pd.DataFrame:
    """α and ρ with their receiving and sending sector, from the coefficients that they lead."""
    index = pd.MultiIndex.from_product([["alpha", "rho"], sectors, sectors], names=["matrix", "receiver", "sender"])
    return coefficients.head(len(index))[["estimate", "lower", "upper"]].set_index(index).reset_index()


def filled(panel: SectorPanel, imputed: np.ndarray) -> np.ndarray:
    """Z with its gaps at the means of their draws (draws, gaps)."""
    Z = panel.Z.copy()
    Z[np.isnan(Z)] = imputed.mean(axis=0, dtype=float)
    return Z


def sector_table(panel: SectorPanel, filled: np.ndarray, imputed: np.ndarray, sigma: np.ndarray) -> pd.DataFrame:
    """With the published cells' mean and variance beside those of all cells, as in the thesis's Table 3.1."""
    means, missing = filled.mean(axis=(0, 1)), np.isnan(panel.Z)
    doubt = np.bincount(np.nonzero(missing)[2], imputed.var(axis=0), len(means)) / missing[:, :, 0].size
    return pd.DataFrame(
        {
            "sector": panel.sectors,
            "logged": panel.logged,
            "mean": means,
            "geometric_mean": np.exp(np.where(panel.logged, means, np.nan)),
            "sigma": sigma,
            "imputed_cells": missing.sum(axis=(0, 1)),
            "percent_imputed": 100 * missing.mean(axis=(0, 1)),
            "variance": filled.var(axis=(0, 1)) + doubt,
            "published_mean": np.nanmean(panel.Z, axis=(0, 1)),
            "published_variance": np.nanvar(panel.Z, axis=(0, 1)),
        }
    )


def imputed_table(imputed: np.ndarray, panel: SectorPanel) -> pd.DataFrame:
    i, t, j = np.nonzero(np.isnan(panel.Z))
    estimate, lower, upper = band(imputed.T)
    return pd.DataFrame(
        {
            "region": np.array(panel.sample.regions)[i],
            "year": np.array(panel.sample.periods)[t],
            "sector": np.array(panel.sectors)[j],
            "estimate": estimate,
            "lower": lower,
            "upper": upper,
        }
    )


def moran_table(filled: np.ndarray, W: sparse.csr_array, panel: SectorPanel, rng: np.random.Generator) -> pd.DataFrame:
    """Each sector and year against the neighbours a year before, with gaps at their posterior means."""
    years, parts = np.array(panel.sample.periods[1:]), []
    for j, sector in enumerate(panel.sectors):
        columns = {"sector": sector, "year": years, "moran": np.nan, "p_value": np.nan}
        if np.all(varies(filled[:, :, j])):
            found = space_time_moran(W, filled[:, :, j], rng, 99 if len(filled) > _LARGE_SAMPLE else 999)
            columns |= {"moran": found.statistic, "p_value": found.p_value}
        parts.append(pd.DataFrame(columns).assign(imputed_cells=np.isnan(panel.Z[:, 1:, j]).sum(axis=0)))
    return pd.concat(parts, ignore_index=True)


def net_convergence(alpha: np.ndarray, anchor: np.ndarray, panel: SectorPanel, study: Study) -> dict[str, pd.DataFrame]:
    """Section 3.5.2: growth of pay is that of the sector's portion, (α_jj - 1)·Z_j0, less that of its share of jobs.

    `alpha` is (draws, m, m), and Z_j0 is measured from the `anchor` (regions, m).
    Where there are no jobs by sector the variable itself stands for pay. Only published end years count.
    """
    periods, regions = panel.sample.periods, np.array(panel.sample.regions)
    span, step = periods[-1] - periods[0], periods[1] - periods[0]
    with_jobs, accounts = sector_names(study.data, ["jobs"], list(study.selection.variables)), Accounts(panel.sample)
    slopes, points = [], []
    for j, sector in enumerate(panel.sectors):
        Z = panel.Z[:, [0, -1], j]
        log_share = np.zeros(Z.shape)
        if panel.named[j] and set(sector.split("+")) <= set(with_jobs):
            share = (accounts.by_sector("jobs", [sector])[:, :, 0] / accounts.total("jobs"))[:, [0, -1]]
            log_share = np.log(np.where(share > 0, share, np.nan))
        known = ~np.isnan(Z + log_share).any(axis=1)
        Z, log_share = Z[known], log_share[known]
        pay, share_growth = Z - log_share, np.diff(log_share)[:, 0] / span
        own, start = (alpha[:, j, j] - 1) / step, Z[:, 0] - anchor[known, j]
        gross, net = np.diff(pay)[:, 0] / span, own.mean() * start - share_growth
        columns = {"initial": pay[:, 0], "gross_growth": gross, "net_growth": net}
        points.append(pd.DataFrame({"region": regions[known], "sector": sector, **columns}))
        row = {"sector": sector, "regions": len(Z), "gross_beta": np.nan}
        net_beta = np.full(3, np.nan)
        if len(Z) > 2 and np.ptp(pay[:, 0]):
            centred = pay[:, 0] - pay[:, 0].mean()
            to_slope = centred / (centred @ centred)
            row["gross_beta"] = to_slope @ gross
            net_beta = band(own * (to_slope @ start) - to_slope @ share_growth)
        slopes.append(pd.DataFrame(row | band_columns("net_beta", net_beta)))
    return {"net_convergence": pd.concat(slopes, ignore_index=True), "net_growth": pd.concat(points, ignore_index=True)}
