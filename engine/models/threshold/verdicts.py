"""The `theories` table: each theory's test, and what it decides at the 5% level."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...least_squares import ols
from .inference import LinearityTest
from .problem import Problem
from .regimes import Regimes
from .spec import ThresholdSpec
from .theories import LEVEL, BlockTest, block_test, no_effect_at_any_threshold, rank_size, wald

_UNTESTED = BlockTest("", np.nan, np.nan, np.nan)


def theory_table(
    spec: ThresholdSpec, problem: Problem, regimes: Regimes, linearity: LinearityTest, gibrat: BlockTest | None
) -> pd.DataFrame:
    slopes = np.arange(len(problem.levels)) > 0
    block = slopes & (problem.columns(spec.fundamentals) if spec.fundamentals else ~problem.levels)

    def test(columns: np.ndarray) -> BlockTest | None:
        return block_test(problem, regimes, linearity, columns, spec.covariance) if columns.any() else None

    threshold = BlockTest("sup over thresholds", linearity.statistics[0], np.nan, linearity.p_values[0])
    random = no_effect_at_any_threshold(problem, regimes, linearity, slopes, spec.covariance)
    return pd.DataFrame(
        [
            _row("increasing_returns", threshold, _returns(problem, regimes), "not supported"),
            _row("locational_fundamentals", test(block), "supported", "not supported"),
            _row("random_growth", random, "rejected", "not rejected"),
            _row("gibrat", gibrat, "rejected", "not rejected"),
            _row("gibrat_with_controls", test(problem.levels), "rejected", "not rejected"),
        ]
    )


def size_laws(spec: ThresholdSpec, y: np.ndarray, size: np.ndarray) -> tuple[BlockTest, np.ndarray, dict[str, Any]]:
    """Gibrat's law (the paper's equation 6), each region's rank by size, and the statistics of both laws."""
    line = ols(y, np.column_stack([np.ones(len(y)), np.log(size)]), spec.covariance)
    zipf = rank_size(size)
    statistics = {
        "gibrat_intercept": line.estimate[0],
        "gibrat_slope": line.estimate[1],
        "gibrat_std_error": line.std_error[1],
        "zipf_exponent": zipf.exponent,
        "zipf_std_error": zipf.std_error,
        "zipf_intercept": zipf.intercept,
        "zipf_tail": zipf.tail,
    }
    return wald(line.estimate[1:], line.covariance[1:, 1:], line.df, "F, size alone"), zipf.rank, statistics


def _returns(problem: Problem, regimes: Regimes) -> str:
    """What a significant threshold says about returns: they increase if the level's slope is greater above it."""
    level = np.flatnonzero(problem.levels[problem.switching])
    if len(level) != 1:
        return "other change"
    change, std_error = (part[level[0]] for part in regimes.changes())
    # Where other coefficients switch too, they alone may be what the threshold test found.
    if problem.switching.sum() > 1 and not abs(change) > special.ndtri(1 - LEVEL / 2) * std_error:
        return "other change"
    return "supported" if change > 0 else "opposite"


def _row(theory: str, test: BlockTest | None, if_significant: str, otherwise: str) -> dict[str, Any]:
    verdict = "not tested" if test is None else if_significant if test.p_value <= LEVEL else otherwise
    return {"theory": theory, "verdict": verdict, **asdict(test or _UNTESTED)}
