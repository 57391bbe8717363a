import numpy as np
import pandas as pd
import pytest

from engine import UserError, models
from engine.analysis import validated
from engine.models.forecast import method
from tests.support import study_of

MODEL = models.find("forecast")


def walks(seed=0, n=400, years=45, momentum=0.6):
    """Logs whose changes keep `momentum` of the last one, with noise that differs by region."""
    rng = np.random.default_rng(seed)
    changes = rng.normal(size=(n, years)) * rng.uniform(0.01, 0.04, (n, 1))
    for t in range(1, years):
        changes[:, t] += momentum * changes[:, t - 1]
    return 8 + rng.normal(size=(n, 1)) + np.cumsum(changes + 0.01, axis=1)


def forecast(logs, regions=None, **fields):
    n, years = logs.shape
    keys = {"id": np.repeat([f"r{place:03}" for place in range(n)], years), "year": np.tile(1980 + np.arange(years), n)}
    study = study_of(pd.DataFrame(keys | {"jobs": np.exp(logs).ravel()}), regions=regions or {})
    spec = validated(MODEL.spec, {"variable": "jobs"} | fields)
    fitted = MODEL.fit(spec, study)
    return fitted, MODEL.follow_up(spec, study, fitted), study


def last_year(added):
    table = added.tables["forecast"]
    return np.log(table[table["year"] == table["year"].max()].set_index("region")[["estimate", "lower", "upper"]])


def test_it_finds_the_best_forecast_of_a_known_process_and_its_bands_cover():
    logs = walks(n=1000)
    past, actual = logs[:, :-5], logs[:, -1]
    fitted, added, _ = forecast(past)
    found = last_year(added)
    best = 0.05 + (past[:, -1] - past[:, -2] - 0.01) * sum(0.6**h for h in range(1, 6))
    assert np.std(found["estimate"] - past[:, -1] - best) < 0.2 * np.std(best)
    assert 0.86 < np.mean((found["lower"] < actual) & (actual < found["upper"])) < 0.94
    record = fitted.tables["record"].set_index("horizon")
    assert record.loc[1, "ratio"] == pytest.approx(np.sqrt(1 - 0.6**2), abs=0.04)


def test_it_finds_nothing_in_random_walks():
    logs = walks(momentum=0)
    moves = last_year(forecast(logs)[1])["estimate"] - logs[:, -1]
    assert moves.mean() == pytest.approx(0.05, abs=0.005)
    assert moves.std() < 0.1 * np.std(logs[:, -1] - logs[:, -6])


def test_the_regression_matches_statsmodels(monkeypatch):
    import statsmodels.api as sm

    monkeypatch.setattr(method, "_RIDGE", 0)
    rng = np.random.default_rng(0)
    X, moves, weights = rng.normal(size=(30, 9, 3)), rng.normal(size=(30, 9, 2)), rng.uniform(1, 2, (30, 9))
    ended = slice(0, 7)  # two years ahead, as known in the ninth
    expected = sm.WLS(moves[:, ended, 1].ravel(), X[:, ended].reshape(-1, 3), weights[:, ended].ravel()).fit().params
    np.testing.assert_allclose(method._slopes(X, moves, weights)[8, 1], expected)


def test_a_past_forecast_is_the_one_made_from_the_years_before_it():
    logs = walks(n=60, years=30)
    then = forecast(logs[:, :22], region="r007")[1].tables["place_forecast"].iloc[-1]
    recalled = forecast(logs, region="r007")[1].tables["past_forecasts"].set_index("origin").loc[2001]
    assert recalled["actual"] == pytest.approx(np.exp(logs[7, 26]))
    for column in ("year", "estimate", "lower", "upper"):
        assert recalled[column] == pytest.approx(then[column])


def test_units_and_order_do_not_matter():
    logs, order = walks(n=50, years=20), np.random.default_rng(1).permutation(50)
    plain, changed = last_year(forecast(logs)[1]), last_year(forecast(logs[order] + np.log(1000))[1])
    np.testing.assert_allclose(changed - np.log(1000), plain.iloc[order], rtol=1e-7)


def test_the_whole_grows_as_the_user_says_and_the_bands_narrow():
    logs = walks(n=50) + np.cumsum(np.random.default_rng(2).normal(0, 0.03, 45))
    free, given = (last_year(forecast(logs, **fields)[1]) for fields in ({}, {"national_growth": 2}))
    assert np.exp(given["estimate"]).sum() / np.exp(logs[:, -1]).sum() == pytest.approx(np.exp(0.1))
    assert (given["upper"] - given["lower"] < free["upper"] - free["lower"]).all()


def test_a_named_region_is_forecast_as_a_whole_and_gaps_are_named():
    logs = walks(n=50, years=20)
    logs[3, -1], logs[4, :17], logs[5, 6:9] = np.nan, np.nan, np.nan
    _, added, study = forecast(logs, {"Two": ["r000", "r001"]}, region="Two")
    np.testing.assert_allclose(added.tables["series"]["value"], np.exp(logs[:2]).sum(axis=0))
    assert len(last_year(added).dropna()) == 48
    assert "r003 and r004" in study.notes[-1]


@pytest.mark.parametrize(
    ("years", "fields", "sentence"),
    [(7, {}, "8 years in a row"), (12, {"horizon": 8}, "at most 7 years"), (12, {"variable": "-jobs"}, "above zero")],
)
def test_mistakes_get_a_sentence(years, fields, sentence):
    with pytest.raises(UserError, match=sentence):
        forecast(walks(n=20, years=years), **fields)


def test_a_single_region_can_be_forecast():
    steady = np.log(100) + 0.02 * np.arange(20)[None]
    assert last_year(forecast(steady)[1])["estimate"].item() == pytest.approx(steady[0, -1] + 0.1)
