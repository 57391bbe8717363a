"""The map of US counties that suits one table: combined areas dissolved, and redrawn ones swapped in."""

import hashlib
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from .. import builtins
from ..codes.county_codes import COMBINED, REDRAWN
from ..dataset import Dataset
from ..regions import Geography
from ..store import archive

Codes = tuple[str, ...]
Standing = tuple[int, int, float]
"""An area's claim to its ground: its years with data (up to ten), the last of them, and its figures a year."""

_ALTERNATIVES: dict[Codes, list[str]] = {(code,): parts for code, (_, parts) in COMBINED.items()} | REDRAWN
"""Areas that can stand on the map in place of some of its counties."""
_INVOLVED = sorted({id_ for codes, parts in _ALTERNATIVES.items() for id_ in (*codes, *parts)})
_ENOUGH_YEARS = 10
_NONE: Standing = (0, 0, 0)


def known_codes() -> pd.Index:
    """Every code that can have a shape."""
    return builtins.geography("us_counties").regions.index.union(_INVOLVED)


def is_county_map(geography: Geography) -> bool:
    return geography.key.partition("-")[0] == builtins.geography("us_counties").key


def for_data(
    data: Dataset, years: tuple[int | None, int | None] | None = None, kept: Geography | None = None
) -> Geography:
    """The county map on which most of `data` can be drawn, with no two shapes overlapping.

    A panel may hold the same ground twice, as Connecticut's counties until 2023 and its planning regions after.
    The later areas get the shapes if they have ten years of data, or as many as the earlier ones.
    The areas of `kept`, such as the map of a join's first source, stay unless others have more data in `years`.
    """
    standing = _standing(data, years)

    def best(ids: Codes | list[str]) -> Standing:
        return max(standing.get(id_, _NONE) for id_ in ids)

    chosen: list[Codes] = []
    taken: set[str] = set()
    for codes in sorted((codes for codes in _ALTERNATIVES if best(codes) > _NONE), key=best, reverse=True):
        parts = _ALTERNATIVES[codes]
        own, rival = best(codes), best(parts)
        if kept is not None and codes[0] in kept.regions.index:
            wins = years is None or own[:2] >= rival[:2]
        else:
            wins = own >= rival if codes in REDRAWN else own > rival  # on a tie, the finer areas
        if wins and taken.isdisjoint(parts):
            chosen.append(codes)
            taken.update(parts)
    return _with_areas(tuple(sorted(chosen)))


def has_rivals(data: Dataset) -> bool:
    """Whether some of the data's areas are off its map because others have their ground."""
    assert data.geography is not None
    return any(id_ in data.names.index and id_ not in data.geography.regions.index for id_ in _INVOLVED)


def _standing(data: Dataset, years: tuple[int | None, int | None] | None) -> dict[str, Standing]:
    rows = data.frame[data.frame["id"].isin(_INVOLVED)]
    # Old BEA releases fill the years in which an area did not exist with zeros.
    cells = rows[data.numeric].fillna(0).ne(0).sum(axis=1)
    held = pd.DataFrame({"id": rows["id"], "year": rows["year"] if data.is_panel else 0, "cells": cells})
    if data.is_panel and data.numeric:
        first, last = years or (None, None)
        held = held[held["year"].between(first or -np.inf, last or np.inf) & (cells > 0)]
    summary = held.groupby("id").agg(count=("year", "size"), last=("year", "max"), cells=("cells", "mean"))
    return {id_: (min(count, _ENOUGH_YEARS), last, cells) for id_, count, last, cells in summary.itertuples()}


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
