"""Errors: replicates of the answers, and the intervals and tests that follow from them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

LEVEL = 0.05
POWER = 0.8
FEWEST_RANKED = 19
Kind = Literal["placebo", "placebo_random", "states", "areas", "regions", "none"]


@dataclass(frozen=True, eq=False)
class Errors:
    """`draws` (m, Q, S) for Q questions with answers of length S, and their degrees of freedom `df` (Q, S).

    A placebo's draws are its own answers. Any other's have the variance as their sum of squares.
    """

    kind: Kind
    draws: np.ndarray
    df: np.ndarray

    @property
    def is_placebo(self) -> bool:
        return self.kind.startswith("placebo")

    def judge(self, estimate: float, draws: np.ndarray, df: float) -> dict[str, float]:
        """An estimate with its error, 95% interval and p-value, given its `draws` (m,).

        Placebos give the wider of two intervals: their own 95% range, which allows for heavy tails, and Student's,
        which allows for there being few of them or for their overlap.
        """
        sizes = np.abs(draws[np.isfinite(draws)] if self.is_placebo else draws)
        if len(sizes) < 2 or not np.isfinite([estimate, sizes.sum()]).all() or not sizes.any() or not df > 0:
            return {"estimate": estimate} | dict.fromkeys(("std_error", "lower", "upper", "p_value"), np.nan)
        error = float(np.sqrt(sizes @ sizes / (len(sizes) if self.is_placebo else 1)))
        reach, p = error * special.stdtrit(df, 1 - LEVEL / 2), 2 * special.stdtr(df, -abs(estimate) / error)
        if self.is_placebo and len(sizes) >= FEWEST_RANKED:
            reach = max(reach, np.sort(sizes)[-int(LEVEL * (len(sizes) + 1))])
            p = max(p, (1 + (sizes >= abs(estimate)).sum()) / (1 + len(sizes)))
        bounds = {"lower": estimate - float(reach), "upper": estimate + float(reach)}
        return {"estimate": estimate, "std_error": error, **bounds, "p_value": float(p)}

    def of(self, answers: np.ndarray, question: int, part: int = 0) -> dict[str, float]:
        return self.judge(float(answers[question, part]), self.draws[:, question, part], self.df[question, part])


def detectable(judged: dict[str, float], df: float) -> float:
    """The smallest true effect whose interval would leave out zero four times in five."""
    return float(judged["upper"] - judged["estimate"] + special.stdtrit(df, POWER) * judged["std_error"])
