"""The two-page briefing, the workbook's readable sheets, and `spillover report`."""

import io
import json
import re
from xml.etree import ElementTree

import docx
import pandas as pd
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

import cli
from components import blocks, formats
from components.briefing import Briefing
from components.charts import plots
from components.charts.picture import can_draw, figure_svg
from components.documents import layout, pdf, word, workbook
from engine.export import sheets
from pages import place
from tests.pages.drawing import draw

NAME = "<script> #x =1+1 $a$ *b* \\ \x07"
DISTRICT = {"data.regions": {NAME: ["18057", "18097", "18011", "18063", "18081"]}, "model.region": NAME}
HAMILTON = {
    "data": {"source": "county_income"},
    "model": {"kind": "place", "variable": "income_per_capita", "region": "18057"},
}


def pages_of(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def brief_of(drawn):
    return layout.laid_out(layout.briefing_of(place.PAGE, drawn.view, drawn.result), drawn.view)


def test_a_district_gets_two_plain_pages_and_its_name_stays_text():
    drawn = draw(place.PAGE, DISTRICT)
    brief, name = brief_of(drawn), NAME[:-2]
    first, second = pages_of(pdf.to_pdf(brief))
    assert first.startswith(name)
    assert f"${drawn.result.tables['series']['value'].iloc[-1]:,.0f}" in first
    assert [
        title for title in ("Key figures", "Forecast", "Growth around", "Its peers") if title not in first + second
    ] == []
    assert "Hamilton County, Marion County" in second
    assert "Sources." in second
    assert not re.search(r"[α-ω{}]|\w_\w|\bnan\b", first + second)

    document = docx.Document(io.BytesIO(word.to_word(brief)))
    assert document.paragraphs[0].text.startswith(name)
    assert len([paragraph for paragraph in document.paragraphs if paragraph.style.name == "List Bullet"]) == 3
    assert any(cell.text.startswith(name) for table in document.tables for cell in table.rows[0].cells)
    assert len(document.inline_shapes) == 3


def test_industries_join_it_where_the_data_has_them():
    first, second = pages_of(pdf.to_pdf(brief_of(draw(place.PAGE, data={"source": "simulated_sectors"}))))
    assert "This data is simulated" in first
    assert "Jobs by industry" in second


def test_what_overruns_two_pages_is_cut_from_the_end_and_empty_blocks_are_left_out():
    frame = pd.DataFrame({"a": range(12)})
    tables = [blocks.Table(f"t{place}", f"Table {place}.", frame, {"a": "A"}) for place in range(9)]
    empty = blocks.Table("none", "Nothing", frame.head(0), {"a": "A"})
    text = pages_of(pdf.to_pdf(layout.laid_out(Briefing("T", "", [empty, *tables]), draw(place.PAGE).view)))
    assert len(text) == 2
    assert "Table 0." in text[0]
    assert "Sources." in text[1]
    assert not re.search("Table 8|Nothing", "".join(text))


def test_a_picture_puts_points_where_its_axes_say():
    figure = plots.figure([plots.points([0, 5, 10], [100, 1000, 10_000])], "<b>x", yaxis={"type": "log"})
    svg = ElementTree.fromstring(figure_svg(figure, 400, 300))
    texts = {node.text: node for node in svg.iterfind(".//{*}text")}
    xs, ys = ([float(dot.get(name)) for dot in svg.iterfind(".//{*}circle")] for name in ("cx", "cy"))
    assert [xs[0], xs[2]] == [float(texts[tick].get("x")) for tick in ("0", "10")]
    assert ys[1] == pytest.approx((ys[0] + ys[2]) / 2, abs=0.1)
    assert ys[1] == pytest.approx(float(texts["1k"].get("y")) - 4, abs=0.1)
    assert "<b>x" in texts
    assert not can_draw({"data": [{"type": "heatmap", "x": [], "y": []}]})


def test_a_workbook_opens_on_the_answer_and_shows_numbers_as_the_page_does():
    drawn = draw(place.PAGE)
    frame = pd.DataFrame({"name": ["=1+1"], "pay": [12345.678], "share": [0.1234], "points": [5.25]})
    columns = {
        "name": "Name",
        "pay": blocks.Column("Pay", formats.in_units("dollars")),
        "share": blocks.Column("Share", formats.percent),
        "points": blocks.Column("Growth", formats.in_units("percent")),
    }
    shown = [drawn.blocks[0], blocks.Table("t", "Pay: a/b", frame, columns)]
    content = sheets.to_excel({"summary": frame}, workbook.readable_sheets(place.PAGE, drawn.view, shown))
    book = load_workbook(io.BytesIO(content))
    assert book.sheetnames == ["Summary page", "1 Pay ab", "summary"]
    assert book.active["A4"].value == drawn.blocks[0].sentences[0]
    assert [(cell.value, cell.number_format) for cell in book["1 Pay ab"][2]] == [
        ("=1+1", "General"),
        (12345.678, '"$"#,##0'),
        (0.1234, "0.0%"),
        (5.25, '0.00"%"'),
    ]
    assert book["1 Pay ab"]["A2"].data_type == "s"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "place.json").write_text(json.dumps(HAMILTON))
    return tmp_path / "place.json"


def test_the_command_writes_one_briefing_or_one_for_each_county(file, tmp_path):
    assert cli.main(["report", "place.json", "--out", "one.docx"]) == 0
    assert docx.Document(tmp_path / "one.docx").paragraphs[0].text == "Hamilton County, IN"
    assert cli.main(["report", "place.json", "--state", "RI", "--out", "all"]) == 0
    written = sorted((tmp_path / "all").iterdir())
    assert len(written) == 5
    for path in written:
        assert pages_of(path.read_bytes())[0].startswith(path.stem.split("-")[1])


def test_the_command_reads_paths_beside_the_file(file, tmp_path):
    years = range(2000, 2006)
    rows = [f"r{i},{year},{100 + i * (year - 1990) + i * year % 7}" for i in range(1, 9) for year in years]
    (tmp_path / "own.csv").write_text("\n".join(["id,year,income", *rows]))
    model = {"kind": "place", "variable": "income", "region": "r3"}
    file.write_text(json.dumps({"data": {"source": "own.csv", "geography": "none"}, "model": model}))
    assert cli.main(["report", str(file)]) == 0
    assert "In 2005, income in r3 was 147" in pages_of((tmp_path / "place.pdf").read_bytes())[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--state", "Atlantis"], "no state"),
        (["--state", "RI", "--out", "x.pdf"], "give --out a folder"),
        (["--out", "place.json/x.pdf"], "cannot be written"),
    ],
)
def test_the_command_explains_mistakes(file, capsys, options, words):
    assert cli.main(["report", "place.json", *options]) == 2
    assert words in capsys.readouterr().err
