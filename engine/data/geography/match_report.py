"""How well a Dataset and its map fit each other, and where its cells are missing."""

from dataclasses import dataclass

import pandas as pd

from ..codes.county_codes import ABSORBED, COMBINED, SPLIT
from ..dataset import Dataset
from . import county_map


@dataclass(frozen=True)
class MatchReport:
    matched: int
    no_shape: pd.DataFrame
    """`region`, `name` and `reason` of each id that is not on the map."""
    no_data: pd.DataFrame
    """`region` and `name` of each shape that has no row, in the states that the data covers."""
    combined: pd.DataFrame
    """`region` and `name` of each area drawn as several counties dissolved."""
    missing: pd.DataFrame
    """A row for each variable: `variable`, `label`, `unit`, `missing`, `share` of all its cells, and `withheld`."""
    cautions: list[str]


def match_report(data: Dataset) -> MatchReport:
    ids = pd.Index(data.ids)
    regions = data.geography.regions if data.geography else pd.DataFrame(columns=["name", "state"])
    counties = data.geography is not None and county_map.is_county_map(data.geography)
    unplaced = ids.difference(regions.index) if data.geography else ids[:0]
    has_data = ids.get_indexer(regions.index) >= 0
    empty = regions[~has_data]
    if data.geography and data.geography.us and data.noun[0] == "county":
        empty = empty[empty["state"].isin(regions["state"][has_data].unique())]
    no_shape = _listed(data.names[unplaced])
    no_shape["reason"] = [_reason(data, id_) if counties else "Not among the shapes" for id_ in unplaced]
    return MatchReport(
        matched=int(has_data.sum()),
        no_shape=no_shape,
        no_data=_listed(empty["name"]),
        combined=_listed(regions["name"][regions.index.isin(COMBINED if counties else [])]),
        missing=_missing(data),
        cautions=_cautions(data) if counties else [],
    )


def _listed(names: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"region": names.index, "name": names.to_numpy()})


def _rows_with_data(data: Dataset, id_: str) -> pd.DataFrame:
    return data.frame[data.frame["id"] == id_].dropna(subset=data.numeric, how="all")


def _reason(data: Dataset, id_: str) -> str:
    if id_ in ABSORBED:
        return f"Now part of {ABSORBED[id_]}"
    if id_.startswith("029"):
        return "A division of Alaska before 1979"
    if id_ not in county_map.known_codes():
        return "Not a county on today's map"
    rows = _rows_with_data(data, id_)
    if data.is_panel and len(rows):
        first, last = rows["year"].min(), rows["year"].max()
        return f"Overlaps other areas; drawn in a sample of {first}" + (f"–{last}" if last > first else "")
    return "Overlaps other areas in the data"


def _missing(data: Dataset) -> pd.DataFrame:
    names = [name for name in data.frame if name not in ("id", "year")]
    missing = data.frame[names].isna().sum()
    marks = data.marks if data.marks is not None else pd.DataFrame(columns=["variable", "mark"])
    withheld = marks["variable"][marks["mark"] == "withheld"].value_counts()
    return pd.DataFrame(
        {
            "variable": names,
            "label": [data.variable(name).label for name in names],
            "unit": [data.variable(name).unit if name in data.numeric else "text" for name in names],
            "missing": missing.to_numpy(int),
            "share": missing.to_numpy(float) / len(data.frame),
            "withheld": [int(withheld.get(name, 0)) for name in names],
        }
    )


def _cautions(data: Dataset) -> list[str]:
    if "bea" not in data.details or not data.is_panel:
        return []
    return [
        f"{data.names[id_]} begins in {year}. Before that it was part of {parents}, whose figures break there."
        for id_, (year, parents) in SPLIT.items()
        if id_ in data.names and data.years[0] < year <= data.years[-1]
    ]
