import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely

from engine.data import builtins, link_files, loading, prices
from engine.data.codes import us_states
from engine.data.read_options import ReadOptions
from engine.data.spec import DataSpec
from engine.spatial import neighbours
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import build_weights
from scripts.builtin_data import simulated
from tests.support import ROOT


@pytest.mark.parametrize("name", builtins.NAMES)
def test_every_data_set_is_tidy_labelled_credited_and_mapped(name):
    data = loading.load(DataSpec(source=name))
    assert data.index.is_unique and data.index.is_monotonic_increasing
    assert set(data.variables) == {*data.numeric, *data.textual}
    assert all(variable.source and "_" not in variable.label for variable in data.variables.values())
    assert "licence" in data.credit or "GPL" in data.credit
    assert set(data.ids) - set(data.geography.regions.index) == ({"51515"} if name == "minimum_wage" else set())
    assert data.simulated == ("simulated" in data.title.lower()) == (name == "simulated_sectors")


@pytest.mark.parametrize("name", builtins.MAPS)
def test_every_map_is_a_tiling_of_valid_shapes(name):
    geography = builtins.geography(name)
    assert shapely.is_valid(geography.shapes).all() and (geography.regions["area"] > 0).all()
    assert shapely.coverage_is_valid(geography.shapes)
    assert geography.regions["name"].is_unique


def test_the_files_stay_small_and_load_without_the_slow_geometry_libraries():
    assert sum(path.stat().st_size for path in builtins.FOLDER.iterdir()) < 10e6
    slow = {"geopandas", "pyproj", "pyogrio", "libpysal"}
    code = f"import sys, engine.data.builtins as b; b.load('nc_crime'); print({slow} & {{*sys.modules}})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


def test_counties_have_their_names_places_and_sizes():
    regions = builtins.geography("us_counties").regions
    names = ["Boone County, MO", "St. Louis city, MO", "Orleans Parish, LA", "Falls Church city, VA"]
    assert regions["name"][["29019", "29510", "22071", "51610"]].tolist() == names
    # The Census Bureau gives Boone County 691 square miles of land and water.
    assert regions.loc["29019", ["lon", "lat", "area"]].tolist() == pytest.approx([-92.31, 38.99, 691], rel=0.005)
    assert -180 < regions.loc["02016", "lon"] < -165


def test_contiguity_on_the_decades_map_is_that_of_the_published_weights(shared):
    geography = builtins.geography("us_counties_1990")
    file = link_files.read(shared / "data/tidy/counties_queen.gal", "queen.gal", ReadOptions())
    order = geography.regions.index.get_indexer(file.ids.str.zfill(5))
    ours = neighbours.contiguity(geography, False)[order][:, order]
    assert set(zip(*ours.nonzero(), strict=True)) == set(zip(file.origins, file.destinations, strict=True))


def test_census_income_is_deflated_from_the_year_before(shared):
    tidy = pd.read_csv(shared / "data/tidy/counties_1980.csv", dtype={"fips": str}).set_index("fips")
    ours = builtins.load("county_decades").frame.query("year == 1980").set_index("id")
    assert ours["median_family_income"].to_numpy() == pytest.approx(
        np.exp(tidy["ln_income"][ours.index]) * 124.0 / 72.6, rel=1e-4
    )


def test_the_countries_are_hansens_sample_under_the_right_names(shared):
    data, hansen = builtins.load("country_growth"), pd.read_csv(shared / "data/tidy/durlauf_johnson.csv")
    assert np.sort(data.frame["growth"]) == pytest.approx(np.sort(hansen["GDPGwth"]))
    frame = data.frame.set_index(data.names.to_numpy())
    assert frame["gdp_1960"].idxmax() == "United States of America"
    assert frame["oecd"].sum() == 22 and frame["oecd"][["Japan", "Turkey", "New Zealand", "Canada"]].all()


def test_yearly_income_kept_the_numbers_that_its_source_stores_as_text():
    data = builtins.load("county_income")
    assert data.frame["id"][data.frame["income_per_capita"].isna()].tolist() == ["48301"] * 3
    assert (data.states == "Michigan").sum() == 83


def test_the_population_estimates_add_up_to_the_published_totals():
    frame = builtins.load("county_population").frame
    last = frame[frame["year"] == 2019].set_index("id")
    assert (len(last), last["population"].sum(), last["metro"].nunique()) == (3142, 328_239_523, 384)
    assert last.index[last["metro"] == "Columbia, MO"].tolist() == ["29019", "29053", "29089"]
    assert last["metro"]["06037"].startswith("Los Angeles") and pd.isna(last["metro"]["29001"])
    assert frame["births"].isna().equals(frame["year"] == 2010)
    assert (last["net_migration"] == last["domestic_migration"] + last["international_migration"]).all()


def test_the_policy_examples_hold_their_sources_figures(shared):
    wages = pd.read_csv(shared / "data/reference/did_mpdta.csv").sort_values(["id", "year"])
    ours = builtins.load("minimum_wage").frame
    assert np.log(ours["teen_jobs"]).to_numpy() == pytest.approx(wages["ln_teen_jobs"].to_numpy(), abs=1e-8)
    assert ours["first_raise"].fillna(0).tolist() == wages["first_treated"].tolist()
    packs = pd.read_csv(shared / "data/reference/synth_prop99.csv").sort_values(["id", "year"])["packs_per_capita"]
    assert builtins.load("tobacco_tax").frame["packs_per_capita"].to_numpy() == pytest.approx(packs.to_numpy())


def test_prices_and_states():
    assert prices.cpi()[[1982, 1983, 1984]].mean() == pytest.approx(100, abs=0.01)
    assert prices.cpi()[2000] == 172.2
    assert {us_states.state_name(text) for text in ("ca", " California", "06", "6")} == {"California"}
    assert us_states.state_name("Ontario") is None


def test_the_simulated_economy_follows_its_stated_parameters():
    data, sectors = builtins.load("simulated_sectors"), simulated.SECTORS.index
    frame, (n, T, m) = data.frame, (115, 32, 8)
    earnings = frame[[f"earnings_{sector}" for sector in sectors]]
    assert earnings.isna().sum().sum() * 2 == len(data.marks) > 0
    assert earnings.dropna().sum(axis=1).to_numpy() == pytest.approx(frame["earnings"][earnings.dropna().index])

    deflator = prices.cpi()[1983] / prices.cpi()[frame["year"]].to_numpy()
    y = np.log(earnings.to_numpy() * (deflator / frame["jobs"].to_numpy())[:, None]).reshape(n, T, m)
    W = build_weights(WeightsSpec(), data.ids, data.geography).matrix
    Wy = (W @ y.reshape(n, -1)).reshape(n, T, m)
    errors = y[:, 1:] - y[:, :-1] @ simulated.ALPHA.T - Wy[:, :-1] @ simulated.RHO.T
    errors -= np.nanmean(errors, axis=(0, 1))
    errors -= np.nanmean(errors, axis=(1, 2), keepdims=True)
    assert np.nanstd(errors, axis=(0, 1)) == pytest.approx(simulated.SIGMA, rel=0.05)
