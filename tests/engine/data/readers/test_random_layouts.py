"""A known panel, written in a random layout, comes back as that panel or as a question. Never as another."""

import random

import numpy as np
import pandas as pd

from engine.data import builtins, readers
from engine.data.codes import us_states
from tests.engine.data.readers.test_periods import MONTHS, QUARTERS, spelt

COUNTRIES = {"FRA": "France", "PER": "Peru", "GEO": "Georgia", "NAM": "Namibia", "KOR": "Korea, Rep.", "TCD": "Chad"}


def counties(rng):
    regions = builtins.geography("us_counties").regions
    states = rng.sample(["Missouri", "New York", "Iowa", "Utah", "Alabama", "Arkansas", "Colorado"], rng.randint(1, 3))
    chosen = regions[regions["state"].isin(states)].drop(["29189", "29510"], errors="ignore")
    chosen = chosen.sample(rng.randint(6, 14), random_state=rng.randrange(99))
    areas = [(id_, name.rpartition(",")[0]) for id_, name in chosen["name"].items()]
    totals = [(f"{us_states.find(state).fips}000", state) for state in states]

    def style(id_, name):
        state = us_states.find(id_[:2])
        full = name if id_.endswith("000") else f"{name}, {state.name}"
        level = "0400000US" + id_[:2] if id_.endswith("000") else "0500000US" + id_
        return [
            {"fips": id_},
            {"FIPS": int(id_), "State": state.postal, "Area name": name},
            {"STATE": id_[:2], "COUNTY": id_[2:], "CTYNAME": name},
            {"GEO_ID": level, "NAME": full},
            {"Geographic Area": full},
            {"statefip": int(id_[:2]), "county_fips": id_, "region": "West" if id_ < "20" else "East"},
        ]

    return areas, totals, style


def states(rng):
    areas = [(state.fips, state.name) for state in rng.sample(us_states.STATES[:51], rng.randint(6, 14))]

    def style(id_, name):
        postal = us_states.find(id_).postal if int(id_) else "US"
        return [{"state": name}, {"st": postal}, {"NAME": name, "state": id_}, {"State": name, "FIPS": id_}]

    return areas, [("00", "United States")], style


def nations(rng):
    def style(id_, name):
        return [{"iso3": id_}, {"Country Name": name, "Country Code": id_}, {"code": id_, "region": name[-1] * 4}]

    return list(COUNTRIES.items()), [("WLD", "World"), ("EMU", "Euro area")], style


def districts(rng):
    areas = [(f"E0{6000000 + n}", f"Place {chr(65 + n)}") for n in rng.sample(range(26), rng.randint(6, 12))]

    def style(id_, name):
        parent = "North" if id_[-1] < "5" else "South"
        return [{"code": id_, "name": name}, {"Region": parent, "LA code": id_, "LA name": name}]

    return areas, [("K02000001", "United Kingdom")], style


def written(rng):
    """The file's table, and the values by id and year that it stands for."""
    areas, totals, style = rng.choice([counties, counties, states, nations, districts])(rng)
    first = rng.randint(1990, 2020)
    years = list(range(first, first + rng.randint(2, 4)))
    truth = {(id_, year): rng.randint(100, 90_000) + 0.25 for id_, _ in areas for year in years}
    totals = totals if rng.random() < 0.5 else []
    values = truth | {(id_, y): sum(truth[a, y] for a, _ in areas) for id_, _ in totals for y in years}
    spelling, step = rng.choice([("{y}", 12), ("{y}", 12), (rng.choice(MONTHS), 1), (rng.choice(QUARTERS), 3)])
    months, place = range(1, 13, step), rng.randrange(len(style(*areas[0])))
    cells = [
        (style(id_, name)[place], spelt(spelling, year, month), values[id_, year] + month - np.mean(months))
        for id_, name in [*totals, *areas]
        for year in years
        for month in months
    ]
    time = rng.choice(["year" if step == 12 else "period", "date", "when"])
    table = pd.DataFrame([{**area, time: when, "jobs": value} for area, when, value in cells])
    if rng.random() < 0.4:
        stem = rng.choice(["", "jobs_", "Jobs "])
        table = table.pivot_table("jobs", list(cells[0][0]), time, sort=False).add_prefix(stem).reset_index()
    if rng.random() < 0.5:
        table = table.sample(frac=1, random_state=rng.randrange(99))
    if rng.random() < 0.3:
        table.insert(0, rng.choice(["id", "OBJECTID", ""]), range(1, len(table) + 1))
    return table[rng.sample(list(table), table.shape[1])] if rng.random() < 0.5 else table, truth


def test_a_panel_comes_back_or_the_reader_asks(tmp_path):
    path, asked, seeds = tmp_path / "panel.csv", [], range(120)
    for seed in seeds:
        rng = random.Random(seed)
        table, truth = written(rng)
        table.to_csv(path, index=False, sep=rng.choice(",;\t"))
        try:
            data = readers.read(path).dataset
        except readers.ReadError as error:
            assert error.option, f"{seed}: {error}"
            asked.append((seed, str(error)))
            continue
        assert data.is_panel, seed
        found = data.frame.set_index(["id", "year"])["jobs" if "jobs" in data.frame else "value"]
        assert found.round(6).to_dict() == truth, seed
    assert len(asked) <= len(seeds) / 20, asked
