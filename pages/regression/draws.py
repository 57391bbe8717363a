"""The bootstrap's draws for one term: a histogram for each scheme, with its interval."""

import numpy as np
import pandas as pd

from components import blocks, formats, theme
from components.blocks import Column
from components.charts import plots
from components.fields import Choice
from components.view import View
from engine import Result

from . import words

_BINS = 36


def histograms(view: View, result: Result) -> list[blocks.Block]:
    if "bootstrap" not in result.tables:
        return []
    table = words.shown(view, result.tables["bootstrap"].dropna(subset="std_error"))
    options = dict(zip(table["term"], table["label"], strict=True))
    term = view.get("view.term") if view.get("view.term") in list(options) else "lambda"
    rows = table[table["term"] == term]
    column = result.tables["coefficients"]["term"].tolist().index(term)
    draws = {scheme: result.arrays[f"draws_{scheme}"][:, column] for scheme in rows["scheme"]}
    # One scale for all the schemes, which a few wild draws from weak instruments do not stretch.
    ends = [*np.nanquantile(np.concatenate(list(draws.values())), [0.001, 0.999]), *rows["lower"], *rows["upper"]]
    edges = np.linspace(min(ends), max(ends), _BINS + 1)
    width: blocks.Width = "full" if len(rows) == 1 else "third" if len(rows) == 3 else "half"
    figures = [
        blocks.Figure(
            f"draws-{row['scheme']}",
            f"{words.SCHEMES[row['scheme']]} bootstrap",
            _histogram(draws[row["scheme"]], edges, row, words.level(view)),
            words.SCHEME_HELP[row["scheme"]],
            width=width,
            height=190,
        )
        for _, row in rows.iterrows()
    ]
    text = "Each bar counts refits on new samples. The shaded band is the interval, and the line is the ML estimate."
    if view.get("model.bootstrap.interval") == "basic":
        text += " Where the draws lean to one side of the estimate, the basic interval leans to the other."
    shown: list[blocks.Block] = [
        blocks.Prose(text),
        blocks.Toolbar([Choice("view.term", "Draws of", "The term that the histograms show.", options, default=term)]),
        *figures,
        _intervals(view, rows, options[term]),
    ]
    verdict = f"Histograms and intervals from {view.get('model.bootstrap.draws'):,} draws of each bootstrap."
    return [blocks.Fold("draws", "How sure are the estimates?", shown, verdict)]


def _histogram(draws: np.ndarray, edges: np.ndarray, row: pd.Series, level: str) -> dict[str, object]:
    band = {"type": "rect", "x0": row["lower"], "x1": row["upper"], "yref": "paper", "y0": 0, "y1": 1}
    band |= {"fillcolor": theme.translucent(theme.ORANGE, 0.16), "line": {"width": 0}, "layer": "below"}
    margin = edges[1] - edges[0]
    return plots.figure(
        [plots.histogram(draws, edges)],
        f"{level} interval: {words.span(row['lower'], row['upper'])}",
        "Draws",
        shapes=[band, plots.rule(row["estimate"])],
        xaxis={"range": [edges[0] - margin, edges[-1] + margin]},
    )


def _intervals(view: View, rows: pd.DataFrame, label: str) -> blocks.Table:
    table = rows.assign(
        scheme=rows["scheme"].map(words.SCHEMES), span=list(map(words.span, rows["lower"], rows["upper"]))
    )
    columns: dict[str, str | Column] = {
        "scheme": "Scheme",
        "estimate": Column("Estimate", formats.number),
        "bias": Column("Bias", formats.number, "The mean of the draws less the true value in their simulated world."),
        "std_error": Column("Standard error", formats.number, "The standard deviation of the draws."),
        "span": Column(f"{words.level(view)} interval", str),
        "p_value": Column("p-value", formats.p_value, "It cannot fall below 2 / (draws + 1)."),
        "draws": Column("Draws", formats.number, "Paired draws that lose a small group do not count for its effect."),
    }
    caption = f"{view.get('model.bootstrap.interval').capitalize()} intervals."
    return blocks.Table("bootstrap", f"By scheme: {label}", table, columns, caption)
