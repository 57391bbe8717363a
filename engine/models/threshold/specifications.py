"""González-Val and Olmo's four specifications, the columns of their Tables 2 and 3.

They are a line in the starting level; the same with a threshold; that with the fundamentals; and that with every other
regressor. Each seeks its own threshold. One that would repeat the last is left out.
"""

import numpy as np
import pandas as pd

from ...least_squares import ols
from ...result import coefficient_table
from .inference import trimmed
from .problem import Problem
from .regimes import Regimes, fit_regimes
from .search import search
from .spec import ThresholdSpec


def specifications(spec: ThresholdSpec, problem: Problem, full: Regimes) -> dict[str, pd.DataFrame]:
    """The tables `specifications`, of coefficients, and `specification_fits`. `full` is the fit of the whole model."""
    y, X, q, names = problem.y, problem.design.values, problem.q, np.array(problem.design.names)
    base = (np.arange(len(names)) == 0) | problem.levels | (problem.switching & (spec.switch != "all"))
    line = ols(y, X[:, base], spec.covariance)
    tables = {
        "linear": coefficient_table(list(names[base]), line.estimate, line.std_error, line.df).assign(regime="both")
    }
    fits = [_fit("linear", y, line.residuals, int(base.sum()), np.nan)]

    fundamentals = problem.columns(spec.fundamentals) | (not spec.fundamentals)
    steps = {"threshold": base, "fundamentals": base | fundamentals, "all": np.ones(len(names), bool)}
    for (name, columns), before in zip(steps.items(), [None, *steps.values()], strict=False):
        if before is not None and (columns == before).all():
            continue
        regimes = full if columns.all() else _best(spec, problem, columns)
        kept, errors = regimes.kept, np.sqrt(np.diag(regimes.covariance))
        terms = list(names[columns][regimes.source[kept]])
        table = coefficient_table(terms, regimes.estimate[kept], errors[kept], regimes.df)
        tables[name] = table.assign(regime=regimes.regime[kept])
        fits.append(_fit(name, y, regimes.residuals, int(kept.sum()), problem.own_units(q[~regimes.upper].max())))
    long = pd.concat(tables, names=["specification"]).reset_index(level=0).reset_index(drop=True)
    return {"specifications": long, "specification_fits": pd.DataFrame(fits)}


def _best(spec: ThresholdSpec, problem: Problem, columns: np.ndarray) -> Regimes:
    y, X, q, switching = problem.y, problem.design.values[:, columns], problem.q, problem.switching[columns]
    found = search(y, X, q, None if problem.kink else X[:, switching], int(switching.sum()) + 2)
    among = trimmed(found.values, q, spec.trim)
    return fit_regimes(
        y, X, q, found.values[among][np.argmin(found.ssr()[among])], switching, problem.kink, spec.covariance
    )


def _fit(name: str, y: np.ndarray, residuals: np.ndarray, k: int, threshold: float | np.ndarray) -> dict[str, object]:
    n, r_squared = len(y), 1 - residuals.var() / y.var()
    return {
        "specification": name,
        "threshold_level": float(threshold),
        "r_squared": r_squared,
        "adjusted_r_squared": 1 - (1 - r_squared) * (n - 1) / (n - k),
        "f": r_squared / (1 - r_squared) * (n - k) / (k - 1) if k > 1 else np.nan,
    }
