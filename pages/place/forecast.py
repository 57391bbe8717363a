"""A forecast: for the chosen place, as a map, and with its record on past years."""

import pandas as pd

from components import blocks, formats, theme
from components.charts import plots
from components.view import View
from engine import Result
from engine.errors import counted

from . import figures, words


def present(view: View, result: Result) -> list[blocks.Block]:
    facts, table = result.statistics, result.tables["forecast"]
    growth = table[table["year"] == facts["forecast_to"]].set_index("region")["growth"]
    title = f"Forecast growth of {words.subject(view)}, {facts['forecast_from']}–{facts['forecast_to']}"
    shown: list[blocks.Block] = [blocks.Findings(_findings(view, result, growth))]
    if "region" in facts:
        shown += [_path(view, result), _past(view, result)]
    return [
        *shown,
        figures.place_map(view, "forecast", title, growth, facts.get("region"), "full"),
        _record(result),
    ]


def _findings(view: View, result: Result, growth: pd.Series) -> list[str]:
    facts = result.statistics
    low, high = growth.quantile([0.1, 0.9])
    whole, slow, fast = (words.rate(facts[f"national_growth{end}"]) for end in ("", "_lower", "_upper"))
    pace = f"by {whole} a year from {facts['forecast_from']} to {facts['forecast_to']}"
    spread = f"eight {view.nouns} in ten are forecast to grow by {words.rate(low)} to {words.rate(high)}"
    what = f"{words.subject(view)}{words.prices(view, result)} in {view.sample_name} together"
    overall = f"{what[0].upper()}{what[1:]} is forecast to grow {pace} (90% band {slow} to {fast}); {spread}."
    if view.get("model.national_growth") is not None:
        overall = f"If {what} grows {pace}, {spread}. The bands take that for certain."
    place = []
    if "region" in facts:
        row, name = result.tables["place_forecast"].to_dict("records")[-1], view.name(facts["region"])
        place = [words.forecast_sentence(row, view.unit(facts["term"]), f"In {name}, {words.subject(view)}")]
    return [*place, overall, _verdict(view, result)]


def _verdict(view: View, result: Result) -> str:
    horizon, record = _horizon(result), result.tables["record"].set_index("horizon")
    if horizon not in record.index or pd.isna(ratio := record.loc[horizon, "ratio"]):
        return "The data is too short to check such forecasts on past years."
    row = record.loc[horizon]
    bands = f", and {figures.record_clause(result, horizon)}" if pd.notna(row["covered"]) else "."
    against = f"{formats.percent(abs(ratio - 1), 0)} {'smaller' if ratio < 1 else 'larger'} than"
    return (
        f"Made in {row['first_origin']:.0f}–{row['last_origin']:.0f}, such forecasts of {counted(horizon, 'year')} "
        f"typically missed by {words.rate(row['median_miss'])}. Their errors were "
        f"{'about the same as' if abs(ratio - 1) < 0.01 else against} those of carrying each {view.noun}'s trend on"
        f"{bands}"
    )


def _horizon(result: Result) -> int:
    return int(result.statistics["forecast_to"] - result.statistics["forecast_from"])


def _path(view: View, result: Result) -> blocks.Figure:
    facts, series = result.statistics, result.tables["series"]
    actual = plots.line(series["year"], series["value"], view.name(facts["region"]), *figures.STYLES["place"])
    traces = [actual, *figures.fan(series, result.tables["place_forecast"])]
    figure = figures.over_years(traces, view.unit(facts["term"]), series["year"])
    return blocks.Figure("series", view.label(facts["term"]), figure, "With its 90% band.", width="half", height=280)


def _past(view: View, result: Result) -> blocks.Block:
    past, title = result.tables["past_forecasts"], "Its past forecasts, and what happened"
    if len(past) < 2:
        return blocks.Prose("It has too few years to check a forecast this long.", title, "note", width="half")
    made = f"Forecast {counted(_horizon(result), 'year')} before"
    traces = [
        plots.band(past["year"], past["lower"], past["upper"], theme.BLUE),
        plots.line(past["year"], past["estimate"], made, theme.BLUE, "dot", hovertemplate="%{y:,.3~r}"),
        plots.line(past["year"], past["actual"], "What happened", *figures.STYLES["place"]),
    ]
    held = int(past["actual"].between(past["lower"], past["upper"]).sum())
    caption = f"Each used only the years before it. The band held {held} of these {len(past)} outcomes."
    figure = figures.over_years(traces, view.unit(result.statistics["term"]), past["year"])
    return blocks.Figure("past", title, figure, caption, width="half", height=280)


def _record(result: Result) -> blocks.Fold:
    record = result.tables["record"]
    made = [f"{first}–{last}" for first, last in record[["first_origin", "last_origin"]].to_numpy()]
    columns = {
        "horizon": blocks.Column("Years ahead"),
        "made": blocks.Column("Made in"),
        "median_miss": blocks.Column("Typical miss", words.rate, "The median size of an error."),
        "error": blocks.Column("Error", words.rate, "The root mean square, in logs."),
        "walk_error": blocks.Column("Trend's error", words.rate, "The same for a random walk with drift."),
        "ratio": blocks.Column("Ratio", formats.fixed(2), "Below 1, the forecast beat the trend."),
        "covered": blocks.Column("In the band", lambda share: formats.percent(share, 0), "It aims at 90%."),
    }
    marked = (record["horizon"] == _horizon(result)).tolist()
    table = blocks.Table(
        "record", "Past forecasts for the whole sample", record.assign(made=made), columns, marked=marked
    )
    verdict = f"It beat the trend at {int((record['ratio'] < 1).sum())} of {len(record)} horizons."
    return blocks.Fold("horizons", "The record at each horizon", [table], verdict)
