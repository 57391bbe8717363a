"""The map at the top of /data: any variable in any year."""

import re

import pandas as pd

from components import links
from components.blocks import Map
from components.fields import Choice, Control, Term
from engine import UserError, terms
from engine.terms.evaluate import tree

from . import neighbours
from .view import DataView

_RATE = re.compile(r"\b(per (capita|person)|median|rate)\b", re.IGNORECASE)


def main_map(view: DataView) -> tuple[Map, DataView]:
    """The map, and the View to draw it with: that of its year, since some counties have been redrawn."""
    data, lines = view.data, neighbours.links_of_clicked(view)
    ringed = [region] if (region := view.get("view.region")) in view.ids else []
    assert data.geography is not None
    caption = f"Click a {view.noun} to draw its links to its neighbours. {data.geography.credit}".strip(" .") + "."
    if not view.variables:
        return Map(
            "map",
            data.title,
            pd.Series("In the data", view.ids),
            caption,
            click="view.region",
            outline=ringed,
            links=lines,
        ), view
    term = str(view.get("view.variable") or _first_variable(view))
    controls: list[Control] = [Term("view.variable", "Variable", "What the map shows.", text=True, default=term)]
    sample = view.study.everything()
    try:
        values = pd.Series(
            sample.evaluator.evaluate(tree(term, data, view.selection.variables), sample.rows), sample.rows
        )
    except UserError as error:
        return Map("map", data.title, pd.Series(float("nan"), view.ids), str(error), controls=controls), view

    counts = values[data.geography.holds(sample.ids)].groupby(level="year").count()
    counts = counts.reindex(sample.periods, fill_value=0)
    year = view.get("view.year")
    if year not in sample.periods:
        year = int(counts.index[counts >= 0.8 * counts.max()][-1])
    title = view.label(term)
    if len(sample.periods) > 1:
        years = {each: str(each) for each in reversed(sample.periods)}
        controls.append(Choice("view.year", "Year", "The year that the map shows.", years, default=year))
    if data.is_panel:
        title += f", {year}"
    shown = values.xs(year, level="year").reindex(view.ids)
    block = Map(
        "map",
        title,
        shown,
        caption,
        unit=view.unit(term),
        click="view.region",
        outline=ringed,
        links=lines,
        controls=controls,
    )
    return block, DataView(links.edited(view.document, {"data.years": [year, year]})) if data.is_panel else view


def _first_variable(view: DataView) -> str:
    """A rate makes a better first map than a count, and a column of figures a better one than a column of codes."""
    data = view.data
    counts = data.frame[data.numeric[:200]].count()
    varied = [name for name in counts.index[counts >= 0.8 * counts.max()] if data.frame[name].head(5000).nunique() > 20]
    rates = [name for name in varied if _RATE.search(data.variable(name).label)]
    return terms.quoted([*rates, *varied, *view.variables][0])
