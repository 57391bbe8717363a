"""Sandbox: a false threshold."""

import numpy as np

from components import formats, theme
from components.blocks import Block, Column, Equation, Figure, Findings, Map, Table
from components.charts import plots
from components.view import View
from engine import Result

from .kit import RANGES, dial, on_map, ranged, ranged_first, sandbox

_TESTS = {"naive": "Naive F test", "classical": "Classical sup-F test", "robust": "Robust sup-LM test"}
_DIFFERENCE = (
    "The naive test pretends that the split was chosen in advance. The classical test allows for the search, and the "
    "robust test for unequal noise too."
)


def present(view: View, result: Result) -> list[Block]:
    summary, samples = result.tables["summary"], result.tables["samples"]
    rows = summary.assign(
        name=[_TESTS[test] for test in summary["test"]],
        first=[samples[f"p_{test}"].iloc[0] for test in summary["test"]],
        found=[ranged(row, "rejected") for _, row in summary.iterrows()],
    )
    columns: dict[str, str | Column] = {
        "name": "Test",
        "first": Column("p in sample 1", formats.p_value, "Under 0.05, the test declares a threshold."),
        "found": Column("Samples where it finds one", str, "On a straight line, an honest test finds one in 5%."),
    }
    truth = result.statistics["truth"]
    splits = plots.figure(
        [plots.histogram(samples["threshold"], np.linspace(0, 100, 41))],
        "Size at the best split",
        "Samples",
        shapes=[plots.rule(truth, label="Truth")] if truth else [],
    )
    sides = on_map(result, "upper").map({False: "Below the split", True: "Above the split"})
    return [
        Findings(_findings(view, result)),
        _first_sample(view, result),
        _rejections(result),
        Table("summary", f"Over {len(samples):,} samples", rows, columns, f"{_DIFFERENCE} {RANGES}"),
        Figure(
            "splits",
            "Where the best split falls",
            splits,
            "A true threshold piles the estimates up in one place. The outer 15% of sizes are not searched.",
            width="half",
            height=440,
        ),
        Map(
            "regimes",
            "The two regimes of sample 1",
            sides,
            "The search yields a map of two kinds of place, whether or not there are two.",
            colours={"Below the split": theme.SKY, "Above the split": theme.PURPLE},
            width="half",
        ),
    ]


def _findings(view: View, result: Result) -> list[str]:
    naive, classical, robust = (row for _, row in result.tables["summary"].iterrows())
    if view.get("model.jump"):
        truth = "There is a true jump at size 50, so a good test finds it often."
    elif view.get("model.bend"):
        truth = "The truth is a smooth curve with no threshold, but the tests know only that it is not a straight line."
    else:
        truth = "The truth is one straight line, so every threshold found is false."
    return [
        truth,
        f"Of {view.get('model.samples'):,} simulated samples, the naive test finds one in "
        f"{ranged_first(naive, 'rejected')}, "
        f"the classical test in {ranged(classical, 'rejected')} and the robust test in {ranged(robust, 'rejected')}.",
    ]


def _first_sample(view: View, result: Result) -> Figure:
    rows = result.tables["regions"].sort_values("size")
    traces = [
        plots.points(rows["size"], rows["y"], view.names(rows["region"]), theme.GREY),
        plots.line(rows["size"], rows["truth"], "Truth", theme.INK, "dash"),
        *(
            plots.line(side["size"], side["fitted"], "Best split", theme.ORANGE, width=3, showlegend=bool(upper))
            for upper, side in rows.groupby("upper")
        ),
    ]
    caption = f"The search splits at size {result.statistics['threshold']:.0f}. Some split is always best."
    figure = plots.figure(traces, "Size", "Growth")
    return Figure("sample", "The best split in sample 1", figure, caption, width="half", height=290)


def _rejections(result: Result) -> Figure:
    summary = result.tables["summary"]
    whiskers = {
        "array": plots.numbers(summary["rejected_upper"] - summary["rejected"]),
        "arrayminus": plots.numbers(summary["rejected"] - summary["rejected_lower"]),
        "color": theme.INK,
        "thickness": 1.5,
    }
    bars = {
        "type": "bar",
        "x": [test.capitalize() for test in summary["test"]],
        "y": plots.numbers(summary["rejected"]),
        "error_y": whiskers,
        "marker": {"color": [theme.ORANGE, theme.GOLD, theme.BLUE]},
        "hovertemplate": "%{y:.1%}<extra></extra>",
    }
    axis = {"tickformat": ".0%", "range": [0, 1.02]}
    figure = plots.figure([bars], "Test", "Share of samples", yaxis=axis, shapes=[plots.rule(0.05, "y")], bargap=0.4)
    caption = "The dashed line is the 5% of false alarms that each test promises."
    return Figure("rejections", "How often each test finds a threshold", figure, caption, width="half", height=290)


PAGE = sandbox(
    "threshold",
    "A false threshold",
    "How easy is it to find a threshold that is not there?",
    kind="sandbox_threshold",
    lesson="thresholds",
    story="Search a straight line for its best break and you will find one. See which tests are fooled, and by what.",
    equation=Equation(
        r"y = \tfrac{1}{2}s + \text{jump} \cdot \mathbf{1}[s > 0] + \text{bend} \cdot s^2 + \sigma(s)\,\varepsilon",
        "Each county draws a size from 0 to 100, which s rescales to run from −1 to 1. Growth is a gentle line in "
        "size, plus any jump at the middle, any smooth bend, and noise that may be greater in small counties.",
    ),
    truth=[
        dial("jump", "True jump", "The step in growth at size 50, in standard deviations of the noise.", 0, 3, 0.25),
        dial("bend", "Smooth bend", "Curves the line without breaking it.", 0, 3, 0.25),
        dial(
            "noise_ratio", "Unequal noise", "How many times noisier the smallest county is than the largest.", 1, 10, 1
        ),
    ],
    experiments={
        "A straight line": {},
        "Noisy small counties": {"noise_ratio": 8},
        "A curve with no break": {"bend": 1.5},
        "A real threshold": {"jump": 2},
    },
    present=present,
    method="Each sample is searched for the split that best fits a separate line on each side, leaving out the outer "
    "15% of sizes. The naive test is Chow’s F at that split. The other two are those of the Thresholds page, each "
    "with 99 simulated draws. All test at 5%, and shares carry Wilson’s interval.",
)
