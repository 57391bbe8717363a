import pandas as pd
import pytest

from engine.data.dataset import Dataset
from engine.data.joins import join
from engine.data.readers import read
from engine.errors import UserError


@pytest.fixture
def joined(tmp_path):
    def joined(**files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return join([read(tmp_path / name).dataset for name in files])

    return joined


def rows(data):
    return data.frame.astype(object).where(data.frame.notna(), None).to_numpy().tolist()


def test_rows_meet_by_id_and_year_not_by_position(joined):
    data = joined(a="fips,year,x\n1003,2001,1\n1001,2000,2\n", b="GEOID,y2000,y2001\n01001,3,4\n")
    assert rows(data) == [["01001", 2000, 2, 3], ["01001", 2001, None, 4], ["01003", 2001, 1, None]]
    assert "b has no row for 1 region: 01003." in data.notes


def test_a_cross_section_repeats_down_the_years(joined):
    data = joined(a="fips,z\n1001,(D)\n1003,7\n1005,8\n", b="fips,year,x\n1001,2000,1\n1003,2000,2\n1003,2001,3\n")
    assert rows(data) == [["01001", 2000, None, 1], ["01003", 2000, 7, 2], ["01003", 2001, 7, 3]]
    assert data.marks.to_numpy().tolist() == [["01001", 2000, "z", "withheld"]]
    assert any("01005" in note for note in data.notes)


def test_files_of_the_same_variables_stack(joined):
    assert rows(joined(a="fips,x\n1001,1\n", b="FIPS,X\n29019,2\n")) == [["01001", 1], ["29019", 2]]
    by_name = joined(acs2011="fips,x\n1001,2\n", acs2010="fips,x\n1001,1\n")
    assert rows(by_name) == [["01001", 2010, 1], ["01001", 2011, 2]]


def test_different_values_under_one_name_are_both_kept(joined):
    data = joined(a="fips,x\n1001,1\n", b="fips,x\n1001,2\n")
    assert data.frame[["x", "x_2"]].to_numpy().tolist() == [[1, 2]]
    assert "b has other values for x, kept as x_2." in data.notes


def test_a_value_from_one_source_clears_the_mark_of_another(joined):
    data = joined(a="fips,x\n1001,(D)\n1003,(D)\n1005,1\n", b="fips,x\n1001,2\n1003,(L)\n")
    assert data.marks[["id", "mark"]].to_numpy().tolist() == [["01003", "withheld"]]


def test_ids_match_whatever_their_zeros_or_case():
    first, second = (
        Dataset(pd.DataFrame({"id": ids, name: [1.0, 2.0]})) for ids, name in ((["007", "ab"], "x"), (["7", "AB"], "y"))
    )
    assert rows(join([first, second])) == [["007", 1, 1], ["ab", 2, 2]]


def test_sources_about_other_regions_are_refused(joined):
    with pytest.raises(UserError, match="a holds counties and b holds states"):
        joined(a="fips,x\n29019,1\n", b="state,y\nMissouri,2\n")
    with pytest.raises(UserError, match="shares no region"):
        joined(a="id,x\nr1,1\n", b="id,y\ns1,2\n")


PANEL = "fips,year,x\n" + "".join(f"{id_},{year},5\n" for id_ in (29001, 29003, 51919) for year in (2000, 2001))


@pytest.mark.parametrize(
    ("listing", "name"),
    [
        ("fips\n29003\n51059\n", "in_plan"),
        ("county,state\nAndrew,MO\nFairfax County,VA\n", "in_plan"),
        ("fips,aided,start\n29003,TRUE,1990\n51059,TRUE,1995\n", "aided"),
    ],
)
def test_a_list_becomes_one_and_zero(joined, listing, name):
    data = joined(panel=PANEL, plan=listing)
    assert data.frame[name].tolist() == [0, 0, 1, 1, 1, 1]
    assert any("for a list" in note for note in data.notes)


def test_the_parts_of_a_combined_area_are_summed_or_weighted(joined):
    table = (
        "fips,population,jobs,Poverty (%),class,kind\n29001,10,1,9,7,rural\n29003,10,1,9,7,rural\n"
        "51059,700,300,5,1,suburb\n51600,200,30,10,2,city\n51610,100,3,20,2,city\n"
    )
    data = joined(panel=PANEL, table=table)
    assert rows(data)[-1] == ["51919", 2001, 5, 1000, 333, pytest.approx(7.5), 1, "suburb"]
    assert data.ids == ["29001", "29003", "51919"]
    assert rows(joined(panel=PANEL, table=table.replace("200,30,", "200,(D),")))[-1][4] is None
    # With no population of its own, the county outweighs its cities about thirty to one.
    rate = joined(panel=PANEL, table="fips,rate\n51059,5.5\n51600,15.5\n51610,15.5\n").frame["rate"].iloc[-1]
    assert 5.7 < rate < 5.9


def test_countries_meet_by_code_or_name(joined):
    data = joined(a="iso3,x\nFRA,1\nKOR,2\n", b="country,y\nSouth Korea,3\nFrance,4\n")
    assert rows(data) == [["FRA", 1, 4], ["KOR", 2, 3]]


def test_totals_are_joined_as_their_regions_are(joined):
    data = joined(a="fips,year,x\n29000,2000,9\n29001,2000,1\n", b="fips,x\n29000,8\n29001,2\n")
    assert data.totals[["level", "id", "year", "x", "x_2"]].to_numpy().tolist() == [["states", "29", 2000, 9, 8]]


def test_beas_virginia_keeps_every_area_in_a_join(shared):
    income, labour = *bea(shared, "current/CAINC1.zip"), read(shared / "data/agencies/laucnty19.xlsx").dataset
    frame = join([income, labour]).frame.query("year == 2019").set_index("id")
    virginia = frame[frame.index.str.startswith("51")]
    assert virginia[["population", "labor_force"]].notna().all(axis=None)
    assert virginia["labor_force"].sum() == labour.frame.query("id.str.startswith('51')")["labor_force"].sum()
    fairfax = frame.loc["51919"]
    assert fairfax["unemployment_rate_percent"] == pytest.approx(100 * fairfax["unemployed"] / fairfax["labor_force"])


def bea(shared, *files):
    return [read(shared / "data/bea" / file).dataset for file in files]


def test_the_newer_bea_release_wins(shared):
    old, new = bea(shared, "2016/CA25N_2001_2016_MO.csv", "current/CAEMP25N_MO_2001_2022.csv")
    data = join([old, new])
    assert data.frame["jobs"].tolist() == new.frame["jobs"].tolist()
    assert data.details["industries"] == "NAICS"
    assert any("different releases" in note for note in data.notes)


def test_sic_and_naics_share_totals_and_not_sectors(shared):
    data = join(bea(shared, "2016/CA25_1969_2000_MO.csv", "2016/CA25N_2001_2016_MO.csv"))
    assert (data.years, data.details["industries"]) == (list(range(1969, 2017)), "SIC and NAICS")
    assert data.frame["jobs"].notna().all()
    assert not any(name.startswith("jobs_") for name in data.numeric)
    held = data.frame.groupby("year")[["sic_jobs_retail", "naics_jobs_retail"]].count() > 0
    assert held.loc[2000:2001].to_numpy().tolist() == [[True, False], [False, True]]
    assert "sic_jobs_mining" in set(data.marks["variable"])
    assert any("by SIC and" in note and "by NAICS" in note for note in data.notes)
