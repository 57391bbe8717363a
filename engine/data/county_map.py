"""The map of US counties that suits one table: combined areas dissolved, and redrawn ones swapped in."""

import hashlib
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from . import archive, builtins
from .county_codes import COMBINED, REDRAWN
from .dataset import Dataset
from .geography import Geography

Codes = tuple[str, ...]

_ALTERNATIVES: dict[Codes, list[str]] = {(code,): parts for code, (_, parts) in COMBINED.items()} | REDRAWN
"""Areas that can stand on the map in place of some of its counties."""
_INVOLVED = sorted({id_ for codes, parts in _ALTERNATIVES.items() for id_ in (*codes, *parts)})
_ENOUGH_YEARS = 10


def known_codes() -> pd.Index:
    """Every code that can have a shape."""
    return builtins.geography("us_counties").regions.index.union(_INVOLVED)


def is_county_map(geography: Geography) -> bool:
    return geography.key.partition("-")[0] == builtins.geography("us_counties").key


def for_data(data: Dataset, years: tuple[int | None, int | None] | None = None) -> Geography:
    """The county map on which most of `data` can be drawn, with no two shapes overlapping.

    A panel may hold the same ground twice, as Connecticut's counties until 2023 and its planning regions after.
    The later areas get the shapes if they have ten years of data, or as many as the earlier ones.
    """
    standing = _standing(data, years)

    def best(ids: Codes | list[str]) -> tuple[int, int]:
        return max(standing.get(id_, (0, 0)) for id_ in ids)

    chosen: list[Codes] = []
    taken: set[str] = set()
    for codes in sorted((codes for codes in _ALTERNATIVES if best(codes) > (0, 0)), key=best, reverse=True):
        parts = _ALTERNATIVES[codes]
        # On a tie the finer areas win, unless the data has the others already, as a join has its first source's.
        held = data.geography is not None and codes[0] in data.geography.regions.index
        wins = best(codes) >= best(parts) if held or codes in REDRAWN else best(codes) > best(parts)
        wins = wins or (held and years is None)
        if wins and taken.isdisjoint(parts):
            chosen.append(codes)
            taken.update(parts)
    return _with_areas(tuple(sorted(chosen)))


def displaced(data: Dataset, geography: Geography, years: tuple[int | None, int | None] | None = None) -> list[str]:
    """The ids with data in these years whose ground the map gives to other areas."""
    return [id_ for id_ in _standing(data, years) if id_ not in geography.regions.index]


def _standing(data: Dataset, years: tuple[int | None, int | None] | None) -> dict[str, tuple[int, int]]:
    """For each id involved: its number of years with data, up to ten, and the last of them."""
    rows = data.frame[data.frame["id"].isin(_INVOLVED)]
    if not data.is_panel:
        held = rows[data.numeric].notna().any(axis=1)
        return {id_: (1, int(has_data)) for id_, has_data in zip(rows["id"], held, strict=True)}
    first, last = years or (None, None)
    rows = rows[rows["year"].between(first or -np.inf, last or np.inf)]
    if data.numeric:
        # Old BEA releases fill the years in which an area did not exist with zeros.
        rows = rows[rows[data.numeric].fillna(0).ne(0).any(axis=1)]
    return {id_: (min(len(held), _ENOUGH_YEARS), held.max()) for id_, held in rows.groupby("id")["year"]}


@cache
def _redrawn() -> Geography:
    return archive.read_geography(builtins.FOLDER / "us_counties_redrawn.map.parquet")


@lru_cache(maxsize=32)
def _with_areas(chosen: tuple[Codes, ...]) -> Geography:
    base = builtins.geography("us_counties")
    if not chosen:
        return base
    combined = [codes[0] for codes in chosen if codes not in REDRAWN]
    redrawn = [code for codes in chosen if codes in REDRAWN for code in codes]
    kept = base.regions.drop([part for codes in chosen for part in _ALTERNATIVES[codes]])
    added = [_combined_row(code, base.regions) for code in combined]
    regions = pd.concat([kept, *added, _redrawn().regions.loc[redrawn]]).sort_index().rename_axis("id")

    def read_shapes() -> np.ndarray:
        import shapely

        shapes = dict(zip(base.regions.index, base.shapes, strict=True))
        shapes |= zip(_redrawn().regions.index, _redrawn().shapes, strict=True)
        shapes |= {code: shapely.union_all([shapes[part] for part in COMBINED[code][1]]) for code in combined}
        return np.array([shapes[id_] for id_ in regions.index])

    key = f"{base.key}-{hashlib.sha256(repr([chosen, _redrawn().key]).encode()).hexdigest()[:12]}"
    return replace(base, key=key, regions=regions, read_shapes=read_shapes)


def _combined_row(code: str, counties: pd.DataFrame) -> pd.DataFrame:
    name, ids = COMBINED[code]
    parts = counties.loc[ids]
    lon, lat = np.average(parts[["lon", "lat"]], axis=0, weights=parts["area"])
    row = {"name": name, "state": parts["state"].iloc[0], "lon": lon, "lat": lat, "area": parts["area"].sum()}
    return pd.DataFrame(row, [code])
