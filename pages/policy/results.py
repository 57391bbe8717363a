"""What the page says about a policy Result."""

import math
from collections.abc import Callable

import pandas as pd

from components import formats
from components.blocks import Block, Column, Figure, Fold, Prose, Table, Width
from components.view import View
from engine import Result
from engine.errors import counted, listing
from engine.models.policy.errors import LEVEL

from . import figures
from .findings import FAILURES, amounts_between, findings, headlines
from .words import Words


def present(view: View, result: Result) -> list[Block]:
    words, tables = Words(view, result), result.tables
    wanted: list[tuple[Callable[[Words, Width], Figure], bool]] = [
        (figures.by_distance, "rings" in tables),
        (figures.placebos, "placebos" in tables),
        (figures.by_method, len(tables["methods"]) > 1),
    ]
    row = [draw for draw, applies in wanted if applies]
    # Figures stand in pairs, and an odd one beside the map.
    odd, has_map = len(row) % 2, view.data.geography is not None
    return [
        *trial_notice(view),
        findings(words),
        headlines(words),
        figures.path(words),
        figures.by_year(words),
        figures.design_map(words, "wide" if odd else "full", can_pick=isinstance(view.get("model.start"), int)),
        *(draw(words, "third" if has_map else "full") for draw in row[:odd]),
        *(draw(words, "half") for draw in row[odd:]),
        *([effects_table(words)] if "rings" in tables else []),
        checks_fold(words),
        Fold("years", "Effects year by year", [_by_year(words)], "The gap in each year, with its interval."),
    ]


def trial_notice(view: View) -> list[Block]:
    treated = view.get("model.treated")
    if not treated or treated != view.get("view.trial") or treated[0] in view.selection.regions:
        return []
    text = f"This data names no programme, so {view.name(treated[0])} is a stand-in. Pick the treated {view.nouns} by "
    return [Prose(text + "name or on the map below, and set the start year.", tone="note")]


def estimates(words: Words, table: pd.DataFrame, **leading: str) -> tuple[pd.DataFrame, dict[str, str | Column]]:
    """The frame and columns of a Table of estimates, after the `leading` columns."""
    columns: dict[str, str | Column] = {
        **leading,
        "estimate": Column("Effect", words.effect),
        "interval": Column("95% interval", str),
        "p_value": Column("p-value", formats.p_value),
    }
    return table.assign(interval=[words.interval(row) for _, row in table.iterrows()]), columns


def effects_table(words: Words) -> Table:
    effects = words.result.tables["effects"]
    named = effects.assign(name=words.zone_names)
    frame, columns = estimates(words, named, name="Where", regions=words.view.nouns.capitalize())
    caption = f"Each {words.view.noun} and year counts once."
    if math.isfinite(effects["sum"].iloc[0]):
        frame["sums"] = [amounts_between(words, row, "sum") for _, row in effects.iterrows()]
        columns |= {"sum": Column("In all, in an average year", words.amount), "sums": Column("Its interval", str)}
        caption = f"The sums take each effect to hold for large and small {words.view.nouns} alike."
    elif words.found["logged"] and words.found["level"]:
        columns["amount"] = Column(f"In a typical {words.view.noun}", words.amount)
    return Table("effects", "Gain or displacement?", frame, columns, caption)


def checks_fold(words: Words) -> Fold:
    checks, found = words.result.tables["checks"], words.found
    names = {"trend": "Drift a year, over the {} before the start", "false_start": "Effect of a false start, {} early"}
    named = checks.assign(name=[names[row.check].format(counted(row.years, "year")) for row in checks.itertuples()])
    frame, columns = estimates(words, named, name="Check")
    failed, tested = checks["p_value"] <= LEVEL, checks["p_value"].notna()
    caption = "Both should be near zero. One that is not is marked. The false start uses no year after the true one."
    shown: list[Block] = [Table("checks-before", "Before the start", frame, columns, caption, marked=failed.tolist())]
    if failed.any():
        verdict = f"The treated {words.view.nouns} {listing(FAILURES[name] for name in checks['check'][failed])}."
    elif tested.any():
        verdict = "No clear gap opens before the start."
    else:
        shown, verdict = [], "The years before the start cannot be tested."
    if "leave_out" in words.result.tables:
        refits = words.result.tables["leave_out"]["estimate"]
        low, high = words.effect(refits.min()), words.effect(refits.max())
        verdict += f" Without any one donor the effect is {low if low == high else f'{low} to {high}'}."
    shown.append(_donors(words))
    is_warning = failed.any() or found["verdict"] == "untested"
    return Fold("checks", "Checks and donors", shown, verdict, tone="warning" if is_warning else "plain")


def _donors(words: Words) -> Table:
    tables = words.result.tables
    donors = tables["regions"].query("weight != 0").sort_values("weight", ascending=False, kind="stable")
    frame = donors[["region", "weight"]].assign(name=words.view.names(donors["region"]))
    columns: dict[str, str | Column] = {"name": words.view.noun.capitalize(), "weight": Column("Weight", _share)}
    caption = f"The {words.view.nouns} that make up the expected path."
    if "leave_out" in tables:
        frame = frame.merge(tables["leave_out"][["region", "estimate"]], how="left")
        frame = frame.sort_values("estimate", key=lambda refits: refits.isna(), kind="stable")
        columns["estimate"] = Column("Effect without it", words.effect)
        if len(tables["leave_out"]) < len(frame):
            caption += f" The {len(tables['leave_out'])} that pull it most were each left out in turn."
    return Table("donors", "Donors", frame, columns, caption)


def _share(weight: float) -> str:
    return formats.percent(weight, 2)


def _by_year(words: Words) -> Table:
    leading = {"period": "Years since the start", "regions": words.view.nouns.capitalize()}
    frame, columns = estimates(words, words.result.tables["event"], **leading)
    return Table("event-table", f"{words.outcome} in {words.treated}", frame, columns)
