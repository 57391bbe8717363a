"""Worked systems, and a first system for any panel."""

from collections.abc import Collection
from typing import Any

from components.links import Document
from components.view import View
from engine import UserError
from engine.data import builtins, catalogue

from ..panel.variables import changing_variables

_FEW_INSTRUMENTS = {"instrument_lags": 1}
"""The neighbours' neighbours bias spatial lags in a sample of a few states, and add little in a larger one."""

_JOBS, _PEOPLE = "rate(jobs)", "rate(population)"
_BEFORE = ["rate(jobs, 2005, 2010)", "log(at(population, 2010))", "C(year)"]
SHALE_EQUATIONS = [
    {"y": _JOBS, "x": ["prospectivity", *_BEFORE], "endogenous": [_PEOPLE], "spatial_lags": [_JOBS]},
    {"y": _PEOPLE, "x": ["birth_rate - death_rate", *_BEFORE], "endogenous": [_JOBS], "spatial_lags": []},
]
SHALE_EXCLUSIONS = (
    "The promise of a county’s shale is only in the jobs equation: geology brings drilling, and draws people only "
    "through the work. Births less deaths are only in the population equation: they add people, and jobs only through "
    "those. Both have the county’s size and earlier job growth. This example was picked from many for passing its "
    "tests, so passing them counts for less than it would in a model fixed beforehand."
)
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
_BAKKEN = ["38053", "38061", "38105"]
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
    shale = {"equations": SHALE_EQUATIONS, "scenario": {"term": "prospectivity", "regions": _BAKKEN}}
    return {
        "Jobs and people in the shale boom": _document(
            ["shale_counties", "county_population"], shale, ids=builtins.load("shale_counties").ids
        ),
        **_bea_example(owner),
        "Population and income, 1960–1990": _document("county_decades", counties),
        "Crime and police in North Carolina": _document("nc_crime", {"estimator": "ec3sls", "equations": _CRIME}),
    }


def suggest(view: View) -> dict[str, Any]:
    frame, is_mapped = view.data.frame, view.data.geography is not None
    if len(view.study.years) < 2:
        raise UserError("A system needs several years of data, and this has one.")
    model: dict[str, Any] = {"kind": "panel_system", "estimator": "fgs3sls" if is_mapped else "ec3sls", "balance": True}
    model |= _FEW_INSTRUMENTS
    trio = ["jobs", "population", "per_capita_income"]
    if is_mapped and set(trio) <= set(view.data.numeric) and (periods := _periods(_known_years(view, trio))):
        return {"model": model | {"periods": periods, "equations": _jobs_people_income(view.data.numeric)}}
    varying = changing_variables(view, ["population", "jobs"])
    levels = [name for name in varying if frame[name].min() > 0][:2]
    if levels and (periods := _periods(_known_years(view, levels))):
        equations = _equations({name: [] for name in levels}, is_mapped)
        return {"model": model | {"periods": periods, "equations": equations}}
    if len(varying) < 2:
        raise UserError("A system needs a positive variable in three years, or two variables that change over time.")
    return {"model": model | {"equations": _equations({varying[0]: [varying[1]]}, is_mapped)}}


def spaced(years: list[int], step: int) -> list[int]:
    """Years `step` apart, back from the last."""
    return [year for year in years if (years[-1] - year) % step == 0]


def _document(source: Any, model: dict[str, Any], **data: Any) -> Document:
    model = {"kind": "panel_system", **_FEW_INSTRUMENTS, **model}
    return {"version": 1, "data": {"source": source, **data}, "model": model}


def _bea_example(owner: str) -> dict[str, Document]:
    """From what the store knows of each table, so that listing the examples loads none of them."""
    tables = [
        record
        for record in catalogue.records(owner)
        if "bea" in record.details and record.details.get("geography") == "us_counties" and not record.is_derived
    ]
    tables.sort(key=lambda record: (len(record.states), len(record.years)), reverse=True)
    income = next((record for record in tables if {"population", "per_capita_income"} <= set(record.variables)), None)
    if income is None:
        return {}
    for jobs in (record for record in tables if "jobs" in record.variables):
        periods = _periods(sorted(set(jobs.years) & set(income.years)))
        if periods and (states := sorted(set(jobs.states) & set(income.states))):
            model = {"periods": periods, "balance": True, "equations": _jobs_people_income(jobs.variables)}
            document = _document(list(dict.fromkeys([income.source, jobs.source])), model)
            document["data"] |= {"states": states} if len(states) < len(income.states) - 1 else {}
            return {"Jobs, population and income (BEA)": document}
    if not (periods := _periods(sorted(income.years))):
        return {}
    model = {
        "periods": periods,
        "balance": True,
        "equations": _equations({"population": [], "per_capita_income": []}, True),
    }
    return {"Population and income (BEA)": _document(income.source, model)}


def _jobs_people_income(variables: Collection[str]) -> list[dict[str, Any]]:
    """Jobs follow people and the industry mix; people follow jobs and income, whatever the industries."""
    mix = [f"jobs_{sector} / jobs" for sector in ("farm", "government") if f"jobs_{sector}" in variables]
    pulls = ["log(per_capita_income)", "log(jobs)"][: len(mix)]
    drivers = {"jobs": ["log(population)"] * (len(mix) == 2) + mix, "population": pulls, "per_capita_income": mix[:1]}
    jobs, *others = _equations(drivers, True)
    return [jobs | {"endogenous": ["population"]}, *others]


def _equations(drivers: dict[str, list[str]], spatial: bool) -> list[dict[str, Any]]:
    """Year effects stand in for inflation, so money need not be deflated."""
    return [
        {"y": y, "x": [*x, "C(year)"], "endogenous": [o for o in drivers if o != y], "spatial_lags": [y] * spatial}
        for y, x in drivers.items()
    ]


def _known_years(view: View, names: list[str]) -> list[int]:
    """The sample's years in which most regions have all of `names`."""
    frame = view.data.frame
    known = frame.year[frame[names].notna().all(axis=1)].value_counts()
    return [year for year in view.study.years if known.get(year, 0) > known.max() / 2]


def _periods(years: list[int]) -> list[int]:
    """The longest usual spacing that gives three periods, or failing that two periods."""
    options = [*(spaced(years, step) for step in (10, 5, 2)), years]
    return next((bounds for bounds in options if len(bounds) >= 4), years if len(years) == 3 else [])
