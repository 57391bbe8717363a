"""The sheets that a workbook opens on: the page's answer, and its tables with the page's own names and formats."""

import math
import re
from collections.abc import Sequence
from typing import Any

from engine.export.sheets import Cell, Sheet
from engine.result import plain

from .. import blocks
from ..page import ModelPage
from ..view import View
from .layout import credits_of, for_paper, made

_NUMBER = re.compile(r"(?P<sign>[−+]?)(?P<dollar>\$?)(?P<whole>[\d,]+)(?P<decimals>\.\d+)?(?P<percent>%?)")
_LINE = 105
"""Characters in a line of the summary."""


def readable_sheets(page: ModelPage, view: View, shown: Sequence[blocks.Block]) -> list[Sheet]:
    tables = [block for block in shown if isinstance(block, blocks.Table)]
    sheets = [_table(table, f"{number} {table.title}") for number, table in enumerate(tables, 1)]
    return [_summary(page, view, shown, sheets), *sheets]


def _summary(page: ModelPage, view: View, shown: Sequence[blocks.Block], sheets: Sequence[Sheet]) -> Sheet:
    def across(text: str, style: Any = "text") -> list[Cell]:
        return [Cell(text, style, lines=math.ceil(len(text) / _LINE))]

    rows = [across(page.question, "title"), across(f"{view.data.title}: {view.sample_name}"), []]
    if view.data.simulated:
        rows.append(across("This data is simulated. It describes no real place.", "head"))
    findings = [block for block in shown if isinstance(block, blocks.Findings)]
    rows += [across(sentence) for block in findings for sentence in block.sentences]
    if stats := [stat for block in shown if isinstance(block, blocks.Stats) for stat in block.stats]:
        rows += [[], [Cell(text, "head") for text in ("Key figures", "", "")]]
        rows += [[Cell(stat.label), Cell(stat.value), Cell(stat.detail)] for stat in stats]
    rows += [[], across("In this workbook", "head"), *(across(sheet.name) for sheet in sheets)]
    rows.append(across("The sheets after these hold every table in full, under the names that programs use."))
    rows += [[], across(f"Source: {credits_of(view)}"), across(made())]
    return Sheet("Summary", rows, widths=[42, 26, 42])


def _table(table: blocks.Table, name: str) -> Sheet:
    texts, heads = table.cells(), [head.label for head in table.heads]
    values = plain(table.frame[list(table.columns)].astype(object).to_numpy().tolist())
    rows = [[Cell(head, "head") for head in heads]]
    rows += [list(map(_cell, *row)) for row in zip(values, texts, strict=True)]
    if caption := for_paper(table.caption):
        rows += [[], [Cell(caption)]]
    longest = [max((len(row[place]) for row in texts), default=0) for place in range(len(heads))]
    widths = [min(max(most, min(len(head), 22)) + 3, 60) for most, head in zip(longest, heads, strict=True)]
    return Sheet(name, rows, widths, has_header=True)


def _cell(value: Any, text: str) -> Cell:
    """A number at full precision, in the format that shows it as the page does."""
    if value is None:
        return Cell(None)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Cell(text)
    if not (parts := _NUMBER.fullmatch(text)):
        return Cell(value, format="0.000" if abs(value) < 1 else "#,##0.0")
    decimals = parts["decimals"] or ""
    digits = '"$"' * bool(parts["dollar"]) + ("#,##0" if "," in parts["whole"] else "0") + re.sub(r"\d", "0", decimals)
    size = float(parts["whole"].replace(",", "") + decimals)
    is_fraction = abs(size - 100 * abs(value)) < abs(size - abs(value))
    return Cell(value, format=digits + ("" if not parts["percent"] else "%" if is_fraction else '"%"'))
