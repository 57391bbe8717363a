"""The page's figures and its map."""

from typing import Any

import numpy as np
import pandas as pd

from components import regions, theme
from components.blocks import Figure, Map, Width
from components.charts import axes, plots
from engine.models.policy.spec import METHODS

from .words import Words

_RING_COLOURS = ["#ee9a4d", "#f7c48c", "#fbe3c4", "#d9a400", "#ecd37a", "#c563a0", "#e0a9cb", "#f1d7e7"]
_DONOR_COLOURS = {"Compared: heavy weight": "#1d5a94", "Compared: light weight": "#8fc0e0", "No weight": "#e4ebf0"}
_HEIGHT, _BESIDE_MAP = 270, 390
_LEAST_SHARE = 0.5


def _height(width: Width) -> int:
    return _BESIDE_MAP if width == "third" else _HEIGHT


def _years_axis(values: Any) -> dict[str, Any]:
    return {"tickformat": "d", **({"tickvals": [int(value) for value in values]} if len(values) <= 8 else {})}


def path(words: Words) -> Figure:
    table, found = words.result.tables["path"], words.found
    is_unlogged = found["logged"] and found["level"]
    actual, expected = (np.exp(table[name]) if is_unlogged else table[name] for name in ("actual", "counterfactual"))
    traces = [
        plots.line(table["year"], actual, "Treated", theme.ORANGE, width=2.5),
        plots.line(table["year"], expected, "Expected without the programme", theme.BLUE, "dash"),
    ]
    is_staggered = found["first_start"] < found["last_start"]
    start = plots.rule(found["first_start"], colour=theme.GREY, dash="dot", label="First start" if is_staggered else "")
    unit = "" if words.unit in words.outcome.lower() else words.unit
    title = axes.titled(words.outcome, unit) if found["level"] else words.view.label(words.view.get("model.y"))
    figure = plots.figure(traces, "", title, shapes=[start], xaxis=_years_axis(table["year"]), hovermode="x unified")
    caption = f"Starts run from {found['first_start']} to {found['last_start']}." if is_staggered else ""
    caption = caption or f"The dotted line is the start, {found['first_start']}."
    if found["treated"] > 1:
        caption = f"The {'geometric ' * bool(is_unlogged)}mean of the treated {words.view.nouns}. {caption}"
    return Figure("path", "What happened, and what was expected", figure, caption, width="half", height=_HEIGHT)


def by_year(words: Words) -> Figure:
    event, found = words.result.tables["event"], words.found
    is_staggered = found["first_start"] < found["last_start"]
    table = event[event["regions"] >= _LEAST_SHARE * event["regions"].max()]
    x = table["period"] + (0 if is_staggered else found["first_start"])
    # The base year of a difference-in-differences is zero by construction. Other years may lack an interval.
    known = table["lower"].notna() | (table["estimate"] == 0)
    lower, upper = (words.plotted(table[end][known].fillna(0)) for end in ("lower", "upper"))
    line = plots.line(
        x, words.plotted(table["estimate"]), "Effect", theme.ORANGE, mode="lines+markers", showlegend=False
    )
    start = plots.rule(0 if is_staggered else found["first_start"], colour=theme.GREY, dash="dot")
    figure = plots.figure(
        [plots.band(x[known], lower, upper, theme.ORANGE), line | {"marker": {"size": 5}}],
        "Years since the start" if is_staggered else "",
        words.axis,
        shapes=[start],
        xaxis=_years_axis(x),
    )
    caption = "With 95% intervals, year by year. Before the start the gap should stay near zero."
    if len(table) < len(event):
        caption += f" Years that under half of the treated {words.view.nouns} reach are not drawn."
    return Figure("event", "The effect by year", figure, caption, width="half", height=_HEIGHT)


def design_map(words: Words, width: Width, can_pick: bool) -> Map:
    view, table = words.view, words.result.tables["regions"].set_index("region")
    weight, compared = table["weight"], table["role"] == "comparison"
    roles = pd.Series("Treated", index=table.index)
    roles[table["role"] == "ring"] = [words.ring_names[int(ring) - 1] for ring in table["ring"].dropna()]
    colours = {"Treated": "#c2450a", **dict(zip(words.ring_names, _RING_COLOURS, strict=False))}
    caption = ""
    if np.ptp(weight[compared]) < 1e-12:
        roles[compared], colours["Compared"] = "Compared", _DONOR_COLOURS["Compared: light weight"]
    else:
        ranked = weight[compared].sort_values(ascending=False)
        heavy = ranked.index[ranked.cumsum() - ranked < ranked.sum() / 2]
        heavier, lighter, unused = _DONOR_COLOURS
        roles[compared] = np.where(weight[compared] != 0, lighter, unused)
        roles[heavy], colours = heavier, colours | _DONOR_COLOURS
        caption = f"The {view.nouns} with a heavy weight make up half of the comparison. "
    roles = roles.reindex(view.ids).fillna("Left out")
    colours = {name: colour for name, colour in (colours | {"Left out": theme.MISSING}).items() if name in set(roles)}
    return Map(
        "design",
        "Who is treated, and who is compared",
        roles,
        caption + f"Click a {view.noun} to treat it or not, or draw a lasso around several." * can_pick,
        colours=colours,
        click=(regions.members_path(view, "model.treated") or "model.treated") if can_pick else None,
        click_many=can_pick,
        width=width,
    )


def _intervals(words: Words, table: pd.DataFrame, labels: list[str]) -> dict[str, Any]:
    ends = {end: words.plotted(table[end]) for end in ("estimate", "lower", "upper")}
    return plots.intervals({"Effect": table.assign(label=labels, **ends)}, words.axis)


def by_distance(words: Words, width: Width) -> Figure:
    figure = _intervals(words, words.result.tables["effects"], words.zone_names)
    caption = f"With 95% intervals. Those of the rings come from {words.basis('ring_inference')}."
    return Figure("distance", "The effect by distance", figure, caption, width=width, height=_height(width))


def by_method(words: Words, width: Width) -> Figure:
    table = words.result.tables["methods"]
    figure = _intervals(words, table, [METHODS[method] for method in table["method"]])
    caption = "With 95% intervals. The first is the one reported above."
    return Figure("methods", "Each method that applies", figure, caption, width=width, height=_height(width))


def placebos(words: Words, width: Width) -> Figure:
    drawn, own = words.plotted(words.result.tables["placebos"]["estimate"]), words.plotted(words.found["effect"])
    reach = 1.1 * max(np.nanmax(np.abs(drawn)), abs(own)) or 1
    bars = plots.histogram(drawn, np.linspace(-reach, reach, 42), theme.GREY)
    shapes = [plots.rule(own, colour=theme.ORANGE, dash="solid", label="Real")]
    figure = plots.figure([bars], words.axis, "Placebos", shapes=shapes, xaxis={"range": [-reach, 1.15 * reach]})
    caption = f"The same estimate for {words.basis()} that had no programme, scaled to the real one’s earlier noise."
    return Figure("placebos", "The placebos", figure, caption, width=width, height=_height(width))
