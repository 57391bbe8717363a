"""Tests of the linear model against a threshold, and the likelihood-ratio interval for the threshold."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from .search import Search

SUMMARIES = ("sup", "ave", "exp")

_DRAWS_A_BLOCK = 64


@dataclass(frozen=True)
class LinearityTest:
    """`statistics` (3,) and `simulated` (draws, 3), in the order of `SUMMARIES`."""

    statistics: np.ndarray
    simulated: np.ndarray

    @property
    def p_values(self) -> np.ndarray:
        return (1 + (self.simulated >= self.statistics * (1 - 1e-10)).sum(axis=0)) / (1 + len(self.simulated))


def trimmed(values: np.ndarray, q: np.ndarray, trim: float) -> slice:
    """The candidates between the `trim` quantiles of q."""
    low, high = np.quantile(q, [trim, 1 - trim])
    return slice(int(np.searchsorted(values, low, "left")), int(np.searchsorted(values, high, "right")))


def linearity_test(
    found: Search,
    among: slice,
    robust: bool,
    draws: int,
    rng: np.random.Generator,
    progress: Callable[[float], None] = lambda fraction: None,
) -> LinearityTest:
    """The F test with standard normal outcomes, or the robust LM test with the residuals times random signs.

    Signs leave each squared residual as it is, so the LM statistic's middle is right for every draw.
    """
    n = len(found.residuals)

    def process(E: np.ndarray) -> Iterator[np.ndarray]:
        if robust:
            return found.forms(found.robust, E, among)
        linear_ssr = np.einsum("ib,ib->b", E, E)
        return (n * gain / (linear_ssr - gain) for gain in found.forms(found.plain, E, among))

    simulated = np.empty((draws, len(SUMMARIES)))
    for start in range(0, draws, _DRAWS_A_BLOCK):
        progress(start / draws)
        shape = (n, min(_DRAWS_A_BLOCK, draws - start))
        if robust:
            E = found.residuals[:, None] * (2 * rng.integers(0, 2, shape, dtype=np.int8) - 1)
        else:
            E = rng.standard_normal(shape)
        E -= found.Q @ (found.Q.T @ E)
        simulated[start : start + shape[1]] = _summarised(process(E))
    return LinearityTest(_summarised(process(found.residuals[:, None]))[0], simulated)


def _summarised(blocks: Iterable[np.ndarray]) -> np.ndarray:
    """The supremum, the mean and log mean exp(F / 2) over candidates, (b, 3)."""
    count, tops, totals, log_sums = 0, [], [], []
    for block in blocks:
        top = block.max(axis=0)
        count += len(block)
        tops.append(top)
        totals.append(block.sum(axis=0))
        log_sums.append(top / 2 + np.log(np.exp((block - top) / 2).sum(axis=0)))
    exp_average = np.logaddexp.reduce(log_sums, axis=0) - np.log(count)
    return np.column_stack([np.max(tops, axis=0), np.sum(totals, axis=0) / count, exp_average])


def critical_ratio(kink: bool, level: float = 0.95) -> float:
    """The likelihood ratio's limit: Hansen's (2000) for a jump, and χ² with one degree of freedom for a kink."""
    return float(special.chdtri(1, 1 - level) if kink else -2 * np.log(1 - np.sqrt(level)))


def interval(values: np.ndarray, ratio: np.ndarray, critical: float) -> tuple[float, float]:
    """The least and greatest candidates that the likelihood ratio does not reject."""
    accepted = values[ratio <= critical]
    return float(accepted[0]), float(accepted[-1])


def variance_scale(q: np.ndarray, threshold: float, shift: np.ndarray, residuals: np.ndarray) -> float:
    """Hansen's η², which multiplies a jump's critical ratio under unequal variances. NaN if it is not positive.

    `shift` (n,) is what the change of regime does to each fitted value. η² is E[shift²e² | q] / σ²E[shift² | q] at
    the threshold, each expectation from a quadratic in q.
    """
    distance = (q - threshold) / q.std()
    moments = np.column_stack([shift**2 * residuals**2 / np.mean(residuals**2), shift**2])
    weighted, plain = np.linalg.lstsq(np.vander(distance, 3), moments, rcond=None)[0][-1]
    return float(weighted / plain) if min(weighted, plain) > 0 else np.nan
