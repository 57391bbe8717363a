"""Tells which US areas a table's ids stand for, and spells them as the built-in maps do."""

from dataclasses import replace

import pandas as pd

from ...errors import listing
from .. import builtins
from ..codes import us_states
from ..codes.county_codes import RENAMED
from ..dataset import Dataset
from . import county_map

LEVELS = {"us_counties": "counties", "us_states": "states"}
"""The maps whose ids are FIPS codes, and the level of each."""

_LEAST_SHARE = 0.6
"""Of ids that look like FIPS codes, as German and French ones can, the share that must be real to infer a US map."""


def likely_map(data: Dataset) -> str | None:
    """The US map that the ids belong to, if one does."""
    for name, level in LEVELS.items():
        if data.details.get("level") == level:
            known = county_map.known_codes() if level == "counties" else builtins.geography(name).regions.index
            if (known.union(list(RENAMED)).get_indexer(data.ids) >= 0).mean() >= _LEAST_SHARE:
                return name
    return None


def other_level(data: Dataset, name: str) -> str | None:
    """The level of the rows, if it is a US one that the map `name` does not show."""
    held = data.details.get("level")
    return held if held in {"counties", "states", "metros"} - {LEVELS[name]} else None


def identify(data: Dataset, name: str) -> Dataset:
    """`data` with its ids as today's FIPS codes for the map `name`. Rows of another level are left as they are."""
    level = LEVELS[name]
    if other_level(data, name) or data.details.get("level", "").startswith("nuts"):
        return data
    if level == "counties":
        spelling = {id_: id_.zfill(5) for id_ in data.ids if id_.isdigit() and len(id_) == 4}
    else:
        states = {id_: us_states.find(id_.removesuffix("000")) for id_ in data.ids}
        spelling = {id_: state.fips for id_, state in states.items() if state and state.fips != id_}
    if spelling and len({spelling.get(id_, id_) for id_ in data.ids}) == len(data.ids):
        data = _with_ids(data, spelling)
    return recode(replace(data, details={**data.details, "level": level}))


def recode(data: Dataset) -> Dataset:
    """Counties under today's codes. An old code stays only if it and the new one have different figures for a year."""
    if data.details.get("level") != "counties" or not data.frame["id"].isin(RENAMED).any():
        return data
    frame, keys = data.frame, ["id", "year"] if data.is_panel else ["id"]
    changes, notes = {}, []
    for old, new in RENAMED.items():
        if old not in data.ids:
            continue
        pair = frame[frame["id"].isin([old, new])].assign(id=new)
        if (pair.groupby(keys)[data.numeric].nunique() > 1).any(axis=None):
            notes.append(f"{old} is the old code of {new}, but the two have different figures; both were kept.")
            continue
        # The new code's row comes first, so that its name is the one kept.
        merged = pair.iloc[:: 1 if new < old else -1].groupby(keys).first().copy().reset_index()
        frame = pd.concat([frame.drop(pair.index), merged[frame.columns]], ignore_index=True)
        changes[old] = new
    if changes:
        notes.append(f"Updated county codes that have changed: {listing(f'{a} to {b}' for a, b in changes.items())}.")
        data = _with_ids(replace(data, frame=frame), changes)
    return noted(data, *notes)


def noted(data: Dataset, *notes: str) -> Dataset:
    return replace(data, notes=tuple(dict.fromkeys([*data.notes, *notes]))) if notes else data


def _with_ids(data: Dataset, changes: dict[str, str]) -> Dataset:
    def changed(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(id=frame["id"].map(changes).fillna(frame["id"]).astype("str"))

    frame = changed(data.frame).sort_values(["id", "year"] if data.is_panel else "id", ignore_index=True)
    marks = None if data.marks is None else changed(data.marks)
    if marks is not None:
        # Where an old and a new code became one row, the figure of either fills the gap of the other.
        keys = ["id", "year"] if data.is_panel else ["id"]
        rows = frame[frame["id"].isin(changes.values())].set_index(keys)[data.numeric]
        filled = rows.rename_axis(columns="variable").stack().dropna().index
        marks = marks[~pd.MultiIndex.from_frame(marks[[*keys, "variable"]]).isin(filled)]
        marks = marks.drop_duplicates([*keys, "variable"], ignore_index=True)
    return replace(data, frame=frame, marks=marks)
