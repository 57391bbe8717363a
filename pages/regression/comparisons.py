"""A regression beside others: other estimators and other weights."""

import pandas as pd

from components import blocks
from components.blocks import Column
from components.fields import Action
from components.view import View
from engine import Result
from engine.errors import listing
from engine.models.regression.comparison import stars, usual_weights

from . import words
from .pins import pin_buttons

_STARS = "Significant at 10% (*), 5% (**) or 1% (***)."
_ESTIMATOR_HELP = {
    "ols": "Ordinary least squares, with no spatial parameter.",
    "2sls": "Two-stage least squares, with no spatial parameter.",
    "ml": "The spatial model by maximum likelihood, with asymptotic significance.",
    "gm": "The spatial model by generalised moments, which allows unequal variances.",
}


def side_by_side(view: View, result: Result) -> list[blocks.Block]:
    """The paper's Table 2."""
    if "comparison" not in result.tables or result.tables["comparison"]["estimator"].nunique() < 2:
        return []
    long = words.shown(view, result.tables["comparison"])
    table = long.drop_duplicates("term").set_index("term")[["label", "disagree"]]
    columns: dict[str, str | Column] = {"label": "Term"}
    for (estimator, inference), part in long.set_index("term").groupby(["estimator", "inference"], sort=False):
        if inference == "asymptotic":
            name, cells = str(estimator), _starred(part)
            columns[name] = Column(words.ESTIMATORS[name], str, _ESTIMATOR_HELP[name])
        else:
            name, cells = str(inference), part["stars"].map(lambda count: "*" * count or "n.s.")
            columns[name] = Column(
                words.SCHEMES[name], str, f"ML's significance by bootstrap. {words.SCHEME_HELP[name]}"
            )
        table[name] = cells.reindex(table.index, fill_value="")
    table["label"] += table["disagree"].map({True: " †", False: ""})
    cut = f"{100 - 100 * view.get('model.level'):.3g}%"
    caption = f"{_STARS} " + (
        "Bootstrap columns judge the ML estimate; n.s. is not significant. " * ("bootstrap" in result.tables)
    )
    caption += (
        f"† The methods disagree at the {cut} level." if table["disagree"].any() else f"All agree at the {cut} level."
    )
    if view.get("model.spatial") in ("none", "slx"):
        caption += " ML and GM add a spatial error to the model."
    marked = table["disagree"].tolist()
    return [blocks.Table("comparison", "Does the method matter?", table, columns, caption, marked=marked)]


def methods(view: View, result: Result) -> list[blocks.Block]:
    """That table, in the open once the user has run a bootstrap for it."""
    shown = side_by_side(view, result)
    if not shown or "bootstrap" in result.tables:
        return shown
    disputed = words.slopes(result.tables["comparison"]).query("disagree")["term"].unique()
    verdict = (
        f"They disagree on {listing(words.inside(view, term) for term in disputed)}."
        if len(disputed)
        else "They agree on every regressor."
    )
    return [blocks.Fold("methods", "Other estimators", shown, verdict)]


def buttons(view: View, result: Result) -> blocks.Toolbar:
    """Starts and ends the comparisons with pinned models and under other weights."""
    actions = pin_buttons(view)
    if "robustness" in result.tables:
        actions.append(Action("Stop refitting under other weights", {"model.alternative_weights": None}))
    elif view.data.geography and view.get("model.spatial") != "none":
        kept = {"outside_neighbors": view.get("weights.outside_neighbors")}
        others = [
            each.model_dump(exclude_defaults=True) | kept for each in usual_weights(view.data.geography, view.ids)
        ]
        help_ = "Fits the model again under other definitions of a neighbour, and shows which conclusions survive."
        actions.append(Action("Refit under other weights", {"model.alternative_weights": others}, help_, run=True))
    return blocks.Toolbar(actions)


def by_weights(view: View, result: Result) -> list[blocks.Block]:
    if "robustness" not in result.tables:
        return []
    long = words.shown(view, result.tables["robustness"])
    long["stars"] = stars(long["p_value"])
    table = long.drop_duplicates("term").set_index("term")[["label", "survives"]]
    columns: dict[str, str | Column] = {"label": "Term"}
    for name, part in long.set_index("term").groupby("weights", sort=False):
        table[str(name)] = _starred(part).reindex(table.index, fill_value="")
        columns[str(name)] = Column(str(name).capitalize(), str)
    columns["survives"] = Column("Survives", help="Whether all the weights agree: above zero, below zero, or unclear.")
    frail = [words.inside(view, term) for term in words.slopes(table.reset_index()).query("not survives")["term"]]
    verdict = (
        f"The conclusion depends on the weights for {listing(frail)}."
        if frail
        else "Every regressor's conclusion survives."
    )
    title, marked = "Does the choice of neighbours matter?", (~table["survives"]).tolist()
    return [blocks.Table("weights", title, table, columns, f"{verdict} {_STARS}", marked=marked)]


def _starred(part: pd.DataFrame) -> pd.Series:
    return pd.Series(list(map(words.starred, part["estimate"], part["stars"])), part.index)
