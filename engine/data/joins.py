"""Joins Datasets by id and year. Files with the same variables stack; a cross-section repeats down a panel's years."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import UserError, counted, listing
from ..limits import MAX_REGIONS
from .codes import countries
from .dataset import MAX_CELLS, Dataset, Variable
from .join_areas import as_list, list_columns, with_combined_areas

_LEVELS = {"counties": "counties", "states": "states", "metros": "metro areas"} | {
    f"nuts{level}": f"NUTS {level} regions" for level in range(4)
}
_TOTALS = re.compile(
    r"name|state|personal_income|population|per_capita_income|earnings|jobs|compensation|(real_)?gdp|"
    r"((non)?farm_)?proprietors_\w+|wage_and_salary_jobs|nonfarm_\w+|private_nonfarm_\w+"
)


def join(parts: Sequence[Dataset]) -> Dataset:
    if len(parts) == 1:
        return parts[0]
    notes = [f"{_name(part)}: {note}" for part in parts for note in part.notes]
    _check_levels(parts)
    parts = _apart_by_industries(_with_years(_with_like_ids(parts), notes), notes)
    parts = _newest_first(parts, notes)
    parts = [as_list(part, _others(part, parts)) for part in parts]
    parts = [with_combined_areas(part, _others(part, parts), notes, _name(part)) for part in parts]
    rows = _rows(parts, notes)
    if len(rows) * len({name for part in parts for name in part.frame}) > MAX_CELLS:
        raise UserError(f"Joined, the data would pass the limit of {MAX_CELLS:,} cells; join fewer sources.")

    columns: dict[str, pd.Series] = {}
    variables: dict[str, Variable] = {}
    origins: dict[str, Dataset] = {}
    aliases: dict[str, str] = {}
    marks, totals = [], []
    for part in parts:
        places = _places(part, rows)
        renamed = {}
        for name in [name for name in part.frame if name not in ("id", "year")]:
            values = pd.Series(part.frame[name].array.take(places, allow_fill=True))
            if name in columns and not _blends(name, columns[name], values, origins[name], part):
                renamed[name] = next(
                    free for n in range(2, 10_000) if (free := f"{name}_{n}") not in columns and free not in part.frame
                )
            target = renamed.get(name, name)
            columns[target] = columns[target].fillna(values) if target in columns else values
            origins.setdefault(target, part)
            described = part.variable(name)
            variables.setdefault(
                target, replace(described, label=f"{described.label} ({_name(part)})") if name in renamed else described
            )
        if renamed:
            notes.append(f"{_name(part)} has other values for {listing(renamed)}, kept as {listing(renamed.values())}.")
        aliases = {other: renamed.get(name, name) for other, name in part.aliases.items()} | aliases
        if part.marks is not None:
            marks.append(_marks(part, renamed, rows))
        if part.totals is not None:
            totals.append(part.totals.rename(columns=renamed))
    listed = {part: list_columns(part) for part in parts}
    for name, part in origins.items():
        is_listed = name in listed[part] and all(name in listed[other] for other in parts if name in other.frame)
        if is_listed and (unlisted := columns[name].isna()).any():
            columns[name] = columns[name].fillna(0)
            others = counted(int(unlisted.sum()), "other row") if part.is_panel else "every other region"
            notes.append(f"Took {_name(part)} for a list: {name} is 1 on it, and 0 for {others}.")
    frame = pd.DataFrame({**dict(rows.items()), **columns})
    return Dataset(
        frame,
        variables,
        geography=next((part.geography for part in parts if part.geography), None),
        title=listing(dict.fromkeys(part.title for part in parts), 3),
        credit="; ".join(dict.fromkeys(part.credit for part in parts if part.credit)),
        simulated=any(part.simulated for part in parts),
        notes=tuple(dict.fromkeys(notes)),
        aliases=aliases,
        marks=still_missing(marks, frame) if marks else None,
        details=_details(parts),
        totals=_totals(totals, rows) if totals else None,
    )


def still_missing(marks: Sequence[pd.DataFrame], frame: pd.DataFrame) -> pd.DataFrame:
    """Of several tables of marks, the first for each cell that has no value in the frame."""
    keys = [key for key in ("id", "year") if key in frame]
    index, empty = pd.MultiIndex.from_frame(frame[keys]), frame.isna().to_numpy(copy=True)
    kept = []
    for table in marks:
        rows = index.get_indexer(pd.MultiIndex.from_frame(table[keys]))
        variables = pd.Categorical(table["variable"]).set_categories(frame.columns)
        found = (rows >= 0) & (variables.codes >= 0) & empty[rows, variables.codes]
        empty[rows[found], variables.codes[found]] = False
        reasons = pd.Categorical(table["mark"]).set_categories(["withheld", "too small", "absent"])
        kept.append(table.assign(variable=variables, mark=reasons)[found])
    joined = pd.concat(kept, ignore_index=True)
    return joined.assign(variable=joined["variable"].cat.remove_unused_categories())


def _totals(tables: Sequence[pd.DataFrame], rows: pd.DataFrame) -> pd.DataFrame:
    """The totals of all sources, joined as their regions are."""
    keys = [*rows.columns, "level"]
    if "year" in rows:
        years = rows[["year"]].drop_duplicates()
        tables = [table if "year" in table else table.merge(years, how="cross") for table in tables]
    joined = pd.concat(tables).groupby(keys).first().copy().reset_index()
    return joined[list(dict.fromkeys([*rows.columns, "name", *joined.columns]))]


def _others(part: Dataset, parts: Sequence[Dataset]) -> list[Dataset]:
    return [other for other in parts if other is not part]


def _name(part: Dataset) -> str:
    return part.details.get("file") or part.title or "A source"


def _check_levels(parts: Sequence[Dataset]) -> None:
    levels = {_LEVELS[part.details["level"]]: part for part in parts if part.details.get("level") in _LEVELS}
    if len(levels) > 1:
        (one, first), (other, second), *_ = levels.items()
        raise UserError(f"{_name(first)} holds {one} and {_name(second)} holds {other}; join data on the same regions.")


def _with_like_ids(parts: Sequence[Dataset]) -> list[Dataset]:
    """Ids take the spelling of the first source that has them, whatever their leading zeros or letter case.

    Countries meet whether they are given by code or by name.
    """
    are_countries = any(part.details.get("level") == "countries" for part in parts)
    spellings: dict[str, str] = {}
    alike = []
    for part in parts:
        bare = {id_: (are_countries and countries.number(id_)) or id_.lstrip("0").casefold() for id_ in part.ids}
        changes = {id_: spellings[key] for id_, key in bare.items() if spellings.get(key, id_) != id_}
        if changes and len(set(bare.values())) == len(bare):
            respelt = [
                None if table is None else table.assign(id=table["id"].map(changes).fillna(table["id"]).astype("str"))
                for table in (part.frame, part.marks)
            ]
            part = replace(part, frame=respelt[0], marks=respelt[1])
        spellings = {key: id_ for id_, key in bare.items()} | spellings
        alike.append(part)
    return alike


def _with_years(parts: Sequence[Dataset], notes: list[str]) -> list[Dataset]:
    """Cross-sections that share their variables, and whose files are named for different years, become those years."""

    def is_a_year(part: Dataset) -> bool:
        return "year" in part.details and not part.is_panel

    def has_sibling(part: Dataset) -> bool:
        return any(
            is_a_year(other)
            and other.details["year"] != part.details["year"]
            and 2 * len(set(other.numeric) & set(part.numeric)) > len(part.numeric)
            for other in parts
        )

    dated = []
    for part in parts:
        if is_a_year(part) and has_sibling(part):
            year = int(part.details["year"])
            notes.append(f"{_name(part)}: Took its year, {year}, from its name.")
            marks = None if part.marks is None else part.marks.assign(year=year)
            totals = None if part.totals is None else part.totals.assign(year=year)
            part = replace(part, frame=part.frame.assign(year=year), marks=marks, totals=totals)
        dated.append(part)
    return dated


def _apart_by_industries(parts: Sequence[Dataset], notes: list[str]) -> list[Dataset]:
    """SIC's manufacturing is not NAICS's, so where both are present their industries keep separate names."""
    schemes = {part.details.get("industries"): part for part in parts}
    if not {"SIC", "NAICS"} <= set(schemes):
        return list(parts)
    notes.append(
        f"{_name(schemes['SIC'])} classes industries by SIC and {_name(schemes['NAICS'])} by NAICS, which draw them "
        "differently (restaurants left retail, and publishing left manufacturing). Totals are joined, but industries "
        "are kept apart as sic_... and naics_...; to study sectors, use the tables of one kind only."
    )
    apart = []
    for part in parts:
        if (scheme := part.details.get("industries")) in ("SIC", "NAICS"):
            names = {
                name: f"{scheme.lower()}_{name}"
                for name in part.numeric
                if re.search(
                    r"(^|_)(earnings|jobs|compensation|wages|gdp)_|_(earnings|jobs|compensation|wages|gdp)$", name
                )
                and ": " in part.variable(name).label
                and not _TOTALS.fullmatch(name)
            }
            variables = {
                names.get(name, name): replace(about, label=f"{about.label} ({scheme})") if name in names else about
                for name, about in part.variables.items()
            }
            marks = None if part.marks is None else _marks(part, names, part.frame)
            totals = None if part.totals is None else part.totals.rename(columns=names)
            frame = part.frame.rename(columns=names)
            part = replace(part, frame=frame, variables=variables, marks=marks, totals=totals)
        apart.append(part)
    return apart


def _newest_first(parts: Sequence[Dataset], notes: list[str]) -> list[Dataset]:
    """BEA's tables change places among themselves, so that the newest release wins where they overlap."""
    tables = [part for part in parts if "release" in part.details]
    if len({part.details["release"] for part in tables}) < 2:
        return list(parts)
    releases = listing(dict.fromkeys(f"{part.details['release']} ({_name(part)})" for part in tables))
    notes.append(
        f"The BEA tables come from different releases, {releases}. Revisions move figures by about 1%, so ratios "
        "and splices across them are that much off; where two hold the same figure, the newer is used."
    )
    ordered = iter(sorted(tables, key=lambda part: part.details["release"], reverse=True))
    return [next(ordered) if "release" in part.details else part for part in parts]


def _rows(parts: Sequence[Dataset], notes: list[str]) -> pd.DataFrame:
    """Every id and year of the panels, or every id if there is no panel."""
    panels = [part for part in parts if part.is_panel]
    keys = ["id", "year"] if panels else ["id"]
    rows = (
        pd.concat([part.frame[keys] for part in panels or parts]).drop_duplicates().sort_values(keys, ignore_index=True)
    )
    ids = set(rows["id"].unique())
    if len(ids) > MAX_REGIONS:
        raise UserError(
            f"Joined, the data has {len(ids):,} regions and the limit is {MAX_REGIONS:,}; join fewer sources."
        )
    for part in parts:
        others = _others(part, parts)
        stacks = any(set(part.numeric) & set(other.numeric) for other in others)
        own = set(part.ids)
        if others and not stacks and all(own.isdisjoint(other.ids) for other in others):
            raise UserError(
                f"{_name(part)} (ids such as {part.ids[0]}) shares no region with {_name(others[0])} "
                f"(ids such as {others[0].ids[0]}); check the 'id' of each."
            )
        if lost := sorted(own - ids):
            notes.append(f"Left out {counted(len(lost), 'region')} of {_name(part)} with no years: {listing(lost)}.")
        if not (stacks or list_columns(part)) and (lacking := sorted(ids - own)):
            notes.append(f"{_name(part)} has no row for {counted(len(lacking), 'region')}: {listing(lacking)}.")
        if (
            part.is_panel
            and not stacks
            and len(panels) > 1
            and not any(set(part.years) & set(other.years) for other in panels if other is not part)
        ):
            notes.append(f"{_name(part)} shares no year with the other sources, so no row has the variables of both.")
    return rows


def _places(part: Dataset, rows: pd.DataFrame) -> np.ndarray:
    if part.is_panel:
        return part.index.get_indexer(pd.MultiIndex.from_frame(rows))
    return pd.Index(part.frame["id"]).get_indexer(rows["id"])


def _blends(name: str, held: pd.Series, values: pd.Series, first: Dataset, second: Dataset) -> bool:
    """Whether two columns of one name are one variable: of one kind and unit, and equal wherever both have a value."""
    if (name in second.numeric) != pd.api.types.is_numeric_dtype(held):
        return False
    units = {first.variable(name).unit, second.variable(name).unit} - {""}
    if len(units) > 1:
        return False
    if name in ("name", "state") or ("bea" in first.details and "bea" in second.details and name != "value"):
        return True
    both = held.notna() & values.notna()
    if name in second.numeric:
        return bool(np.allclose(held[both], values[both], rtol=1e-9, atol=0))
    return bool((held[both] == values[both]).all())


def _marks(part: Dataset, renamed: Mapping[str, str], rows: pd.DataFrame) -> pd.DataFrame:
    assert part.marks is not None
    marks = part.marks.assign(variable=pd.Categorical(part.marks["variable"]).rename_categories(renamed))
    if "year" in rows and not part.is_panel:
        marks = marks.drop(columns="year").merge(rows[["id", "year"]], on="id")[marks.columns]
    return marks


def _details(parts: Sequence[Dataset]) -> dict[str, str]:
    details = {
        key: value for part in reversed(parts) for key, value in part.details.items() if key not in ("file", "year")
    }
    for key, between in (("bea", ","), ("release", ","), ("industries", " and ")):
        if values := sorted({part.details[key] for part in parts if key in part.details}, reverse=key == "industries"):
            details[key] = between.join(values)
    if known := [part.details["level"] for part in parts if part.details.get("level") in _LEVELS]:
        details["level"] = known[0]
    return details
