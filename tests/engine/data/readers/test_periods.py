"""Months and quarters become years, and categories become variables."""

import calendar

import pytest

from engine.data.readers import categories

MONTHS = [
    "{y}{m:02}", "{y}-{m:02}", "{y}M{m:02}", "{y}m{m}", "{b}-{yy}", "{b} {y}", "{B} {y}", "{y} {b}", "{m}/{y}",
    "{y}-{m:02}-01", "{y}-{m:02}-28 00:00:00", "{m}/1/{y}", "01.{m:02}.{y}", "{m}/15/{yy}", "{y}{m:02}01", "01{b}{y}",
]  # fmt: skip
QUARTERS = ["{y}Q{q}", "{y}-q{q}", "Q{q} {y}", "{q}Q{yy}", "{y}:Q{q}", "{y}-{m:02}", "{y}-{m:02}-01"]


def spelt(spelling, year, month):
    names = {"b": calendar.month_abbr[month], "B": calendar.month_name[month]}
    return spelling.format(y=year, yy=str(year)[2:], m=month, q=month // 3 + 1, **names)


@pytest.mark.parametrize(("spelling", "step"), [*((s, 1) for s in MONTHS), *((s, 3) for s in QUARTERS)])
@pytest.mark.parametrize("layout", ["long", "wide", "named", "across"])
def test_parts_of_years_in_any_spelling(read, spelling, step, layout):
    cells = {spelt(spelling, year, m): (year - 2000) * 100 + m for year in (2010, 2011) for m in range(1, 13, step)}
    stem = "jobs_" * (layout == "named")
    wide = f"fips,{','.join(stem + time for time in cells)}\n29019,{','.join(map(str, cells.values()))}\n"
    text = {
        "long": "fips,when,jobs\n" + "".join(f"29019,{time},{value}\n" for time, value in cells.items()),
        "across": "date,29019,29027\n" + "".join(f"{time},{value},0\n" for time, value in cells.items()),
    }.get(layout, wide)
    mean, total = (read(text, **options).frame.query("id == '29019'") for options in ({}, {"periods": "sum"}))
    middle = 6.5 if step == 1 else 5.5
    assert mean.iloc[:, 1:].to_numpy().tolist() == [[2010, 1000 + middle], [2011, 1100 + middle]]
    assert total.iloc[0, -1] == (1000 + middle) * 12 / step


QUARTERLY = "fips,year,qtr,wages,Rate (%)\n" + "".join(
    f"{id_},{year},{q},100,{q}\n"
    for id_ in (29001, 29003)
    for year, last in ((2022, 4), (2023, 3))
    for q in range(1, last + 1)
)


@pytest.mark.parametrize("options", [{"periods": "sum"}, {"duplicates": "sum"}])
def test_an_incomplete_year_is_named_and_never_summed(read, rows, options):
    assert rows(QUARTERLY, **options)[1:3] == [["29001", 2022, 400, 2.5], ["29001", 2023, None, 2]]
    assert any("never summed: 2023 (3 of 4 quarters)" in note for note in read(QUARTERLY, **options).notes)
    assert any("2023 (3 of 4 quarters)" in note for note in read(QUARTERLY).notes)


def test_settling_duplicates_leaves_the_quarters_alone(rows):
    assert rows(QUARTERLY + "29001,2022,1,100,1\n", duplicates="first")[1] == ["29001", 2022, 100, 2.5]


def test_a_years_own_row_is_not_mixed_with_its_months(rows):
    text = "fips,year,period,x\n" + "".join(f"29019,2019,M{m:02},{m}\n" for m in range(1, 13)) + "29019,2019,M13,78\n"
    assert [rows(text, periods=how)[1][-1] for how in (None, "mean", "sum")] == [78, 6.5, 78]


def test_months_in_columns_beside_a_column_of_years(rows):
    text = f"fips,year,area,{','.join(calendar.month_abbr[1:])}\n29019,2019,5,{','.join('2' * 12)}\n"
    assert rows(text, periods="sum") == [["id", "year", "area", "value"], ["29019", 2019, 5, 24]]


def test_a_spreadsheets_numbers_for_dates(rows):
    assert rows("fips,date,x\n29019,43466,1\n29019,43647,2\n29019,43831,5\n")[1:] == [
        ["29019", 2019, 1.5],
        ["29019", 2020, 5],
    ]


def test_what_only_looks_like_months(read):
    assert read("fips,year,x\n29019,2010-11,1\n29019,2011-12,2\n", periods="sum").frame["x"].tolist() == [1, 2]
    assert read("fips,year,month,x\n29019,2010,3,1\n29019,2011,7,2\n").numeric == ["month", "x"]
    assert not read("id,region,built,x\na,N,1990,1\nb,N,2000,2\nc,N,2000,3\nd,S,1990,4\ne,S,2000,5\n").is_panel


def test_a_column_for_each_region(read, refusal):
    named = read("DATE,MOUR,IAUR\n2019-01-01,3,2\n2020-01-01,6,5\n")
    assert (named.ids, named.frame["ur"].tolist()) == (["19", "29"], [2, 5, 3, 6])
    assert read("year,BLOO017UR,STLUR\n2019,3,2\n2020,6,5\n").ids == ["BLOO017UR", "STLUR"]
    unclear = "year,north,east\n2019,3.5,2.5\n2020,6.5,5.5\n"
    assert read(unclear, **refusal(unclear).understood.readings[0]["options"]).ids == ["east", "north"]


OWNERS = "fips,year,qtr,owner,jobs\n" + "".join(
    f"29019,2016,{q},{owner},{jobs + q}\n"
    for q in (1, 2, 3, 4)
    for owner, jobs in (("Total", 30), ("Private", 20), ("State", 10))
)


@pytest.mark.parametrize("options", [{}, {"duplicates": "mean"}])
def test_a_total_is_never_averaged_with_its_parts(read, rows, options):
    assert read(OWNERS, **options).frame[["jobs_total", "jobs_private"]].to_numpy().tolist() == [[32.5, 22.5]]
    towns = "fips,town,x\n29019,Ashland,1\n29019,Columbia,2\n29019,County total,3\n29027,Fulton,4\n29027,Total,4\n"
    assert [row[-1] for row in rows(towns, id="fips", **options)[1:]] == [3, 4]


def test_a_category_that_runs_across_years_is_preferred(read):
    runners = {2000: ["Gore", "Bush"], 2004: ["Kerry", "Bush"], 2008: ["Obama", "McCain"]}
    text = "fips,year,candidate,party,votes,cast\n" + "".join(
        f"{id_},{year},{name},{party},{len(name)},{year}\n"
        for id_ in (29001, 29003)
        for year, names in runners.items()
        for name, party in zip(names, ("dem", "rep"), strict=True)
    )
    assert read(text).numeric == ["cast", "votes_dem", "votes_rep"]


def test_categories_that_are_numbered(read):
    text = "fips,educ,pop\n" + "".join(f"{id_},{n},{id_ + n}\n" for id_ in (29001, 29003, 29005) for n in (0, 1))
    assert read(text).numeric == ["pop_0", "pop_1"]


def test_too_many_categories_give_their_total_or_a_choice(reading, read, refusal, monkeypatch):
    monkeypatch.setattr(categories, "MAX_COLUMNS", 2)
    found = reading(OWNERS)
    assert (found.dataset.frame["jobs"].tolist(), found.understood.categories["owner"][1]) == ([32.5], "Private")
    no_total = OWNERS.replace("Total", "Federal")
    error = refusal(no_total)
    assert (error.option, error.understood.categories) == ("categories", {"owner": ["Federal", "Private", "State"]})
    assert read(no_total, categories={"owner": ["State", "Private"]}).numeric == ["jobs_private", "jobs_state"]
    assert "did you mean 'State'" in str(refusal(no_total, categories={"owner": ["Stat"]}))


def test_the_count_of_duplicates_is_true(refusal):
    text = "id,x\n" + "".join(f"r{n},{copy}.5\n" for n in range(1500) for copy in range(3))
    assert "and 1,497 more" in str(refusal(text))
