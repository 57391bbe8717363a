import numpy as np
import pandas as pd
import pytest

import engine
from engine.errors import UserError
from engine.models.moran import MoranSpec, fit, follow_up
from tests.support import assert_case_holds, grid, study_of

MAP = grid(8, 8)


def panel(years=range(2000, 2008)):
    rng = np.random.default_rng(0)
    rows = pd.MultiIndex.from_product([MAP.regions.index, years], names=["id", "year"]).to_frame(index=False)
    trend = MAP.regions["lon"][rows["id"]].to_numpy()
    return rows.assign(x=trend + rng.normal(size=len(rows)), z=rng.normal(size=len(rows)) - trend)


def run(frame, selection=None, **fields):
    spec, study = MoranSpec(**{"variable": "x", "permutations": 199} | fields), study_of(frame, MAP, **selection or {})
    fitted = fit(spec, study)
    chosen = follow_up(spec, study, fitted)
    return fitted.tables | chosen.tables, chosen.statistics, " ".join(study.notes)


def test_counties(shared):
    result = assert_case_holds(shared, "moran")
    assert result.statistics["slope"] == pytest.approx(result.statistics["moran_i"])
    assert result.statistics["p_value"] == 0.002


def test_the_path_agrees_with_each_year_on_its_own():
    tables, _, _ = run(panel())
    for name, space_time in (("by_year", False), ("space_time", True)):
        alone = run(panel(), year=2003, space_time=space_time)[1]
        row = tables[name].set_index("year").loc[2003]
        assert (row["moran_i"], row["p_value"]) == pytest.approx((alone["moran_i"], alone["p_value"]))
    assert tables["space_time"]["neighbors_year"].tolist() == list(range(2000, 2007))


def test_space_time_is_the_two_variable_version_with_a_lag():
    assert run(panel(), space_time=True)[1]["moran_i"] == pytest.approx(
        run(panel(), neighbors_variable="lag(x)")[1]["moran_i"]
    )
    assert run(panel(), neighbors_variable="z")[1]["moran_i"] < -0.3


def test_a_missing_year_is_never_stepped_across():
    frame = panel([2000, 2001, 2003, 2004, 2005])
    frame.loc[frame.year == 2004, "x"] = np.nan
    tables, _, notes = run(frame)
    assert tables["space_time"]["year"].tolist() == [2001]
    assert "Left out 2004" in notes
    with pytest.raises(UserError, match="period before 2003"):
        run(frame, year=2003, space_time=True)
    with pytest.raises(UserError, match="no values for 2002"):
        run(frame, year=2002)


def test_a_missing_cell_costs_only_its_own_year():
    frame = panel()
    frame.loc[3, "x"] = np.nan
    tables, _, _ = run(frame)
    assert tables["by_year"]["n"].tolist() == [64, 64, 64, 63, 64, 64, 64, 64]
    assert tables["space_time"].query("n == 63")["year"].tolist() == [2003, 2004]


def test_a_constant_year_is_skipped():
    tables, _, notes = run(panel().assign(x=lambda f: f.x * (f.year != 2002)))
    assert 2002 not in tables["by_year"]["year"].tolist()
    assert "No Moran's I for 2002" in notes


def test_a_term_that_never_changes_has_no_years():
    tables, statistics, _ = run(panel(), variable="at(x, 2001)")
    assert "by_year" not in tables
    assert "year" not in statistics
    assert statistics["moran_i"] == pytest.approx(run(panel(), year=2001)[1]["moran_i"])


def test_islands_are_labelled_and_named():
    tables, statistics, notes = run(panel(), {"ids": [*MAP.regions.index[:24], "r0063"]})
    assert tables["regions"].query("cluster == 'No neighbours'")["region"].tolist() == ["r0063"]
    assert statistics["islands"] == 1
    assert "r0063" in notes


def test_false_discovery_thins_the_clusters_of_noise():
    frame = panel([2000]).assign(x=np.random.default_rng(5).normal(size=64))
    assert run(frame)[1]["significant"] > 0
    _, statistics, notes = run(frame, false_discovery=True)
    assert statistics["significant"] == 0
    assert "more permutations" in notes


def test_too_few_permutations_and_too_many_neighbours_are_explained():
    assert "no p-value can reach 0.05" in run(panel([2000]), permutations=19)[2]
    study = study_of(panel([2000]), MAP, {"kind": "distance", "distance": 5000})
    with pytest.raises(UserError, match="fewer neighbours"):
        follow_up(MoranSpec(variable="x"), study, None)


def test_order_and_units_do_not_matter():
    moved = panel().sample(frac=1, random_state=1).assign(x=lambda f: 5e6 - 1e4 * f.x)
    before, after = (run(frame)[0]["regions"] for frame in (panel(), moved))
    pd.testing.assert_frame_equal(before[["local_i", "p_value"]], after[["local_i", "p_value"]])


def test_a_regions_correlogram():
    model = {"kind": "moran", "variable": "real(income_per_capita, 2009)", "permutations": 19, "region": "29"}
    table = engine.run({"data": {"source": "state_income"}, "model": model}).tables["correlogram"]
    assert table["pacf"][0] > 0.9 > table["band"][0] > table["pacf"][1:].abs().max()
    assert "periods that differ" in run(panel([2000, 2001]), region="r0001")[2]
