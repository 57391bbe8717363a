"""Economies simulated from the VARs with known parameters, on a grid of square regions."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.maps import grid
from engine.data.dataset import Dataset
from engine.data.regions import Geography
from engine.spatial.solve import SpatialFilter
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import build_weights
from engine.study import Study


@dataclass(frozen=True)
class Economy:
    """`truth` holds the parameters by their names in a Result's coefficients."""

    frame: pd.DataFrame
    geography: Geography
    truth: pd.Series

    def study(self, seed: int = 1) -> Study:
        return Study(Dataset(self.frame, geography=self.geography), seed=seed)


@cache
def _map(shape: tuple[int, int]) -> tuple[Geography, list[str], sparse.csr_array]:
    geography = grid(*shape)
    ids = geography.regions.index.sort_values().tolist()
    return geography, ids, build_weights(WeightsSpec(), ids, geography).matrix


def _panel(ids: list[str], years: int, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame({"id": np.repeat(ids, years), "year": np.tile(1970 + np.arange(years), len(ids)), **columns})


def spacetime_economy(
    growth: str, diffusion: str, seed: int, shape: tuple[int, int] = (7, 7), years: int = 40, k: int = 3
) -> Economy:
    """The variable is `z`, and the clusters are in `group`."""
    rng = np.random.default_rng(seed)
    geography, ids, W = _map(shape)
    n, names = len(ids), np.array([f"c{code}" for code in range(k)])
    codes = rng.permutation(n) % k
    owners = {"common": np.full(n, "g"), "cluster": "g[" + names[codes] + "]", "region": "g[" + np.array(ids) + "]"}
    g = pd.Series({term: rng.uniform(0.3, 0.65) for term in np.unique(owners[growth])})
    links = sparse.coo_array(W)
    pairs = "rho[" + names[codes[links.row]] + "<-" + names[codes[links.col]] + "]"
    pairs = pairs if diffusion == "cluster" else np.full(W.nnz, "rho")
    rho = pd.Series({term: rng.uniform(0.05, 0.3) * (diffusion != "none") for term in np.unique(pairs)})
    R = sparse.diags_array(g[owners[growth]].to_numpy()) + sparse.csr_array(
        (links.data * rho[pairs].to_numpy(), (links.row, links.col)), shape=(n, n)
    )
    path = [rng.normal(1.0, 0.3, n)]
    for _ in range(years - 1):
        path.append(R @ path[-1] + rng.normal(0, 0.1, n))
    frame = _panel(ids, years, {"z": np.transpose(path).ravel(), "group": np.repeat(names[codes], years)})
    truth = pd.concat([g, *([rho] if diffusion != "none" else []), pd.Series({"sigma2": 0.01})])
    return Economy(frame, geography, truth)


def sector_economy(
    seed: int, shape: tuple[int, int] = (10, 10), years: int = 32, m: int = 4, missing: float = 0.05
) -> Economy:
    """The sectors are `s0`, `s1`... About `missing` of their cells are withheld, in runs of one to five years."""
    rng = np.random.default_rng(seed)
    geography, ids, W = _map(shape)
    n, sectors = len(ids), [f"s{j}" for j in range(m)]
    alpha = np.diag(rng.uniform(0.5, 0.75, m)) + rng.uniform(-0.2, 0.2, (m, m)) / m
    rho = np.diag(rng.uniform(0.05, 0.15, m)) + rng.uniform(-0.1, 0.1, (m, m)) / m
    effects = rng.normal(0, 0.05, (n, 1)) + rng.normal(1, 0.2, m)
    path = [np.linalg.solve(np.eye(m) - alpha - rho, effects.mean(axis=0)) + rng.normal(0, 0.5, (n, m))]
    for _ in range(years - 1):
        path.append(path[-1] @ alpha.T + W @ path[-1] @ rho.T + effects + rng.normal(0, 0.1, (n, m)))
    Z = np.stack(path, axis=1)
    Z[withheld_runs(np.ones(Z.shape, bool), missing, 5, rng)] = np.nan
    terms = [f"{name}[{j}<-{k}]" for name in ("alpha", "rho") for j in sectors for k in sectors]
    truth = pd.Series([*alpha.ravel(), *rho.ravel(), 0.01], [*terms, "sigma2"])
    return Economy(_panel(ids, years, {name: Z[:, :, j].ravel() for j, name in enumerate(sectors)}), geography, truth)


def rough_economy(
    seed: int,
    g: float | tuple[float, ...] = 0.9,
    rho: float = 0.0,
    years: int = 55,
    shape: tuple[int, int] = (10, 11),
    g_range: float = 0.0,
    noise: float = 0.0,
    m: int = 1,
) -> Economy:
    """What real incomes have and the thesis's model lacks: levels, a national cycle, and surprises that are
    heavy-tailed, of unequal size and shared with neighbours (λ = 0.5).

    Several `g` are one for each cluster of `group`. `g_range` gives each region a g of its own, that far to either
    side. `noise` is the size of noise that passes in a year, beside lasting surprises of 0.03. The variable is `z`;
    with an `m` above one there are that many unrelated ones, `s0`, `s1`...
    """
    rng = np.random.default_rng(seed)
    geography, ids, W = _map(shape)
    n, by_cluster = len(ids), np.atleast_1d(g)
    codes, size = rng.permutation(n) % len(by_cluster), rng.lognormal(0, 0.3, (n, 1, 1))
    own = by_cluster[codes] + g_range * rng.uniform(-1, 1, n)

    def surprises(lam: float, count: int) -> np.ndarray:
        draws = size * rng.standard_t(8, (n, count, m)) * np.sqrt(0.75)
        return SpatialFilter(W, lam).solve(draws.reshape(n, -1)).reshape(draws.shape)

    local = 0.03 * surprises(0.5, years + 50 * (by_cluster.max() < 1))
    for t in range(1, local.shape[1]):
        local[:, t] += own[:, None] * local[:, t - 1] + rho * (W @ local[:, t - 1])
    Z = rng.normal(9, 0.25, (n, 1, m)) + rng.normal(0.015, 0.03, (years, m)).cumsum(axis=0) + local[:, -years:]
    Z += noise * surprises(0.7, years)
    columns = {"z" if m == 1 else f"s{j}": Z[:, :, j].ravel() for j in range(m)}
    frame = _panel(ids, years, columns | {"group": np.repeat([f"c{code}" for code in codes], years)})
    names = [f"g[{id_}]" for id_ in ids] if g_range else [f"g[c{code}]" if codes.any() else "g" for code in codes]
    return Economy(frame, geography, pd.Series({"rho": rho, "lambda": 0.5, **dict(zip(names, own, strict=True))}))


def withheld_runs(known: np.ndarray, share: float, longest: int, rng: np.random.Generator) -> np.ndarray:
    """A mask like `known` (regions, years, sectors) that hides `share` of it in runs, but no series altogether."""
    hidden, wanted = np.zeros(known.shape, bool), int(share * known.sum())
    while wanted > 0:
        (i, t, j), length = rng.integers(known.shape), rng.integers(1, longest + 1)
        series, shown = slice(t, t + length), known[i, :, j] & ~hidden[i, :, j]
        if shown[series].all() and shown.sum() > length:
            hidden[i, series, j] = True
            wanted -= shown[series].sum()
    return hidden


def against_truth(coefficients: pd.DataFrame, truth: pd.Series) -> pd.DataFrame:
    """For each true parameter: its `block`, the `error`, the error in posterior deviations `z`, and `covered`."""
    found = coefficients.set_index("term").loc[truth.index]
    return pd.DataFrame(
        {
            "block": truth.index.str.split("[").str[0],
            "error": found["estimate"] - truth,
            "z": (found["estimate"] - truth) / found["std_error"],
            "covered": (found["lower"] <= truth) & (truth <= found["upper"]),
        }
    )
