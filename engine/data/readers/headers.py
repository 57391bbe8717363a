"""From header rows to column names, and from those to variable names, labels and units."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container

from ...errors import listing
from .reading import Understood

YEAR = r"(?:1[89]|20)\d\d"

_LONGEST = 400
_QUALIFIER = re.compile(r"bound|margin|error|\b(ci|moe|se|flags?)\b", re.I)
_UNIT_ROW = re.compile(
    r"|\(.*\)|\[.*\]|[%$]|(thousands|millions)( of .*)?|dollars|usd|percent|persons|people|number", re.I
)
_UNITS = {
    r"%|\bpercent|\bpct\b|\bunemployment rate": "percent",
    r"\b(thousands?|1,?000s?)\b.*(dollars|\$|usd)|\$ ?(1,?000|000)s?\)": "thousands of dollars",
    r"\bmillions?\b.*(dollars|\$|usd)": "millions of dollars",
    r"dollars|\(\$\)|\busd\b|^median (household|family) income": "dollars",
    r"\bmillion euro|\bmio eur\b": "million euro",
    r"\((persons|people)\)|^(total )?population$|^popestimate$": "people",
    r"\((number of )?jobs\)": "jobs",
}


def compose(rows: list[list[str]], understood: Understood) -> list[tuple[str, str]]:
    """Each column's name and label. A row of codes above a row of words, as the Census has, gives one each."""
    rows = [[_clean(cell) for cell in row] for row in rows]
    if len(rows) == 2 and rows[0][0].lower() in ("time", "year") and not any(rows[1][2:]):  # a pivot table
        rows = [[below or above for above, below in zip(*rows, strict=True)]]
    top = rows[0]
    if len(rows) == 2 and all(top) and len(set(top)) == len(top):
        if all(_UNIT_ROW.fullmatch(cell) for cell in rows[1]):
            return [(name, f"{name} ({unit.strip('()[]')})" if unit else "") for name, unit in zip(*rows, strict=True)]
        are_codes = not any(" " in cell for cell in top) and any(re.search(r"[_\d.]", cell) for cell in top)
        if (are_codes and not any(re.fullmatch(YEAR, cell) for cell in rows[1])) or any(
            "!!" in cell for cell in rows[1]
        ):
            return [(name, label.replace("!!", ": ")) for name, label in zip(*rows, strict=True)]
    names = [_stack(cells) for cells in zip(*rows, strict=True)]
    for level in reversed(range(len(rows) - 1)):
        counts, span = Counter(names), ""
        _spread_over_groups(rows[level], [_stack(cells) for cells in zip(*rows[level + 1 :], strict=True)])
        for place, name in enumerate(names):
            span = rows[level][place] or span
            if name and not rows[level][place] and (counts[name] > 1 or re.fullmatch(YEAR, name)):
                rows[level][place] = span  # a merged cell keeps its text in its first column
        names = [_stack(cells) for cells in zip(*rows, strict=True)]
    return [(name, "") for name in distinct_names(names, understood)]


def _spread_over_groups(labels: list[str], below: list[str]) -> None:
    """Where the names below come round again and each round has one label, it heads the round wherever it stands."""
    counts = Counter(below)
    rounds: list[list[int]] = []
    for place, name in enumerate(below):
        if name and counts[name] > 1:
            if not rounds or rounds[-1][-1] != place - 1 or name in (below[other] for other in rounds[-1]):
                rounds.append([])
            rounds[-1].append(place)
    held = [[labels[place] for place in places if labels[place]] for places in rounds]
    for places, found in zip(rounds, held, strict=True) if all(len(found) == 1 for found in held) else []:
        for place in places:
            labels[place] = found[0]


def distinct_names(names: list[str], understood: Understood) -> list[str]:
    counts = Counter(names)
    taken: dict[str, None] = {}
    subject, renamed = "", []
    for place, name in enumerate(names, 1):
        if counts[name] == 1:
            subject = name
        elif subject and _QUALIFIER.search(name):
            name = f"{subject}: {name}"
        free = unused(name or f"column {place}", taken)
        if name and free != name:
            renamed.append(f"'{free}'")
        taken[free] = None
    if renamed:
        understood.note(f"Some columns have the same name, so the later ones are {listing(renamed)}.")
    return list(taken)


def unused(name: str, taken: Container[str]) -> str:
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name}_{number}"
    return free


def variable_name(header: str) -> str:
    """A name that a term can use as it is, whatever the header's case: "Rate (%)" gives rate_percent."""
    text = unicodedata.normalize("NFKC", header).lower().replace("%", " percent ")
    name = re.sub(r"\W+", " ", re.sub("['’]", "", text)).strip().replace(" ", "_") or "value"
    return f"x{name}" if name[0].isdigit() else name


def label_of(header: str) -> str:
    words = " ".join(re.sub(r"(?<!\W)_|_(?!\W)", " ", header).split())  # among signs, as in 50%_&, it is no space
    return words[:1].upper() + words[1:]


def unit_of(label: str) -> str:
    text = label.lower()
    if priced := re.search(rf"\b({YEAR}) (inflation.adjusted )?dollars", text):
        return "" if re.search("thousand|million", text) else f"{priced[1]} dollars"
    return next((unit for pattern, unit in _UNITS.items() if re.search(pattern, re.sub(r"9\d% ci", "", text))), "")


def _clean(cell: str) -> str:
    """Without line breaks, ruled lines and footnote marks."""
    cell = " ".join(unicodedata.normalize("NFC", cell[:_LONGEST]).split())
    cell = re.sub(rf"^({YEAR})\.0$", r"\1", cell)
    return "" if re.search(r"[-=_]{4}", cell) else re.sub(r"(?<=\S) \d/$", "", cell)


def _stack(cells: tuple[str, ...]) -> str:
    name = ""
    for cell in dict.fromkeys(filter(None, cells)):
        name = name[:-1] + cell if re.search(r"[a-z]-$", name) and cell[0].islower() else f"{name} {cell}"
    return name.strip()
