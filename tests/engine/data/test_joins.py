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
