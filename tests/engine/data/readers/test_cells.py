import pytest


def column(cells, separator=","):
    return "".join(
        f'{id_}{separator}"{cell}"\n' for id_, cell in [("id", "x"), *((f"r{n}", c) for n, c in enumerate(cells))]
    )


@pytest.mark.parametrize(
    ("cells", "separator", "wanted"),
    [
        (["1,234", "56"], ",", [1234, 56]),
        (["1.234", "56"], ",", [1.234, 56]),
        (["1.234,5", "2.000"], ";", [1234.5, 2000]),
        (["1,234", "0,5"], ";", [1.234, 0.5]),
        (["1.234", "2.5"], ";", [1.234, 2.5]),
        (["1 234,5", "1\u202f000"], ";", [1234.5, 1000]),
        (["1'234.5", "12,34,567"], "\t", [1234.5, 1234567]),
        (["987", "1,001", "2,002", "3,003", "4,004", "5,005"], "\t", [987, 1001, 2002, 3003, 4004, 5005]),
        (["$1,200", "($300)", "-$5", "$-6"], ",", [1200, -300, -5, -6]),
        (["5.2%", "−1 %", "0.75-"], ",", [5.2, -1, -0.75]),
        (["1e3", "+2", ".5", "３"], ",", [1000, 2, 0.5, 3]),
        (["12.5 p", "13*", "14 (r)", "15 1/", "16E"], ",", [12.5, 13, 14, 15, 16]),
        (["250,000+", "2,500-", "40000"], ",", [250000, 2500, 40000]),
        (["TRUE", "false", ""], ",", [1, 0, None]),
        (["1", "(D)", "n/a", "..", ": c", "#DIV/0!", "-666666666", "inf", "(1)"], ",", [1, *[None] * 8]),
        (["040", "050"], ",", ["040", "050"]),
        (["N", "S", "NA"], ",", ["N", "S", None]),
        (["yes", "no"], ",", ["yes", "no"]),
    ],
)
def test_cells(rows, cells, separator, wanted):
    assert [row[1] for row in rows(column(cells, separator))[1:]] == wanted


@pytest.mark.parametrize(("cells", "separator"), [(["1.234", "2.345"], ";"), (["1,234", "2,345"], "\t")])
def test_an_unclear_decimal_mark_is_asked_for(rows, refusal, cells, separator):
    error = refusal(column(cells, separator))
    assert error.option == "decimal"
    assert f"{cells[0]} in 'x'" in str(error)
    assert {rows(column(cells, separator), decimal=mark)[1][1] for mark in ".,"} == {1.234, 1234}


def test_another_column_settles_the_decimal_mark(rows):
    assert rows("id;x;y\na;1.234;0,5\nb;2.345;1\n")[1] == ["a", 1234, 0.5]


def test_both_marks_in_one_column_are_refused(refusal):
    assert "both 1.5 and 2,5" in str(refusal(column(["1.5", "2,5"], ";")))


def test_a_typing_slip_is_missing_and_named(read):
    data = read(column(["1", "2", "3", "12o4"]))
    assert data.frame["x"].isna().tolist() == [False, False, False, True]
    assert any("'12o4'" in note and "r3" in note for note in data.notes)


def test_marks_say_why_cells_are_missing(read):
    marks = read(column(["1", "(D)", "(L)", "(NA)", ""])).marks
    assert marks.to_numpy().tolist() == [
        ["r1", 0, "x", "withheld"],
        ["r2", 0, "x", "too small"],
        ["r3", 0, "x", "absent"],
    ]


def test_a_stand_in_for_missing_is_kept_until_it_is_named(read, rows):
    assert any("-999" in note and "'missing'" in note for note in read(column(["1", "-999"])).notes)
    assert rows(column(["1", "-999.0", "unknown"]), missing=["-999", "unknown"])[2:] == [["r1", None], ["r2", None]]


def test_categories_that_differ_only_in_case_are_reported(read):
    assert any("'metro' and 'Metro'" in note for note in read(column(["metro", "Metro", "rural"])).notes)
