"""What the panel page says about a fit."""

from typing import Any, Literal

import pandas as pd

from components import blocks, estimates, formats, theme
from components.charts import plots
from components.view import View
from engine import Result
from engine.errors import listing
from engine.models.panel_iv import WEAK_F
from engine.models.panel_iv.spec import ESTIMATORS
from engine.terms import in_sentence

from .. import outcomes
from . import tables

_LEADING = 3
_MOST_BARS = 24


def present(view: View, result: Result) -> list[blocks.Block]:
    comparison = result.tables["comparison"].assign(label=lambda table: table.term.map(view.label))
    comparison = comparison[[not flag for flag in estimates.is_nuisance(comparison.term.tolist())]]
    slopes, chosen = comparison[comparison.term != "intercept"], view.get("model.estimator")
    own = slopes.term[slopes.estimator == chosen].tolist()
    leading = ([term for term in view.get("model.endogenous") if term in own] or own)[:_LEADING]
    narrowing = _narrowing(slopes) if view.get("model.endogenous") else pd.DataFrame()
    has_map = view.data.geography is not None
    shown: list[blocks.Block] = [blocks.Findings(_findings(view, result, slopes, leading, narrowing))]
    if leading:
        rows = slopes[slopes.term.isin(leading)]
        figure = plots.intervals({ESTIMATORS[name]: part for name, part in rows.groupby("estimator", sort=False)})
        figure["layout"]["yaxis"]["ticktext"] = [plots.wrapped(label, 14) for label in rows.label.unique()]
        figure["layout"]["legend"] = {"itemwidth": 30, "font": {"size": 11}, "x": 1, "xanchor": "right"}
        width: blocks.Width = "half" if len(narrowing) else "full"
        shown.append(
            blocks.Figure("estimates", "Four estimators", figure, "With 95% intervals.", width=width, height=340)
        )
    if len(narrowing):
        shown.append(_narrowing_figure(narrowing, "half" if leading else "full"))
    verdict, tone = _verdict(view, result)
    return [
        *shown,
        *([effects_map(view, result)] if has_map else []),
        blocks.Fold(
            "full",
            "The estimates in full",
            [tables.side_by_side(view, result, comparison)],
            "Every term, by each estimator.",
        ),
        blocks.Fold(
            "checks",
            "Tests and variances",
            [_components(view, result), *tables.tests(view, result)],
            verdict,
            tone=tone,
        ),
    ]


def _verdict(view: View, result: Result) -> tuple[str, Literal["good", "warning"]]:
    chosen = view.get("model.estimator")
    stages = result.tables["first_stage"].query(f"estimator == '{chosen}'")
    spare = result.tables["overidentification"].query(f"estimator == '{chosen}'")
    faults = {
        "the instruments are weak": (stages.conditional_f < WEAK_F).any(),
        "the instruments disagree": len(stages) and (spare.p_value < 0.05).any(),
        "random effects are rejected": chosen != "within" and result.statistics.get("hausman_p_value", 1) < 0.05,
    }
    found = [fault for fault, holds in faults.items() if holds]
    return (
        (f"For this estimator, {listing(found)}.", "warning") if found else ("No test rejects this estimator.", "good")
    )


def _narrowing(slopes: pd.DataFrame) -> pd.DataFrame:
    errors = slopes.pivot_table("std_error", ["term", "label"], "estimator").reset_index()
    if not {"g2sls", "ec2sls"} <= set(errors):
        return pd.DataFrame()
    return errors.assign(saved=1 - errors.ec2sls / errors.g2sls).sort_values("saved", ascending=False)


def _narrowing_figure(narrowing: pd.DataFrame, width: blocks.Width) -> blocks.Figure:
    rows = narrowing.head(_MOST_BARS)
    labels = [_short(label) for label in rows.label]
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": plots.numbers(rows.saved),
        "y": list(range(len(rows))),
        "marker": {"color": [theme.PINK if saved >= 0 else theme.GREY for saved in rows.saved]},
        "hovertext": [
            f"<b>{formats.figure_text(row.label)}</b><br>Standard error {formats.number(row.g2sls)} by G2SLS, "
            f"{formats.number(row.ec2sls)} by EC2SLS"
            for row in rows.itertuples()
        ],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }
    ticks: dict[str, Any] = {"tickvals": trace["y"], "ticktext": [formats.figure_text(label) for label in labels]}
    axis = ticks | {"autorange": "reversed", "showgrid": False, "zeroline": False, "tickfont": {"size": 10}}
    figure = plots.figure([trace], "Narrower than G2SLS by", xaxis={"tickformat": ".0%", "showgrid": True}, yaxis=axis)
    caption = "The gain comes from extra instruments, which hold only if effects are random."
    caption += f" The {_MOST_BARS} largest are shown." * (len(narrowing) > _MOST_BARS)
    return blocks.Figure("narrowing", "How much EC2SLS narrows each interval", figure, caption, width=width, height=340)


def _short(label: str) -> str:
    label = label.removeprefix("Log of ")
    return label[:1].upper() + (label[1:] if len(label) <= 36 else f"{label[1:35]}…")


def _findings(
    view: View, result: Result, slopes: pd.DataFrame, leading: list[str], narrowing: pd.DataFrame
) -> list[str]:
    facts, chosen = result.statistics, view.get("model.estimator")
    sentences, where = [], f"{outcomes.across(view, facts['regions'])}, {facts['first_year']}–{facts['last_year']}"
    if leading:
        row = slopes[(slopes.estimator == chosen) & (slopes.term == leading[0])].iloc[0]
        name = ESTIMATORS[chosen] if chosen.endswith("sls") else f"the {chosen} estimator"
        size, way, bounds = estimates.in_words(row.estimate, row.lower, row.upper)
        sentences.append(f"{where}, by {name}, {association(view, row.term, size, way)} (95% interval {bounds}).")
        if len(narrowing) and (saved := narrowing.set_index("term").saved[leading[0]]) >= 0.005:
            sentences.append(f"EC2SLS’s interval is {formats.percent(saved, 0)} narrower than G2SLS’s.")
    if pd.notna(p_value := facts.get("hausman_p_value", float("nan"))):
        verdict = "rejects random effects" if p_value < 0.05 else "does not reject random effects"
        advice = ", so prefer the within estimator" if p_value < 0.05 else ""
        spare = result.tables["overidentification"].set_index("estimator").p_value[chosen]
        if p_value >= 0.05 and spare < 0.05:
            advice = f", but the overidentification test rejects the instruments ({formats.p_clause(spare)})"
        sentences.append(f"Hausman’s test {verdict} ({formats.p_clause(p_value)}){advice}.")
    weak = set(result.tables["first_stage"].query(f"conditional_f < {WEAK_F}").estimator)
    if chosen in weak:
        sentences.append("The instruments are weak, so the estimate may be biased and the interval too narrow.")
    elif "within" in weak:
        sentences.append("Over time alone the instruments are weak, so Hausman’s test can tell little.")
    elif view.get("model.endogenous"):
        sentences.append("This is an effect only if the instruments reach the outcome in no other way.")
    else:
        sentences.append("With no instruments, this is an association and not an effect.")
    return sentences


def association(view: View, x: str, size: str, way: str) -> str:
    """A slope in words: an elasticity where both sides are logs."""
    y, unit = view.get("model.y"), slope_unit(view, x)
    if unit == "%":
        return f"a 1% rise in {_unlogged(view, x)[0]} goes with {size}% {way} {_unlogged(view, y)[0]}"
    step = "an extra point of" if view.unit(x).startswith("percent") else "a rise of one in"
    return f"{step} {in_sentence(view.label(x))} goes with {size}{unit} {way} {in_sentence(view.label(y))}"


def slope_unit(view: View, x: str) -> str:
    """What follows the size of the slope on x."""
    y = view.get("model.y")
    return "%" if _unlogged(view, y)[1] and _unlogged(view, x)[1] else " points" * view.unit(y).startswith("percent")


def _unlogged(view: View, term: str) -> tuple[str, bool]:
    inner = term.removeprefix("log(").removesuffix(")")
    is_log = term == f"log({inner})" and inner.find("(") <= inner.find(")")
    return in_sentence(view.label(inner if is_log else term)), is_log


def _components(view: View, result: Result) -> blocks.Stats:
    facts, noun = result.statistics, view.noun
    shape = f"{facts['regions']:,} {view.nouns}, {facts['periods']} years" + ", unbalanced" * (not facts["balanced"])
    return blocks.Stats(
        [
            blocks.Stat("Observations", f"{facts['n']:,}", "Rows with every variable.", shape),
            blocks.Stat(
                f"Lasting {noun} variance",
                formats.number(facts["sigma2_mu"]),
                f"σ²_μ (sigma squared mu): the variance of what sets a {noun} apart in every year.",
                f"{formats.percent(facts['region_share'], 0)} of what is unexplained",
            ),
            blocks.Stat(
                "Year-to-year variance",
                formats.number(facts["sigma2_nu"]),
                "σ²_ν (sigma squared nu): the variance of the error that changes each year.",
                f"{formats.percent(1 - facts['region_share'], 0)} of it",
            ),
            blocks.Stat(
                "Weight θ (theta)",
                formats.fixed(2)(facts["theta"]),
                f"The share of its average that the random-effects estimators take from each {noun}.",
                "0 is pooled, 1 is within",
            ),
        ]
    )


def effects_map(view: View, result: Result, width: blocks.Width = "full") -> blocks.Map:
    effects, y = result.tables["region_effects"].set_index("region").effect, view.get("model.y")
    outcome, is_log = _unlogged(view, y)
    caption = f"How far a {view.noun} lies, year after year, above or below what its regressors predict."
    if view.get("model.estimator", "within") == "within":
        caption += " This includes everything that never changes."
    legend = "Log points (0.1 is about 10% higher)" if is_log else view.unit(y).capitalize() or "Units of the outcome"
    return blocks.Map(
        "effects",
        f"{view.noun.capitalize()} effects on {outcome}",
        effects,
        caption,
        legend=legend,
        diverging=True,
        width=width,
    )
