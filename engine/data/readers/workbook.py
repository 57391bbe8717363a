"""From an Excel or OpenDocument workbook to the Grid of one sheet."""

import json
import re
import subprocess
import sys
from pathlib import Path

from ...errors import listing, suggestion
from .delimited import split
from .limits import MAX_CELLS, check_size
from .reading import ReadError, Understood
from .table import Grid

_DOCUMENTATION = re.compile(r"read ?me|notes?\b|documentation|descriptions?|metadata|contents|summary|structure", re.I)


def read_sheet(data: bytes, wanted: str | None, understood: Understood) -> Grid:
    """The sheet asked for, by name or by number from 1, or else the first that is among the largest."""
    sheets = {sheet["name"]: sheet for sheet in _dump(data)}
    understood.sheets = list(sheets)
    sizes = {name: sheet["rows"] * sheet["width"] for name, sheet in sheets.items() if sheet["rows"]}
    if not sizes:
        raise ReadError("every sheet is empty; save the table again.")
    if wanted:
        choices = {str(place): name for place, name in enumerate(sheets, 1)}
        choices |= {name.strip().casefold(): name for name in sheets}
        if (name := choices.get(wanted.strip().casefold())) is None:
            raise ReadError(f"there is no sheet '{wanted}'; {suggestion(wanted, sheets)}", "sheet")
    else:
        likely = [name for name in sizes if not sheets[name]["hidden"] and not _DOCUMENTATION.search(name)] or [*sizes]
        largest = max(sizes[name] for name in likely)
        name = next(name for name in likely if sizes[name] >= largest / 2)
        if others := [f"'{other}'" for other in sizes if other != name]:
            understood.note(f"Read the sheet '{name}' and not {listing(others)}; 'sheet' chooses another.")
    understood.sheet = name
    if name not in sizes:
        raise ReadError(f"the sheet '{name}' is empty; choose another.", "sheet")
    sheet = sheets[name]
    check_size(sheet["rows"], sheet["width"])
    return Grid(split(sheet["csv"].encode(), ",", sheet["width"], trusted=True).columns)


def _dump(data: bytes) -> list[dict]:
    megabytes = len(data) / 1e6
    memory = int(min(600 + 100 * megabytes, 6000) * 1e6)
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheet_dump.py")), str(memory), str(MAX_CELLS)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, check=True, timeout=30 + 5 * megabytes)
    except subprocess.SubprocessError:
        raise ReadError(
            "the workbook is damaged, locked with a password or too large to open; save the sheet as CSV."
        ) from None
    return [json.loads(line) for line in done.stdout.splitlines()]
