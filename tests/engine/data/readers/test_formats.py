"""One table, saved in many ways, gives the same data."""

import csv
import gzip
import io
import json
import unicodedata
import zipfile

import openpyxl
import pandas as pd
import pytest

from engine.data.readers import containers, levels

TABLE = [
    ["fips", "name", "year", "income", "rate"],
    ["01001", "Autauga County, AL", 2019, 45120, 3.25],
    ["01001", "Autauga County, AL", 2020, 1047233, None],
    ["35013", "Doña Ana County, NM", 2019, 37756, -0.75],
    ["35013", "Doña Ana County, NM", 2020, 40900, 8.5],
]
WANTED = [["id", "year", "name", "income", "rate"], *([r[0], r[2], r[1], *r[3:]] for r in TABLE[1:])]
DAY = pd.Timestamp("2020-01-01")
FRAME = pd.DataFrame(TABLE[1:], columns=TABLE[0])


def text(table=TABLE, separator=",", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, **options).writerows(table)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    return saved(book.save)


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def zipped(members):
    def save(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            for name, contents in members.items():
                archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED)

    return saved(save)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
@pytest.mark.parametrize("separator", ",;\t|")
def test_encodings_and_separators(rows, encoding, separator):
    assert rows(text(separator=separator).encode(encoding)) == WANTED


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Łódzkie", "Śląskie", "Małopolskie", "Świętokrzyskie"]),
        ("cp1251", ["Московская область", "Тверская область", "Республика Карелия"]),
        ("cp1252", ["Île-de-France", "Baden-Württemberg", "Aragón"]),
    ],
)
def test_legacy_code_pages_are_named_in_a_note(read, encoding, names):
    data = read(text([["id", "name", "x"], *([f"r{n}", name, n] for n, name in enumerate(names))]).encode(encoding))
    assert data.frame["name"].tolist() == names
    assert any(encoding in note and "'encoding'" in note for note in data.notes)


SAVINGS = {
    "upper case": text([[name.upper() for name in TABLE[0]], *TABLE[1:]]),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "old line ends": text(lineterminator="\r"),
    "doubled line ends": text(lineterminator="\r\r\n"),
    "no last line end": text().rstrip(),
    "title": "County income\n\n" + text(),
    "title with commas": "County income, by year, 2019\n" + text(),
    "padded title": "County income,,,,\nLast updated:,2021,,,\n,,,,\n" + text(),
    "comments": "# made by a program\n# on 2021-03-04, at noon\n" + text(),
    "footnotes": text() + "\nSource: BLS, LAUS, 2021\n1/ Rates are in percent.\n",
    "legend": text() + '\nLegend\n"0","Zero, from rounding a small figure"\n"X","Withheld so as not to name a firm"\n',
    "stray quotation mark": text() + '"\nSource: the "Bureau, 2021\n',
    "fixed width": "County income, 2019 and 2020\n\n"
    + "".join("{:<7}{:<22}{:>5}{:>10}{:>7}\n".format(*("" if cell is None else cell for cell in row)) for row in TABLE),
    "blank rows": text().replace("\r\n", "\n\n"),
    "header again": text(TABLE[:3]) + text([TABLE[0], *TABLE[3:]]),
    "declared separator": "sep=;\n" + text(separator=";"),
    "spaces after commas": text().replace(',"', ', "').replace(",2", ", 2"),
    "trailing separator": text(lineterminator=",\n"),
    "empty first column": text([["", *row] for row in TABLE]),
    "row numbers": FRAME.to_csv(),
    "decimal comma": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal comma": FRAME.to_csv(index=False, decimal=","),
    "thousands": text([TABLE[0], *([*row[:3], f"{row[3]:,}", row[4]] for row in TABLE[1:])]),
    "ids as floats": FRAME.astype({"fips": float, "year": float}).to_csv(index=False),
    "ids as formulas": text().replace("01001", '="01001"'),
    "decomposed accents": unicodedata.normalize("NFD", text()),
    "no-break spaces": text().replace(" ", "\u00a0"),
    "one stray byte": text().encode().replace("ñ".encode(), b"\xf1", 1),
    "reversed rows": text([TABLE[0], *TABLE[:0:-1]]),
    "gzip": gzip.compress(text().encode(), mtime=0),
    "json rows": json.dumps(TABLE),
    "json records": FRAME.to_json(orient="records"),
    "parquet": saved(FRAME.to_parquet),
    "stata": saved(lambda stream: FRAME.to_stata(stream, write_index=False, version=118, time_stamp=DAY)),
    "old stata": saved(lambda stream: FRAME.to_stata(stream, write_index=False, version=114, time_stamp=DAY)),
    "xlsx": workbook(Notes=[["About", "this"]] * 50, Data=[["County income"], [], *TABLE, [], ["Source: us"]]),
    "zip": zipped({"../../up/data.csv": text(), "readme.txt": "Hello", "__MACOSX/._data.csv": "\0"}),
    "zipped parquet": zipped({"data.parquet": saved(FRAME.to_parquet)}),
    "zip of two years": zipped({"a.csv": text([TABLE[0], *TABLE[1::2]]), "b.csv": text([TABLE[0], *TABLE[2::2]])}),
}


@pytest.mark.parametrize("way", SAVINGS)
def test_other_savings(rows, way, tmp_path):
    assert rows(SAVINGS[way], name="upload") == WANTED
    assert [path.name for path in tmp_path.iterdir()] == ["upload"]


@pytest.mark.parametrize("quoting", [csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
def test_semicolons_inside_names(read, quoting):
    tracts = [[f"1400000US29019000{n}00", f"Census Tract {n}; Boone County; Missouri", n] for n in range(1, 9)]
    data = read(text([["GEO_ID", "NAME", "x"], *tracts], quoting=quoting))
    assert data.frame[["name", "x"]].to_numpy().tolist() == [tract[1:] for tract in tracts]


def test_sheets_and_members_can_be_chosen(reading, refusal):
    other = [["fips", "z"], ["29019", 1]]
    book, archive = workbook(First=TABLE, Second=other), zipped({"a.csv": text(), "in/b.csv": text(other)})
    assert reading(book).understood.sheets == ["First", "Second"]
    assert reading(book, sheet="2").dataset.ids == reading(archive, member="b.csv").dataset.ids == ["29019"]
    error = refusal(book, sheet="Secnd")
    assert "did you mean 'Second'" in str(error)
    assert (error.option, error.understood.sheets) == ("sheet", ["First", "Second"])
    assert refusal(archive).option == "member"


def test_stata_labels_are_kept(read):
    data = read(saved(lambda stream: FRAME.to_stata(stream, variable_labels={"income": "Income (dollars)"})))
    assert (data.variable("income").label, data.variable("income").unit) == ("Income (dollars)", "dollars")


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"", "empty"),
        ("fips,x\n", "no rows"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)) * 4, "not text"),
        ('{"type": "FeatureCollection", "features": []}', "shapes"),
        (SAVINGS["zip"][:-40], "cut off"),
        (SAVINGS["gzip"][:-20], "cut off"),
        (SAVINGS["parquet"][:-20], "cut off"),
        (SAVINGS["stata"][:900], "cut off"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (zipped({"a.pdf": "x"}), "only a.pdf"),
        (zipped({"a.csv": SAVINGS["zip"]}), "inside an archive"),
        ("01001,3.5\n01003,4.5\n01005,1.5\n", "header"),
        ("fips,name,x\n01001,Autauga,1\n01003,Baldwin, AL,2\n01005,Barbour,3\n", "row 3 has 4 cells"),
        ('fips,x,name\n01001,1,Autauga\n01003,2,"Baldwin\n01005,3,Barbour\n01007,4,Bibb\n', "row 3 is never closed"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_what_is_not_a_table_is_refused_with_its_cause(refusal, contents, cause):
    assert cause in str(refusal(contents))


def test_a_cut_off_row_is_reported(read):
    assert any("cut off" in note for note in read("fips,x,y\n01001,1,2\n01003,3,4\n01005,5").notes)


def test_limits(refusal, monkeypatch):
    monkeypatch.setattr(levels, "MAX_REGIONS", 1)
    assert "2 regions and the limit is 1" in str(refusal(text()))
    monkeypatch.setattr(containers, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to more" in str(refusal(zipped({"a.csv": "0" * 1001})))
    monkeypatch.setattr(containers, "MAX_FILE_BYTES", 100)
    assert "the limit is" in str(refusal(text()))


def test_a_gzip_is_measured_before_it_is_kept():
    with pytest.raises(containers.ReadError, match="unpacks to more"):
        containers.gunzip(gzip.compress(bytes(2000)), room=1000)


def test_a_sheet_with_one_far_cell_is_refused_without_filling_memory(refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "fips", 1
    assert "too large" in str(refusal(saved(book.save)))
