"""From draws to the tables, statistics and notes of a Result. Every interval holds 90% of the posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import listing
from .diagnostics import rhat_and_ess
from .spec import Priors

TAILS = (0.05, 0.95)


@dataclass(frozen=True)
class Block:
    """Named parameters and their draws (chains, draws, k)."""

    terms: Sequence[str]
    draws: np.ndarray

    @property
    def pooled(self) -> np.ndarray:
        """(chains · draws, k), one chain after another."""
        return self.draws.reshape(self.draws.shape[0] * self.draws.shape[1], len(self.terms))


def band(draws: np.ndarray) -> np.ndarray:
    """The mean, lower and upper end (3, ...) of draws (..., draws)."""
    # A vectorised sort is several times quicker than the partition behind np.quantile.
    ordered = np.array(draws, order="C")
    ordered.sort(axis=-1)
    ends = []
    for tail in TAILS:
        below, weight = divmod(tail * (ordered.shape[-1] - 1), 1)
        pair = ordered[..., int(below) : int(below) + 2].astype(float)
        ends.append((1 - weight) * pair[..., 0] + weight * pair[..., -1])
    return np.array([ordered.mean(axis=-1, dtype=float), *ends])


def band_columns(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """A band (3, ...) as the columns `name`, `name_lower` and `name_upper`."""
    return {name + end: part.ravel() for end, part in zip(("", "_lower", "_upper"), values, strict=True)}


def spaced(total: int, most: int) -> np.ndarray:
    """The places of at most `most` of `total` draws, spread evenly over the chains."""
    return np.linspace(0, total - 1, min(total, most)).round().astype(int)


def posterior_table(blocks: Mapping[str, Block]) -> pd.DataFrame:
    parts = []
    for block in blocks.values():
        estimate, lower, upper = band(block.pooled.T)
        rhat, ess = rhat_and_ess(block.draws)
        spread = (block.pooled - estimate.astype(block.draws.dtype)).std(axis=0, ddof=1).astype(float)
        columns = {"estimate": estimate, "std_error": spread, "lower": lower, "upper": upper, "rhat": rhat, "ess": ess}
        parts.append(pd.DataFrame({"term": block.terms, **columns}))
    return pd.concat(parts, ignore_index=True)


def draw_arrays(blocks: Mapping[str, Block]) -> dict[str, np.ndarray]:
    arrays = {f"draws_{name}": block.pooled for name, block in blocks.items()}
    return arrays | {f"columns_{name}": np.array(block.terms, dtype=str) for name, block in blocks.items()}


def dic(deviance: np.ndarray) -> dict[str, float]:
    """Gelman's form, in which the effective number of parameters is half the variance of the deviance."""
    mean, p_d = float(deviance.mean()), float(deviance.var(ddof=1) / 2)
    return {"mean_deviance": mean, "p_d": p_d, "dic": mean + p_d}


def mixing(table: pd.DataFrame) -> dict[str, float]:
    return {"max_rhat": float(table["rhat"].max()), "min_ess": float(table["ess"].min())}


def sampler_notes(table: pd.DataFrame, priors: Priors, ssr: float) -> list[str]:
    """Warnings that the chains have not mixed, or that a prior meant to be vague is not."""
    notes = []
    if len(poor := table[(table["rhat"] > 1.02) | (table["ess"] < 200)].sort_values("ess")):
        notes.append(
            f"The chains are too short for {listing(poor['term'], 3)} (R-hat up to {poor['rhat'].max():.3f}, "
            f"effective sample down to {poor['ess'].min():.0f}); ask for more draws."
        )
    slopes = table[table["term"].str.match(r"(g|rho|alpha)(\[|$)")]
    if not priors.hyperpriors and len(vague := slopes[slopes["std_error"] > priors.sd / 3]):
        notes.append(f"The prior decides {listing(vague['term'])} about as much as the data does, or more.")
    if 2 * priors.sigma2_scale > 0.05 * ssr:
        notes.append(
            "The residuals are so small that the prior on σ² (the variance of shocks) inflates it; "
            "lower the prior's scale, or measure the variable in smaller units."
        )
    return notes
