"""What /data says about a data set: its map, how it was read, the match report and its variables."""

import pandas as pd
from dash.development.base_component import Component

from components import formats, links
from components.blocks import Block, Column, Findings, Fold, Prose, Stat, Stats, Table
from components.render import render_blocks
from components.screen import Area
from engine import terms
from engine.data import catalogue, store
from engine.data.geography.match_report import MatchReport, match_report
from engine.errors import counted, listing

from . import neighbours, preview
from .main_map import main_map
from .view import DataView

_ONWARD = {"Open in the atlas": "/", "Look for clusters": "/patterns", "Run a regression": "/regression"}


def render(view: DataView, area: Area) -> list[Component]:
    record = view.record
    if record and not record.revision:
        mend = "The settings under 'How the file is read' can settle it." if view.is_own else ""
        mend = "Change it under 'Geography'." if mend and record.option == "geography" else mend
        readings = preview.readings(record) if view.is_own else []
        said = [f"{record.problem.partition(';')[0]}.", "It can be read in more than one way: choose the right one."]
        trouble = Prose(said if readings else [record.problem, mend], f"{record.title} needs your help", "warning")
        return render_blocks([trouble, *readings, *preview.of_file(record)], view, area)
    report = match_report(view.data)
    shown = render_blocks([Findings(_findings(view, report)), *_onward(view, record)], view, area, "top")
    if view.data.geography:
        block, its_view = main_map(view)
        shown += render_blocks([block], its_view, area)
    return shown + render_blocks(_details(view, record, report), view, area)


def _details(view: DataView, record: store.Record | None, report: MatchReport) -> list[Block]:
    return [
        preview.reading_notes(view, [*view.study.notes, *report.cautions]),
        preview.of_data(view),
        Fold(
            "match",
            "Match report",
            [_stats(view, record, report), *_lists(view, record, report)],
            _match_verdict(view, report),
            tone="plain" if report.no_shape.empty else "warning",
        ),
        Fold("all-variables", "Variables", [_variables(view, report)], _variables_verdict(report)),
        *neighbours.blocks(view),
    ]


def is_usable(view: DataView) -> bool:
    """Whether other pages can work with it."""
    record = view.record
    return (record is None or bool(record.revision)) and bool(view.variables)


def _findings(view: DataView, report: MatchReport) -> list[str]:
    data, rows = view.data, view.study.rows
    subject = data.title if len(view.selection.sources) == 1 else "Joined"
    is_dated = len(data.years) > 1 and str(data.years[-1]) not in subject
    span = f" from {data.years[0]} to {data.years[-1]}" if is_dated else ""
    sentences = [
        f"{subject}: {counted(len(view.variables), 'variable')} for {counted(len(data.ids), *data.noun)}{span}."
    ]
    if data.geography is None:
        sentences.append("It has no map yet: drop a file of shapes with the same ids, or choose one under Geography.")
    elif report.no_shape.empty:
        sentences.append("All are on the map.")
    else:
        sentences.append(f"Of these, {report.matched:,} are on the map; the match report below names the rest.")
    if len(rows) < len(data.frame):
        sentences.append(f"Your sample keeps {counted(len(view.ids), *data.noun)} in {counted(len(rows), 'row')}.")
    return [*sentences, "The figures are simulated."] if data.simulated else sentences


def _onward(view: DataView, record: store.Record | None) -> list[Block]:
    if not view.variables:
        use = "This is a list of regions. To keep just them in other data, pick it there under 'Sample'."
        use += " To mark them with 1 and the rest with 0, join it there."
        if record and record.has_shapes:
            use = "These shapes have no figures. Drop a table with the same ids, and it goes onto them."
        return [Prose(use, tone="note")]
    pair = catalogue.bea_source("sectors", view.owner) if record and "bea" in record.details else None
    if isinstance(pair, list) and view.selection.source in pair:
        text = "You have BEA's earnings and jobs for the same counties. Joined, they make one panel of sectors."
        return [Prose(text, tone="note", links={"Join them": links.to_data("/data", {"source": pair})})]
    pages = _ONWARD | ({"Trace a shock": "/shocks"} if len(view.data.years) > 5 and view.data.geography else {})
    onward = {label: links.to_data(path, view.document["data"]) for label, path in pages.items()}
    return [Prose([], links=onward)]


def _match_verdict(view: DataView, report: MatchReport) -> str:
    lacking = f"; {counted(len(report.no_data), 'shape')} with no data" if len(report.no_data) else ""
    return f"{report.matched:,} of {counted(len(view.data.ids), *view.data.noun)} on the map{lacking}."


def _variables_verdict(report: MatchReport) -> str:
    gaps = int((report.missing["missing"] > 0).sum())
    return f"Their units and names for formulas; {gaps or 'none'} with missing cells."


def _stats(view: DataView, record: store.Record | None, report: MatchReport) -> Stats:
    understood = record.understood if record else {}
    cells = len(view.data.frame) * len(report.missing)
    absent = len(view.data.ids) * max(len(view.data.years), 1) - len(view.data.frame)
    missing = int(report.missing["missing"].sum())
    dissolved = f"{counted(len(report.combined), 'combined area')}" if len(report.combined) else ""
    within = "in the states covered" if view.data.geography and view.data.geography.us and view.noun == "county" else ""
    return Stats(
        [
            Stat("Regions matched", f"{report.matched:,}", "Regions that have both data and a shape.", dissolved),
            Stat(
                "Ids with no shape", f"{len(view.data.ids) - report.matched:,}", "Left out of maps and spatial models."
            ),
            Stat("Shapes with no data", f"{len(report.no_data):,}", "Regions of the map that the data lacks.", within),
            Stat(
                "Totals set aside",
                f"{len(understood.get('totals', {})):,}",
                "Areas of another kind, such as the nation and states in a table of counties.",
            ),
            Stat("Duplicates", f"{len(understood.get('repeated', [])):,}", "Ids with more than one row for a year."),
            Stat(
                "Missing cells",
                f"{missing:,}",
                "Blank, withheld or marked as missing. None is taken for zero.",
                f"and {counted(absent, 'absent row')}"
                if absent
                else f"{formats.percent(missing / max(cells, 1))} of all",
            ),
        ]
    )


def _lists(view: DataView, record: store.Record | None, report: MatchReport) -> list[Block]:
    understood = record.understood if record else {}
    repeated = understood.get("repeated", [])
    frames = {
        "Ids with no shape": report.no_shape,
        "Shapes with no data": report.no_data,
        "Totals set aside": pd.DataFrame(understood.get("totals", {}).items(), columns=["region", "name"]),
        "Duplicates": pd.DataFrame({"region": repeated, "name": view.names(repeated)}),
        "Combined areas": report.combined,
    }
    return preview.lists(frames)


def _variables(view: DataView, report: MatchReport) -> Table:
    frame = report.missing.assign(variable=report.missing["variable"].map(terms.quoted))
    columns: dict[str, str | Column] = {
        "label": "Variable",
        "variable": "In a formula",
        "unit": "Unit",
        "missing": "Missing cells",
        "share": Column("Share missing", formats.percent),
    }
    if frame["withheld"].any():
        columns["withheld"] = Column("Withheld", help="Cells that the agency holds back, so as not to identify a firm.")
    added = [f"{name} = {term}" for name, term in view.selection.variables.items()]
    return Table(
        "variables",
        "Variables and their missing cells",
        frame,
        columns,
        f"Added: {listing(added, 100)}." if added else "",
    )
