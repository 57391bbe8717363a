"""Where the regression page starts: its worked examples, and a first model for the user's own data."""

from typing import Any

import numpy as np

from components.links import Document
from components.view import View
from engine import UserError
from engine.models.regression.spec import SCHEMES
from engine.terms import quoted

from .. import outcomes
from ..candidates import main_variable

_ALL_SCHEMES = {"schemes": list(SCHEMES), "draws": 999}
_EIGHTIES: dict[str, Any] = {"year": 1980, "to": 1990}
_FAMILY_GROWTH: dict[str, Any] = {"y": "median_family_income", **_EIGHTIES}
_FAMILY_TERMS = ["log(median_family_income)", "log(density)", "median_age", "gini"]
_SPAN = 10
_FEW_VALUES = 60
_MOST_TRIED = 40
_REGIONS_PER_STATE = 10


def _document(data: dict[str, Any], x: list[str], **model: Any) -> Document:
    fields = {"kind": "regression", "x": [*x, "C(state)"], "spatial": "error", "compare": True}
    return {"version": 1, "data": data, "weights": {"kind": "knn", "k": 4}, "model": fields | model}


def examples(owner: str) -> dict[str, Document]:
    decades, terms = {"source": "county_decades"}, [*_FAMILY_TERMS, "unemployment"]
    yearly = {"source": "county_income", "variables": {"total_income": "income_per_capita * population"}}
    people = ["log(income_per_capita)", "log(density)", "age_20_29", "log(income_support)"]
    local = {"kind": "gwr", **_FAMILY_GROWTH, "x": [term for term in terms if term != "gini"]}
    plains = decades | {"states": ["Iowa", "Kansas", "Missouri", "Nebraska"]}
    return _on_bea(owner) | {
        "Income growth in the 1980s": _document(decades, terms, **_FAMILY_GROWTH),
        "The same, with four bootstraps": _document(decades, terms, **_FAMILY_GROWTH, bootstrap=_ALL_SCHEMES),
        "Unemployment, with instruments": _document(
            decades,
            _FAMILY_TERMS,
            **_FAMILY_GROWTH,
            endogenous=["unemployment"],
            instruments=["at(unemployment, 1970)", "at(unemployment, 1960)"],
            bootstrap=_ALL_SCHEMES,
        ),
        "Is it different in rural counties?": _document(
            decades | {"variables": {"rural": "population < 20000"}},
            [*_FAMILY_TERMS, "distance_to(population > 250000)", "rural", "rural * log(density)"],
            **_FAMILY_GROWTH,
            sums=[["log(density)", "rural * log(density)"]],
        ),
        "Total against per-person income": _document(yearly, people, y="total_income", **_EIGHTIES)
        | {"view": {"pinned": [_document(yearly, people, y="income_per_capita", **_EIGHTIES)]}},
        "Does catching up vary by place?": {"version": 1, "data": plains, "model": local},
        "A scale for each term": {"version": 1, "data": plains, "model": local | {"multiscale": True}},
    }


def _on_bea(owner: str) -> dict[str, Document]:
    if not (found := outcomes.on_bea(owner)):
        return {}
    data, growth = found
    return {
        "Income growth in the last ten years (BEA)": _document(
            data, [f"log({growth['y']})", "log(population)"], **growth
        )
    }


def suggest(view: View) -> dict[str, Any]:
    """Growth over the last ten years or so on its starting level; in a cross-section, one variable on another."""
    data, rows = view.data, view.study.everything()
    main = _subject(view)
    changes: dict[str, Any] = {}
    period: dict[str, int] = {}
    years = sorted(set(rows.years[_known(view, main)].tolist())) if data.is_panel else []
    if len(years) > 1:
        start = min(years[:-1], key=lambda year: abs(years[-1] - _SPAN - year))
        name, last = quoted(main), years[-1]
        period["year"] = start
        if (rows.vector(main) <= 0).any() or view.unit(main).startswith("percent"):
            y, x = f"at({name}, {last}) - at({name}, {start})", [main]
        else:
            y, x = main, [f"log({name})"]
            period |= {"to": last} | outcomes.prices_for(view, main, last)
    else:
        others = [name for name in data.numeric[:_MOST_TRIED] if name != main and data.frame[name].nunique() > 2]
        y, x = main, sorted(others, key=lambda name: -_known(view, name).sum())[:1]
        if years:
            period["year"] = years[0]
    states = data.states[view.ids].nunique()
    x += ["C(state)"] * (1 < states <= len(view.ids) / _REGIONS_PER_STATE)
    if data.geography and data.geography.points:
        changes["weights"] = {"kind": "knn", "k": min(4, max(len(view.ids) - 1, 1))}
    spatial = "error" if data.geography else "none"
    return changes | {"model": {"kind": "regression", "y": y, "x": x, "spatial": spatial, "compare": True} | period}


def _subject(view: View) -> str:
    """The variable to explain. Codes take few values, or never change from year to year, and come last."""
    data = view.data
    ordered = dict.fromkeys([main_variable(view), *data.numeric[:_MOST_TRIED]])
    counts = data.frame[[name for name in ordered if name in data.numeric]].nunique()
    if not (varied := counts.index[counts > 1].tolist()):
        raise UserError("A regression needs a variable whose numbers differ between regions, and this data has none.")
    changing = data.frame.groupby("id")[varied].nunique().max() > 1
    return max(varied, key=lambda name: (changing[name], counts[name] >= min(len(data.ids) / 2, _FEW_VALUES)))


def _known(view: View, name: str) -> np.ndarray:
    """Which of the sample's rows have a value."""
    return ~np.isnan(view.study.everything().vector(name))
