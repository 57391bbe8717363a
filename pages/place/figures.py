"""The pictures and tables of a profile's answer, which the page and the briefing share."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from components import blocks, formats, regions, theme
from components.charts import plots
from components.view import View
from engine import Result
from engine.data.membership import find_ids

from . import words

STYLES = {
    "place": (theme.ORANGE, "solid", 3.0),
    "state": (theme.PURPLE, "dash", 2.0),
    "nation": (theme.GREY, "solid", 2.0),
    "peers": (theme.GREEN, "dot", 2.0),
}
_HOVER = "%{y:,.5~r}"
_NEARBY = 250
_PEERS_LISTED = 8


def trend(view: View, result: Result, width: blocks.Width = "half") -> blocks.Figure:
    """Its path and forecast beside the benchmarks. A count's benchmarks are scaled to start where it does."""
    facts, series = result.statistics, result.tables["series"]
    traces = [plots.line(series["year"], series["value"], facts["name"], *STYLES["place"], hovertemplate=_HOVER)]
    for key, rows in _others(result):
        scale = series["value"].iloc[0] / rows["value"].iloc[0] if facts["is_count"] else 1
        name = rows["name"].iloc[0]
        traces.append(plots.line(rows["year"], rows["value"] * scale, name, *STYLES[key], hovertemplate=_HOVER))
    caption = "The others are scaled to start where it does." if facts["is_count"] else "Each area is taken as a whole."
    caption = caption if len(traces) > 1 else ""
    if (future := result.tables.get("forecast")) is not None:
        traces += fan(series, future)
        caption += f" The forecast has a 90% band; {record_clause(result, len(future))}"
    figure = over_years(traces, view.unit(facts["term"]), series["year"])
    return blocks.Figure("series", view.label(facts["term"]), figure, caption.strip(), width=width, height=380)


def shares(view: View, result: Result) -> list[blocks.Figure]:
    if (base := words.widest(result)) is None:
        return []
    table, column = result.tables["benchmarks"], f"share_of_{base}"
    keys = ["place"] if result.statistics["is_count"] else [key for key in STYLES if key != base]
    traces = [
        plots.line(rows["year"], rows[column], rows["name"].iloc[0], *STYLES[key], hovertemplate="%{y:.3~r}%")
        for key in keys
        if not (rows := table[table["area"] == key]).empty
    ]
    name = words.area(words.yardsticks(result).loc[base, "name"])
    figure = over_years(traces, "percent", table["year"].drop_duplicates())
    if not result.statistics["is_count"]:
        figure["layout"]["shapes"] = [plots.rule(100, "y", theme.GREY, "solid")]
    return [blocks.Figure("share", f"As a share of {name}", figure, width="half", height=260)]


def growth_map(view: View, result: Result, width: blocks.Width = "half") -> blocks.Map:
    facts = result.statistics
    growth = result.tables["regions"].set_index("region")["growth"]
    near = find_ids([facts["region"]], view.data, view.selection.regions)
    if facts["members"] > 1:  # so that a region can be drawn on across a border
        near += result.tables["neighbors"]["region"].tolist()
    if len(growth) > _NEARBY and (states := view.data.states)[near].notna().all():
        growth = growth[states[growth.index].isin(states[near])]
    title = f"Growth around {facts['name']}, {facts['from']}–{facts['to']}"
    return place_map(view, "around", title, growth, facts["region"], width)


def place_map(
    view: View, key: str, title: str, growth: pd.Series, region: str | None, width: blocks.Width
) -> blocks.Map:
    """A click opens a place. While a region of the user's is shown, clicks and the lasso change its members."""
    ids = find_ids([region], view.data, view.selection.regions) if region else []
    members = regions.members_path(view, "model.region")
    return blocks.Map(
        key,
        title,
        growth,
        legend="Percent a year",
        unit="percent",
        diverging=True,
        outline=ids,
        click=members or "model.region",
        click_many=members is not None,
        width=width,
    )


def key_figures(view: View, result: Result) -> list[blocks.Table]:
    if (table := result.tables.get("key_figures")) is None:
        return []
    table, rows = table[table["area"] != "peers"], []
    for _, figure in table.groupby("term", sort=False):
        label, unit, first, last = figure.iloc[0][["label", "unit", "from", "to"]]
        is_plain = unit in ("", "people", "jobs") or any(formats.signs(unit))
        label = label.removesuffix(f" in {unit}") if is_plain else f"{label}, {unit}"
        cells = {row["area"]: _level_and_growth(row) for _, row in figure.iterrows()}
        rows.append({"figure": label, "years": f"{first}–{last}", **cells})
    names = table.drop_duplicates("area").set_index("area")["name"]
    columns = {"figure": blocks.Column("Figure"), "years": blocks.Column("Years")}
    columns |= {key: blocks.Column(name, str) for key, name in names.items()}
    units = [unit for unit in table["unit"].unique() if unit.endswith("dollars")]
    prices = f" Money is in {'current ' * (units[0] == 'dollars')}{units[0]}." if len(units) == 1 else ""
    caption = f"The level in the last year, and in brackets growth a year.{prices}"
    return [blocks.Table("key", "Key figures", pd.DataFrame(rows), columns, caption)]


def _level_and_growth(row: pd.Series) -> str:
    level = formats.in_units(row["unit"], word=False)(row["last"])
    return level if pd.isna(row["growth"]) else f"{level} ({formats.percent(row['growth'] / 100, signed=True)})"


def peers(view: View, result: Result, width: blocks.Width = "half") -> list[blocks.Table]:
    facts, table = result.statistics, result.tables["peers"]
    if table.empty:
        return []
    is_own = bool(view.get("model.peers"))
    shown = table if is_own else table.head(_PEERS_LISTED)
    own = {"region": facts["region"], "growth": facts["growth"], "last": result.tables["series"]["value"].iloc[-1]}
    frame = pd.concat([pd.DataFrame([own]), shown], ignore_index=True)
    frame = frame.assign(name=view.names(frame["region"]))
    columns = {
        "name": blocks.Column(view.noun.capitalize()),
        "last": blocks.Column(str(facts["to"]), formats.in_units(view.unit(facts["term"]), word=False)),
        "growth": blocks.Column("Growth a year", words.rate),
    }
    alike = words.subject(view) + " and population" * ("start_population" in facts)
    closest = f"The closest {len(shown)} of its {len(table)} peers" if len(shown) < len(table) else "The closest"
    caption = f"{view.label(facts['term'])}." if is_own else f"{closest}, by {alike} in {facts['from']}."
    marked = (frame.index == 0).tolist()
    return [
        blocks.Table("peers", "Its peers", frame, columns, caption, width=width, marked=marked, click="model.region")
    ]


def fan(series: pd.DataFrame, future: pd.DataFrame) -> list[plots.Trace]:
    """A forecast and its band, from the last known year."""
    last = series.iloc[-1]
    years = [last["year"], *future["year"]]
    lower, middle, upper = ([last["value"], *future[column]] for column in ("lower", "estimate", "upper"))
    line = plots.line(years, middle, "Forecast", theme.ORANGE, "dot", 2.5, hovertemplate="%{y:,.3~r}")
    return [plots.band(years, lower, upper, theme.ORANGE), line]


def over_years(traces: Sequence[plots.Trace], unit: str, years: pd.Series) -> dict[str, Any]:
    is_sparse = len(years) <= 10 and years.diff().max() > 1
    ticks = {"tickformat": "d"} | ({"tickvals": years.tolist()} if is_sparse else {})
    before, after = formats.signs(unit)
    axis = {"tickprefix": before, "ticksuffix": after}
    title = "" if before or after else unit[:1].upper() + unit[1:]
    return plots.figure(traces, y=title, xaxis=ticks, yaxis=axis, hovermode="x unified", showlegend=True)


def record_clause(result: Result, horizon: int) -> str:
    """How the method's bands have done at this horizon."""
    record = result.tables["record"].set_index("horizon")
    if horizon not in record.index or pd.isna(record.loc[horizon, "covered"]):
        return "the data is too short to check it on past years."
    row = record.loc[horizon]
    return f"such bands held {formats.percent(row['covered'], 0)} of past outcomes."


def _others(result: Result) -> list[tuple[str, pd.DataFrame]]:
    if (table := result.tables.get("benchmarks")) is None:
        return []
    return [(str(key), rows) for key, rows in table.groupby("area", sort=False) if key != "place"]
