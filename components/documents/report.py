"""Blocks as one HTML file that needs no server and no network, and prints well."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.io.json import to_json_plotly

from engine import Result

from .. import blocks, theme
from ..maps.picture import map_svg
from ..page import ModelPage
from ..screen import as_dict
from ..view import View
from .layout import briefing_of, credits_of, for_paper, made

_MOST_ROWS = 60
_ASSETS = Path(__file__).resolve().parents[2] / "assets"


def report(page: ModelPage, view: View, result: Result, shown: Sequence[blocks.Block]) -> str:
    from plotly.offline import get_plotlyjs

    items: list[dict[str, Any]] = []
    figures: list[dict[str, Any]] = []
    for block in [*page.intro, *shown]:
        item: dict[str, Any] = {"kind": type(block).__name__, "block": block}
        if isinstance(block, blocks.Toolbar | blocks.Custom) or not getattr(block, "in_report", True):
            continue
        if isinstance(block, blocks.Figure):
            item |= {"style": f"height: {block.height if block.width == 'full' else min(block.height, 330)}px"}
            figures.append(as_dict(block.figure))
        elif isinstance(block, blocks.Map):
            if (picture := map_svg(block, view.data)) is None:
                continue
            item |= {"picture": Markup(picture)}
            if block.values.ndim == 2 and not block.step_titles:
                item["caption"] = f"{block.steps_label}: {block.values.columns[block.first_step]}. {block.caption}"
        item["caption"] = for_paper(item.get("caption") or getattr(block, "caption", ""))
        items.append(item)
    return _template().render(
        page=page,
        view=view,
        title=briefing_of(page, view, result).title,
        items=[
            item
            for item, after in pairwise([*items, {"kind": "Heading"}])
            if {item["kind"], after["kind"]} != {"Heading"}
        ],
        notes=result.notes,
        sources=credits_of(view),
        most_rows=_MOST_ROWS,
        made=made(),
        font=Markup(theme.FONT),
        style=Markup((_ASSETS / "02-blocks.css").read_text(encoding="utf-8")),
        plotly=Markup(get_plotlyjs() if figures else ""),
        payload=Markup(to_json_plotly(figures).replace("<", "\\u003c")),
    )


@cache
def _template() -> jinja2.Template:
    text = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(text)
