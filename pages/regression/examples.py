"""Where the regression page starts: its worked examples, and a first model for the user's own data."""

from typing import Any

import numpy as np

from components.links import Document
from components.view import View
from engine import UserError
from engine.models.regression.spec import SCHEMES
from engine.terms import quoted

from ..candidates import main_variable

_ALL_SCHEMES = {"schemes": list(SCHEMES), "draws": 999}
_FAMILY_GROWTH = "growth(median_family_income, 1980, 1990)"
_FAMILY_TERMS = ["log(median_family_income)", "log(density)", "median_age", "gini"]
_SPAN = 10
_FEW_VALUES = 60
_MOST_TRIED = 40
_REGIONS_PER_STATE = 10


def _document(source: str, y: str, x: list[str], variables: dict[str, str] | None = None, **model: Any) -> Document:
    data = {"source": source, "years": [1980, 1980]} | ({"variables": variables} if variables else {})
    fields = {"kind": "regression", "y": y, "x": [*x, "C(state)"], "spatial": "error", "compare": True}
    return {"version": 1, "data": data, "weights": {"kind": "knn", "k": 4}, "model": fields | model}


def examples(owner: str) -> dict[str, Document]:
    people = ["log(income_per_capita)", "log(density)", "age_20_29", "log(income_support)"]
    total = {"total_income": "income_per_capita * population"}
    return {
        "Income growth in the 1980s": _document(
            "county_decades", _FAMILY_GROWTH, [*_FAMILY_TERMS, "unemployment"], bootstrap=_ALL_SCHEMES
        ),
        "Unemployment, with instruments": _document(
            "county_decades",
            _FAMILY_GROWTH,
            _FAMILY_TERMS,
            endogenous=["unemployment"],
            instruments=["at(unemployment, 1970)", "at(unemployment, 1960)"],
            bootstrap=_ALL_SCHEMES,
        ),
        "Is it different in rural counties?": _document(
            "county_decades",
            _FAMILY_GROWTH,
            [*_FAMILY_TERMS, "distance_to(population > 250000)", "rural", "rural * log(density)"],
            {"rural": "population < 20000"},
            sums=[["log(density)", "rural * log(density)"]],
        ),
        "Total against per-person income": _document("county_income", "growth(total_income, 1980, 1990)", people, total)
        | {"view": {"pinned": _document("county_income", "growth(income_per_capita, 1980, 1990)", people)}},
    }


def suggest(view: View) -> dict[str, Any]:
    """Growth over the last ten years or so on its starting level; in a cross-section, one variable on another."""
    data, rows = view.data, view.study.everything()
    main = _subject(view)
    changes: dict[str, Any] = {}
    years = sorted(set(rows.years[_known(view, main)].tolist())) if data.is_panel else []
    if len(years) > 1:
        start = min(years[:-1], key=lambda year: abs(years[-1] - _SPAN - year))
        name, last = quoted(main), years[-1]
        if (rows.vector(main) <= 0).any() or view.unit(main).startswith("percent"):
            y, x = f"at({name}, {last}) - at({name}, {start})", [main]
        else:
            y, x = f"growth({name}, {start}, {last})", [f"log({name})"]
        changes["data.years"] = [start, start]
    else:
        others = [name for name in data.numeric[:_MOST_TRIED] if name != main and data.frame[name].nunique() > 2]
        y, x = main, sorted(others, key=lambda name: -_known(view, name).sum())[:1]
        if years:
            changes["data.years"] = years * 2
    states = data.states[view.ids].nunique()
    x += ["C(state)"] * (1 < states <= len(view.ids) / _REGIONS_PER_STATE)
    if data.geography and data.geography.points:
        changes["weights"] = {"kind": "knn", "k": min(4, max(len(view.ids) - 1, 1))}
    spatial = "error" if data.geography else "none"
    return changes | {"model": {"kind": "regression", "y": y, "x": x, "spatial": spatial, "compare": True}}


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
