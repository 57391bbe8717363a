"""How often β is found where there is none: real counties' starting incomes, with made-up growth that clusters.

python -m benchmarks.study_convergence
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from engine import conley
from engine.data import builtins
from engine.data.spec import DataSpec
from engine.models.convergence.beta import beta_regression
from engine.spatial.logdet import LogDeterminant
from engine.study import Study

SAMPLES = {"Missouri": ["MO"], "Iowa": ["IA"], "Georgia": ["GA"], "Texas": ["TX"], "The nation": []}


def false_findings(states: list[str], spatial: float | None, trials: int) -> dict[str, float]:
    """Growth has spatial errors with λ = `spatial`, and is noisier in small counties.

    With None it is a smooth field that reaches 60 miles, plus as much noise: not what `neighbors` assumes.
    """
    study = Study(builtins.load("county_decades"), DataSpec(source="county_decades", states=states))
    sample = study.cross_section(["median_family_income", "population"], spatial=True, year=1980)
    first, W = np.log(sample.vector("median_family_income")), sample.weights.matrix
    noise = sample.vector("population") ** -0.2
    spread = splu(sparse.csc_array(sparse.eye_array(len(first)) - (spatial or 0) * W))
    geography, controls, logdet = study.data.geography, sample.matrix([]), LogDeterminant(W)
    kernel = conley.kernel(geography, sample.regions, conley.usual_miles(geography, sample.regions))
    smooth = conley.kernel(geography, sample.regions, 60)
    found = []
    for trial in range(trials):
        own, shared = study.rng(trial).normal(size=(2, len(first)))
        growth, field = spread.solve(noise * own), smooth @ shared
        last = first + growth + (0 if spatial else field / field.std() * growth.std())
        fits = {
            "robust": beta_regression(first, last, 10, controls, "robust"),
            "conley": beta_regression(first, last, 10, controls, "conley", None, kernel),
            "neighbors": beta_regression(first, last, 10, controls, "neighbors", logdet),
        }
        found.append({name: fit.summary["beta_p_value"] < 0.05 for name, fit in fits.items()})
    return pd.DataFrame(found).mean().to_dict()


if __name__ == "__main__":
    kinds = {"λ = 0.4": 0.4, "λ = 0.7": 0.7, "smooth field": None}
    rows = {(name, kind): false_findings(SAMPLES[name], kinds[kind], 400) for name in SAMPLES for kind in kinds}
    print(pd.DataFrame(rows).T.to_string(float_format="{:.1%}".format))
