"""Lists of regions: read from pasted text, and kept in the store for later."""

import hashlib
import re
from collections.abc import Sequence

from . import catalogue, store
from .codes import us_states
from .dataset import Dataset
from .membership import matched

_KEPT = "derived:region:"


def pasted(text: str, data: Dataset, beside: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """The ids that some text names, by code or by name, and the entries that name none.

    A county without its state is sought in the state of the regions `beside` it.
    """
    codes: list[str] = []
    names: list[str] = []
    for line in text.splitlines():
        # A row from a spreadsheet has both a code and a name, and the code is the surer.
        if found := [word for word in re.split(r"[\s,;|\"]+", line) if re.search(r"\d", word)]:
            codes += found
            continue
        for place, piece in enumerate(filter(None, map(str.strip, re.split(r"[\t,;|\"]", line)))):
            if place and "," not in names[-1] and data.details.get("level") == "counties" and _is_state(piece, line):
                names[-1] += f", {piece}"
            else:
                names.append(piece)
    entries = dict(zip([*codes, *names], [*codes, *_codes_of(names, data, beside)], strict=True))
    matches = matched(list(entries.values()), data)
    ids = dict.fromkeys(filter(None, matches.values()))
    return list(ids), [entry for entry, code in entries.items() if matches[code] is None]


def keep(name: str, ids: Sequence[str], data: Dataset, browser: str) -> None:
    """Store a region under its name, in place of any that the browser has kept under it."""
    owner, origin = store.owner_key(browser), _KEPT + hashlib.sha256(name.encode()).hexdigest()
    earlier = store.find(owner, origin)
    frame = data.names[sorted(ids)].rename("name").rename_axis("id").reset_index()
    listed = Dataset(frame, title=name, details={"level": data.details.get("level", ""), "geography": "none"})
    store.save(earlier or store.Record(store.new_source(), owner, name, origin), listed, new=earlier is None)


def offered(data: Dataset, browser: str) -> list[store.Record]:
    """The kept regions, then the uploaded tables, that can be a part of `data`."""
    level = data.details.get("level", "")
    records = [
        record
        for record in catalogue.records(browser)
        if 0 < record.regions < len(data.ids) and record.details.get("level", "") == level
        if "bea" not in record.details
    ]
    return sorted(records, key=lambda record: not record.origin.startswith(_KEPT))


def _is_state(piece: str, line: str) -> bool:
    """In "Boone, Washington, Cole" the second is a county, and in "King, Washington" a state."""
    return us_states.find(piece) is not None and (len(piece) == 2 or len(re.findall(r"[\t,]", line)) == 1)


def _codes_of(names: list[str], data: Dataset, beside: Sequence[str]) -> list[str]:
    """Each name's id, or the name itself where it fits none or several."""
    folded = data.names.str.casefold()
    exact = {name: id_ for id_, name in folded[~folded.duplicated(keep=False)].items()}
    codes: list[str | None] = [None] * len(names)
    if names and data.details.get("level") == "counties":
        from .readers.place_names import county_codes_of, only_state

        states = data.states.reindex(beside).dropna().unique()
        home = only_state(names) or (states[0] if len(states) == 1 else None)
        codes = county_codes_of([(name, home) for name in names])[0]
    return [exact.get(name.casefold()) or code or name for name, code in zip(names, codes, strict=True)]
