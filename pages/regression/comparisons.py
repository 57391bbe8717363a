"""A regression beside others: other estimators, other weights, and a pinned model."""

from collections.abc import Mapping

import pandas as pd

from components import blocks, formats, links
from components.blocks import Column
from components.charts import plots
from components.fields import Action
from components.view import View
from engine import Result, UserError
from engine.errors import listing
from engine.models.regression.comparison import stars, usual_weights, verdicts
from jobs import results

from . import words
from .pace import WITHOUT_EXTRAS, is_large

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


def buttons(view: View, result: Result) -> blocks.Toolbar:
    """Starts and ends the comparisons with a pinned model and under other weights."""
    help_ = "Keeps this model beside the next ones that you fit, such as total against per-person income growth."
    pin, unpin = {"view.pinned": _analysis(view)}, Action("Unpin", {"view.pinned": None})
    if view.get("view.pinned") is None:
        actions = [Action("Pin this model", pin, help_)]
    else:
        actions = [unpin] if _is_pinned(view) else [Action("Pin this model instead", pin), unpin]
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


def pinned(view: View, result: Result) -> list[blocks.Block]:
    if not isinstance(document := view.get("view.pinned"), Mapping):
        return []
    if _is_pinned(view):
        invitation = "This model is pinned. Change the outcome, a term or the sample, and the two will stand together."
        return [blocks.Prose(invitation, tone="note", in_report=False)]
    other = View(dict(document), view.owner)
    try:
        return _beside(view, result, other, _result_of(other))
    except UserError as error:
        return [blocks.Prose(f"The pinned model cannot be shown. {error}", tone="warning", in_report=False)]


def _analysis(view: View) -> links.Document:
    return {name: part for name, part in view.document.items() if name != "view"}


def _is_pinned(view: View) -> bool:
    document = view.get("view.pinned")
    return isinstance(document, Mapping) and links.edited(document, WITHOUT_EXTRAS) == links.edited(
        _analysis(view), WITHOUT_EXTRAS
    )


def _result_of(other: View) -> Result:
    if other.analysis.model.kind != "regression":
        raise UserError("It is not a regression; unpin it.")
    if not is_large(other):
        return other.variant(WITHOUT_EXTRAS)
    if (found := results.lookup(other.analysis)) is None:
        raise UserError("Its fit is no longer stored; run it and pin it again.")
    return found


def _beside(view: View, result: Result, other: View, kept: Result) -> list[blocks.Block]:
    listed = View(links.edited(other.document, {"view": {"effects": view.get("view.effects")}}), view.owner)
    parts = {"Pinned": words.shown(listed, kept.tables["coefficients"])}
    parts["This model"] = words.shown(view, result.tables["coefficients"])
    table = pd.concat(parts.values()).drop_duplicates("term").set_index("term")[["label"]]
    signs = {}
    for name, part in parts.items():
        part = part.set_index("term")
        table[name] = _starred(part.assign(stars=stars(part["p_value"]))).reindex(table.index, fill_value="")
        signs[name] = verdicts(part, view.get("model.level"))
    differs = (pd.DataFrame(signs).nunique(axis=1) > 1)[table.index]
    table["label"] += differs.map({True: " †", False: ""})
    caption = f"Pinned: {_described(other, kept)}. This model: {_described(view, result)}. {_STARS}"
    caption += " † The two reach different conclusions." * bool(differs.any())
    columns: dict[str, str | Column] = {"label": "Term", **{name: Column(name, str) for name in parts}}
    scale = pd.Series(result.arrays["spreads"], result.tables["coefficients"]["term"][: len(result.arrays["spreads"])])
    common = words.slopes(parts["Pinned"])["term"].loc[lambda terms: terms.isin(scale.index)]
    title, marked = "Beside the pinned model", differs.tolist()
    if common.empty:
        return [blocks.Table("pinned", title, table, columns, caption, marked=marked)]
    scaled = {}
    for name, part in parts.items():
        rows = part.set_index("term").loc[common]
        scaled[name] = rows[["estimate", "lower", "upper"]].mul(scale[common], axis=0).assign(label=rows["label"])
    figure = plots.intervals(scaled, "Change in each outcome")
    words_ = f"Coefficients times one standard deviation of the term, with {words.level(view)} intervals."
    height = max(280, 70 + 44 * len(common))
    return [
        blocks.Table("pinned", title, table, columns, caption, width="half", marked=marked),
        blocks.Figure("pinned-plot", "The terms that they share", figure, words_, width="half", height=height),
    ]


def _described(view: View, result: Result) -> str:
    facts = result.statistics
    return (
        f"{words.inside(view, view.get('model.y'))} ({words.MODELS[view.get('model.spatial')]}, "
        f"{words.ESTIMATORS[facts['estimator']]}, {facts['n']:,} {view.nouns}, R² = {formats.fixed(2)(facts['r2'])})"
    )


def _starred(part: pd.DataFrame) -> pd.Series:
    return pd.Series(list(map(words.starred, part["estimate"], part["stars"])), part.index)
