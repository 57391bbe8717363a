"""The outcome of a cross-section: its controls, its years, and how a finding names it and its sample."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

from components.fields import Action, Choice, Control, Term
from components.page import Years
from components.view import View
from engine import UserError
from engine.cross_section import CrossSectionSpec
from engine.data.catalogue import county_income
from engine.data.dataset import Dataset
from engine.data.prices import cpi
from engine.errors import counted
from engine.terms import in_sentence, quoted

from .candidates import COORDINATES

_MOST_OFFERED = 40
_FEW_VALUES = 60
_DECADE = 10


def outcome(view: View) -> str:
    """What the model explains, as a term."""
    spec = view.analysis.model
    return spec.outcome(view.study) if isinstance(spec, CrossSectionSpec) else view.get("model.y")


def outcome_words(view: View) -> str:
    """For the middle of a sentence: "growth of income, 1980–1990, after inflation"."""
    if view.get("model.to") is None:
        return in_sentence(view.label(outcome(view)))
    y = view.get("model.y")
    is_real = view.get("model.prices") or not is_nominal(view, y)
    prices = f", {'after' if is_real else 'before'} inflation" * view.unit(y).endswith("dollars")
    return f"growth of {in_sentence(view.label(y))}, {view.get('model.year')}–{view.get('model.to')}{prices}"


def across(view: View, count: int) -> str:
    """The start of a finding on `count` of the sample's regions: "Across 115 counties in Missouri"."""
    regions, name = counted(count, *view.data.noun), view.sample_name
    if name.startswith(f"{len(view.ids):,} ") and (view.selection.ids or view.selection.filter):
        return f"Across {name}" if count == len(view.ids) else f"Across {count:,} of {name}"
    return f"Across {regions} in {name}" if view.is_partial else f"Across {regions}"


def when(view: View) -> str:
    """ " in 1980", for an outcome that does not name its own years."""
    year = _year(view)
    return f" in {year}" if year and str(year) not in view.label(outcome(view)) else ""


def difference_unit(unit: str) -> str:
    """The unit of a difference between two values."""
    return f"percentage points{' a year' * unit.endswith('a year')}" if unit.startswith("percent") else unit


def is_nominal(view: View, term: str) -> bool:
    unit = view.unit(term)
    return unit.endswith("dollars") and not any(sign.isdecimal() for sign in unit)


def prices_for(view: View, term: str, year: int) -> dict[str, int]:
    """The model's `prices`, where a term is in current dollars and the CPI covers the data up to `year`."""
    return {"prices": year} if is_nominal(view, term) and {view.data.years[0], year} <= set(cpi().index) else {}


@lru_cache(maxsize=8)
def amounts(data: Dataset) -> list[str]:
    """The variables worth a logarithm, as terms: always above zero, and not percentages or codes."""
    frame = data.frame[[name for name in data.numeric[:_MOST_OFFERED] if name not in COORDINATES]]
    graded = frame.columns[(frame.min() > 0) & (frame.nunique() >= min(len(data.ids) / 2, _FEW_VALUES))]
    return [quoted(name) for name in graded if not data.variable(name).unit.startswith("percent")]


def logs(view: View) -> list[str]:
    return [f"log({name})" for name in amounts(view.data)]


def on_bea(owner: str) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """Once BEA's income table is stored, the `data` and the model's fields for real growth in its last ten years."""
    income = county_income(owner)
    if not income.is_bea:
        return None
    last = int(min(income.last, cpi().index.max()))
    return {"source": income.source}, {
        "y": income.variable,
        "year": max(last - _DECADE, income.first),
        "to": last,
        "prices": last,
    }


def controls(view: View) -> list[Control]:
    y, start, end = str(view.get("model.y", "")), _year(view), view.get("model.to")
    help_ = (
        "The variable whose growth is explained." if end else "What the model explains; you can also type a formula."
    )
    fields: list[Control] = [Term("model.y", "Outcome", help_, also=_fresh_prices(view))]
    if not view.data.is_panel:
        return fields
    years, own = view.data.years, {"data.years": None}
    help_ = "The year in which the regressors are measured, and growth starts."
    starts = {year: str(year) for year in years if not isinstance(end, int) or year < end}
    fields.append(Choice("model.year", "From", help_, starts, default=start, also=own))
    help_ = "The outcome is its growth up to this year, in percent a year."
    ends = {None: "No growth: as it stands"} | {year: str(year) for year in years if start and year > start}
    fields.append(Choice("model.to", "To", help_, ends, also=own | {"model.year": start}))
    base = int(min(years[-1], cpi().index.max()))
    if view.get("model.prices") or is_nominal(view, y):
        help_ = "Taking inflation out uses US consumer prices (CPI-U)."
        prices = {view.get("model.prices", base): "Taken out", None: "Left in"}
        fields.append(Choice("model.prices", "Inflation", help_, prices, buttons=True))
    return fields


def mends(view: View, error: str) -> list[Action]:
    if view.get("model.to") and "'rate(" in error:
        return [Action("Explain it as it stands, not its growth", {"model.to": None})]
    if "real(" in error and view.get("model.prices"):
        return [Action("Leave inflation in", {"model.prices": None})]
    return []


def _fresh_prices(view: View) -> dict[str, Any]:
    """Another outcome may not be money, and must not be deflated unasked."""
    return {"model.prices": None} if view.get("model.prices") else {}


def _year(view: View) -> int | None:
    """The model's own year, or the sample's if it has only one."""
    with suppress(UserError):
        if isinstance(year := view.get("model.year"), int):
            return year
        if len(view.study.years) == 1:
            return view.study.years[0]
    return None


YEARS = Years(
    lambda view: [year, view.get("model.to", year)] if (year := _year(view)) else None,
    lambda view, first, last: {"model.year": first, "model.to": last} if view.get("model.to") else {},
)
