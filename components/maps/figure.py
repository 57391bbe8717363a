"""A Map block as a plotly figure. It is a plain dict: plotly's validation would take longer than all the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from dash import get_relative_path

from engine.data.dataset import Dataset
from engine.data.geography import matching
from engine.errors import counted

from .. import formats, theme
from ..blocks import Map
from .classes import class_breaks, class_colours
from .shapes import Drawing, drawing

_CLEAR = [[0, "rgba(0,0,0,0)"], [1, "rgba(0,0,0,0)"]]
MOST_DRAWN = 20_000
_NO_DATA = "No data"


@dataclass(frozen=True)
class DrawnMap:
    figure: dict[str, Any]
    drawing: Drawing
    caption: str
    steps: list[dict[str, list[Any]]]
    """Trace 0's `z` and `text` for each column of the values."""


def draw_map(block: Map, data: Dataset) -> DrawnMap | None:
    """None where there is no geography, or more regions than a browser can draw."""
    if block.year is not None:
        data = matching.for_years(data, (block.year, block.year))
    if len(block.values) > MOST_DRAWN:
        return None
    if data.geography is None or (shapes := drawing(data.geography, block.values.index)) is None:
        return None
    table = pd.DataFrame(block.values).reindex(shapes.index)
    is_numeric = all(pd.api.types.is_numeric_dtype(kind) and kind != "bool" for kind in table.dtypes)
    codes, texts, style, keys = _classed(block, table) if is_numeric else _categorised(block, table)
    steps = [{"z": z.tolist(), "text": text} for z, text in zip(codes.T, texts, strict=True)]
    source = {"type": "choropleth", "geojson": get_relative_path(f"/geo/{shapes.name}.json")}
    crowded = len(shapes.ids) > 800
    edge = theme.GREY if data.geography.points else "rgba(255,255,255,0.55)"
    regions = {
        **source,
        **steps[block.first_step],
        **style,
        "locations": shapes.ids,
        "hovertemplate": "<b>%{properties.name}</b><br>%{text}<extra></extra>",
        "marker": {"line": {"color": edge, "width": 0.15 if crowded else 0.6}},
        "unselected": {"marker": {"opacity": 0.18}},
    }
    held = set(shapes.ids) if block.outline else set()
    borders = _lines(source, shapes.outlines, theme.GREY if data.geography.points else "rgba(50,56,62,0.75)", 0.6)
    rings = _lines(source, [id_ for id_ in block.outline if id_ in held], theme.RING, 1.6 if crowded else 2.6)
    west, south, east, north = shapes.bounds
    layout = {
        "geo": {
            "visible": False,
            "bgcolor": "rgba(0,0,0,0)",
            "fitbounds": False,
            "projection": {"type": "equirectangular"},
            "lonaxis": {"range": [west, east]},
            "lataxis": {"range": [south, north]},
        },
        "margin": {"l": 0, "r": 0, "t": 0, "b": 58 if is_numeric else 30},
        "legend": {
            "y": 0,
            "yanchor": "top",
            "x": 0.5,
            "xanchor": "center",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "dragmode": "lasso" if block.lasso or block.click_many else "pan",
        "uirevision": shapes.name,
    }
    beyond = (
        f" The first view leaves out {counted(shapes.beyond, 'far-off ' + data.noun[0], 'far-off ' + data.noun[1])}."
    )
    caption = block.caption + (f"{beyond} Zoom out to see all." if shapes.beyond else "")
    return DrawnMap({"data": [regions, borders, rings, *keys], "layout": layout}, shapes, caption.strip(), steps)


Coded = tuple[np.ndarray, list[list[str]], dict[str, Any], list[dict[str, Any]]]
"""Class numbers (regions, steps) with -1 for missing, hover text by step, trace 0's colours, and legend traces."""


def _classed(block: Map, table: pd.DataFrame) -> Coded:
    values = table.to_numpy(float, na_value=np.nan)
    known = np.isfinite(values)
    breaks = class_breaks(values, block.classes, block.count, block.diverging) if block.breaks is None else block.breaks
    codes = np.where(known, np.searchsorted(breaks, values, side="right"), -1)
    short = formats.in_units(block.unit, short=True)
    ticks = {place + 0.5: short(limit) for place, limit in enumerate(breaks)}
    if not len(breaks) and known.any():
        ticks[0] = short(values[known][0])
    if not known.all():
        ticks[-1] = _NO_DATA
    style = _scale(class_colours(breaks, values[known], block.diverging), not known.all())
    style["colorbar"] = {
        "orientation": "h",
        "title": {
            "text": formats.figure_text(block.legend or block.unit.capitalize()),
            "side": "top",
            "font": {"size": 11},
        },
        "lenmode": "pixels",
        "len": 340,
        "thickness": 9,
        "outlinewidth": 0,
        "y": 0,
        "yanchor": "top",
        "ypad": 6,
        "xpad": 0,
        "tickvals": list(ticks),
        "ticktext": list(ticks.values()),
        "tickfont": {"size": 10},
        "tickangle": 0,
    }
    return codes, [_hover_texts(column, block.unit) for column in values.T], style, []


def _hover_texts(values: np.ndarray, unit: str) -> list[str]:
    """Three significant digits or more. These are most of what a map update sends, so the unit's word is left out."""
    before, after = formats.signs(unit)
    sizes = np.abs(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        decimals = np.where(sizes % 1 > 0, np.clip(2 - np.floor(np.log10(sizes)), 0, 9), 0).astype(int)
    formats_by_decimals = [f"{before}{{:,.{count}f}}{after}".format for count in range(10)]
    texts = [formats_by_decimals[count](size) for size, count in zip(sizes.tolist(), decimals.tolist(), strict=True)]
    for place in np.flatnonzero((sizes >= 1e6) | ((sizes > 0) & (sizes < 1e-5))).tolist():
        texts[place] = f"{before}{formats.compact(sizes[place])}{after}"
    for place in np.flatnonzero(values < 0).tolist():
        texts[place] = f"-{texts[place]}"
    for place in np.flatnonzero(~np.isfinite(values)).tolist():
        texts[place] = _NO_DATA
    return texts


def _categorised(block: Map, table: pd.DataFrame) -> Coded:
    labels = table.astype(object).map(str, na_action="ignore")
    present = sorted(set(labels.stack().dropna()))
    colours = dict(block.colours or {})
    for place, name in enumerate(name for name in present if name not in (block.colours or {})):
        colours[name] = theme.CATEGORIES[place % len(theme.CATEGORIES)]
    order = pd.Index(list(colours))
    codes = np.column_stack([order.get_indexer(labels[column]) for column in labels])
    names = [*map(formats.figure_text, colours), _NO_DATA]
    keys = [
        {
            "type": "scattergeo",
            "lon": [None],
            "lat": [None],
            "name": name,
            "mode": "markers",
            "marker": {"color": colour, "size": 11, "symbol": "square"},
            "showlegend": True,
        }
        for code, name, colour in zip(
            [*range(len(colours)), -1], names, [*colours.values(), theme.MISSING], strict=True
        )
        if (codes == code).any()
    ]
    style = _scale(list(colours.values()), bool((codes < 0).any())) | {"showscale": False}
    return codes, [[names[code] for code in column] for column in codes.T.tolist()], style, keys


def _scale(colours: list[str], has_missing: bool) -> dict[str, Any]:
    """A colour scale in steps, one for each whole number."""
    bands = [theme.MISSING] * has_missing + colours
    stops = [[edge / len(bands), colour] for place, colour in enumerate(bands) for edge in (place, place + 1)]
    return {"colorscale": stops, "zmin": -0.5 - has_missing, "zmax": len(colours) - 0.5}


def _lines(source: dict[str, Any], ids: list[str], colour: str, width: float) -> dict[str, Any]:
    return {
        **source,
        "locations": ids,
        "z": [0] * len(ids),
        "colorscale": _CLEAR,
        "showscale": False,
        "hoverinfo": "skip",
        "marker": {"line": {"color": colour, "width": width}},
        "unselected": {"marker": {"opacity": 1}},
    }
