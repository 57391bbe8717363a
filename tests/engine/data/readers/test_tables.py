"""Headers, ids, time and duplicates."""

import pytest

BOONE = [["01001", 1], ["29019", 2]]


@pytest.mark.parametrize(
    "text",
    [
        "FIPS,x\n1001,1\n29019,2\n",
        "id,x\n1001,1\n29019,2\n",
        "fips,x\n1.001E+03,1\n2.9019e+4,2\n",
        'fips,x\n"1,001",1\n29-019,2\n',
        "county,x\n1001.0,1\n29019.0,2\n",
        "GEO_ID,x\n0500000US01001,1\n0500000US29019,2\n0400000US29,9\n0100000US,9\n",
        "whatever,x\n05000US01001,1\n05000US29019,2\n",
        "GISJOIN,x\nG0100010,1\nG2900190,2\n",
        "STATEFP,COUNTYFP,x\n1,1,1\n29,0,9\n29,19,2\n",
        "x,state,county\n1,01,001\n2,29,019\n",
        "State FIPS,FIPS,x\n01,01001,1\n29,29019,2\n",
        "state,county_fips,x\nAL,1,1\nMO,19,2\n",
        "fips,x\n0,9\n1000,9\n1001,1\n29019,2\nTotal,9\n",
        "County,State,x\nAUTAUGA,al,1\nBoone Co.,Missouri,2\nTotal,,9\n",
        'Area,x\nUnited States,9\nAlabama,9\n".Autauga County, Alabama",1\n"Boone, MO",2\n',
    ],
)
def test_ways_to_give_a_county(read, text):
    data = read(text)
    assert data.frame[["id", "x"]].to_numpy().tolist() == BOONE
    assert data.details["level"] == "counties"


def test_counties_without_their_state(read):
    data = read("County,x\nBoone,1\nCole,2\nNodaway,3\n")
    assert data.ids == ["29019", "29051", "29147"]
    assert any("in Missouri" in note for note in data.notes)
    assert read("County,x\nJefferson,1\nWashington,2\nFranklin,3\n").details["level"] == "other"


def test_county_names(read):
    names = {
        "St. Louis,MO": "29189",
        "Saint Louis City,MO": "29510",
        "Ste Genevieve,MO": "29186",
        "De Kalb County,GA": "13089",
        "Dona Ana,NM": "35013",
        "Prince Georges,MD": "24033",
        "Orleans Parish,LA": "22071",
        "Dade,FL": "12086",
        "Utah,UT": "49049",
        "Alexandria,VA": "51510",
        "Charles City,VA": "51036",
        "City of Roanoke,VA": "51770",
        "Richmond,VA": "51159",
        "Carson City,NV": "32510",
        "District of Columbia,DC": "11001",
        "Gotham,NY": "Gotham, NY",
    }
    data = read("county,state,x\n" + "".join(f"{name},{place}\n" for place, name in enumerate(names)))
    assert data.frame.sort_values("x")["id"].tolist() == list(names.values())
    assert any("'Gotham, NY'" in note for note in data.notes)
    assert any("Took Richmond for the county" in note for note in data.notes)


@pytest.mark.parametrize(
    "text",
    [
        "state,x\nAlabama,1\nMISSOURI,2\nUnited States,9\n",
        "st,x\nAL,1\nMO,2\n",
        "statefip,x\n1,1\n29,2\n",
        "fips,x\n01000,1\n29000,2\n",
    ],
)
def test_ways_to_give_a_state(read, text):
    data = read(text)
    assert (data.frame[["id", "x"]].to_numpy().tolist(), data.details["level"]) == ([["01", 1], ["29", 2]], "states")


@pytest.mark.parametrize(
    ("text", "ids", "level"),
    [
        ("GEOID,x\n10180,1\n10420,2\n17860,3\n", ["10180", "10420", "17860"], "metros"),
        ("cbsa,x\n17860,1\n", ["17860"], "metros"),
        ("zip,x\n01001,1\n29019,2\n", ["01001", "29019"], "other"),
        ("id,x\n1001,1\n1002,2\n1003,3\n1004,4\n", ["1001", "1002", "1003", "1004"], "other"),
        ("GEOID,STATEFP,COUNTYFP,x\n1001020100,1,1,1\n1001020200,1,1,2\n", ["01001020100", "01001020200"], "other"),
        ("Kreis,Name,x\n01002,Kiel,1\n11000,Berlin,2\n", ["01002", "11000"], "other"),
        ("pop,kreis\n100,Kiel\n300,Bonn\n", ["Bonn", "Kiel"], "other"),
        ("id,x\nA,oops\nB,2\nC,3\n", ["A", "B", "C"], "other"),
        ("town,area\nAmes,27.9\nPella,8.7\n", ["Ames", "Pella"], "other"),
        ("county,state,x\n1,A,1\n2,B,2\n", ["1", "2"], "other"),
        (
            "id,country,year,x\n1,Peru,2000,1\n2,Peru,2001,1\n3,Chad,2000,1\n4,Chad,2001,1\n",
            ["Chad", "Peru"],
            "countries",
        ),
        ("iso2,x\nNA,1\nZA,2\n", ["NA", "ZA"], "countries"),
        ("country,x\nGeorgia,1\nFrance,2\nPeru,3\n", ["France", "Georgia", "Peru"], "countries"),
        ("town,state,x\nAmes,IA,1\nPella,IA,2\n", ["Ames", "Pella"], "other"),
        ("geo,x\nDE,9\nDE1,9\nDE11,1\nDEZZ,9\nEU27_2020,9\nFR10,2\n", ["DE11", "FR10"], "nuts2"),
    ],
)
def test_other_regions_are_not_taken_for_counties(read, text, ids, level):
    data = read(text)
    assert (data.ids, data.details["level"]) == (ids, level)


@pytest.mark.parametrize("ids", [[f"{n:05d}" for n in range(30)], [str(n) for n in range(9990, 10030)]])
def test_serial_numbers_under_a_fips_heading_lose_no_row(read, ids):
    assert read("fips,x\n" + "".join(f"{id_},1\n" for id_ in ids)).ids == sorted(ids)


def test_another_level_can_be_chosen(reading, refusal):
    text = "fips,name,x\n29000,Missouri,9\n29019,Boone,2\n"
    understood = reading(text).understood
    assert (understood.levels, understood.totals) == (["states", "counties"], {"29": "Missouri"})
    assert reading(text, level="states").dataset.ids == ["29"]
    assert refusal(text, level="metros").option == "level"


def test_options_override_what_is_inferred(rows, refusal):
    text = "fips,key,label,when,x\n01001,a,Aa,1,5\n01003,a,Aa,2,6\n"
    assert rows(text, id="KEY", time="when", names="label")[:2] == [
        ["id", "year", "name", "fips", "x"],
        ["a", 1, "Aa", "01001", 5],
    ]
    assert rows(text, id=["key", "when"])[1][0] == "a-1"
    assert "did you mean 'fips'" in str(refusal(text, id="fip"))
    assert refusal(text, time="label").option == "time"
    assert refusal("x,y\n1.5,2.5\n3.5,4.5\n").option == "id"


@pytest.mark.parametrize(
    "text",
    [
        "fips,Year,pop\n29019,2010,1\n29019,2020,2\n",
        "fips,date,pop\n29019,2010-07-01,1\n29019,2020-07-01,2\n29021,2010-07-01,3\n29021,2020-07-01,3\n",
        "fips,census,pop\n29019,2010,1\n29019,2020,2\n",
        "fips,pop2010,pop2020\n29019,1,2\n",
        "fips,2020 Pop,2010 Pop\n29019,2,1\n",
        'fips,"Pop, 2010","Pop, 2020"\n29019,1,2\n',
        ",Pop,\nfips,2010,2020\n29019,1,2\n",
        "fips,Pop,\n,2010,2020\n29019,1,2\n",
        "fips,Attribute,Value\n29019,Pop_2010,1\n29019,Pop_2020,2\n",
        "fips,year,variable,value\n29019,2010,pop,1\n29019,2020,pop,2\n",
        "fips,Series Name,2010 [YR2010],2020 [YR2020]\n29019,Pop,1,2\n",
    ],
)
def test_ways_to_give_the_time(rows, text):
    assert rows(text)[:3] == [["id", "year", "pop"], ["29019", 2010, 1], ["29019", 2020, 2]]


def test_a_cross_section_with_a_few_dated_columns_stays_one(read):
    text = "fips,pop1990,pop2000,a,b,c\n29019,1,2,3,4,5\n"
    assert not read(text).is_panel
    panel = read(text, time="columns")
    assert panel.frame[["pop", "a"]].to_numpy().tolist() == [[1, 3], [2, 3]]
    assert panel.dated("POP1990") == ("pop", 1990)
    assert read("fips,pop1990,pop2000\n29019,1,2\n", time="none").numeric == ["pop1990", "pop2000"]


def test_rows_by_category_become_variables(rows):
    assert rows("fips,sector,jobs,pay\n01001,farm,1,2\n01001,shop,3,4\n01003,farm,5,6\n01003,shop,7,8\n")[:2] == [
        ["id", "jobs_farm", "pay_farm", "jobs_shop", "pay_shop"],
        ["01001", 1, 2, 3, 4],
    ]


def test_duplicates_are_refused_until_settled(rows, refusal):
    text = "fips,year,name,x\n1001,1992,Autauga,1\n01001,1992,Autauga Co,3\n01003,1992,Baldwin,5\n"
    error = refusal(text)
    assert "01001 in 1992" in str(error)
    assert (error.option, error.understood.repeated) == ("duplicates", ["01001"])
    assert [rows(text, duplicates=how)[1][-1] for how in ("first", "last", "sum", "mean")] == [1, 3, 4, 2]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            ",Men,,Women,\nfips,count,share,count,share\n29019,1,2,3,4\n",
            ["men_count", "men_share", "women_count", "women_share"],
        ),
        (
            ",,Men,,,Women,\nfips,a,b,c,a,b,c\n29019,1,2,3,4,5,6\n",
            [f"{who}_{n}" for who in ("men", "women") for n in "abc"],
        ),
        ("County,Unemploy-,Labor\nFIPS,ment rate,force\n29019,1,2\n", ["unemployment_rate", "labor_force"]),
        ("fips,income,rate\n,dollars,%\n29019,1,2\n", ["income", "rate"]),
        ("fips,x,x,\n29019,1,2,3\n", ["x", "x_2", "column_4"]),
        ('fips,"Median\nincome 1/",65+ (%),id\n29019,1,2,3\n', ["median_income", "x65_percent", "id_2"]),
        ("name,built,height\nAa,1950,2010\nBb,1960,12\nCc,1970,15\n", ["name", "built", "height"]),
    ],
)
def test_headers(rows, text, names):
    assert rows(text)[0] == ["id", *names]


def test_labels_and_units_come_from_headers(read):
    data = read("fips,Median Income ($),Poverty_pct,Pay (2015 dollars)\n29019,1,2,3\n")
    assert [(data.variable(name).label, data.variable(name).unit) for name in data.numeric] == [
        ("Median Income ($)", "dollars"),
        ("Poverty pct", "percent"),
        ("Pay (2015 dollars)", "2015 dollars"),
    ]
    assert (data.column("Median Income ($)"), data.column("POVERTY_PCT"), data.column("FIPS")) == (
        "median_income",
        "poverty_pct",
        "id",
    )


def test_the_header_row_can_be_given(reading):
    text = "a,b\nfips,x\n29019,1\n"
    found = reading(text, header_row=2)
    assert found.dataset.numeric == ["x"]
    assert found.understood.top == [["a", "b"], ["fips", "x"], ["29019", "1"]]


def test_regions_without_values_at_either_end_are_kept(read):
    assert read("region,x,y\nAlpha,,\nBeta,1,2\nGamma,3,4\nDelta,(D),(D)\nOmega,,\n").ids == [
        "Alpha",
        "Beta",
        "Delta",
        "Gamma",
        "Omega",
    ]


def test_a_list_of_ids_is_a_table(read):
    assert read("fips\n1001\n29019\n").ids == read("county,state\nAutauga,AL\nBoone,MO\n").ids == ["01001", "29019"]


def test_rows_that_are_left_out_are_reported(read):
    data = read("fips,year,x\n01001,2000,1\nSouthern counties,,\n,2000,2\n01003,,3\n01005,2000,4\n01007,2000,5\n")
    assert data.ids == ["01001", "01005", "01007"]
    assert all(
        any(words in note for note in data.notes) for words in ("text inside the table: 3", "no usable id", "no year")
    )
