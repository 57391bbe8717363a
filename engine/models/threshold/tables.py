"""The tables that describe the two regimes."""

import numpy as np
import pandas as pd

from ...result import coefficient_table
from ...sample import factors
from ...study import Study
from ...terms.evaluate import tree
from ...terms.logs import level_behind
from .problem import Problem
from .regimes import Regimes
from .spec import ThresholdSpec


def coefficients(problem: Problem, regimes: Regimes) -> pd.DataFrame:
    known = np.where(regimes.kept, 1.0, np.nan)
    names = [problem.design.names[column] for column in regimes.source]
    table = coefficient_table(names, known * regimes.estimate, known * np.sqrt(np.diag(regimes.covariance)), regimes.df)
    table.insert(1, "regime", regimes.regime)
    return table


def changes(problem: Problem, regimes: Regimes) -> pd.DataFrame:
    """There is no p-value: the threshold was chosen to make these large, and only the simulated tests allow for it."""
    names = np.array(problem.design.names)[problem.switching].tolist()
    return coefficient_table(names, *regimes.changes(), regimes.df).drop(columns="p_value")


def regions(problem: Problem, regimes: Regimes) -> pd.DataFrame:
    """`line` is the fit with the other regressors at their means, and `adjusted` is the outcome moved likewise."""
    line = regimes.at_means(problem.design.values, problem.levels)
    return pd.DataFrame(
        {
            "region": problem.sample.ids,
            "regime": np.where(regimes.upper, "upper", "lower"),
            "by": problem.q,
            "level": problem.own_units(problem.q),
            "y": problem.y,
            "residual": regimes.residuals,
            "adjusted": line + regimes.residuals,
            "line": line,
        }
    )


def means(spec: ThresholdSpec, study: Study, problem: Problem, upper: np.ndarray) -> pd.DataFrame:
    """The paper's Table 4. A logged term is averaged in its own units, and a category is left out."""
    data, added = study.data, study.selection.variables
    by = f"exp({spec.by})" if problem.logged and not level_behind(spec.by, data, added) else None
    values = {spec.y: problem.y} | ({by: problem.own_units(problem.q)} if by else {})
    for term in [spec.by, *problem.design.terms[1:], *spec.describe]:
        if term in spec.describe or factors(tree(term, data, added))[0] is None:
            shown = level_behind(term, data, added) or term
            values[shown] = problem.sample.vector(shown)
    frame = pd.DataFrame(values)
    for term, gaps in frame.isna().sum().items():
        if gaps:
            study.note(f"The means of '{term}' leave out the {gaps:,} rows where it is missing.")
    table = pd.DataFrame({"lower": frame[~upper].mean(), "upper": frame[upper].mean(), "all": frame.mean()})
    return table.rename_axis("term").reset_index()
