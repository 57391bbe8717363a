"""Worked systems, and a first system for any panel."""

from contextlib import suppress
from typing import Any

from components.links import Document
from components.view import View
from engine import UserError, terms
from engine.data import builtins, catalogue

from ..atlas import main_variable

_INCOME = "median_family_income"
COUNTY_EQUATIONS = [
    {
        "y": "population",
        "x": [f"log({_INCOME})", "unemployment", "median_age", "homicide_rate", "south", "C(year)"],
        "endogenous": [_INCOME],
        "spatial_lags": ["population"],
    },
    {
        "y": _INCOME,
        "x": ["log(population)", "unemployment", "female_headed", "gini", "south", "C(year)"],
        "endogenous": ["population"],
        "spatial_lags": [_INCOME, "population"],
    },
]
COUNTY_EXCLUSIONS = (
    "Both equations have both starting levels, as in Carlino and Mills’s adjustment model. Age and homicide are only "
    "in the population equation: they bear on births and on where people choose to live. Family structure and "
    "inequality are only in the income equation: they bear on what the median family can earn. Each is assumed to "
    "reach the other outcome only through that one."
)
_CRIME = [
    {
        "y": "log(crime_rate)",
        "x": ["log(conviction_rate)", "log(prison_rate)", "log(density)"],
        "endogenous": ["log(police_per_capita)"],
    },
    {
        "y": "log(police_per_capita)",
        "x": ["log(tax_per_capita)", "log(offense_mix)", "log(wage_local)"],
        "endogenous": ["log(crime_rate)"],
    },
]


def examples(owner: str) -> dict[str, Document]:
    west_virginia = [id_ for id_ in builtins.load("county_decades").ids if id_.startswith("54")]
    counties = {
        "equations": COUNTY_EQUATIONS,
        "periods": [1960, 1970, 1980, 1990],
        "scenario": {"term": f"log({_INCOME})", "change": 0.1, "regions": west_virginia},
    }
    return {
        "Population and income, 1960–1990": _document("county_decades", counties),
        **_bea_example(owner),
        "Crime and police in North Carolina": _document("nc_crime", {"estimator": "ec3sls", "equations": _CRIME}),
    }


def suggest(view: View) -> dict[str, Any]:
    frame, is_mapped = view.data.frame, view.data.geography is not None
    if len(view.study.years) < 2:
        raise UserError("A system needs several years of data, and this has one.")
    model: dict[str, Any] = {"kind": "panel_system", "estimator": "fgs3sls" if is_mapped else "ec3sls", "balance": True}
    if regional := _jobs_people_income(view):
        return {"model": model | regional}
    changes = frame.groupby("id")[view.data.numeric].nunique().max() > 1
    first = ["population", "jobs", main_variable(view)]
    varying = sorted(changes.index[changes], key=lambda name: (name not in first, frame[name].isna().mean()))
    levels = [name for name in varying if frame[name].min() > 0][:2]
    if levels and (periods := _periods(view, levels)):
        equations = _equations({terms.quoted(name): [] for name in levels}, is_mapped)
        return {"model": model | {"periods": periods, "equations": equations}}
    if len(varying) < 2:
        raise UserError("A system needs a positive variable in three years, or two variables that change over time.")
    return {"model": model | {"equations": _equations({varying[0]: [varying[1]]}, is_mapped)}}


def spaced(years: list[int], step: int) -> list[int]:
    """Years `step` apart, back from the last."""
    return [year for year in years if (years[-1] - year) % step == 0]


def _document(source: Any, model: dict[str, Any]) -> Document:
    return {"version": 1, "data": {"source": source}, "model": {"kind": "panel_system", **model}}


def _bea_example(owner: str) -> dict[str, Document]:
    sources = [catalogue.bea_source(kind, owner) for kind in ("income", "sectors")]
    if all(sources):
        joined = list(
            dict.fromkeys(s for source in sources for s in ([source] if isinstance(source, str) else source or []))
        )
        with suppress(UserError):
            if model := _jobs_people_income(View({"data": {"source": joined}}, owner)):
                return {"Jobs, population and income (BEA)": _document(joined, {"balance": True, **model})}
    return {}


def _jobs_people_income(view: View) -> dict[str, Any] | None:
    """Industry mix drives jobs and income but not people; the starting income draws people but not jobs."""
    outcomes = ["jobs", "population", "per_capita_income"]
    if view.data.geography is None or not set(outcomes) <= set(view.data.numeric):
        return None
    if not (periods := _periods(view, outcomes)):
        return None
    mix = [f"jobs_{sector} / jobs" for sector in ("farm", "government") if f"jobs_{sector}" in view.data.numeric]
    drivers = {
        "jobs": ["log(population)", *mix],
        "population": ["log(jobs)", "log(per_capita_income)"],
        "per_capita_income": mix[:1],
    }
    return {"periods": periods, "equations": _equations(drivers, True)}


def _equations(drivers: dict[str, list[str]], spatial: bool) -> list[dict[str, Any]]:
    """Year effects stand in for inflation, so money need not be deflated."""
    return [
        {"y": y, "x": [*x, "C(year)"], "endogenous": [o for o in drivers if o != y], "spatial_lags": [y] * spatial}
        for y, x in drivers.items()
    ]


def _periods(view: View, names: list[str]) -> list[int]:
    """The longest usual spacing that gives three periods, among the years in which most regions are known."""
    known = view.data.frame.dropna(subset=names).groupby("year").size()
    years = [year for year in view.study.years if known.get(year, 0) > known.max() / 2]
    options = [*(spaced(years, step) for step in (10, 5, 2)), years]
    return next((bounds for bounds in options if len(bounds) >= 4), years if len(years) == 3 else [])
