"""Average direct, indirect and total impacts (LeSage and Pace 2009), with simulated intervals.

A term with coefficient β, whose spatial lag has θ, moves y by S = (I - ρW)⁻¹(βI + θW). The direct impact is the mean
of S's diagonal and the total impact the mean of its row sums.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from ...spatial.logdet import BOUND, LogDeterminant
from .design import Equation, lagged
from .estimators import Estimate

_DRAWS = 10_000
_MOST_POWERS = 2_000


def impacts(equation: Equation, found: Estimate, rng: np.random.Generator, level: float) -> pd.DataFrame:
    """A row for each regressor but the intercept and the dummies. Draws of ρ past the bound are set aside."""
    assert equation.W is not None
    names = [name for name in found.names[1:] if name not in equation.dummies]
    return impacts_of(names, found, equation.W, equation.logdet if "rho" in names else None, rng, level)


def impacts_of(
    names: list[str],
    found: Estimate,
    W: sparse.csr_array,
    logdet: LogDeterminant | None,
    rng: np.random.Generator,
    level: float,
) -> pd.DataFrame:
    """The impacts of the regressors among `names`. A model with ρ needs `logdet`."""
    names = [name for name in names if name != "lambda"]
    places = [found.names.index(name) for name in names]
    # The first row is the estimate itself.
    values = np.vstack([np.zeros(len(places)), _normal(found.covariance[np.ix_(places, places)], rng, found.df)])
    draws = pd.DataFrame(values + found.values[places], columns=names)
    if logdet and "rho" in names:
        draws = draws[draws["rho"].abs() <= BOUND]
        rho = draws.pop("rho").to_numpy()
        diagonal = -logdet.derivatives(rho)[1] / W.shape[0]
    else:
        rho = diagonal = np.zeros(len(draws))
    row_sum = _mean_row_sum(W, rho)

    rows = []
    for name in (name for name in draws if name not in map(lagged, draws)):
        beta = draws[name].to_numpy()
        onward = rho * beta + np.asarray(draws.get(lagged(name), 0.0))
        direct, total = beta + onward * diagonal, beta + onward * row_sum
        row = {"term": name}
        for kind, impact in (("direct", direct), ("indirect", total - direct), ("total", total)):
            lower, upper = np.quantile(impact, [(1 - level) / 2, (1 + level) / 2])
            row |= {kind: impact[0], f"{kind}_std_error": impact.std(), f"{kind}_lower": lower, f"{kind}_upper": upper}
        rows.append(row)
    return pd.DataFrame(rows)


def _normal(covariance: np.ndarray, rng: np.random.Generator, df: int | None) -> np.ndarray:
    """Centred draws, normal or Student's t. The symmetric root of the correlations makes them follow the units."""
    errors = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(errors, errors))
    draws = rng.standard_normal((_DRAWS, len(errors))) @ (vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T) * errors
    return draws if df is None else draws / np.sqrt(rng.chisquare(df, (_DRAWS, 1)) / df)


def _mean_row_sum(W: sparse.csr_array, rho: np.ndarray) -> np.ndarray:
    """The mean row sum of W(I - ρW)⁻¹: 1/(1 - ρ), but for islands and neighbours outside the sample."""
    total, power, reach = np.zeros(len(rho)), np.ones(len(rho)), W @ np.ones(W.shape[0])
    for _ in range(_MOST_POWERS):
        further = W @ reach
        if np.abs(power).max() * np.abs(further - reach).max() < 1e-13:
            break
        total, power, reach = total + power * reach.mean(), power * rho, further
    return total + power * reach.mean() / (1 - rho)
