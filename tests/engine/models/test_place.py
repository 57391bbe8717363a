import numpy as np
import pandas as pd
import pytest

import engine
from engine import UserError
from engine.data import builtins, loading
from engine.data.spec import DataSpec
from tests.support import assert_case_holds


def profile(source="county_income", states=("IN",), **model):
    model = {"kind": "place", "variable": "income_per_capita", "region": "18057"} | model
    return engine.run({"data": {"source": source, "states": list(states)}, "model": model})


@pytest.fixture(scope="module")
def indiana():
    frame = builtins.load("county_income").frame
    return frame[frame["id"].str.startswith("18")].pivot(index="id", columns="year")


def test_growth_rank_and_groups_match_a_direct_reckoning(indiana):
    income, result = indiana["income_per_capita"], profile()
    growth = 100 * np.log(income[1996] / income[1980]) / 16
    neighbours = ["18011", "18023", "18059", "18095", "18097", "18159"]
    groups = result.tables["comparison"].set_index("group")["growth"]
    assert result.tables["neighbors"]["region"].tolist() == neighbours
    assert groups[["region", "neighbors", "sample"]].tolist() == pytest.approx(
        [growth["18057"], growth[neighbours].median(), growth.median()]
    )
    assert result.tables["series"]["rank"].tolist() == ((income > income.loc["18057"]).sum() + 1).tolist()
    assert set(result.tables["reach"].query("direction == 'outgoing'")["region"][:6]) == set(neighbours)


def test_the_prediction_matches_statsmodels(indiana):
    import statsmodels.api as sm

    income = np.log(indiana["income_per_capita"])
    X = sm.add_constant(pd.DataFrame({"level": income[1980], "people": np.log(indiana["population"][1980])}))
    expected = sm.OLS(100 * (income[1996] - income[1980]) / 16, X).fit().get_prediction(X).summary_frame(alpha=0.1)
    ours = profile().tables["regions"][["predicted", "lower", "upper"]]
    np.testing.assert_allclose(ours, expected[["mean", "obs_ci_lower", "obs_ci_upper"]], rtol=1e-8)


def test_the_sector_story_adds_up_to_the_change_in_pay():
    result = profile("simulated_sectors", (), variable="earnings / jobs", real=True, region="29019")
    pay = result.tables["series"]["value"]
    assert result.tables["sectors"]["total"].sum() == pytest.approx(100 * (pay.iloc[-1] / pay.iloc[0] - 1))


def test_what_the_data_cannot_give_is_explained():
    facts = profile("county_decades", variable="population").statistics
    assert "at least 8 periods" in facts["why_no_reach"]
    assert "by sector" in facts["why_no_sectors"]
    with pytest.raises(UserError, match="choose another county"):
        profile(region="06037")


DISTRICT = ["18013", "18055", "18093", "18105", "18119"]


def district(source="county_income", regions=None, **model):
    model = {"kind": "place", "variable": "income_per_capita", "region": "Uplands", "brief": True} | model
    return engine.run({"data": {"source": source, "regions": regions or {"Uplands": DISTRICT}}, "model": model})


def test_a_district_its_state_and_its_peers_are_wholes(indiana):
    def whole(ids):
        people = indiana["population"].loc[ids]
        return ((indiana["income_per_capita"].loc[ids] * people).sum() / people.sum()).to_numpy()

    result = district(regions={"Uplands": DISTRICT, "Lake": ["18089", "18127"]}, peers=["Lake", "18003"])
    found = result.tables["benchmarks"].pivot(index="year", columns="area")
    np.testing.assert_allclose(found["value", "place"], whole(DISTRICT))
    np.testing.assert_allclose(found["value", "state"], whole(indiana.index))
    np.testing.assert_allclose(found["value", "peers"], whole(["18089", "18127", "18003"]))
    np.testing.assert_allclose(found["share_of_state", "place"], 100 * whole(DISTRICT) / whole(indiana.index))
    assert result.tables["peers"]["last"].tolist() == pytest.approx(
        [whole(["18089", "18127"])[-1], whole(["18003"])[-1]]
    )
    people = result.tables["key_figures"].set_index(["term", "area"]).loc["population", "place"]
    assert people["last"] == indiana["population"].loc[DISTRICT, 1996].sum()
    assert not set(result.tables["neighbors"]["region"]) & set(DISTRICT)
    assert found["name", "nation"].iloc[0] == "2,196 counties"  # not the United States: a third of it is missing


def test_industries_are_those_of_the_shift_share_and_add_up():
    result = district("simulated_sectors", {"Uplands": ["29019"]}, variable="jobs")
    ours = result.tables["industries"].set_index("sector")
    theirs = engine.run({"data": {"source": "simulated_sectors"}, "model": {"kind": "shift_share"}}).tables
    parts = theirs["jobs_decomposition"].query("region == '29019'").set_index("sector")[["overall", "mix", "local"]]
    np.testing.assert_allclose(ours[parts.columns], parts, atol=1e-6)
    jobs = result.tables["series"]["value"]
    assert ours[parts.columns].to_numpy().sum() == pytest.approx(jobs.iloc[-1] - jobs.iloc[0])


def test_a_term_with_no_meaning_for_a_whole_has_a_profile_without_benchmarks():
    facts = profile(variable="W(population)", brief=True).statistics
    assert facts["growth"] > 0
    assert "no meaning for a larger area" in facts["why_no_benchmarks"]


def test_a_small_sample_keeps_its_benchmarks_and_says_what_it_lacks():
    result = profile("county_population", ["DE"], variable="population", region="10001")
    assert result.tables["benchmarks"]["name"].unique().tolist() == [
        "Kent County, DE",
        "Delaware",
        "United States",
        "Its peers",
    ]
    assert "predicted" not in result.statistics
    assert any("widen the sample" in note for note in result.notes)


def test_a_place_that_begins_late_is_compared_over_its_own_years(tmp_path):
    frame = builtins.load("county_income").frame[["id", "year", "income_per_capita", "population"]]
    frame[frame["id"].str.startswith("18")].query("id != '18057' or year > 1984").to_csv(
        tmp_path / "a.csv", index=False
    )
    late, narrowed = (
        engine.run(
            {
                "data": {"source": "a.csv"} | years,
                "model": {"kind": "place", "variable": "population", "region": "18057"},
            },
            base=tmp_path,
        )
        for years in ({}, {"years": [1985, 1996]})
    )
    assert late.to_dict()["statistics"] == narrowed.to_dict()["statistics"]


@pytest.mark.parametrize("case", ["benchmarks", "district"])
def test_the_reference_cases(shared, case):
    assert_case_holds(shared, f"regions/{case}")


def test_appalachia_is_at_79_percent_of_the_nation_at_both_ends(shared):
    ids = loading.load(DataSpec(source="data/agencies/ARC_counties_2021.csv"), shared).ids
    data = {"source": "../../data/bea/current/CAINC1.zip", "regions": {"Appalachia": ids}}
    model = {"kind": "place", "variable": "per_capita_income", "region": "Appalachia"}
    table = engine.run({"data": data, "model": model}, base=shared / "cases/regions").tables["benchmarks"]
    assert table.query("area == 'place'")["share_of_nation"].iloc[[0, -1]].round().tolist() == [79, 79]
