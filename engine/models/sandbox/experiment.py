"""What the sandboxes share: the map, the repeated samples, and summaries that carry their Monte Carlo error."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse, special

from ...data import builtins
from ...errors import UserError, counted
from ...study import Study

FEWEST_REGIONS = 30
MOST_REGIONS = 5_000
MOST_CELLS = 2_000_000
LEVEL = 0.05
ONCE = 10**6
"""The first stream for what is drawn once, past that of any sample."""

Samples = Annotated[int, Field(ge=10, le=5_000)]
Dependence = Annotated[float, Field(ge=-0.95, le=0.95)]

_Z = float(special.ndtri(1 - LEVEL / 2))


@dataclass(frozen=True, eq=False)
class Ground:
    """The regions that a sandbox simulates on, and their W (n, n)."""

    regions: list[str]
    W: sparse.csr_array

    @property
    def n(self) -> int:
        return len(self.regions)


def ground(study: Study, samples: int) -> Ground:
    sample, nouns = study.cross_section([], spatial=True), study.data.noun[1]
    if not FEWEST_REGIONS <= len(sample) <= MOST_REGIONS:
        raise UserError(
            f"A sandbox needs {FEWEST_REGIONS} to {MOST_REGIONS:,} {nouns} and this map has {len(sample):,}; "
            "choose other states."
        )
    if samples * len(sample) > MOST_CELLS:
        raise UserError(
            f"{samples:,} samples of {len(sample):,} {nouns} would take too long; "
            f"ask for at most {MOST_CELLS // len(sample):,}."
        )
    if not sample.weights.matrix.nnz:
        raise UserError(f"No {study.data.noun[0]} has a neighbour in the sample; choose other weights.")
    forget_variables(study)
    study.note(
        f"Every value is simulated. Only the map of {counted(len(sample), *study.data.noun)} comes from the data."
    )
    return Ground(sample.regions, sample.weights.matrix)


def check(spec: Any, study: Study) -> None:
    ground(study, spec.samples)


def forget_variables(study: Study) -> None:
    """A built-in's own notes are about its variables, which no sandbox reads."""
    if isinstance(study.selection.source, str) and study.selection.source in builtins.NAMES:
        study.notes[:] = [note for note in study.notes if note not in study.data.notes]


def repeats(study: Study, samples: int) -> Iterator[tuple[int, np.random.Generator]]:
    """Each sample's number, from 1, and its own generator."""
    for number in range(1, samples + 1):
        study.progress((number - 1) / samples, f"Sample {number:,} of {samples:,}")
        yield number, study.rng(number)


def share(name: str, hits: pd.Series | np.ndarray) -> dict[str, float]:
    """The share of true values, with Wilson's 95% interval, which keeps a width at none and at all."""
    n, p = len(hits), float(np.mean(hits))
    centre, reach = p + _Z**2 / (2 * n), _Z * np.sqrt(p * (1 - p) / n + _Z**2 / (4 * n**2))
    lower, upper = np.clip(np.array([centre - reach, centre + reach]) / (1 + _Z**2 / n), 0, 1).round(12)
    return {name: p, f"{name}_lower": float(lower), f"{name}_upper": float(upper)}


def median(name: str, values: pd.Series | np.ndarray) -> dict[str, float]:
    """The median, with a 95% interval from order statistics. With weak instruments a mean need not exist."""
    ordered, n = np.sort(values), len(values)
    outside = max(int(np.searchsorted(special.bdtr(np.arange(n), n, 0.5), LEVEL / 2, side="right")) - 1, 0)
    ends = {f"{name}_lower": float(ordered[outside]), f"{name}_upper": float(ordered[-1 - outside])}
    return {name: float(np.median(ordered))} | ends


def with_intervals(rows: list[tuple[int, str, float, float, int | None]], truth: float) -> pd.DataFrame:
    """The `samples` table from rows of sample, estimator, estimate, standard error and degrees of freedom."""
    table = pd.DataFrame(rows, columns=["sample", "estimator", "estimate", "std_error", "df"])
    df = table.pop("df").to_numpy(float, na_value=np.nan)
    reach = table["std_error"] * np.where(np.isnan(df), _Z, special.stdtrit(df, 1 - LEVEL / 2))
    table = table.assign(lower=table["estimate"] - reach, upper=table["estimate"] + reach)
    return table.assign(covers=(table["lower"] <= truth) & (truth <= table["upper"]))


def performance(samples: pd.DataFrame) -> pd.DataFrame:
    """A row for each estimator: where it centres, how it scatters, the error it claims, and how often it covers."""
    rows = [
        {"estimator": name}
        | median("median", own["estimate"])
        | {"spread": own["estimate"].std(), "std_error": own["std_error"].median()}
        | share("coverage", own["covers"])
        for name, own in samples.groupby("estimator", sort=False)
    ]
    return pd.DataFrame(rows)
