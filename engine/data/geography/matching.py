"""From tables to one Dataset on a map, in one pass: choose the map, identify the ids, join, and place."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ...errors import UserError, listing
from .. import builtins
from ..codes import countries
from ..dataset import Dataset
from ..joins import join
from ..regions import Geography
from . import choice, county_map, own_map, shape_files
from .identify import LEVELS, identify, likely_map, noted, other_level, recode


def assemble(
    parts: Sequence[Dataset], geography: str | None = None, base: Path | None = None, projection: str | None = None
) -> Dataset:
    """`parts` joined, on the map that `geography` names. With None, that is the map of the first part with one."""
    named = None if geography is None else choice.named(geography, base, projection)
    chosen, notes = (named, []) if named else _inferred(parts)
    if isinstance(chosen, choice.Choice) and chosen.name in LEVELS and not chosen.path:
        parts = [part if _is_on(part, chosen.name) else identify(part, chosen.name) for part in parts]
    elif len(parts) > 1:
        parts = [recode(part) for part in parts]
    data = noted(join(parts), *notes)
    if chosen is None:
        return _on_any_points(data)
    if isinstance(chosen, Geography):
        return _on(data, chosen)
    if chosen.path or chosen.name == "points":
        return _on_own(data, chosen)
    if chosen.name == "none":
        return _chosen(data, None, "none")
    placed = _on_builtin(data, chosen.name, parts[0])
    if named and not (placed.geography and placed.geography.holds(placed.ids).any()):
        raise UserError(
            f"None of the ids ({listing(data.ids, 3)}) is on the map '{named.name}'; "
            "choose another id column or geography."
        )
    return placed


def attach(
    data: Dataset, geography: str | None = None, base: Path | None = None, projection: str | None = None
) -> Dataset:
    """As `assemble`, for one table."""
    return assemble([data], geography, base, projection)


def for_years(data: Dataset, years: tuple[int | None, int | None] | None) -> Dataset:
    """`data` on the county areas of these years, where a panel spans a redrawing of them."""
    if years and data.geography and county_map.is_county_map(data.geography) and county_map.has_rivals(data):
        return _redrawn_for(data, years)
    return data


@lru_cache(maxsize=4)
def _redrawn_for(data: Dataset, years: tuple[int | None, int | None] | None) -> Dataset:
    geography = county_map.for_data(data, years, data.geography)
    return data if geography is data.geography else _moved(data, geography)


@lru_cache(maxsize=4)
def _moved(data: Dataset, geography: Geography) -> Dataset:
    """One Dataset for all the years that share a map, since what is worked out from a Dataset is kept with it."""
    return replace(data, geography=geography)


def _inferred(parts: Sequence[Dataset]) -> tuple[choice.Choice | Geography | None, list[str]]:
    """The map that a part came with, was stored on, or has the ids of; and a note on a guess."""
    for part in parts:
        if part.geography:
            return choice.Choice("us_counties") if county_map.is_county_map(part.geography) else part.geography, []
        if (kept := part.details.get("geography")) in LEVELS:
            return choice.Choice(kept), []
        if kept != "none" and (name := likely_map(part)):
            return choice.Choice(name), [f"Took the ids for US {LEVELS[name]}."]
        if kept != "none" and part.details.get("level") == "countries":
            return choice.Choice("countries"), ["Took the ids for countries."]
    return None, []


def _is_on(data: Dataset, name: str) -> bool:
    return data.geography is builtins.geography(name) and bool(builtins.geography(name).holds(data.ids).all())


def _on_builtin(data: Dataset, name: str, first: Dataset) -> Dataset:
    if _is_on(data, name):
        return data
    if name not in LEVELS:
        spellings = {countries.number(id_): id_ for id_ in data.ids} if name == "countries" else None
        return _chosen(data, own_map.relabelled(builtins.geography(name), data, spellings), "own")
    if held := other_level(data, name):
        other = {"counties": "'us_counties'", "states": "'us_states'"}.get(held, "shapes of your own, or 'none'")
        what = "metropolitan areas" if held == "metros" else held
        raise UserError(f"The rows are {what}, not {LEVELS[name]}; for the geography choose {other}.")
    if name == "us_states":
        return _chosen(data, builtins.geography(name), name)
    kept = first.geography or (None if first.frame is data.frame else county_map.for_data(first))
    return _chosen(data, county_map.for_data(data, kept=kept), name)


def _on_own(data: Dataset, chosen: choice.Choice) -> Dataset:
    if chosen.path:
        file = shape_files.read(chosen.path, chosen.name, chosen.layer, chosen.projection)
        found, notes = own_map.from_shapes(data, file, chosen.name, chosen.columns)
    else:
        found, notes = own_map.from_points(data, chosen.columns, chosen.projection)
    return noted(_chosen(data, found, "own"), *notes)


def _on_any_points(data: Dataset) -> Dataset:
    if data.details.get("geography") == "none" or not own_map.coordinate_columns(data):
        return data
    try:
        return _on_own(data, choice.Choice("points"))
    except UserError as error:
        return noted(data, str(error))


def _on(data: Dataset, geography: Geography) -> Dataset:
    if not geography.holds(data.ids).all():
        geography = own_map.relabelled(geography, data)
    return data if geography is data.geography else replace(data, geography=geography)


def _chosen(data: Dataset, geography: Geography | None, name: str) -> Dataset:
    """The choice goes in `details`, so that a stored Dataset finds its built-in map again."""
    return replace(data, geography=geography, details={**data.details, "geography": name})
