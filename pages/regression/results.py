"""What the page says first about a regression: the findings, the plot, the maps and the tables of estimates."""

from typing import Any

import pandas as pd

from components import blocks, estimates, formats, theme
from components.blocks import Column
from components.charts import plots
from components.view import View
from engine import Result
from engine.errors import listing

from .. import outcomes
from . import words
from .checks import instrument_tests, spatial_tests
from .comparisons import buttons, by_weights, methods
from .draws import histograms
from .pins import pinned

_SMALL_LOG_CHANGE = 0.25


def present(view: View, result: Result) -> list[blocks.Block]:
    return [
        blocks.Findings([*_associations(view, result), *_dependence(view, result), _caveat(view, result)]),
        *_overview(view, result),
        buttons(view, result),
        *pinned(view, result),
        *by_weights(view, result),
        *impacts_table(view, result),
        *_sums(view, result),
        _estimates(view, result),
        *methods(view, result),
        *histograms(view, result),
        *instrument_tests(view, result),
        *spatial_tests(view, result, _residual_maps(view, result)),
    ]


def _effects(view: View, result: Result, kind: str = "total") -> pd.DataFrame:
    """Each regressor's coefficient, or its impact where neighbours pass it on, for one standard deviation of it."""
    table = result.tables["coefficients"]
    if len(impacts := result.tables.get("impacts", pd.DataFrame())):
        table = impacts.rename(columns={kind: "estimate", f"{kind}_lower": "lower", f"{kind}_upper": "upper"})
    table = words.shown(view, words.slopes(table))
    spread = words.spreads(result)[table["term"]].to_numpy()
    return table.assign(spread=spread, **{name: table[name] * spread for name in ("estimate", "lower", "upper")})


def _associations(view: View, result: Result) -> list[str]:
    effects, y = _effects(view, result), outcomes.outcome_words(view)
    clear = effects[effects["lower"] * effects["upper"] > 0]
    where = outcomes.across(view, result.statistics["n"]) + outcomes.when(view)
    if effects.empty:
        return [f"{where}, the model has no regressor yet for {y}; add one to compare them."]
    if clear.empty:
        return [f"{where}, no regressor clearly goes with {y}: every interval includes zero."]
    top = clear.loc[clear["estimate"].abs().idxmax()]
    share = f"{len(clear)} of {len(effects)}" if len(clear) < len(effects) else f"all {len(effects)}"
    count = f"{'both' if share == 'all 2' else share} regressors clearly go{'es' * (len(clear) == 1)}"
    count = count if len(effects) > 1 else f"{words.inside(view, top['term'])} clearly goes"
    which = f"The strongest is {words.inside(view, top['term'])}: one" if len(effects) > 1 else "One"
    return [
        f"{where}, {count} with {y}.",
        f"{which} standard deviation more{' everywhere' * ('impacts' in result.tables)} goes with {_size(view, top)}.",
    ]


def _size(view: View, effect: pd.Series) -> str:
    """Such as "growth 0.29 percentage points a year lower (95% interval 0.23 to 0.34)"."""
    unit, side = view.unit(outcomes.outcome(view)), "higher" if effect["estimate"] > 0 else "lower"
    size, (low, high) = abs(effect["estimate"]), sorted([abs(effect["lower"]), abs(effect["upper"])])
    interval = f"{words.level(view)} interval"
    if unit == "log points" and high < _SMALL_LOG_CHANGE:
        point, first, last = (formats.number(100 * value, 2) for value in (size, low, high))
        return f"growth over the whole period about {point} percentage points {side} ({interval} {first} to {last})"
    if unit == "percent a year":
        amount, _, bounds = estimates.in_words(size, low, high)
        return f"growth {amount} percentage points a year {side} ({interval} {bounds})"
    amount = f"{formats.number(size)} percentage points" if unit.startswith("percent") else formats.in_units(unit)(size)
    return f"an outcome {amount} {side} ({interval} {words.span(low, high)})"


def _dependence(view: View, result: Result) -> list[str]:
    table = result.tables["coefficients"].set_index("term")
    for name, symbol, subject in (("rho", "ρ, rho,", "outcomes"), ("lambda", "λ, lambda,", "unexplained parts")):
        if name in table.index:
            row = table.loc[name]
            moves = "move together" if row["lower"] > 0 else "move apart" if row["upper"] < 0 else "show no clear link"
            return [f"Neighbours' {subject} {moves} ({symbol} is {formats.fixed(2)(row['estimate'])})."]
    if result.statistics.get("residual_moran_p", 1) < 0.05 and view.get("model.covariance") in ("robust", "classical"):
        return ["Neighbours' residuals are related, which these intervals ignore: use Conley’s or a spatial model."]
    return []


def _caveat(view: View, result: Result) -> str:
    if any("at its bound of" in note for note in result.notes):
        return "A spatial parameter is at its bound, so no interval here is reliable; see the notes."
    if (strength := result.tables.get("first_stage")) is None:
        return words.LAG_CAUTION if view.get("model.spatial") == "lag" else "These are associations, not causes."
    if strength["weak"].any():
        weak = listing(words.inside(view, term) for term in strength["term"][strength["weak"]])
        return f"The instruments are weak for {weak}, so no interval here is reliable."
    if result.statistics["sargan_p"] < 0.05:
        return "The instruments fail the Sargan test, so do not read the instrumented terms as causes."
    return "An instrumented term is a cause only if its instruments reach the outcome in no other way."


def _overview(view: View, result: Result) -> list[blocks.Block]:
    fitted, y = result.tables["fitted"].set_index("region"), outcomes.outcome(view)
    effects = _effects(view, result)
    tables = {"Estimate": effects}
    if len(result.tables.get("impacts", [])):
        tables = {kind.capitalize(): _effects(view, result, kind) for kind in ("direct", "indirect", "total")}
    caption = f"{view.label(y)}, as the model fits it (R² = {formats.fixed(2)(result.statistics['r2'])})."
    shown: list[blocks.Block] = []
    width: blocks.Width = "half" if len(effects) else "full"
    if view.data.geography:
        both_signs = bool((fitted["fitted"] < 0).any() and (fitted["fitted"] > 0).any())
        unit = view.unit(y)
        style: dict[str, Any] = {"legend": unit.capitalize(), "unit": unit, "diverging": both_signs, "count": 5}
        shown.append(blocks.Map("fitted", "Fitted values", fitted["fitted"], caption, width=width, **style))
    else:
        dots = plots.points(fitted["fitted"], fitted["observed"], view.names(fitted.index))
        ends = [fitted["fitted"].min(), fitted["fitted"].max()]
        figure = plots.figure(
            [dots, plots.line(ends, ends, "", theme.INK, "dash", 1, showlegend=False)], "Fitted", "Observed"
        )
        shown.append(blocks.Figure("fit", "Fitted against observed", figure, caption, width=width))
    if len(effects):
        figure = plots.intervals(tables, outcomes.difference_unit(view.unit(y)).capitalize() or "Change in the outcome")
        caption = f"For one standard deviation more of each, with {words.level(view)} asymptotic intervals."
        height = max(280, 50 + 38 * len(effects))
        shown.append(blocks.Figure("plot", "What goes with it", figure, caption, width="half", height=height))
    return shown


def _residual_maps(view: View, result: Result) -> list[blocks.Block]:
    fitted, facts = result.tables["fitted"].set_index("region"), result.statistics
    if not view.data.geography or "raw_moran_i" not in facts:
        return []
    maps = {"residual": ("Residuals", "Observed less fitted.", facts["raw_moran_i"])}
    if "lambda" in result.tables["coefficients"]["term"].tolist():
        rest = "Less what the neighbours' residuals predict."
        maps["filtered_residual"] = ("Filtered residuals", rest, facts["filtered_moran_i"])
    step, unit = float(f"{fitted['residual'].std():.1g}"), view.unit(outcomes.outcome(view))
    breaks = [step * multiple for multiple in (-2, -1, -0.5, 0, 0.5, 1, 2)]
    return [
        blocks.Map(
            name,
            title,
            fitted[name],
            f"{caption} Moran's I is {formats.fixed(2)(moran)}.",
            legend=unit.capitalize(),
            unit=unit,
            diverging=True,
            breaks=breaks,
            width="half" if len(maps) > 1 else "full",
        )
        for name, (title, caption, moran) in maps.items()
    ]


def impacts_table(view: View, result: Result) -> list[blocks.Block]:
    if not len(result.tables.get("impacts", [])):
        return []
    table = words.shown(view, result.tables["impacts"])
    columns: dict[str, str | Column] = {"label": "Term"}
    meanings = {
        "direct": f"The change at home when the term rises by one unit in one {view.noun}, feedback included.",
        "indirect": "The change that it brings to all the others, added up.",
        "total": "Both together: the change when the term rises by one unit everywhere.",
    }
    for kind, help_ in meanings.items():
        table[f"{kind}_span"] = list(map(words.span, table[f"{kind}_lower"], table[f"{kind}_upper"]))
        columns |= {kind: Column(kind.capitalize(), formats.number, help_), f"{kind}_span": Column("Interval", str)}
    caption = (
        f"Here a coefficient is not the whole effect, so read these. Intervals ({words.level(view)}) are simulated."
    )
    return [blocks.Table("impacts", "Impacts at home and on the neighbours", table, columns, caption)]


def inference_columns(view: View) -> dict[str, str | Column]:
    return {
        "estimate": Column("Estimate", formats.number),
        "std_error": Column("Standard error", formats.number),
        "span": Column(f"{words.level(view)} interval", str),
        "p_value": Column("p-value", formats.p_value, "How often chance alone would give an estimate this far from 0."),
    }


def _sums(view: View, result: Result) -> list[blocks.Block]:
    if (table := result.tables.get("sums")) is None:
        return []
    labels = [" + ".join(words.label(view, term) for term in group) for group in view.get("model.sums")]
    table = table.assign(
        label=labels * (len(table) // len(labels)),
        method=[words.SCHEMES.get(name, "Delta method") for name in table["inference"]],
        span=list(map(words.span, table["lower"], table["upper"])),
    )
    columns = {"label": "Sum", "method": "Inference", **inference_columns(view)}
    caption = "A term plus its interaction with a group is the term's net effect in that group."
    return [blocks.Table("sums", "Sums of coefficients", table.sort_values("label", kind="stable"), columns, caption)]


def _errors(view: View, result: Result) -> str:
    if miles := result.statistics.get("miles"):
        return f"Conley’s standard errors to {formats.number(miles)} miles"
    return f"{view.get('model.covariance')} standard errors"


def _estimates(view: View, result: Result) -> blocks.Table:
    table, facts = words.shown(view, result.tables["coefficients"]), result.statistics
    table["span"] = list(map(words.span, table["lower"], table["upper"]))
    hidden = len(result.tables["coefficients"]) - len(table)
    caption = (
        f"{words.MODELS[view.get('model.spatial')]}, by {words.ESTIMATORS[facts['estimator']]}, with "
        f"{_errors(view, result)}; {facts['n']:,} {view.nouns}."
        + (f" Log-likelihood {formats.fixed(1)(facts['log_likelihood'])}," if "aic" in facts else "")
        + (f" AIC {formats.fixed(1)(facts['aic'])}." if "aic" in facts else "")
        + f" {hidden} dummies are fitted and not listed." * bool(hidden)
        + (f" {facts['absorbed']:,} effects are absorbed." if "absorbed" in facts else "")
    )
    return blocks.Table(
        "coefficients", "The estimates in full", table, {"label": "Term", **inference_columns(view)}, caption
    )
