"""What stands on the right-hand side of each equation, before any data is read."""

from dataclasses import dataclass
from typing import Literal

from ...errors import UserError
from ...study import Study
from ...terms import quoted
from ...terms.evaluate import tree
from ...terms.parser import Node
from .spec import EquationSpec, PanelSystemSpec

Role = Literal["exogenous", "endogenous", "spatial_lag"]


@dataclass(frozen=True)
class Regressor:
    """One column of an equation: W^lags times `variable`, which is an outcome, or a term or one of its dummies."""

    name: str
    role: Role
    variable: str
    lags: int = 0
    uniform: bool = False
    """The same in every region, as the intercept and year effects are, so that its spatial lag is itself."""


Layout = dict[str, list[Regressor]]
"""Each outcome's regressors."""

INTERCEPT = Regressor("intercept", "exogenous", "intercept", uniform=True)


def initial_level(spec: PanelSystemSpec, equation: EquationSpec, study: Study) -> str | None:
    return logged(equation.y, study) if spec.periods else equation.initial


def logged(term: str, study: Study) -> str:
    return f"log({quoted(term) if term in study.data.frame or term in study.selection.variables else term})"


def exogenous_terms(spec: PanelSystemSpec, equation: EquationSpec, study: Study) -> list[str]:
    initial = initial_level(spec, equation, study)
    return equation.x if initial is None or initial in equation.x else [initial, *equation.x]


def exogenous(spec: PanelSystemSpec, term: str, name: str, uniform: bool, study: Study) -> Regressor:
    """The regressor for the column `name` of an exogenous term. W(x) is known for what it is: a lag of x."""
    variable, lags = _unlagged(term, study)
    if lags and not spec.periods and variable in (equation.y for equation in spec.equations):
        raise UserError(f"'{term}' is the spatial lag of an outcome, so it is endogenous; use 'spatial_lags' for it.")
    return Regressor(name, "exogenous", variable if lags else name, lags, uniform)


def dependent(spec: PanelSystemSpec, equation: EquationSpec, study: Study) -> list[Regressor]:
    """The endogenous terms and the spatial lags of one equation."""
    outcomes = {other.y: spec.outcome(other.y) for other in spec.equations}
    regressors = []
    for term in equation.endogenous:
        variable, lags = _unlagged(term, study)
        if lags and variable in outcomes:
            raise UserError(f"'{term}' is the spatial lag of an outcome; put '{variable}' in 'spatial_lags' instead.")
        regressors.append(Regressor(outcomes.get(term, term), "endogenous", outcomes.get(term, term)))
    return regressors + [Regressor(f"W({outcomes[y]})", "spatial_lag", outcomes[y], 1) for y in equation.spatial_lags]


def columns_in(term: str, study: Study) -> set[str]:
    """The columns of the data, or added variables, that a term is made from."""
    found, waiting = set(), [_tree(term, study)]
    while waiting:
        node = waiting.pop()
        waiting += node.arguments
        if node.kind == "column":
            found.add(node.value)
    return found


def _unlagged(term: str, study: Study) -> tuple[str, int]:
    node = _tree(term, study)
    if node.kind == "call" and node.value == "W" and not node.options:
        inner = node.arguments[0]
        return inner.value if inner.kind == "column" else inner.source, 1
    return term, 0


def _tree(term: str, study: Study) -> Node:
    return tree(term, study.data, study.selection.variables)
