"""Finds the columns that say which region a row is, and what it is called."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from ...errors import counted, listing
from ...limits import MAX_REGIONS
from ..spec import ReadOptions
from .cells import is_mark, is_number
from .levels import INVALID, TOTAL, Areas, is_serial, like_county_codes, nuts_areas, plain_areas, us_areas, us_code
from .place_names import county_codes_of, only_state, state_code
from .reading import ReadError, Understood
from .table import Column, Table, groups

STATE = r"state|st|stabr|stabbr|stusps|stusab|usps|postal(code)?|(state|st)(name|abbr\w*|abv|abr|postal\w*|alpha|po)"
_STATE_CODE = r"(fips)?(state|st)(fips?|fp|ansi|a)?(code|cd|id|num\w*)?\d{0,2}|sfips|fipstate"
_COUNTY_CODE = r"(fips)?(county|cnty|cty|co)(fips?|fp|ansi|a)?(code|cd|id|num\w*)?\d{0,2}|cfips|fips(code)?"
_FIPS = r"\w*fips\w*|geoid\w{0,2}|stcou\w*|stcnty|stcty|(county|cnty|cty)(code|id)|cbsa\w{0,4}|(msa|metro)(code|id)?"
_NOT_FIPS = r"\w*(zip|zcta|postal|tract|plz|ags|insee)\w*"
_NUTS = r"geo|geocodes?|nuts\d?(id|code)?\d{0,4}|refarea"
_ID = (
    r"id\d?|(region|area|geo|unit|place|district|country|zone|tract|zip)(id|code)|code|iso(a?[23])?(code)?|zcta\w*|zip"
)
_PLACE = r"region|area|country|county|place|district|unit|municipality|province|city|geography|location|name"
_NAMES = (
    r"name",
    r"(area|geo|geographic(area)?|county|cty|cnty|region|nuts|place|country|location)(name|labels?|title)\w*",
    r"name(latn|lsad)|geopoliticalentity\w*|geodisplaylabel|geographicarea|geography",
    r"county|parish|countyequivalent|area",
)


def find_areas(
    table: Table, options: ReadOptions, understood: Understood, coded: bool, periods: int
) -> tuple[Areas, Column | None]:
    """The regions, and the column of their names. Without `coded`, a named column of names is kept as it is."""
    names = _name_column(table, options)
    if options.id:
        wanted = [options.id] if isinstance(options.id, str) else options.id
        areas = _given([table.named(name, "id") for name in wanted], table, names, coded)
    else:
        areas = _inferred(table, names, periods)
    understood.id = [column.name for column in areas.columns]
    for note in areas.notes:
        understood.note(note)
    if areas.by_name:
        names = names or areas.columns[0]
    understood.names = names.name if names else None
    return areas, names


def area_names(rows: np.ndarray, names: Column | None) -> list[str]:
    """A name for each distinct area, from its first row."""
    first = np.unique(rows, return_index=True)[1]
    return names.cells.take(first).to_pylist() if names else [""] * len(first)


def is_text(column: Column) -> bool:
    cells = [cell for cell in _sample(column) if not is_mark(cell)]
    return sum(map(is_number, cells)) < len(cells) / 2


def _sample(column: Column, size: int = 60) -> list[str]:
    places = np.unique(np.linspace(0, len(column.cells) - 1, size).astype(int))
    return [cell for cell in column.cells.take(places).to_pylist() if cell]


def _distinct(*columns: Column) -> tuple[np.ndarray, list[list[str]]]:
    """Each row's place among the distinct combinations, and each column's part of those."""
    rows = groups(*(column.cells.dictionary_encode().indices.to_numpy() for column in columns))
    first = pa.array(np.unique(rows, return_index=True)[1])
    if len(first) > 2 * MAX_REGIONS:
        raise ReadError(
            f"'{columns[0].name}' has {len(first):,} ids and the limit is {MAX_REGIONS:,} regions; "
            "keep the part you need, or set 'id' to another column.",
            "id",
        )
    return rows, [column.cells.take(first).to_pylist() for column in columns]


def _name_column(table: Table, options: ReadOptions) -> Column | None:
    if options.names:
        return None if options.names == "none" else table.named(options.names, "names")
    for pattern in _NAMES:
        for column in table.columns:
            if re.fullmatch(pattern, column.key) and is_text(column) and not _has_us_codes(column):
                return column
    return None


def _mostly(column: Column, holds: Callable[[str], object]) -> bool:
    cells = _sample(column)
    return sum(bool(holds(cell)) for cell in cells) > 0.7 * len(cells)


def _has_us_codes(column: Column) -> bool:
    """Whether the cells are codes that name their own kind, such as 0500000US29019."""
    return _mostly(column, lambda cell: len(cell) > 7 and not is_number(cell) and us_code(cell)[0].isdigit())


def _small_codes(column: Column, digits: int) -> bool:
    return _mostly(column, re.compile(rf"\d{{1,{digits}}}([.,]0+)?").fullmatch)


def _are_states(column: Column) -> bool:
    return _mostly(column, lambda cell: state_code(us_code(cell)[0]) or cell in ("0", "00"))


def _from_column(column: Column, names: Column | None) -> Areas:
    # A metro area may have the same code as a county, so a name can tell two areas apart.
    rows, (texts, *labels) = _distinct(column, *filter(None, [names]))
    titles = labels[0] if labels else [""] * len(texts)
    if _is_fips(column, texts):
        ids, levels = us_areas(texts, titles, metros=bool(re.search("cbsa|msa|metro", column.key)))
        if set(levels) <= {"states", TOTAL, INVALID} and TOTAL in levels and not _like_state_codes(texts):
            ids, levels = plain_areas(texts)
    else:
        ids, levels = (re.fullmatch(_NUTS, column.key) and nuts_areas(texts)) or plain_areas(texts)
    return Areas(rows, ids, levels, [column])


def _is_fips(column: Column, texts: list[str]) -> bool:
    if _has_us_codes(column):
        return True
    some = texts[:2000]
    if re.fullmatch(_NOT_FIPS, column.key) or 2 * sum(us_code(text)[1] == INVALID for text in some) >= len(some):
        return False
    return not is_serial(texts) and bool(re.fullmatch(_FIPS, column.key) or like_county_codes(texts))


def _like_state_codes(texts: list[str]) -> bool:
    """False for codes such as 1, 2, 3... or a county's three digits, whatever their heading says."""
    codes = [code for code, level in map(us_code, texts) if level != INVALID]
    return all(len(code) > 3 or state_code(code.zfill(2)) or not int(code or 0) for code in codes if code.isdigit())


def _from_codes(state: Column, county: Column, names: Column | None) -> Areas:
    rows, (states, counties) = _distinct(state, county)
    texts = []
    for first, second in zip(states, counties, strict=True):
        head, tail = us_code(first)[0], us_code(second or "0")[0]
        head = head if head.isdigit() else state_code(head) or head
        texts.append(
            head.zfill(2) + tail.zfill(3) if head.isdigit() and tail.isdigit() else f"{first} {second}".strip()
        )
    return Areas(rows, *us_areas(texts, area_names(rows, names)), [state, county])


def _from_names(county: Column, state: Column | None) -> Areas | None:
    """None unless most of the names are of US counties or states."""
    if not is_text(county):
        return None
    rows, parts = _distinct(county, *filter(None, [state]))
    if len(parts[0]) > 20_000:
        return None
    guess = only_state(parts[0]) if not state and re.search("county|parish|cnty", county.key) else None
    places = list(zip(parts[0], parts[1] if state else [guess] * len(parts[0]), strict=True))
    codes, unsure = county_codes_of(places)
    texts = [", ".join(filter(None, place)) for place in places]
    if sum(map(bool, codes)) < 0.6 * len(codes) or set(codes) <= {None, "00000"}:
        return None
    ids, levels = us_areas([code or "" for code in codes], [""] * len(codes))
    usual = "counties" if "counties" in levels else "states"
    unknown = [place for place, code in enumerate(codes) if not code and places[place][0]]
    for place in unknown:
        ids[place], levels[place] = texts[place], usual
    notes = [f"Took the counties to be in {guess}, the only state that has them."] if guess else []
    if unknown:
        shown = listing((f"'{texts[place][:60]}'" for place in unknown), 20)
        notes.append(f"Found no FIPS code for {counted(len(unknown), 'name')}, so the name is the id: {shown}.")
    if unsure:
        notes.append(f"Took {listing(unsure)} for the county; write 'city' after a name to mean the city.")
    return Areas(rows, ids, levels, [county, *filter(None, [state])], by_name=True, notes=tuple(notes))


def _state_column(table: Table, other: Column) -> Column | None:
    found = [column for column in table.columns if re.fullmatch(f"{STATE}|{_STATE_CODE}", column.key)]
    return next((column for column in found if column.name != other.name and _are_states(column)), None)


def _given(columns: list[Column], table: Table, names: Column | None, coded: bool) -> Areas:
    if len(columns) == 1:
        (column,) = columns
        state = _state_column(table, column)
        if coded and state and re.fullmatch(_COUNTY_CODE, column.key) and _small_codes(column, 3):
            return _from_codes(state, column, names)
        named = coded and ((state and _from_names(column, state)) or _from_names(column, None))
        return named or _state_codes(column, coded) or _from_column(column, names)
    if len(columns) == 2:
        county, state = columns if re.fullmatch(f"{STATE}|{_STATE_CODE}", columns[1].key) else columns[::-1]
        if _small_codes(county, 3) and _are_states(state):
            return _from_codes(state, county, names)
        if areas := _from_names(county, state) or _from_names(state, county):
            return areas
    rows, parts = _distinct(*columns)
    return Areas(rows, *plain_areas(["-".join(cells).strip("-") for cells in zip(*parts, strict=True)]), columns)


def _state_codes(column: Column, coded: bool = True) -> Areas | None:
    if not (coded and re.fullmatch(_STATE_CODE, column.key) and _small_codes(column, 2)):
        return None
    rows, (texts,) = _distinct(column)
    return Areas(rows, *us_areas(texts, [""] * len(texts)), [column]) if _like_state_codes(texts) else None


def _candidates(table: Table, names: Column | None) -> Iterator[list[Areas | None]]:
    """Ways to tell the regions, in groups from the surest down."""
    columns = [column for column in table.columns if _sample(column)]

    def matching(pattern: str) -> list[Column]:
        return [column for column in columns if re.fullmatch(pattern, column.key)][:5]

    states = [column for column in matching(_STATE_CODE) if _small_codes(column, 2)] or matching(STATE)
    counties = [column for column in matching(_COUNTY_CODE) if _small_codes(column, 3)]
    pairs = [(state, county) for state in states[:1] if _are_states(state) for county in counties]
    whole = [column for column in matching(_FIPS) if not (pairs and _small_codes(column, 3))]
    marked = [column for column in columns[:30] if _has_us_codes(column)]
    yield [
        *(_from_column(column, names) for column in whole),
        *(_from_codes(state, county, names) for state, county in pairs),
        *(_from_column(column, names) for column in marked),
    ]
    # A column of numbers called "area" or "region" is a variable, unless it comes first.
    vague = [column for column in matching(_PLACE) if is_text(column) or column is columns[0] or column.key == "county"]
    yield [_from_column(column, names) for column in [*matching(_NUTS), *matching(_ID), *vague] if column is not names]
    places = [*filter(None, [names]), *(column for column in columns[:2] if column is not names)]
    with_state = [_from_names(column, state) for column in places[:1] if (state := _state_column(table, column))]
    yield with_state + [_from_names(column, None) for column in places]
    yield [_state_codes(column) or _from_names(column, None) for column in states]
    yield [_from_column(column, names) for column in _last_resorts(columns, names)]


def _last_resorts(columns: list[Column], names: Column | None) -> list[Column]:
    """A first column of codes, the names, any text, and then a first column of whole numbers."""
    leading = next((column for column in columns if not re.fullmatch(r"column\d+|years?|time|date", column.key)), None)
    digits = [cell.removesuffix(".0") for cell in _sample(leading)] if leading else [""]
    is_whole = all(cell.isdecimal() for cell in digits)
    is_code = is_whole and (
        any(cell[0] == "0" for cell in digits) or min(map(len, digits)) == max(map(len, digits)) > 3
    )
    texts = [column for column in columns[:10] if is_text(column)]
    others = [leading if is_code else None, names, *texts[:1]]
    if is_whole and (not texts or digits[0] == "1" or len(texts[0].cells.unique()) < len(texts[0].cells) / 2):
        others.append(leading)
    others += [column for column in columns[:1] if column.key == "column1" and not any(others)]
    return [column for column in others if column]


def _inferred(table: Table, names: Column | None, periods: int) -> Areas:
    """The surest way to counties or finer; else the way that tells most regions apart, known kinds of area first."""
    found: list[Areas] = []
    for place, group in enumerate(_candidates(table, names)):
        ways = [areas for areas in group if areas and set(areas.levels) - {TOTAL, INVALID}]
        sure = [areas for areas in ways if areas.count("counties") or (place == 0 and not areas.count("states"))]
        if sure:
            return max(sure, key=lambda areas: areas.size)
        if place < 4 or all(areas.count("states") for areas in found):
            found += ways
    if not found:
        columns = listing(f"'{column.name}'" for column in table.columns)
        raise ReadError(f"no column looks like a region's id; set 'id' to one of {columns}.", "id")
    # In a panel, a column that differs in every row numbers the rows and not the regions.
    found = [areas for areas in found if periods == 1 or len(table) > areas.size >= len(table) / periods] or found
    return max(found, key=lambda areas: (areas.size, "other" not in areas.levels))
