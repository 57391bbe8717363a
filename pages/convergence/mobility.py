"""What the page says about mobility between classes."""

import numpy as np
import pandas as pd

from components import formats, theme
from components.blocks import Block, Column, Figure, Findings, Fold, Map, Stat, Stats, Table, Width
from components.charts import plots
from components.view import View
from engine import Result

from . import words

_LEVEL = 0.05
_FEWEST_STEPS = 10
_MOVES = {
    "Up two or more": theme.POSITIVE[3],
    "Up one": theme.POSITIVE[1],
    "Same class": theme.NEUTRAL,
    "Down one": theme.NEGATIVE[1],
    "Down two or more": theme.NEGATIVE[3],
}


def present(view: View, result: Result) -> list[Block]:
    is_spatial = "spatial_transition" in result.tables
    verdict = "Where the classes lie, and how long a move takes."
    return [
        Findings([_overall(view, result), *_neighbours(view, result)]),
        _headlines(view, result),
        _map(view, result),
        _matrix(view, result),
        *([_rising(view, result)] if is_spatial else []),
        _shares(view, result, "half" if is_spatial else "full"),
        Fold("tables", "Classes and passage times", [_classes(result), *_passages(result)], verdict),
        *([_tests(view, result)] if is_spatial else []),
    ]


def _whole(share: float) -> str:
    return formats.percent(share, 0 if share >= 0.095 else 1)


def _step(result: Result) -> str:
    return "a year" if (step := result.statistics["step"]) == 1 else f"{step} years"


def _names(result: Result) -> list[str]:
    k = len(result.tables["classes"])
    return ["Lowest", *(formats.ordinal(place) for place in range(2, k)), "Highest"]


def _square(table: pd.DataFrame, column: str) -> np.ndarray:
    return table.pivot(index="from", columns="to", values=column).to_numpy()


def _overall(view: View, result: Result) -> str:
    P = _square(result.tables["transition"], "probability")
    return (
        f"Across {view.sample_name} in {words.span(result)}, a {view.noun} in the lowest of "
        f"{len(P)} classes of {words.subject(view)} had a {_whole(1 - P[0, 0])} chance of being in a higher class "
        f"{_step(result)} later."
    )


def _neighbours(view: View, result: Result) -> list[str]:
    found = result.statistics
    if "rise_gap" not in found:
        return [f"A move may be no more than a passing swing in a {view.noun} near a class’s limit."]
    raw = (
        f"It was {_whole(found['rise_among_richer'])} among better-off neighbours and "
        f"{_whole(found['rise_among_poor'])} among poor ones"
    )
    gap, lower, upper = (formats.fixed(1)(100 * found[f"rise_gap{end}"]) for end in ("", "_lower", "_upper"))
    level = f"between {view.nouns} that started level"
    if found["rise_gap_p_value"] > _LEVEL:
        return [f"{raw}, but {level} there is no clear gap: {gap} points (95% interval {lower} to {upper})."]
    return [
        f"{raw}; {level}, the gap is {gap} points (95% interval {lower} to {upper}).",
        "Neighbours help to predict a move, which does not show that they cause it.",
    ]


def _headlines(view: View, result: Result) -> Stats:
    found, P = result.statistics, _square(result.tables["transition"], "probability")
    later = f"{_step(result)} later"
    stats = [
        Stat("Still lowest", _whole(P[0, 0]), "Of those in the lowest class, the share that stay in it.", later),
        Stat("Still highest", _whole(P[-1, -1]), "Of those in the highest class, the share that stay in it.", later),
        Stat(
            "Mobility index",
            formats.fixed(2)(found["shorrocks"]),
            "Shorrocks’s index: 0 if none ever moves, and 1 if the next class does not depend on this one.",
            f"from {found['transitions']:,} steps",
        ),
    ]
    if (times := result.tables.get("passage_times")) is not None:
        help_ = "The mean time to first reach the highest class from the lowest, if these chances held for ever."
        years = formats.number(round(_square(times, "years")[0, -1]))
        stats.append(Stat("Lowest to highest", f"{years} years", help_, "at these rates"))
    return Stats(stats)


def _map(view: View, result: Result) -> Map:
    regions = result.tables["regions"].set_index("region")
    change = (regions["last_class"] - regions["first_class"]).dropna().astype(int).clip(-2, 2)
    moves = change.map(dict(zip(range(2, -3, -1), _MOVES, strict=True)))
    caption = f"{(change > 0).sum():,} {view.nouns} ended in a higher class, and {(change < 0).sum():,} in a lower one."
    title = f"Who moved? {view.label(words.level(view))}, {words.span(result)}"
    return Map("moves", title, moves, caption, colours=_MOVES, width="wide")


def _matrix(view: View, result: Result) -> Figure:
    P, names = _square(result.tables["transition"], "probability"), _names(result)
    cells = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": [plots.numbers(100 * row) for row in P],
        "zmin": 0,
        "zmax": 100,
        "colorscale": [[0, "#f3f7fa"], [0.3, theme.POSITIVE[1]], [1, theme.POSITIVE[2]]],
        "showscale": False,
        "texttemplate": "%{z:.0f}",
        "textfont": {"color": "#111111"},
        "xgap": 2,
        "ygap": 2,
        "hovertemplate": "%{y} to %{x}: %{z:.1f}%<extra></extra>",
    }
    rows = {"type": "category", "autorange": "reversed", "showgrid": False}
    figure = plots.figure([cells], f"Class {_step(result)} later", "Class now", xaxis={"type": "category"}, yaxis=rows)
    width: Width = "third" if view.data.geography else "full"
    return Figure("matrix", "The chance of each move, %", figure, "Each row adds up to 100.", width=width, height=380)


def _bars(names: list[str], shares: pd.Series, name: str, colour: str) -> plots.Trace:
    bars = {"type": "bar", "x": names, "y": plots.numbers(100 * shares), "name": name, "marker": {"color": colour}}
    return bars | {"hovertemplate": "%{x}: %{y:.1f}%<extra>%{fullData.name}</extra>"}


def _rising(view: View, result: Result) -> Figure:
    table, names = result.tables["spatial_transition"], _names(result)
    poor = table[table["from"] == 1]
    steps = poor.groupby("neighbors")["count"].sum()
    rose = poor[poor["to"] > 1].groupby("neighbors")["count"].sum() / steps.where(steps >= _FEWEST_STEPS)
    labels = [f"{name}<br>({count:,})" for name, count in zip(names, steps, strict=True)]
    figure = plots.figure(
        [_bars(labels, rose, "Rose", theme.BLUE)],
        "The neighbours’ class (steps seen)",
        "Chance of rising",
        xaxis={"type": "category", "range": [-0.5, len(names) - 0.5]},
        yaxis={"ticksuffix": "%"},
    )
    caption = (
        f"A {view.noun} with richer neighbours is often near the top of its class already, which lifts its bar. "
        f"A bar needs {_FEWEST_STEPS} steps."
    )
    return Figure("rising", "Leaving the lowest class", figure, caption, width="half", height=280)


def _shares(view: View, result: Result, width: Width) -> Figure:
    classes, found, names = result.tables["classes"], result.statistics, _names(result)
    traces = [
        _bars(names, classes["first_share"], str(found["from"]), theme.ORANGE),
        _bars(names, classes["last_share"], str(found["to"]), theme.BLUE),
    ]
    caption = "Some classes never lead to others, so there is no steady state."
    if (steady := result.tables.get("steady_state")) is not None:
        traces.append(_bars(names, steady["share"], "Steady state", theme.GREY))
        caption = "The steady state is where these chances would lead if they never changed. It is not a forecast."
    figure = plots.figure(
        traces, "Class", f"Share of {view.nouns}", xaxis={"type": "category"}, yaxis={"ticksuffix": "%"}
    )
    return Figure("shares", "How full each class is", figure, caption, width=width, height=280)


def _classes(result: Result) -> Table:
    columns: dict[str, str | Column] = {
        "name": "Class",
        "lower": Column("Above", _whole),
        "upper": Column("Up to", _whole),
    }
    frame = result.tables["classes"].assign(name=_names(result))
    return Table("classes", "The classes", frame, columns, "As shares of each year’s average.", width="third")


def _passages(result: Result) -> list[Table]:
    if (times := result.tables.get("passage_times")) is None:
        return []
    names = _names(result)
    frame = pd.DataFrame(_square(times, "years"), columns=names).assign(name=names)
    columns: dict[str, str | Column] = {"name": "From", **{name: Column(name, formats.fixed(0)) for name in names}}
    caption = "To first reach the column’s class; on the diagonal, to be in it again."
    return [Table("passages", "Mean years to get there", frame, columns, caption, width="wide")]


def _tests(view: View, result: Result) -> Fold:
    found, names = result.statistics, dict(enumerate(_names(result), 1))
    tests = pd.DataFrame(
        [
            (label, found[name], found["df"], found[f"{name}_p_value"])
            for name, label in (("lr", "Likelihood ratio"), ("q", "Pearson’s Q"))
        ]
    )
    heads: dict[int, str | Column] = {0: "Test", 1: Column("Statistic", formats.fixed(1)), 2: "Degrees of freedom"}
    caption = (
        f"These take steps for independent and ignore where in its class a {view.noun} starts, so they often reject "
        "where neighbours play no part. Go by the gap between those that started level."
    )
    cells = result.tables["spatial_transition"]
    matrices = cells.pivot(index=["neighbors", "from"], columns="to", values="probability")
    matrices = matrices.assign(steps=cells.groupby(["neighbors", "from"])["count"].sum()).reset_index()
    matrices = matrices.assign(around=matrices["neighbors"].map(names), own=matrices["from"].map(names))
    columns: dict[int | str, str | Column] = {"around": "Neighbours’ class", "own": "Own class", "steps": "Steps"}
    columns |= {place: Column(f"To {name.lower()}", formats.percent) for place, name in names.items()}
    shown = [
        Table(
            "tests", "Are the matrices all the same?", tests, heads | {3: Column("p-value", formats.p_value)}, caption
        ),
        Table("matrices", "A matrix for each class of neighbours", matrices[matrices["steps"] > 0], columns),
    ]
    return Fold("spatial", "The spatial Markov chain", shown, "Each matrix, and the classic tests that they differ.")
