"""Which columns are the regions, which rows are totals, and which tables are of pairs."""

import pytest

from engine.data import readers
from engine.data.codes import countries, us_states


def lines(header, *rows):
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("NAME,x,state", "{name},1,{fips}"),
        ("State,Abbreviation,FIPS,x", "{name},{postal},{fips},1"),
        ("name,st,x", "{name},{postal},1"),
        ("REGION,STATE,NAME,x", "3,{fips},{name},1"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"names": "none"}])
def test_states_with_a_name_and_a_code_are_not_their_namesake_counties(read, header, row, options):
    states = us_states.STATES[:51]
    data = read(lines(header, *(row.format(**state._asdict()) for state in states)), **options)
    assert (data.ids, data.details["level"]) == ([state.fips for state in states], "states")


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("GEOID,NAME,y\n02105,ZCTA5 02105,1\n02110,ZCTA5 02110,2\n02122,ZCTA5 02122,3\n", ["02105", "02110", "02122"]),
        ("code,name,y\n01001,Flensburg,1\n01003,Lübeck,2\n01051,Dithmarschen,3\n", ["01001", "01003", "01051"]),
        ("id,LA code,y\n1,E06000001,1\n2,E06000002,2\n", ["E06000001", "E06000002"]),
        ("OBJECTID,name,AGS,y\n1,Kiel,01002,1\n2,Bonn,05314,2\n", ["01002", "05314"]),
        ("town,Medicaid\nAmes,5120\nPella,730\n", ["Ames", "Pella"]),
        ("area,name,y\n2790,Ames,1\n8700,Pella,2\n", ["Ames", "Pella"]),
        ("Region,LA code,LA name,y\nNorth,E01,Ay,1\nNorth,E02,Bee,2\nSouth,E03,Cee,3\n", ["E01", "E02", "E03"]),
        ("fips,zip,y\n29019,65201,1\n29019,65202,2\n29027,65251,3\n", ["65201", "65202", "65251"]),
        ("state,district,y\nMO,1,1\nMO,2,2\nMO,3,2\nIA,1,3\n", ["IA-1", "MO-1", "MO-2", "MO-3"]),
        ("y,state,county,tract\n1,29,19,100\n2,29,19,1203\n", ["29019000100", "29019001203"]),
        ("name,y,state,place\nIowa,9,19,00000\nAmes city,1,19,01855\nAy,1,19,00100\n", ["1900100", "1901855"]),
        ("y,fips,tract\n1,1001,201\n2,1001,9501.02\n", ["01001020100", "01001950102"]),
        ("y,state,county,tract,block group\n1,01,001,020100,1\n2,01,001,020100,2\n", ["010010201001", "010010201002"]),
    ],
)
def test_the_real_code_wins_and_is_not_taken_for_a_county(read, text, ids):
    data = read(text)
    assert (data.ids, data.details["level"]) == (ids, "other")


@pytest.mark.parametrize("first", ["id", "jobs"])
def test_a_row_number_or_a_figure_does_not_beat_states_with_categories(read, first):
    cells = [(state, sector) for state in ("Iowa", "Ohio", "Utah") for sector in ("farm", "shop")]
    text = lines(f"{first},state,kind,x", *(f"{n},{state},{sector},1" for n, (state, sector) in enumerate(cells, 1)))
    assert read(text).ids == ["19", "39", "49"]


def test_a_tract_in_parts_can_be_named(read):
    assert read("a,state,county,tract\n1,29,019,000100\n", id=["state", "county", "tract"]).ids == ["29019000100"]


def test_county_codes_are_found_under_any_heading_and_beside_their_metro(read):
    rows = [f"{n},17860,{29001 + 2 * n},1" for n in range(1, 7)]
    assert read(lines("id,CBSA,where,x", *rows)).ids[0] == "29003"


def test_connecticuts_planning_regions_by_name(read):
    names = ["Capitol", "Greater Bridgeport", "Western Connecticut"]
    text = lines("NAME,x", *(f'"{name} Planning Region, Connecticut",1' for name in names))
    assert read(text).ids == ["09110", "09120", "09190"]


def test_countries_keep_their_spelling_and_groups_of_them_are_totals(read):
    data = read('name,x\n"Korea, Rep.",1\nSouth Africa,2\nWorld,9\nHigh income,8\nViet Nam,3\nAtlantis,4\n')
    assert data.ids == ["Atlantis", "Korea, Rep.", "South Africa", "Viet Nam"]
    assert data.totals.set_index("id")["x"].to_dict() == {"High income": 8, "World": 9}
    assert read("c,x\nFRA,1\nEMU,9\nDEU,2\nNAM,3\n").ids == ["DEU", "FRA", "NAM"]
    spellings = ["Republic of Korea", "KOR", "kr", "Korea, Dem. People's Rep.", "Congo, Rep.", "Congo, Dem. Rep."]
    assert [countries.number(text) for text in spellings] == ["410", "410", "410", "408", "178", "180"]


@pytest.mark.parametrize(
    ("text", "ids", "totals"),
    [
        ("GEO,x\nCanada,5.5\nAlberta,6.1\nYukon,4.2\nOntario,5.9\n", ["Alberta", "Ontario", "Yukon"], ["Canada"]),
        ("zone,x\na,1\nb,2\nc,3\nRealm,23\nd,4\ne,13\n", list("abcde"), ["Realm"]),
        (
            "code,x\nDG,9\n01,9\n01002,1\n01004,2\n01008,2\n01010,2\n02,3\n03,9\n031,9\n03102,4\n03102001,1\n",
            ["01002", "01004", "01008", "01010", "02", "03102"],
            ["01", "03", "031", "03102001", "DG"],
        ),
        (
            "code,x\n13000,3\n13102,1\n13104,2\n14000,9\n14102,4\n14106,5\n",
            ["13102", "13104", "14102", "14106"],
            ["13000", "14000"],
        ),
        ("level,name,x\nRegion,North,9\nDistrict,Ay,1\nDistrict,Bee,2\n", ["Ay", "Bee"], ["North"]),
        ("town,x\nAmes,1\nLebanon,2\nPeru,3\nPella,1\nWaco,2\n", ["Ames", "Lebanon", "Pella", "Peru", "Waco"], []),
        (lines("code,x", *(f"{n},{n}.5" for n in (1, 10, 101, 103, 105))), ["1", "10", "101", "103", "105"], []),
    ],
)
def test_totals_among_codes_of_no_known_kind(read, text, ids, totals):
    data = read(text)
    assert (data.ids, [] if data.totals is None else sorted(data.totals["id"])) == (ids, totals)


def test_counties_by_name_among_other_kinds_of_area(read):
    data = read(
        "AREATYPE,AREA,x\nState,New York State,99\nCounty,Erie County,1\nCounty,Bronx County,2\n"
        "County,Yates County,3\nWorkforce Region,Erie County,7\nWorkforce Region,Broome-Tioga,8\n"
        "Metropolitan Statistical Area,Elmira Metro Area,9\nLabor Market Area,Capital Region,9\n"
    )
    assert data.frame.set_index("id")["x"].to_dict() == {"36005": 2, "36029": 1, "36123": 3}
    assert data.totals.query("level == 'states'")[["id", "x"]].to_numpy().tolist() == [["36", 99]]


def test_the_nation_and_the_states_are_kept_as_totals(read):
    data = read(
        "state,county,name,pop2019,pop2020\n0,0,United States,90,91\n0,0,Midwest Region,50,51\n"
        "29,0,Missouri,9,10\n19,0,Iowa Balance of State,1,1\n29,19,Boone,1,2\n"
    )
    assert data.totals.query("year == 2020")[["level", "id", "pop"]].to_numpy().tolist() == [
        ["nation", "00000", 91],
        ["states", "29", 10],
        ["total", "19", 1],
        ["total", "Midwest Region", 51],
    ]


def test_two_close_readings_are_offered_and_each_reads(read, refusal):
    text = "state,country,exports\n" + "".join(
        f"{state},{country},1\n" for state in ("Iowa", "Ohio") for country in ("Peru", "Chad", "Cuba")
    )
    error = refusal(text)
    assert "'state' (2 values)" in str(error) or "'state' (2)" in str(error)
    found = [read(text, **reading["options"]).ids for reading in error.understood.readings]
    assert sorted(found) == [["19", "39"], ["Chad", "Cuba", "Peru"]]


def test_rows_within_counties_are_regions_or_are_added_up(read, refusal):
    text = "firm,fips,jobs\nAy,29019,1\nBee,29019,2\nCee,29027,4\nDee,29027,8\n"
    firms, counties = (read(text, **reading["options"]) for reading in refusal(text).understood.readings)
    assert (len(firms.ids), counties.frame["jobs"].tolist()) == (4, [3, 12])


FLOWS = [
    ("29001", "29003", 5),
    ("29001", "29005", 6),
    ("29003", "29001", 7),
    ("29003", "29005", 8),
    ("29005", "29001", 9),
    ("29005", "29003", 4),
]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("origin,destination,n", "{0},{1},{2}"),
        ("from,to,n", "{0},{1},{2}"),
        ("i,j,n", "{0},{1},{2}"),
        ("focal,neighbor,n", "{0},{1},{2}"),
        ("fips1,fips2,n", "{0},{1},{2}"),
        ("one,other,n", "{0},{1},{2}"),
        ("id,fipscounty,fipsneighbor,n", "{7},{0},{1},{2}"),
        ("County GEOID,Neighbor GEOID,n", "{0},{1},{2}"),
        ("y2_statefips,y2_countyfips,y1_statefips,y1_countyfips,n", "{5},{6},{3},{4},{2}"),
        (
            "Residence,,Place of Work,,\nState FIPS Code,County FIPS Code,State FIPS Code,County FIPS Code,n",
            "{3},{4},0{5},{6},{2}",
        ),
    ],
)
def test_tables_of_pairs(tmp_path, refusal, header, row):
    text = lines(
        header, *(row.format(a, b, n, a[:2], a[2:], b[:2], b[2:], place) for place, (a, b, n) in enumerate(FLOWS))
    )
    error = refusal(text)
    assert isinstance(error, readers.PairsError) and "pairs" in str(error)
    found = readers.read_pairs(tmp_path / "data.csv").frame
    assert list(found.itertuples(index=False, name=None)) == FLOWS


@pytest.mark.parametrize(
    "text",
    [
        "fips,nearest_fips,miles\n29001,29003,1\n29003,29001,1\n29005,29003,2\n",
        "fips,work_from_home,trips_to_work\n29001,1,2\n29003,2,1\n29005,1,1\n",
        "fips,year,x1,x2\n"
        + "".join(f"{id_},{y},{(y + int(id_)) % 3},{y % 4}\n" for id_ in (29001, 29003) for y in range(2000, 2009)),
    ],
)
def test_other_tables_are_not_pairs(tmp_path, read, text):
    assert read(text).ids[0] == "29001"
    assert readers.read_pairs(tmp_path / "data.csv") is None


def test_the_ends_of_pairs_can_be_named_or_insisted_on(tmp_path):
    (path := tmp_path / "w.csv").write_text("p,q,w\nr1,r2,0.5\n")
    assert readers.read_pairs(path, sure=True).frame.to_numpy().tolist() == [["r1", "r2", 0.5]]
    assert readers.read_pairs(path, readers.ReadOptions(id=["q", "p"])).frame["origin"].tolist() == ["r2"]


def test_the_census_regions_that_share_the_nations_code_do_not_make_the_id_one_of_two_parts(read):
    rows = ["0,0,United States,9", "1,0,Northeast Region,5", "3,1,Alabama,1", "4,2,Alaska,2", "3,48,Texas,3"]
    assert read(lines("REGION,STATE,NAME,pop", *rows)).ids == ["01", "02", "48"]


def test_the_oecds_countries_are_not_nuts_regions(read):
    codes = ["AUS", "OECD", "EA20", "FRA", "JPN", "G7", "DEU"]
    assert read(lines("REF_AREA,x", *(f"{code},1" for code in codes))).ids == ["AUS", "DEU", "FRA", "JPN"]


def test_names_under_a_foreign_heading_tell_communes_from_counties(read):
    rows = ["01001,Abergement,8", "01005,Ambérieux,7", "01007,Ambronay,2", "01009,Andert,3", "01011,Apremont,4"]
    assert read(lines("CODGEO,LIBGEO,pop", *rows)).details["level"] == "other"


@pytest.mark.parametrize("figures", ["{a}.25,{b}.25", "{a}000,{b}000"])
def test_columns_called_x_and_y_are_not_the_ends_of_pairs(read, figures):
    rows = [f"p{a}{b},{figures.format(a=a, b=b)}" for a in range(1, 6) for b in range(1, 6)]
    assert len(read(lines("id,x,y", *rows)).ids) == 25


def test_a_label_on_the_first_row_of_its_group_holds_for_all_of_it(reading, rows):
    text = lines("State,County,Jobs", "Missouri,Adair,1", ",Boone,2", ",Cole,3", "Iowa,Adair,4", ",Boone,5", ",Polk,6")
    data = reading(text).dataset
    assert data.ids == ["19001", "19015", "19153", "29001", "29019", "29051"]
    assert "Took each blank in 'State' to repeat the cell above it." in data.notes
    panel = rows(lines("fips,year,x", "29019,2000,1", ",2001,2", "29027,2000,3", ",2001,4"))
    assert panel[1:] == [["29019", 2000, 1], ["29019", 2001, 2], ["29027", 2000, 3], ["29027", 2001, 4]]


def test_quarters_in_roman_numerals(rows):
    quarters = [f"29019,{year}:{part},{n}" for year in (2019, 2020) for n, part in enumerate(["I", "II", "III", "IV"])]
    assert rows(lines("fips,quarter,x", *quarters))[1:] == [["29019", 2019, 1.5], ["29019", 2020, 1.5]]
