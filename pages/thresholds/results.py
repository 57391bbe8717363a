"""What the page says about a threshold Result."""

import math

import pandas as pd

from components import formats
from components.blocks import Block, Column, Findings, Stat, Stats, Table
from components.view import View
from engine import Result
from engine.models.threshold.theories import LEVEL

from . import figures, verdicts
from .scale import Scale

_TESTS = {"robust": "Robust (LM)", "classical": "Classical (F, the paper’s)", "hansen": "Robust, Hansen’s draws"}
_SUMMARIES = {"sup": "Supremum", "ave": "Average", "exp": "Exponential average"}
_MOST_DUMMIES = 16


def present(view: View, result: Result) -> list[Block]:
    scale = Scale.of(view, result)
    return [
        Findings([_threshold(view, scale, result), _regimes(view, result), _caveat(view, result)]),
        _headlines(view, scale, result),
        figures.fits(view, scale, result),
        figures.profile(scale, result),
        figures.regime_map(scale, result),
        *verdicts.panel(result),
        *figures.size_laws(view, scale, result),
        _tests(view, result),
        _coefficients(view, scale, result),
        _means(view, scale, result),
    ]


def _span(scale: Scale, result: Result, kind: str = "") -> str:
    low, high = (result.statistics[f"threshold_level_{kind}{end}"] for end in ("lower", "upper"))
    start = scale.text(low).removesuffix(f" {scale.unit}")
    return f"{start} to {scale.text(high)}" if math.isfinite(low) else formats.BLANK


def _threshold(view: View, scale: Scale, result: Result) -> str:
    found = result.statistics
    where = f"{scale.text(found['threshold_level'])} (95% interval {_span(scale, result)})"
    p_clause = formats.p_clause(found["p_value"])
    if found["p_value"] <= LEVEL:
        return f"{scale.label} splits the {view.nouns} into two regimes ({p_clause}), at {where}."
    return f"{scale.label} does not clearly split the {view.nouns} ({p_clause}); the best split is at {where}."


def _regimes(view: View, result: Result) -> str:
    found, outcome = result.statistics, result.tables["means"].iloc[0]
    y = view.get("model.y")
    amount, verb = formats.in_units(view.unit(y)), "averages"
    if view.unit(y) == "log points":
        amount, verb = lambda mean: formats.percent(math.expm1(mean), signed=True), "is typically"
    return (
        f"{view.label(y)} {verb} {amount(outcome['lower'])} in the {found['n_lower']:,} at or below it, and "
        f"{amount(outcome['upper'])} in the {found['n_upper']:,} above."
    )


def _caveat(view: View, result: Result) -> str:
    found = result.statistics
    if view.get("model.switch") in ("slope", [view.get("model.by")]):
        return "The paper’s form is mostly a jump in level, and changes with the units: compare the other two forms."
    if found["p_value"] > LEVEL:
        return "Some split always fits best, so the two regimes below may be noise."
    if (result.tables["profile"]["likelihood_ratio"] < -1e-9).any():
        return "A more extreme split fits better still, so the relation may be a curve and not a step."
    return "A smooth curve, or shocks that neighbours share, can also look like a threshold."


def _headlines(view: View, scale: Scale, result: Result) -> Stats:
    found = result.statistics
    fitted = f"{formats.number(found['threshold'], 4)} in logs" if found["logged"] else ""
    draws = f"from {len(result.arrays['draws_tests']):,} simulated samples"
    hansen = f"{formats.p_value(found['hansen_p_value'])} with Hansen’s draws" if "hansen_p_value" in found else ""
    robust = _span(scale, result, "robust_").removesuffix(f" {scale.unit}")
    return Stats(
        [
            Stat("Threshold", scale.text(found["threshold_level"]), "The lower regime ends at this value.", fitted),
            Stat(
                "95% interval",
                _span(scale, result).removesuffix(f" {scale.unit}"),
                "The splits that fit almost as well as the best one.",
                f"{robust} with unequal variances" if robust != formats.BLANK else "",
            ),
            Stat(
                "p-value",
                formats.p_value(found["p_value"]),
                "How often data with no threshold gives a split this good.",
                hansen or draws,
            ),
        ]
    )


def _tests(view: View, result: Result) -> Table:
    tests = result.tables["tests"]
    cells = [f"{row.statistic:,.2f} ({formats.p_clause(row.p_value)})" for row in tests.itertuples()]
    frame = tests.assign(cell=cells).pivot(index="test", columns="summary", values="cell").loc[tests["test"].unique()]
    caption = (
        "Each tests the straight-line model against a threshold anywhere inside the trim. The supremum takes the best "
        "split, and the averages take them all. The marked row decides the verdicts."
    )
    if "hansen" in frame.index:
        caption += " Hansen’s way of simulating rejects too often in small samples."
    columns = {"name": "Test"} | {summary: Column(label, str) for summary, label in _SUMMARIES.items()}
    marked = (frame.index == view.get("model.covariance")).tolist()
    return Table(
        "tests", "Is there a threshold?", frame.assign(name=frame.index.map(_TESTS)), columns, caption, marked=marked
    )


def _coefficients(view: View, scale: Scale, result: Result) -> Table:
    table, changes = result.tables["coefficients"], result.tables["changes"].set_index("term")
    caption = "Standard errors are in brackets. "
    is_kink = view.get("model.switch") == "kink"
    caption += "The intercept is the value at the bend." if is_kink else "They take the threshold as known."
    if (is_dummy := table["term"].str.startswith("C(")).sum() > _MOST_DUMMIES:
        table, caption = table[~is_dummy], f"{caption} Category effects are in the download."

    def cell(row: pd.Series) -> str:
        known = math.isfinite(row["estimate"])
        return f"{formats.number(row['estimate'])} ({formats.number(row['std_error'], 2)})" if known else "No estimate"

    rows = [
        (
            view.label(term),
            cell(part.iloc[0]),
            cell(part.iloc[-1]),
            cell(changes.loc[term]) if len(part) > 1 else "Held equal",
        )
        for term, part in table.groupby("term", sort=False)
    ]
    heads = figures.regime_names(scale, result) | {"change": "Difference"}
    columns = {"term": "Term"} | {name: Column(label, str) for name, label in heads.items()}
    return Table("coefficients", "Coefficients", pd.DataFrame(rows, columns=list(columns)), columns, caption)


def _means(view: View, scale: Scale, result: Result) -> Table:
    heads, found = figures.regime_names(scale, result) | {"all": "All"}, result.statistics
    rows = [(view.nouns.capitalize(), *(f"{found[name]:,}" for name in ("n_lower", "n_upper", "n")))]
    for term, *means in result.tables["means"].itertuples(index=False):
        label = scale.label if term == f"exp({view.get('model.by')})" else view.label(term)
        rows.append((label, *map(formats.in_units(view.unit(term)), means)))
    columns = {"term": "Variable"} | {name: Column(label, str) for name, label in heads.items()}
    return Table("means", "Means by regime", pd.DataFrame(rows, columns=list(columns)), columns)
