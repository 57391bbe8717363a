"""Estimates as the cells of a table that sets several models or equations side by side."""

import math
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
        show = formats.fixed(3) if 0.01 <= error < 100 else _to_precision(error)
        cells.append(f"{show(estimate)}{'*' * (p_value < 0.05)} ({show(error)})")
    return cells


def interval(lower: float, upper: float) -> str:
    show = _to_precision(upper - lower)
    return formats.BLANK if pd.isna(lower) else f"{show(lower)} to {show(upper)}"


def in_words(estimate: float, lower: float, upper: float) -> tuple[str, str, str]:
    """The size, the direction and the interval, for a sentence such as "0.41 lower (0.22 to 0.60)"."""
    size = _to_precision(upper - lower)(abs(estimate))
    way, bounds = ("higher", interval(lower, upper)) if estimate >= 0 else ("lower", interval(-upper, -lower))
    return size, way, bounds + ", so perhaps none" * bool(lower < 0 < upper)


def with_interval(table: pd.DataFrame) -> list[str]:
    """Each row as 0.41 (0.22 to 0.60)."""
    cells = []
    for estimate, lower, upper in table[["estimate", "lower", "upper"]].to_numpy().tolist():
        show = _to_precision((upper - lower) / 4)
        cells.append(f"{show(estimate)} ({show(lower)} to {show(upper)})" if lower < upper else show(estimate))
    return cells


def is_nuisance(names: Sequence[str]) -> list[bool]:
    """Which coefficients are year effects or among a long run of dummies, which would swamp a table."""
    families = {name: name.partition(")[")[0] for name in names if name.startswith("C(") and ")[" in name}
    sizes = Counter(families.values())
    return [
        name in families and (families[name] == "C(year" or sizes[families[name]] > _MOST_DUMMIES) for name in names
    ]


def _to_precision(uncertainty: float) -> formats.Format:
    """As many decimals as show `uncertainty` to about two digits."""
    if not 1e-7 < uncertainty < 1e15:
        return formats.number
    return formats.fixed(max(0, 1 - math.floor(math.log10(2 * uncertainty))))
