"""Tests of sums of coefficients, such as a term's net effect in rural counties, from a finished fit."""

import numpy as np
import pandas as pd

from ...errors import UserError, suggestion
from ...result import Result, coefficient_table
from ...study import Study
from .bootstrap import summarise
from .spec import RegressionSpec


def sums(spec: RegressionSpec, study: Study, fitted: Result) -> Result:
    """The table `sums`: each by the delta method, which is exact for a sum, and by each bootstrap scheme."""
    if not spec.sums:
        return Result()
    coefficients = fitted.tables["coefficients"]
    names = coefficients["term"].tolist()
    places = [[_place(term, names) for term in terms] for terms in spec.sums]
    labels = [" + ".join(names[j] for j in group) for group in places]

    def added(values: np.ndarray) -> np.ndarray:
        return np.stack([values[..., group].sum(axis=-1) for group in places], axis=-1)

    variances = np.array([fitted.arrays["covariance"][np.ix_(group, group)].sum() for group in places])
    estimate, errors = added(coefficients["estimate"].to_numpy()), np.sqrt(np.maximum(variances, 0))
    tables = {"asymptotic": coefficient_table(labels, estimate, errors, fitted.statistics["df"], spec.level)}
    if spec.bootstrap:
        estimate = added(fitted.tables["bootstrap"]["estimate"].to_numpy()[: len(names)])
        truth = added(fitted.arrays["bootstrap_truth"])
        for scheme in spec.bootstrap.schemes:
            draws = added(fitted.arrays[f"draws_{scheme}"])
            table = summarise(labels, estimate, draws, truth, spec.bootstrap.interval, spec.level)
            tables[scheme] = table.drop(columns=["bias", "draws"])
    return Result({"sums": pd.concat(tables, names=["inference"]).reset_index(level=0).reset_index(drop=True)})


def _place(term: str, names: list[str]) -> int:
    for place, name in enumerate(names):
        if name.replace(" ", "") == term.replace(" ", ""):
            return place
    raise UserError(f"The sum names '{term}', which has no coefficient in this model; {suggestion(term, names)}")
