"""The preview: the top of the file as it stands, and the first rows as they were understood."""

from collections.abc import Mapping, Sequence

import pandas as pd
from dash import html

from components import formats
from components.blocks import Block, Column, Custom, Table
from components.workbench.render_tables import render_table
from engine.data import store

from .view import DataView

_MOST_COLUMNS = 8
_MOST_LISTED = 5_000
_LONGEST_CELL = 40
_ROWS_AROUND_HEADER = 4


def summary(view: DataView) -> str:
    """Where the data came from, and what to do if it was misread."""
    record = view.record
    if record is None or record.is_derived:
        return f"Source: {view.data.credit}." if view.data.credit else ""
    parts = [record.file_name, record.understood.get("member"), record.understood.get("sheet")]
    mend = " If anything is wrong, correct it under 'How the file is read'." if view.is_own else ""
    return f"From {' › '.join(filter(None, parts))}.{mend}"


def notes(texts: Sequence[str]) -> list[Block]:
    return [Custom("notes", html.Ul([html.Li(text) for text in texts], className="data-notes"))] if texts else []


def of_file(record: store.Record) -> list[Block]:
    top = record.understood.get("top") or []
    if not top:
        return []
    first = record.understood.get("header_row") or 0
    header = range(first, first + (record.understood.get("header_rows") or 1)) if first else range(0)
    width = min(max(map(len, top)), _MOST_COLUMNS)
    rows = [[str(number), *map(_short, [*row, *[""] * width][:width])] for number, row in enumerate(top, 1)]
    if header:
        rows = rows[max(first - 1 - _ROWS_AROUND_HEADER, 0) : header[-1] + _ROWS_AROUND_HEADER]
    frame = pd.DataFrame(rows[:30], columns=["Row", *"ABCDEFGH"[:width]])
    marked = [int(number) in header for number in frame["Row"]]
    caption = "The header is in bold." if header else ""
    return [Table("file", "The top of the file", frame, {name: name for name in frame}, caption, marked=marked)]


def of_data(view: DataView) -> Table:
    data = view.data
    frame = data.frame.iloc[data.index.get_indexer(view.study.rows[:5])]
    frame = frame.assign(name=view.names(frame["id"]))
    shown = [name for name in [*data.numeric, *data.textual] if name not in ("name", "state")]
    columns: dict[str, str | Column] = {"id": "Id", "name": "Name", **({"year": "Year"} if data.is_panel else {})}
    for name in shown[: _MOST_COLUMNS - len(columns)]:
        variable = data.variable(name)
        columns[name] = Column(
            _short(variable.label), formats.in_units(variable.unit) if name in data.numeric else None
        )
    more = len(shown) - len(columns.keys() & shown)
    return Table("rows", "The first rows, as understood", frame, columns, f"And {more:,} more columns." if more else "")


def folded_lists(frames: Mapping[str, pd.DataFrame]) -> Custom:
    """Lists of regions, each folded under its title."""
    heads = {"region": "Id", "name": "Name", "reason": "Why"}
    lists = []
    for title, frame in frames.items():
        first = "; ".join(frame["name"].replace("", None).fillna(frame["region"]).head(3))
        summary = [html.Strong(title), f": {first}", f"; and {len(frame) - 3:,} more" if len(frame) > 3 else ""]
        table = render_table(Table(title, title, frame.head(_MOST_LISTED), {name: heads[name] for name in frame}))
        cut = (
            html.P(f"These are the first {_MOST_LISTED:,}.", className="caption") if len(frame) > _MOST_LISTED else None
        )
        lists.append(html.Details([html.Summary(summary), table, cut]))
    return Custom("lists", html.Div(lists, className="data-lists"))


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
