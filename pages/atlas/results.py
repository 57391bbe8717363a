"""What the atlas says about a variable."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from components import blocks, formats, links, theme
from components.charts import plots
from components.fields import Action, Choice, Control
from components.maps.classes import scale
from components.view import View
from engine import Result, UserError
from engine.data import catalogue
from engine.models.describe import through_time
from engine.terms import in_sentence

from .distribution import distribution

_RANKED = 8
_MOST_VALUES_SENT = 3_000_000


@dataclass(frozen=True)
class Measure:
    """The mapped quantity in words."""

    label: str
    before_year: str
    legend: str
    unit: str
    prices: str
    """To end a clause: ", after inflation"."""

    def title(self, year: int | None) -> str:
        return self.label if year is None else f"{self.label}{self.before_year}{year}"

    def show(self, value: float, word: bool = True) -> str:
        if self.legend.startswith("Percent a year"):
            return formats.percent(value / 100, 2)
        return formats.in_units(self.unit, word=word)(value)


def present(view: View, result: Result) -> list[blocks.Block]:
    facts, region = result.statistics, view.get("model.region")
    values = result.tables["values"].set_index("region")["rate" if facts["measure"] == "growth" else "value"]
    if values.isna().all():
        raise UserError(f"Every {view.noun} falls to zero, which has no growth rate; show the level.")
    measure, chosen = _measure(view, result), [region] if region in values.index else []
    plain = _map(view, result, values, measure, chosen)
    if facts["measure"] == "category":
        counts = values.value_counts().rename_axis("kind").reset_index()
        kinds = f"In {view.sample_name}, {in_sentence(plain.title)} takes {len(counts):,} different values."
        most = (
            f"The most common is “{counts['kind'][0]}”, with {counts['count'][0]:,} of {values.count():,} {view.nouns}."
        )
        return [
            blocks.Findings([kinds, most]),
            plain,
            blocks.Table("counts", "How many of each", counts, {"kind": "Value", "count": view.nouns.capitalize()}),
        ]
    diverging = facts["measure"] != "level" or bool((values < 0).any() and (values > 0).any())
    count = view.get("view.count", 7)
    shown = replace(
        plain,
        diverging=diverging,
        classes=view.get("view.classes", "quantiles"),
        count=int(np.clip(count, 2, 9)) if isinstance(count, int | float) else 7,
        one_scale=bool(view.get("view.fixed")),
    )
    if (ringed := _in_range(view, values)) is not None:
        clear = Action("Clear the outlines", {"view.range": None})
        shown = replace(shown, outline=[*chosen, *ringed], controls=[*shown.controls, clear])
    classes = scale((shown.values if shown.one_scale else values).to_numpy(), shown.classes, shown.count, diverging)
    spread = distribution(
        values, classes.breaks, classes.colours, measure.unit, measure.legend, view.nouns, values.get(region)
    )
    caption = f"Click a bar to outline its {view.nouns} on the map."
    return [
        blocks.Findings(_findings(view, result, values, measure)),
        shown,
        *_chosen_region(view, result),
        blocks.Figure("spread", "Distribution", spread, caption, width="third", height=250, click="view.range"),
        _ranking(view, "Highest", values.nlargest(_RANKED), measure),
        _ranking(view, "Lowest", values.nsmallest(_RANKED), measure),
        *_invitation(view),
    ]


def _map(view: View, result: Result, values: pd.Series, measure: Measure, chosen: list[str]) -> blocks.Map:
    """With every year, so that the browser can play them. Of a huge panel, with evenly spaced ones."""
    table, year = through_time(result), result.statistics["year"]
    stride = math.ceil(table.size / _MOST_VALUES_SENT)
    if stride > 1:
        table = table[sorted({*table.columns[::-stride], year})]
    years = table.columns.tolist()
    return blocks.Map(
        "atlas",
        measure.title(year),
        table if len(years) > 1 else values,
        legend=measure.legend,
        unit=measure.unit,
        outline=chosen,
        click="model.region",
        controls=_year_choices(result, stride > 1),
        year=year if _misses_a_state(view, values) else None,
        steps_label="Up to" if "from" in result.statistics else "Year",
        first_step=years.index(year) if len(years) > 1 else 0,
        step_titles=[measure.title(step) for step in years] if len(years) > 1 else (),
        follows={"step": "model.year", "classes": "view.classes", "count": "view.count", "one_scale": "view.fixed"},
    )


def _measure(view: View, result: Result) -> Measure:
    facts = result.statistics
    label, unit = view.label(facts["term"]), view.unit(facts["term"])
    if facts["measure"] == "growth":
        prices = ", after inflation" if unit.endswith(" dollars") else ", before inflation" * (unit == "dollars")
        return Measure(label, f": growth from {facts['from']} to ", f"Percent a year{prices}", "percent", prices)
    prices = ", in current dollars" if unit == "dollars" else f", in {unit}" * unit.endswith(" dollars")
    prices *= "dollars" not in label
    if facts["measure"] == "change":
        unit = "percentage points" if unit.startswith("percent") else unit
        return Measure(label, f": change from {facts['from']} to ", f"Change in {unit or 'value'}", unit, "")
    return Measure(label, ", ", "Current dollars" if unit == "dollars" else unit[:1].upper() + unit[1:], unit, prices)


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


def _year_choices(result: Result, slider_skips: bool) -> list[Control]:
    years, start = result.arrays["years"].tolist(), result.statistics.get("from")
    fields: list[Control] = []
    if start is not None:
        options = {year: str(year) for year in years[:-1]}
        also = {"model.year": None, "view.range": None}
        fields.append(
            Choice("model.from", "Since", "The year that growth is measured from.", options, default=start, also=also)
        )
    if slider_skips:
        options = {year: str(year) for year in years if start is None or year > start}
        help_ = "With this much data, the slider skips some years."
        fields.append(Choice("model.year", "Any year", help_, options, default=result.statistics["year"]))
    return fields


def _findings(view: View, result: Result, values: pd.Series, measure: Measure) -> list[str]:
    facts, show, label = result.statistics, measure.show, measure.label
    low, median, high = (facts["rate_" * (facts["measure"] == "growth") + name] for name in ("p10", "median", "p90"))
    period = f"from {facts.get('from')} to {facts['year']}"
    opening = {
        "growth": f"{label} {'grew' if median >= 0 else 'shrank'} by {show(abs(median))} a year {period}",
        "change": f"{label} changed by {formats.number(median)} {measure.unit} {period}",
        "level": f"{label} was {show(median)}" + (f" in {facts['year']}" if facts["year"] is not None else ""),
    }[facts["measure"]]
    among = view.sample_name if view.is_partial else f"all {values.count():,} {view.nouns}"
    if view.nouns not in among:
        among = f"the {view.nouns} in {among}"
    sentences = [
        f"{opening}{measure.prices}, at the median of {among}; eight in ten lay between {show(low)} and {show(high)}.",
        _standing(view, result, values, measure)
        if "series" in result.tables
        else f"{view.name(values.idxmax())} led, at {show(values.max())}.",
    ]
    if missing := int(values.isna().sum()):
        return [*sentences, f"There is no figure for {missing:,} of the {len(values):,} {view.nouns}."]
    return sentences


def _standing(view: View, result: Result, values: pd.Series, measure: Measure) -> str:
    region = view.get("model.region")
    if pd.isna(values[region]):
        return f"{view.name(region)} has no figure."
    rank = result.tables["values"].set_index("region").loc[region, "rank"]
    place = f"{formats.ordinal(int(rank))} of {result.statistics['regions']:,}"
    return f"{view.name(region)} came {place}, at {measure.show(values[region])}."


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
