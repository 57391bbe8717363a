"""What the sandbox pages share: the frame, the experiment's controls, and the figures of repeated samples."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from components import formats, theme
from components.blocks import Block, Column, Equation, Figure, Heading, Map, Prose, Table
from components.charts import plots
from components.fields import Action, Choice, Control, Group, Number, Slider
from components.links import Document
from components.page import ModelPage
from components.view import View
from engine import Result, models

Present = Callable[[View, Result], list[Block]]
Estimators = Mapping[str, tuple[str, str]]
"""Each estimator's name in words and its colour."""

STATES = ("Georgia", "Iowa", "Kansas", "Missouri", "North Carolina", "Ohio", "Oregon", "Pennsylvania", "Texas")
RANGES = "Each range is a 95% interval for the Monte Carlo error, which more samples would narrow."
two = formats.fixed(2)

_QUICK_REGIONS = 160
_SHOWN_INTERVALS = 50
_BREAKS = [-3, -2, -1, 0, 1, 2, 3]


def sandbox(
    name: str,
    title: str,
    question: str,
    *,
    kind: str,
    lesson: str,
    story: str,
    equation: Equation,
    truth: Sequence[Control],
    experiments: Mapping[str, Mapping[str, Any]],
    present: Present,
    method: str,
) -> ModelPage:
    """`truth` holds the sliders, and `experiments` settings of them by title. The page opens on the first."""

    def usual_samples() -> int:
        return models.find(kind).spec.model_fields["samples"].default

    def examples(owner: str) -> dict[str, Document]:
        data = {"source": "county_decades", "states": ["Missouri"]}
        return {key: {"version": 1, "data": data, "model": {"kind": kind, **how}} for key, how in experiments.items()}

    def is_long(view: View) -> bool:
        samples = view.get("model.samples")
        return max(samples, usual_samples()) * max(len(view.ids), _QUICK_REGIONS) > usual_samples() * 2 * _QUICK_REGIONS

    onward = {"Its lesson": f"/learn/{lesson}", "All sandboxes": "/learn#sandboxes"}
    return ModelPage(
        f"/learn/sandbox/{name}",
        title,
        question,
        kinds=[kind],
        examples=examples,
        suggest=None,
        controls=lambda view: [*truth, *_experiment(view, usual_samples())],
        present=lambda view, result: [*present(view, result), Heading("How the data is made"), equation],
        method=method,
        is_long=is_long,
        intro=[Prose(f"Everything here is simulated; only the map is real. {story}", tone="note", links=onward)],
        remember=False,
    )


def _experiment(view: View, usual: int) -> list[Control]:
    seed = view.get("seed")
    again = {"seed": seed + 1 if isinstance(seed, int) else 1}
    counts = {count: f"{count:,}" for count in (usual, 4 * usual, 10 * usual)}
    maps = [([state], state) for state in STATES]
    settings = [
        Choice("model.samples", "Samples", "More samples take longer and cut the Monte Carlo error.", counts, True),
        Choice(
            "data.states", "Map", "The state whose counties make up each sample.", maps, also={"model.region": None}
        ),
        Number("seed", "Random seed", "The same seed gives everyone the same samples.", 0),
    ]
    help_ = "Keeps the truth and draws new samples, by adding one to the seed."
    return [Action("Simulate again", again, help_, run=True), Group("Samples, map and seed", settings, folded=True)]


def dial(field: str, label: str, help_: str, low: float, high: float, step: float) -> Slider:
    """A slider for one field of the model."""
    steps = [round(low + place * step, 2) for place in range(round((high - low) / step) + 1)]
    return Slider(f"model.{field}", label, help_, steps)


def whole(share: float) -> str:
    return formats.percent(share, 0)


def span(row: Any, name: str, format_: formats.Format = whole) -> str:
    """The interval that `name_lower` and `name_upper` hold: "64% to 76%"."""
    return f"{format_(row[f'{name}_lower'])} to {format_(row[f'{name}_upper'])}"


def ranged(row: Any, name: str, format_: formats.Format = whole) -> str:
    """A figure with its Monte Carlo interval: "70% (64% to 76%)"."""
    return f"{format_(row[name])} ({span(row, name, format_)})"


def ranged_first(row: Any, name: str, format_: formats.Format = whole) -> str:
    """As `ranged`, for the first one in a text, which says what the range is."""
    return f"{format_(row[name])} (Monte Carlo range {span(row, name, format_)})"


def on_map(result: Result, column: str) -> pd.Series:
    return result.tables["regions"].set_index("region")[column]


def noise_map(result: Result, column: str, title: str, legend: str, caption: str = "") -> Map:
    """Simulated values around zero. The classes are fixed, so that a change of the truth shows as one of colour."""
    values = on_map(result, column)
    return Map(column, title, values, caption, legend=legend, diverging=True, breaks=_BREAKS, width="half")


def overlaid(values: Mapping[str, Any], series: Estimators, x: str, truth: float | None = None) -> dict[str, Any]:
    """Histograms on common bins, as shares. The far tails are cut, where weak instruments put a few wild values."""
    quartiles = [np.quantile(part, [0.25, 0.75]) for part in values.values()]
    ends = [float(end) for first, third in quartiles for end in (2.5 * first - 1.5 * third, 2.5 * third - 1.5 * first)]
    ends += [] if truth is None else [truth]
    low, high = min(ends), max(ends)
    bins = np.linspace(low - (high - low) / 10, high + (high - low) / 10, 41)
    traces = []
    for key, part in values.items():
        name, colour = series[key]
        bars = plots.histogram(part, bins, colour, name, opacity=0.7, hovertemplate="%{y:.1%}<extra></extra>")
        traces.append(bars | {"y": plots.numbers(np.array(bars["y"]) / len(part))})
    shapes = [] if truth is None else [plots.rule(truth, label="Truth")]
    return plots.figure(traces, x, "Share of samples", barmode="overlay", shapes=shapes, yaxis={"tickformat": ".0%"})


def interval_figure(result: Result, estimator: str, title: str) -> Figure:
    """One estimator's intervals in the first samples, on the scale of all the estimators' so that they compare."""
    shown, truth = result.tables["samples"].query(f"sample <= {_SHOWN_INTERVALS}"), result.statistics["truth"]
    farthest = (shown[["lower", "upper"]] - truth).abs().max(axis=1)
    reach = min(1.05 * farthest.max(), 2.5 * farthest.groupby(shown["estimator"]).median().max())
    own = shown[shown["estimator"] == estimator]
    traces = []
    for covers, name, colour, symbol in (
        (True, "Holds the truth", theme.BLUE, "circle"),
        (False, "Misses it", theme.ORANGE, "diamond"),
    ):
        part = own[own["covers"] == covers]
        whiskers = {"array": plots.numbers(part["upper"] - part["estimate"]), "color": colour, "width": 0}
        style = {"marker": {"color": colour, "size": 5, "symbol": symbol}, "error_y": whiskers | {"thickness": 1.5}}
        traces.append(plots.points(part["sample"], part["estimate"], name=name) | style)
    axis = {"range": [truth - reach, truth + reach]}
    figure = plots.figure(traces, "Sample", "Estimated slope", yaxis=axis, shapes=[plots.rule(truth, "y")])
    caption = (
        f"95% intervals from the first {len(own)} samples, of which {(~own['covers']).sum()} miss the true slope "
        "(dashed)."
    )
    return Figure(f"intervals-{estimator}", title, figure, caption, width="half", height=290)


def performance_table(result: Result, estimators: Estimators) -> Table:
    summary = result.tables["summary"]
    rows = summary.assign(
        name=[estimators[key][0] for key in summary["estimator"]],
        centre=[ranged(row, "median", two) for _, row in summary.iterrows()],
        covered=[ranged(row, "coverage") for _, row in summary.iterrows()],
    )
    columns: dict[str, str | Column] = {
        "name": "Estimator",
        "centre": Column("Median estimate", str, f"The truth is {result.statistics['truth']:g}."),
        "spread": Column("Actual spread", formats.number, "The standard deviation of the estimates across samples."),
        "std_error": Column("Claimed spread", formats.number, "The median standard error that the estimator reports."),
        "covered": Column("Intervals that hold the truth", str, "An honest 95% interval does so 95% of the time."),
    }
    title = f"Over {result.tables['samples']['sample'].max():,} samples"
    return Table("summary", title, rows, columns, RANGES)
