"""Tables for spreadsheets. Text stays text: a name such as =1+1 never becomes a formula."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..errors import UserError
from ..result import plain

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_EXCEL_ROWS = 1_048_575


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs. Text that would run as a formula starts with an apostrophe."""
    guarded = table.rename(columns=_guarded)
    for column in guarded.select_dtypes(exclude=["number", "bool"]):
        guarded[column] = guarded[column].astype(object).map(_guarded)
    return guarded.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def to_excel(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with a sheet for each table."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if too_long := [name for name, table in tables.items() if len(table) > _EXCEL_ROWS]:
        raise UserError(f"The table '{too_long[0]}' has more rows than Excel holds; take the CSV files instead.")
    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str | list | dict):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        text.data_type = "s"
        return text

    for name, table in tables.items():
        sheet = book.create_sheet(re.sub(r"[^\w ]", "_", name)[:31])
        sheet.freeze_panes = "A2"
        for row in [list(table.columns), *table.astype(object).to_numpy().tolist()]:
            sheet.append([cell(sheet, value) for value in plain(row)])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _guarded(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
