"""From the names of US counties and states, however they are spelt, to FIPS codes."""

import re
import unicodedata
from collections import Counter
from functools import cache

from .. import builtins
from ..codes import county_codes, us_states

_KIND = re.compile(r" (county|co|parish|city and borough|borough|census area|municipality|municipio|planning region)$")
_OTHER_NAMES = {
    "02063": "Chugach",
    "02066": "Copper River",
    "02158": "Wade Hampton",
    "09110": "Capitol",
    "09120": "Greater Bridgeport",
    "09130": "Lower Connecticut River Valley",
    "09140": "Naugatuck Valley",
    "09150": "Northeastern Connecticut",
    "09160": "Northwest Hills",
    "09170": "South Central Connecticut",
    "09180": "Southeastern Connecticut",
    "09190": "Western Connecticut",
    "11001": "Washington",
    "12086": "Dade",
    "36061": "Manhattan",
    "46102": "Shannon",
    "51515": "Bedford city",
    "51560": "Clifton Forge city",
    "51780": "South Boston city",
}
_NATION = ("united states", "us", "usa", "u s", "nation", "total", "united states total")


def state_code(text: str) -> str | None:
    """Two digits, or "00" for the nation."""
    words = re.sub(r" (state total|total|statewide|state)$", "", _plain(text))
    if words in _NATION:
        return "00"
    state = us_states.find({"d c": "dc", "washington dc": "dc", "washington d c": "dc"}.get(words, words))
    return state.fips if state else None


def county_codes_of(places: list[tuple[str, str | None]]) -> tuple[list[str | None], list[str]]:
    """The FIPS code of each (county, state), and the names that fit a county and a city alike.

    With no state, it follows the county's name after a comma. A state's own row gets its code and three zeros.
    """
    pairs = [_county_and_state(county, state) for county, state in places]
    # "New York" is the state, and not its county, where counties say that they are, or where most rows are states.
    own = [bool(state) and state_code(name) == state for name, state in pairs]
    spelt_out = max(sum(bool(_KIND.search(name)) for name, _ in pairs) * 3, sum(own) * 2) > len(pairs)
    keys = {(state, _key(name)) for name, state in pairs}
    index = _index()
    codes: list[str | None] = []
    unsure = []
    for (name, state), (given, _) in zip(pairs, places, strict=True):
        key = _key(name)
        code = index.get((state, key))
        if state and (not name or name == "total" or state_code(name) == state) and (spelt_out or not code):
            is_county = state == "11" and name and ("11", "") not in keys and sum(own) <= len(pairs) / 2
            code = "11001" if is_county else f"{state}000"
        elif name in _NATION and name != "total":
            code = "00000"
        city = index.get((state, key + "city"))
        if code and city and not _KIND.search(name) and (state, key + "city") not in keys and city != "51515":
            unsure.append(given)
        codes.append(code or city)
    return codes, unsure


def says_county(name: str) -> bool:
    return bool(_KIND.search(_plain(name.partition(",")[0])))


def are_counties(names: dict[str, str], is_headed: bool) -> bool:
    """Whether five-digit codes, with their names if they have any, are US counties' and not ZIP or foreign codes."""
    known = _names()
    real = [code for code in names if code in known]
    named = [code for code in real[:300] if names[code]]
    agreeing = sum(any(key in _plain(names[code]).replace(" ", "") for key in known[code]) for code in named)
    if agreeing > len(named) / 2:
        return True
    if named and sum(code in names[code] for code in named) > len(named) / 2:  # "ZCTA5 02105"
        return False
    if named and len(real) < max(0.95 * len(names), 0 if is_headed else 20):
        return False
    # Made-up counties still have a real state, and an odd number.
    fitting = sum(code in known or (us_states.find(code[:2]) is not None and int(code) % 2 == 1) for code in names)
    return fitting > 0.8 * len(names) and len(real) > (0 if is_headed else len(names) / 2)


def only_state(counties: list[str]) -> str | None:
    """The one state that has nearly all of these counties, if there is just one."""
    keys = {_key(_plain(name)) for name in counties}
    counts = Counter(state for state, key in _index() if key in keys)
    fitting = [state for state, count in counts.items() if count >= max(0.8 * len(keys), 3)]
    return us_states.state_name(str(fitting[0])) if len(fitting) == 1 else None


def _county_and_state(county: str, state: str | None) -> tuple[str, str | None]:
    name, comma, tail = county.rpartition(",")
    if comma and not re.search(r"\d", tail) and (code := state_code(tail)):
        return _plain(name), code
    if state is None:
        return "", state_code(county) if not re.search(r"\d", county) else None
    return _plain(county), state_code(state or county) if state or _plain(county) in _NATION else None


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKD", text.casefold().replace("&", " and ")).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^a-z0-9]", " ", text.replace("'", "")).split())


def _key(name: str) -> str:
    name = re.sub(r"^city of (.*)", r"\1 city", name.replace("independent city", "city"))
    name = re.sub(r"^(county|parish|municipality|city and borough) of | county city$", "", name)
    name = re.sub(r"\bsaint(e?)\b", r"st\1", _KIND.sub("", name))
    return name.replace(" ", "").replace("citycity", "city")


@cache
def _names() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {code: [] for code in (*county_codes.RENAMED, *county_codes.ABSORBED)}
    for (_, key), code in _index().items():
        found.setdefault(code, []).append(key.removesuffix("city"))
    return found


@cache
def _index() -> dict[tuple[str | None, str], str]:
    regions = builtins.geography("us_counties").regions
    names = [*regions["name"].items(), *((code, name) for code, (name, _) in county_codes.COMBINED.items())]
    names = [*_OTHER_NAMES.items(), *((code, name.rpartition(",")[0]) for code, name in names)]
    return {(str(code)[:2], _key(_plain(name))): str(code) for code, name in names}
