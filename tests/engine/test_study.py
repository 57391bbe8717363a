import weakref

import numpy as np
import pandas as pd
import pytest

from engine import UserError, terms
from engine.data import builtins
from engine.data.spec import DataSpec
from engine.linalg import independent_columns, require_full_rank
from engine.spatial.spec import WeightsSpec
from engine.study import Study
from tests.support import grid, study_of

PANEL = pd.DataFrame({"id": np.repeat(["a", "b", "c"], 4), "year": [1, 2, 3, 4] * 3, "x": np.arange(1.0, 13)})


def test_rows_are_dropped_before_weights_are_cut_and_all_is_noted():
    geography = grid(1, 4)
    study = study_of(pd.DataFrame({"id": geography.regions.index, "x": [1, np.nan, 3, 4]}), geography)
    sample = study.cross_section(["x", "W(x)"], spatial=True)
    assert sample.vector("W(x)").tolist() == [0, 4, 3]
    assert "'x' is missing, so left out 1 row: r0001." in study.notes
    assert any("No neighbour" in note and "r0000" in note for note in study.notes)


def test_a_cross_section_of_a_panel_needs_one_year_or_timeless_terms():
    assert study_of(PANEL).cross_section(["at(x, 2)"]).vector("at(x, 2)").tolist() == [2, 6, 10]
    assert study_of(PANEL, years=(3, 3)).cross_section(["x"]).vector("x").tolist() == [3, 7, 11]
    with pytest.raises(UserError, match="'x' changes from year to year"):
        study_of(PANEL).cross_section(["x"])


def test_gaps_are_refused_or_their_regions_named():
    holed = PANEL.drop(index=5)
    with pytest.raises(UserError, match="gap in 1 row: b in 2"):
        study_of(holed).panel(["x"], gaps="refuse")
    study = study_of(holed)
    assert study.panel(["x"], gaps="drop_regions").regions == ["a", "c"]
    assert study.notes == ["Left out 1 region to balance the panel: b."]
    with pytest.raises(UserError, match="gap between 2 and 4"):
        study_of(PANEL[PANEL["year"] != 3]).panel(["x"], even=True)


@pytest.mark.parametrize("state", ["Missouri", "missouri", "MO", "29"])
def test_a_state_goes_by_any_of_its_names(state):
    study = Study(builtins.load("county_decades"), DataSpec(source="", states=[state], years=(1990, 1990)))
    assert len(study.rows) == 115


def test_ids_and_filter_narrow_the_sample():
    study = study_of(PANEL, ids=["a", "c", "z"], filter="x > 3 and year != 2")
    assert study.rows.tolist() == [("a", 4), ("c", 1), ("c", 3), ("c", 4)]
    assert study.notes == ["The data has no rows for 1 id in the list: z."]
    with pytest.raises(UserError, match="No row is left"):
        study_of(PANEL, filter="x > 99").cross_section([])


def test_collinear_columns_are_named_whatever_their_units():
    a, b, c = np.random.default_rng(1).normal(size=(3, 50))
    X = np.column_stack([a * 1e9, b * 1e-9, a + b, c])
    assert independent_columns(X).tolist() == [True, True, False, True]
    with pytest.raises(UserError, match="'sum' is collinear with 'a' and 'b'"):
        require_full_rank(X, ["a", "b", "sum", "c"])


def test_wide_bands_are_not_all_kept_in_memory_and_give_the_same_lags(monkeypatch):
    data, selection = builtins.load("county_decades"), DataSpec(source="", states=["Ohio"])
    term = " + ".join(f"W(population, miles={miles})" for miles in range(500, 510))
    roomy = Study(data, selection).everything().vector(term)
    monkeypatch.setattr("engine.study.MAX_LINKS", 88 * 87)
    study = Study(data, selection)
    first = weakref.ref(study.weights(study.everything().regions, WeightsSpec(kind="distance", distance=500)))
    np.testing.assert_array_equal(study.everything().vector(term), roomy)
    assert first() is None


def test_terms_stop_at_a_time_limit_only_inside_it():
    sample = study_of(PANEL).everything()
    with terms.time_limit(-1), pytest.raises(UserError, match="take too long"):
        sample.vector("x + 1")
    with terms.time_limit(60):
        assert sample.vector("x + 1")[0] == 2
    assert sample.vector("x + 2")[0] == 3


def test_lags_and_rates_follow_unevenly_spaced_years():
    frame = pd.DataFrame({"id": "a", "year": [1990, 2000, 2010, 2015, 2019]})
    study = study_of(frame.assign(x=np.exp(0.02 * (frame["year"] - 1990))))
    sample = study.everything()
    np.testing.assert_array_equal(sample.vector("lag(year)"), [np.nan, 1990, 2000, 2010, 2015])
    np.testing.assert_allclose(sample.vector("rate(x)"), [np.nan, 2, 2, 2, 2])
    assert "4 to 10 years apart" in study.notes[0]


def test_a_model_of_one_year_takes_that_years_areas():
    from engine import run

    old = [(f"09{code:03d}", year) for code in range(1, 17, 2) for year in range(2015, 2023)]
    frame = pd.DataFrame([*old, *((f"09{code}", 2023) for code in range(110, 200, 10))], columns=["fips", "year"])
    frame["y"] = np.random.default_rng(0).uniform(1, 2, len(frame))
    model = {"kind": "moran", "variable": "y", "permutations": 19}
    assert [run({"model": model | {"year": year}}, data=frame).statistics["n"] for year in (2022, 2023)] == [8, 9]
