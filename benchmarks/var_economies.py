"""Economies simulated from the VARs with known parameters, on a grid of square regions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.dataset import Dataset
from engine.data.geography import Geography
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import build_weights
from engine.study import Study
from tests.support import grid


@dataclass(frozen=True)
class Economy:
    """`truth` holds the parameters by their names in a Result's coefficients."""

    frame: pd.DataFrame
    geography: Geography
    truth: pd.Series

    def study(self, seed: int = 1) -> Study:
        return Study(Dataset(self.frame, geography=self.geography), seed=seed)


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
