"""A place among the others: against their medians, its rank through time, and what its start predicted."""

from typing import Any

import pandas as pd

from components import blocks, formats, theme
from components.charts import plots
from components.view import View
from engine import Result

from . import words

_CLUSTERS = {
    "High-high": "It sits in a cluster of fast growth.",
    "Low-low": "It sits in a cluster of slow growth.",
    "High-low": "It stands out from slow-growing neighbours.",
    "Low-high": "It lags its fast-growing neighbours.",
}


def fold(view: View, result: Result) -> blocks.Fold:
    facts, series = result.statistics, result.tables["series"]
    title = f"Growth against others, {facts['from']}–{facts['to']}"
    shown: list[blocks.Block] = [
        blocks.Figure("against", title, _comparison(view, result), "Each group's median.", width="half", height=270),
        blocks.Figure(
            "rank",
            "Its rank through time",
            _rank(view, series),
            f"By {words.subject(view)}; 1 is the highest.",
            width="half",
            height=270,
        ),
    ]
    if "predicted" in facts:
        caption = (
            f"Above the line is faster than predicted. The start explains {formats.percent(facts['r_squared'], 0)} "
            f"of the differences in growth. Click a dot to open that {view.noun}."
        )
        title = "Did it grow as its start predicted?"
        shown.append(blocks.Figure("expected", title, _expected(view, result), caption, click="model.region"))
    verdict = f"{words.against_prediction(result)} {_CLUSTERS.get(facts.get('cluster', ''), '')}".strip()
    return blocks.Fold("standing", f"Among other {view.nouns}", shown, verdict)


def _comparison(view: View, result: Result) -> dict[str, Any]:
    table = result.tables["comparison"]
    names = {
        "region": result.statistics["name"],
        "neighbors": "Its neighbours",
        "similar": "Its peers",
        "state": f"Its state's {view.nouns}",
        "sample": f"All {view.nouns}",
    }
    colours = {"region": theme.ORANGE, "neighbors": theme.BLUE, "similar": theme.GREEN, "state": theme.PURPLE}
    labels = [
        names[group] + (f" ({count:,})" if count > 1 else "") for group, count in table[["group", "regions"]].to_numpy()
    ]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [plots.wrapped(text) for text in labels],
        "x": plots.numbers(table["growth"]),
        "text": [formats.percent(value / 100, 2) for value in table["growth"]],
        "textposition": "auto",
        "hoverinfo": "skip",
        "marker": {"color": [colours.get(group, theme.GREY) for group in table["group"]]},
    }
    rows = {"autorange": "reversed", "showgrid": False, "ticksuffix": " "}
    return plots.figure([bars], "Percent a year", xaxis={"zeroline": True}, yaxis=rows, bargap=0.35)


def _rank(view: View, series: pd.DataFrame) -> dict[str, Any]:
    hover = {"customdata": series["of"].tolist(), "hovertemplate": "%{x}: %{y:,} of %{customdata:,}<extra></extra>"}
    path = plots.line(series["year"], series["rank"], "", theme.ORANGE, mode="lines+markers", **hover)
    worst = max(4, 1.15 * series["rank"].max())
    step = next(size * 10**power for power in range(7) for size in (1, 2, 5) if worst / (size * 10**power) <= 6)
    ticks = sorted({1, *range(step, int(worst) + 1, step)})
    ranks = {"range": [worst, 1 - worst / 30], "tickformat": ",d", "zeroline": False, "tickvals": ticks}
    return plots.figure(
        [path], y=f"Rank among {series['of'].max():,} {view.nouns}", xaxis={"tickformat": "d"}, yaxis=ranks
    )


def _expected(view: View, result: Result) -> dict[str, Any]:
    facts = result.statistics
    regions = result.tables["regions"].set_index("region")[["predicted", "growth"]]
    ends = [regions["predicted"].min(), regions["predicted"].max()]
    everyone = plots.points(
        regions["predicted"],
        regions["growth"],
        view.names(regions.index),
        theme.GREY,
        customdata=regions.index.tolist(),
    )
    chosen = plots.points(
        [facts["predicted"]],
        [facts["growth"]],
        [facts["name"]],
        name=facts["name"],
        marker={"color": theme.ORANGE, "size": 13, "line": {"color": "#ffffff", "width": 1.5}},
    )
    diagonal = plots.line(ends, ends, "As predicted", theme.INK, "dash", 1.5, hoverinfo="skip")
    return plots.figure(
        [everyone, diagonal, chosen], "Predicted growth, percent a year", "Actual growth, percent a year"
    )
