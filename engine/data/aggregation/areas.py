"""A Dataset summed to states, metro areas, named regions or the areas in a column."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ...errors import UserError, counted, listing, suggestion
from .. import builtins
from ..codes import us_states
from ..codes.county_codes import COMBINED
from ..dataset import Dataset
from ..membership import Aggregate, Note, find_ids, members
from ..regions import Geography
from ..spec import DataSpec, Rule
from .rules import in_words, population_of, rules_for
from .totals import combine

_METRO_DATA = "county_population"
_NOUNS = {"state": ("state", "states"), "metro": ("metro area", "metro areas")}


def aggregated(data: Dataset, spec: DataSpec) -> Dataset:
    """`data` as `spec.aggregate` asks for it."""
    if spec.aggregate is None:
        return data
    needed = {"source", "aggregate", "rules", "ids"} | (
        {"regions"} if spec.ids or spec.aggregate == "regions" else set()
    )
    return _aggregated(data, spec.model_dump_json(include=needed))


def choices(data: Dataset) -> list[str]:
    """What `aggregate` can be for this data, besides "regions" and columns of numbers."""
    names = ["state"] * (1 < data.states.nunique() < len(data.ids))
    names += ["metro"] * (data.details.get("level") == "counties" and _METRO_DATA in builtins.NAMES)
    names += [name for name in data.textual if name not in ("name", "state")]
    return list(dict.fromkeys(names))


@lru_cache(maxsize=6)
def _aggregated(data: Dataset, request: str) -> Aggregate:
    spec, notes = DataSpec.model_validate_json(request), list[str]()
    by = str(spec.aggregate)
    everywhere = _area_of(data, spec, notes.append).dropna()
    is_states = by == "state" and data.details.get("level") == "counties"
    # A sample that lists parts sums only those; one that lists areas keeps them whole.
    listed = find_ids([id_ for id_ in spec.ids if id_ not in set(everywhere)], data, spec.regions)
    area_of = everywhere[everywhere.index.isin(listed) | everywhere.isin(spec.ids)] if listed else everywhere
    if area_of.empty:
        raise UserError(f"No {data.noun[0]} of the sample has an area in '{by}'; sum to something else.")
    if not listed and (outside := data.names.index.difference(area_of.index).tolist()):
        notes.append(f"Left out {counted(len(outside), *data.noun)} in no such area: {listing(data.named(outside))}.")
    rules = rules_for(data, spec.rules) | ({by: Rule(how="omit")} if by in data.numeric else {})
    areas = {str(area): ids.tolist() for area, ids in area_of.groupby(area_of).groups.items()}
    about = _about(data, area_of, by)
    frame = combine(data, areas, rules).join(about, on="id")
    numeric = [name for name in rules if name in frame]
    noun = _NOUNS.get(by, ("area", "areas")) if is_states or by != "state" else ("area", "areas")
    notes.append(f"Added {counted(len(area_of), *data.noun)} up into {counted(len(areas), *noun)}.")
    notes += _rule_notes(data, rules, by) + _gap_note(frame, numeric, about["name"])
    geography = data.geography and _dissolved(data.geography, area_of, about, noun)
    if is_states and geography and not listed:
        geography = builtins.geography("us_states")
    level = {"level": "states" if is_states else "areas", "geography": "own"}
    return Aggregate(
        frame.dropna(subset=numeric, how="all", ignore_index=True) if numeric else frame,
        {name: variable for name, variable in data.variables.items() if name in frame},
        geography,
        title=data.title,
        credit=data.credit,
        simulated=data.simulated,
        notes=(*data.notes, *notes),
        aliases=data.aliases,
        marks=_marks(data, area_of, numeric),
        details={**data.details, **level},
        parts=data,
        area_of=area_of.to_dict(),
    )


def _area_of(data: Dataset, spec: DataSpec, note: Note) -> pd.Series:
    """Each region's area, by id."""
    by = str(spec.aggregate)
    if by == "state" and data.states.notna().any():
        if data.details.get("level") != "counties":
            return data.states
        return data.states.map({state.name: state.fips for state in us_states.STATES})
    if (column := data.column(by)) is not None and column != "year":
        values = data.frame.groupby("id")[column]
        if changing := int((values.nunique() > 1).sum()):
            note(f"'{by}' changes through time in {counted(changing, *data.noun)}; each is kept in its latest area.")
        return values.last().dropna().map(lambda area: area if isinstance(area, str) else f"{area:.15g}")
    if by == "regions":
        return _named_areas(data, spec, note)
    if by == "metro" and by in choices(data):
        metro = builtins.load(_METRO_DATA).frame.groupby("id")["metro"].last()
        combined = pd.Series({code: metro.get(parts[0]) for code, (_, parts) in COMBINED.items()}, dtype="str")
        return metro.combine_first(combined).reindex(data.ids)
    mend = suggestion(by, [*choices(data), "regions", *data.numeric])
    raise UserError(f"The data cannot be summed to '{by[:80]}', as it has no such column; {mend}")


def _named_areas(data: Dataset, spec: DataSpec, note: Note) -> pd.Series:
    """Each named region as one area. The others stay as they are."""
    area_of = pd.Series(data.ids, data.ids)
    for name in (name for name, ids in spec.regions.items() if ids):
        ids = members(name, data, spec.regions, note)
        if taken := [id_ for id_ in ids if area_of[id_] != id_]:
            raise UserError(
                f"{data.named(taken)[0]} is in both '{area_of[taken[0]]}' and '{name}', so they cannot both be areas "
                "of one map; take it out of one."
            )
        area_of[ids] = name
    return area_of


def _about(data: Dataset, area_of: pd.Series, by: str) -> pd.DataFrame:
    """By area: its name, the state of its largest part, and the texts on which all its parts agree."""
    people = population_of(data)
    size = data.frame.groupby("id")[people].last() if people else pd.Series(0, data.ids)
    largest = size[area_of.index].fillna(0).groupby(area_of).idxmax()
    states, names = (pd.Series(known[largest].to_numpy(), largest.index) for known in (data.states, data.names))
    if by == "state":
        names = states
    else:
        titles = largest.index.to_series()
        names = names.where(largest == titles, titles.mask(titles.str.isdecimal(), names + " and around"))
    others = [name for name in data.textual if name not in ("name", "state")]
    texts = data.frame[["id", *others]].groupby("id").last().loc[area_of.index].groupby(area_of)
    agreed = texts.last().where(texts.nunique() == 1).dropna(axis=1, how="all") if others else None
    return pd.concat([pd.DataFrame({"name": names, "state": states}, dtype="str"), agreed], axis=1)


def _rule_notes(data: Dataset, rules: Mapping[str, Rule], by: str) -> list[str]:
    said: dict[str, list[str]] = {}
    for name, rule in rules.items():
        if name != by:
            said.setdefault(in_words(rule, data), []).append(name)
    return [f"{words[0].upper()}{words[1:]}: {listing(names, 12)}." for words, names in said.items()]


def _gap_note(frame: pd.DataFrame, numeric: list[str], names: pd.Series) -> list[str]:
    missing = frame[numeric].isna()
    if "year" in frame:  # a year that no area has is no gap
        missing &= ~missing.groupby(frame["year"]).transform("all")
    if not (cells := int(missing.to_numpy().sum())):
        return []
    areas = names[frame.loc[missing.any(axis=1), "id"].unique()]
    return [
        f"A part that is withheld or missing leaves its area without a figure. That is so for {counted(cells, 'cell')} "
        f"of {listing(missing.columns[missing.any()])}, in {listing(areas)}."
    ]


def _marks(data: Dataset, area_of: pd.Series, numeric: list[str]) -> pd.DataFrame | None:
    if data.marks is None:
        return None
    marks = data.marks[(data.marks["mark"] == "withheld") & data.marks["variable"].isin(numeric)]
    return marks.assign(id=marks["id"].astype("str").map(area_of)).dropna().drop_duplicates(ignore_index=True)


def _dissolved(map_: Geography, area_of: pd.Series, about: pd.DataFrame, noun: tuple[str, str]) -> Geography:
    """The map of the areas. What they leave of each state stays on it, as ground with no data."""
    parts = map_.regions
    states = parts["state"].fillna("the map")
    area = area_of.reindex(parts.index).fillna("Rest of " + states)
    if map_.points:
        area = area.where(parts.index.isin(area_of.index))
    size = parts["area"].fillna(1).clip(lower=1e-9)
    east = np.radians(parts["lon"])
    sums = pd.DataFrame({"x": np.cos(east), "y": np.sin(east), "lat": parts["lat"], "size": 1}).mul(size, axis=0)
    sums = sums.groupby(area).sum()
    regions = pd.DataFrame(
        {
            "name": about["name"].reindex(sums.index).fillna(sums.index.to_series()),
            "state": about["state"].reindex(sums.index).fillna(parts["state"].groupby(area).first()),
            "lon": np.degrees(np.arctan2(sums["y"], sums["x"])),
            "lat": sums["lat"] / sums["size"],
            "area": parts["area"].groupby(area).sum(min_count=1),
        }
    ).rename_axis("id")

    def read_shapes() -> np.ndarray:
        import shapely

        if map_.points:
            return shapely.points(regions[["lon", "lat"]].to_numpy())
        places = area.groupby(area).indices
        return np.array([shapely.union_all(map_.shapes[places[id_]]) for id_ in regions.index])

    key = hashlib.sha256(f"{map_.key}{area.tolist()}{regions['name'].tolist()}".encode()).hexdigest()[:24]
    return replace(map_, key=key, regions=regions, read_shapes=read_shapes, noun=noun)
