"""Weighs the ways to tell a table's regions and times against the evidence, and asks where two stay close.

A way starts from what its columns look like: real codes count for more than a heading, and a heading for more than
bare text. It then loses for each row that it cannot place, for setting most rows aside, and for lumping together what
another way tells apart, as a state does its counties.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import listing
from ...limits import MAX_REGIONS
from ..spec import ReadOptions
from . import identifiers as ids
from .cells import is_text, sample
from .levels import INVALID, TOTAL, Areas
from .periods import TIME, Timing
from .reading import ReadError, Understood
from .table import Column, Table, count, groups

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
_CLOSE = 0.93

_VAGUE = r"region|area|place|location|geo|geography|name"
PLACE = (
    rf"{_VAGUE}|country|county|state|\w*district|municip\w+|munic[ií]pio|provinc\w+|city|town(ship)?|village|parish|zone|"
    r"ward|borough|kreis|gemeinde|comm?un[ea]|d[eé]partement|canton|prefecture|tract|neighbou?rhood|metro|"
    r"(local)?authority"
)
_PLACE_CODE = (
    rf"({PLACE}|unit)(id|code|cd|key|no|num\w*)\d*|iso\w*|zcta\w*|zip\w*|geoid\w*|ags|plz|insee|{ids.FIPS}|{ids.NUTS}"
)
_CODE = r"\w*(id|code|cd|key)\d?|[ck][oó]d(igo)?\w{0,4}"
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
    def label(self) -> str:
        return " and ".join(f"'{column.name}'" for column in self.areas.columns)

    @property
    def reading(self) -> dict[str, Any]:
        """As one of `Understood.readings`."""
        return {"label": f"The regions are in {self.label}", "options": {"id": [c.name for c in self.areas.columns]}}


@dataclass(frozen=True)
class Verdict:
    timing: Timing
    best: Way | None
    rival: Way | None = None
    """Another way that is about as good, and gives other regions."""
    finer: Way | None = None
    """A weaker way that would tell apart rows which `best` repeats."""


def weigh(table: Table, times: list[Timing], options: ReadOptions, names: Column | None, coded: bool) -> Verdict:
    """The best regions, with the first of `times` that they bear out."""
    table = table.without(times[-1].columns)
    if options.id:
        wanted = [options.id] if isinstance(options.id, str) else options.id
        ways = [Way(ids.given([table.named(name, "id") for name in wanted], table, names, coded), KNOWN)]
    else:
        ways = list(find_ways(table, names, coded))
    dates = [timing.columns[0] for timing in times[:-1] if timing.parts is not None]
    ways = [way for way in ways if options.id or not any(way.areas.columns[0] is column for column in dates)]
    summed = options.duplicates in ("sum", "mean")

    def judged(timing: Timing) -> Verdict:
        spent = {column.name for column in timing.columns}
        return _judge([way for way in ways if way.areas.columns[0].name not in spent], timing, summed)

    plain = judged(times[-1])
    for timing in times[:-1]:
        found = judged(timing)
        if found.best and timing.coarser:
            rows = found.best.areas.regions
            told, before = (count(groups(rows, each.codes(len(rows)))) for each in (timing, timing.coarser))
            is_unique = told >= 0.9 * len(rows)
            if told >= (1.2 if told == len(rows) else 1.5) * before and (
                is_unique or found.best is plain.best or found.best.weight >= KNOWN_NAME
            ):
                return found
    return plain


def ask(verdict: Verdict, table: Table, understood: Understood) -> Areas:
    """The verdict's areas, unless there are none or the user must choose."""
    best, rival = verdict.best, verdict.rival
    if not best:
        columns = listing(f"'{column.name}'" for column in table.columns)
        raise ReadError(f"no column looks like a region's id; set 'id' to one of {columns}.", "id")
    if rival:
        understood.readings = [best.reading, rival.reading]
        raise ReadError(
            f"either {best.label} ({best.areas.size:,} values) or {rival.label} ({rival.areas.size:,}) could name "
            "the regions; set 'id' to one of them.",
            "id",
        )
    return best.areas


def _judge(ways: list[Way], timing: Timing, summed: bool) -> Verdict:
    if not ways:
        return Verdict(timing, None)
    length = len(ways[0].areas.rows)
    times = timing.codes(length)
    # In a panel, a column that differs in every row numbers the rows and not the regions.
    ways = [way for way in ways if way.weight >= PLACE_CODE or count(times) == 1 or way.areas.size < length] or ways
    admitted = [way for way in ways if _is_admitted(way, ways)]

    def score(way: Way) -> float:
        parts = (other for other in admitted if _counts_against(other, way, summed) and _is_within(other, way))
        finest = max((other.areas.size for other in parts), default=way.areas.size)
        return way.weight * _explained(way.areas) * way.areas.size / max(finest, 1)

    scores = {way: score(way) for way in admitted}
    best, *others = sorted(admitted, key=lambda way: (scores[way], *_precedence(way.areas)), reverse=True)
    if count(groups(best.areas.regions, times)) < length and (both := _two_part_id(best, others, times)):
        return Verdict(timing, both)
    rivals = (other for other in others if scores[other] >= _CLOSE * scores[best] and not _is_same(best, other))
    finer = (other for other in ways if 0.6 * other.areas.size > best.areas.size > 1 and _is_within(other, best))
    return Verdict(timing, best, next(rivals, None), next(finer, None))


def _precedence(areas: Areas) -> tuple[int, int, bool]:
    """Among equals: counties, more regions, and codes with leading zeros, which a mere key does not have."""
    return areas.count("counties"), areas.size, any(id_.startswith("0") for id_ in areas.ids)


def _is_admitted(way: Way, ways: list[Way]) -> bool:
    """Bare text is more often a category, so it stands only where nothing better comes before it."""
    return way.weight > TEXT or not any(other.weight > TEXT for other in ways[: ways.index(way)] if other.areas.known)


def _explained(areas: Areas) -> float:
    levels = np.array(areas.levels)
    sizes = np.bincount(areas.rows)
    placed = sizes[levels != INVALID].sum() / len(areas.rows)
    usual = "counties" if "counties" in areas.levels else None
    kept = sizes[(levels == usual) if usual else ~np.isin(levels, (INVALID, TOTAL))].sum() / len(areas.rows)
    return float(placed * min(0.7 + kept, 1))


def _overlay(one: Way, other: Way) -> int:
    return count(groups(one.areas.regions, other.areas.regions))


def _is_within(part: Way, whole: Way) -> bool:
    """Whether each area of `part` lies in one of `whole`, give or take a name that two of them share."""
    return part.areas.size > whole.areas.size and _overlay(part, whole) <= 1.3 * count(part.areas.regions)


def _is_same(one: Way, other: Way) -> bool:
    return min(count(way.areas.regions) for way in (one, other)) >= 0.85 * _overlay(one, other)


def _counts_against(part: Way, whole: Way, summed: bool) -> bool:
    if whole.areas.count("counties"):  # rows of firms or towns are there to be added up, unless they have codes
        return part.areas.known or (part.weight >= PLACE_CODE and not summed)
    is_placed = part.weight >= PLACE_CODE or part.weight == PLACE_NAME
    return is_placed or not whole.areas.known or (whole.areas.size > 1 and not summed)


def _two_part_id(best: Way, others: list[Way], times: np.ndarray) -> Way | None:
    """Districts that are numbered or named within their state. A category would be in every state alike."""
    if best.areas.count("counties") or len(best.areas.columns) > 1:
        return None
    for other in others:
        if other.weight in (TEXT, WHOLE, CODE) or len(other.areas.columns) > 1:
            continue
        pairs = groups(best.areas.regions, other.areas.regions)
        is_sparse = count(pairs) < 0.9 * best.areas.size * other.areas.size
        alone = max(count(groups(way.areas.regions, times)) for way in (best, other))
        if is_sparse and alone < count(groups(pairs, times)) == len(times):
            wider, narrower = sorted((best, other), key=lambda way: (not way.areas.known, way.areas.size))
            return Way(ids.joined([*wider.areas.columns, *narrower.areas.columns]), PLACE_CODE)
    return None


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
            if way and set(way.areas.levels) - {TOTAL, INVALID}:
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
    heading, cells = column.key, [cell.removesuffix(".0") for cell in sample(column)]
    is_code_of_place = bool(re.fullmatch(_PLACE_CODE, heading))
    if re.fullmatch(f"{NO_PLACE}|{TIME}", heading) and not is_code_of_place and not ids.has_us_codes(column):
        return None
    if not is_code_of_place and len(column.cells.unique()) > 2 * MAX_REGIONS:
        return None
    is_code = bool(re.fullmatch(_CODE, heading))
    is_place = bool(re.fullmatch(rf"({PLACE})(name|label|title)?", heading)) or column is names
    if is_text(column):
        state = ids.state_column(table, column) if is_place or is_first else None
        areas = None if ids.has_us_codes(column) else (state and ids.from_names(column, state))
        areas = areas or (None if re.fullmatch(r"iso\w*|geo|nuts\w*", heading) else ids.from_names(column, None))
        areas = areas or ids.from_column(column, None if column is names else names)
        is_coded = ids.mostly(column, re.compile(r"(?=.*\d)[A-Z\d_.-]+|[A-Z]{2,3}").fullmatch)
        if areas.known:
            return Way(areas, KNOWN if is_coded and not areas.by_name else KNOWN_NAME)
        if is_coded and (is_code_of_place or is_place):
            return Way(areas, PLACE_CODE)
        if is_code or (is_coded and len(set(map(len, cells))) == 1 and len(cells[0]) > 3):
            return Way(areas, PLACE_CODE if is_code_of_place else CODE)
        return Way(areas, PLACE_NAME if is_place or is_code_of_place else TEXT)

    is_whole = 2 * sum(map(str.isdecimal, cells)) > len(cells) and not any("." in cell for cell in cells)
    is_named = is_code or is_code_of_place or (is_place and (is_first or not re.fullmatch(_VAGUE, heading)))
    could_be_fips = len(cells) > 4 and all(4 <= len(cell) <= 5 for cell in cells)
    is_padded = any(cell[0] == "0" and len(cell) > 1 for cell in cells)
    if not (is_code_of_place or is_code or (is_whole and (is_named or is_first or could_be_fips or is_padded))):
        return None
    if (
        could_be_fips
        and not (is_named or is_first or is_padded)
        and sum(int(c[-1] in "13579") for c in cells) < 0.8 * len(cells)
    ):
        return None
    areas = ids.state_codes(column, names) or ids.from_column(column, names)
    if areas.known:
        return Way(areas, KNOWN)
    numbers = {int(id_) for id_ in areas.ids if id_.isdecimal() and len(id_) < 10}
    counts_up = min(numbers, default=2) <= 1 and max(numbers) < 1.2 * len(numbers) + 1
    if is_named and not (heading == "area" and not counts_up and not is_padded):
        is_of_place = is_code_of_place or is_place
        return Way(areas, SERIAL if counts_up else PLACE_CODE if is_of_place else CODE)
    if is_padded:
        return Way(areas, PADDED)
    is_even = len(set(map(len, cells))) == 1 and len(cells[0]) > 3
    return Way(areas, DIGITS if is_even else WHOLE) if is_first else None
