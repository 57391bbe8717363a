"""Markov chains on k classes, numbered from zero."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph


@dataclass(frozen=True)
class Homogeneity:
    """Bickenbach and Bode's (2003) tests that several chains are one: the likelihood ratio and Pearson's Q."""

    lr: float
    q: float
    df: int

    def p_value(self, statistic: float) -> float:
        return float(special.chdtrc(self.df, statistic)) if self.df else np.nan


def classify(values: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Quantile classes of all the values together (-1 for NaN), and the k + 1 limits. A value on a limit goes down."""
    limits = np.nanquantile(values, np.linspace(0, 1, k + 1))
    return np.where(np.isnan(values), -1, np.searchsorted(limits[1:-1], values)), limits


def tally(k: int, *classes: np.ndarray) -> np.ndarray:
    """How often each combination of classes occurs, (k, k, ...)."""
    shape = (k,) * len(classes)
    return np.bincount(np.ravel_multi_index(classes, shape), minlength=k ** len(classes)).reshape(shape)


def probabilities(counts: np.ndarray) -> np.ndarray:
    """Counts (..., k) as shares of their rows. A row that was never seen is NaN."""
    totals = counts.sum(axis=-1, keepdims=True)
    return counts / np.where(totals > 0, totals, np.nan)


def is_connected(P: np.ndarray) -> bool:
    """Whether every class leads to every other, so that the long run does not depend on the start."""
    return csgraph.connected_components(sparse.csr_array(P > 0), connection="strong")[0] == 1


def steady_state(P: np.ndarray) -> np.ndarray:
    """The shares π (k,) with πP = π, of a connected chain."""
    k = len(P)
    return np.linalg.solve((np.eye(k) - P + 1).T, np.ones(k))


def passage_times(P: np.ndarray) -> np.ndarray:
    """The mean steps (k, k) to first reach the column's class from the row's; on the diagonal, to come back."""
    share = steady_state(P)
    Z = np.linalg.inv(np.eye(len(P)) - P + share)
    return (np.eye(len(P)) + np.diag(Z) - Z) / share


def homogeneity(counts: np.ndarray) -> Homogeneity:
    """`counts` (chains, k, k). Only cells and rows that occur count towards the degrees of freedom."""
    pooled, starts = counts.sum(axis=0), counts.sum(axis=2, keepdims=True)
    expected = starts * np.nan_to_num(probabilities(pooled))
    seen, wanted = counts[expected > 0], expected[expected > 0]
    chains, ends = (starts[..., 0] > 0).sum(axis=0), (pooled > 0).sum(axis=1)
    df = (np.maximum(chains - 1, 0) * np.maximum(ends - 1, 0)).sum()
    lr = 2 * special.xlogy(seen, seen / wanted).sum()
    return Homogeneity(float(lr), float(((seen - wanted) ** 2 / wanted).sum()), int(df))
