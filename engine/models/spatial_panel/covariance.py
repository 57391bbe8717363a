"""The covariance of a spatial panel's estimates.

With G = W(I - ρW)⁻¹ and σ² concentrated out, each score is L'ε/σ². That of ρ or λ adds the quadratic form ε'Aε/σ²,
where A is the symmetric part of G less its mean diagonal.
"""

import numpy as np

from ...least_squares import with_positive_variances
from ...spatial.logdet import LogDeterminant
from ...spatial.solve import SpatialFilter
from ...spatial.traces import quadratic_variance
from .design import Panel
from .likelihood import Maximum

_PROBES = 12


class Multiplier:
    """G at the estimate. Its traces are those of one period, less what year effects take."""

    def __init__(self, fit: Maximum, panel: Panel, logdet: LogDeterminant) -> None:
        self.panel, self.B = panel, SpatialFilter(panel.W, fit.parameter)
        n, lost = panel.regions, panel.year_effects / (1 - fit.parameter)
        _, slope, curvature = logdet.derivatives(fit.parameter)
        self.trace, self.trace_of_square = float(-slope - lost), float(-curvature - lost**2)
        reach = panel.W.T @ self.B.solve_transposed(np.ones(n))
        both = quadratic_variance(logdet, [self.B])[0, 0] + 2 * slope**2 / n
        self.sum_of_squares = float(both + curvature - panel.year_effects * (reach @ reach) / n)
        self.mean = self.trace / (n - panel.year_effects)

    def times(self, values: np.ndarray) -> np.ndarray:
        return self.panel.within(self.panel.lag(self.B.solve(self.panel.by_region(values))).ravel())

    def form(self, values: np.ndarray) -> np.ndarray:
        """A · values, for values (nT,) that the effects have been swept out of."""
        back = self.panel.W.T @ self.B.solve_transposed(self.panel.by_region(values))
        return (self.times(values) + self.panel.within(back.ravel())) / 2 - self.mean * values


def classical(fit: Maximum, G: Multiplier, lag: bool) -> np.ndarray:
    """The inverse of the expected information."""
    L = _linear(fit, G, lag)
    information = L.T @ L / _variance(fit, G.panel)
    information[-1, -1] += (G.panel.periods - 1) * (G.trace_of_square + G.sum_of_squares - 2 * G.trace * G.mean)
    return _inverse(information)


def sandwich(
    fit: Maximum, G: Multiplier, lag: bool, clusters: list[np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """Errors may be related in any way within each of up to two sets of `clusters` (nT,), or else differ in variance.

    Two sets count their intersections once (Cameron, Gelbach and Miller 2011).
    """
    panel, L, variance = G.panel, _linear(fit, G, lag), _variance(fit, G.panel)
    middles = [_middle(fit, G, L, codes, rng) for codes in clusters or [np.arange(len(L))]]
    if len(clusters) == 2:
        middles.append(-_middle(fit, G, L, np.unique(clusters[0] * len(L) + clusters[1], return_inverse=True)[1], rng))
    curvature = fit.slopes.T @ fit.slopes / variance
    curvature[-1, -1] += (panel.periods - 1) * (G.trace_of_square - 2 * G.trace * G.mean)
    bread = _inverse(curvature)
    return with_positive_variances(bread @ np.sum(middles, axis=0) @ bread / variance**2)


def _middle(fit: Maximum, G: Multiplier, L: np.ndarray, codes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The variance of the scores, times σ⁴, where only rows with the same code are related.

    Two clusters share each term of the quadratic form between them, so their scores are not independent. What that
    adds is the sum of those terms' squares, which is found by giving the clusters random signs.
    """
    panel, e, count = G.panel, fit.innovations, int(codes.max()) + 1

    def forms(signs: np.ndarray) -> np.ndarray:
        signed = e * signs[codes]
        return np.bincount(codes, signed * G.form(panel.within(signed)))

    scores = np.column_stack([np.bincount(codes, column * e) for column in L.T])
    scores[:, -1] += forms(np.ones(count))
    middle = scores.T @ scores
    middle[-1, -1] += np.var([forms(rng.choice([-1.0, 1.0], count)) for _ in range(_PROBES)], axis=0, ddof=1).sum()
    # A cluster's sum is little changed by sweeping out the effects, but a single row is.
    rows = len(e) if count == len(e) else panel.size * count / (count - 1)
    return middle * rows / (panel.size - len(fit.beta))


def _variance(fit: Maximum, panel: Panel) -> float:
    return float(fit.innovations @ fit.innovations / panel.size)


def _linear(fit: Maximum, G: Multiplier, lag: bool) -> np.ndarray:
    """L (nT, k + 1). Its last column is the part of Wy that the regressors explain, and zero for λ."""
    return np.column_stack([fit.slopes[:, :-1], (fit.slopes[:, -1] - G.times(fit.innovations)) * lag])


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """On the scale of correlations, so that the units of the terms cost no accuracy."""
    scale = np.sqrt(np.abs(np.outer(np.diag(matrix), np.diag(matrix))))
    return np.linalg.inv(matrix / scale) / scale
