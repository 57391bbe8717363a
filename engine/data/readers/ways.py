"""The columns that could be a table's id, each with a weight for how much it looks like one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...limits import MAX_REGIONS
from . import identifiers as ids
from .cells import is_text, sample
from .levels import Areas
from .periods import TIME
from .table import Column, Table

KNOWN = 1.0  # real FIPS, NUTS or ISO codes
KNOWN_NAME = 0.9  # the names of real counties, states or countries
PLACE_CODE = 0.85  # headed like "district code"
CODE = 0.76  # headed like "id", or shaped like E06000001
PADDED = 0.73  # digits with leading zeros
SERIAL = 0.7  # headed as an id, but counting 1, 2, 3
PLACE_NAME = 0.65  # words headed like "town"
DIGITS = 0.6  # a first column of numbers of one length
TEXT = 0.5
WHOLE = 0.4  # a first column of whole numbers

_VAGUE = r"region|area|place|location|geo|geography|name"
PLACE = (
    rf"{_VAGUE}|country|county|state|\w*district|municip\w+|munic[ií]pio|provinc\w+|city|town(ship)?|village|parish|zone|"
    r"ward|borough|kreis|gemeinde|comm?un[ea]|d[eé]partement|canton|prefecture|tract|neighbou?rhood|metro|"
    r"(local)?authority"
)
_PLACE_CODE = (
    rf"({PLACE}|unit)(id|code|cd|key|no|num\w*)\d*|iso(a?[23n])?(code|numeric)?|"
    rf"zcta\w*|zip\w*|geoid\w*|ags|plz|insee|{ids.FIPS}|{ids.NUTS}"
)
_CODE = r"\w*(id|code|cd|key)\d?|[ck][oó]d(igo)?\w{0,4}"
_SAYS_CODE = re.compile(r"(?i:(^|[\W_])(id|cd|key)|code|^[ck][oó]d\w*)\W?\d?$|[a-z](ID|Id)$")
"""As `_CODE`, less words that merely end so, such as "Medicaid"."""
NO_PLACE = (
    r"\w*(industry|naics|sector|series|indicator|variable|attribute|measure|vector|item|linecode|product|agglvl|"
    r"uom|scalar|footnote|disclosure|status|flag|sex|race|party|type|category|description)\w*|(own|size)\w*|line|sic\w*|age\w{0,5}"
)


@dataclass(frozen=True, eq=False)
class Way:
    areas: Areas
    weight: float
    """How likely such columns are to be the id, before the rows are looked at."""

    @property
    def is_of_places(self) -> bool:
        """Whether the heading or the cells say that these are places."""
        return self.weight >= PLACE_CODE or self.weight == PLACE_NAME

    @property
    def label(self) -> str:
        return " and ".join(f"'{column.name}'" for column in self.areas.columns)

    @property
    def reading(self) -> dict[str, Any]:
        """As one of `Understood.readings`."""
        return {"label": f"The regions are in {self.label}", "options": {"id": [c.name for c in self.areas.columns]}}


def find_ways(table: Table, names: Column | None, coded: bool = True) -> Iterator[Way]:
    """Every column, or set of columns, that could be the id."""
    columns = [column for column in table.columns if sample(column)]
    parted = list(_in_parts(Table(columns), names))
    yield from (Way(areas, KNOWN) for areas in parted)
    spent = {column.name for areas in parted for column in areas.columns[1:]}
    leading = next((column for column in columns if not re.fullmatch(TIME, column.key)), None)
    for place, column in enumerate(columns):
        is_headed = re.fullmatch(_PLACE_CODE, column.key) or column is names
        if column.name not in spent and (place < 30 or is_headed):
            way = _way(column, table, names, column is leading or (place < 3 and column.key.startswith("column")))
            if way and way.areas.size:
                yield way if coded or not way.areas.count("countries") else Way(way.areas, min(way.weight, CODE))


def _in_parts(table: Table, names: Column | None) -> Iterator[Areas]:
    def first(pattern: str, digits: int) -> Column | None:
        return next((c for c in table.columns if re.fullmatch(pattern, c.key) and ids.small_codes(c, digits)), None)

    state = first(ids.STATE_CODE, 2)
    state = ids.state_column(Table([state]) if state else table)
    county = first(ids.COUNTY_CODE, 3)
    start = [state, county] if state and county else list(filter(None, [first(f"{ids.FIPS}|{ids.COUNTY_CODE}", 5)]))
    tract = table.find(ids.TRACT)
    if start and tract and ids.mostly(tract, re.compile(r"\d{1,6}(\.\d+)?").fullmatch):
        yield ids.from_parts([*start, tract, *filter(None, [first(ids.BLOCK, 4)])], names)
    elif state and (town := first(ids.TOWN, 5)):
        yield ids.from_parts([state, town], names)
    elif len(start) == 2:
        areas = ids.from_parts(start, names)
        counties = [id_ for id_, level in zip(areas.ids, areas.levels, strict=True) if level == "counties"]
        if any(id_[:2].zfill(3) != id_[2:] for id_ in counties) or len(counties) == 1:  # not a state by name and code
            yield areas


def _way(column: Column, table: Table, names: Column | None, is_first: bool) -> Way | None:
    if not re.fullmatch(_PLACE_CODE, column.key):
        is_other = re.fullmatch(f"{NO_PLACE}|{TIME}", column.key) and not ids.has_us_codes(column)
        if is_other or len(column.cells.unique()) > 2 * MAX_REGIONS:
            return None
    return _of_text(column, table, names, is_first) if is_text(column) else _of_numbers(column, names, is_first)


def _is_place(column: Column, names: Column | None) -> bool:
    return column is names or bool(re.fullmatch(rf"({PLACE})(name|label|title)?", column.key))


def _of_text(column: Column, table: Table, names: Column | None, is_first: bool) -> Way:
    is_code_of_place = bool(re.fullmatch(_PLACE_CODE, column.key))
    is_place = is_code_of_place or _is_place(column, names)
    areas = None
    if not (ids.has_us_codes(column) or re.fullmatch(r"iso\w*|geo|nuts\w*", column.key)):
        state = ids.state_column(table, column) if is_place or is_first else None
        areas = (state and ids.from_names(column, state)) or ids.from_names(column, None)
    areas = areas or ids.from_column(column, None if column is names else names)
    is_coded = ids.mostly(column, re.compile(r"(?=.*\d)[A-Z\d_.-]+|[A-Z]{2,3}").fullmatch)
    if areas.known:
        return Way(areas, KNOWN if is_coded and not areas.by_name else KNOWN_NAME)
    is_code = bool(re.fullmatch(_CODE, column.key))
    if (is_coded and is_place) or (is_code and is_code_of_place):
        return Way(areas, PLACE_CODE)
    if is_code or (is_coded and _are_even(sample(column))):
        return Way(areas, CODE)
    return Way(areas, PLACE_NAME if is_place else TEXT)


def _of_numbers(column: Column, names: Column | None, is_first: bool) -> Way | None:
    """None for what is measured or counted."""
    cells = [cell.removesuffix(".0") for cell in sample(column)]
    is_padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
    is_odd = len(cells) > 4 and ids.mostly(column, re.compile(r"\d{3,4}[13579]").fullmatch)  # as county codes are
    is_place = bool(re.fullmatch(_PLACE_CODE, column.key)) or (
        _is_place(column, names) and (is_first or is_padded or not re.fullmatch(_VAGUE, column.key))
    )
    is_code = bool(re.fullmatch(_CODE, column.key))
    if not (is_place or is_code or is_first or is_padded or is_odd):
        return None
    areas = ids.state_codes(column, names) or ids.from_column(column, names)
    if areas.known:
        return Way(areas, KNOWN)
    is_said = bool(_SAYS_CODE.search(column.name))
    if not is_said and any("." in cell for cell in cells):
        return None
    numbers = {int(id_) for id_ in areas.ids if id_.isdecimal() and len(id_) < 10}
    if (is_place or is_code) and min(numbers, default=2) <= 1 and max(numbers) < 1.2 * len(numbers) + 1:
        return Way(areas, SERIAL)
    if is_place and (is_padded or column.key != "area"):
        return Way(areas, PLACE_CODE)
    if is_code and (is_said or is_padded or (is_first and _are_even(cells))):
        return Way(areas, CODE)
    if is_padded:
        return Way(areas, PADDED)
    return Way(areas, DIGITS if _are_even(cells) else WHOLE) if is_first else None


def _are_even(cells: list[str]) -> bool:
    return len(set(map(len, cells))) == 1 and len(cells[0]) > 3
