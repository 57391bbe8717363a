"""Blocks as Dash components."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from .. import blocks
from ..fields import hint
from ..maps.figure import draw_map
from ..screen import Area
from ..view import View
from .render_controls import render_controls
from .render_tables import render_table


def render_blocks(items: Sequence[blocks.Block], view: View, area: Area, key: str = "block") -> list[Component]:
    drawn = (_block(block, view, area, f"{key} {place}") for place, block in enumerate(items))
    return [component for component in drawn if component is not None]


def static_blocks(items: Sequence[blocks.Block], view: View, key: str) -> Component:
    """Blocks for a PlainPage's own callbacks to return. `key` keeps their ids apart from others on the page."""
    area = Area()
    drawn = render_blocks(items, view, area, key)
    area.fill()
    return html.Div(drawn, className="blocks")


def link_button(label: str, link: str) -> Component:
    return html.A(label, href=get_relative_path(link), className="button")


def _block(block: blocks.Block, view: View, area: Area, key: str) -> Component | None:
    match block:
        case blocks.Findings():
            return area.slot(key, html.P(" ".join(block.sentences)), className="findings")
        case blocks.Heading():
            return area.slot(
                key, [html.H2(block.title), html.P(block.text) if block.text else None], className="heading"
            )
        case blocks.Prose():
            return area.slot(key, _prose(block), className=f"prose {block.tone} {block.width}")
        case blocks.Equation():
            formula = area.later(key, dcc.Markdown(f"$$\n{block.latex}\n$$", mathjax=True))
            return html.Div([formula, area.slot(key, html.P(block.words, className="caption"))], className="equation")
        case blocks.Stats():
            return area.slot(key, [_stat(stat) for stat in block.stats], className="stats")
        case blocks.Toolbar():
            return html.Div(render_controls(block.controls, view, area, key), className="toolbar")
        case blocks.Custom():
            return area.slot(block.key, block.component, className=block.width)
        case blocks.Table():
            area.bindings[f"grid {block.key}"] = {"click": block.click}
            return _card(block, area, [render_table(block, area)], block.caption)
        case blocks.Figure():
            area.bindings[f"figure {block.key}"] = {"click": block.click}
            graph = area.graph(block.key, block.figure, ["lasso2d", "zoom2d", "resetScale2d"] if block.lasso else [])
            return _card(block, area, [html.Div(graph, style={"height": block.height})], block.caption)
        case blocks.Map():
            return _map(block, view, area)
        case blocks.Fold():
            return _fold(block, view, area)


def _fold(block: blocks.Fold, view: View, area: Area) -> Component:
    line = [html.H2(block.title), html.Span(block.verdict, className=f"verdict {block.tone}")]
    inside = render_blocks(block.blocks, view, area, block.key)
    return html.Details(
        [html.Summary(area.slot(f"{block.key} summary", line)), html.Div(inside, className="blocks")],
        id={"type": "fold", "key": block.key},
        className="fold",
        **{"data-fold": block.key},
    )


def _prose(block: blocks.Prose) -> list[Any]:
    buttons = [link_button(label, link) for label, link in (block.links or {}).items()]
    text = [html.P(html.Strong(block.title)) if block.title else None, *map(html.P, block.texts)]
    return [html.Div(text), html.Div(buttons, className="buttons") if buttons else None]


def _stat(stat: blocks.Stat) -> Component:
    return html.Div(
        [
            html.Div([stat.label, hint(stat.help)], className="stat-label"),
            html.Div(stat.value, className="stat-value"),
            html.Div(stat.detail, className="stat-detail") if stat.detail else None,
        ],
        className="stat",
    )


def _card(block: blocks.Figure | blocks.Map | blocks.Table, area: Area, body: list[Any], caption: str) -> Component:
    saves = [
        html.Button(kind.upper(), type="button", **{"data-image": kind, "aria-label": f"Save figure as {kind.upper()}"})
        for kind in (() if isinstance(block, blocks.Table) else ("png", "svg"))
    ]
    head = [
        area.slot(f"{block.key} title", html.H2(block.title, className="card-title")),
        html.Div(saves, className="saves"),
    ]
    foot = area.slot(f"{block.key} caption", caption, className="caption")
    return html.Section(
        [html.Div(head, className="card-head"), *body, foot],
        id={"type": "card", "key": block.key},
        className=f"card {block.width}",
        **{"data-key": block.key},
    )


def _map(block: blocks.Map, view: View, area: Area) -> Component | None:
    drawn = draw_map(block, view.data)
    toolbar = (
        html.Div(render_controls(block.controls, view, area, block.key), className="toolbar")
        if block.controls
        else None
    )
    if drawn is None:
        return toolbar
    area.bindings[f"figure {block.key}"] = {"click": block.click, "many": block.click_many}
    return _card(block, area, [toolbar, area.map(block.key, *drawn.for_browser())], drawn.caption)
