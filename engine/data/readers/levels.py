"""Which kind of area each code stands for, so that totals are not taken for regions, nor metro areas for counties."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...errors import counted, listing
from ...limits import MAX_REGIONS
from ..codes import us_states
from .place_names import state_code
from .reading import ReadError, Understood
from .table import Column, Keyed

NATION, TOTAL, INVALID = "nation", "total", "invalid"

_STATES = {state.fips for state in us_states.STATES}
_METRO = re.compile(r"\b(m[ei][tc]ropolitan|metro area|micro area|MSA|CSA|CBSA|combined statistical)\b", re.I)
_TOTAL = re.compile(
    r"(\w+ )?totals?|total,? .*|all( \w+s)?|sum|average|mean|overall|nation(al|wide)?|statewide|(ins)?gesamt", re.I
)
_NUTS = re.compile(
    r"(A[LT]|B[AEG]|C[HYZ]|D[EK]|E[AEFLSU]|F[IR]|GR|H[RU]|I[EST]|L[ITUV]|M[EKT]|N[LO]|P[LT]|R[OS]|S[EIK]|TR|U[AK]|XK)"
    r"[0-9A-Z]{0,3}"
)
_CODE = re.compile(
    r"(?:(?P<summary>\d{3})\w{2,4}US(?P<geoid>\d*)|CN(?P<laus>\d{5})0+|G(?P<state>\d\d)0(?P<county>\d{3})0|"
    r"'?(?P<number>\d+)(?:[.,]0{1,2})?|(?P<parted>\d\d?[-,. ]\d{3}))",
    re.I | re.ASCII,
)
_WORDS = {"metros": "metro areas", "other": "areas of another kind", TOTAL: "totals"}


@dataclass(frozen=True)
class Areas:
    """The distinct areas in a table. `rows` holds each row's place among them."""

    rows: np.ndarray
    ids: list[str]
    levels: list[str]
    columns: list[Column]
    """The columns that they came from."""
    known: bool = False
    """Whether they are areas of a kind that the reader knows, such as US counties or countries."""
    by_name: bool = False
    notes: tuple[str, ...] = ()

    def count(self, level: str) -> int:
        return len({id_ for id_, own in zip(self.ids, self.levels, strict=True) if own == level})

    @cached_property
    def size(self) -> int:
        return len({id_ for id_, level in zip(self.ids, self.levels, strict=True) if level not in (TOTAL, INVALID)})

    @cached_property
    def regions(self) -> np.ndarray:
        """A number from 0 for each row's id. Two areas have one id where only their spellings differ."""
        return pd.factorize(np.array(self.ids, object))[0][self.rows]


def us_code(text: str) -> tuple[str, str | None]:
    """A code's digits, and its level if the code tells it, as a Census GEO_ID does."""
    if text.isascii() and text.isdigit():
        return text, None
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0?[0-4]", text, re.ASCII) and float(text).is_integer():
        return f"{float(text):.0f}", None
    if not (found := _CODE.fullmatch(text)):
        if re.fullmatch(r"C\d{4}", text):  # BLS drops a metro area's last zero
            return text[1:] + "0", "metros"
        if area := re.fullmatch(r"([A-Z]{2})(\d\d)(\d{5})\d{6}", text):  # the BLS's other areas
            level = {"ST": "states", "MT": "metros", "MC": "metros", "CT": "cities", "CS": "cities"}.get(area[1], TOTAL)
            return {"states": area[2], "metros": area[3]}.get(level, text), level
        return text, TOTAL if re.fullmatch(r"US(000|MSA|NMS|CMS)|CS\d{3}|\d\dCMS", text) else INVALID
    if summary := found["summary"]:
        level = {"050": "counties", "040": "states", "310": "metros"}.get(
            summary, "other" if summary > "040" else TOTAL
        )
        return found["geoid"] or "00", level
    if found["parted"]:
        return re.sub(r"\D", "", text), None
    return found["number"] or found["laus"] or found["state"] + found["county"], None


def us_areas(texts: list[str], names: list[str], metros: bool = False) -> tuple[list[str], list[str]]:
    """Five-digit ids for counties and metro areas, and two-digit ids for states."""
    codes = [us_code(text) for text in texts]
    bare = [code for code, level in codes if level is None]
    longest = max(map(len, bare), default=0)
    if longest > 5:  # tracts and places
        short = (6, 10, 14, 11) if longest == 12 else (6, 10, 14)
        ids = [f"0{code}" if level is None and len(code) in short else code for code, level in codes]
        wider = {1: "states", 2: "states", 4: "counties", 5: "counties"} if longest > 9 else {2: "states"}
        return ids, [level or wider.get(len(code), "other") for code, level in codes]
    # No county's code is a multiple of 20 between 10000 and 50000, and every metro area's is.
    numbers = [number for number in map(int, bare) if number % 1000 and number > 1000]
    like_metros = sum(map(_like_metro, numbers))
    by_number = like_metros > 4 * sum(number % 2 == 0 and not _like_metro(number) for number in numbers) + 2
    metros = metros or (by_number and like_metros == len(numbers))
    any_metro = re.search("politan|area|msa|csa|cbsa", " ".join(names).lower().replace("census area", ""))
    ids, levels = [], []
    for (code, level), name in zip(codes, names, strict=True):
        if level is None:
            code = code.zfill(2) + "000" if len(code) <= 2 else code.zfill(5)
            if code[:2] == "00" or (code[2:] in ("998", "999") and code[:2] in _STATES):
                level = TOTAL
            elif (any_metro and _METRO.search(name)) or (metros and us_states.find(name) is None):
                level = "metros"
            elif code[2:] == "000":
                level = "states" if code[:2] in _STATES else TOTAL
            else:
                level = "metros" if by_number and _like_metro(int(code)) else "counties"
        ids.append(code[:2] if level == "states" else code)
        levels.append(level)
    return ids, levels


def _like_metro(number: int) -> bool:
    return 10_000 <= number < 50_000 and number % 20 == 0


def is_serial(texts: list[str]) -> bool:
    """Whether codes merely count up, whatever their heading says. County codes go in steps of two."""
    codes = [code for code, level in map(us_code, texts) if level is None and len(code) < 8]
    numbers = {number for number in map(int, codes) if number % 1000}
    return any(len(code) > 2 for code in codes) and sum(number + 1 in numbers for number in numbers) > max(
        len(numbers) / 2, 3
    )


def nuts_areas(texts: list[str]) -> tuple[list[str], list[str]] | None:
    codes = [text.upper() for text in texts]
    fitting = [code for code in codes if _NUTS.fullmatch(code)]
    if len(fitting) < 0.6 * len(codes) or not any(len(code) == 2 or re.search(r"\d", code) for code in fitting):
        return None

    def level(code: str) -> str:
        if not code:
            return INVALID
        is_remainder = re.fullmatch(r"..(Z+|X+)", code)  # "Extra-Regio": what belongs to no region
        return (
            f"nuts{len(code) - 2}"
            if _NUTS.fullmatch(code) and not is_remainder and not re.match(r"E[UA]|EFTA", code)
            else TOTAL
        )

    return codes, [level(code) for code in codes]


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def plain_areas(texts: list[str]) -> tuple[list[str], list[str]]:
    ids = [re.sub(r"^(\d+)\.0+$", r"\1", text) if "." in text else text for text in texts]
    # A code of zeros is the whole, unless the codes count up from it.
    zeros = {"0" * size for size in range(3, 8) if "1".zfill(size) not in ids}
    return ids, [INVALID if not id_ else TOTAL if id_ in zeros or is_total(id_) else "other" for id_ in ids]


def keep_level(
    areas: Areas,
    names: list[str],
    table: Keyed,
    wanted: str | None,
    understood: Understood,
) -> tuple[Keyed, Keyed | None]:
    """The rows of one level, the one asked for or else the finest; and those of the others, if there are any.

    The regions of `table` are places among `areas`.
    """
    sizes = Counter(level for level in areas.levels if level not in (NATION, TOTAL, INVALID))
    understood.levels = [level for level in sizes if level != "other"]
    if not sizes:
        raise ReadError(f"'{areas.columns[0].name}' holds no region's id; set 'id' to the column that does.", "id")
    if wanted and wanted != "all" and wanted not in sizes:
        held = f"choose from {listing(understood.levels)}" if understood.levels else "remove 'level'"
        raise ReadError(f"it has no rows for {_WORDS.get(wanted, wanted)}; {held}.", "level")
    finest = max(sizes, key=lambda level: (level == "counties", level[4:] * level.startswith("nuts"), sizes[level]))
    level = understood.level = wanted or finest
    if sizes["other"] > sizes[finest] and not wanted:
        level = understood.level = "other"
    kept = np.array([own != INVALID if level == "all" else own == level for own in areas.levels])
    _account(areas, names, kept, understood)

    aside = [
        "" if keep or own == INVALID else _total_id(id_, own, name)
        for id_, own, name, keep in zip(areas.ids, areas.levels, names, kept, strict=True)
    ]
    regions = _keyed([id_ if keep else "" for id_, keep in zip(areas.ids, kept, strict=True)], table)
    if len(regions.ids) > MAX_REGIONS:
        raise ReadError(
            f"it has {len(regions.ids):,} regions and the limit is {MAX_REGIONS:,}; keep the part you need."
        )
    if not len(regions.regions):
        raise ReadError("no region has a row with a year; set 'time' to another column or \"none\".", "time")
    totals = _keyed(aside, table)
    return regions, totals if len(totals.regions) else None


def _total_id(id_: str, level: str, name: str) -> str:
    if level == TOTAL and id_ in ("00", "00000", "US000"):
        # The Census Bureau gives its four regions the nation's code.
        return "nation 00000" if not name or state_code(name) == "00" else f"{TOTAL} {name}"
    if level == "states" and name and state_code(name) != id_:  # "Balance of State" has the state's code too
        return f"{TOTAL} {id_}"
    return f"{TOTAL if level == 'other' else level} {id_}"


def _keyed(ids: list[str], table: Keyed) -> Keyed:
    """The rows of the areas whose id is not empty, with the ids sorted."""
    kept = sorted(set(ids) - {""})
    place = {id_: number for number, id_ in enumerate(kept)}
    regions = np.array([place.get(id_, -1) for id_ in ids])[table.regions]
    return replace(table, ids=kept, regions=regions).keep(regions >= 0)


def _account(areas: Areas, names: list[str], kept: np.ndarray, understood: Understood) -> None:
    invalid = np.array(areas.levels) == INVALID
    if invalid.any():
        shown = [f"'{areas.ids[place][:40] or names[place][:40]}'" for place in np.flatnonzero(invalid)]
        rows = counted(int(invalid[areas.rows].sum()), "row")
        understood.note(f"Left out {rows} with no usable id in '{areas.columns[0].name}': {listing(shown)}.")
    for place in np.flatnonzero(~kept & ~invalid):
        id_, name = areas.ids[place], names[place]
        is_another = understood.totals.get(id_, name) != name
        understood.totals[f"{id_} {name}" if is_another else id_] = name
    if understood.totals:
        shown = [f"{name} ({id_})" if name not in id_ else id_ for id_, name in understood.totals.items()]
        understood.note(
            f"Set aside {counted(len(shown), 'total or other area', 'totals and other areas')}: {listing(shown, 3)}."
        )
    if understood.level == "metros":
        understood.note("The regions are metro areas, whose codes are not county codes; a map needs their own shapes.")
