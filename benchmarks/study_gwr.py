"""Size and power of the test of whether slopes vary. Run `python -m benchmarks.study_gwr`.

The map is the 412 counties of Iowa, Kansas, Missouri and Nebraska, and the regressors are their real income, density,
unemployment and age. The test filters by the 8 nearest neighbours, which is the true pattern of none of these errors.
The usual test is beside it: the spread of each local slope against that on 39 shuffled maps, as a share of slopes.
The last row is a placebo: the counties' real growth on two made-up regressors that neighbours share.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial.distance import cdist

from engine.conley import arc_miles
from engine.models.gwr.design import prepare
from engine.models.gwr.kernel import Kernel
from engine.models.gwr.local import local_fit
from engine.models.gwr.variation import NEIGHBOURS, variation_test
from engine.spatial.solve import SpatialFilter
from engine.spatial.spec import WeightsSpec

from .speed_gwr import counties

_SAMPLES, _SHUFFLED_SAMPLES = 300, 20


def main(rows: Sequence[int] = range(7)) -> None:
    spec, study = counties(["Iowa", "Kansas", "Missouri", "Nebraska"])
    problem, rng = prepare(spec, study), np.random.default_rng(0)
    points, X, n, kernel = problem.points, problem.X, len(problem.y), Kernel(problem.points, 100)
    W = study.weights(problem.sample.regions, WeightsSpec(kind="knn", k=NEIGHBOURS)).matrix
    half, strong = (SpatialFilter(problem.sample.weights.matrix, lam) for lam in (0.5, 0.8))
    field = np.linalg.cholesky(np.exp(-arc_miles(cdist(points, points)) / 100))
    east = (points[:, 0] - points[:, 0].mean()) / points[:, 0].std()

    def noise() -> np.ndarray:
        return rng.standard_normal(n)

    worlds: dict[str, Callable[[], tuple[np.ndarray, np.ndarray]]] = {
        "unrelated errors": lambda: (X, noise()),
        "spatial errors by borders, λ = 0.5": lambda: (X, half.solve(noise())),
        "λ = 0.8": lambda: (X, strong.solve(noise())),
        "λ = 0.8, larger errors in sparse counties": lambda: (X, strong.solve(noise() * np.exp(-X[:, 2] / 2))),
        "errors that fade over 100 miles, plus noise": lambda: (X, field @ noise() + noise() / 2),
        "λ = 0.5, and one slope that does vary": lambda: (X, half.solve(noise()) + 0.25 * east * X[:, 1]),
        "real growth, made-up regressors": lambda: (
            np.column_stack([np.ones(n), strong.solve(noise()), strong.solve(noise())]),
            problem.y,
        ),
    }

    def by_shuffling(X: np.ndarray, y: np.ndarray) -> float:
        orders = [np.arange(n), *(rng.permutation(n) for _ in range(39))]
        spreads = np.array([local_fit(kernel, X[o], y[o], X[0]).estimates[:, 1:].std(axis=0) for o in orders])
        return float(np.mean(np.mean(spreads >= spreads[0], axis=0) <= 0.05))

    print("| truth | our test rejects at 5% | shuffling rejects |\n| --- | ---: | ---: |")
    for row in rows:
        (name, world), rng = list(worlds.items())[row], np.random.default_rng(row)
        ours = [variation_test(points, *world(), W, 99, rng).p_adjusted.min() <= 0.05 for _ in range(_SAMPLES)]
        usual = [by_shuffling(*world()) for _ in range(_SHUFFLED_SAMPLES)]
        print(f"| {name} | {np.mean(ours):.1%} | {np.mean(usual):.0%} |", flush=True)


if __name__ == "__main__":
    main()
