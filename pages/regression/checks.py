"""The regression's tests, put into words: of its instruments, and for spatial dependence."""

import pandas as pd

from components import blocks, formats, links
from components.blocks import Column
from components.view import View
from engine import Result
from engine.errors import listing
from engine.models.regression.instruments import WEAK_F
from engine.models.regression.spec import BOOTSTRAPPED

from . import words

_LEVEL = 0.05
_DURBIN = " They point to a lag, which the Durbin model includes without taking shared shocks for spillovers."
_TEST_COLUMNS: dict[str, str | Column] = {
    "test": "Test",
    "asks": "What it asks",
    "statistic": Column("Statistic", formats.number),
    "p": Column("p-value", formats.p_value),
}
_SPATIAL_TESTS = {
    "lm_error": ("LM error", "Are neighbours' errors related?"),
    "lm_lag": ("LM lag", "Does the neighbours' outcome matter?"),
    "robust_lm_error": ("Robust LM error", "Are errors related, allowing for a lag?"),
    "robust_lm_lag": ("Robust LM lag", "Is there a lag, allowing for related errors?"),
}
_INSTRUMENT_TESTS = {
    "durbin": ("Durbin", "Does instrumenting change the estimates?"),
    "wu_hausman": ("Wu-Hausman", "The same, as an F test"),
    "sargan": ("Sargan", "Do the instruments disagree?"),
    "basmann": ("Basmann", "The same, in another form"),
}


def spatial_tests(view: View, result: Result, maps: list[blocks.Block]) -> list[blocks.Block]:
    facts = result.statistics
    if "suggested_model" not in facts:
        return []
    table = _tests(result, _SPATIAL_TESTS)
    moran = ("Moran's I", "Are the residuals clustered?", facts["residual_moran_i"], facts["residual_moran_p"])
    table = pd.concat([pd.DataFrame([moran], columns=table.columns), table], ignore_index=True)
    caption = f"On the {'2SLS' if 'first_stage' in result.tables else 'OLS'} residuals, whichever model is fitted."
    # The tests cannot tell a lag from shared errors and missing neighbours' terms; Durbin holds all three.
    suggested = {"lag": "durbin"}.get(facts["suggested_model"], facts["suggested_model"])
    is_fitted = suggested == view.get("model.spatial")
    verdict = f"The tests suggest: {words.MODELS[suggested]}{', as fitted' * is_fitted}."
    reason = _reason(result) + _DURBIN * (suggested != facts["suggested_model"])
    reason += " The suggested model is the one fitted here." * is_fitted
    changes = {"model.spatial": suggested} | ({} if suggested in BOOTSTRAPPED else {"model.bootstrap": None})
    button = {"Fit the suggested model": links.to_analysis("/regression", links.edited(view.document, changes))}
    shown = [
        blocks.Prose(reason, tone="good" if is_fitted else "note", links=None if is_fitted else button),
        blocks.Table("lm", "Tests for spatial dependence", table, _TEST_COLUMNS, caption),
        *maps,
    ]
    return [blocks.Fold("dependence", "Do neighbours matter?", shown, verdict, tone="good" if is_fitted else "plain")]


def instrument_tests(view: View, result: Result) -> list[blocks.Block]:
    if (strength := result.tables.get("first_stage")) is None:
        return []
    columns: dict[str, str | Column] = {
        "label": "Endogenous term",
        "f": Column("F", formats.fixed(1), "How strongly the instruments predict the term, given the regressors."),
        "robust_f": Column("Robust F", formats.fixed(1), "The same, allowing for unequal variances or clusters."),
        "conditional_f": Column("Conditional F", formats.fixed(1), "What is left once the other terms are served."),
        "shea_r2": Column("Shea's R²", formats.fixed(3), "The share of the term's own variation that they explain."),
    }
    tests = _tests(result, _INSTRUMENT_TESTS).dropna()
    doubtful = strength["weak"].any() or result.statistics["sargan_p"] < _LEVEL
    paragraphs = [_strength(view, strength), _need(result), _validity(result)]
    shown: list[blocks.Block] = [
        blocks.Prose(paragraphs, tone="warning" if doubtful else "note"),
        blocks.Table("first-stage", "First stage", words.shown(view, strength), columns),
        blocks.Table(
            "instrument-tests",
            "Tests of the instruments",
            tests,
            _TEST_COLUMNS,
            "As in the paper these come from 2SLS. They assume equal, unrelated errors, or else reject too often.",
        ),
    ]
    verdict = "They are strong, and no test rejects them."
    if doubtful:
        verdict = "They are weak." if strength["weak"].any() else "They disagree with each other."
    return [
        blocks.Fold(
            "instruments", "Can the instruments be trusted?", shown, verdict, tone="warning" if doubtful else "good"
        )
    ]


def _tests(result: Result, tests: dict[str, tuple[str, str]]) -> pd.DataFrame:
    rows = [(*texts, result.statistics[name], result.statistics[f"{name}_p"]) for name, texts in tests.items()]
    return pd.DataFrame(rows, columns=list(_TEST_COLUMNS)).astype({"statistic": float, "p": float})


def _reason(result: Result) -> str:
    error, lag, robust_error, robust_lag = (result.statistics[f"{name}_p"] < _LEVEL for name in _SPATIAL_TESTS)
    if not (error or lag):
        return "Neither LM test finds dependence at the 5% level."
    if not (error and lag):
        return f"Only the LM {'error' if error else 'lag'} test finds dependence."
    if robust_error != robust_lag:
        return (
            f"Both LM tests find dependence, but only the {'error' if robust_error else 'lag'} one stays when robust."
        )
    if robust_error:
        return "All four LM tests find dependence, so the larger robust one decides. A Durbin model may fit too."
    return "Both LM tests find dependence, and the robust ones cannot tell the two kinds apart: it is a close call."


def _strength(view: View, strength: pd.DataFrame) -> str:
    lowest = formats.fixed(1)(strength[["robust_f", "conditional_f"]].min().min())
    if not strength["weak"].any():
        return f"They are strong enough: the lowest first-stage F is {lowest}, and the usual floor is {WEAK_F}."
    weak = listing(words.inside(view, term) for term in strength["term"][strength["weak"]])
    return (
        f"They are weak for {weak}: the first-stage F is {lowest}, under the usual floor of {WEAK_F}. The estimates "
        "lean towards OLS and their intervals are too short."
    )


def _need(result: Result) -> str:
    p = result.statistics["wu_hausman_p"]
    if p < _LEVEL:
        return f"They are needed, if valid: the estimates differ from OLS by more than chance ({formats.p_clause(p)})."
    return f"They may not be needed: the estimates are close to the more precise OLS ones ({formats.p_clause(p)})."


def _validity(result: Result) -> str:
    if not result.statistics["spare_instruments"]:
        return "Their validity cannot be tested: that takes more instruments than endogenous terms."
    p = result.statistics["sargan_p"]
    if p < _LEVEL:
        return (
            f"They disagree with each other ({formats.p_clause(p)}), so at least one is probably related to the error."
        )
    return f"They agree with each other ({formats.p_clause(p)}). That does not prove them valid: all may share a flaw."
