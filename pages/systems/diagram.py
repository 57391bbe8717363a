"""The feedback diagram: the neighbours' outcomes on the left, a region's own on the right, and arrows between them."""

from typing import Any

import numpy as np
import pandas as pd

from components import estimates, formats, theme
from components.charts import plots

_BOX, _GAP, _HALF_HEIGHT = 1.0, 0.85, 0.24
_MOST_DRAWN_IN_FULL = 3


def height(outcomes: int) -> int:
    return 30 + 105 * min(max(outcomes, 2), 5) + 80 * max(outcomes - 5, 0)


def diagram(coefficients: pd.DataFrame, labels: dict[str, str], noun: str) -> tuple[dict[str, Any], str]:
    """The figure and its caption. A large system shows only the links whose interval excludes zero."""
    rows = {name: place for place, name in enumerate(labels)}
    links = coefficients[coefficients.role.isin(["endogenous", "spatial_lag"]) & coefficients.variable.isin(list(rows))]
    left = _BOX + _GAP if (links.role == "spatial_lag").any() else 0.0
    caption = "Blue raises and orange lowers. "
    if len(rows) > _MOST_DRAWN_IN_FULL:
        links = links[links.p_value < 0.05]
        caption += "Links whose 95% interval includes zero are left out. Point at an arrow for its size."
    else:
        caption += "A dotted arrow’s 95% interval includes zero."

    lane = 0.36 if len(rows) <= 2 else 0.3
    traces, words, reach = [], [], left + _BOX + 0.1
    for link in links.itertuples():
        start, end = rows[link.variable], rows[link.equation]
        if link.role == "spatial_lag":
            shift = np.sign(end - start) * _HALF_HEIGHT * 0.7
            x, y = np.linspace(_BOX + 0.02, left - 0.02, 21), np.linspace(start + shift, end - shift, 21)
            at, source = (10 if start == end else 5), f"Neighbours’ {labels[link.variable].lower()}"
        else:
            x, y = _arc(start, end, left + _BOX + 0.02, lane, len(rows))
            at, source = len(x) // 2, labels[link.variable]
        colour, reach = theme.BLUE if link.estimate >= 0 else theme.ORANGE, max(reach, x.max() + 0.25)
        about = formats.figure_text(f"{source} → {labels[link.equation].lower()}")
        size = f"{formats.number(link.estimate)} ({estimates.interval(link.lower, link.upper)})"
        arrow = {
            "symbol": "arrow",
            "angleref": "previous",
            "size": [0] * (len(x) - 1) + [11],
            "color": colour,
            "opacity": 1,
            "line": {"width": 0},
        }
        style: dict[str, Any] = {
            "mode": "lines+markers",
            "marker": arrow,
            "hovertemplate": f"{about}<br><b>{size}</b><extra></extra>",
        }
        traces.append(
            plots.line(x, y, "", colour, "solid" if link.p_value < 0.05 else "dot", showlegend=False, **style)
        )
        if len(rows) <= _MOST_DRAWN_IN_FULL or link.role == "endogenous" or start == end:
            words.append(_text(x[at], y[at], formats.number(link.estimate, 2), "#ffffff", bgcolor=colour, borderpad=2))

    boxes = []
    for x0, title, fill in [(0.0, "Next door", 0.06)] * bool(left) + [(left, f"In the {noun}", 0.2)]:
        words.append(_text(x0 + _BOX / 2, -_HALF_HEIGHT - 0.13, f"<b>{formats.figure_text(title)}</b>"))
        for name, row in rows.items():
            corners = {"x0": x0, "x1": x0 + _BOX, "y0": row - _HALF_HEIGHT, "y1": row + _HALF_HEIGHT}
            edge = {"color": theme.GREY, "width": 1}
            boxes.append({"type": "rect", **corners, "line": edge, "fillcolor": theme.translucent(theme.GREY, fill)})
            words.append(_text(x0 + _BOX / 2, row, plots.wrapped(labels[name], 16)))
    axis = {"visible": False, "fixedrange": True}
    ranges: dict[str, Any] = {
        "xaxis": axis | {"range": [-0.02, reach]},
        "yaxis": axis | {"range": [len(rows) - 0.7, -0.5]},
    }
    figure = plots.figure(traces, shapes=boxes, annotations=words, margin=dict.fromkeys("lrtb", 0), **ranges)
    return figure, caption


def _arc(start: int, end: int, edge: float, lane: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Half an ellipse beside the boxes. Longer and upward links take lanes further out, so labels never meet."""
    rank = 2 * abs(end - start) - (end > start)
    inset = _HALF_HEIGHT * (1 - rank / (count - 0.5)) * np.sign(end - start)
    angle = np.linspace(0, np.pi, 41)
    first, last = start + inset, end - inset
    return edge + lane * rank * np.sin(angle), first + (last - first) * (1 - np.cos(angle)) / 2


def _text(x: float, y: float, text: str, colour: str = theme.INK, **style: Any) -> dict[str, Any]:
    return {
        "x": float(x),
        "y": float(y),
        "text": text,
        "showarrow": False,
        "font": {"size": 11, "color": colour},
        **style,
    }
