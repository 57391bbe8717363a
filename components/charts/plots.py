"""Plots that several pages draw. Figures are plain dicts, which are quick to make; names are escaped here."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from server import traffic

from .. import theme
from ..formats import figure_text

Trace = dict[str, Any]


def figure(traces: Sequence[Trace], x: str = "", y: str = "", **layout: Any) -> dict[str, Any]:
    """A figure with titled axes. `xaxis=` and `yaxis=` add to those axes."""
    for axis, title in (("xaxis", x), ("yaxis", y)):
        layout[axis] = {"title": {"text": figure_text(title)}, **layout.get(axis, {})}
    return {"data": list(traces), "layout": layout}


def numbers(values: Any) -> list[float | None]:
    """Values for a trace, at a precision that no plot can tell from the full one."""
    traffic.give_way()
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in np.asarray(values, float).tolist()]


def line(
    x: Any, y: Any, name: str, colour: str = theme.BLUE, dash: str = "solid", width: float = 2, **more: Any
) -> Trace:
    style = {"color": colour, "dash": dash, "width": width}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": numbers(x),
        "y": numbers(y),
        "name": figure_text(name),
        "line": style,
    } | more


def band(x: Any, lower: Any, upper: Any, colour: str = theme.BLUE, **more: Any) -> Trace:
    """A shaded interval. List it before its line."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x": numbers(x) + numbers(x)[::-1],
        "y": numbers(upper) + numbers(lower)[::-1],
        "fill": "toself",
        "fillcolor": theme.translucent(colour, 0.18),
        "line": {"width": 0},
        "hoverinfo": "skip",
        "showlegend": False,
    } | more


def points(x: Any, y: Any, names: Sequence[str] = (), colour: Any = theme.BLUE, name: str = "", **more: Any) -> Trace:
    """A scatter whose dots fade and shrink as they crowd. `names` show on hover."""
    crowded = len(x) > 600
    return {
        "type": "scatter",
        "mode": "markers",
        "x": numbers(x),
        "y": numbers(y),
        "name": figure_text(name),
        "showlegend": bool(name),
        "text": [figure_text(text) for text in names],
        "marker": {"color": colour, "size": 4 if crowded else 7, "opacity": 0.45 if crowded else 0.75},
        "hovertemplate": ("<b>%{text}</b><br>" if len(names) else "") + "%{x:,.4~g}, %{y:,.4~g}<extra></extra>",
    } | more


def histogram(values: Any, bins: Any = 40, colour: Any = theme.BLUE, name: str = "", **more: Any) -> Trace:
    """Counted here, so that the browser gets the bars and not the values."""
    values = np.asarray(values, float)
    counts, edges = np.histogram(values[np.isfinite(values)], bins)
    return {
        "type": "bar",
        "x": numbers((edges[:-1] + edges[1:]) / 2),
        "y": counts.tolist(),
        "width": numbers(np.diff(edges) * 0.92),
        "name": figure_text(name),
        "showlegend": bool(name),
        "marker": {"color": colour},
        "hovertemplate": "%{y:,} near %{x:,.4~g}<extra></extra>",
    } | more


def rule(at: float, axis: str = "x", colour: str = theme.INK, dash: str = "dash", label: str = "") -> dict[str, Any]:
    """A reference line across the plot, for a layout's `shapes`."""
    other = "y" if axis == "x" else "x"
    shape = {"type": "line", f"{axis}0": at, f"{axis}1": at, f"{other}ref": "paper", f"{other}0": 0, f"{other}1": 1}
    words = {"text": f" {figure_text(label)} ", "textposition": "end", "textangle": 0, "font": {"size": 11}}
    words |= {"xanchor": "left", "yanchor": "top"} if axis == "x" else {"xanchor": "right"}
    return shape | {"line": {"color": colour, "width": 1.5, "dash": dash}} | ({"label": words} if label else {})


def intervals(tables: dict[str, pd.DataFrame], x: str = "Estimate") -> dict[str, Any]:
    """A coefficient plot. Each table has `label`, `estimate`, `lower` and `upper`, and gets a colour of its own."""
    labels = list(dict.fromkeys(label for table in tables.values() for label in table["label"]))
    traces = []
    for place, (name, table) in enumerate(tables.items()):
        shift = (place - (len(tables) - 1) / 2) * min(0.22, 0.7 / len(tables))
        colour = theme.CATEGORIES[place % len(theme.CATEGORIES)]
        whiskers = {
            "array": numbers(table["upper"] - table["estimate"]),
            "arrayminus": numbers(table["estimate"] - table["lower"]),
        }
        trace = points(
            table["estimate"], [labels.index(label) + shift for label in table["label"]], list(table["label"])
        )
        traces.append(
            trace
            | {"name": figure_text(name), "showlegend": len(tables) > 1, "marker": {"color": colour, "size": 7}}
            | {"error_x": whiskers | {"color": colour, "width": 0, "thickness": 2}}
            | {"hovertemplate": "<b>%{text}</b><br>%{x:,.4~g}<extra>%{fullData.name}</extra>"}
        )
    ticks = {"tickvals": list(range(len(labels))), "ticktext": [wrapped(label) for label in labels]}
    rows = ticks | {"range": [len(labels) - 0.5, -0.5], "zeroline": False, "showgrid": False}
    return figure(traces, x, xaxis={"showgrid": True, "zeroline": True, "rangemode": "tozero"}, yaxis=rows)


def wrapped(text: str, width: int = 26) -> str:
    """A long label on several lines, escaped."""

    return "<br>".join(map(figure_text, textwrap.wrap(text, width)))
