"""Coverage of a spatial panel's 95% intervals. Run `python -m benchmarks.study_spatial_panel`.

There are 200 regions with about six neighbours each, 8 periods, region and year effects, and a spatial parameter of
0.5. The regressor lasts over time and follows the region's effect. Errors are equal, or their spread grows with the
regressor and differs by region, or they also carry 0.7 of the last period's.
"""

import numpy as np
import pandas as pd

from engine.data import builtins
from engine.data.spec import DataSpec
from engine.models.spatial_panel import MODEL
from engine.models.spatial_panel.spec import SpatialPanelSpec
from engine.spatial.solve import SpatialFilter
from engine.spatial.weights import Weights
from engine.study import Study

from .simulated_panels import MappedStudy, random_map

PARAMETER, BETA, THETA = 0.5, 1.0, 0.5
_SAMPLES = 300


def economy(
    rng: np.random.Generator, weights: Weights, periods: int, spatial: str, errors: str = "equal"
) -> pd.DataFrame:
    W, n = weights.matrix, len(weights.ids)
    x, e = rng.standard_normal((2, n, periods))
    for t in range(1, periods):
        x[:, t] += 0.7 * x[:, t - 1]
    if errors != "equal":
        e *= (0.3 + np.abs(x) / 2) * rng.uniform(0.5, 1.5, (n, 1))
    for t in range(1, periods):
        e[:, t] += 0.7 * (errors == "lasting") * e[:, t - 1]
    effects = rng.standard_normal((n, 1)) + rng.standard_normal(periods)
    x, B = x + effects, SpatialFilter(W, PARAMETER)
    mean = BETA * x + THETA * (W @ x) * spatial.startswith("durbin") + 2 * effects
    y = mean + B.solve(e) if spatial.endswith("error") else B.solve(mean + e)
    keys = {"id": np.repeat(weights.ids, periods), "year": np.tile(np.arange(periods), n)}
    return pd.DataFrame(keys | {"x": x.ravel(), "y": y.ravel()})


def coverage(spatial: str, errors: str, covariance: str, samples: int, regions: int = 200) -> np.ndarray:
    """The share of intervals that hold β, the spatial parameter and, where there is one, the total impact."""
    rng, weights = np.random.default_rng(0), random_map(regions)
    spec = SpatialPanelSpec.model_validate({"y": "y", "x": ["x"], "spatial": spatial, "covariance": covariance})
    total, covered = (BETA + THETA * (spatial == "durbin")) / (1 - PARAMETER), []
    for seed in range(samples):
        tables = MODEL.fit(spec, MappedStudy(economy(rng, weights, 8, spatial, errors), weights, seed)).tables
        bounds = tables["coefficients"][["lower", "upper"]].to_numpy()[[0, -1]] - [[BETA], [PARAMETER]]
        if "impacts" in tables:
            bounds = np.vstack([bounds, tables["impacts"][["total_lower", "total_upper"]].to_numpy() - total])
        covered.append(bounds.prod(axis=1) < 0)
    return np.mean(covered, axis=0)


def placebo(covariance: str, samples: int = 100) -> np.ndarray:
    """How often population growth shows a direct and an indirect link with income growth in shuffled years."""
    data = DataSpec(source="county_income", states=["Indiana", "Michigan", "New York", "Pennsylvania", "West Virginia"])
    terms = ["rate(population)", "rate(income_per_capita)"]
    sample, rng = Study(builtins.load("county_income"), data).panel(terms), np.random.default_rng(0)
    frame = pd.DataFrame({"id": sample.ids, "year": sample.years, "y": sample.vector(terms[0])})
    spec, found = SpatialPanelSpec.model_validate({"y": "y", "x": ["x"], "covariance": covariance}), []
    income = sample.wide(terms[1])
    for _ in range(samples):
        study = MappedStudy(frame.assign(x=rng.permutation(income, axis=1).ravel()), sample.weights)
        row = MODEL.fit(spec, study).tables["impacts"].iloc[0]
        found.append([row[f"{kind}_lower"] * row[f"{kind}_upper"] > 0 for kind in ("direct", "indirect")])
    return np.mean(found, axis=0)


def main() -> None:
    print("| model | errors | classical | robust | clustered |\n| --- | --- | --- | --- | --- |")
    for spatial in ("durbin", "error"):
        for errors in ("equal", "unequal", "lasting"):
            found = (coverage(spatial, errors, kind, _SAMPLES) for kind in ("classical", "robust", "clustered"))
            cells = (" / ".join(f"{100 * share:.0f}" for share in shares) for shares in found)
            print(f"| {spatial} | {errors} | {' | '.join(cells)} |", flush=True)
    for covariance in ("classical", "clustered", "two_way"):
        print(f"Placebo, {covariance}: direct and indirect impacts are clear in", placebo(covariance))


if __name__ == "__main__":
    main()
