"""The data sets and maps that ship with Spillover. `python -m scripts.builtin_data` makes their files."""

from functools import cache
from pathlib import Path

from ..errors import UserError, suggestion
from .dataset import Dataset
from .regions import Geography
from .store import archive

FOLDER = Path(__file__).with_name("packaged")

_MAP_OF = {
    "county_decades": "us_counties_1990",
    "county_income": "us_counties",
    "county_population": "us_counties",
    "nc_crime": "us_counties",
    "state_income": "us_states",
    "country_growth": "countries",
    "shale_counties": "us_counties",
    "minimum_wage": "us_counties",
    "tobacco_tax": "us_states",
    "simulated_sectors": "us_counties",
}
NAMES = tuple(_MAP_OF)
MAPS = {
    "us_counties": "US counties",
    "us_states": "US states",
    "us_counties_1990": "US counties, 1960–1990 (some merged)",
    "countries": "Countries (ISO numeric codes)",
}


@cache
def load(name: str) -> Dataset:
    if name not in NAMES:
        raise UserError(f"There is no built-in data set '{name}'; {suggestion(name, NAMES)}")
    return archive.read_dataset(FOLDER / f"{name}.parquet", geography(_MAP_OF[name]))


@cache
def title(name: str) -> str:
    return archive.read_about(FOLDER / f"{name}.parquet")["title"]


@cache
def geography(name: str) -> Geography:
    if name not in MAPS:
        raise UserError(f"There is no built-in map '{name}'; {suggestion(name, MAPS)}")
    return archive.read_geography(FOLDER / f"{name}.map.parquet")
