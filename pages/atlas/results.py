"""What the atlas says about a variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from components import blocks, formats, links, theme
from components.charts import plots
from components.fields import Action, Choice, Control, Slider
from components.maps.classes import class_breaks, class_colours
from components.view import View
from engine import Result
from engine.data import catalogue

from .distribution import distribution

_RANKED = 8


@dataclass(frozen=True)
class Measure:
    """The mapped quantity in words."""

    title: str
    legend: str
    unit: str

    def show(self, value: float, word: bool = True) -> str:
        if self.legend.startswith("Percent a year"):
            return formats.percent(value / 100, 2)
        return formats.in_units(self.unit, word=word)(value)


def present(view: View, result: Result) -> list[blocks.Block]:
    values = result.tables["values"].set_index("region")["value"]
    measure, region = _measure(view, result), view.get("model.region")
    chosen = [region] if region in values.index else []
    common: dict[str, Any] = {"click": "model.region", "controls": _time_controls(view, result)}
    if _misses_a_state(view, values):
        common["year"] = result.statistics["year"]
    if result.statistics["measure"] == "category":
        counts = values.value_counts().rename_axis("kind").reset_index()
        most = (
            f"The most common is “{counts['kind'][0]}”, with {counts['count'][0]:,} of {values.count():,} {view.nouns}."
        )
        return [
            blocks.Findings([f"{measure.title} takes {len(counts):,} different values.", most]),
            blocks.Map("atlas", measure.title, values, outline=chosen, **common),
            blocks.Table("counts", "How many of each", counts, {"kind": "Value", "count": view.nouns.capitalize()}),
        ]
    is_change = result.statistics["measure"] != "level"
    diverging = is_change or bool((values < 0).any() and (values > 0).any())
    basis = result.arrays["values"] if view.get("view.fixed") and not is_change else values.to_numpy()
    count = view.get("view.count", 7)
    count = int(np.clip(count, 2, 9)) if isinstance(count, int | float) else 7
    breaks = class_breaks(basis, view.get("view.classes", "quantiles"), count, diverging)
    colours = class_colours(breaks, values.to_numpy(), diverging)
    ringed = _in_range(view, values)
    if ringed is not None:
        common["controls"].append(Action("Clear the outlines", {"view.range": None}))
    style: dict[str, Any] = {"legend": measure.legend, "unit": measure.unit, "diverging": diverging, "breaks": breaks}
    spread = distribution(values, breaks, colours, measure.unit, measure.legend, view.nouns, values.get(region))
    caption = f"Click a bar to outline its {view.nouns} on the map."
    return [
        blocks.Findings(_findings(view, result, values, measure)),
        blocks.Map("atlas", measure.title, values, outline=[*chosen, *(ringed or [])], **style, **common),
        *_chosen_region(view, result),
        blocks.Figure("spread", "Distribution", spread, caption, width="third", height=250, click="view.range"),
        _ranking(view, "Highest", values.nlargest(_RANKED), measure),
        _ranking(view, "Lowest", values.nsmallest(_RANKED), measure),
        *_invitation(view),
    ]


def _measure(view: View, result: Result) -> Measure:
    facts = result.statistics
    label, unit = view.label(facts["term"]), view.unit(facts["term"])
    if facts["measure"] == "growth":
        kind = "Percent a year" + (
            ", after inflation" if unit.endswith(" dollars") else ", before inflation" * (unit == "dollars")
        )
        return Measure(f"{label}: growth from {facts['from']} to {facts['year']}", kind, "percent")
    if facts["measure"] == "change":
        unit = "percentage points" if unit.startswith("percent") else unit
        return Measure(f"{label}: change from {facts['from']} to {facts['year']}", f"Change in {unit or 'value'}", unit)
    legend = "Current dollars" if unit == "dollars" else unit[:1].upper() + unit[1:]
    return Measure(label + (f", {facts['year']}" if facts["year"] is not None else ""), legend, unit)


def _misses_a_state(view: View, values: pd.Series) -> bool:
    """Whether a whole state's values lie off the data's usual map, as Connecticut's do from 2024.

    Only then is the year's own map worth its download. Otherwise one map serves every year.
    """
    if view.data.geography is None:
        return False
    known = values.index[values.notna()]
    if (is_mapped := view.data.geography.regions.index.get_indexer(known) >= 0).all():
        return False
    states = view.data.states.reindex(known)
    return not states[~is_mapped].dropna().isin(states[is_mapped].unique()).all()


def _time_controls(view: View, result: Result) -> list[Control]:
    years, start = result.arrays["years"].tolist(), result.statistics.get("from")
    fields: list[Control] = []
    if start is not None:
        options = {year: str(year) for year in years[:-1]}
        also = {"model.year": None, "view.range": None}
        fields.append(
            Choice("model.from", "Since", "The year that growth is measured from.", options, default=start, also=also)
        )
        years = [year for year in years if year > start]
    if len(years) > 1:
        fields.append(
            Slider(
                "model.year",
                "Year" if start is None else "Up to",
                "Drag it, or press play.",
                years,
                play=True,
                default=result.statistics["year"],
            )
        )
    return fields


def _findings(view: View, result: Result, values: pd.Series, measure: Measure) -> list[str]:
    facts, show = result.statistics, measure.show
    label, typical = view.label(facts["term"]), show(facts["median"])
    period = f"from {facts.get('from')} to {facts['year']}"
    moved = "grew" if facts["median"] >= 0 else "shrank"
    opening = {
        "growth": f"{label} {moved} by {show(abs(facts['median']))} a year {period}",
        "change": f"{label} changed by {formats.number(facts['median'])} {measure.unit} {period}",
        "level": f"{label} was {typical}" + (f" in {facts['year']}" if facts["year"] is not None else ""),
    }[facts["measure"]]
    sentences = [
        f"{opening} in the median {view.noun}; eight in ten lay between {show(facts['p10'])} and {show(facts['p90'])}.",
        _standing(view, result, measure)
        if "series" in result.tables
        else f"{view.name(values.idxmax())} led, at {show(values.max())}.",
    ]
    if missing := int(values.isna().sum()):
        return [*sentences, f"There is no figure for {missing:,} of the {len(values):,} {view.nouns}."]
    return sentences


def _standing(view: View, result: Result, measure: Measure) -> str:
    region = view.get("model.region")
    value, rank = result.tables["values"].set_index("region").loc[region, ["value", "rank"]]
    if pd.isna(rank):
        return f"{view.name(region)} has no figure."
    place = f"{formats.ordinal(int(rank))} of {result.statistics['regions']:,}"
    return f"{view.name(region)} came {place}, at {measure.show(value)}."


def _in_range(view: View, values: pd.Series) -> list[str] | None:
    match view.get("view.range"):
        case [int() | float() as low, int() | float() as high]:
            return values.index[values.between(low, high)].tolist()
    return None


def _chosen_region(view: View, result: Result) -> list[blocks.Block]:
    if len(series := result.tables.get("series", pd.DataFrame())) < 2:
        return []
    region, term = view.get("model.region"), result.statistics["term"]
    title = f"{view.label(term)}: {view.name(region)} against the {view.nouns} around it"
    profile = {"Open its profile": links.to_data("/place", view.document["data"], region)}
    text = "Its rank through time, its cluster, its peers and the reach of its shocks."
    return [
        blocks.Figure("series", title, series_figure(view, series, region, view.unit(term)), height=250),
        blocks.Prose(text, f"More on {view.name(region)}", "note", links=profile, in_report=False),
    ]


def series_figure(view: View, series: pd.DataFrame, region: str, unit: str) -> dict[str, Any]:
    """A region's path beside the medians of the groups that it belongs to."""
    lines = {
        "value": (view.name(region), theme.ORANGE, "solid", 3),
        "neighbors": ("Median neighbour", theme.BLUE, "solid", 2),
        "similar": (f"Median of similar {view.nouns}", theme.GREEN, "dashdot", 2),
        "state": (f"Median in {view.data.states[region]}", theme.PURPLE, "dash", 2),
        "sample": (f"Median of all {view.nouns}", theme.GREY, "dot", 2),
    }
    if series["state"].equals(series["sample"]):
        del lines["sample"]
    traces = [
        plots.line(series["year"], series[column], *style, hovertemplate="%{y:,.5~r}")
        for column, style in lines.items()
        if column in series and series[column].notna().any()
    ]
    ticks = {"tickformat": "d"} | ({"tickvals": series["year"].tolist()} if len(series) <= 10 else {})
    return plots.figure(traces, y=unit[:1].upper() + unit[1:], xaxis=ticks, hovermode="x unified", showlegend=True)


def _ranking(view: View, title: str, values: pd.Series, measure: Measure) -> blocks.Table:
    frame = pd.DataFrame({"region": values.index, "name": view.names(values.index), "value": values.to_numpy()})
    columns: dict[str, str | blocks.Column] = {
        "name": view.noun.capitalize(),
        "value": blocks.Column("Value", lambda value: measure.show(value, word=False)),
    }
    marked = (frame["region"] == view.get("model.region")).tolist()
    return blocks.Table(title.lower(), title, frame, columns, width="third", marked=marked, click="model.region")


def _invitation(view: View) -> list[blocks.Block]:
    if catalogue.bea_source("income", view.owner):
        return []
    text = (
        "The built-in county data ends in the 1990s. One free download from the Bureau of Economic Analysis "
        "adds every county from 1969 to today."
    )
    return [
        blocks.Prose(text, "Bring the map up to date", "note", links={"Get today's data": "/data#bea"}, in_report=False)
    ]
