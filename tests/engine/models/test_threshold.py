import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import engine
from benchmarks.study_threshold import rejection_rates
from engine.errors import UserError
from engine.models.threshold import inference
from engine.models.threshold import search as searching
from tests.support import assert_case_holds, fit, study_of

MODEL = {"kind": "threshold", "y": "y", "x": ["q", "x"], "by": "q", "draws": 99}


def places(n=200, seed=0, jump=0.0, bend=0.0):
    rng = np.random.default_rng(seed)
    q, x = rng.normal(10, 1, n), rng.normal(size=n)
    y = 0.2 * q + x + jump * (q > 10.3) + bend * np.maximum(q - 10.3, 0) + rng.normal(scale=0.3, size=n)
    return pd.DataFrame({"id": [f"r{i:04d}" for i in range(n)], "q": q, "x": x, "y": y})


def run(frame, **fields):
    study = study_of(frame)
    result = fit(MODEL | fields, study)
    return result, " ".join(study.notes)


def verdicts(result):
    return result.tables["theories"].set_index("theory")["verdict"]


def test_the_papers_form_on_counties(shared):
    result = assert_case_holds(shared, "threshold-slope")
    assert result.statistics["threshold_level"] == pytest.approx(9289, abs=0.01)
    assert any("common intercept" in note for note in result.notes)


def test_hansens_growth_clubs(shared):
    found = assert_case_holds(shared, "threshold-growth-clubs").statistics
    assert (found["threshold_lower"], found["threshold_upper"]) == (594, 1794)
    assert (found["threshold_robust_lower"], found["threshold_robust_upper"]) == (533, 5119)
    assert found["sup_lm"] == pytest.approx(12.60, abs=0.005)
    assert found["hansen_p_value"] == pytest.approx(0.09, abs=0.02)


@pytest.mark.parametrize("switch", ["all", "kink", ["q"], ["intercept", "d"]])
def test_running_sums_equal_a_refit_at_every_candidate(switch, monkeypatch):
    monkeypatch.setattr(searching, "_BLOCK_CELLS", 100)
    frame = places(jump=0.5).assign(q=lambda f: f.q.round(1))
    frame["d"] = (frame.q > 10) & (frame.x > 0)  # constant in the lower regime of many candidates
    result, _ = run(frame, x=["q", "x", "d"], switch=switch)
    X = sm.add_constant(frame[["q", "x", "d"]].astype(float)).rename(columns={"const": "intercept"})
    e = sm.OLS(frame.y, X).fit().resid.to_numpy()
    assert len(result.tables["profile"]) > 20
    for row in result.tables["profile"].itertuples():
        Z = X[["q"]] - row.threshold if switch == "kink" else X if switch == "all" else X[switch]
        D = Z.to_numpy() * (frame.q <= row.threshold).to_numpy()[:, None]
        both = np.hstack([X, D])
        assert row.ssr == pytest.approx(np.sum((frame.y - both @ np.linalg.lstsq(both, frame.y, 1e-11)[0]) ** 2))
        scores = (D - X.to_numpy() @ np.linalg.lstsq(X, D)[0]) * e[:, None]
        lm = np.sum(scores @ np.linalg.lstsq(scores, np.ones(len(e)), 1e-11)[0])
        assert row.lm == pytest.approx(lm, rel=1e-5, abs=1e-6)


def test_simulated_statistics_equal_refits_on_the_same_draws(monkeypatch):
    monkeypatch.setattr(searching, "_BLOCK_CELLS", 300)
    frame = places(60).sort_values("q")
    q, X = frame.q.to_numpy(), sm.add_constant(frame[["q", "x"]].to_numpy())
    found = searching.search(frame.y.to_numpy(), X, q, X, 5)
    among = inference.trimmed(found.values, q, 0.15)
    simulated = inference.linearity_test(found, among, False, 19, np.random.default_rng(1)).simulated
    noise = np.random.default_rng(1).standard_normal((60, 19))
    ssr = np.array([np.linalg.lstsq(np.hstack([X, X * (q <= u)[:, None]]), noise)[1] for u in found.values[among]])
    F = 60 * (np.linalg.lstsq(X, noise)[1] - ssr) / ssr
    assert simulated == pytest.approx(np.column_stack([F.max(0), F.mean(0), np.log(np.exp(F / 2).mean(0))]))


def test_coefficients_and_the_fundamentals_test_match_statsmodels():
    frame = places(jump=1)
    result, _ = run(frame, switch=["q"])
    low = frame.q <= result.statistics["threshold"]
    theirs = sm.OLS(frame.y, np.column_stack([np.ones(200), frame.q * low, frame.q * ~low, frame.x])).fit("pinv", "HC1")
    ours = result.tables["coefficients"]
    assert ours["regime"].tolist() == ["both", "lower", "upper", "both"]
    assert ours["estimate"].to_numpy() == pytest.approx(theirs.params)
    assert ours["std_error"].to_numpy() == pytest.approx(theirs.bse)
    assert result.tables["theories"]["statistic"][1] == pytest.approx(theirs.f_test([0, 0, 0, 1]).fvalue)
    assert result.tables["means"].set_index("term").loc["x", "upper"] == pytest.approx(frame.x[~low].mean())


def test_a_kinks_errors_are_those_of_nonlinear_least_squares():
    from scipy.optimize import curve_fit

    frame = places(2000, bend=1)
    result, _ = run(frame, switch="kink", covariance="classical")

    def model(_, level, below, above, slope, u):
        return level + below * np.minimum(frame.q - u, 0) + above * np.maximum(frame.q - u, 0) + slope * frame.x

    theirs, covariance = curve_fit(model, None, frame.y, [2, 0.2, 1.2, 1, 10.3])
    assert result.tables["coefficients"]["estimate"].to_numpy() == pytest.approx(theirs[:4], abs=2e-3)
    assert result.tables["coefficients"]["std_error"].to_numpy() == pytest.approx(np.diag(covariance)[:4] ** 0.5, 0.02)
    width = result.statistics["threshold_upper"] - result.statistics["threshold_lower"]
    assert width == pytest.approx(2 * 1.96 * covariance[4, 4] ** 0.5, rel=0.2)


def test_a_huge_statistic_does_not_overflow():
    found = run(places(3000, jump=30))[0].statistics
    assert found["exp_f"] == pytest.approx(found["sup_f"] / 2 - np.log(found["candidates"]))
    assert found["threshold"] == pytest.approx(10.3, abs=0.01)


def test_the_robust_test_keeps_its_size_where_the_classical_one_fails():
    rates = rejection_rates(250, "all", unequal=True, samples=300, draws=39)
    assert rates["robust"] == pytest.approx([0.05] * 3, abs=0.035)
    assert rates["classical"][0] > 0.2


def test_random_growth_allows_for_the_search():
    frames = (places(80, seed).assign(y=np.random.default_rng([1, seed]).normal(size=80)) for seed in range(120))
    rejected = [verdicts(run(frame, switch="kink", draws=59)[0])["random_growth"] == "rejected" for frame in frames]
    assert 0 < np.mean(rejected) < 0.1


@pytest.mark.parametrize(
    ("truth", "switch", "verdict"),
    [
        ({"bend": 1}, "all", "supported"),
        ({"bend": -1}, "kink", "opposite"),
        ({"jump": 1}, "slope", "supported"),
        ({"jump": 1}, "all", "other change"),
        ({}, "all", "not supported"),
    ],
)
def test_the_verdict_on_increasing_returns(truth, switch, verdict):
    found = verdicts(run(places(400, **truth), switch=switch)[0])
    assert found["increasing_returns"] == verdict
    assert (found["locational_fundamentals"], found["random_growth"]) == ("supported", "rejected")


def test_zipfs_exponent_and_gibrats_law_on_a_pareto_sample():
    rng = np.random.default_rng(3)
    frame = places(3000).assign(people=1000 / rng.random(3000), y=rng.normal(size=3000))
    result, _ = run(frame, x=["log(people)"], by="log(people)", draws=19)
    assert result.statistics["zipf_exponent"] == pytest.approx(1, abs=2 * result.statistics["zipf_std_error"])
    assert np.isclose(frame.people, result.statistics["threshold_level"]).any()
    assert verdicts(result)[["gibrat", "locational_fundamentals"]].tolist() == ["not rejected", "not tested"]


@pytest.mark.parametrize("switch", ["all", "kink"])
def test_order_and_units_do_not_matter(switch):
    frame = places(jump=0.4)
    moved = frame.assign(id=frame.id.to_numpy()[::-1], q=frame.q * 1e6 + 5e7, x=frame.x * 1e-7, y=frame.y * 1e-8)
    before, after = (run(data, switch=switch)[0].statistics for data in (frame, moved))
    assert after["threshold"] == pytest.approx(before["threshold"] * 1e6 + 5e7)
    for name in ("sup_f", "ave_lm", "p_value", "n_lower"):
        assert after[name] == pytest.approx(before[name])


def test_ties_stay_together():
    frame = places(jump=1).assign(q=lambda f: f.q.round())
    result, notes = run(frame, switch=["intercept"])
    assert result.tables["regions"].groupby("by")["regime"].nunique().max() == 1
    assert "tie stay in one regime" in notes


def test_a_dummy_that_is_constant_within_a_regime_is_named():
    frame = places(jump=2).assign(port=lambda f: (f.q > 10.6) & (f.x > 0))
    result, notes = run(frame, x=["q", "x", "port"])
    assert result.tables["coefficients"].query("term == 'port'")["estimate"].isna().tolist() == [True, False]
    assert "'port in the lower regime' is always zero" in notes


def test_candidates_that_starve_a_regime_are_skipped():
    result, notes = run(places(30), trim=0.05)
    assert result.tables["profile"]["rows_below"].agg(["min", "max"]).tolist() == [5, 25]
    assert "fewer than 5 rows" in notes


def test_a_better_split_outside_the_trim_is_mentioned():
    assert "outside the trim" in run(places().assign(y=lambda f: f.y + 3 * (f.q > 11.4)))[1]


@pytest.mark.parametrize(
    ("frame", "fields", "words"),
    [
        (places(9), {}, "cannot give each regime the 5"),
        (places().assign(t=lambda f: f.index > 3), {"by": "t"}, "fewer ties"),
        (places().assign(t=1.0), {"by": "t"}, "same in every row"),
        (places(), {"y": "q + x"}, "exactly"),
        (places(), {"y": "q > 10"}, "exactly"),
        (places(), {"switch": []}, "Nothing switches"),
        (places(), {"fundamentals": ["z"]}, "not among the regressors"),
        (places(), {"by": "q * 100", "logged": True}, "too large for a log"),
        (places().assign(t=lambda f: f.q > 10), {"by": "t", "switch": "slope"}, "already allow for every split"),
        (places(), {"trim": 0.6}, "trim"),
    ],
)
def test_mistakes_are_explained(frame, fields, words):
    with pytest.raises(UserError, match=words):
        run(frame, **fields)


def test_state_effects_can_switch_and_a_missing_year_is_explained():
    model = MODEL | {"y": "growth(population, 1980, 1990)", "by": "log(population)", "year": 1980, "draws": 19}
    data = {"source": "county_decades", "states": ["MO", "IA", "DE", "DC"]}
    result = engine.run({"data": data, "model": model | {"x": ["log(population)", "C(state)"]}})
    assert any("constant within a regime" in note for note in result.notes)
    assert result.tables["theories"]["p_value"].between(0, 1).all()
    with pytest.raises(UserError, match="no rows for 1985"):
        engine.run({"data": data, "model": model | {"x": [], "year": 1985}})
