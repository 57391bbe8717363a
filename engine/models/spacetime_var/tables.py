"""What a posterior says about regions and clusters."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ...bayes.summary import Block, band, band_columns
from ...clusters.assign import Clusters
from .posterior import Posterior
from .spec import SpacetimeVarSpec


def parameter_blocks(
    posterior: Posterior,
    spec: SpacetimeVarSpec,
    regions: Sequence[str],
    years: Sequence[int],
    clusters: Sequence[str],
    rng: np.random.Generator,
) -> dict[str, Block]:
    blocks = {}
    if spec.diffusion != "none":
        pairs = posterior.layout.pairs
        names = ["rho"] if spec.diffusion == "common" else [f"rho[{clusters[j]}<-{clusters[k]}]" for j, k in pairs]
        blocks["rho"] = Block(names, posterior.rho)
    blocks["sigma2"] = Block(["sigma2"], posterior.sigma2[:, :, None])
    if spec.priors.hyperpriors:
        variances = {"g": posterior.g_variance} | ({"rho": posterior.rho_variance} if "rho" in blocks else {})
        terms = [f"prior_variance[{name}]" for name in variances]
        blocks["prior_variance"] = Block(terms, np.stack(list(variances.values()), axis=2))
    owners = clusters if spec.growth == "cluster" else regions
    blocks["g"] = Block(["g"] if spec.growth == "common" else [f"g[{owner}]" for owner in owners], posterior.g)
    if spec.year_effects:
        blocks["year_effects"] = Block([f"year[{year}]" for year in years[1:]], posterior.year_effects)
    if spec.region_effects:
        blocks["region_effects"] = Block([f"mu[{region}]" for region in regions], posterior.draw_region_effects(rng))
    return blocks


def diffusion_table(posterior: Posterior, model: str, W: sparse.csr_array, clusters: Clusters) -> pd.DataFrame:
    """Every pair of clusters. One that never touches has no links and no estimate."""
    k = len(clusters.names)
    links = sparse.coo_array(W)
    values = np.full((3, k, k), np.nan)
    values[:, *posterior.layout.pairs.T] = band(np.concatenate(posterior.rho).T)
    return pd.DataFrame(
        {
            "model": model,
            "receiver": np.repeat(clusters.names, k),
            "sender": np.tile(clusters.names, k),
            "links": np.bincount(clusters.codes[links.row] * k + clusters.codes[links.col], minlength=k * k),
            **{name: part.ravel() for name, part in zip(("estimate", "lower", "upper"), values, strict=True)},
        }
    )


def cluster_table(posterior: Posterior, g: Block, clusters: Clusters) -> pd.DataFrame:
    """The clusters, each with the average of its regions' g."""
    averaging = np.zeros((len(clusters.names), len(g.terms)), np.float32)
    np.add.at(averaging, (clusters.codes, posterior.layout.g_of), 1)
    averaging /= averaging.sum(axis=1, keepdims=True)
    return clusters.table().assign(**band_columns("g", band(averaging @ g.pooled.T)))


def net_convergence(
    posterior: Posterior, blocks: Mapping[str, Block], years_a_step: int
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Yearly growth as it was ("gross") and as (g - 1)·Z₀ has it without diffusion ("net"), and their slopes on Z₀."""
    Z, g_of = posterior.Z, posterior.layout.g_of
    initial, centred = Z[:, 0], Z[:, 0] - Z[:, 0].mean()
    # A least-squares slope is a weighted sum of the growth rates, so each draw's slope is a product with its g.
    to_slope = centred / (centred @ centred) / years_a_step if np.ptp(initial) else np.full(len(Z), np.nan)
    slopes = (blocks["g"].pooled - 1) @ np.bincount(g_of, to_slope * initial).astype(np.float32)
    if "region_effects" in blocks:
        slopes = slopes + blocks["region_effects"].pooled @ to_slope
    gross = np.diff(Z).mean(axis=1)
    net = (posterior.mean.g[:, 0] - 1) * initial + posterior.intercepts.mean(axis=1)
    columns = {"initial": initial, "gross_growth": gross / years_a_step, "net_growth": net / years_a_step}
    statistics = {name: float(value[0]) for name, value in band_columns("net_beta", band(slopes)).items()}
    return columns, {"gross_beta": float(to_slope @ gross), **statistics}


def fitted_table(posterior: Posterior, regions: Sequence[str], years: Sequence[int]) -> pd.DataFrame:
    fitted = np.column_stack([np.full(len(regions), np.nan), posterior.fitted()])
    return pd.DataFrame(
        {
            "region": np.repeat(regions, len(years)),
            "year": np.tile(years, len(regions)),
            "actual": posterior.Z.ravel(),
            "fitted": fitted.ravel(),
        }
    )
