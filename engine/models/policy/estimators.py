"""The three estimators. Each gives, for one cohort, the gap between its outcome and its counterfactual in every year.

A cohort is the `members` that start in period g. Only periods before `stop` are used.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .design import Design, Panel
from .simplex import simplex_weights
from .spec import Method


@dataclass(frozen=True, eq=False)
class CohortFit:
    """The `gap` (T,), the `donors` with their `weights` in the first treated year, and the weights of the years
    before it that make up the `baseline` (g,)."""

    gap: np.ndarray
    donors: np.ndarray
    weights: np.ndarray
    baseline: np.ndarray


def did(panel: Panel, design: Design, members: np.ndarray, g: int, stop: int) -> CohortFit:
    """Callaway and Sant'Anna (2021): the change since the year before the start, less that of the comparison."""
    Y, gap = panel.Y, np.zeros(len(panel.years))
    own = Y[members].mean(axis=0)
    for periods, donors, w in comparisons(panel, design, members, g, stop):
        difference = own - np.bincount(donors, w, len(Y)) @ Y
        gap[periods] = difference[periods] - difference[g - 1]
        if g in periods:
            at_start = donors, w
    return CohortFit(gap, *at_start, np.eye(g)[-1])


def comparisons(
    panel: Panel, design: Design, members: np.ndarray, g: int, stop: int
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Runs of periods, each with the regions that are untouched both then and in the base year, and their weights."""
    until = design.until.copy()
    until[members] = 0
    begin = 0
    for end in np.flatnonzero(np.bincount(np.minimum(until[until >= g], stop))).tolist():
        donors = np.flatnonzero(until >= end)
        yield np.arange(begin, end), donors, _adjusted(panel.X[donors], panel.X[members].mean(axis=0))
        begin = end


def _adjusted(X: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The weights by which a regression on X (m, k) predicts at `target` (k,). With no controls they are equal."""
    if not X.shape[1]:
        return np.full(len(X), 1 / len(X))
    centre = X.mean(axis=0)
    X = X - centre
    return 1 / len(X) + X @ np.linalg.lstsq(X.T @ X, target - centre, rcond=1e-12)[0]


def synthetic(panel: Panel, design: Design, members: np.ndarray, g: int, stop: int) -> CohortFit:
    """Abadie, Diamond and Hainmueller (2010): the mix of donors that best matches all earlier outcomes."""
    D = panel.Y[design.pool] - panel.Y[members].mean(axis=0)
    w = simplex_weights(D[:, :g])
    return CohortFit(-w @ D, design.pool, w, np.zeros(g))


def synthetic_did(panel: Panel, design: Design, members: np.ndarray, g: int, stop: int) -> CohortFit:
    """Arkhangelsky and others (2021): donors ω that run parallel before the start, and years λ like those after."""
    donors = panel.Y[design.pool]
    D = donors - panel.Y[members].mean(axis=0)
    before = donors[:, :g]
    noise = np.diff(before).var(ddof=1) if before.size > g else 0.0
    zeta_squared = np.sqrt(len(members) * (stop - g)) * noise
    omega = simplex_weights(D[:, :g] - D[:, :g].mean(axis=1, keepdims=True), zeta_squared * g)
    ahead = before.T - donors[:, g:stop].mean(axis=1)
    lam = simplex_weights(ahead - ahead.mean(axis=1, keepdims=True))
    difference = -omega @ D
    return CohortFit(difference - difference[:g] @ lam, design.pool, omega, lam)


ESTIMATORS: dict[Method, Callable[[Panel, Design, np.ndarray, int, int], CohortFit]] = {
    "did": did,
    "synthetic": synthetic,
    "synthetic_did": synthetic_did,
}
FEWEST_BEFORE: dict[Method, int] = {"did": 1, "synthetic": 3, "synthetic_did": 3}
"""The years before a start that each method needs."""
