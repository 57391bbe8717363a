"""Pinned regressions, which stand with the current one in a single table."""

from collections.abc import Mapping

import pandas as pd

from components import blocks, estimates, formats, links
from components.blocks import Column
from components.charts import plots
from components.fields import Action
from components.view import View
from engine import Result, UserError
from engine.models.regression.comparison import verdicts
from jobs import results

from .. import outcomes
from . import words
from .pace import WITHOUT_EXTRAS, is_large

MOST_PINNED = 6

Fits = dict[str, tuple[View, Result]]


def pin_buttons(view: View) -> list[Action]:
    kept, here = _pinned(view), _analysis(view)
    help_ = "Keeps this model in a table with the next ones that you fit, such as with and without state effects."
    actions = [Action("Pin this model", {"view.pinned": [*kept, here]}, help_)]
    actions *= _plain(here) not in map(_plain, kept) and len(kept) < MOST_PINNED
    for place in range(len(kept)):
        actions.append(Action(f"Unpin ({place + 1})", {"view.pinned": kept[:place] + kept[place + 1 :] or None}))
    return actions


def pinned(view: View, result: Result) -> list[blocks.Block]:
    fits: Fits = {}
    said: list[blocks.Block] = []
    for number, document in enumerate(kept := _pinned(view), 1):
        other = View(document | {"view": {"effects": view.get("view.effects")}}, view.owner)
        try:
            fits[f"({number})"] = other, _result_of(other)
        except UserError as error:
            said.append(
                blocks.Prose(f"Pinned model ({number}) cannot be shown. {error}", tone="warning", in_report=False)
            )
    if _plain(_analysis(view)) not in map(_plain, kept):
        fits["This model"] = view, result
    elif len(kept) == 1:
        invitation = "This model is pinned. Change the outcome, a term or the sample, and the two will stand together."
        said.append(blocks.Prose(invitation, tone="note", in_report=False))
    return [*said, _table(view, fits), *_plot(view, fits)] if len(fits) > 1 else said


def _pinned(view: View) -> list[links.Document]:
    """A link may hold one document in place of a list."""
    kept = view.get("view.pinned")
    return [dict(one) for one in (kept if isinstance(kept, list) else [kept]) if isinstance(one, Mapping)][:MOST_PINNED]


def _analysis(view: View) -> links.Document:
    return {name: part for name, part in view.document.items() if name != "view"}


def _plain(document: links.Document) -> links.Document:
    return links.edited(document, WITHOUT_EXTRAS)


def _result_of(other: View) -> Result:
    if other.analysis.model.kind != "regression":
        raise UserError("It is not a regression; unpin it.")
    if not is_large(other):
        return other.variant(WITHOUT_EXTRAS)
    if (found := results.lookup(other.analysis)) is None:
        raise UserError("Its fit is no longer stored; run it and pin it again.")
    return found


def _coefficients(fits: Fits) -> dict[str, pd.DataFrame]:
    return {name: words.shown(view, fit.tables["coefficients"]).set_index("term") for name, (view, fit) in fits.items()}


def _table(view: View, fits: Fits) -> blocks.Table:
    parts = _coefficients(fits)
    labels = pd.concat(parts.values())["label"].groupby("term", sort=False).first()
    labels = labels[sorted(labels.index, key=lambda term: (term in words.PARAMETERS, term == "intercept"))]
    signs = pd.DataFrame({name: verdicts(part, view.get("model.level")) for name, part in parts.items()})
    differs = (signs.nunique(axis=1) > 1)[labels.index] & (labels.index != "intercept")
    cells = pd.DataFrame({name: pd.Series(estimates.with_error(part), part.index) for name, part in parts.items()})
    cells = cells.loc[labels.index].fillna("").assign(label=labels + differs.map({True: " †", False: ""}))
    about = pd.DataFrame({name: _about(*fit) for name, fit in fits.items()})
    frame = pd.concat([cells, about.assign(label=about.index)], ignore_index=True)
    columns: dict[str, str | Column] = {"label": "Term", **{name: Column(name, str) for name in fits}}
    caption = estimates.STARS + " † The models reach different conclusions." * bool(differs.any())
    return blocks.Table(
        "pinned", "The models side by side", frame, columns, caption, marked=[*differs, *[False] * len(about)]
    )


def _about(view: View, result: Result) -> dict[str, str]:
    facts, y = result.statistics, outcomes.outcome_words(view) + outcomes.when(view)
    groups = [term.removeprefix("C(").removesuffix(")") for term in view.get("model.x") if term.startswith("C(")]
    return {
        "Outcome": y[:1].upper() + y[1:],
        "Sample": view.sample_name[:1].upper() + view.sample_name[1:],
        "Model": f"{words.MODELS[view.get('model.spatial')]}, {words.ESTIMATORS[facts['estimator']]}",
        "Effects": ", ".join(map(view.label, [*groups, *view.get("model.absorb")])) or "None",
        "Standard errors": words.ERRORS[view.get("model.covariance")],
        "Observations": f"{facts['n']:,}",
        "R²": formats.fixed(2)(facts["r2"]),
    }


def _plot(view: View, fits: Fits) -> list[blocks.Block]:
    parts = _coefficients(fits)
    counts = pd.concat(words.slopes(part.reset_index()) for part in parts.values())["term"].value_counts(sort=False)
    if (shared := counts.index[counts > 1]).empty:
        return []
    scale = pd.concat(words.spreads(fit) for _, fit in fits.values()).groupby("term").last()
    scaled = {}
    for name, part in parts.items():
        rows = part[part.index.isin(shared)]
        scaled[name] = rows[["estimate", "lower", "upper"]].mul(scale[rows.index], axis=0).assign(label=rows["label"])
    caption = f"Coefficients times one standard deviation of the term, with {words.level(view)} intervals."
    figure = plots.intervals(scaled, "Change in each outcome")
    plot = blocks.Figure(
        "pinned-plot", "The terms that they share", figure, caption, height=90 + (20 + 12 * len(fits)) * len(shared)
    )
    return [blocks.Fold("pinned-fold", "The models as a plot", [plot])]
