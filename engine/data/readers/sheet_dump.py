"""Run as a script: reads a workbook from standard input, and prints its sheets as JSON with their cells as CSV.

A damaged workbook can make the parser ask for any amount of memory, or abort. Here that ends only this process.
"""

import contextlib
import csv
import io
import json
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"  # all the digits that a spreadsheet keeps
    return str(cell).replace("\r", "").replace("\x00", "")


def main(memory: int, most_cells: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        rows, width = (edge + 1 for edge in sheet.end or (-1, -1))
        cells = io.StringIO()
        if 0 < rows * width <= most_cells:
            writer = csv.writer(cells, lineterminator="\n", quoting=csv.QUOTE_ALL)
            writer.writerows(map(text, row) for row in sheet.to_python(skip_empty_area=False))
        hidden = about.visible != SheetVisibleEnum.Visible
        print(json.dumps({"name": about.name, "rows": rows, "width": width, "hidden": hidden, "csv": cells.getvalue()}))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
