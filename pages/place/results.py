"""A region's profile: its growth, its rank, its cluster, and what its start predicted."""

from typing import Any

import pandas as pd

from components import blocks, formats, theme
from components.charts import plots
from components.view import View
from engine import Result
from engine.terms import in_sentence

from ..atlas.results import series_figure
from .stories import reach_story, sector_story

_CLUSTERS = {
    "High-high": ("Fast among fast", "It sits in a cluster of fast growth"),
    "Low-low": ("Slow among slow", "It sits in a cluster of slow growth"),
    "High-low": ("Fast among slow", "It stands out from slow-growing neighbours"),
    "Low-high": ("Slow among fast", "It lags its fast-growing neighbours"),
    "Not significant": ("No cluster", "It is in no cluster of fast or slow growth"),
    "No neighbours": ("No neighbours", "It has no neighbour to cluster with"),
}
_NEARBY = 250


def rate(value: float) -> str:
    return formats.percent(value / 100, 2)


def present(view: View, result: Result) -> list[blocks.Block]:
    facts, series = result.statistics, result.tables["series"]
    region, label = facts["region"], view.label(facts["term"])
    name, regions = view.name(region), result.tables["regions"].set_index("region")
    period = f"{facts['from']}–{facts['to']}"
    peers = result.tables["peers"].assign(name=view.names(result.tables["peers"]["region"]))
    growth = blocks.Column("Growth a year", rate)
    return [
        blocks.Findings(_findings(view, result)),
        blocks.Stats(_stats(view, result)),
        blocks.Map(
            "around",
            f"Growth around {name}, {period}",
            regions["growth"][_nearby(view, regions.index, region)],
            legend="Percent a year",
            unit="percent",
            diverging=True,
            outline=[region],
            click="model.region",
            width="half",
        ),
        blocks.Figure(
            "series", label, series_figure(view, series, region, view.unit(facts["term"])), width="half", height=430
        ),
        blocks.Figure(
            "against",
            f"Growth against others, {period}",
            _comparison(view, result),
            "Each group's median.",
            width="half",
            height=270,
        ),
        blocks.Figure(
            "rank",
            "Its rank through time",
            _rank(view, series),
            f"By {in_sentence(label)}; 1 is the highest.",
            width="half",
            height=270,
        ),
        blocks.Figure(
            "expected",
            "Did it grow as its start predicted?",
            _expected(view, regions, region),
            f"Above the line is faster than predicted. The start explains {formats.percent(facts['r_squared'], 0)} "
            f"of the differences in growth. Click a dot to open that {view.noun}.",
            width="half",
            height=330,
            click="model.region",
        ),
        blocks.Table(
            "peers",
            f"The {view.nouns} most like it in {facts['from']}",
            peers.head(10),
            {"name": view.noun.capitalize(), "growth": growth},
            "The closest in starting level" + " and population" * ("start_population" in facts) + ".",
            width="half",
            click="model.region",
        ),
        *sector_story(view, result),
        *reach_story(view, result),
    ]


def _nearby(view: View, ids: pd.Index, region: str) -> pd.Index:
    """The region's state, where the whole sample would be too small to read."""
    states = view.data.states.reindex(ids)
    if len(ids) <= _NEARBY or pd.isna(states[region]):
        return ids
    return ids[states == states[region]]


def _findings(view: View, result: Result) -> list[str]:
    facts, groups = result.statistics, result.tables["comparison"].set_index("group")["growth"]
    label, growth = view.label(facts["term"]), facts["growth"]
    others = [
        f"{rate(groups[group])} in {words}"
        for group, words in (("neighbors", "its median neighbour"), ("similar", f"similar {view.nouns}"))
        if group in groups
    ]
    verdict = "within the range that its start predicts"
    if not facts["lower"] <= growth <= facts["upper"]:
        verdict = f"{'faster' if growth > facts['upper'] else 'slower'} than its start predicts"
    cluster = [f"{_CLUSTERS[facts['cluster']][1]}."] if facts.get("cluster") in _CLUSTERS else []
    return [
        f"In {view.name(facts['region'])}, {in_sentence(label)} {'grew' if growth >= 0 else 'shrank'} by "
        f"{rate(abs(growth))} a year from {facts['from']} to {facts['to']}, against growth of {' and '.join(others)}.",
        f"That is {verdict} ({rate(facts['lower'])} to {rate(facts['upper'])}).",
        *cluster,
    ]


def _stats(view: View, result: Result) -> list[blocks.Stat]:
    facts, series = result.statistics, result.tables["series"]
    start, end = series.iloc[0], series.iloc[-1]
    show = formats.in_units(view.unit(facts["term"]), word=False)
    gap = formats.fixed(2)(facts["growth"] - facts["predicted"])
    stats = [
        blocks.Stat(
            f"Level in {facts['to']}",
            show(end["value"]),
            "The variable in the last year.",
            f"{show(start['value'])} in {facts['from']}",
        ),
        blocks.Stat(
            "Growth a year",
            rate(facts["growth"]),
            "The average yearly change in the logarithm.",
            f"{formats.ordinal(int(facts['rank']))} of {facts['regions']:,}",
        ),
        blocks.Stat(
            "Against the prediction",
            f"{'' if gap[0] == '−' else '+'}{gap} points",
            "Its growth less what its starting level and size predict.",
            f"Predicted {rate(facts['predicted'])}",
        ),
    ]
    if facts.get("cluster") in _CLUSTERS:
        help_ = "Whether its neighbours' growth is more alike, or unlike, than chance would give (local Moran)."
        p_value = formats.p_clause(facts["cluster_p_value"]) if pd.notna(facts["cluster_p_value"]) else ""
        stats.append(blocks.Stat("Cluster", _CLUSTERS[facts["cluster"]][0], help_, p_value))
    return stats


def _comparison(view: View, result: Result) -> dict[str, Any]:
    table, region = result.tables["comparison"], result.statistics["region"]
    words = {
        "region": view.name(region),
        "neighbors": "Its neighbours",
        "similar": f"Similar {view.nouns}",
        "state": str(view.data.states[region]),
        "sample": f"All {view.nouns}",
    }
    colours = {"region": theme.ORANGE, "neighbors": theme.BLUE, "similar": theme.GREEN, "state": theme.PURPLE}
    labels = [
        words[group] + (f" ({count:,})" if count > 1 else "") for group, count in table[["group", "regions"]].to_numpy()
    ]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [plots.wrapped(text) for text in labels],
        "x": plots.numbers(table["growth"]),
        "text": [rate(value) for value in table["growth"]],
        "textposition": "auto",
        "hoverinfo": "skip",
        "marker": {"color": [colours.get(group, theme.GREY) for group in table["group"]]},
    }
    rows = {"autorange": "reversed", "showgrid": False, "ticksuffix": " "}
    return plots.figure([bars], "Percent a year", xaxis={"zeroline": True}, yaxis=rows, bargap=0.35)


def _rank(view: View, series: pd.DataFrame) -> dict[str, Any]:
    hover = {"customdata": series["of"].tolist(), "hovertemplate": "%{x}: %{y:,} of %{customdata:,}<extra></extra>"}
    path = plots.line(series["year"], series["rank"], "", theme.ORANGE, mode="lines+markers", **hover)
    reach = max(4, 1.15 * series["rank"].max())
    ranks = {"range": [reach, 1 - reach / 30], "tickformat": ",d", "zeroline": False} | (
        {"dtick": 1} if reach < 8 else {}
    )
    return plots.figure(
        [path], y=f"Rank among {series['of'].max():,} {view.nouns}", xaxis={"tickformat": "d"}, yaxis=ranks
    )


def _expected(view: View, regions: pd.DataFrame, region: str) -> dict[str, Any]:
    ends = [regions["predicted"].min(), regions["predicted"].max()]
    everyone = plots.points(
        regions["predicted"],
        regions["growth"],
        view.names(regions.index),
        theme.GREY,
        customdata=regions.index.tolist(),
    )
    row = regions.loc[[region]]
    chosen = plots.points(
        row["predicted"],
        row["growth"],
        [view.name(region)],
        name=view.name(region),
        marker={"color": theme.ORANGE, "size": 13, "line": {"color": "#ffffff", "width": 1.5}},
    )
    diagonal = plots.line(ends, ends, "As predicted", theme.INK, "dash", 1.5, hoverinfo="skip")
    return plots.figure(
        [everyone, diagonal, chosen], "Predicted growth, percent a year", "Actual growth, percent a year"
    )
