"""Fits an inequality Analysis."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from ... import levels
from ...errors import UserError, listing
from ...result import Result
from ...spec import Term
from ...study import Study
from . import indices

_LORENZ_POINTS = np.linspace(0, 1, 101)


class InequalitySpec(levels.LevelSpec):
    kind: Literal["inequality"] = "inequality"
    weight: Term | None = None
    groups: Term | None = None


def fit(spec: InequalitySpec, study: Study) -> Result:
    rows = _rows(spec, study)
    years = dict(list(rows.groupby("year")))
    by_year = pd.DataFrame([{"year": year, **_indices(one, spec)} for year, one in years.items()])
    start, stop = min(years), max(years)
    statistics: dict[str, Any] = {"from": start, "to": stop} if study.data.is_panel else {}
    statistics |= _indices(years[stop], spec)
    statistics |= {f"{name}_first": by_year[name].iloc[0] for name in ("gini", "theil", "cv")}
    tables = {
        "by_year": by_year,
        "lorenz": pd.concat([_lorenz(year, years[year]) for year in sorted({start, stop})], ignore_index=True),
        "regions": _regions(years[start], years[stop]),
    }
    if spec.groups:
        tables["groups"] = _groups(years[stop])
    if not study.data.is_panel:
        tables = {name: table.assign(year=None) if "year" in table else table for name, table in tables.items()}
    return Result(tables, statistics)


def _rows(spec: InequalitySpec, study: Study) -> pd.DataFrame:
    """A row for each region and year with all that is needed. `share` is its part of that year's weight."""
    term = levels.level_term(spec, study, "Inequality is measured on levels")
    sample = levels.period(spec, study, fewest=1)
    years = levels.by_year(spec, study, sample, term, fewest=1).columns
    rows = pd.DataFrame({"region": sample.ids, "year": sample.years, "value": sample.vector(term)})
    rows["weight"] = sample.vector(spec.weight) if spec.weight else 1.0
    if spec.groups:
        rows["group"] = sample.groups(spec.groups)
    for column, name in (("value", term), ("weight", spec.weight)):
        if len(below := pd.Index(rows["region"][rows[column] < 0].unique())):
            raise UserError(
                f"Inequality needs values of zero or more, and '{name}' is below zero in "
                f"{levels.named(study, below, 3)}; choose another variable, or add the filter '{name} >= 0'."
            )
    kept = rows.notna().all(axis=1) & (rows["weight"] > 0)
    study.used = study.everything(sample.rows[kept.to_numpy()]), [term, *filter(None, [spec.weight])]
    everyone, rows = pd.Index(sample.regions), rows[kept]
    held = rows.assign(held=rows["value"] * rows["weight"]).groupby("year")["held"].agg(["size", "sum"])
    usable = held.index[(held["size"] >= 2) & (held["sum"] > 0)]
    if usable.empty:
        needed = listing(f"'{name}'" for name in (term, spec.weight, spec.groups) if name)
        raise UserError(f"Inequality needs two or more {study.data.noun[1]} with {needed}; widen the sample.")
    if len(unused := years.difference(usable)):
        study.note(f"Left out {listing(unused, levels.MOST_NAMED)}, with too few values above zero.")
    rows = rows[rows["year"].isin(usable)]
    counts = rows["region"].value_counts().reindex(everyone, fill_value=0)
    if len(absent := counts.index[counts == 0]):
        study.note(f"Left out {levels.named(study, absent)}, for lacking a value, a weight or a group.")
    if len(short := counts.index[counts.between(1, len(usable) - 1)]):
        study.note(f"Each year is measured among those it has; some years lack {levels.named(study, short)}.")
    return rows.assign(share=rows["weight"] / rows.groupby("year")["weight"].transform("sum"))


def _indices(rows: pd.DataFrame, spec: InequalitySpec) -> dict[str, float]:
    values, shares = rows["value"].to_numpy(), rows["share"].to_numpy()
    found = {
        "n": len(rows),
        "mean": shares @ values,
        "gini": indices.gini(values, shares),
        "theil": indices.theil(values, shares),
        "cv": indices.variation(values, shares),
    }
    if spec.weight:
        found["gini_places"] = indices.gini(values, np.full(len(rows), 1 / len(rows)))
    if spec.groups:
        between = indices.theil_between(values, shares, pd.factorize(rows["group"])[0])
        found |= {"theil_between": between, "theil_within": found["theil"] - between}
    return found


def _relative(rows: pd.DataFrame) -> pd.Series:
    return rows["value"] / (rows["share"] @ rows["value"])


def _lorenz(year: int, rows: pd.DataFrame) -> pd.DataFrame:
    held = np.interp(_LORENZ_POINTS, *indices.lorenz(rows["value"].to_numpy(), rows["share"].to_numpy()))
    return pd.DataFrame({"year": year, "poorest": _LORENZ_POINTS, "hold": held})


def _regions(first: pd.DataFrame, last: pd.DataFrame) -> pd.DataFrame:
    before = _relative(first).set_axis(first["region"])
    table = last.assign(relative=_relative(last), first_relative=last["region"].map(before))
    return table.drop(columns=["year", "weight"]).reset_index(drop=True)


def _groups(rows: pd.DataFrame) -> pd.DataFrame:
    mean, found = rows["share"] @ rows["value"], []
    for group, members in rows.groupby("group"):
        values, share = members["value"].to_numpy(), members["share"].sum()
        inside = members["share"].to_numpy() / share
        own = inside @ values
        gini, theil = (index(values, inside) if own > 0 else 0.0 for index in (indices.gini, indices.theil))
        found.append((group, len(members), share, own, own / mean, gini, theil))
    return pd.DataFrame(found, columns=["group", "n", "share", "mean", "relative", "gini", "theil"])
