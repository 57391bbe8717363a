"""Makes years of months, quarters and dates."""

import math
import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from ...errors import counted, listing
from ..dataset import Variable
from .dates import HALF, QUARTER, part_name
from .reading import Understood
from .table import groups

_NOUNS = {1: "months", 3: "quarters", 6: "half-years"}
_RATE = re.compile(r"\b(rates?|ratio|share|index|average|avg|mean|median|per)\b", re.I)


def to_years(
    frame: pd.DataFrame,
    parts: np.ndarray,
    how: str | None,
    variables: Mapping[str, Variable],
    understood: Understood,
) -> pd.DataFrame:
    """One row for each id and year, from sorted rows that each have a part of the year, or 0 for the whole.

    `variables` are those that vary within a year. `how` is the mean, unless it is given.
    """
    rows = groups(pd.factorize(frame["id"])[0], frame["year"].to_numpy())
    within = parts > 0
    if len(held := np.unique(parts[within])) < 2 and within.all() and not (how and held[0] % 100 in (QUARTER, HALF)):
        understood.note(f"The figures are for {part_name(held[0])} alone.")
        return frame
    if rows[-1] + 1 == len(rows) and all(0 < part % 100 < HALF for part in held):  # one date a year
        return frame

    yearly = frame.groupby(rows).first().copy()
    names = [name for name in frame.select_dtypes("number") if name in variables]
    step = _months_in_a_part(held)
    noun, cells = _NOUNS[step], frame.loc[within, names]
    covered = cells.notna().groupby([rows[within], parts[within] // 100]).any().groupby(level=0).sum()
    covered = covered.reindex(yearly.index, fill_value=0)
    short = (covered > 0) & (covered < 12 // step)

    rates = [name for name in names if how == "sum" and _is_rate(variables[name])]
    made = cells.groupby(rows[within]).agg(how or "mean").reindex(yearly.index).where(covered > 0)
    if how == "sum":
        made = made.mask(short)
        made[rates] = cells[rates].groupby(rows[within]).mean()

    # A year's own row is never mixed with its parts: a region that has both keeps one kind, in every year.
    stated = frame.loc[~within, names].set_axis(rows[~within]).reindex(yearly.index)
    has_both = (stated.notna() & (covered > 0)).groupby(yearly["id"]).transform("any")
    chosen, other = (made, stated) if how else (stated, made)
    yearly[names] = chosen.where(has_both | chosen.notna(), other)
    used = (covered > 0) & (bool(how) | ~has_both)

    understood.periods = how or "mean"
    if has_both.any(axis=None):
        kept, left = (noun, "annual figures") if how else ("annual figures", noun)
        understood.note(f"Kept the {kept}, and left out the {left}; 'periods' makes years of the {noun}.")
    if used.any(axis=None):
        mend = "" if how else "; for flows, such as wages paid, set 'periods' to sum"
        understood.note(f"Each year is the {understood.periods} of its {noun}{mend}.")
    if rates:
        understood.note(f"Rates are averaged, not summed: {listing(rates)}.")
    fate = "are missing, never summed" if how == "sum" else f"rest on the {noun} that there are"
    _name_incomplete(yearly["year"], covered, short & used, f"of {12 // step} {noun}", fate, understood)
    is_left_out = (covered > 0).any(axis="columns") & yearly[names].isna().all(axis="columns") & ~used.any(axis=1)
    if lost := sorted(set(yearly["year"][is_left_out]) - set(yearly["year"][~is_left_out])):
        understood.note(f"Left out {listing(lost, 20)}, with some {noun} and no annual figure.")
    return yearly[~yearly["year"].isin(lost)].reset_index(drop=True)


def _months_in_a_part(parts: Collection[int]) -> int:
    """Quarters are often dated by one of their months."""
    days = {part % 100 for part in parts}
    gap = math.gcd(12, *(part // 100 - min(parts) // 100 for part in parts))
    return 3 if QUARTER in days or gap == 3 else 6 if HALF in days or gap == 6 else 1


def _is_rate(variable: Variable) -> bool:
    return variable.unit == "percent" or bool(_RATE.search(variable.label))


def _name_incomplete(
    years: pd.Series, covered: pd.DataFrame, short: pd.DataFrame, of: str, fate: str, understood: Understood
) -> None:
    lacking = short.any(axis="columns")
    if not lacking.any():
        return
    most = covered.max(axis="columns").groupby(years).max()
    everywhere = (lacking | (covered == 0).all(axis="columns")).groupby(years).all()
    counts = lacking.groupby(years).sum()
    named = [
        f"{year} ({most[year]} {of})"
        if everywhere[year] and not of.startswith(f"of {most[year]} ")
        else f"{year} (in {counted(count, 'region')})"
        for year, count in counts[counts > 0].items()
    ]
    understood.note(f"Incomplete years {fate}: {listing(named, 60)}.")
