from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine import UserError
from engine.data import builtins, lists, loading, store
from engine.data.aggregation.areas import aggregated
from engine.data.aggregation.rules import inferred
from engine.data.aggregation.totals import combine
from engine.data.dataset import Dataset
from engine.data.membership import members
from engine.data.spec import DataSpec, Rule
from engine.study import Study
from tests.support import assert_case_holds

SUM = Rule(how="sum")


def economy(seed=0):
    """Names and units that give nothing away, but for the population's."""
    rng = np.random.default_rng(seed)
    people = rng.lognormal(10, 1.2, 60).round()
    frame = pd.DataFrame({"id": [f"r{place:02}" for place in range(60)], "zone": list("abc") * 20, "pop": people})
    frame["output"] = people * rng.lognormal(3, 0.2, 60)
    frame["idle"], frame["active"] = ((people * rng.uniform(*ends, 60)).round() for ends in ((0.01, 0.05), (0.4, 0.6)))
    return frame.assign(u=(100 * frame["idle"] / frame["active"]).round(1), age=rng.normal(40, 4, 60))


def summed(frame, **spec):
    return aggregated(Dataset(frame), DataSpec(source="test", **{"aggregate": "zone"} | spec))


def counties(values, years):
    rows = [(id_, year, value) for id_, series in values.items() for year, value in zip(years, series, strict=True)]
    frame = pd.DataFrame(rows, columns=["id", "year", "jobs"]).sort_values(["id", "year"], ignore_index=True)
    return Dataset(frame, details={"level": "counties"})


def total(data, ids=None):
    return combine(data, {"all": ids or data.ids}, {"jobs": SUM})["jobs"].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_counts_are_summed_ratios_rebuilt_and_averages_weighted(seed):
    frame = economy(seed)
    sums, found = frame.groupby("zone").sum(numeric_only=True), summed(frame).frame.set_index("id")
    np.testing.assert_allclose(found[["pop", "output", "idle"]], sums[["pop", "output", "idle"]])
    np.testing.assert_allclose(found["u"], 100 * sums["idle"] / sums["active"])
    np.testing.assert_allclose(found["age"], (frame["age"] * frame["pop"]).groupby(frame["zone"]).sum() / sums["pop"])


def test_rules_do_not_depend_on_ids_or_units():
    frame = economy()
    other = frame.assign(id=frame["id"].sample(frac=1, random_state=1).to_numpy(), output=frame["output"] / 1e6)
    assert inferred(Dataset(other.sort_values("id", ignore_index=True))) == inferred(Dataset(frame))


def test_the_user_can_change_a_rule_and_is_told_each():
    frame = economy()
    data = summed(frame, rules={"age": {"how": "mean"}, "output": {"how": "omit"}})
    np.testing.assert_allclose(data.frame["age"], frame.groupby("zone")["age"].mean())
    assert "output" not in data.frame
    assert {"Averaged with equal weights: age.", "Rebuilt as idle ÷ active × 100: u."} <= set(data.notes)


def test_a_missing_part_is_never_taken_for_zero():
    frame = economy()
    frame.loc[0, ["output", "age", "idle"]] = np.nan
    data = summed(frame)
    assert data.frame[["output", "age"]].isna().to_numpy().tolist() == [[True, True], [False, False], [False, False]]
    zone = frame[frame["zone"] == "a"]
    assert data.frame.loc[0, "u"] == pytest.approx(np.average(zone["u"], weights=zone["active"]))
    assert "withheld or missing" in data.notes[-1]


def test_ground_under_two_codes_counts_once():
    nan = np.nan
    shawano = counties({"55901": [30, 0, 34], "55078": [nan, 4, 5], "55115": [nan, 28, 29], "55001": [1] * 3}, range(3))
    assert total(shawano) == [31, 33, 35]
    assert np.isnan(total(shawano, ["55078", "55001"])[0])


def test_a_county_that_did_not_exist_is_no_gap_but_a_withheld_one_is():
    late = counties({"08013": [10, 8, 9], "08014": [np.nan, 3, np.nan]}, [2001, 2002, 2003])
    np.testing.assert_array_equal(total(late), [10, 11, np.nan])
    marks = pd.DataFrame({"id": ["08014"], "year": [2001], "variable": ["jobs"], "mark": ["withheld"]})
    assert np.isnan(total(replace(late, marks=marks))[0])


def test_metro_areas_have_dissolved_shapes_and_serve_a_spatial_model():
    spec = DataSpec(source="county_population", aggregate="metro")
    data, parts = loading.load(spec), builtins.load("county_population")
    ids = parts.frame.query("metro == 'Columbia, MO'")["id"].unique()
    shape = data.geography.shapes[data.geography.regions.index.get_loc("Columbia, MO")]
    pieces = parts.geography.shapes[parts.geography.regions.index.get_indexer(ids)]
    assert shape.geom_type == "Polygon"
    assert shape.area == pytest.approx(sum(piece.area for piece in pieces))
    assert "Jefferson City, MO" in Study(data, spec).weights(data.ids).neighbours("Columbia, MO")
    assert members("29019", data, {}) == ["Columbia, MO"]


def test_a_listed_sample_is_summed_alone_and_named_regions_can_be_areas():
    frame, regions = economy(), {"North": ["r00", "r01", "r03"]}
    spec = DataSpec(source="test", aggregate="zone", regions=regions, ids=["North"])
    study = Study(aggregated(Dataset(frame), spec), spec)
    assert study.everything().vector("pop").tolist() == [frame["pop"][[0, 3]].sum(), frame["pop"][1]]
    merged = summed(frame, aggregate="regions", regions=regions).frame.set_index("id")["pop"]
    assert (len(merged), merged["North"]) == (58, frame["pop"][[0, 1, 3]].sum())


@pytest.mark.parametrize(
    ("spec", "sentence"),
    [
        ({"aggregate": "zon"}, "did you mean 'zone'"),
        ({"rules": {"age": {"how": "mean", "by": "popp"}}}, "did you mean 'pop'"),
        ({"aggregate": "regions", "regions": {"A": ["r00"], "B": ["r00"]}}, "in both 'A' and 'B'"),
        ({"aggregate": "regions", "regions": {"A": ["nowhere"]}}, "'A' has no region"),
    ],
)
def test_mistakes_get_a_sentence(spec, sentence):
    with pytest.raises(UserError, match=sentence):
        summed(economy(), **spec)


def test_ids_are_found_however_they_are_written():
    data, notes = counties({"01001": [1], "12086": [1], "51901": [1]}, [2000]), []
    found = members("R", data, {"R": ["1001", "12025", "51540", "51003", "99999"]}, notes.append)
    assert found == ["01001", "12086", "51901"]
    assert "51901" in notes[0]
    assert "99999" in notes[1]


@pytest.mark.parametrize(
    ("text", "ids", "unknown"),
    [
        ("29019, 29027 1001", ["29019", "29027", "01001"], []),
        ("FIPS\tName\n29019\tBoone County", ["29019"], ["FIPS", "Name"]),
        ("Boone County, MO; Cook, IL\nKing, Washington", ["29019", "17031", "53033"], []),
        ("Boone, Washington, Saint Charles", ["29019", "29221", "29183"], []),
        ("Atlantis\n99999", [], ["99999", "Atlantis"]),
    ],
)
def test_pasted_text_is_read_by_code_or_by_name(text, ids, unknown):
    assert lists.pasted(text, builtins.load("county_population"), beside=["29051"]) == (ids, unknown)


def test_a_kept_region_is_its_owners_and_is_replaced_by_name():
    data = builtins.load("county_population")
    for ids in (["29019"], ["29027", "29019"]):
        lists.keep("Mine", ids, data, "keeper")
    (kept,) = (record for record in lists.offered(data, "keeper") if record.title == "Mine")
    assert store.load(kept.source).ids == ["29019", "29027"]
    assert kept not in lists.offered(data, "another")


def test_states_summed_from_counties_are_those_that_bea_publishes(shared):
    assert_case_holds(shared, "regions/aggregate")
    data = loading.load(
        DataSpec(source="../../data/bea/current/CAINC1.zip", aggregate="state"), shared / "cases/regions"
    )
    both = data.frame.merge(data.parts.totals.query("level == 'states'"), on=["id", "year"])
    assert len(both) == 51 * 55
    for name in ("population", "personal_income", "per_capita_income"):
        np.testing.assert_allclose(both[f"{name}_x"], both[f"{name}_y"], rtol=5e-4)


def test_any_model_runs_on_summed_data():
    data = {"source": "county_income", "aggregate": "state"}
    result = engine.run({"data": data, "model": {"kind": "describe", "variable": "population", "year": 1990}})
    frame = builtins.load("county_income").frame.query("year == 1990")
    indiana = frame.loc[frame["id"].str.startswith("18"), "population"].sum()
    assert result.tables["values"].set_index("region").loc["18", "value"] == indiana
