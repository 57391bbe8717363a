import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.errors import UserError
from engine.models.mobility import chains
from tests.support import assert_case_holds, fit, grid, study_of

MAP = grid(20, 20)
W = study_of(pd.DataFrame({"id": MAP.regions.index}), MAP).weights(list(MAP.regions.index)).matrix


def economy(seed=0, pull=0.0, years=range(2000, 2016)):
    """Levels that are clustered on the map. A region closes `pull` of its gap to its neighbours each year."""
    rng = np.random.default_rng(seed)
    level, frames = W @ (W @ rng.normal(size=400)) + 0.1 * rng.normal(size=400), []
    for year in years:
        frames.append(pd.DataFrame({"id": MAP.regions.index, "year": year, "income": np.exp(9 + level)}))
        level = level + pull * (W @ level - level) + 0.04 * rng.normal(size=400)
    return pd.concat(frames, ignore_index=True)


def run(frame, geography=MAP, **fields):
    study = study_of(frame, geography)
    return fit({"kind": "mobility", "variable": "income"} | fields, study), " ".join(study.notes)


def test_the_states(shared):
    assert_case_holds(shared, "models/mobility")


def test_the_land_of_oz():
    """Kemeny and Snell's chain of rain, sun and snow."""
    P = np.array([[2, 1, 1], [2, 0, 2], [1, 1, 2]]) / 4
    assert chains.steady_state(P) == pytest.approx([0.4, 0.2, 0.4])
    assert chains.passage_times(P) == pytest.approx(np.array([[2.5, 4, 10 / 3], [8 / 3, 5, 8 / 3], [10 / 3, 4, 2.5]]))


def test_homogeneity_is_a_test_of_independence_in_each_row():
    counts = np.random.default_rng(0).integers(1, 30, (4, 3, 3))
    found = chains.homogeneity(counts)
    for statistic, power in ((found.q, "pearson"), (found.lr, "log-likelihood")):
        rows = [stats.chi2_contingency(counts[:, row], lambda_=power) for row in range(3)]
        assert (statistic, found.df) == pytest.approx((sum(r.statistic for r in rows), sum(r.dof for r in rows)))


def test_a_value_on_a_limit_goes_down():
    assert chains.classify(np.array([1.0, 2, 3, np.nan]), 2)[0].tolist() == [0, 0, 1, -1]


def test_the_gap_at_a_level_start_finds_only_a_real_pull():
    none = pd.DataFrame([run(economy(seed))[0].statistics for seed in range(20)])
    assert (none["lr_p_value"] < 0.05).mean() > 0.5
    assert (none["rise_gap_p_value"] < 0.05).mean() <= 0.1
    assert run(economy(pull=0.3))[0].statistics["rise_gap_lower"] > 0


def test_inflation_changes_nothing():
    frame = economy()
    inflated = frame.assign(income=frame["income"] * 2.0 ** (frame["year"] - 2000))
    pd.testing.assert_frame_equal(*(run(one)[0].tables["spatial_transition"] for one in (frame, inflated)))


def test_steps_never_cross_a_gap_or_overlap():
    frame = economy(years=[2000, 2001, 2002, 2005, 2006])
    result, notes = run(frame.drop(index=0))
    assert result.statistics["transitions"] == 3 * 400 - 1
    assert "start in 2000, 2001 and 2005" in notes
    assert "missing year are left out for 1 region" in notes
    assert run(economy(), step=5)[0].statistics["transitions"] == 3 * 400


def test_with_no_map_and_no_moves_it_says_what_is_missing():
    frame = economy(years=[2000])
    result, notes = run(pd.concat([frame, frame.assign(year=2001)]), None)
    assert {"steady_state", "spatial_transition"}.isdisjoint(result.tables)
    assert "no steady state" in notes
    assert "no map" in notes


@pytest.mark.parametrize(
    ("fields", "words"),
    [({"variable": "year"}, "ties"), ({"variable": "-income"}, "not above zero"), ({"step": 40}, "another step")],
)
def test_mistakes_are_explained(fields, words):
    with pytest.raises(UserError, match=words):
        run(economy(), **fields)
