"""Tables of pairs of regions: migration, commuting, trade or adjacency."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from ...errors import counted, listing
from ..spec import ReadOptions
from . import identifiers
from .cells import Style, is_text, parse, sample
from .headers import unused, variable_name
from .levels import INVALID, Areas
from .periods import Timing, timings
from .reading import Understood
from .table import Column, Table, count, groups
from .ways import PLACE_CODE
from .weighing import Verdict, weigh

_SIDES = (
    r"origins?|orig|from|residence|res|home|source|src|focal|exporter|reporter|previous|prior|o|h|y1",
    r"destinations?|dest|dst|to|into|workplace|work|wrk|target|neighbou?r(?:s|ing)?|adjacent|adj|importer|partner|"
    r"current|d|w|y2",
)
_WEAK_SIDES = (r"i|a|x|1", r"j|b|y|2")
_STUCK = re.compile(r"(origin|dest(?:ination)?|neighbou?r|residence|workplace)")
_CODES = rf"{identifiers.STATE_CODE}|{identifiers.FIPS}|\w*(code|id)"


@dataclass(frozen=True)
class Pairs:
    frame: pd.DataFrame
    """Text columns `origin` and `destination`, and a column of floats for each figure. A pair may come twice."""
    notes: tuple[str, ...] = ()


Ends = tuple[Areas, Areas]


def find_ends(table: Table, verdict: Verdict | None = None) -> Ends | None:
    """The origins and destinations, if two sets of columns draw on the same regions and the rows cross them."""
    best = verdict.best if verdict else None
    times = (verdict.timing if verdict else Timing([])).codes(len(table))
    for first, second, is_worded in _splits(table):
        # Regions that stand apart from both ends make these mere facts about them, such as a main destination.
        if best and not _is_among(best.areas.columns, [*first, *second]):
            is_unique = count(groups(best.areas.regions, times)) == len(table)
            if best.weight >= PLACE_CODE and (is_unique or not is_worded):
                continue
            if is_unique and not is_worded and not any(map(is_text, [*first, *second])):  # figures, as x and y are
                continue
        origins, destinations = _areas(first), _areas(second)
        if not (origins and destinations):
            continue
        one, other = set(origins.ids), set(destinations.ids)
        shared = len(one & other) / min(len(one), len(other))
        crossed = count(groups(origins.regions, destinations.regions))
        if is_worded and (shared > 0.3 or (origins.known and destinations.known)):
            return origins, destinations
        if shared > 0.5 and crossed > 1.3 * max(origins.size, destinations.size) and min(len(one), len(other)) > 2:
            return origins, destinations
    return None


def _is_among(columns: list[Column], others: list[Column]) -> bool:
    return any(column.cells is other.cells for column in columns for other in others)


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{2})(?=[12]$)", " ", name).lower()
    return " ".join(re.findall(r"[^\W_]+", _STUCK.sub(r" \1 ", spaced)))


def _splits(table: Table) -> Iterator[tuple[list[Column], list[Column], bool]]:
    """Ways to part the columns into the two ends, and whether the headings of both say which end they are."""
    columns = table.columns[:40]
    for sides in (_SIDES, _WEAK_SIDES):
        marks = [re.compile(rf"\b(?:{side})\b") for side in sides]
        ends: list[list[Column]] = [[], [], []]
        for column in columns:
            words = _words(column.name)
            side = next((side for side, mark in enumerate(marks) if mark.search(words)), 2)
            ends[side].append(column if side == 2 else _unmarked(column, marks[side].sub("", words)))
        first, second, neither = ends
        if first and second:
            yield first, second, sides is _SIDES
        elif first or second:
            yield first or neither, second or neither, False
    values = [(column, set(column.cells[:5000].unique().to_pylist())) for column in columns[:6] if _is_id_like(column)]
    for (one, held), (other, also) in combinations(values, 2):
        if len(held & also) > min(len(held), len(also)) / 2:
            yield [_unmarked(one, "")], [_unmarked(other, "")], False


def _unmarked(column: Column, words: str) -> Column:
    """The column under the heading that it would have in a plain table. `label` keeps its own."""
    known = re.findall(r"state|county|country|fips|geoid|code|name|tract|zip|iso|\bid\b", words)
    rest = " ".join(known) if known and not re.search(r"workers|flow|number", words) else words.strip()
    return replace(column, name=rest or "id", label=column.name)


def _is_id_like(column: Column) -> bool:
    return is_text(column) or all(len(cell) > 3 and cell.isdecimal() for cell in sample(column))


def _areas(columns: list[Column]) -> Areas | None:
    if len(columns) == 1 and identifiers.mostly(columns[0], re.compile(r"-?\d*\.\d*[1-9]\d*").fullmatch):
        return None  # measured
    table = Table(columns)
    names = identifiers.name_column(table, ReadOptions())
    best = weigh(table, timings(table, "none"), ReadOptions(), names, True).best
    if best and best.weight < PLACE_CODE and len(columns) == 1 and not is_text(columns[0]):
        return best.areas if best.areas.columns[0].key == "id" or re.fullmatch(_CODES, columns[0].key) else None
    return best.areas if best else None


def given_ends(table: Table, wanted: list[str]) -> Ends:
    """The first half of the named columns give the origin, and the second the destination."""
    columns = [table.named(name, "id") for name in wanted]
    halves = columns[: len(columns) // 2], columns[len(columns) // 2 :]
    origins, destinations = (
        identifiers.given([_unmarked(c, _words(c.name)) for c in half], Table([]), None, True) for half in halves
    )
    return origins, destinations


def leading_ends(table: Table) -> Ends | None:
    """The first two columns that could be ids, for a file that is known to hold pairs."""
    whole = [c for c in table.columns if is_text(c) or all(re.fullmatch(r"\d+(\.0)?", cell) for cell in sample(c))]
    return given_ends(table, [column.name for column in whole[:2]]) if len(whole) > 1 else None


def describe(ends: Ends) -> str:
    origin, destination = (listing(f"'{c.label or c.name}'" for c in areas.columns) for areas in ends)
    return f"from {origin} to {destination}"


def to_pairs(table: Table, ends: Ends, style: Style, understood: Understood) -> Pairs:
    origins, destinations = (np.array(areas.ids, object)[areas.rows] for areas in ends)
    usable = np.logical_and(*((np.array(areas.levels) != INVALID)[areas.rows] for areas in ends))
    frame = pd.DataFrame({"origin": origins, "destination": destinations}, dtype="str")
    time = timings(table, None)[-1]
    for column in table.without(time.columns).columns:
        if not (_is_among([column], [*ends[0].columns, *ends[1].columns]) or is_text(column)):
            is_code = re.fullmatch(_CODES, column.key) or any(re.fullmatch(r"0\d+", cell) for cell in sample(column))
            if not is_code:
                values = parse(column.cells, style, column.name).values
                frame[unused(variable_name(column.name), frame.columns)] = values
    understood.note(f"Took the rows for pairs of regions, {describe(ends)}.")
    if not usable.all():
        understood.note(f"Left out {counted(int((~usable).sum()), 'row')} with no usable id at one end.")
    if time.years is not None and len(years := np.unique(time.years[usable])) > 1:
        understood.note(f"The pairs of all {len(years)} years in '{time.columns[0].name}' are taken together.")
    return Pairs(frame[usable].reset_index(drop=True), tuple(understood.notes))
