"""Tables with a row for each time and a column for each region, as FRED gives them."""

import re
from dataclasses import replace
from os.path import commonprefix

import numpy as np
import pyarrow as pa

from .cells import is_text
from .identifiers import known_areas
from .limits import check_size
from .periods import Timing
from .reading import ReadError, Understood
from .table import Column, Table, count
from .ways import DIGITS
from .weighing import Verdict

ID = "column names"


def with_regions_down(
    table: Table, timing: Timing, verdict: Verdict, insist: bool, understood: Understood
) -> Table | None:
    """The table with a row for each region and time, if its columns are regions."""
    rest = table.without(timing.columns).columns
    series = [column for column in rest if not is_text(column) and not re.fullmatch(r"column\d+", column.key)]
    if insist and not series:
        raise ReadError("no column holds numbers, so none can be a region; set 'id' to a column.", "id")
    if len(series) < 2 - insist or not (timing.columns or insist):
        return None
    headers = [column.name for column in series]
    before, after = commonprefix(headers), commonprefix([header[::-1] for header in headers])[::-1]  # noqa: RUF071
    found = _known(headers, before, after)
    if not (found or insist):
        has_id = verdict.best and verdict.best.weight > DIGITS
        if has_id or len(series) < len(rest) or count(timing.codes(len(table))) < len(table):
            return None
        if max(len(before), len(after)) < 2:
            understood.readings = [{"label": "Each column is a region", "options": {"id": "columns"}}]
            if verdict.best:
                understood.readings.append(verdict.best.reading)
            raise ReadError(
                f"each row is a time, and no column names a region; if '{headers[0]}', '{headers[1]}' and so on are "
                "regions, set 'id' to \"columns\", and otherwise add a column of ids.",
                "id",
            )
    ids, variable = found or (headers, "")
    check_size(len(table) * len(series), len(table.columns) - len(series) + 2)
    understood.note(f"Took each column for a region, such as '{headers[0]}'.")
    again = np.tile(np.arange(len(table)), len(series))
    return replace(
        table,
        columns=[
            Column(ID, pa.array(ids).take(np.repeat(np.arange(len(series)), len(table)))),
            *(replace(column, cells=column.cells.take(again)) for column in table.without(series).columns),
            Column(variable or "value", pa.concat_arrays([column.cells for column in series])),
        ],
    )


def _known(headers: list[str], before: str, after: str) -> tuple[list[str], str] | None:
    """The headers as known areas, with the variable's name if they share one, as in MOUR or pop_Missouri."""
    before = re.sub(r"\d+$", "", before)  # a state's digits, in a county's code
    worded = re.sub(r"[^\W_]*$", "", before), re.sub(r"^[^\W_]*", "", after)
    for head, tail in dict.fromkeys([("", ""), worded, (before, ""), ("", after)]):
        ids = [header.removeprefix(head).removesuffix(tail) for header in headers]
        if len(set(ids)) == len(ids) and known_areas(Column(ID, pa.array(ids))):
            return ids, f"{head} {tail}".strip(" _,.:-")
    return None
