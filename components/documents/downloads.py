"""Routes that turn a page's link into a file, and an Analysis file into a link."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from dash import Dash
from flask import Response, jsonify, request

from engine import Analysis, Result, UserError, runner
from engine.export import files, geopackage, latex, sheets
from engine.limits import MAX_ANALYSIS_CHARACTERS
from engine.spatial import writers
from server.identity import browser_id

from .. import blocks, links
from ..page import ModelPage, Page
from ..view import View
from ..workbench.model_page import blocks_of, check_kind, result_of
from .layout import briefing_of, laid_out
from .pdf import to_pdf
from .report import report
from .word import to_word
from .workbook import readable_sheets

MENU = {
    "word": ("Briefing in Word", "The two pages, to edit"),
    "report": ("Full report", "The whole page as one HTML file"),
    "excel": ("Excel workbook", "A summary, then every table"),
    "csv": ("CSV files", "Every table, in a zip"),
    "latex": ("LaTeX tables", "As they stand on the page"),
    "geopackage": ("GeoPackage", "The mapped values, with shapes"),
    "draws": ("Draws", "Posterior or bootstrap draws"),
    "gwt": ("Weights as GWT", "The neighbours, with their strengths"),
    "gal": ("Weights as GAL", "Who neighbours whom"),
    "analysis": ("Analysis file", "To open again, or for spillover run"),
}


@dataclass(frozen=True)
class Wanted:
    page: ModelPage
    view: View

    @cached_property
    def result(self) -> Result:
        if (result := result_of(self.page, self.view)) is None:
            raise UserError("There is no result for these settings yet; press Run, and wait for it to finish.")
        return result

    @cached_property
    def shown(self) -> list[blocks.Block]:
        return blocks.unfolded(blocks_of(self.page, self.view, self.result))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return files.tables_of(self.result, self.view.data.names)

    @property
    def brief(self) -> dict[str, Any]:
        return laid_out(briefing_of(self.page, self.view, self.result), self.view)


def _excel(wanted: Wanted) -> bytes:
    return sheets.to_excel(wanted.tables, readable_sheets(wanted.page, wanted.view, wanted.shown))


def _latex(wanted: Wanted) -> bytes:
    tables = [block for block in wanted.shown if isinstance(block, blocks.Table)]
    if not tables:
        raise UserError("This page shows no table to set in LaTeX; take the CSV files instead.")
    parts = [
        latex.table(t.title, [head.label for head in t.heads], t.cells(), t.numeric, t.caption, t.marks) for t in tables
    ]
    return "\n".join([latex.PREAMBLE, *parts]).encode()


def _geopackage(wanted: Wanted) -> bytes:
    maps = [block for block in wanted.shown if isinstance(block, blocks.Map)]
    if not maps or wanted.view.data.geography is None:
        raise UserError("This result has no map to save; take the CSV files instead.")
    layers = {
        re.sub(r"\W+", "_", block.key): block.values.to_frame("value")
        if isinstance(block.values, pd.Series)
        else block.values.add_prefix("value_")
        for block in maps
    }
    return geopackage.to_geopackage(layers, wanted.view.data.geography)


def _draws(wanted: Wanted) -> bytes:
    if not (found := files.draw_files(wanted.result)):
        raise UserError("This result has no draws; they come from the Bayesian models and the bootstraps.")
    return files.zipped(found)


_FILES: dict[str, tuple[str, Callable[[Wanted], bytes]]] = {
    "pdf": ("-briefing.pdf", lambda wanted: to_pdf(wanted.brief)),
    "word": ("-briefing.docx", lambda wanted: to_word(wanted.brief)),
    "excel": (".xlsx", _excel),
    "csv": ("-tables.zip", lambda wanted: files.zipped(files.csv_files(wanted.tables))),
    "latex": (".tex", _latex),
    "geopackage": (".gpkg", _geopackage),
    "draws": ("-draws.zip", _draws),
    "gwt": (".gwt", lambda wanted: writers.to_gwt(runner.weights_of(wanted.view.analysis, wanted.result)).encode()),
    "gal": (".gal", lambda wanted: writers.to_gal(runner.weights_of(wanted.view.analysis, wanted.result)).encode()),
    "analysis": ("-analysis.json", lambda wanted: wanted.view.analysis.to_json().encode()),
    "report": ("-report.html", lambda wanted: report(wanted.page, wanted.view, wanted.result, wanted.shown).encode()),
}


def install(app: Dash, pages: Mapping[str, Page]) -> None:
    model_pages = {path: page for path, page in pages.items() if isinstance(page, ModelPage)}

    @app.server.get("/download/<kind>")
    def download(kind: str) -> Response:
        try:
            if kind not in _FILES or (page := model_pages.get(request.args.get("page", ""))) is None:
                raise UserError("There is no such download; use the Files menu on a page.")
            view = View(links.decode(request.args.get("a", "")), browser_id())
            check_kind(page, view)
            ending, make = _FILES[kind]
            content = make(Wanted(page, view))
        except UserError as error:
            return _refusal(error)
        name = "spillover" + (page.path.replace("/", "-") if page.path != "/" else "-atlas") + ending
        headers = {"Content-Disposition": f"attachment; filename={name}"}
        return Response(content, mimetype="application/octet-stream", headers=headers)

    @app.server.post("/open")
    def open_analysis() -> Response:
        try:
            analysis = Analysis.from_json(request.stream.read(MAX_ANALYSIS_CHARACTERS + 1))
        except UserError as error:
            return _refusal(error)
        page = next(page for page in model_pages.values() if analysis.model.kind in page.kinds)
        return jsonify(link=links.to_analysis(page.path, analysis.to_dict()))


def _refusal(error: UserError) -> Response:
    return Response(str(error), 400, mimetype="text/plain")
