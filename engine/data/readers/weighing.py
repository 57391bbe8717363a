"""Weighs the ways to tell a table's regions and times against the evidence, and asks where two stay close.

A way starts from what its columns look like: real codes count for more than a heading, and a heading for more than
bare text. It then loses for each row that it cannot place, for setting most rows aside, and for lumping together what
another way tells apart, as a state does its counties.
"""

from dataclasses import dataclass

import numpy as np

from ...errors import listing
from ..spec import ReadOptions
from . import identifiers as ids
from .cells import is_text
from .levels import INVALID, TOTAL, Areas
from .periods import Timing
from .reading import ReadError, Understood
from .table import Column, Table, count, distinct, groups
from .ways import CODE, KNOWN, KNOWN_NAME, PLACE_CODE, TEXT, WHOLE, Way, find_ways

_CLOSE = 0.93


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
        return _judge(
            [way for way in ways if way.areas.columns[0].name not in spent],
            table.without(timing.columns),
            timing,
            summed,
        )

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


def _judge(ways: list[Way], table: Table, timing: Timing, summed: bool) -> Verdict:
    if not ways:
        return Verdict(timing, None)
    times = timing.codes(len(ways[0].areas.rows))
    # In a panel, a column whose values do not come back year after year numbers or measures the rows.
    lasting = [
        way for way in ways if way.is_of_places or count(groups(way.areas.regions, times)) > 1.2 * way.areas.size
    ]
    ways = lasting if lasting and count(times) > 1 else ways
    admitted = [way for way in ways if _is_admitted(way, ways)]

    def score(way: Way) -> float:
        parts = [other for other in admitted if _counts_against(other, way, summed) and _is_within(other, way)]
        if way.is_of_places and parts and _repeats_by_category(way, table, times):
            parts = [other for other in parts if other.is_of_places]
        finest = max((other.areas.size for other in parts), default=way.areas.size)
        return way.weight * _explained(way.areas) * way.areas.size / max(finest, 1)

    scores = {way: score(way) for way in admitted}
    best, *others = sorted(admitted, key=lambda way: (scores[way], *_precedence(way.areas)), reverse=True)
    if _repeats(best, times) and (both := _two_part_id(best, others, times)):
        return Verdict(timing, both)
    rivals = (other for other in others if scores[other] >= _CLOSE * scores[best] and not _is_same(best, other))
    finer = (other for other in ways if 0.6 * other.areas.size > best.areas.size > 1 and _is_within(other, best))
    return Verdict(timing, best, next(rivals, None), next(finer, None))


def _repeats(way: Way, times: np.ndarray) -> bool:
    """Whether a region has two rows at one time. Totals may share a code, as the Census Bureau's four regions do."""
    own = ~np.isin(way.areas.levels, (INVALID, TOTAL))[way.areas.rows]
    return bool(own.any()) and count(groups(way.areas.regions[own], times[own])) < own.sum()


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
    if part.is_of_places or not whole.is_of_places:
        return True
    return part.weight > WHOLE and whole.areas.size > 1 and not summed


def _repeats_by_category(way: Way, table: Table, times: np.ndarray) -> bool:
    """Whether words that the regions share, such as sectors, tell their rows apart. Then no finer id is needed."""
    labels = (distinct(column.cells)[0] for column in table.columns[:30] if is_text(column))
    shared = [codes for codes in labels if count(groups(way.areas.regions, codes)) > 1.9 * count(codes)]
    return count(groups(way.areas.regions, times, *shared)) == len(times)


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
