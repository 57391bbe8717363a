"""What /data says about a data set: its map, how it was read, the match report and its variables."""

import pandas as pd

from components import formats, links
from components.blocks import Block, Column, Findings, Heading, Map, Prose, Stat, Stats, Table
from components.fields import Choice, Control, Term
from engine import UserError, terms
from engine.data import catalogue, store
from engine.data.match_report import MatchReport, match_report
from engine.errors import counted, listing

from . import neighbours, preview
from .view import DataView

_ONWARD = {"Open in the atlas": "/", "Look for clusters": "/patterns", "Run a regression": "/regression"}
_MOST_LISTED = 5_000


def blocks(view: DataView) -> list[Block]:
    record = view.record
    if record and not record.revision:
        mend = "The settings under 'How the file is read' can settle it." if view.is_own else ""
        mend = "Change it under 'Geography'." if mend and record.option == "geography" else mend
        return [Prose([record.problem, mend], f"{record.title} needs your help", "warning"), *preview.of_file(record)]
    report = match_report(view.data)
    return [
        Findings(_findings(view, report)),
        *_onward(view, record),
        *_map(view),
        Heading("Match report"),
        _stats(view, record, report),
        *_lists(view, record, report),
        Heading("What was understood", preview.summary(record) if record else view.data.credit),
        *preview.notes([*view.study.notes, *report.cautions]),
        *(preview.of_file(record) if record else []),
        preview.of_data(view),
        _variables(view, report),
        *neighbours.blocks(view),
    ]


def is_usable(view: DataView) -> bool:
    """Whether other pages can work with it."""
    record = view.record
    return (record is None or bool(record.revision)) and bool(view.data.numeric)


def _findings(view: DataView, report: MatchReport) -> list[str]:
    data, rows = view.data, view.study.rows
    span = f" from {data.years[0]} to {data.years[-1]}" if len(data.years) > 1 else ""
    variables = counted(len(data.numeric), "numeric variable")
    sentences = [f"{data.title} has {variables} for {counted(len(data.ids), *data.noun)}{span}."]
    if data.geography is None:
        sentences.append("It has no map yet: drop a file of shapes with the same ids, or choose one under Geography.")
    elif report.no_shape.empty:
        sentences.append("All are on the map.")
    else:
        sentences.append(f"{report.matched:,} are on the map; the match report below names the rest.")
    if len(rows) < len(data.frame):
        sentences.append(f"Your sample keeps {counted(len(view.ids), *data.noun)} in {counted(len(rows), 'row')}.")
    return sentences


def _onward(view: DataView, record: store.Record | None) -> list[Block]:
    if not view.data.numeric:
        return [
            Prose("These shapes have no figures. Drop a table with the same ids, and it goes onto them.", tone="note")
        ]
    pair = catalogue.bea_source("sectors", view.owner) if record and "bea" in record.details else None
    if isinstance(pair, list) and view.selection.source in pair:
        text = "You have BEA's earnings and jobs for the same counties. Joined, they make one panel of sectors."
        return [Prose(text, tone="note", links={"Join them": links.to_data("/data", {"source": pair})})]
    pages = _ONWARD | ({"Trace a shock": "/shocks"} if len(view.data.years) > 5 and view.data.geography else {})
    onward = {label: links.to_data(path, view.document["data"]) for label, path in pages.items()}
    return [Prose([], links=onward)]


def _map(view: DataView) -> list[Block]:
    data = view.data
    if data.geography is None:
        return []
    if not data.numeric:
        values = pd.Series("Has a shape", view.ids)
        return [Map("map", data.title, values, click="view.region", outline=neighbours.ringed(view))]
    term = str(view.get("view.variable") or _first_variable(view))
    controls: list[Control] = [Term("view.variable", "Variable", "What the map shows.", default=term)]
    sample = view.study.everything()
    try:
        values = pd.Series(sample.vector(term), sample.rows)
    except UserError as error:
        return [Map("map", data.title, pd.Series(float("nan"), view.ids), str(error), controls=controls)]
    # The year to open on is the last in which most regions have a figure.
    counts = values.groupby(level="year").count()
    year = view.get("view.year")
    year = year if year in counts.index.tolist() else int(counts.index[counts >= 0.8 * counts.max()][-1])
    if data.is_panel:
        years = {each: str(each) for each in reversed(counts.index.tolist())}
        controls.append(Choice("view.year", "Year", "The year that the map shows.", years, default=year))
    return [
        Map(
            "map",
            view.label(term) + (f", {year}" if data.is_panel else ""),
            values.xs(year, level="year").reindex(view.ids),
            f"Click a {view.noun} to ring its neighbours. {data.geography.credit}",
            unit=view.unit(term),
            click="view.region",
            outline=neighbours.ringed(view),
            controls=controls,
        )
    ]


def _first_variable(view: DataView) -> str:
    """A rate makes a better first map than a count, and a column of figures a better one than a column of codes."""
    data = view.data
    rates = [name for name in data.numeric if "per_capita" in name or "median" in name or "rate" in name.split("_")]
    varied = [name for name in data.numeric[:50] if data.frame[name].nunique() > 20]
    return terms.quoted([*(name for name in rates if name in varied), *varied, *data.numeric][0])


def _stats(view: DataView, record: store.Record | None, report: MatchReport) -> Stats:
    understood = record.understood if record else {}
    cells = len(view.data.frame) * len(report.missing)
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
                f"{formats.percent(missing / cells)} of all" if missing else "",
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
    filled = {title: frame for title, frame in frames.items() if len(frame)}
    return (
        [preview.folded_lists({title: frame.head(_MOST_LISTED) for title, frame in filled.items()})] if filled else []
    )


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
