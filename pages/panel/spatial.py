"""The panel page's question on neighbours: its controls, and what it says about a spatial panel."""

import pandas as pd

from components import blocks, estimates, formats, pickers
from components.blocks import Column
from components.charts import plots
from components.fields import Choice, Control, Switch, Term
from components.view import View
from engine import Result
from engine.models.spatial_panel.fit import PERSISTENT

from .. import outcomes
from ..regression import words
from ..regression.results import impacts_table, inference_columns
from .results import association, effects_map, slope_unit
from .variables import rates

_MODELS = {name: words.MODELS[name] for name in ("durbin", "error", "durbin_error", "lag")}
_KINDS = {"direct": "At home", "indirect": "Through neighbours", "total": "Total"}
_LEVEL = 0.05


def controls(view: View) -> list[Control]:
    offer = [*rates(view), *outcomes.logs(view)]
    earlier = [f"lag({term})" for term in rates(view)]
    errors = {
        None: "To suit the years",
        "two_way": "Clustered, and by year",
        "clustered": "Clustered",
        "robust": "Robust",
        "classical": "Classical",
    }
    help_ = f"Clustered errors may last over time in a {view.noun}; by year, they may also be shared across the map."
    advanced: list[Control] = [
        Choice("model.covariance", "Standard errors", help_, errors, also={"model.cluster": None})
    ]
    if view.get("model.covariance") not in ("robust", "classical"):
        help_ = f"Groups such as states. Left empty, each {view.noun} is a cluster."
        advanced.append(Term("model.cluster", "Cluster by", help_, offer=["year"], text=True, optional=True))
    advanced.append(Switch("model.balance", "Balance the panel", f"Leave out the {view.nouns} that lack some year."))
    effects = {"both": f"{view.noun.capitalize()} and year", "region": f"{view.noun.capitalize()} only"}
    return [
        Term("model.y", "Outcome", "The variable to explain; you can also type a formula.", offer=offer),
        Term("model.x", "Regressors", "They must change over time.", many=True, offer=[*earlier, *offer]),
        Choice("model.spatial", "Spatial model", "Durbin includes the lag and error models as special cases.", _MODELS),
        Choice(
            "model.effects", "Effects", "Without year effects, a national boom looks like a spillover.", effects, True
        ),
        *pickers.states(view),
        *pickers.years(view),
        pickers.neighbours(view),
        pickers.advanced(view, advanced),
    ]


def present(view: View, result: Result) -> list[blocks.Block]:
    parts = _impacts(view, result)
    scaled = {
        _KINDS[kind]: part.assign(**{name: part[name] * part["spread"] for name in ("estimate", "lower", "upper")})
        for kind, part in parts.items()
    }
    figure = plots.intervals(
        scaled, outcomes.difference_unit(view.unit(view.get("model.y"))).capitalize() or "Change in the outcome"
    )
    caption = (
        f"For a typical change in each (one standard deviation, less the effects), with {words.level(view)} intervals."
    )
    height, has_map = max(320, 70 + 44 * len(parts["direct"])), view.data.geography is not None
    return [
        blocks.Findings(_findings(view, result, parts)),
        blocks.Figure("plot", "What goes with it", figure, caption, width="half" if has_map else "full", height=height),
        *([effects_map(view, result, "half")] if has_map else []),
        *impacts_table(view, result),
        _estimates(view, result),
        *_simpler(result),
    ]


def _impacts(view: View, result: Result) -> dict[str, pd.DataFrame]:
    """Each regressor's impacts by kind. In the error model a coefficient is the whole of it."""
    parts = {"direct": words.slopes(result.tables["coefficients"])}
    if len(impacts := result.tables.get("impacts", pd.DataFrame())):
        parts = {
            kind: impacts.rename(columns={kind: "estimate", f"{kind}_lower": "lower", f"{kind}_upper": "upper"})
            for kind in _KINDS
        }
    return {
        kind: words.shown(view, part.assign(spread=part["term"].map(words.spreads(result))))
        for kind, part in parts.items()
    }


def _findings(view: View, result: Result, parts: dict[str, pd.DataFrame]) -> list[str]:
    facts, link = result.statistics, result.tables["coefficients"].iloc[-1]
    sentences = [f"{outcomes.across(view, facts['regions'])}, {facts['first_year']}–{facts['last_year']},"]
    if parts["direct"].empty:
        sentences[0] += " the model has only dummies; add a variable to compare."
    else:
        top = parts["direct"].iloc[0]
        size, way, bounds = estimates.in_words(top["estimate"], top["lower"], top["upper"])
        sentences[0] += f" {association(view, top['term'], size, way)} at home ({words.level(view)} interval {bounds})."
    if "indirect" in parts:
        row = parts["indirect"].iloc[0]
        size, way, bounds = estimates.in_words(row["estimate"], row["lower"], row["upper"])
        scale = slope_unit(view, row["term"])
        sentences.append(
            f"The same rise in all the other {view.nouns} goes with {size}{scale} {way} ({bounds})."
            if row["lower"] * row["upper"] > 0
            else f"No link with the neighbours’ {words.inside(view, row['term'])} stands out from chance."
        )
    else:
        moves = "move together" if link["lower"] > 0 else "move apart" if link["upper"] < 0 else "show no clear link"
        sentences.append(
            f"Neighbours’ unexplained changes {moves} (λ, lambda, is {formats.fixed(2)(link['estimate'])})."
        )
    return [*sentences, _caveat(view, result)]


def _caveat(view: View, result: Result) -> str:
    if any("at its bound of" in note for note in result.notes):
        return "The spatial parameter is at its bound, so no interval here is reliable; see the notes."
    if view.get("model.effects") == "region":
        return "With no year effects, what the whole sample shares in a year is taken for a spillover."
    if view.get("model.spatial") == "lag":
        return words.LAG_CAUTION
    if result.statistics["serial_correlation"] > PERSISTENT and result.statistics["df"] is None:
        return "Errors last from year to year, which these intervals ignore; cluster them."
    return "These are associations, not causes: something else may move both."


def _estimates(view: View, result: Result) -> blocks.Fold:
    table, facts = words.shown(view, result.tables["coefficients"]), result.statistics
    table["span"] = list(map(words.span, table["lower"], table["upper"]))
    effects = f"{view.noun}{' and year' * (view.get('model.effects') == 'both')} effects"
    errors = facts["covariance"].replace("two_way", "two-way clustered")
    caption = (
        f"{_MODELS[view.get('model.spatial')]} with {effects}, by maximum likelihood, with "
        f"{errors} standard errors; {facts['n']:,} observations. "
        f"Log-likelihood {formats.fixed(1)(facts['log_likelihood'])}, AIC {formats.fixed(1)(facts['aic'])}."
    )
    shown = blocks.Table("coefficients", "Coefficients", table, {"label": "Term", **inference_columns(view)}, caption)
    verdict = f"{table['label'].iloc[-1]}: {formats.fixed(2)(table['estimate'].iloc[-1])}."
    return blocks.Fold("estimates", "The estimates in full", [shown], verdict)


def _simpler(result: Result) -> list[blocks.Block]:
    if (tests := result.tables.get("tests")) is None:
        return []
    table = tests.assign(name=tests["model"].map(_MODELS))
    columns: dict[str, str | Column] = {
        "name": "Simpler model",
        "statistic": Column("Wald χ²", formats.fixed(2)),
        "df": Column("d.f.", help="Degrees of freedom."),
        "p_value": Column("p-value", formats.p_value, "A small one rejects the simpler model."),
    }
    enough = " or the ".join(table["name"][table["p_value"] > _LEVEL].str.lower())
    verdict = f"Perhaps: the {enough} model." if enough else "No: the tests reject the simpler models."
    shown = blocks.Table("simpler", "Tests against the model fitted", table, columns)
    return [blocks.Fold("checks", "Would a simpler model do?", [shown], verdict)]
