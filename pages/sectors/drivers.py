"""What `/sectors` says about the drivers of earnings: shift-share and structure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from components import blocks, formats, theme
from components.charts import plots
from components.fields import Choice
from components.view import View
from engine import Result
from engine.data.membership import find_ids
from engine.sectors.accounts import REMAINDER

from .clusters import cluster_blocks
from .controls import groups_of
from .employment import job_blocks, share_blocks
from .withheld import option, sector_words, withheld_fold

REGION = "model.region"
EFFECTS = {"earnings_effect": "Pay within sectors", "share_effect": "Mix of jobs", "total": "Both together"}

_POINTS = formats.fixed(1)
_MOST_BANDS = 11


@dataclass(frozen=True)
class Place:
    """The region, state, cluster or whole sample on show, with its rows of each table."""

    name: str
    decomposition: pd.DataFrame
    decades: pd.DataFrame
    structure: pd.DataFrame
    members: list[str]


def present(view: View, result: Result, invitation: Sequence[blocks.Block]) -> list[blocks.Block]:
    names, groups = sector_words(view, result.tables["decomposition"]["sector"]), groups_of(view)
    place, period = _place(view, result, groups), f"{result.statistics['from']} to {result.statistics['to']}"
    rows = place.decomposition.dropna(subset="total").query("sector != @REMAINDER or abs(total) >= 0.005")
    rows = rows.assign(name=rows["sector"].map(names)).sort_values("total", ascending=False)
    caption = "Percent of the first year's earnings per job."
    in_figures = [_table(place.name, rows, period), *_decades(place)]
    structure = [
        *(_shares(place.structure, names, measure) for measure in ("job", "earnings")),
        _change_map(view, result, names, period),
        *share_blocks(view, result, names),
    ]
    withheld = (
        "BEA withholds a figure that would reveal a single employer. Shift-share and structure use published "
        f"figures only, and show the rest as “{names[REMAINDER]}”."
    )
    return [
        blocks.Findings(_findings(place.name, rows, period, view.get("model.prices") != "current")),
        _effect_map(view, result, names, period),
        blocks.Figure(
            "waterfall", f"{place.name}: each sector's part", _waterfall(rows), caption, width="half", height=490
        ),
        *job_blocks(view, result, names, place.name, place.members, period),
        blocks.Fold("figures", "Shift-share in figures", in_figures, "Pay and mix, by sector and by decade."),
        blocks.Fold(
            "structure", "Structure", structure, f"Each sector's share of jobs and of earnings in {place.name}."
        ),
        *cluster_blocks(view, result),
        *withheld_fold(view, result, withheld, REGION),
        *invitation,
    ]


def _place(view: View, result: Result, groups: Mapping[str, str]) -> Place:
    tables, key = result.tables, "all:all"
    if (structure := tables.get("region_structure")) is not None:
        region = structure["region"].iloc[0]
        if region not in view.selection.regions:
            own = (tables[name].loc[lambda table: table["region"] == region] for name in ("decomposition", "decades"))
            return Place(view.name(region), next(own), next(own), structure, [region])
        alone = {"data.ids": [region], "data.states": None, "data.filter": None, "model.clusters": None, REGION: None}
        tables, groups = view.variant(alone).tables, {key: region}
    else:
        held = set(tables["group_decomposition"]["level"] + ":" + tables["group_decomposition"]["group"])
        key = option(view, "view.group", {key: name for key, name in groups.items() if key in held}, key)
    parts = [tables[name] for name in ("group_decomposition", "group_decades", "structure")]
    decomposition, decades, shares = (table[table["level"] + ":" + table["group"] == key] for table in parts)
    level, _, group = key.partition(":")
    members = tables["totals"]["region"]
    if level != "all":
        members = members[
            (tables["totals"]["cluster"] if level == "cluster" else members.map(view.data.states)) == group
        ]
    return Place(groups[key], decomposition, decades, shares, members.tolist())


def _findings(name: str, rows: pd.DataFrame, period: str, is_real: bool) -> list[str]:
    pay, mix, total = rows[list(EFFECTS)].sum()
    name = "the whole sample" if name == "The whole sample" else name
    sentences = [
        f"{'After' if is_real else 'Before'} inflation, earnings per job {'rose' if total >= 0 else 'fell'} "
        f"{abs(total):.1f}% in {name} from {period}: pay within "
        f"sectors {_added(pay)} points, and the changing mix of jobs {_added(mix)}."
    ]
    if len(named := rows[rows["sector"] != REMAINDER]) > 1:
        best, worst = named.iloc[0], named.iloc[-1]
        sentences.append(
            f"{best['name']} {_added(best['total'])}, and {worst['name'].lower()} {_added(worst['total'])}."
        )
    if abs(rest := total - named["total"].sum()) >= 0.5:
        sentences.append(f"Sectors withheld or left out {_added(rest)}.")
    return sentences


def _added(points: float) -> str:
    return f"{'added' if points >= 0 else 'took away'} {abs(points):.1f}"


def _waterfall(rows: pd.DataFrame) -> dict[str, Any]:
    values = [*rows["total"], rows["total"].sum()]
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [*(plots.wrapped(name, 40) for name in rows["name"]), "All sectors"],
        "x": plots.numbers(values),
        "measure": ["relative"] * len(rows) + ["total"],
        "text": [formats.percent(value / 100, signed=True) for value in values],
        "textposition": "outside",
        "cliponaxis": False,
        "increasing": {"marker": {"color": theme.BLUE}},
        "decreasing": {"marker": {"color": theme.ORANGE}},
        "totals": {"marker": {"color": theme.GREY}},
        "connector": {"line": {"color": theme.GREY, "width": 1}},
        "hovertemplate": "%{y}: %{text}<extra></extra>",
    }
    running = [0, *rows["total"].cumsum()]
    room = 0.22 * (max(running) - min(running)) or 1
    low = min(running) - room * (min(running) < room and min(values) < 0)
    xaxis = {"ticksuffix": "%", "zeroline": True, "showgrid": True, "range": [low, max(running) + room]}
    return plots.figure([trace], xaxis=xaxis, yaxis={"autorange": "reversed", "showgrid": False, "dtick": 1})


def _effect_columns(first: str, label: str) -> dict[str, str | blocks.Column]:
    return {first: label} | {column: blocks.Column(words, _POINTS) for column, words in EFFECTS.items()}


def _table(name: str, rows: pd.DataFrame, period: str) -> blocks.Table:
    frame = pd.concat([rows, pd.DataFrame([{"name": "All sectors", **rows[list(EFFECTS)].sum()}])], ignore_index=True)
    caption = "Percent of the first year's earnings per job. Pay is the earnings effect, and mix the share effect."
    marked = [False] * len(rows) + [True]
    title = f"Shift-share for {name}, {period}"
    return blocks.Table("shift-share", title, frame, _effect_columns("name", "Sector"), caption, marked=marked)


def _decades(place: Place) -> list[blocks.Block]:
    frame = place.decades.groupby(["from", "to"])[list(EFFECTS)].sum(min_count=1).reset_index()
    frame["span"] = frame["from"].astype(str) + "–" + frame["to"].astype(str)
    bars = [
        {"type": "bar", "x": frame["span"].tolist(), "y": plots.numbers(frame[column]), "name": EFFECTS[column]}
        | {"marker": {"color": colour}, "hovertemplate": "%{y:.1f}%"}
        for column, colour in (("earnings_effect", theme.BLUE), ("share_effect", theme.GOLD))
    ]
    figure = plots.figure(bars, xaxis={"type": "category"}, yaxis={"ticksuffix": "%"}, hovermode="x unified")
    caption = "Each is in percent of its own first year, so they compound and do not add."
    return [
        blocks.Figure("decades", "By decade", figure, width="half", height=220),
        blocks.Table(
            "decade-table", "By decade, in figures", frame, _effect_columns("span", "Years"), caption, width="half"
        ),
    ]


def _effect_map(view: View, result: Result, names: Mapping[str, str], period: str) -> blocks.Map:
    sectors = {"all": "All sectors", **names}
    effect, sector = option(view, "view.effect", EFFECTS, "total"), option(view, "view.sector", sectors, "all")
    table = result.tables["totals"] if sector == "all" else result.tables["decomposition"].query("sector == @sector")
    return blocks.Map(
        "effects",
        f"Growth of earnings per job, {period}",
        table.set_index("region")[effect],
        f"Click a {view.noun} to see its own sectors." + " Grey is withheld." * bool(table[effect].isna().any()),
        legend="Percent of the first year's earnings per job",
        unit="percent",
        diverging=True,
        outline=_chosen(view, result),
        click=REGION,
        controls=[
            Choice("view.effect", "Due to", "Which part of the growth to map.", EFFECTS, default="total"),
            Choice("view.sector", "In", "Whose part of the growth to map.", sectors, default="all"),
        ],
        width="half",
    )


def _chosen(view: View, result: Result) -> list[str]:
    if "region_structure" not in result.tables:
        return []
    return find_ids([result.tables["region_structure"]["region"].iloc[0]], view.data, view.selection.regions)


def _shares(structure: pd.DataFrame, names: Mapping[str, str], measure: str) -> blocks.Figure:
    shares = structure.pivot(index="year", columns="sector", values=f"{measure}_share").fillna(0)
    # Both charts rank sectors by jobs, so that a sector has one colour.
    size = structure[structure["sector"] != REMAINDER].groupby("sector")["job_share"].sum().sort_values(ascending=False)
    kept = size.index[: _MOST_BANDS if len(size) <= _MOST_BANDS else _MOST_BANDS - 1]
    bands = {names[sector]: shares[sector] for sector in kept}
    if len(kept) < len(size):
        bands["Smaller sectors"] = shares[size.index.difference(kept)].sum(axis=1)
    colours = dict(zip(bands, theme.CATEGORIES, strict=False)) | {names[REMAINDER]: theme.MISSING}
    if shares[REMAINDER].abs().max() > 0.05:
        bands[names[REMAINDER]] = shares[REMAINDER]
    traces = [
        plots.line(shares.index, values, name, colours[name], width=0, stackgroup="all", fillcolor=colours[name])
        | {"hovertemplate": "%{y:.1f}%"}
        for name, values in bands.items()
    ]
    legend = {"y": -0.1, "yanchor": "top", "font": {"size": 11}, "traceorder": "normal"}
    figure = plots.figure(
        traces, xaxis={"tickformat": "d"}, yaxis={"ticksuffix": "%"}, hovermode="x unified", legend=legend
    )
    title = "Shares of jobs" if measure == "job" else "Shares of earnings"
    return blocks.Figure(f"{measure}-shares", title, figure, width="half", height=420)


def _change_map(view: View, result: Result, names: Mapping[str, str], period: str) -> blocks.Map:
    sectors = {sector: name for sector, name in names.items() if sector != REMAINDER}
    measures = {"job_share_change": "Jobs", "earnings_share_change": "Earnings"}
    first = "manufacturing" if "manufacturing" in sectors else next(iter(sectors))
    sector = option(view, "view.changed", sectors, first)
    measure = option(view, "view.measure", measures, "job_share_change")
    values = result.tables["share_change"].query("sector == @sector").set_index("region")[measure]
    return blocks.Map(
        "share-change",
        f"{sectors[sector]}: change in its share of {measures[measure].lower()}, {period}",
        values,
        "Grey is withheld in one of the two years." * bool(values.isna().any()),
        unit="percentage points",
        diverging=True,
        outline=_chosen(view, result),
        click=REGION,
        controls=[
            Choice("view.changed", "Sector", "The sector whose share to map.", sectors, default=first),
            Choice("view.measure", "Share of", "What it is a share of.", measures, True, default="job_share_change"),
        ],
    )
