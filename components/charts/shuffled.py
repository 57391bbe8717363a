"""The shuffle test of a VAR: the true map's estimates among those of shuffled maps."""

import numpy as np
import pandas as pd

from engine import Result

from .. import blocks, formats, theme
from ..fields import Action
from ..view import View
from . import plots
from .shock_controls import SHUFFLES

_NAMES = {"rho": "With a lag (ρ)", "lambda": "Same year (λ)"}
_HOW = "Each grey dot is a refit with the places dealt at random over the map, so that neighbours are strangers."

two = formats.fixed(2)


def shuffle_figure(result: Result, width: blocks.Width = "full") -> blocks.Figure:
    test, shuffles = result.tables["shuffle_test"], result.tables["shuffles"]
    rows, jitter = np.arange(len(test)), np.linspace(-0.2, 0.2, len(shuffles))
    plain = {"hovertemplate": "%{x:.3f}<extra>%{fullData.name}</extra>"}
    shuffled = plots.points(
        shuffles[test["term"]].to_numpy().T.ravel(), np.add.outer(rows, jitter).ravel(), (), theme.GREY, "Shuffled maps"
    )
    true = plots.points(test["estimate"], rows, name="The true map")
    true["marker"] = {"color": theme.ORANGE, "size": 14, "symbol": "diamond"}
    yaxis = {"tickvals": rows.tolist(), "ticktext": [_NAMES[term] for term in test["term"]], "zeroline": False}
    figure = plots.figure(
        [shuffled | plain, true | plain],
        "Estimate",
        xaxis={"rangemode": "tozero", "zeroline": True, "showgrid": True},
        yaxis=yaxis | {"range": [len(test) - 0.5, -0.5], "showgrid": False},
    )
    title = f"The true map among {len(shuffles):,} shuffled ones"
    return blocks.Figure("shuffles", title, figure, _HOW, width=width, height=130 + 60 * len(test))


def thesis_warning(view: View, result: Result) -> str:
    """The finding that stands first when the thesis's model is shown."""
    if "shuffle_test" not in result.tables:
        return "This is the thesis's model, which finds diffusion even on a shuffled map; the robust one does not."
    rho = result.tables["shuffle_test"].iloc[0]
    start = (
        f"The thesis's model puts diffusion (ρ) at {two(rho['estimate'])}, and at {two(rho['shuffled'])} with the "
        f"{view.nouns} dealt at random over the map"
    )
    if rho["p_value"] > 0.1 or rho["shuffled"] * np.sign(rho["estimate"]) > abs(rho["estimate"]) / 2:
        return f"{start}, so what follows is not evidence of spillovers."
    return f"{start}. It ignores what neighbours share within a year, so rely on the robust model."


def shuffle_fold(view: View, result: Result, to_thesis: Action) -> blocks.Fold:
    """For the robust model."""
    title = "Does it survive a shuffled map?"
    if "shuffle_test" not in result.tables:
        run = Action("Shuffle the map", {"model.shuffles": SHUFFLES}, run=True)
        return blocks.Fold("placebo", title, [blocks.Toolbar([run, to_thesis])], "Not tested on this sample yet.")
    test = result.tables["shuffle_test"]
    verdict = " ".join(_verdict(row) for _, row in test.iterrows())
    return blocks.Fold("placebo", title, [shuffle_figure(result), blocks.Toolbar([to_thesis])], verdict)


def _verdict(row: pd.Series) -> str:
    standing = "stands out from the shuffles" if row["p_value"] <= 0.05 else "is within chance"
    return f"{_NAMES[row['term']]}, {two(row['estimate'])} {standing}."
