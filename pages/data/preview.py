"""The preview: the top of the file as it stands, and the first rows as they were understood."""

from collections.abc import Mapping, Sequence

import pandas as pd
from dash import html

from components import formats
from components.blocks import Block, Column, Custom, Table
from components.render_tables import render_table
from engine.data import store
from engine.errors import listing

from .view import DataView

_MOST_COLUMNS = 8
_LONGEST_CELL = 40
_ROWS_AROUND_HEADER = 4


def summary(record: store.Record) -> str:
    """How the file was read, in a sentence or two."""
    if record.is_derived:
        return "Made on this page from other data sets."
    understood = record.understood
    parts = [f"{record.file_name} was read as {understood.get('format') or 'a table'}"]
    if member := understood.get("member"):
        parts.append(f"from '{member}'")
    if sheet := understood.get("sheet"):
        parts.append(f"sheet '{sheet}'")
    if row := understood.get("header_row"):
        last = row + (understood.get("header_rows") or 1) - 1
        parts.append(f"with its header in row {row}" if last == row else f"with its header in rows {row} to {last}")
    ids = listing(f"'{column}'" for column in understood.get("id", []))
    time = understood.get("time") or "none"
    years = {"none": "there are no years", "columns": "years from the column names"}.get(time, f"years from '{time}'")
    return ", ".join(parts) + (f". Ids come from {ids}, and {years}." if ids else ".")


def notes(texts: Sequence[str]) -> list[Block]:
    return [Custom("notes", html.Ul([html.Li(text) for text in texts], className="data-notes"))] if texts else []


def of_file(record: store.Record) -> list[Block]:
    top = record.understood.get("top") or []
    if not top or record.has_shapes:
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
    lists = [
        html.Details(
            [
                html.Summary(
                    [html.Strong(title), ": ", listing(frame["name"].replace("", None).fillna(frame["region"]), 3)]
                ),
                render_table(Table(title, title, frame, {name: heads[name] for name in frame})),
            ]
        )
        for title, frame in frames.items()
    ]
    return Custom("lists", html.Div(lists, className="data-lists"))


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
