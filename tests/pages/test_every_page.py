"""What holds for every model page, checked with no browser."""

import io
import json
import re
import zipfile

import docx
import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from plotly.io.json import to_json_plotly
from pypdf import PdfReader

import pages
from components import blocks, fields, links
from components.page import ModelPage
from components.workbench import router
from engine.data import builtins, intake, store
from tests.pages.drawing import draw

MODEL_PAGES = {page.path: page for page in pages.IN_MENU if isinstance(page, ModelPage)}
every_page = pytest.mark.parametrize("path", MODEL_PAGES)


def download(dash_app, kind, path, document):
    return dash_app.server.test_client().get(
        f"/download/{kind}", query_string={"page": path, "a": links.encode(document)}
    )


def flattened(controls):
    for control in controls:
        yield from flattened(control.controls) if isinstance(control, fields.Group) else [control]


@every_page
def test_it_leads_with_findings_and_explains_each_control_and_statistic(path):
    page = MODEL_PAGES[path]
    drawn = draw(page)
    assert re.search(r"\d", drawn.findings)
    assert not re.search(r"\bnan\b|\bNone\b|\w_\w", drawn.findings)
    controls = [*page.controls(drawn.view), *(c for block in drawn.blocks for c in getattr(block, "controls", ()))]
    explained = [control for control in flattened(controls) if isinstance(control, fields.Field)]
    assert len({field.path for field in explained}) == len(explained)
    explained += [stat for block in drawn.blocks if isinstance(block, blocks.Stats) for stat in block.stats]
    assert [item.label for item in explained if not item.help.endswith((".", "?"))] == []


@every_page
def test_every_download_works_or_says_why_not(path, dash_app):
    drawn = draw(MODEL_PAGES[path])
    got = {
        kind: download(dash_app, kind, path, drawn.view.document)
        for kind in ("excel", "csv", "latex", "geopackage", "draws", "analysis", "pdf", "word")
    }
    tables = {*drawn.result.tables, "statistics", "notes"}
    book = load_workbook(io.BytesIO(got["excel"].data), read_only=True)
    assert set(book.sheetnames) > tables
    assert book.active["A1"].value == MODEL_PAGES[path].question
    assert len(PdfReader(io.BytesIO(got["pdf"].data)).pages) <= 2
    first = next(block for block in drawn.blocks if isinstance(block, blocks.Findings)).sentences[0]
    assert first in [paragraph.text for paragraph in docx.Document(io.BytesIO(got["word"].data)).paragraphs]
    assert set(zipfile.ZipFile(io.BytesIO(got["csv"].data)).namelist()) == {f"{name}.csv" for name in tables}
    assert got["latex"].text.count(r"\begin{longtable}") == sum(isinstance(b, blocks.Table) for b in drawn.blocks) > 0
    assert got["geopackage"].data.startswith(b"SQLite format 3")
    has_draws = any(name.startswith("draws_") for name in drawn.result.arrays)
    assert got["draws"].data.startswith(b"PK" if has_draws else b"This result has no draws")
    link = dash_app.server.test_client().post("/open", data=got["analysis"].data).json["link"]
    assert link == links.to_analysis(path, drawn.view.analysis.to_dict())


@every_page
@pytest.mark.parametrize(
    "damage", [{"data.source": "../../etc/passwd"}, {"data": 3}, {"model": None}, {"data.states": ["Atlantis"]}]
)
def test_a_faulty_link_gets_a_sentence_and_a_way_out(path, damage, dash_app, caplog):
    document = links.edited(next(iter(MODEL_PAGES[path].examples("tester").values())), damage)
    frame = router.answer(MODEL_PAGES, {"path": path, "search": f"?a={links.encode(document)}"}, "tester")
    assert frame["state"] == "error"
    assert "field source" in frame["bindings"]["controls"]
    assert not caplog.records


NAMES = ["<script>alert(1)</script>", "=1+1", "50%_&"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """An upload whose regions, variables and file all have names that mean something to HTML, Excel or LaTeX."""
    import geopandas

    rng, geography = np.random.default_rng(1), builtins.geography("us_counties")
    kept = (geography.regions["state"] == "Indiana").to_numpy()
    ids = [f"q{place}" for place in range(kept.sum())]
    names = [NAMES[place % 3] + f" {place}" for place in range(len(ids))]
    folder = tmp_path_factory.mktemp("awkward")
    geopandas.GeoDataFrame({"code": ids, "name": names}, geometry=geography.shapes[kept], crs=4326).to_file(
        folder / "shapes.geojson"
    )
    table = pd.MultiIndex.from_product([ids, range(2000, 2012)], names=["code", "year"]).to_frame(index=False)
    for name in NAMES:
        table[name] = np.exp(
            rng.normal(5, 1, (len(ids), 1)) + rng.normal(0, 0.1, (len(ids), 12)).cumsum(axis=1)
        ).ravel()
    table.to_csv(folder / "=2+2 <b>.csv", index=False)
    shapes, record = (
        intake.add_copy(folder / name, store.owner_key("tester")) for name in ("shapes.geojson", "=2+2 <b>.csv")
    )
    return {"source": record.source, "geography": shapes.source}


@pytest.mark.parametrize("path", [path for path in MODEL_PAGES if path != "/sectors"])
def test_awkward_names_stay_text(path, awkward, dash_app):
    drawn = draw(MODEL_PAGES[path], data=awkward)
    figures = [block.figure for block in drawn.blocks if isinstance(block, blocks.Figure)]
    assert "<script" not in json.dumps(json.loads(to_json_plotly(figures)))
    report, tex, excel = (download(dash_app, kind, path, drawn.view.document) for kind in ("report", "latex", "excel"))
    assert "&lt;script&gt;alert(1)" in report.text
    assert "<script>alert" not in report.text
    assert not re.search(r"<|(?<!\\)[%_]", tex.text.split("\n", 1)[1].replace("$_1$", ""))
    cells = [cell for sheet in load_workbook(io.BytesIO(excel.data)) for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
