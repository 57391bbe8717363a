"""What a posterior says about regions and clusters."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ...bayes.summary import Block, band, band_columns
from ...clusters.assign import Clusters
from .posterior import Posterior
from .problem import Fit
from .robust_fit import RobustFit
from .spec import SpacetimeVarSpec
from .transition import Layout


def slope_terms(
    layout: Layout, spec: SpacetimeVarSpec, regions: Sequence[str], clusters: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The names of the gs and of the ρs."""
    owners = clusters if spec.growth == "cluster" else regions
    g = ["g"] if spec.growth == "common" else [f"g[{owner}]" for owner in owners]
    return g, ["rho" if spec.diffusion == "common" else f"rho[{clusters[j]}<-{clusters[k]}]" for j, k in layout.pairs]


def parameter_blocks(
    posterior: Posterior,
    spec: SpacetimeVarSpec,
    regions: Sequence[str],
    years: Sequence[int],
    clusters: Sequence[str],
    rng: np.random.Generator,
) -> dict[str, Block]:
    g_terms, rho_terms = slope_terms(posterior.layout, spec, regions, clusters)
    blocks = {"rho": Block(rho_terms, posterior.rho)} if rho_terms else {}
    blocks["sigma2"] = Block(["sigma2"], posterior.sigma2[:, :, None])
    if spec.priors.hyperpriors:
        variances = {"g": posterior.g_variance} | ({"rho": posterior.rho_variance} if "rho" in blocks else {})
        terms = [f"prior_variance[{name}]" for name in variances]
        blocks["prior_variance"] = Block(terms, np.stack(list(variances.values()), axis=2))
    blocks["g"] = Block(g_terms, posterior.g)
    if spec.year_effects:
        blocks["year_effects"] = Block([f"year[{year}]" for year in years[1:]], posterior.year_effects)
    if spec.region_effects:
        blocks["region_effects"] = Block([f"mu[{region}]" for region in regions], posterior.draw_region_effects(rng))
    return blocks


def diffusion_table(posterior: Fit, model: str, W: sparse.csr_array, clusters: Clusters) -> pd.DataFrame:
    """Every pair of clusters. One that never touches has no links and no estimate."""
    k = len(clusters.names)
    links = sparse.coo_array(W)
    values = np.full((3, k, k), np.nan)
    values[:, *posterior.layout.pairs.T] = posterior.rho_band
    return pd.DataFrame(
        {
            "model": model,
            "receiver": np.repeat(clusters.names, k),
            "sender": np.tile(clusters.names, k),
            "links": np.bincount(clusters.codes[links.row] * k + clusters.codes[links.col], minlength=k * k),
            **{name: part.ravel() for name, part in zip(("estimate", "lower", "upper"), values, strict=True)},
        }
    )


def cluster_table(posterior: Fit, g: Block, clusters: Clusters, growth: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The clusters, each with the average of its regions' g, and the slopes of `net_convergence` within it."""
    averaging = np.zeros((len(clusters.names), len(g.terms)), np.float32)
    np.add.at(averaging, (clusters.codes, posterior.layout.g_of), 1)
    averaging /= averaging.sum(axis=1, keepdims=True)
    members = clusters.codes == np.arange(len(clusters.names))[:, None]
    slopes = {
        f"{kind}_beta": [_to_slope(posterior.Z[own], 1) @ growth[f"{kind}_growth"][own] for own in members]
        for kind in ("gross", "net")
    }
    return clusters.table().assign(**band_columns("g", band(averaging @ g.pooled.T)), **slopes)


def net_convergence(
    posterior: Posterior, blocks: Mapping[str, Block], years_a_step: int
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Yearly growth as it was ("gross") and as (g - 1)·Z₀ has it without diffusion ("net"), and their slopes on Z₀."""
    initial, to_slope = posterior.Z[:, 0], _to_slope(posterior.Z, years_a_step)
    slopes = (blocks["g"].pooled - 1) @ np.bincount(posterior.layout.g_of, to_slope * initial).astype(np.float32)
    if "region_effects" in blocks:
        slopes = slopes + blocks["region_effects"].pooled @ to_slope
    net = (posterior.mean.g[:, 0] - 1) * initial + posterior.intercepts.mean(axis=1)
    return _convergence(posterior.Z, net, slopes, years_a_step)


def robust_convergence(
    model: RobustFit, g: np.ndarray, mu: np.ndarray, years_a_step: int
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """The same from draws (regions, draws) of g and μ: the first step of each region's return to its own level."""
    net = (g - 1) * model.departures[:, :1] + mu - model.Z[:, :-1].mean()
    return _convergence(model.Z, net.mean(axis=1), _to_slope(model.Z, years_a_step) @ net, years_a_step)


def _to_slope(Z: np.ndarray, years_a_step: int) -> np.ndarray:
    """A least-squares slope on the first year's values is this weighted sum of the changes."""
    centred = Z[:, 0] - Z[:, 0].mean()
    return centred / (centred @ centred) / years_a_step if np.ptp(Z[:, 0]) else np.full(len(Z), np.nan)


def _convergence(
    Z: np.ndarray, net: np.ndarray, slopes: np.ndarray, years_a_step: int
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    gross = np.diff(Z).mean(axis=1)
    columns = {"initial": Z[:, 0], "gross_growth": gross / years_a_step, "net_growth": net / years_a_step}
    statistics = {name: float(value[0]) for name, value in band_columns("net_beta", band(slopes)).items()}
    return columns, {"gross_beta": float(_to_slope(Z, years_a_step) @ gross), **statistics}


def fitted_table(posterior: Fit, regions: Sequence[str], years: Sequence[int]) -> pd.DataFrame:
    fitted = np.column_stack([np.full(len(regions), np.nan), posterior.fitted()])
    return pd.DataFrame(
        {
            "region": np.repeat(regions, len(years)),
            "year": np.tile(years, len(regions)),
            "actual": posterior.Z.ravel(),
            "fitted": fitted.ravel(),
        }
    )
