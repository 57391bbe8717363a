import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks.study_convergence import false_findings
from engine.errors import UserError
from engine.models.convergence.measures import decades, f_test, paired_test
from tests.support import assert_case_holds, fit, grid, study_of

MAP = grid(15, 15)


def economy(rate=0.03, noise=0.01, years=range(1970, 2001), pull=0.0):
    """Gaps from each region's steady state, `pull` times its schooling, close at `rate` a year."""
    rng = np.random.default_rng(0)
    school = rng.normal(size=225)
    start = 0.3 * rng.normal(size=225) + pull * school
    frames = []
    for year in years:
        gap = (start - pull * school) * np.exp(-rate * (year - 1970)) + noise * rng.normal(size=225)
        income = np.exp(9 + 0.02 * (year - 1970) + pull * school + gap)
        frames.append(pd.DataFrame({"id": MAP.regions.index, "year": year, "income": income, "school": school}))
    return pd.concat(frames, ignore_index=True)


def run(frame, **fields):
    study = study_of(frame, MAP)
    return fit({"kind": "convergence", "variable": "income"} | fields, study), " ".join(study.notes)


def test_missouri(shared):
    result = assert_case_holds(shared, "bea-convergence")
    assert result.tables["decades"][["from", "to"]].to_numpy().tolist() == [[1969, 1980], [1980, 1990], [1990, 2000]]


def test_the_speed_and_half_life_are_recovered_in_every_decade():
    result, _ = run(economy())
    assert result.statistics["half_life"] == pytest.approx(np.log(2) / 0.03, rel=0.02)
    assert result.statistics["half_life_lower"] < result.statistics["half_life"] < result.statistics["half_life_upper"]
    assert result.tables["decades"]["speed"].to_numpy() == pytest.approx([0.03] * 3, abs=0.002)
    assert result.tables["spread"]["sigma"].is_monotonic_decreasing
    assert result.statistics["log_variance_p_value"] < 1e-6
    assert result.tables["regions"]["move"].isin(["Caught up", "Slipped back"]).mean() > 0.95


def test_conditional_convergence_matches_statsmodels():
    frame = economy(pull=0.5)
    result, _ = run(frame, x=["school"])
    first, last = (frame[frame.year == year].reset_index() for year in (1970, 2000))
    X = sm.add_constant(np.column_stack([np.log(first.income), first.school]))
    theirs = sm.OLS(np.log(last.income / first.income) / 30, X).fit(cov_type="HC1")
    assert result.tables["coefficients"]["estimate"].to_numpy() == pytest.approx(theirs.params)
    assert result.tables["coefficients"]["std_error"].to_numpy() == pytest.approx(theirs.bse)
    assert result.statistics["speed"] == pytest.approx(0.03, abs=0.001)
    assert result.statistics["beta"] < 2 * result.statistics["absolute_beta"] < 0


def test_spatial_errors_match_spreg():
    import spreg
    from libpysal.weights import lat2W

    frame = economy(years=[1970, 1980])
    frame.loc[frame.year == 1980, "income"] *= np.exp(0.02 * np.sin(MAP.regions["lon"].to_numpy()))
    found = run(frame, spatial="error", covariance="classical")[0].statistics
    first, last = np.log(frame["income"].to_numpy()).reshape(2, -1, 1)
    w = lat2W(15, 15, rook=False)
    w.transform = "r"
    theirs = spreg.ML_Error((last - first) / 10, first, w)
    assert (found["beta"], found["lambda"]) == pytest.approx(theirs.betas.ravel()[1:], rel=1e-4)
    assert found["beta_std_error"] == pytest.approx(theirs.std_err[1], rel=1e-3)


def test_divergence_and_leapfrogging_have_no_half_life():
    assert np.isnan(run(economy(rate=-0.01))[0].statistics["half_life"])
    frame = economy(years=[1970, 1980])
    frame.loc[frame.year == 1980, "income"] **= -1
    result, notes = run(frame)
    assert np.isnan(result.statistics["half_life"])
    assert "no speed" in notes


def test_the_paired_test_keeps_its_size_where_the_f_test_does_not():
    rng = np.random.default_rng(0)
    pairs = [rng.standard_t(8, 200) + 0.4 * rng.normal(size=(2, 200)) for _ in range(1500)]
    assert np.mean([paired_test(*pair).p_value < 0.05 for pair in pairs]) == pytest.approx(0.05, abs=0.017)
    assert np.mean([f_test(*pair).p_value < 0.05 for pair in pairs]) < 0.01


def test_order_units_and_a_log_do_not_matter():
    moved = economy().sample(frac=1, random_state=0).assign(income=lambda f: f.income / 1000)
    result, notes = run(moved, variable="log(income)")
    assert result.statistics == pytest.approx(run(economy())[0].statistics)
    assert "takes logs itself" in notes


def test_missing_years_and_cells_are_handled_and_named():
    frame = economy(years=[year for year in range(1970, 2001) if year != 1980])
    frame.loc[(frame.id == "r0001") & (frame.year == 2000), "income"] = np.nan
    frame.loc[(frame.id == "r0002") & (frame.year == 1990), "income"] = -5
    frame.loc[frame.year == 1970, "income"] = np.nan
    result, notes = run(frame)
    assert result.tables["decades"][["from", "n"]].to_numpy().tolist() == [[1971, 224], [1979, 223], [1990, 223]]
    assert all(words in notes for words in ("Left out 1970", "(r0001), for lacking 1971 or 2000", "r0002"))


def test_a_decade_without_its_control_is_skipped():
    result, notes = run(economy().assign(school=lambda f: f.school.where(f.year != 1980)), x=["school"])
    assert result.tables["decades"]["from"].tolist() == [1970, 1990]
    assert "No β for 1980–1990" in notes


def test_decades():
    assert decades(range(1980, 1997)) == [(1980, 1990), (1990, 1996)]
    assert decades(range(1981, 1988)) == [(1981, 1987)]
    assert decades([1950, 2000]) == [(1950, 2000)]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"from": 1960}, "no rows for 1960"),
        ({"from": 1990, "to": 1980}, "later than"),
        ({"variable": "school"}, "above zero"),
        ({"variable": "exp(school)"}, "variable that changes"),
        ({"variable": "year"}, "same everywhere"),
        ({"x": ["log(income)"]}, "collinear"),
    ],
)
def test_mistakes_are_explained(fields, words):
    with pytest.raises(UserError, match=words):
        run(economy(), **fields)


def test_errors_that_allow_for_neighbours_keep_their_size_on_real_counties():
    wrong = false_findings(["MO"], 0.7, 150)
    assert wrong["neighbors"] < 0.1 < 0.2 < wrong["robust"]
    assert wrong["conley"] < wrong["robust"]


def test_conleys_errors_are_the_regressions():
    study = study_of(economy(), MAP)
    model = {
        "y": "growth(income, 1970, 2000) / 30",
        "x": ["at(log(income), 1970)"],
        "covariance": "conley",
        "miles": 90,
    }
    expected = fit({"kind": "regression"} | model, study).tables["coefficients"].iloc[1]
    found = run(economy(), covariance="conley", miles=90)[0].statistics
    assert (found["beta"], found["beta_std_error"]) == pytest.approx((expected["estimate"], expected["std_error"]))


def test_one_year_is_refused():
    with pytest.raises(UserError, match="two or more years"):
        run(economy(years=[1970]))
