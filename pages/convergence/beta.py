"""What the page says about β- and σ-convergence."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from components import formats
from components.blocks import Block, Column, Findings, Fold, Stat, Stats, Table
from components.view import View
from engine import Result
from engine.models.convergence.beta import INITIAL

from . import figures, words

_LEVEL = 0.05
_FOUR = formats.fixed(4)
_NAMES = {INITIAL: "β (beta): log of the starting level", "lambda": "λ (lambda): spatial error"}


def present(view: View, result: Result) -> list[Block]:
    details = [_variance_tests(result), _coefficients(view, result)]
    return [
        Findings([_beta(view, result), _sigma(result), _caveat(view, result)]),
        _headlines(view, result),
        figures.moves_map(view, result),
        figures.beta_scatter(view, result),
        figures.spread(view, result),
        figures.distributions(view, result),
        _decades(view, result),
        Fold("tests", "The regression and the variance tests", details, _errors(view, result)),
    ]


def _years(value: float) -> str:
    return f"{formats.number(value, 2)} years" if math.isfinite(value) else formats.BLANK


def _errors(view: View, result: Result) -> str:
    if view.get("model.covariance") == "conley":
        return f"Intervals allow for errors shared within {result.statistics['miles']:g} miles."
    if view.get("model.spatial") == "error" or view.get("model.covariance") == "neighbors":
        return "Intervals allow for errors that neighbours share."
    return f"Intervals take {view.nouns} for independent, so they are too narrow if neighbours share shocks."


def _have_closed(found: Mapping[str, Any]) -> bool:
    """Noise alone makes the poor grow faster. Gaps have closed only if the spread clearly fell too."""
    has_narrowed = found["sigma_last"] < found["sigma_first"] and found["log_variance_p_value"] <= _LEVEL
    return has_narrowed and found["beta"] < 0 and found["beta_p_value"] <= _LEVEL


def _beta(view: View, result: Result) -> str:
    found = result.statistics
    period = f"from {found['from']} to {found['to']}"
    alike = ", and among those alike in the controls" if view.get("model.x") else ""

    def who(side: str) -> str:
        return f"Across {view.sample_name}{alike}, places that started with {side} {words.subject(view)}"

    beta = f"β is {_FOUR(found['beta'])} (95% interval {_FOUR(found['beta_lower'])} to {_FOUR(found['beta_upper'])})"
    if found["beta_p_value"] > _LEVEL:
        return f"{who('lower')} grew neither clearly faster nor slower {period}: {beta}."
    if not math.isfinite(found["speed"]):
        return f"{who('lower')} grew so much faster {period} that they tended to end ahead."
    rate, *ends = (found[name] for name in ("speed", "speed_lower", "speed_upper"))
    low, high = (formats.percent(end, 2) if math.isfinite(end) else "no limit" for end in sorted(map(abs, ends)))
    pace = f"{formats.percent(abs(rate), 2)} a year (95% interval {low} to {high})"
    if rate < 0:
        return f"{who('higher')} grew faster {period}: {'their lead' if alike else 'gaps'} widened by {pace}."
    if not _have_closed(found):
        return f"{who('lower')} grew faster {period}, yet {view.nouns} did not clearly draw together: {beta}."
    return f"{who('lower')} grew faster {period}: gaps closed by {pace}, halving in {_years(found['half_life'])}."


def _sigma(result: Result) -> str:
    found = result.statistics
    change, p_clause = found["sigma_last"] / found["sigma_first"] - 1, formats.p_clause(found["log_variance_p_value"])
    direction = "narrowed" if change < 0 else "widened"
    if found["log_variance_p_value"] > _LEVEL:
        return f"The overall spread did not clearly change ({p_clause})."
    return f"The overall spread {direction} by {formats.percent(abs(change), 0)} ({p_clause})."


def _caveat(view: View, result: Result) -> str:
    found = result.statistics
    if found["beta_p_value"] > _LEVEL:
        return f"This is an average: single {view.nouns} may have moved far either way."
    if found["beta"] < 0 and not _have_closed(found):
        return "Places changed rank, and new gaps opened as old ones faded."
    for row in reversed(result.tables["decades"].to_dict("records")):
        period = f"{row['from']}–{row['to']}"
        if row["beta_p_value"] <= _LEVEL and row["beta"] * found["beta"] < 0:
            return f"It was not steady: in {period} the {'rich' if row['beta'] > 0 else 'poor'} grew faster."
        is_off_pace = row["beta_p_value"] > _LEVEL and not row["speed_lower"] <= found["speed"] <= row["speed_upper"]
        if is_off_pace or (found["beta"] < 0 and row["sigma_last"] > row["sigma_first"]):
            return f"It was not steady: it stalled in {period}."
    if found["beta"] < 0:
        return "Some of this may be a passing dip or a measuring error in the first year, which looks like catching up."
    return "This describes the period; it does not say that a head start causes growth."


def _reading(row: Mapping[str, Any]) -> str:
    if row["beta_p_value"] > _LEVEL:
        return "Unclear"
    if row["beta"] > 0:
        return "The rich grew faster"
    return "Gaps closed" if _have_closed(row) else "Ranks changed"


def _headlines(view: View, result: Result) -> Stats:
    found = result.statistics
    absolute = f"{_FOUR(found['absolute_beta'])} without controls" if "absolute_beta" in found else ""
    half_lives = f"{formats.number(found['half_life_lower'], 2)} to {_years(found['half_life_upper'])}"
    is_closing = _have_closed(found) and math.isfinite(found["half_life"]) and math.isfinite(found["half_life_upper"])
    return Stats(
        [
            Stat(
                "Conditional β (beta)" if absolute else "Absolute β (beta)",
                _FOUR(found["beta"]),
                "The slope of yearly growth on the log of the starting level; below zero, the poor grow faster.",
                absolute or f"standard error {_FOUR(found['beta_std_error'])}",
            ),
            Stat(
                "Speed",
                formats.percent(found["speed"], 2),
                "The share of an old gap that fades each year, whatever new ones open.",
                "a year",
            ),
            Stat(
                "Half-life",
                _years(found["half_life"]) if is_closing else "None",
                "How long a gap takes to halve at that speed, with its 95% interval.",
                (half_lives if math.isfinite(found["half_life_lower"]) else "")
                if is_closing
                else "no clear, steady closing",
            ),
            Stat(
                "Spread, σ (sigma)",
                f"{found['sigma_first']:.2f} → {found['sigma_last']:.2f}",
                f"The standard deviation of the logs; at 0.20, a typical {view.noun} is about 20% from the average.",
                f"{found['from']} to {found['to']}",
            ),
        ]
    )


def _decades(view: View, result: Result) -> Table:
    whole = pd.DataFrame([result.statistics])
    decades = result.tables["decades"]
    rows = pd.concat([decades, whole], ignore_index=True).drop_duplicates(["from", "to"], keep="last")
    readings = pd.Series([_reading(row) for row in rows.to_dict("records")], rows.index)
    frame = rows.assign(
        period=rows["from"].astype(str) + "–" + rows["to"].astype(str),
        reading=readings,
        half_life=rows["half_life"].where(readings == "Gaps closed"),
    )
    columns: dict[str, str | Column] = {
        "period": "Period",
        "reading": "Reading",
        "beta": Column("β (beta)", _FOUR),
        "beta_std_error": Column("Standard error", _FOUR),
        "beta_p_value": Column("p-value", formats.p_value),
        "speed": Column("Speed a year", lambda rate: formats.percent(rate, 2)),
        "half_life": Column("Half-life", _years),
        "n": view.nouns.capitalize(),
    }
    marked = [False] * (len(frame) - 1) + [len(frame) > 1]
    caption = "Each decade starts from its own first year. The last row is the whole period." if len(frame) > 1 else ""
    return Table("decades", "Decade by decade", frame, columns, caption, marked=marked)


def _variance_tests(result: Result) -> Table:
    found = result.statistics
    frame = pd.DataFrame(
        [
            ("Logs, paired test", found["log_variance_ratio"], found["log_variance_p_value"]),
            ("Levels, F test", found["variance_ratio"], found["variance_ratio_p_value"]),
        ],
        columns=["test", "ratio", "p_value"],
    )
    columns: dict[str, str | Column] = {
        "test": "Variance of",
        "ratio": Column(f"{found['to']} ÷ {found['from']}", formats.fixed(2)),
        "p_value": Column("p-value", formats.p_value),
    }
    caption = (
        "Go by the logs. The variance of levels rises whenever all places grow by the same percentage, and its F test "
        "treats the two years as unrelated samples."
    )
    return Table("variances", "Did the variance change?", frame, columns, caption, width="third")


def _coefficients(view: View, result: Result) -> Table:
    table = result.tables["coefficients"]
    table = table.assign(label=[_NAMES.get(term) or view.label(term) for term in table["term"]])
    is_dummy = table["term"].str.startswith("C(")
    caption = "Yearly log growth is the outcome."
    if is_dummy.sum() > 8:
        table, caption = table[~is_dummy], f"{caption} The {is_dummy.sum()} category effects are in the download."
    columns: dict[str, str | Column] = {
        "label": "Term",
        "estimate": Column("Estimate", formats.number),
        "std_error": Column("Standard error", formats.number),
        "p_value": Column("p-value", formats.p_value),
    }
    return Table("coefficients", "The regression", table, columns, caption, width="wide")
