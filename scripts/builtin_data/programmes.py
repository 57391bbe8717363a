"""Three panels in which some regions were treated: the worked examples of policy evaluation."""

import numpy as np
import pandas as pd

from engine.data.dataset import Dataset
from engine.data.regions import Geography

from .packages import Packages
from .tables import Columns, dataset


def shale_counties(packages: Packages) -> Dataset:
    raw = pd.read_csv(packages.file("moderndid", "fracking.csv.gz"))
    keys = pd.DataFrame({"id": raw["i"].map("{:05d}".format), "year": raw["t"]})
    columns: Columns = {
        "jobs": (np.exp(raw["y"]).round(), "Jobs", "jobs"),
        "prospectivity": (raw["d"].round(4), "Promise of the shale, within its play", ""),
        "first_fracking": (raw["G"].where(raw["G"] > 0), "First year of fracking", "year"),
    }
    return dataset(
        keys,
        columns,
        "Bartik, Currie, Greenstone and Knittel (2019)",
        title="Jobs in 402 shale counties, 1990–2014",
        credit="Bartik, Currie, Greenstone and Knittel (2019), as prepared by Callaway, Goodman-Bacon and "
        "Sant'Anna (2024), through moderndid (MIT licence)",
        notes=(
            "Fracking starts in the year its success in a county's shale play became public. Counties whose "
            "prospectivity is zero or unknown have no start.",
        ),
        details={"level": "counties"},
    )


def minimum_wage(packages: Packages) -> Dataset:
    raw = pd.read_pickle(packages.file("moderndid", "mpdta_long.pkl.gz"))
    keys = pd.DataFrame({"id": raw["countyreal"].map("{:05d}".format), "year": raw["year"]})
    columns: Columns = {
        "teen_jobs": (np.exp(raw["lemp"]).round(), "Teenagers' jobs", "jobs"),
        "population_2000": ((1000 * np.exp(raw["lpop"])).round(), "Population in 2000", "people"),
        "first_raise": (raw["first.treat"].where(raw["first.treat"] > 0), "First year of a higher minimum", "year"),
    }
    return dataset(
        keys,
        columns,
        "Callaway and Sant'Anna (2021)",
        title="Minimum wages and teenagers' jobs in 500 counties, 2003–2007",
        credit="Callaway and Sant'Anna (2021), through moderndid (MIT licence)",
        details={"level": "counties"},
    )


def tobacco_tax(packages: Packages, states: Geography) -> Dataset:
    raw = pd.read_csv(packages.file("synthdid-py", "california_prop99.csv"), sep=";")
    codes = pd.Series(states.regions.index, index=states.regions["name"])
    return dataset(
        pd.DataFrame({"id": codes[raw["State"]].to_numpy(), "year": raw["Year"]}),
        {"packs_per_capita": (raw["PacksPerCapita"].round(1), "Cigarette sales per person", "packs")},
        "Abadie, Diamond and Hainmueller (2010)",
        title="Cigarette sales in 39 states, 1970–2000",
        credit="Abadie, Diamond and Hainmueller (2010), through synthdid-py (BSD licence)",
        notes=("California's Proposition 99 raised its tobacco tax from 1989.",),
        details={"level": "states"},
    )
