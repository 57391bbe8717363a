"""Blocks as one HTML file that needs no server and no network, and prints well."""

import json
import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.io.json import to_json_plotly

from engine import Result, __version__

from .. import blocks, theme
from ..maps import files as map_files
from ..maps.figure import draw_map
from ..maps.routes import EMPTY_TOPOLOGY
from ..page import ModelPage
from ..screen import as_dict
from ..view import View
from ..workbench.model_page import sources

_MOST_ROWS = 60
_ASSETS = Path(__file__).resolve().parents[2] / "assets"


def report(page: ModelPage, view: View, result: Result, shown: Sequence[blocks.Block]) -> str:
    from plotly.offline import get_plotlyjs

    items: list[dict[str, Any]] = []
    figures: list[dict[str, Any]] = []
    shapes: dict[str, Any] = {"topojson": {"world_110m": EMPTY_TOPOLOGY}}
    for block in [*page.intro, *shown]:
        item: dict[str, Any] = {"kind": type(block).__name__, "block": block}
        if isinstance(block, blocks.Prose) and not block.in_report:
            continue
        if isinstance(block, blocks.Figure):
            item |= {"style": f"height: {block.height if block.width == 'full' else min(block.height, 330)}px"}
            figures.append(as_dict(block.figure))
        elif isinstance(block, blocks.Map):
            if (drawn := draw_map(block, view.data)) is None:
                continue
            item |= {"style": f"height: {min(700 / drawn.drawing.aspect, 340) + 58:.0f}px", "caption": drawn.caption}
            if block.values.ndim == 2:
                item["caption"] = f"{block.steps_label}: {block.values.columns[block.first_step]}. {drawn.caption}"
            figures.append(as_dict(drawn.figure))
            shapes[drawn.figure["data"][0]["geojson"]] = json.loads(map_files.read(drawn.drawing.name))
        item["caption"] = _for_paper(item.get("caption") or getattr(block, "caption", ""))
        items.append(item)
    return _template().render(
        page=page,
        view=view,
        items=items,
        notes=result.notes,
        sources=sources(view),
        most_rows=_MOST_ROWS,
        made=f"Spillover {__version__}, {date.today():%B %d, %Y}",
        font=Markup(theme.FONT),
        style=Markup((_ASSETS / "02-blocks.css").read_text(encoding="utf-8")),
        plotly=Markup(get_plotlyjs()),
        payload=Markup(to_json_plotly({"figures": figures, "shapes": shapes}).replace("<", "\\u003c")),
    )


def _for_paper(caption: str) -> str:
    """A caption less its sentences on what to click."""
    return re.sub(r"(?:^|(?<=\. ))(?:Click|Press|Drag|Zoom|Hover)\b[^.]*\. ?", "", caption).strip()


@cache
def _template() -> jinja2.Template:
    text = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(text)
