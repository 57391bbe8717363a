import numpy as np
import pandas as pd
import pytest

import engine
from engine import UserError
from engine.data import builtins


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
