"""Numbers as a reader wants them, and users' text made safe for figures."""

import html
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

Format = Callable[[Any], str]
BLANK = "–"


def _is_blank(value: Any) -> bool:
    return value is None or value is pd.NA or not math.isfinite(value)


def number(value: Any, digits: int = 3) -> str:
    """At least `digits` significant digits: 12,345, 12.3, 0.00123."""
    if _is_blank(value):
        return BLANK
    size = abs(value)
    if size == int(size) and size < 1e15:
        text = f"{size:,.0f}"
    elif 1e-5 <= size < 1e15:
        text = f"{size:,.{max(0, digits - 1 - math.floor(math.log10(size)))}f}"
    else:
        text = f"{size:.{digits - 1}e}"
    return ("−" if value < 0 else "") + text


def fixed(decimals: int) -> Format:
    """A format with a fixed number of decimals, so that a column lines up."""

    def text(value: Any) -> str:
        return BLANK if _is_blank(value) else f"{value:z,.{decimals}f}".replace("-", "−")

    return text


def compact(value: Any) -> str:
    """For legends: 1.2M, 45k, 0.5."""
    if _is_blank(value):
        return BLANK
    scale, suffix = next(
        ((s, n) for s, n in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")) if abs(value) >= s), (1, "")
    )
    return f"{value / scale:z.4g}{suffix}".replace("-", "−")


def percent(fraction: Any, decimals: int = 1, signed: bool = False) -> str:
    """0.123 as 12.3%."""
    if _is_blank(fraction):
        return BLANK
    return f"{fraction:{'+' if signed else ''}z,.{decimals}%}".replace("-", "−")


def p_value(value: Any) -> str:
    if _is_blank(value):
        return BLANK
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def p_clause(value: float) -> str:
    """For a sentence: "p < 0.001" or "p = 0.043"."""
    return f"p {p_value(value)}" if value < 0.001 else f"p = {p_value(value)}"


def signs(unit: str) -> tuple[str, str]:
    """What stands before and after a number in this unit."""
    if unit.endswith("dollars") and " of " not in unit:
        return "$", ""
    return "", "%" if unit.startswith("percent") and "points" not in unit else ""


def in_units(unit: str, short: bool = False, word: bool = True) -> Format:
    """A format that shows a Variable's unit: $12,345, 5.2%, 1,200 people. `short` is for legends."""
    before, after = signs(unit)

    def text(value: Any) -> str:
        if _is_blank(value):
            return BLANK
        digits = compact(value) if short else number(value)
        if before or after:
            return f"{'−' if digits.startswith('−') else ''}{before}{digits.removeprefix('−')}{after}"
        return digits if short or not word or not unit or len(unit) > 16 else f"{digits} {unit}"

    return text


def ordinal(place: int) -> str:
    ending = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{place:,}{ending}"


def figure_text(text: object) -> str:
    """Users' text for a figure, where plotly would read tags as markup, %{x} as a field and $x$ as TeX."""
    escaped = html.escape(str(text), quote=False).replace("%{", "%&#123;")
    return escaped.replace("$", "&#36;") if escaped.count("$") > 1 else escaped
