"""The equation builder."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from components import pickers
from components.fields import Action, Choice, Choices, Control, Field, Group, Number, Region, Remark, Switch, Term
from components.view import View
from engine import UserError, runner, terms
from engine.models.panel_system.design import identification
from engine.models.panel_system.spec import MAX_EQUATIONS, MAX_IMPACT_DRAWS, PanelSystemSpec
from jobs import results

from .examples import spaced

_ESTIMATORS = {
    "fgs3sls": "FGS3SLS (spatial errors, jointly)",
    "fgs2sls": "FGS2SLS (spatial errors, one by one)",
    "ec3sls": "EC3SLS (no spatial errors)",
    "e3sls": "E3SLS (no spatial errors)",
}
_FRESH: dict[str, Any] = {"view.outcome": None}
_LINKS = ("endogenous", "spatial_lags")
Equations = list[dict[str, Any]]


def controls(view: View) -> list[Control]:
    equations, verdicts = view.get("model.equations", []), _verdicts(view)
    cards = [_card(view, equations, place, verdicts[place] if verdicts else None) for place in range(len(equations))]
    # A new sample may hold none of the scenario's regions.
    states = [replace(c, also={"model.scenario.regions": None}) for c in pickers.states(view) if isinstance(c, Field)]
    help_ = f"Where the scenario makes its change; you can also click {view.nouns} on its map."
    return [
        Choice("model.estimator", "Estimator", "Joint estimators gain precision but spread any fault.", _ESTIMATORS),
        *_periods(view),
        *cards,
        *_add(view, equations),
        *states,
        Group("Scenario", [Region("model.scenario.regions", f"Selected {view.nouns}", help_, many=True)], folded=True),
        pickers.neighbours(view),
        pickers.advanced(view, _advanced(view)),
    ]


def mends(view: View, error: str) -> list[Action]:
    if "set 'balance'" in error:
        return [Action("Balance the panel", {"model.balance": True}, f"Leave out the {view.nouns} that have gaps.")]
    if "scenario" in error:
        return [Action("Clear the scenario", {"model.scenario": None})]
    if "need a geography" in error:
        equations = [equation | {"spatial_lags": []} for equation in view.get("model.equations")]
        return [Action("Fit it without neighbours", {"model.estimator": "ec3sls", "model.equations": equations})]
    return []


def _periods(view: View) -> list[Control]:
    years = view.data.years
    help_ = (
        "Years that bound the periods. Each outcome becomes its growth in percent a year, its starting level joins "
        "its equation, and other terms are taken at the start. Left empty, outcomes are used as they are."
    )
    placeholder = "Add a year" if view.get("model.periods") else "None: outcomes as they are"
    options = {year: str(year) for year in years}
    fields: list[Control] = [Choices("model.periods", "Growth between", help_, options, placeholder, also=_FRESH)]
    is_growth = any(view.unit(str(one.get("y"))) == "percent a year" for one in view.get("model.equations", []))
    for step in (5, 10):
        bounds = spaced(years, step)
        if 3 <= len(bounds) < len(years) and not is_growth:
            fields.append(Action(f"Every {step} years", {"model.periods": bounds}))
    return [*fields, *([] if view.get("model.periods") else pickers.years(view))]


def _verdicts(view: View) -> list[dict[str, Any]]:
    """From the fit where there is one; an equation that is not identified has none."""
    with suppress(UserError):
        analysis = view.analysis
        if fitted := results.stored(runner.fit_key(analysis)):
            return fitted.tables["identification"].to_dict("records")
        assert isinstance(analysis.model, PanelSystemSpec)
        return [asdict(verdict) for verdict in identification(analysis.model, view.study)]
    return []


def _card(view: View, equations: Equations, place: int, verdict: dict[str, Any] | None) -> Group:
    path, y, number = f"model.equations.{place}", equations[place].get("y"), place + 1
    outcomes = {equation["y"]: view.label(equation["y"]) for equation in equations if equation.get("y")}
    others = {term: label for term, label in outcomes.items() if term != y}
    unlinked = [
        equation | {link: [t for t in equation.get(link, []) if t != y] for link in _LINKS} for equation in equations
    ]
    unlink = {f"model.equations.{j}.{link}": equation[link] for j, equation in enumerate(unlinked) for link in _LINKS}
    fields: list[Control] = [
        _remark(verdict),
        Term(
            f"{path}.y",
            f"Outcome ({number})",
            "What this equation explains. Changing it clears its links.",
            also=unlink | _FRESH,
        ),
        Choices(
            f"{path}.endogenous",
            f"Other outcomes ({number})",
            "Outcomes that affect this one in the same place.",
            others,
        ),
        Choices(
            f"{path}.spatial_lags",
            f"Neighbours’ outcomes ({number})",
            "Spatial lags: outcomes, this one or others, whose average among the neighbours affects it.",
            outcomes,
        ),
        Term(
            f"{path}.x",
            f"Exogenous terms ({number})",
            "Causes from outside the system. One that this equation leaves out, and another has, is its instrument.",
            many=True,
            categories=True,
        ),
    ]
    if len(equations) > 1:
        fields.append(
            Action(f"Remove equation {number}", {"model.equations": unlinked[:place] + unlinked[number:]} | _FRESH)
        )
    return Group(f"Equation {number}", fields)


def _remark(verdict: dict[str, Any] | None) -> Remark:
    if verdict is None:
        return Remark("Identification can be checked once the problem shown is mended.")
    is_sound = verdict["order"] and verdict["rank"] and not verdict["only_by_neighbours"]
    return Remark(f"This equation {verdict['reason']}.", "good" if is_sound else "warning")


def _add(view: View, equations: Equations) -> list[Control]:
    frame, written = view.data.frame, str(equations)
    taken = {equation.get("y") for equation in equations}
    if not view.get("model.periods"):
        taken |= {term for equation in equations for term in equation.get("x", [])}
    free = [name for name in view.data.numeric if not {name, terms.quoted(name)} & taken]
    if not free or len(equations) >= MAX_EQUATIONS:
        return []
    y = min(free, key=lambda name: (not frame[name].min() > 0, name in written, frame[name].hasnans, name == "density"))
    new = {"y": y, "x": ["C(year)"] * ("C(year)" in written)}
    return [Action("Add an equation", {"model.equations": [*equations, new]})]


def _advanced(view: View) -> list[Control]:
    fields: list[Control] = [
        Switch("model.balance", "Balance the panel", f"Leave out the {view.nouns} that lack some period."),
        Term("model.instruments", "Further instruments", "Exogenous terms that are in no equation.", many=True),
        Choice(
            "model.instrument_lags",
            "Neighbours as instruments",
            "Adding the neighbours’ neighbours is the paper’s choice; in a small sample fewer give less bias.",
            {1: "One step", 2: "Two steps"},
            buttons=True,
        ),
    ]
    if view.get("model.estimator", "").startswith("fgs"):
        help_ = "How the spatial error is estimated: from all six moments, weighted, or from the first four."
        fields.append(
            Choice("model.moments", "Moments", help_, {"weighted": "Weighted", "initial": "Initial"}, buttons=True)
        )
    return [*fields, Number("model.draws", "Draws", "For the intervals of impacts.", 19, MAX_IMPACT_DRAWS, 100)]
