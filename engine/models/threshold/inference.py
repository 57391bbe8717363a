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


def trimmed_by_count(found: Search, among: slice, trim: float) -> slice:
    """`among`, widened to the range of Hansen's robust test, which trims by rounded counts of rows."""
    n = len(found.residuals)
    start, stop = np.searchsorted(found.counts, [int(n * trim), int(n * (1 - trim)) + 1]).tolist()
    return slice(min(start, among.start), max(stop, among.stop))


def linearity_test(
    found: Search,
    among: slice,
    robust: bool,
    draws: int,
    rng: np.random.Generator,
    progress: Callable[[float], None] = lambda fraction: None,
) -> LinearityTest:
    """The F test with standard normal outcomes, or the robust LM test with the residuals times random signs.

    Signs leave each squared residual as it is, so the LM statistic's middle is right for every draw. Fitting
    shrinks a residual by its leverage, so the draws restore that; without it small samples reject too often.
    """
    n = len(found.residuals)
    restored = found.residuals / np.sqrt(np.maximum(1 - np.sum(found.Q**2, axis=1), 1e-8))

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
            E = restored[:, None] * (2 * rng.integers(0, 2, shape, dtype=np.int8) - 1)
        else:
            E = rng.standard_normal(shape)
        E -= found.Q @ (found.Q.T @ E)
        simulated[start : start + shape[1]] = _summarised(process(E))
    return LinearityTest(_summarised(process(found.residuals[:, None]))[0], simulated)


def hansen_test(found: Search, among: slice, draws: int, rng: np.random.Generator) -> LinearityTest:
    """The robust LM test as Hansen (2000) simulates it, for a jump in a small sample.

    Outcomes are the residuals times standard normals, and each draw has its own middle: no running sum serves.
    """
    Q, (n, m) = found.Q, found.Z.shape
    e = found.residuals[:, None] / found.residuals.std()

    def process(E: np.ndarray) -> Iterator[np.ndarray]:
        for count in found.counts[among]:
            D = found.Z * (np.arange(n) < count)[:, None]
            D -= Q @ (Q.T @ D)
            s = E.T @ D
            middles = ((E**2).T @ (D[:, :, None] * D[:, None, :]).reshape(n, -1)).reshape(-1, m, m)
            # The ridge stands in for a pseudo-inverse where a regime cannot identify a column.
            solved = np.linalg.solve(middles + 1e-13 * np.eye(m), s[..., None])[..., 0]
            yield (s * solved).sum(axis=1)[None]

    simulated = []
    for start in range(0, draws, 1024):
        E = e * rng.standard_normal((n, min(1024, draws - start)))
        simulated.append(_summarised(process(E - Q @ (Q.T @ E))))
    return LinearityTest(_summarised(process(e))[0], np.vstack(simulated))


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
