"""From the columns that say which region a row is to its id: codes, codes in parts, or names."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from ...errors import counted, listing
from ...limits import MAX_REGIONS
from ..codes import countries
from ..spec import ReadOptions
from . import place_names
from .cells import is_number, is_text, sample
from .levels import INVALID, TOTAL, Areas, is_serial, is_total, nuts_areas, plain_areas, us_areas, us_code
from .place_names import state_code
from .reading import ReadError
from .table import Column, Table, groups

STATE = r"state|st|stabr|stabbr|stusps|stusab|usps|postal(code)?|(state|st)(name|abbr\w*|abv|abr|postal\w*|alpha|po)"
STATE_CODE = r"(fips)?(state|st)(fips?|fp|ansi|a|code|cd|id|num\w*){0,2}\d{0,2}|sfips|fipstate"
COUNTY_CODE = r"(fips)?(county|cnty|cty|co|municipal)(fips?|fp|ansi|a|code|cd|id|num\w*){0,2}\d{0,2}|cfips|fips(code)?"
TRACT = r"(census)?tract(ce|a|code|id|num\w*|fips)?\d{0,4}"
TOWN = r"place(fp|fips|a|code)?\d{0,2}"
BLOCK = r"(census)?(blockgroup|blkgrp|blkgp|bg|block)(ce|a|code|id|num\w*)?\d{0,4}"
FIPS = r"\w*fips\w*|stcou\w*|stcnty|stcty|cbsa\w{0,4}|(msa|metro)(code|id)?"
"""Headings that say that the codes are the Census Bureau's. Under any other, the codes must show it."""
NUTS = r"geo|geocodes?|nuts\d?(id|code)?\d{0,4}|refarea"
_NOT_FIPS = r"\w*(zip|zcta|postal|tract|place|plz|ags|insee)\w*"
_NOT_COUNTIES = r"\w*(city|town|place|metro|msa|cbsa|country)\w*"
_NAMES = (
    r"name",
    r"(area|geo|geographic(area)?|county|cty|cnty|region|nuts|place|country|location)(name|labels?|title)\w*",
    r"name(latn|lsad)|geopoliticalentity\w*|geodisplaylabel|geographicarea|geography",
    r"county|parish|countyequivalent|countycountyequivalent|area",
    r"lib(geo|elle\w*)|nom(bre|e)?(geo|com\w*|mun\w*|dep\w*)?|naam|navn|bezeichnung",
)
_OTHER_AREA = re.compile(
    r"\b(region|area|metro|msa|division|district|balance|rest|total|statewide|counties)\b| (city|town|village)\b", re.I
)


def name_column(table: Table, options: ReadOptions) -> Column | None:
    if options.names:
        return None if options.names == "none" else table.named(options.names, "names")
    for pattern in _NAMES:
        for column in table.columns:
            if re.fullmatch(pattern, column.key) and is_text(column) and not has_us_codes(column):
                return column
    return None


def area_names(rows: np.ndarray, names: Column | None) -> list[str]:
    """A name for each distinct area, from its first row."""
    first = np.unique(rows, return_index=True)[1]
    return names.cells.take(first).to_pylist() if names else [""] * len(first)


def mostly(column: Column, holds: Callable[[str], object]) -> bool:
    cells = sample(column)
    return sum(bool(holds(cell)) for cell in cells) > 0.7 * len(cells)


def has_us_codes(column: Column) -> bool:
    """Whether the cells are codes that name their own kind, such as 0500000US29019."""
    return mostly(column, lambda cell: len(cell) > 7 and not is_number(cell) and us_code(cell)[1] != INVALID)


def small_codes(column: Column, digits: int) -> bool:
    return mostly(column, re.compile(rf"0?\d{{1,{digits}}}([.,]0+)?").fullmatch)


def state_column(table: Table, other: Column | None = None) -> Column | None:
    found = [column for column in table.columns if re.fullmatch(f"{STATE}|{STATE_CODE}", column.key)]
    return next((column for column in found if column is not other and _are_states(column)), None)


def _are_states(column: Column) -> bool:
    return mostly(column, lambda cell: state_code(us_code(cell)[0].lstrip("0") or "us"))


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


def from_column(column: Column, names: Column | None) -> Areas:
    """The cells as ids: FIPS, NUTS or country codes if the evidence says so, or else as they stand."""
    # A metro area may have the same code as a county, so a name can tell two areas apart.
    rows, (texts, *labels) = _distinct(column, *filter(None, [names]))
    titles = labels[0] if labels else [""] * len(texts)
    found = (
        _as_fips(column, texts, titles)
        or _as_countries(column, texts, titles)
        or (re.fullmatch(NUTS, column.key) and nuts_areas(texts))
    )
    ids, levels = found or plain_areas(texts)
    for place, title in enumerate(titles):
        if not texts[place] and is_total(title):
            ids[place], levels[place] = title, TOTAL
    return Areas(rows, ids, levels, [column], known=bool(found))


def _as_fips(column: Column, texts: list[str], names: list[str]) -> tuple[list[str], list[str]] | None:
    is_marked, some = has_us_codes(column), texts[:2000]
    if not is_marked:
        if re.fullmatch(_NOT_FIPS, column.key) or 2 * sum(us_code(text)[1] == INVALID for text in some) >= len(some):
            return None
        if is_serial(texts):
            return None
    ids, levels = us_areas(texts, names, metros=bool(re.search("cbsa|msa|metro", column.key)))
    if is_marked:
        return ids, levels
    if set(levels) <= {"states", TOTAL, INVALID} and TOTAL in levels and not _like_state_codes(texts):
        return None
    is_headed = re.fullmatch(r"geoid\w{0,2}|(county|cnty|cty)(code|id)", column.key)
    if re.fullmatch(FIPS, column.key) or (is_headed and "counties" not in levels):
        return ids, levels
    counties = {id_: name for id_, name, level in zip(ids, names, levels, strict=True) if level == "counties"}
    return (ids, levels) if "other" not in levels and place_names.are_counties(counties, bool(is_headed)) else None


def _like_state_codes(texts: list[str]) -> bool:
    """False for codes such as 1, 2, 3... or a county's three digits, whatever their heading says."""
    codes = [code for code, level in map(us_code, texts) if level != INVALID]
    return all(len(code) > 3 or state_code(code.zfill(2)) or not int(code or 0) for code in codes if code.isdigit())


def _as_countries(column: Column, texts: list[str], names: list[str]) -> tuple[list[str], list[str]] | None:
    """Countries keep the file's spelling. Numbers and pairs of letters stand for too much else to count unheaded."""
    is_headed = bool(re.search("iso|country|cntr|nation|economy", column.key))
    if len(texts) > 2_000:
        return None
    found = [bool(countries.number(text)) and not text.isdecimal() and (is_headed or len(text) > 2) for text in texts]
    levels = [
        "countries" if is_country or not (countries.is_group(text) or countries.is_group(name)) else TOTAL
        for text, name, is_country in zip(texts, names, found, strict=True)
    ]
    if sum(found) < max(0.6 * levels.count("countries"), 1 if is_headed else 3):
        return None
    return texts, [level if text else INVALID for text, level in zip(texts, levels, strict=True)]


def from_parts(parts: list[Column], names: Column | None) -> Areas:
    """A state's and a county's code, or both in one; and then perhaps a tract's, and a block's or block group's.

    Or a state's and a place's.
    """
    rows, cells = _distinct(*parts, *filter(None, [names]))
    titles = cells.pop() if names else [""] * len(cells[0])
    widths = [5] if re.fullmatch(TRACT, parts[1].key) else [2, 5] if re.fullmatch(TOWN, parts[1].key) else [2, 3]
    for tracts in cells[len(widths) :][:1]:
        if any(re.search(r"\.\d?[1-9]", tract) for tract in tracts):  # by name: 9501.02 is 950102, and 1 is 000100
            tracts[:] = [f"{float(text) * 100:.0f}" if re.fullmatch(r"\d+\.?\d*", text) else text for text in tracts]
    texts = []
    for row in zip(*cells, strict=True):
        codes = [us_code(cell or "0")[0] for cell in row]
        codes[0] = codes[0].lstrip("0") or "0" if codes[0].isdecimal() else state_code(codes[0]) or ""
        is_code = row[0] and len(codes[0]) <= widths[0] and all(map(str.isdecimal, codes))
        while len(codes) > len(widths) and not row[len(codes) - 1]:  # a county's own row, in a table of tracts
            codes.pop()
        padded = "".join(code.zfill(width) for code, width in zip(codes, [*widths, 6, 1], strict=False))
        texts.append(re.sub(r"^(\d\d)0{5}$", r"\1", padded) if is_code else " ".join(row).strip())
    return Areas(rows, *us_areas(texts, titles), parts, known=True)


def from_names(county: Column, state: Column | None) -> Areas | None:
    """None unless most of the names are of US counties or states, or those that say "County" are."""
    if not is_text(county) or len(county.cells.unique()) > 20_000:
        return None
    rows, parts = _distinct(county, *filter(None, [state]))
    spelt = [name for name in parts[0] if place_names.says_county(name)]
    if re.fullmatch(_NOT_COUNTIES, county.key) and len(spelt) < len(parts[0]) / 2:
        return None
    guess = None
    if not state and (len(spelt) > 2 or re.search("county|parish|cnty", county.key)):
        guess = place_names.only_state(spelt if len(spelt) > 2 else parts[0])
    places = list(zip(parts[0], parts[1] if state else [guess] * len(parts[0]), strict=True))
    codes, unsure = place_names.county_codes_of(places)
    texts = [", ".join(filter(None, place)) for place in places]
    others = [not code and bool(_OTHER_AREA.search(name)) for code, name in zip(codes, parts[0], strict=True)]
    matched = sum(map(bool, codes))
    is_enough = matched >= max(0.6 * (len(codes) - sum(others)), 0.4 * len(codes)) or 2 < 0.8 * len(spelt) <= matched
    if not is_enough or set(codes) <= {None, "00000"}:
        return None
    ids, levels = us_areas([code or "" for code in codes], [""] * len(codes))
    usual = "counties" if "counties" in levels else "states"
    for place, code in enumerate(codes):
        if not code and parts[0][place]:
            ids[place], levels[place] = (parts[0][place], TOTAL) if others[place] else (texts[place], usual)
    notes = [f"Took the counties to be in {guess}, the only state that has them."] if guess else []
    if unsure:
        notes.append(f"Took {listing(unsure)} for the county; write 'city' after a name to mean the city.")
    return Areas(rows, ids, levels, [county, *filter(None, [state])], known=True, by_name=True, notes=tuple(notes))


def unmatched_names(ids: list[str]) -> list[str]:
    """A note on the regions that were to be known by name, and were not."""
    unknown = [f"'{id_[:60]}'" for id_ in ids if not id_.isdigit()]
    note = f"Found no FIPS code for {counted(len(unknown), 'name')}, so the name is the id: {listing(unknown, 20)}."
    return [note] if unknown else []


def state_codes(column: Column, names: Column | None) -> Areas | None:
    if not (re.fullmatch(STATE_CODE, column.key) and small_codes(column, 2)):
        return None
    rows, (texts, *_) = _distinct(column, *filter(None, [names]))
    if not _like_state_codes(texts):
        return None
    return Areas(rows, *us_areas(texts, [""] * len(texts)), [column], known=True)


def known_areas(column: Column) -> Areas | None:
    """The column's areas, if it names counties, states or countries by itself."""
    areas = from_names(column, None) or from_column(column, None)
    return areas if areas.known else None


def joined(columns: list[Column]) -> Areas:
    rows, parts = _distinct(*columns)
    return Areas(rows, *plain_areas(["-".join(cells).strip("-") for cells in zip(*parts, strict=True)]), columns)


def given(columns: list[Column], table: Table, names: Column | None, coded: bool) -> Areas:
    """The areas in the columns that the user named. Without `coded`, a column of names is kept as it is."""
    if len(columns) == 1:
        (column,) = columns
        state = state_column(table, column)
        if coded and state and re.fullmatch(COUNTY_CODE, column.key) and small_codes(column, 3):
            return from_parts([state, column], names)
        named = (state and from_names(column, state)) or from_names(column, None) or state_codes(column, names)
        return named if coded and named else from_column(column, names)
    if len(columns) == 2 and not re.fullmatch(TRACT, columns[1].key):
        county, state = columns if re.fullmatch(f"{STATE}|{STATE_CODE}", columns[1].key) else columns[::-1]
        if small_codes(county, 3) and _are_states(state):
            return from_parts([state, county], names)
        return from_names(county, state) or from_names(state, county) or joined(columns)
    areas = from_parts(columns, names) if any(re.fullmatch(TRACT, column.key) for column in columns[1:3]) else None
    return areas if areas and areas.count("other") else joined(columns)
