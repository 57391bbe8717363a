"""A Briefing laid out as plain data, which the PDF and the Word file are both written from."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import takewhile
from typing import Any

from engine import Result, __version__

from .. import blocks
from ..briefing import Briefing
from ..charts.picture import can_draw, figure_svg
from ..maps.picture import map_svg
from ..page import ModelPage
from ..screen import as_dict
from ..view import View
from ..workbench.model_page import sources

Item = dict[str, Any]

WIDTH = 700
"""Of the text, in the pictures' pixels."""
_GUTTER, _PICTURE_HEIGHT = 22, 330
_MOST_ROWS, _MOST_COLUMNS = 12, 8


def briefing_of(page: ModelPage, view: View, result: Result) -> Briefing:
    """The page's own briefing, or else its answer: the blocks above the first that is folded away."""
    if page.briefing and (own := page.briefing(view, result)):
        return own
    answer = takewhile(lambda block: not isinstance(block, blocks.Fold), page.present(view, result))
    shown = [block for block in answer if not isinstance(block, blocks.Table) or len(block.frame) <= _MOST_ROWS]
    return Briefing(page.question, f"{view.data.title}: {view.sample_name}", shown, page.method)


def laid_out(briefing: Briefing, view: View) -> dict[str, Any]:
    """`rows` holds one item, or two side by side. A block that would be empty on paper is left out."""
    shown = [block for block in briefing.blocks if _prints(block, view)]
    rows: list[list[Item]] = []
    while shown:
        is_pair = len(shown) > 1 and all(_is_narrow(block) for block in shown[:2])
        row, shown = shown[: 1 + is_pair], shown[1 + is_pair :]
        rows.append([_item(block, view, (WIDTH - _GUTTER) // 2 if is_pair else WIDTH) for block in row])
    warning = "This data is simulated. It describes no real place." * view.data.simulated
    brief = {
        "paper": "a4" if view.data.geography and not view.data.geography.us else "us-letter",
        "title": briefing.title,
        "subtitle": briefing.subtitle,
        "rows": [*([[{"kind": "note", "title": "", "texts": [warning]}]] if warning else []), *rows],
        "small_print": briefing.small_print,
        "sources": credits_of(view),
        "made": made(),
    }
    return _printable(brief)


def _printable(value: Any) -> Any:
    """XML, and so Word and SVG, cannot hold control characters."""
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_printable(item) for item in value]
    return re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", "\ufffd", value) if isinstance(value, str) else value


def credits_of(view: View) -> str:
    return " ".join([f"{view.data.title}."] * (not view.data.credit) + sources(view))


def made() -> str:
    today = date.today()
    return f"Spillover {__version__}, {today:%B} {today.day}, {today.year}"


def for_paper(caption: str) -> str:
    """A caption less its sentences on what to click."""
    return re.sub(r"(?:^|(?<=\. ))(?:Click|Press|Drag|Draw|Zoom|Hover)\b[^.]*\. ?", "", caption).strip()


def _prints(block: blocks.Block, view: View) -> bool:
    match block:
        case blocks.Findings() | blocks.Stats():
            return bool(block.sentences if isinstance(block, blocks.Findings) else block.stats)
        case blocks.Prose():
            return block.in_report and bool(block.texts)
        case blocks.Map():
            return view.data.geography is not None and bool(view.data.geography.holds(block.values.index).any())
        case blocks.Figure():
            return can_draw(as_dict(block.figure))
        case blocks.Table():
            return len(block.frame) > 0 and len(block.columns) <= _MOST_COLUMNS
    return False


def _is_narrow(block: blocks.Block) -> bool:
    if isinstance(block, blocks.Table):
        return block.width != "full" and len(block.columns) <= 4
    return isinstance(block, blocks.Map | blocks.Figure) and block.width != "full"


def _item(block: Any, view: View, width: int) -> Item:
    match block:
        case blocks.Findings():
            return {"kind": "findings", "texts": list(block.sentences)}
        case blocks.Stats():
            return {"kind": "stats", "stats": [[stat.label, stat.value, stat.detail] for stat in block.stats]}
        case blocks.Prose():
            return {"kind": "note", "title": block.title, "texts": list(block.texts)}
        case blocks.Table():
            return _table(block)
    caption = for_paper(block.caption)
    if isinstance(block, blocks.Map):
        svg = map_svg(block, view.data, width, _PICTURE_HEIGHT - 40 if width < WIDTH else 440)
        if block.values.ndim == 2:
            caption = f"{block.steps_label}: {block.values.columns[block.first_step]}. {caption}"
    else:
        svg = figure_svg(as_dict(block.figure), width, min(block.height, _PICTURE_HEIGHT))
    return {"kind": "picture", "title": block.title, "svg": svg, "caption": caption}


def _table(table: blocks.Table) -> Item:
    marks: Sequence[bool] = table.marks[:_MOST_ROWS]
    cut = f" These are the first {_MOST_ROWS} of {len(table.frame):,}." * (len(table.frame) > _MOST_ROWS)
    return {
        "kind": "table",
        "title": table.title,
        "heads": [head.label for head in table.heads],
        "cells": replace(table, frame=table.frame.head(_MOST_ROWS)).cells(),
        "right": table.numeric,
        "marked": marks,
        "caption": (for_paper(table.caption) + cut).strip(),
    }
