from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from engine import UserError
from engine.data import builtins, loading
from engine.data.codes.county_codes import COMBINED, REDRAWN
from engine.data.dataset import Dataset
from engine.data.geography import county_map, identify, matching
from engine.data.geography.match_report import match_report
from engine.data.spec import DataSpec
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import build_weights

PLANNING_REGIONS, CONNECTICUT = next(iter(REDRAWN.items()))


def table(ids, level="counties"):
    return Dataset(pd.DataFrame({"id": sorted(ids), "x": 1.0}), details={"level": level} if level else {})


def panel(rows):
    frame = pd.DataFrame(rows, columns=["id", "year", "x"]).astype({"x": float})
    return Dataset(frame.sort_values(["id", "year"], ignore_index=True), details={"level": "counties"})


def assert_tiles_the_country(geography):
    assert shapely.is_valid(geography.shapes).all() and shapely.coverage_is_valid(geography.shapes)
    whole = shapely.area(builtins.geography("us_counties").shapes).sum()
    assert shapely.area(geography.shapes).sum() == pytest.approx(whole, abs=1e-8)


def test_combined_and_redrawn_areas_leave_no_hole_and_no_overlap():
    codes = [code for code in COMBINED if code != "02231"] + [code for codes in REDRAWN for code in codes]
    geography = matching.attach(table(codes)).geography
    assert set(codes) <= set(geography.regions.index)
    assert_tiles_the_country(geography)
    weights = build_weights(WeightsSpec(), geography.regions.index, geography)
    assert {"51013", "51107", "51510", "51942"} <= set(weights.neighbours("51919"))
    assert {"36119", "09120"} <= set(weights.neighbours("09190"))


def test_each_combined_area_is_made_of_the_places_in_its_name():
    names = builtins.geography("us_counties").regions["name"]
    for code, (name, parts) in COMBINED.items():
        if not code.startswith("02") and code != "51909":
            assert len(parts) == name.count("+") + name.count(",")
            assert all(names[part].rsplit(" ", 2)[0] in name for part in parts), code


def test_a_plain_county_table_shares_the_built_in_map():
    data = matching.attach(table(["29019", "51003"]))
    assert data.geography is builtins.geography("us_counties")
    assert data.named(["29019"]) == ["Boone County, MO (29019)"] and data.notes == ("Took the ids for US counties.",)


def test_the_later_areas_get_the_shapes_once_they_have_ten_years():
    def mapped(years_of_regions, years=None):
        rows = [(id_, year, 1) for id_ in CONNECTICUT for year in range(1969, 2024)]
        rows += [(id_, 2024 + year, 1) for id_ in PLANNING_REGIONS for year in range(years_of_regions)]
        index = matching.for_years(matching.attach(panel(rows)), years).geography.regions.index
        return index[index.str.startswith("09")].tolist()

    assert mapped(1) == mapped(10, (None, 2023)) == CONNECTICUT
    assert mapped(10) == mapped(1, (2024, 2024)) == list(PLANNING_REGIONS)


def test_a_changed_code_makes_one_series():
    data = panel(
        [("46113", 2014, 1), ("46113", 2015, np.nan), ("46102", 2014, np.nan), ("46102", 2015, 2), ("12025", 2014, 3)]
    )
    marks = pd.DataFrame({"id": ["46113", "46102"], "year": [2015, 2014], "variable": "x", "mark": "absent"})
    recoded = matching.attach(replace(data, marks=marks))
    assert recoded.frame.to_numpy().tolist() == [["12086", 2014, 3], ["46102", 2014, 1], ["46102", 2015, 2]]
    assert recoded.marks.empty
    assert "12025 to 12086 and 46113 to 46102" in recoded.notes[0]
    assert matching.attach(data, "none").ids == ["12025", "46102", "46113"]


def test_an_old_and_a_new_code_that_disagree_are_both_kept():
    data = identify.recode(panel([("46113", 2014, 1), ("46102", 2014, 2)]))
    assert data.ids == ["46102", "46113"] and "different figures" in data.notes[0]


def test_todays_codes_find_their_shapes_on_the_older_map():
    assert matching.attach(table(["12086"]), "us_counties_1990").names.tolist() == ["Dade County, FL"]


def test_a_map_that_is_asked_for_takes_ids_in_other_spellings():
    assert matching.attach(table(["MO", "Iowa", "6", "17000"], None), "us_states").ids == ["06", "17", "19", "29"]
    assert matching.attach(table(["1001", "29019"], None), "us_counties").ids == ["01001", "29019"]


def test_german_district_codes_are_not_taken_for_counties():
    assert matching.attach(table(["01001", "01002", "01003", "03101", "03102", "09162", "14612"])).geography is None


@pytest.mark.parametrize(
    ("data", "geography", "message"),
    [
        (table(["10180"], "metros"), "us_counties", "metropolitan areas, not counties"),
        (table(["29"], "states"), "us_counties", "choose 'us_states'"),
        (table(["BE31"], None), "us_counties", r"None of the ids \(BE31\)"),
        (table(["29019"]), "us_countys", "did you mean 'us_counties'"),
    ],
)
def test_a_map_that_does_not_fit_is_refused(data, geography, message):
    with pytest.raises(UserError, match=message):
        matching.attach(data, geography)


def test_the_report_counts_both_sides():
    frame = pd.DataFrame({"id": ["10001", "10003", "10999"], "x": [1, np.nan, 3]})
    report = match_report(matching.attach(Dataset(frame), "us_counties"))
    assert (report.matched, report.no_shape["region"].tolist()) == (2, ["10999"])
    assert report.no_data["name"].tolist() == ["Sussex County, DE"]
    assert report.missing[["variable", "missing"]].to_numpy().tolist() == [["x", 1]]


def test_beas_national_file_covers_the_country(shared):
    spec = DataSpec(source="bea/current/CAINC1.zip")
    data = loading.load(spec, shared / "data")
    assert_tiles_the_country(data.geography)
    report = match_report(data)
    assert report.no_data.empty
    assert [id_ for id_ in report.no_shape["region"] if not id_.startswith("02")] == ["55901"]
    assert len(report.combined) == 24 and len(report.cautions) == 3
    virginia = data.geography.regions.query("state == 'Virginia'").index
    assert data.frame[data.frame["id"].isin(virginia)]["per_capita_income"].count() == 105 * 55

    early = loading.load(spec.model_copy(update={"years": (1969, 1988)}), shared / "data")
    assert "55901" in early.geography.regions.index and "55115" not in early.geography.regions.index
    assert county_map.is_county_map(early.geography)


def test_connecticut_is_drawn_by_county_and_in_2024_by_planning_region(shared):
    for years, expected in ((None, CONNECTICUT), ((2024, 2024), list(PLANNING_REGIONS))):
        data = loading.load(DataSpec(source="bea/current/CAINC1_CT_1969_2024.csv", years=years), shared / "data")
        assert data.geography.regions.query("state == 'Connecticut'").index.tolist() == expected


def test_areas_that_have_only_a_code_do_not_displace_those_with_figures(shared):
    data = loading.load(DataSpec(source="agencies/ers_unemployment_2000_2023.xlsx"), shared / "data")
    assert data.geography.regions.query("state == 'Connecticut'").index.tolist() == CONNECTICUT


def test_the_metro_table_gets_no_map(shared):
    assert loading.load(DataSpec(source="bea/current/Table_CAGDP1_MSA.csv"), shared / "data").geography is None
