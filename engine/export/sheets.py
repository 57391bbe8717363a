"""Tables for spreadsheets. Text stays text: a name such as =1+1 never becomes a formula."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from ..errors import UserError
from ..result import plain

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_EXCEL_ROWS = 1_048_575


@dataclass(frozen=True)
class Cell:
    value: Any
    style: Literal["text", "head", "title"] = "text"
    format: str = ""
    """An Excel number format."""
    lines: int = 0
    """If not zero, the text runs across the whole sheet, on this many lines."""


@dataclass(frozen=True)
class Sheet:
    """`rows` hold Cells or bare values. `widths` are in characters."""

    name: str
    rows: Sequence[Sequence[Any]]
    widths: Sequence[float]
    has_header: bool = False


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs. Text that would run as a formula starts with an apostrophe."""
    guarded = table.rename(columns=_guarded)
    for column in guarded.select_dtypes(exclude=["number", "bool"]):
        guarded[column] = guarded[column].astype(object).map(_guarded)
    return guarded.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def to_excel(tables: Mapping[str, pd.DataFrame], first: Sequence[Sheet] = ()) -> bytes:
    """A workbook with the `first` sheets, and then a sheet for each table."""
    from openpyxl import Workbook

    if too_long := [name for name, table in tables.items() if len(table) > _EXCEL_ROWS]:
        raise UserError(f"The table '{too_long[0]}' has more rows than Excel holds; take the CSV files instead.")
    book = Workbook(write_only=True)
    names = [_sheet_name(name) for name in tables]
    for sheet in first:
        # Excel ignores case in names, and a table keeps its own.
        is_taken = _sheet_name(sheet.name).lower() in map(str.lower, names)
        _write(book.create_sheet(_sheet_name(sheet.name + " page" * is_taken)), sheet)
    for name, table in zip(names, tables.values(), strict=True):
        _write(book.create_sheet(name), _whole(name, table))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _sheet_name(name: str) -> str:
    return re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "", name)[:31].strip()


def _whole(name: str, table: pd.DataFrame) -> Sheet:
    body = plain(table.astype(object).to_numpy().tolist())
    texts = [
        [head, *(row[place] for row in body[:200] if isinstance(row[place], str))] for place, head in enumerate(table)
    ]
    widths = [min(max(10, *(len(str(text)) for text in column)) + 3, 100) for column in texts]
    return Sheet(name, [[Cell(head, "head") for head in table], *body], widths, has_header=True)


def _write(target: Any, sheet: Sheet) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    fonts = {"title": Font(name="Calibri", size=16, bold=True), "head": Font(name="Calibri", size=11, bold=True)}
    wrapped, wash = Alignment(wrap_text=True, vertical="top"), PatternFill("solid", fgColor="E9F1F7")

    def written(cell: Any, row: int) -> Any:
        if not isinstance(cell, Cell | str | list | dict):
            return cell
        cell = cell if isinstance(cell, Cell) else Cell(cell)
        is_text = isinstance(cell.value, str | list | dict)
        made = WriteOnlyCell(target, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(cell.value)) if is_text else cell.value)
        if is_text:
            made.data_type = "s"
        if cell.format:
            made.number_format = cell.format
        if cell.style in fonts:
            made.font = fonts[cell.style]
        if cell.style == "head":
            made.fill = wash
        if cell.lines or cell.style == "head":
            made.alignment = wrapped
        if cell.lines:
            target.merged_cells.add(f"A{row}:{get_column_letter(len(sheet.widths))}{row}")
            target.row_dimensions[row].height = cell.lines * (24 if cell.style == "title" else 16)
        return made

    for place, width in enumerate(sheet.widths, 1):
        target.column_dimensions[get_column_letter(place)].width = width
    target.freeze_panes = "A2" if sheet.has_header else None
    target.sheet_view.showGridLines = sheet.has_header
    target.sheet_properties.pageSetUpPr.fitToPage, target.page_setup.fitToHeight = True, 0
    for number, row in enumerate(sheet.rows, 1):
        target.append([written(cell, number) for cell in row])


def _guarded(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
