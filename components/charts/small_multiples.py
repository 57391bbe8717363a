"""Several small plots in one figure, with one legend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..formats import figure_text
from .plots import Trace

_TITLE_PIXELS, _FRAME_PIXELS = 30, 90


@dataclass(frozen=True)
class Panel:
    title: str
    traces: Sequence[Trace]


def small_multiples(
    panels: Sequence[Panel],
    columns: int,
    x: str,
    row_height: int = 150,
    shared: bool = True,
    own_x: bool = False,
    **yaxis: Any,
) -> tuple[dict[str, Any], int]:
    """The figure and its height. `shared` gives all panels one vertical scale; `yaxis` adds to each one's axis.

    With `own_x`, each has a horizontal scale of its own.
    """
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    gap_x, gap_y = (0.04 if shared else 0.26 / max(columns, 2)), (_TITLE_PIXELS + 20 * own_x) / (rows * row_height)
    width = (1 - gap_x * (columns - 1)) / columns
    layout: dict[str, Any] = {"annotations": [], "showlegend": True, "hovermode": "x unified", "dragmode": False}
    traces, named = [], set()
    for place, panel in enumerate(panels):
        row, column = divmod(place, columns)
        left, top, is_lowest = column * (width + gap_x), 1 - row / rows - gap_y, place + columns >= len(panels)
        suffix = str(place + 1) if place else ""
        layout[f"xaxis{suffix}"] = {
            "domain": [left, min(1.0, left + width)],
            "anchor": f"y{suffix}",
            "showticklabels": is_lowest or own_x,
            "tickfont": {"size": 10},
            "tickangle": 0,
            **({"matches": "x"} if place and not own_x else {}),
            "title": {"text": figure_text(x) if is_lowest and row == rows - 1 else ""},
        }
        layout[f"yaxis{suffix}"] = {
            "domain": [max(0.0, 1 - (row + 1) / rows), top],
            "anchor": f"x{suffix}",
            "showticklabels": column == 0 or not shared,
            "tickfont": {"size": 10},
            "nticks": 5,
            **({"matches": "y"} if shared and place else {}),
            **yaxis,
        }
        where = {"x": left, "y": top, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(where | {"text": figure_text(panel.title), "showarrow": False})
        for trace in panel.traces:
            name = trace.get("name") if trace["x"] else None
            legend = {"legendgroup": name, "showlegend": name not in named} if name else {"showlegend": False}
            traces.append(trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} | legend)
            named.add(name)
    return {"data": traces, "layout": layout}, rows * row_height + _FRAME_PIXELS
