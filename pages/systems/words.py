"""A system's outcomes and terms in words."""

from components.view import View
from engine.terms import in_sentence

from ..outcomes import difference_unit


def outcomes(view: View) -> dict[str, str]:
    """Each outcome's label, by its name in the Result."""
    levels = [equation["y"].strip() for equation in view.get("model.equations")]
    if view.get("model.periods"):
        return {f"growth({y})": _growth(view.label(y)) for y in levels}
    return {y: view.label(y) for y in levels}


def regressor(view: View, variable: str, role: str) -> str:
    label = outcomes(view).get(variable) or view.label(variable)
    return f"Neighbours’ {in_sentence(label)}" if role in ("spatial_lag", "exogenous_lag") else label


def is_growth(view: View, term: str) -> bool:
    """Whether an outcome or a regressor, by its name in the Result, is in percent a year."""
    return bool(view.get("model.periods") and term in outcomes(view)) or view.unit(term) == "percent a year"


def unit(view: View, outcome: str) -> str:
    """The unit of a change in an outcome."""
    if is_growth(view, outcome):
        return "percentage points a year"
    return "log points" if outcome.startswith("log(") else change_unit(view, outcome)


def change_unit(view: View, term: str) -> str:
    return difference_unit(view.unit(term))


def _growth(label: str) -> str:
    is_phrase = (
        len(label.split()) > 3
        or any(word in label.split() for word in ("of", "in", "per"))
        or not label.replace(" ", "").isalpha()
    )
    return f"Growth of {in_sentence(label)}" if is_phrase else f"{label} growth"
