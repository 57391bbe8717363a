"""The preview: the top of the file as it stands, and the first rows as they were understood."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd
from dash import html

from components import formats
from components.blocks import Block, Column, Custom, Fold, Prose, Table, Toolbar
from components.fields import Action
from engine.data import store
from engine.errors import counted, listing

from .view import DataView

_LOSS = re.compile(r"[Ll]eft out (?!')|Incomplete|not being numbers|no row for|no FIPS code|cut off|duplicate rows")
_MOST_COLUMNS = 8
_MOST_LISTED = 5_000
_LONGEST_CELL = 40
_ROWS_AROUND_HEADER = 4


def _summary(view: DataView) -> str:
    """Where the data came from, and what to do if it was misread."""
    record = view.record
    if record is None or record.is_derived:
        return f"Source: {view.data.credit}." if view.data.credit else ""
    parts = [record.file_name, record.understood.get("member"), record.understood.get("sheet")]
    mend = " If anything is wrong, correct it under 'How the file is read'." if view.is_own else ""
    return f"From {' › '.join(filter(None, parts))}.{mend}"


def reading_notes(view: DataView, texts: Sequence[str]) -> Fold:
    """How the data was read, folded under one line. Notes on anything lost come first, and mark the line."""
    understood = view.record.understood if view.record and len(view.selection.sources) == 1 else {}
    losses = [text for text in texts if _LOSS.search(text)]
    facts = []
    if ids := understood.get("id"):
        facts.append("a region in each column" if ids == ["columns"] else f"regions from {listing(map(repr, ids))}")
    if (time := understood.get("time")) not in (None, "none"):
        facts.append("years from the column names" if time == "columns" else f"years from '{time}'")
    if understood.get("periods"):
        facts.append("months or quarters made into years")
    facts.append(f"{counted(len(losses), 'note')} on what is left out or incomplete" if losses else "nothing is lost")
    verdict = "; ".join(facts)
    listed = html.Ul([html.Li(text) for text in dict.fromkeys([*losses, *texts])], className="data-notes")
    blocks = [Prose(_summary(view)), Custom("notes", listed), *(of_file(view.record) if view.record else [])]
    return Fold(
        "reading",
        "How it was read",
        blocks,
        f"{verdict[0].upper()}{verdict[1:]}.",
        tone="warning" if losses else "plain",
    )


def readings(record: store.Record) -> list[Block]:
    """The ways to read a file that is unclear, side by side with their first rows, and a button for each."""
    shown: list[Block] = []
    buttons = []
    for place, reading in enumerate(record.understood.get("readings", [])):
        head, *rows = reading.get("rows") or [[]]
        frame = pd.DataFrame([list(map(_short, row)) for row in rows], columns=range(len(head)))
        columns: dict[int, str | Column] = dict(enumerate(map(_short, head)))
        title, summary = reading["label"], reading.get("summary", "")
        table = Table(f"reading-{place}", title, frame, columns, summary, width="half")
        shown.append(table if rows else Prose(summary, title, width="half"))
        buttons.append(Action(f"Use this: {title[0].lower()}{title[1:]}", {"do.read": reading["options"]}))
    return [*shown, Toolbar(buttons)] if shown else []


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
        show = formats.in_units(variable.unit, word=False) if name in data.numeric else None
        columns[name] = Column(_short(variable.label), show)
    more = len(shown) - len(columns.keys() & shown)
    return Table("rows", "The first rows, as understood", frame, columns, f"And {more:,} more columns." if more else "")


def lists(frames: Mapping[str, pd.DataFrame]) -> list[Block]:
    """Lists of regions, each under its title."""
    heads = {"region": "Id", "name": "Name", "reason": "Why"}
    return [
        Table(
            f"list-{place}",
            title,
            frame.head(_MOST_LISTED),
            {name: heads[name] for name in frame},
            f"These are the first {_MOST_LISTED:,}." if len(frame) > _MOST_LISTED else "",
        )
        for place, (title, frame) in enumerate(frames.items())
        if len(frame)
    ]


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
