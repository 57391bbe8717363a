"""The convergence page's map and plots."""

import numpy as np

from components import formats, theme
from components.blocks import Figure, Map, Width
from components.charts import axes, plots
from components.view import View
from engine import Result

from .words import level

_COLOURS = {"Caught up": theme.BLUE, "Pulled ahead": "#a2cce2", "Slipped back": "#f9c27e", "Fell behind": theme.ORANGE}


def moves_map(view: View, result: Result) -> Map:
    found, moves = result.statistics, result.tables["regions"].set_index("region")["move"]
    counts = moves.value_counts().reindex(list(_COLOURS), fill_value=0)
    caption = (
        f"Of those that began below the average, {counts['Caught up']:,} gained on it and "
        f"{counts['Fell behind']:,} fell further behind. Of those above it, {counts['Pulled ahead']:,} pulled ahead "
        f"and {counts['Slipped back']:,} slipped back."
    )
    title = f"Who caught up? {view.label(level(view))}, {found['from']}–{found['to']}"
    return Map("moves", title, moves, caption, colours=_COLOURS, width="wide")


def beta_scatter(view: View, result: Result) -> Figure:
    regions, unit = result.tables["regions"].sort_values("first"), view.unit(level(view))
    is_conditional = bool(view.get("model.x"))
    dots = plots.points(regions["first"], 100 * regions["adjusted"], view.names(regions["region"]))
    dots["hovertemplate"] = "<b>%{text}</b><br>from %{x:,.5~r}, %{y:.2f}% a year<extra></extra>"
    ends = regions.iloc[[0, -1]]
    fitted = plots.line(ends["first"], 100 * ends["line"], "Fit", theme.INK, showlegend=False, hoverinfo="skip")
    figure = plots.figure(
        [dots, fitted],
        axes.titled(f"Level in {result.statistics['from']}", "", log=True),
        "Yearly growth, net of controls" if is_conditional else "Yearly growth",
        xaxis=axes.log_axis(regions["first"], unit, most=5),
        yaxis={"ticksuffix": "%"},
    )
    caption = "A line that falls to the right is β-convergence."
    width: Width = "third" if view.data.geography else "full"
    return Figure("beta", "Growth against the start", figure, caption, width=width, height=410)


def spread(view: View, result: Result) -> Figure:
    table = result.tables["spread"]
    path = plots.line(table["year"], table["sigma"], "σ", showlegend=False)
    path |= {"mode": "lines+markers" if len(table) < 20 else "lines", "hovertemplate": "%{x}: %{y:.3f}<extra></extra>"}
    ticks = {"tickvals": table["year"].tolist()} if len(table) <= 8 else {}
    figure = plots.figure(
        [path], "", "σ: standard deviation of logs", xaxis={"tickformat": "d", **ticks}, yaxis={"rangemode": "tozero"}
    )
    caption = f"A falling line means that {view.nouns} are becoming more alike."
    return Figure("spread", "The spread through time", figure, caption, width="half", height=280)


def distributions(view: View, result: Result) -> Figure:
    regions = result.tables["regions"]
    relative = regions[["first_relative", "last_relative"]].to_numpy()
    edges = np.geomspace(relative.min() / 1.001, relative.max() * 1.001, 41 if len(regions) > 400 else 15)
    traces = []
    for values, end, colour in zip(relative.T, ("from", "to"), (theme.ORANGE, theme.BLUE), strict=True):
        counts = np.histogram(values, edges)[0]
        steps = plots.line(edges.repeat(2), [0, *counts.repeat(2), 0], str(result.statistics[end]), colour, width=1.5)
        traces.append(steps | {"fill": "tozeroy", "fillcolor": theme.translucent(colour, 0.22), "hoverinfo": "skip"})
    axis = axes.log_axis(edges)
    axis["ticktext"] = [formats.percent(tick, 0) for tick in axis.get("tickvals", [])]
    figure = plots.figure(traces, "Share of that year’s average (log scale)", view.nouns.capitalize(), xaxis=axis)
    caption = "Each year is measured against its own geometric mean, so only the shape differs."
    return Figure("distributions", "First and last distributions", figure, caption, width="half", height=280)
