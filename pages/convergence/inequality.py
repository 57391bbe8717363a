"""What the page says about inequality between places."""

from dataclasses import replace

import pandas as pd

from components import formats, theme
from components.blocks import Block, Column, Figure, Findings, Fold, Map, Stat, Stats, Table, Width
from components.charts import plots
from components.view import View
from engine import Result
from engine.terms import in_sentence

from . import words

_THREE = formats.fixed(3)
_INDICES = {
    "gini": ("Gini", "0 if all places are alike, and 1 if one has everything."),
    "theil": ("Theil’s T", "0 if all places are alike. It responds most to the top, and can be split between groups."),
    "cv": ("Coefficient of variation", "The standard deviation over the mean."),
}
_SLIGHT = 0.02


def present(view: View, result: Result) -> list[Block]:
    has_path = len(result.tables["by_year"]) > 1
    split = [_split(view, result)] if "groups" in result.tables else []
    plotted = [*([_path(view, result)] if has_path else []), *split]
    tables = [_years(view, result), *([_groups(view, result)] if split else [])]
    return [
        Findings([_change(view, result), *_detail(view, result), _caveat(view)]),
        _headlines(result),
        _map(view, result),
        _lorenz(view, result),
        *(figure if len(plotted) == 2 else replace(figure, width="full") for figure in plotted),
        Fold("tables", "The figures", tables, "Each index in each year" + (", and each group." if split else ".")),
    ]


def _counting(view: View) -> str:
    if weight := view.get("model.weight"):
        return f"weighted by {in_sentence(view.label(weight))}"
    return f"with each {view.noun} counting once"


def _change(view: View, result: Result) -> str:
    found, path = result.statistics, result.tables["by_year"].set_index("year")["gini"]
    opening = f"Across {view.sample_name}, {_counting(view)}, the Gini of {words.subject(view)}"
    if len(path) == 1:
        return f"{opening} is {_THREE(found['gini'])}{f' in {path.index[0]}' if 'to' in found else ''}."
    first, last = path.iloc[[0, -1]]
    verb = "barely moved," if abs(last - first) <= _SLIGHT * first else "rose" if last > first else "fell"
    turn = ""
    for year, word in ((path.idxmax(), "highest"), (path.idxmin(), "lowest")):
        if min(abs(path[year] - first), abs(path[year] - last)) > 0.05 * path[year]:
            turn = f"; it was {word} in {year}, at {_THREE(path[year])}"
    return f"{opening} {verb} from {_THREE(first)} in {found['from']} to {_THREE(last)} in {found['to']}{turn}."


def _detail(view: View, result: Result) -> list[str]:
    found = result.statistics
    if "groups" not in result.tables or found["theil"] <= 0:
        return []
    share, count = formats.percent(found["theil_between"] / found["theil"], 0), len(result.tables["groups"])
    by = in_sentence(view.label(view.get("model.groups")))
    when = f"In {found['to']}, g" if "to" in found else "G"
    return [
        f"{when}aps between the {count:,} groups by {by} made up {share} of Theil’s index; the rest lay within them."
    ]


def _caveat(view: View) -> str:
    return f"This is inequality between {view.nouns}: it leaves out all that lies between the people inside each."


def _headlines(result: Result) -> Stats:
    found, has_path = result.statistics, len(result.tables["by_year"]) > 1
    return Stats(
        [
            Stat(label, f"{_THREE(found[f'{name}_first'])} → {_THREE(found[name])}", help_, words.span(result))
            if has_path
            else Stat(label, _THREE(found[name]), help_)
            for name, (label, help_) in _INDICES.items()
        ]
    )


def _map(view: View, result: Result) -> Map:
    year = result.statistics.get("to")
    gaps = 100 * (result.tables["regions"].set_index("region")["relative"] - 1)
    step = next((size for size in (1, 2, 5, 10, 15) if gaps.abs().quantile(0.8) <= 3.5 * size), 25)
    title = f"Above and below the average: {words.subject(view)}" + (f", {year}" if year else "")
    caption = f"The average is {formats.in_units(view.unit(words.level(view)))(result.statistics['mean'])}, "
    return Map(
        "gaps",
        title,
        gaps,
        f"{caption}{_counting(view)}.",
        legend="Gap from the average",
        unit="percent",
        diverging=True,
        breaks=[step * place for place in range(-3, 4)],
        year=year,
        width="wide",
    )


def _lorenz(view: View, result: Result) -> Figure:
    traces = [plots.line([0, 100], [0, 100], "All alike", theme.GREY, "dash", 1, hoverinfo="skip")]
    curves = list(result.tables["lorenz"].groupby("year", dropna=False))
    for (year, curve), colour in zip(curves, (theme.ORANGE, theme.BLUE)[-len(curves) :], strict=True):
        hover = "The poorest %{x:.0f}% hold %{y:.1f}%<extra>%{fullData.name}</extra>"
        name = "As it is" if pd.isna(year) else str(year)
        traces.append(plots.line(100 * curve["poorest"], 100 * curve["hold"], name, colour, hovertemplate=hover))
    axis = {"ticksuffix": "%", "range": [0, 100]}
    who = in_sentence(view.label(weight)) if (weight := view.get("model.weight")) else view.nouns
    figure = plots.figure(traces, f"Share of {who}, poorest first", "Share of the total", xaxis=axis, yaxis=axis)
    caption = "The Gini is twice the area between a curve and the diagonal."
    width: Width = "third" if view.data.geography else "full"
    return Figure("lorenz", "Lorenz curve", figure, caption, width=width, height=380)


def _year_axis(table: pd.DataFrame) -> dict[str, object]:
    return {"tickformat": "d", **({"tickvals": table["year"].tolist()} if len(table) <= 8 else {})}


def _path(view: View, result: Result) -> Figure:
    table = result.tables["by_year"]
    lines = {"gini": _counting(view).removeprefix("with ").capitalize(), "gini_places": f"Each {view.noun} once"}
    style = {"mode": "lines+markers" if len(table) < 20 else "lines", "hovertemplate": "%{x}: %{y:.3f}<extra></extra>"}
    traces = [
        plots.line(table["year"], table[name], label, colour) | style
        for (name, label), colour in zip(lines.items(), (theme.BLUE, theme.ORANGE), strict=True)
        if name in table
    ]
    figure = plots.figure(traces, "", "Gini", xaxis=_year_axis(table), yaxis={"rangemode": "tozero"})
    caption = f"A falling line means that {view.nouns} are becoming more alike."
    return Figure("path", "Inequality through time", figure, caption, width="half", height=280)


def _split(view: View, result: Result) -> Figure:
    table = result.tables["by_year"]
    years = table["year"].fillna("All").tolist()
    traces = [
        {"type": "bar", "x": years, "y": plots.numbers(table[name]), "name": label, "marker": {"color": colour}}
        | {"hovertemplate": "%{x}: %{y:.4f}<extra>%{fullData.name}</extra>"}
        for name, label, colour in (
            ("theil_within", "Within groups", theme.SKY),
            ("theil_between", "Between groups", theme.PURPLE),
        )
    ]
    axis = _year_axis(table) if len(table) > 1 else {"type": "category"}
    figure = plots.figure(traces, "", "Theil’s T", barmode="stack", xaxis=axis)
    title = f"Between and within, by {in_sentence(view.label(view.get('model.groups')))}"
    return Figure("split", title, figure, "The two parts add up to the whole index.", width="half", height=280)


def _years(view: View, result: Result) -> Table:
    table, four = result.tables["by_year"], formats.fixed(4)
    columns: dict[str, str | Column] = {
        "year": "Year",
        "n": view.nouns.capitalize(),
        "gini": Column("Gini", _THREE),
        "theil": Column("Theil’s T", four),
        "theil_between": Column("Between groups", four),
        "theil_within": Column("Within groups", four),
        "cv": Column("Coefficient of variation", _THREE),
    }
    return Table("years", "Year by year", table, {name: head for name, head in columns.items() if name in table})


def _groups(view: View, result: Result) -> Table:
    columns: dict[str, str | Column] = {
        "group": view.label(view.get("model.groups")),
        "n": view.nouns.capitalize(),
        "mean": Column("Average", formats.in_units(view.unit(words.level(view)))),
        "relative": Column("Share of the overall average", lambda value: formats.percent(value, 0)),
        "gini": Column("Gini inside", _THREE),
    }
    title = "Each group" + (f", {result.statistics['to']}" if "to" in result.statistics else "")
    return Table("groups", title, result.tables["groups"].sort_values("mean", ascending=False), columns)
