"""Labels that stand only on the first row of their group, as merged cells and pivot tables leave them."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ...errors import listing
from .identifiers import FIPS, STATE, STATE_CODE
from .periods import TIME
from .reading import Understood
from .table import Column, Table, count, distinct, flags, groups
from .ways import PLACE

_OF_A_GROUP = rf"({PLACE})(name|code|id)?|{STATE}|{STATE_CODE}|{FIPS}|{TIME}|geoid|code|id"
_MOST_LEVELS = 4


def filled_down(table: Table, understood: Understood) -> Table:
    """Repeats each label down its group, in the leading columns of places or years that are mostly blank.

    A group must be told apart by the first full column, which a column that merely has gaps need not be.
    """
    sparse: list[tuple[Column, np.ndarray]] = []
    for column in table.columns[: _MOST_LEVELS + 1]:
        written = flags(pc.not_equal(column.cells, ""))
        if written.mean() > 0.6:
            break
        if not (written[0] and re.fullmatch(_OF_A_GROUP, column.key)):
            return table
        sparse.append((column, np.maximum.accumulate(np.where(written, np.arange(len(table)), 0))))
    else:
        return table
    if not sparse:
        return table
    filled = [replace(label, cells=label.cells.take(rows)) for label, rows in sparse]
    if count(groups(*(distinct(part.cells)[0] for part in [*filled, column]))) < len(table):
        return table
    names = listing(f"'{label.name}'" for label in filled)
    understood.note(f"Took each blank in {names} to repeat the cell above it.")
    return replace(table, columns=[*filled, *table.columns[len(filled) :]])
