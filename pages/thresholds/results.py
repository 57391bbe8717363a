"""What the page says about a threshold Result."""

import math

import pandas as pd

from components import estimates, formats
from components.blocks import Block, Column, Findings, Fold, Stat, Stats, Table
from components.view import View
from engine import Result
from engine.models.threshold.theories import LEVEL
from engine.terms import in_sentence

from .. import outcomes
from . import figures, verdicts
from .scale import Scale

_TESTS = {"robust": "Robust (LM)", "classical": "Classical (F, the paper’s)", "hansen": "Robust, Hansen’s draws"}
_SUMMARIES = {"sup": "Supremum", "ave": "Average", "exp": "Exponential average"}
_SPECIFICATIONS = {"linear": "Line", "threshold": "Threshold", "fundamentals": "With fundamentals", "all": "All terms"}
_SIDES = {"both": "", "lower": ", at or below", "upper": ", above"}
_MOST_DUMMIES = 16


def present(view: View, result: Result) -> list[Block]:
    scale, p_value = Scale.of(view, result), result.statistics["p_value"]
    verdict = f"One straight line is {'' if p_value <= LEVEL else 'not '}rejected ({formats.p_clause(p_value)})."
    return [
        Findings([_threshold(view, scale, result), _regimes(view, result), _caveat(view, result)]),
        _headlines(view, scale, result),
        figures.fits(view, scale, result),
        figures.profile(scale, result),
        figures.regime_map(scale, result),
        *verdicts.panel(result),
        Fold(
            "estimates",
            "Specifications and estimates",
            [_specifications(view, result), _coefficients(view, scale, result), _means(view, scale, result)],
            _gain(result),
        ),
        Fold(
            "checks", "Tests and laws of size", [_tests(view, result), *figures.size_laws(view, scale, result)], verdict
        ),
    ]


def _span(scale: Scale, result: Result, kind: str = "") -> str:
    low, high = (result.statistics[f"threshold_level_{kind}{end}"] for end in ("lower", "upper"))
    start = scale.text(low).removesuffix(f" {scale.unit}")
    return f"{start} to {scale.text(high)}" if math.isfinite(low) else formats.BLANK


def _threshold(view: View, scale: Scale, result: Result) -> str:
    found = result.statistics
    where = f"{scale.text(found['threshold_level'])} (95% interval {_span(scale, result)})"
    p_clause = formats.p_clause(found["p_value"])
    start = f"{outcomes.across(view, found['n'])}{outcomes.when(view)}, {in_sentence(scale.label)}"
    if found["p_value"] <= LEVEL:
        return f"{start} splits them into two regimes ({p_clause}), at {where}."
    return f"{start} does not clearly split them ({p_clause}); the best split is at {where}."


def _regimes(view: View, result: Result) -> str:
    found, outcome = result.statistics, result.tables["means"].iloc[0]
    y, subject = outcomes.outcome(view), outcomes.outcome_words(view)
    amount, verb = formats.in_units(view.unit(y)), "averages"
    if view.unit(y) == "percent a year":
        amount = lambda mean: f"{formats.fixed(2)(mean)}% a year"  # noqa: E731
    if view.unit(y) == "log points":
        amount, verb = lambda mean: formats.percent(math.expm1(mean), signed=True), "in all is typically"
    return (
        f"{subject[:1].upper()}{subject[1:]}{',' * (',' in subject)} {verb} {amount(outcome['lower'])} "
        f"in the {found['n_lower']:,} at or below it, and {amount(outcome['upper'])} in the {found['n_upper']:,} above."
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


def _gain(result: Result) -> str:
    line, split, *more = map(formats.fixed(3), result.tables["specification_fits"]["adjusted_r_squared"])
    rest = f", and {more[-1]} with all the regressors" if more else ""
    return f"Adjusted R² is {line} for a line, {split} with a threshold{rest}."


def _specifications(view: View, result: Result) -> Table:
    """The paper's Tables 2 and 3."""
    table, fits = result.tables["specifications"], result.tables["specification_fits"].set_index("specification")
    table = table[[not flag for flag in estimates.is_nuisance(table["term"].tolist())]]
    labels = [view.label(term) + _SIDES[regime] for term, regime in zip(table["term"], table["regime"], strict=True)]
    table = table.assign(label=labels, cell=estimates.with_error(table), place=pd.factorize(table["term"])[0])
    cells = table.pivot_table("cell", "label", "specification", "first").reindex(
        table.sort_values("place", kind="stable")["label"].unique()
    )
    about = {
        "Threshold": fits["threshold_level"].map(Scale.of(view, result).text),
        "F": fits["f"].map(formats.fixed(1)),
        "Adjusted R²": fits["adjusted_r_squared"].map(formats.fixed(3)),
    }
    frame = pd.concat([cells, pd.DataFrame(about).T]).fillna("").rename_axis("label").reset_index()
    heads = {name: Column(f"({place}) {_SPECIFICATIONS[name]}", str) for place, name in enumerate(fits.index, 1)}
    caption = f"As in González-Val and Olmo. Each seeks its own threshold, then takes it as known. {estimates.STARS}"
    return Table("specifications", "The specifications side by side", frame, {"label": "Term", **heads}, caption)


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
