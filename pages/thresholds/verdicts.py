"""The panel on the paper's three theories."""

import pandas as pd

from components import formats
from components.blocks import Block, Heading, Prose
from engine import Result

_RETURNS = {
    "supported": "There is a threshold ({p}), and the starting level counts for more above it.",
    "opposite": "There is a threshold ({p}), but the starting level counts for less above it.",
    "other change": "There is a threshold ({p}), but no clear rise in the slope on the starting level.",
    "not supported": "No threshold stands out from chance ({p}).",
}
_FUNDAMENTALS = {
    "supported": "Together they help to explain the outcome ({p}).",
    "not supported": "Together they add nothing clear ({p}).",
    "not tested": "Add regressors that describe each place to test it.",
}
_RANDOM = {
    "rejected": "The model explains more than chance would ({p}).",
    "not rejected": "The model explains no more than chance would ({p}).",
}


def panel(result: Result) -> list[Block]:
    rows = result.tables["theories"].set_index("theory")
    returns, fundamentals, random = (
        rows.loc[name] for name in ("increasing_returns", "locational_fundamentals", "random_growth")
    )
    return [
        Heading("Three theories of growth", "Verdicts are at the 5% level. The first two can hold together."),
        _box("Increasing returns", "Past some size, being large pays more.", returns, _RETURNS),
        _box("Locational fundamentals", "Growth follows a place’s own traits.", fundamentals, _FUNDAMENTALS),
        _box("Random growth", "Nothing predicts growth.", random, _RANDOM, _gibrat(rows)),
    ]


def _box(theory: str, claim: str, row: pd.Series, readings: dict[str, str], more: str = "") -> Prose:
    verdict = {"opposite": "not supported", "other change": "not supported"}.get(row["verdict"], row["verdict"])
    reading = readings[row["verdict"]].format(p=formats.p_clause(row["p_value"]))
    stands = verdict in ("supported", "not rejected")
    return Prose([f"“{claim}”", reading + more], f"{theory}: {verdict}", "good" if stands else "note", width="third")


def _gibrat(rows: pd.DataFrame) -> str:
    alone, full = rows.loc["gibrat"], rows.loc["gibrat_with_controls"]
    if alone["verdict"] == "not tested":
        return ""
    text = f" Gibrat’s law, that size does not matter, is {alone['verdict']} ({formats.p_clause(alone['p_value'])})"
    if full["verdict"] in (alone["verdict"], "not tested"):
        return f"{text}."
    return f"{text}, but {full['verdict']} in the full model ({formats.p_clause(full['p_value'])})."
