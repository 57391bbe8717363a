import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

import engine
from engine.data import builtins
from engine.errors import UserError
from engine.models.clubs import log_t
from tests.support import assert_case_holds, fit, study_of


def panel(logs):
    ids, years = [f"r{i:03d}" for i in range(len(logs))], range(1980, 1980 + logs.shape[1])
    frame = pd.MultiIndex.from_product([ids, years], names=["id", "year"]).to_frame(index=False)
    return frame.assign(income=np.exp(logs).ravel())


def economy(T=40):
    """Three clubs of twenty. Gaps inside a club fade as 1 / t."""
    rng, t = np.random.default_rng(0), np.arange(1, T + 1)
    return np.repeat([10.0, 9, 8], 20)[:, None] + 0.02 * t + rng.uniform(-0.4, 0.4, (60, 1)) / t


def run(frame, **fields):
    study = study_of(frame)
    return fit({"kind": "clubs", "variable": "income"} | fields, study), " ".join(study.notes)


def test_the_countries(shared):
    assert_case_holds(shared, "models/clubs")


def test_the_states_under_both_variances():
    model = {"kind": "clubs", "variable": "income_per_capita"}
    result = engine.run({"data": {"source": "state_income"}, "model": model})
    assert (result.statistics["log_t"], result.statistics["log_t_newey_west"]) == pytest.approx((48.8, 7.4), abs=0.05)
    assert any("inflation looks like convergence" in note for note in result.notes)


def test_known_clubs_are_found_in_any_order():
    order = np.random.default_rng(1).permutation(60)
    result, _ = run(panel(economy()[order]))
    assert not result.statistics["converges"]
    assert result.tables["regions"]["club"].tolist() == (order // 20 + 1).tolist()


def test_the_trend_is_hodrick_and_prescotts():
    series = np.random.default_rng(0).normal(size=(2, 30)).cumsum(axis=1)
    assert log_t.trend(series, 400)[1] == pytest.approx(hpfilter(series[1], 400)[1])


def test_the_running_sums_equal_a_test_of_each_set():
    paths = 9 + np.random.default_rng(0).normal(0, 0.1, (12, 20)).cumsum(axis=1)
    assert log_t.growing_dispersions(paths)[6] == pytest.approx(log_t.dispersion(paths[:7]))
    assert log_t.joined_dispersions(paths[:3], paths[5:])[2] == pytest.approx(log_t.dispersion(paths[[0, 1, 2, 7]]))


def test_random_walks_form_clubs_too_and_strict_ones_all_pass():
    frame = builtins.load("county_income").frame.rename(columns={"income_per_capita": "income"})
    loose, notes = run(frame, merge=False)
    strict, _ = run(frame, merge=False, strict=True, placebos=3)
    assert loose.tables["clubs"]["log_t"].min() <= log_t.CRITICAL < strict.tables["clubs"]["log_t"].min()
    assert "set 'strict'" in notes
    assert strict.tables["placebos"]["clubs"].min() > 2
    assert run(frame, strict=True)[0].statistics["clubs"] < run(frame, strict=True, merge=False)[0].statistics["clubs"]


def test_twins_and_gaps():
    logs = economy()
    logs[1] = logs[0] = logs[0] + 3
    result, notes = run(panel(logs).drop(index=100))
    assert result.tables["regions"]["club"].tolist()[:3] == [1, 1, 2]
    assert "Left out 1 region (r002), for lacking some years" in notes


@pytest.mark.parametrize(
    ("change", "fields", "words"),
    [
        (lambda frame: frame[frame["year"] < 1985], {}, "10 or more years"),
        (lambda frame: frame[frame["year"] != 1990], {}, "gap between 1989 and 1991"),
        (lambda frame: frame, {"variable": "income / 10000"}, "smaller units"),
        (lambda frame: frame, {"variable": "year"}, "same everywhere"),
    ],
)
def test_mistakes_are_explained(change, fields, words):
    with pytest.raises(UserError, match=words):
        run(change(panel(economy())), **fields)
