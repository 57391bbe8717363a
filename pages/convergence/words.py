"""What the four questions of the page say alike."""

from components.view import View
from engine import Result
from engine.terms import in_sentence
from engine.terms.logs import level_behind


def level(view: View) -> str:
    term = view.get("model.variable")
    return level_behind(term, view.data, view.selection.variables) or term


def subject(view: View) -> str:
    """The variable, for the middle of a sentence."""
    return in_sentence(view.label(level(view)))


def span(result: Result) -> str:
    return f"{result.statistics['from']}–{result.statistics['to']}"
