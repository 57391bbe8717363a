"""Estimates as the cells of a table that sets several models or equations side by side."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from . import formats

STARS = "Standard errors are in brackets; * marks p < 0.05."
_MOST_DUMMIES = 8


def with_error(table: pd.DataFrame) -> list[str]:
    """Each row as −0.413* (0.097): three decimals, or more where the standard error needs them."""
    cells = []
    for estimate, error, p_value in table[["estimate", "std_error", "p_value"]].to_numpy().tolist():
        show = formats.fixed(3) if 0.005 <= error < 100 else formats.number
        cells.append(f"{show(estimate)}{'*' * (p_value < 0.05)} ({show(error)})")
    return cells


def interval(lower: float, upper: float) -> str:
    return formats.BLANK if pd.isna(lower) else f"{formats.number(lower, 2)} to {formats.number(upper, 2)}"


def with_interval(table: pd.DataFrame) -> list[str]:
    """Each row as 0.413 (0.22 to 0.60)."""
    return [
        formats.number(estimate) + (f" ({interval(lower, upper)})" if lower < upper else "")
        for estimate, lower, upper in table[["estimate", "lower", "upper"]].to_numpy().tolist()
    ]


def is_nuisance(names: Sequence[str]) -> list[bool]:
    """Which coefficients are year effects or among a long run of dummies, which would swamp a table."""
    families = {name: name.partition(")[")[0] for name in names if name.startswith("C(") and ")[" in name}
    sizes = Counter(families.values())
    return [
        name in families and (families[name] == "C(year" or sizes[families[name]] > _MOST_DUMMIES) for name in names
    ]
