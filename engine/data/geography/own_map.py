"""Makes a Geography for a Dataset from the user's shapes, or from its own columns of longitude and latitude."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...errors import UserError, counted, listing, suggestion
from ..codes import us_states
from ..codes.county_codes import comparable
from ..dataset import Dataset
from ..regions import Geography
from .projections import are_degrees, to_degrees
from .shape_files import ShapeFile
from .shapes import digest, measure

_NAME_COLUMNS = (r"name_latn|namelsad\d*", r"name\d*|nom|nombre|gen", r".*name.*|.*_nm")
_STATE_COLUMNS = (r"state_?name|state|stusps", r"cntr_code|country")
_LONGITUDE = (r"lon|long|lng|longitude", r".*longitude.*|intptlong?\d*|.*_(lon|long|lng)")
_LATITUDE = (r"lat|latitude", r".*latitude.*|intptlat\d*|.*_lat")
_CREDITS = {"nuts_id": "Shapes: © EuroGeographics for the administrative boundaries"}


def find_column(columns: list[str], patterns: tuple[str, ...]) -> str | None:
    """The first column that matches the earliest pattern."""
    return next((name for pattern in patterns for name in columns if re.fullmatch(pattern, name, re.IGNORECASE)), None)


def in_data_ids(codes: pd.Series, ids: list[str]) -> pd.Series:
    """Each code as the data spells it, or missing where the data has no such id."""
    spelling = pd.Series(ids, comparable(pd.Index(ids)), dtype="str")
    loose = pd.Series(comparable(pd.Index(codes)), codes.index).map(spelling[~spelling.index.duplicated(keep=False)])
    exact = _among(codes, ids)
    return codes.where(exact, loose.mask(_among(loose, codes[exact])))


def _among(values: pd.Series | pd.Index, ids: pd.Series | list[str]) -> np.ndarray:
    """As `values.isin(ids)`, which converts a long list of text one item at a time."""
    return pd.Index(ids).unique().get_indexer(values) >= 0


def share_matched(data: Dataset, file: ShapeFile) -> float:
    """The share of the data's ids that the file's best column holds."""
    return max((in_data_ids(codes, data.ids).nunique() for codes in _candidates(file).values()), default=0) / len(
        data.ids
    )


def from_shapes(data: Dataset, file: ShapeFile, name: str, column: str | None = None) -> tuple[Geography, list[str]]:
    """The map, and notes on how it was made. Without `column`, the one that holds most of the data's ids is used."""
    candidates, notes = _candidates(file), list(file.notes)
    if column is None:
        column = _id_column(data, candidates, name)
        notes.append(f"Matched the ids to '{column}' in '{name}'.")
    elif column not in candidates:
        raise UserError(f"'{name}' has no column '{column}'; {suggestion(column, candidates)}")
    ids = in_data_ids(candidates[column], data.ids)
    if ids.isna().all():
        raise _no_match(data, f"the column '{column}' of '{name}'")
    ids = ids.fillna(candidates[column])
    if unnamed := int(ids.isna().sum()):
        notes.append(f"Left out {counted(unnamed, 'shape')} with no '{column}'.")
    table = file.table.groupby(ids).first()
    shapes = pd.Series(file.shapes, ids)[ids.notna().to_numpy()]
    if (again := shapes.index.duplicated(keep=False)).any():
        merged = shapes[again].groupby(level=0).agg(shapely.union_all)
        notes.append(f"Merged the shapes that share an id: {listing(merged.index)}.")
        shapes = pd.concat([shapes[~again], merged])
    shapes = shapes[table.index]
    if file.points:
        shapes[:] = shapely.centroid(shapes.to_numpy())
    else:
        shapes = _without_overlaps(shapes, _among(shapes.index, data.ids), notes)
    labels = pd.DataFrame(index=shapes.index)
    for label, patterns in (("name", _NAME_COLUMNS), ("state", _STATE_COLUMNS)):
        found = find_column([c for c in table if label == "state" or not c.lower().startswith("state")], patterns)
        labels[label] = table[found] if found else pd.Series(dtype="str")
    credit = next((_CREDITS[key] for key in map(str.lower, table) if key in _CREDITS), f"Shapes: {name}")
    return replace(_geography(data, labels, shapes.to_numpy(), file.points, credit), projection=file.projection), notes


def coordinate_columns(data: Dataset) -> tuple[str, str] | None:
    lon, lat = find_column(data.numeric, _LONGITUDE), find_column(data.numeric, _LATITUDE)
    return (lon, lat) if lon and lat else None


def from_points(
    data: Dataset, columns: str | None = None, projection: str | None = None
) -> tuple[Geography, list[str]]:
    """`columns` is "longitude,latitude", or "x,y" in a `projection`. Without it they are found by name."""
    names = [data.aliases.get(name, name) for name in columns.split(",")] if columns else coordinate_columns(data)
    if not names or len(names) != 2:
        raise UserError("Points need columns of longitude and latitude; call them so, or write 'points#x,y'.")
    for name in names:
        if name not in data.numeric:
            raise UserError(f"The data has no column of numbers '{name}'; {suggestion(name, data.numeric)}")
    located = data.frame.dropna(subset=list(names))
    places = located.drop_duplicates("id", keep="last").set_index("id")[list(names)]
    points = shapely.points(places.to_numpy())
    if places.empty or not (projection or are_degrees(points)):
        raise UserError(
            f"'{names[0]}' and '{names[1]}' are not longitude and latitude in degrees; "
            "check their order, or set a projection, such as 'metres' for a plane."
        )
    notes = [f"Placed each region as a point, by '{names[0]}' and '{names[1]}'."]
    if projection:
        points, _ = to_degrees(points, None, projection, ",".join(names), notes)
    if moved := len(located.drop_duplicates(["id", *names])) - len(places):
        notes.append(f"Coordinates change {counted(moved, 'time')} over the years; the last are used.")
    labels = pd.DataFrame({"name": pd.Series(dtype="str"), "state": pd.Series(dtype="str")}, places.index)
    return _geography(data, labels, points, True, ""), notes


def relabelled(geography: Geography, data: Dataset, spellings: dict[str | None, str] | None = None) -> Geography:
    """The same map, with its ids spelt as the data spells them, or as `spellings` does."""
    index = geography.regions.index
    spelt = index.to_series().map(spellings) if spellings else in_data_ids(index.to_series(), data.ids)
    ids = pd.Index(spelt.fillna(index.to_series()), name="id", dtype="str")
    if ids.equals(index):
        return geography
    regions = geography.regions.set_axis(ids)
    return replace(
        geography, key=digest(regions, geography.shapes), regions=regions, read_shapes=lambda: geography.shapes
    )


def _candidates(file: ShapeFile) -> dict[str, pd.Series]:
    """The columns that could hold ids, and the whole FIPS code where the file has it in two parts."""
    columns = dict(file.table.items())
    state = find_column(list(columns), (r"statefp\d*|state_fips|state",))
    county = find_column(list(columns), (r"countyfp\d*|cnty_fips|county",))
    if state and county and columns[county].str.fullmatch(r"\d{1,3}").all():
        columns[f"{state} + {county}"] = columns[state].str.zfill(2) + columns[county].str.zfill(3)
    return columns


def _id_column(data: Dataset, candidates: dict[str, pd.Series], name: str) -> str:
    matches = {column: in_data_ids(codes, data.ids) for column, codes in candidates.items()}
    scores = {column: (ids.nunique(), -ids.count()) for column, ids in matches.items()}
    top = max(scores.values(), default=(0, 0))
    if not top[0]:
        raise _no_match(data, f"any column of '{name}'")
    best = [column for column in scores if scores[column] == top]
    own_names = {alias.lower() for alias, column in data.aliases.items() if column == "id"} or {"id"}
    if all(matches[column].equals(matches[best[0]]) for column in best):
        return next((column for column in best if column != "id"), best[0])
    if len(same_name := [column for column in best if column.lower() in own_names]) == 1:
        return same_name[0]
    raise UserError(
        f"The ids fit the columns {listing(best)} of '{name}' equally, and in different ways; "
        f"choose the shapes' id column, as in '{name}#{best[0]}'."
    )


def _no_match(data: Dataset, where: str) -> UserError:
    return UserError(
        f"None of the ids ({listing(data.ids, 3)}) is in {where}; choose another id column or other shapes."
    )


def _without_overlaps(shapes: pd.Series, has_data: np.ndarray, notes: list[str]) -> pd.Series:
    """Files often hold several levels at once. Of two nested shapes, one without data goes; of two such, the larger."""
    array = shapes.to_numpy()
    first, second = shapely.STRtree(shapely.point_on_surface(array)).query(array, predicate="contains")
    first, second = first[first != second], second[first != second]
    rank = np.empty(len(array), int)
    rank[np.lexsort((-shapely.area(array), has_data))] = np.arange(len(array))
    losers = np.unique(np.where(rank[first] < rank[second], first, second))
    # A county drawn without a hole for the city inside it is the exception: it keeps the rest of its ground.
    shapes, trimmed = shapes.copy(), []
    for place in losers[has_data[losers]]:
        inside = np.setdiff1d(np.r_[second[first == place], first[second == place]], losers)
        rest = array[place].difference(shapely.union_all(array[inside]))
        if rest.area > array[place].area / 2:
            shapes.iloc[place] = rest
            trimmed.append(place)
    losers = np.setdiff1d(losers, trimmed).astype(int)
    if trimmed:
        notes.append(f"Cut the smaller regions inside them out of {listing(shapes.index[trimmed])}.")
    if len(clash := shapes.index[losers[has_data[losers]]]):
        notes.append(f"Left {counted(len(clash), 'region')} off the map for overlapping others: {listing(clash)}.")
    return shapes.drop(shapes.index[losers])


def _geography(data: Dataset, labels: pd.DataFrame, shapes: np.ndarray, points: bool, credit: str) -> Geography:
    regions = labels.join(measure(shapes).set_axis(labels.index)).rename_axis("id")
    level = data.details.get("level", "")
    us = level in ("counties", "states") and bool((regions["lon"].lt(-60) | regions["lon"].gt(140)).all())
    us = us and bool(regions["lat"].gt(-15).all() and regions["lat"].median() > 24)
    bare = replace(data, geography=None)
    regions["name"] = regions["name"].fillna(bare.names).fillna(regions.index.to_series())
    regions["state"] = bare.states.reindex(regions.index).fillna(regions["state"])
    if us:
        regions["state"] = regions.index.str[:2].map(us_states.state_name).astype("str")
    nouns = {"counties": ("county", "counties"), "states": ("state", "states")}
    noun = nouns[level] if us else ("place", "places") if points else ("region", "regions")
    return Geography(f"{digest(regions, shapes)}{us:d}", regions, lambda: shapes, noun, us, points, credit)
