"""The robust VARs' clustered covariance, and the draws and 90% intervals that come from it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg, special

from ..bayes.spec import Priors, SampledSpec
from ..bayes.summary import TAILS

_FEW_PERIODS, _FEW_REGIONS = 12, 20


def at_least(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """A's symmetric part, raised to the positive definite B in each direction where it is smaller."""
    values, vectors = linalg.eigh((A + A.T) / 2, B)
    directions = B @ vectors
    return (directions * np.maximum(values, 1)) @ directions.T


def clustered(scores: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The variance of the sum of `scores` (regions, steps, k): the model's own `floor`, or more if the data shows it.

    Clusters by year allow for any dependence over the map. Clusters by region as well (Cameron, Gelbach and Miller
    2011) allow for a region's surprises being related through time.
    """
    _, steps, k = scores.shape
    scores = scores - scores.mean(axis=(0, 1))
    year, region, cell = (part.T @ part for part in (scores.sum(axis=0), scores.sum(axis=1), scores.reshape(-1, k)))
    year *= steps / (steps - 2)
    return at_least(year + region - cell, at_least(year, floor))


def sandwich(information: np.ndarray, adjustment: np.ndarray, meat: np.ndarray) -> np.ndarray:
    """`adjustment` is the slope of the bias. It flattens the likelihood, wholly so at a unit root; hence a floor."""
    bread = np.linalg.inv(at_least(information + adjustment, (information + information.T) / 8))
    return bread @ meat @ bread


def reach(steps: int) -> float:
    """How many standard errors an interval reaches to each side: Student's t, as there are only `steps` clusters."""
    return float(special.stdtrit(steps - 1, TAILS[1]))


def deviations(count: int, width: int, steps: int, rng: np.random.Generator) -> np.ndarray:
    """Normal draws (count, width) with `reach` as their 95th percentile. Opposite pairs make their mean zero."""
    half = rng.standard_normal((count // 2, width), np.float32) * float(reach(steps) / special.ndtri(TAILS[1]))
    return np.concatenate([half, -half, np.zeros((count % 2, width), np.float32)])


def paired(total: int, most: int) -> np.ndarray:
    """The places of at most `most` of `total` `deviations`, in whole pairs."""
    half = np.arange(min(total, most) // 2)
    return np.concatenate([half, half + total // 2])


def interval_table(terms: Sequence[str], estimate: np.ndarray, std_error: np.ndarray, steps: int) -> pd.DataFrame:
    """Rows of `coefficients`. No chain is run, so `rhat` and `ess` are empty."""
    ends = {"lower": estimate - reach(steps) * std_error, "upper": estimate + reach(steps) * std_error}
    return pd.DataFrame(
        {"term": terms, "estimate": estimate, "std_error": std_error, **ends, "rhat": np.nan, "ess": np.nan}
    )


def robust_notes(spec: SampledSpec, regions: int, periods: int) -> list[str]:
    notes = [
        "Yearly data cannot tell a same-year spillover (λ) from weather or an industry that neighbours share. For an "
        "event in one place, the response with it is an upper reading, and the one without it a lower reading."
    ]
    if periods < _FEW_PERIODS:
        notes.append(f"With only {periods} periods the bias correction is rough, and so are the intervals.")
    if regions < _FEW_REGIONS:
        notes.append(f"Among only {regions} regions the neighbours are much of the sample, so ρ and λ are rough.")
    if spec.priors != Priors():
        notes.append("The robust model takes no priors, so 'priors' plays no part.")
    return notes
