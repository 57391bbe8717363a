"""From ids and the names of regions, as users write them, to a Dataset's own ids."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from ..errors import UserError, counted, listing, suggestion
from .codes.county_codes import COMBINED, comparable
from .dataset import Dataset

Regions = Mapping[str, Sequence[str]]
Note = Callable[[str], None]


@dataclass(frozen=True, eq=False, kw_only=True)
class Aggregate(Dataset):
    """A Dataset of larger areas, which knows the `parts` that it was summed from."""

    parts: Dataset
    area_of: Mapping[str, str]


def parts_of(data: Dataset) -> Dataset:
    """The data before any summing."""
    return data.parts if isinstance(data, Aggregate) else data


def members(wanted: str | Sequence[str], data: Dataset, regions: Regions, note: Note = lambda text: None) -> list[str]:
    """The ids that an id, a region's name or a list of both stands for. Each must stand for at least one."""
    found: list[str] = []
    for name in [wanted] if isinstance(wanted, str) else wanted:
        if ids := find_ids([name], data, regions, note):
            found += ids
        elif name in regions:
            raise UserError(f"The region '{name}' has no {data.noun[0]} that is in this data; add one to it.")
        else:
            mend = suggestion(name, regions) if regions else "check the id, or name a region in 'data.regions'."
            raise UserError(f"The data has no {data.noun[0]} or region '{name[:80]}'; {mend}")
    return list(dict.fromkeys(found))


def find_ids(wanted: Sequence[str], data: Dataset, regions: Regions, note: Note = lambda text: None) -> list[str]:
    """As `members`, but what the data lacks is only noted."""
    held = _held(data)
    listed = [id_ for name in wanted for id_ in ([name] if name in held else regions.get(name, [name]))]
    found = matched(listed, data, note)
    if absent := [id_ for id_, match in found.items() if match is None]:
        note(f"The data has no rows for {counted(len(absent), 'id')} in the list: {listing(absent, 200)}.")
    return list(dict.fromkeys(match for match in found.values() if match is not None))


def matched(ids: Sequence[str], data: Dataset, note: Note = lambda text: None) -> dict[str, str | None]:
    """Each id as the data spells it, or the larger area that holds it there, or None."""
    found: dict[str, str | None] = {id_: id_ for id_ in ids}
    if inexact := [id_ for id_ in found if id_ not in _held(data)]:
        spellings, wholes = _spellings(data), _wholes(data)
        keys = dict(zip(inexact, comparable(pd.Index(inexact)), strict=True))
        found |= {id_: spellings.get(key, wholes.get(key)) for id_, key in keys.items()}
        if larger := {wholes[key]: None for key in keys.values() if key in wholes and key not in spellings}:
            note(f"Some ids stand for the larger area that holds them in this data: {listing(data.named(larger))}.")
    return found


@lru_cache(maxsize=8)
def _held(data: Dataset) -> frozenset[str]:
    return frozenset(data.ids)


@lru_cache(maxsize=8)
def _spellings(data: Dataset) -> dict[str, str]:
    return dict(zip(comparable(pd.Index(data.ids)), data.ids, strict=True))


@lru_cache(maxsize=8)
def _wholes(data: Dataset) -> dict[str, str]:
    """The area of the data that holds each smaller one: BEA's combined area for a Virginian city, say."""
    holders = {}
    if parts_of(data).details.get("level") == "counties":
        held = _held(parts_of(data))
        holders = {part: code for code, (_, parts) in COMBINED.items() if code in held for part in parts}
    if isinstance(data, Aggregate):
        holders = {part: data.area_of[code] for part, code in holders.items() if code in data.area_of}
        holders = {part: area for part, area in (holders | dict(data.area_of)).items() if area in _held(data)}
    return dict(zip(comparable(pd.Index(holders)), holders.values(), strict=True))
