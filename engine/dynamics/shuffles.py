"""The placebo for any VAR: deal the regions' histories at random over the map, and fit again."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from ..bayes.summary import TAILS
from ..result import Result
from ..study import Study

Refit = Callable[[np.ndarray, np.random.Generator], Mapping[str, float]]
"""From an order of the regions to the estimates, by name, with region `order[i]` in the place of region i."""

THESIS_NOTE = (
    "This is the thesis's model, and its ρ is not evidence of spillovers: it takes up the regions' levels and the "
    "booms that they share, and can be as large with the regions dealt at random over the map. Set 'robust' to true "
    "for a model that survives that test, or 'shuffles' to run it."
)
UNCORRECTED_NOTE = (
    "This model leaves in the bias that region effects cause and the surprises that neighbours share, so its ρ can be "
    "clear and of the wrong sign. Set 'robust' to true to allow for both."
)
NET_CONVERGENCE_NOTE = "Net convergence follows from the own past's coefficient being under one; it is not catching up."

_STREAM = 1000


def shuffle_test(true: Mapping[str, float], refit: Refit, regions: int, count: int, study: Study) -> Result:
    """`p_value` is the share of maps, the true one among them, whose estimate is as far from zero as the true one's."""
    if not count:
        return Result()
    if not true:
        return Result(notes=["The model has no ρ, so no shuffle of the map can change it, and none is run."])
    rows = []
    for number in range(1, count + 1):
        study.progress(0.5 + 0.5 * (number - 1) / count, f"Shuffled map {number} of {count}")
        rng = study.rng(_STREAM, number)
        rows.append(refit(rng.permutation(regions), rng))
    shuffled, estimate = pd.DataFrame(rows, pd.RangeIndex(1, count + 1, name="shuffle")), pd.Series(true)
    test = pd.DataFrame(
        {
            "estimate": estimate,
            "shuffled": shuffled.mean(),
            "shuffled_lower": shuffled.quantile(TAILS[0]),
            "shuffled_upper": shuffled.quantile(TAILS[1]),
            "share_below": shuffled.lt(estimate).mean(),
            "p_value": (1 + shuffled.abs().ge(estimate.abs()).sum()) / (1 + count),
        }
    )
    statistics = {f"{term}_shuffled": float(value) for term, value in test["shuffled"].items()}
    statistics |= {f"{term}_shuffle_p": float(value) for term, value in test["p_value"].items()}
    return Result({"shuffles": shuffled.reset_index(), "shuffle_test": test.reset_index(names="term")}, statistics)
