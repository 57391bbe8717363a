"""Puts a Dataset on a map: a built-in one, the user's shapes, points, or none."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from ...errors import UserError, listing, suggestion
from .. import builtins, store
from ..codes import us_states
from ..codes.county_codes import RENAMED
from ..dataset import Dataset
from ..regions import Geography
from . import county_map

CHOICES = (*builtins.MAPS, "points", "none")
"""What `geography` may be, besides a file or upload of shapes."""

_LEVELS = {"us_counties": "counties", "us_states": "states"}
_LEAST_SHARE = 0.6
"""Of ids that look like FIPS codes, as German and French ones can, the share that must be real to infer a US map."""


def attach(data: Dataset, geography: str | None = None, base: Path | None = None) -> Dataset:
    """`data` on the map that `geography` names. With None, it keeps the map it has, or one is inferred."""
    if geography is None:
        return _on_default_map(data)
    name, option = _split(geography, base)
    if name == "none":
        return _chosen(data, None, "none")
    if name in builtins.MAPS:
        placed = _on_builtin(data, name)
        if not placed.geography or not placed.geography.holds(placed.ids).any():
            raise UserError(
                f"None of the ids ({listing(data.ids, 3)}) is on the map '{name}'; "
                "choose another id column or geography."
            )
        return placed
    from . import own_map, shape_files

    if name == "points":
        found, notes = own_map.from_points(data, option)
    else:
        path, title, layer = _shapes(name, base)
        found, notes = own_map.from_shapes(data, shape_files.read(path, title, layer), title, option)
    return _noted(_chosen(data, found, "own"), *notes)


def fingerprint(geography: str | None, base: Path | None = None) -> str:
    """Text that changes when the shapes do."""
    name = _split(geography or "none", base)[0]
    if name in CHOICES:
        return str(geography)
    if store.holds(name):
        return f"{geography} {store.fingerprint(name)}"
    status = _shapes(name, base)[0].stat()
    return f"{geography} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def for_years(data: Dataset, years: tuple[int | None, int | None] | None) -> Dataset:
    """`data` on the county areas of these years, where a panel spans a redrawing of them."""
    if years and data.geography and county_map.is_county_map(data.geography) and county_map.has_rivals(data):
        return _redrawn_for(data, years)
    return data


@lru_cache(maxsize=4)
def _redrawn_for(data: Dataset, years: tuple[int | None, int | None] | None) -> Dataset:
    geography = county_map.for_data(data, years)
    return data if geography is data.geography else _moved(data, geography)


@lru_cache(maxsize=4)
def _moved(data: Dataset, geography: Geography) -> Dataset:
    """One Dataset for all the years that share a map, since what is worked out from a Dataset is kept with it."""
    return replace(data, geography=geography)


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
    return _noted(data, *notes)


def _on_default_map(data: Dataset) -> Dataset:
    if data.geography and county_map.is_county_map(data.geography):
        return _on_builtin(data, "us_counties")
    if data.geography:
        return _on(data, data.geography)
    if (kept := data.details.get("geography")) in ("none", *_LEVELS):
        return data if kept == "none" else _on_builtin(data, kept)
    for name, level in _LEVELS.items():
        if data.details.get("level") == level:
            known = county_map.known_codes() if level == "counties" else builtins.geography(name).regions.index
            if (known.union(list(RENAMED)).get_indexer(data.ids) >= 0).mean() >= _LEAST_SHARE:
                return _noted(_on_builtin(data, name), f"Took the ids for US {level}.")
    from . import own_map

    try:
        return attach(data, "points") if own_map.coordinate_columns(data) else data
    except UserError as error:
        return _noted(data, str(error))


def _on_builtin(data: Dataset, name: str) -> Dataset:
    if data.geography is builtins.geography(name) and data.geography.holds(data.ids).all():
        return data
    if name not in _LEVELS:
        return _on(_chosen(data, None, "own"), builtins.geography(name))
    level = _LEVELS[name]
    if (held := data.details.get("level")) in {"counties", "states", "metros"} - {level}:
        other = {"counties": "'us_counties'", "states": "'us_states'"}.get(held, "shapes of your own, or 'none'")
        what = "metropolitan areas" if held == "metros" else held
        raise UserError(f"The rows are {what}, not {level}; for the geography choose {other}.")
    if level == "counties":
        spelling = {id_: id_.zfill(5) for id_ in data.ids if id_.isdigit() and len(id_) == 4}
    else:
        states = {id_: us_states.find(id_.removesuffix("000")) for id_ in data.ids}
        spelling = {id_: state.fips for id_, state in states.items() if state and state.fips != id_}
    if spelling and len({spelling.get(id_, id_) for id_ in data.ids}) == len(data.ids):
        data = _with_ids(data, spelling)
    data = recode(replace(data, details={**data.details, "level": level}))
    return _chosen(data, county_map.for_data(data) if level == "counties" else builtins.geography(name), name)


def _on(data: Dataset, geography: Geography) -> Dataset:
    if not geography.holds(data.ids).all():
        from .own_map import relabelled

        geography = relabelled(geography, data)
    return data if geography is data.geography else replace(data, geography=geography)


def _chosen(data: Dataset, geography: Geography | None, choice: str) -> Dataset:
    """The choice goes in `details`, so that a stored Dataset finds its built-in map again."""
    return replace(data, geography=geography, details={**data.details, "geography": choice})


def _noted(data: Dataset, *notes: str) -> Dataset:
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


def _split(geography: str, base: Path | None) -> tuple[str, str | None]:
    """A geography's name, and the column or columns after its "#"."""
    name, mark, option = geography.rpartition("#")
    return (geography, None) if not mark or _is_file(geography, base) else (name, option or None)


def _is_file(name: str, base: Path | None) -> bool:
    try:
        return base is not None and (base / name).is_file()
    except (OSError, ValueError):
        return False


def _shapes(name: str, base: Path | None) -> tuple[Path, str, str | None]:
    """The file of shapes, what to call it, and its layer."""
    if store.holds(name):
        record = store.record(name)
        if not record.has_shapes:
            raise UserError(f"'{record.title}' holds no shapes; use GeoJSON, a GeoPackage or a zipped shapefile.")
        return store.original(name), record.file_name, record.layer
    if base is not None and _is_file(name, base):
        return base / name, Path(name).name, None
    raise UserError(f"There is no geography or file of shapes '{name[:80]}'; {suggestion(name, CHOICES)}")
