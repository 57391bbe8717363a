"""Every reference download, with figures as they stand in the files."""

import csv
import io
import json
import math
import zipfile
from functools import cache

import pandas as pd
import pytest

from engine.data.readers import PairsError, read
from tests.support import assert_case_holds

SIC = (
    "farm agricultural_services mining construction manufacturing transportation_utilities wholesale retail finance "
    "services government"
)
NAICS = (
    "farm forestry_fishing mining utilities construction manufacturing wholesale retail transportation information "
    "finance real_estate professional_services management administrative_services education health_care "
    "arts_recreation accommodation_food other_services government"
)
JOBS_SIC = {"10": "jobs", "70": "jobs_farm", "400": "jobs_manufacturing", "800": "jobs_services"}
JOBS_NAICS = {"10": "jobs", "70": "jobs_farm", "400": "jobs_construction", "500": "jobs_manufacturing"}
INCOME = {
    "10": "personal_income",
    "20": "population",
    "30": "per_capita_income",
    "35": "earnings",
    "81": "earnings_farm",
}
SUMMARY = {"1": "personal_income", "2": "population", "3": "per_capita_income"}
BEA = {
    "2010/CA05_MO.csv": (115, INCOME | {"400": "earnings_manufacturing", "900": "earnings_government"}),
    "2010/CA25_MO.csv": (115, JOBS_SIC),
    "2016/CA5_1969_2000_MO.csv": (115, INCOME | {"400": "earnings_manufacturing"}),
    "2016/CA5_1969_2000_VA.csv": (105, INCOME | {"620": "earnings_retail"}),
    "2016/CA5N_2001_2016_MO.csv": (115, INCOME | {"400": "earnings_construction", "2000": "earnings_government"}),
    "2016/CA25_1969_2000_MO.csv": (115, JOBS_SIC),
    "2016/CA25_1969_2000_VA.csv": (105, JOBS_SIC),
    "2016/CA25N_2001_2016_MO.csv": (115, JOBS_NAICS),
    "current/CAEMP25N_MO_2001_2022.csv": (115, JOBS_NAICS),
    "current/CAINC1.zip": (3140, SUMMARY),
    "current/CAINC1_CT_1969_2024.csv": (17, SUMMARY),
    "current/CAINC6S__ALL_AREAS_1998_2000.zip": (3138, {"1": "compensation", "400": "compensation_manufacturing"}),
    "current/Table_CAEMP25N_allcounties_2005_2007.csv": (
        3118,
        {"10": "jobs", "500": "jobs_manufacturing", "2002": "military_jobs"},
    ),
}
STATES = ("01", "02", "35", "51", "56")  # of a national file, those that are checked
MARKS = {"(D)": "withheld", "(L)": "too small", "(NA)": "absent", "(N)": "absent"}


@cache
def dataset(path):
    return read(path).dataset


def value(data, id_, year, name):
    return data.frame[name].iloc[data.index.get_loc((id_, year))]


def lines_of(path):
    """A BEA file's rows by the plainest means."""
    contents = path.read_bytes()
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            contents = archive.read(next(name for name in archive.namelist() if "ALL_AREAS" in name))
    rows = csv.reader(io.StringIO(contents.decode("latin-1"), newline=""), skipinitialspace=True)
    header = [name.lower().replace(" ", "") for name in next(row for row in rows if len(row) > 3)]
    return header, (row for row in rows if len(row) == len(header) and row[0].isdigit() and row[0][2:] != "000")


def test_no_file_is_left_out(shared):
    files = {str(path.relative_to(shared / "data/bea").as_posix()) for path in shared.glob("data/bea/*/*")}
    assert files == {*BEA, "current/Table_CAGDP1_MSA.csv"}
    assert {path.name for path in shared.glob("data/agencies/*") if path.suffix != ".geojson"} == set(AGENCIES)


@pytest.mark.parametrize("file", BEA)
def test_every_cell_of_beas_main_lines(shared, file):
    count, names = BEA[file]
    data = dataset(shared / "data/bea" / file)
    assert (len(data.ids), data.details["level"]) == (count, "counties")
    header, rows = lines_of(shared / "data/bea" / file)
    line = header.index("linecode")
    wanted = {name: {} for name in names.values()}
    is_national = count > 3000
    for row in rows:
        if row[line] in names and (not is_national or row[0].startswith(STATES)):
            wanted[names[row[line]]] |= {
                (row[0], int(y)): cell for y, cell in zip(header, row, strict=True) if y.isdigit()
            }
    frame, marks = (
        (table[table["id"].str.startswith(STATES)] if is_national else table).set_index(["id", "year"])
        for table in (data.frame, data.marks)
    )
    for name, cells in wanted.items():
        scale = 1000 if name.startswith(("earnings", "compensation", "personal_income")) else 1
        found = frame[name].dropna().to_dict()
        assert found == {key: float(cell) * scale for key, cell in cells.items() if cell not in MARKS}
        assert found
        assert marks.loc[marks["variable"] == name, "mark"].to_dict() == {
            key: MARKS[cell] for key, cell in cells.items() if cell in MARKS
        }


@pytest.mark.parametrize(
    ("file", "total", "sectors"),
    [
        ("2010/CA05_MO.csv", "earnings", SIC),
        ("2010/CA25_MO.csv", "jobs", SIC),
        ("2016/CA5_1969_2000_VA.csv", "earnings", SIC),
        ("2016/CA25_1969_2000_VA.csv", "jobs", SIC),
        ("2016/CA5N_2001_2016_MO.csv", "earnings", NAICS),
        ("2016/CA25N_2001_2016_MO.csv", "jobs", NAICS),
        ("current/CAEMP25N_MO_2001_2022.csv", "jobs", NAICS),
    ],
    ids=lambda text: text[:30],
)
def test_sectors_add_up_to_the_total(shared, file, total, sectors):
    data = dataset(shared / "data/bea" / file)
    names = [name for name in data.numeric if name.startswith(f"{total}_")]
    assert names == [f"{total}_{sector}" for sector in sectors.split()]
    assert data.details["industries"] == ("SIC" if sectors == SIC else "NAICS")
    whole = data.frame[[total, *names]].dropna()
    assert len(whole) > 20
    assert whole[names].sum(axis=1).tolist() == whole[total].tolist()


def test_beas_names(shared):
    names = dataset(shared / "data/bea/current/CAINC1.zip").names
    assert names[["35013", "51901"]].tolist() == ["Doña Ana, NM", "Albemarle + Charlottesville, VA"]


def test_the_metro_table_is_not_taken_for_counties(shared):
    data = dataset(shared / "data/bea/current/Table_CAGDP1_MSA.csv")
    assert (data.details["level"], len(data.ids)) == ("metros", 384)
    assert value(data, "10180", 2017, "value") == 6827152
    assert any("metro areas" in note for note in data.notes)


# The number of regions, and then (id, year, variable, value).
AGENCIES = {
    "natamenf_1_.xls": (
        3111,
        ("01001", 0, "mean_temperature_for_january_1941_70", 47.4),
        ("56045", 0, "natural_amenity_scale", -0.91),
    ),
    "ruralurbancodes2013.xls": (3221, ("01001", 0, "population_2010", 54571), ("01005", 0, "rucc_2013", 6)),
    "ers_unemployment_2000_2023.xlsx": (
        3233,
        ("01001", 2000, "unemployment_rate", 4.1),
        ("72153", 2001, "employed", 12475),
        ("01001", 2005, "rural_urban_continuum_code_2023", 2),
    ),
    "ACSST5Y2010.S1901-Data.csv": (3221, ("01001", 0, "s1901_c01_001e", 19718), ("72153", 0, "s1901_c01_002e", 37.2)),
    "co-est2024-alldata.csv": (
        3144,
        ("01001", 2024, "popestimate", 61464),
        ("56045", 2021, "npopchg", -70),
        ("35013", 2020, "name", "Doña Ana County"),
    ),
    "laucnty19.xlsx": (3219, ("01001", 2019, "labor_force", 26281), ("72153", 2019, "unemployment_rate_percent", 14.6)),
    "ARC_counties_2021.csv": (423, ("01007", 0, "arc", 1), ("54109", 0, "name", "Wyoming")),
    "eurostat_nama_10r_2gdp.csv": (
        293,
        ("TRC3", 2023, "value", 15193.67),
        ("TRC3", 2022, "name", "Mardin, Batman, Şırnak, Siirt"),
    ),
}


@pytest.mark.parametrize("file", AGENCIES)
def test_agency_files(shared, file):
    count, *cells = AGENCIES[file]
    data = dataset(shared / "data/agencies" / file)
    assert len(data.ids) == count
    assert [value(data, *cell[:3]) for cell in cells] == [cell[3] for cell in cells]


def test_the_acs_codes_for_missing_and_its_labels(shared):
    data = dataset(shared / "data/agencies/ACSST5Y2010.S1901-Data.csv")
    assert (len(data.numeric), data.frame[data.numeric].min().min()) == (128, 0)
    assert math.isnan(value(data, "01001", 0, "s1901_c04_015e"))
    median = data.variable("S1901_C01_012E")
    assert (median.label, median.unit) == ("Households: Estimate: Median income (dollars)", "dollars")


def test_eurostats_level_and_unit(shared):
    data = dataset(shared / "data/agencies/eurostat_nama_10r_2gdp.csv")
    assert (data.details["level"], data.variable("value").unit) == ("nuts2", "million euro")
    assert data.column("OBS_VALUE") == "value"


def test_twenty_more_files_as_published(shared):
    folder = shared / "data/more_agencies"
    for name, wanted in json.loads((folder / "expect.json").read_text()).items():
        if "says" in wanted:
            with pytest.raises(PairsError, match=wanted["says"]):
                read(folder / name)
            continue
        data = read(folder / name).dataset
        assert wanted["regions"][0] <= len(data.ids) <= wanted["regions"][1], name
        frame = data.frame.filter(regex=wanted.get("column", ".")).drop(columns=["id", "year"], errors="ignore")
        for id_, year, figure in wanted["values"]:
            rows = data.frame["id"].eq(id_ or data.frame["id"]) & (not year or data.frame["year"] == year)
            gaps = frame[rows].apply(pd.to_numeric, errors="coerce").sub(figure).abs()
            frame = frame.loc[:, (gaps <= wanted.get("tolerance", 1e-5) * figure).any()]
        assert len(frame.columns), name


@pytest.mark.parametrize(
    "case",
    ["area-as-id", "country-codes", "months-as-years", "semicolon-names", "states-as-counties", "tract-ids"],
)
def test_cases_of_reading(shared, case):
    assert_case_holds(shared, f"reading/{case}/{case}")


def test_the_var_holds_straight_from_beas_files(shared):
    assert any("different releases" in note for note in assert_case_holds(shared, "bea-var").notes)
