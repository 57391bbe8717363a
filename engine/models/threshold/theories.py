"""The paper's three theories of growth, with Gibrat's law and the rank-size rule."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...least_squares import Covariance, ols, project
from .inference import LinearityTest
from .problem import Problem
from .regimes import Regimes

LEVEL = 0.05

_TAIL_SHARE = 0.1
_FEWEST_IN_TAIL = 30


@dataclass(frozen=True)
class BlockTest:
    """A test that some coefficients are zero. `df` counts them, where the statistic is an F."""

    method: str
    statistic: float
    df: float
    p_value: float


@dataclass(frozen=True)
class RankSize:
    """`rank` (n,) counts from 1. On the `tail` largest, log(rank - ½) = `intercept` - `exponent`·log size."""

    rank: np.ndarray
    tail: int
    intercept: float
    exponent: float
    std_error: float


def wald(estimate: np.ndarray, covariance: np.ndarray, df: int, method: str) -> BlockTest:
    """A robust covariance is singular where dummies fit rows exactly; the test is on what remains."""
    scale = np.sqrt(np.diag(covariance))
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    usable = eigenvalues > 1e-12
    rank = int(usable.sum())
    statistic = float(np.sum((vectors.T @ (estimate / scale))[usable] ** 2 / eigenvalues[usable]) / rank)
    return BlockTest(method, statistic, rank, float(special.fdtrc(rank, df, statistic)))


def block_test(
    problem: Problem, regimes: Regimes, linearity: LinearityTest, block: np.ndarray, covariance: Covariance
) -> BlockTest:
    """Whether the regressors that `block` (k,) marks are zero in both regimes.

    A threshold that was chosen to fit noise flatters the terms that switch at it. So those are tested without it,
    unless the threshold is significant or the test itself can allow for the search.
    """
    if block[problem.switching].all():
        return no_effect_at_any_threshold(problem, regimes, linearity, block, covariance)
    if block[problem.switching].any() and linearity.p_values[0] > LEVEL:
        linear = ols(problem.y, problem.design.values, covariance)
        return wald(linear.estimate[block], linear.covariance[np.ix_(block, block)], linear.df, "F, no threshold")
    tested = block[regimes.source] & regimes.kept
    return wald(regimes.estimate[tested], regimes.covariance[np.ix_(tested, tested)], regimes.df, "F at the threshold")


def no_effect_at_any_threshold(
    problem: Problem, regimes: Regimes, linearity: LinearityTest, block: np.ndarray, covariance: Covariance
) -> BlockTest:
    """Whether `block` (k,) is zero and nothing switches, which leaves the threshold undefined.

    The statistic adds the block's own in the linear model, a χ², to the supremum over thresholds, which is simulated.
    """
    y, X = problem.y, problem.design.values
    null = y - project(y, X[:, ~block])
    tested = X[:, block] - project(X[:, block], X[:, ~block])
    if not block.any():
        return BlockTest("sup over thresholds", float(linearity.statistics[0]), np.nan, float(linearity.p_values[0]))
    if covariance == "robust":
        linear = np.sum(project(np.ones(len(y)), tested * null[:, None]) ** 2)
    else:
        linear = np.sum(project(null, tested) ** 2) / np.mean(regimes.residuals**2)
    statistic = float(linear + linearity.statistics[0])
    p_value = special.chdtrc(block.sum(), np.maximum(statistic - linearity.simulated[:, 0], 0)).mean()
    return BlockTest("sup over thresholds", statistic, np.nan, float(p_value))


def rank_size(size: np.ndarray) -> RankSize:
    """Zipf's law is an exponent of one among the largest places. Taking ½ from each rank removes most of the bias."""
    order = np.argsort(-size, kind="stable")
    rank = np.argsort(order) + 1
    tail = min(len(size), max(_FEWEST_IN_TAIL, round(_TAIL_SHARE * len(size))))
    logs = np.log(size[order[:tail]])
    if np.ptp(logs) == 0:
        return RankSize(rank, tail, np.nan, np.nan, np.nan)
    slope, intercept = np.polyfit(logs, np.log(np.arange(tail) + 0.5), 1)
    return RankSize(rank, tail, float(intercept), float(-slope), float(abs(slope) * np.sqrt(2 / tail)))
