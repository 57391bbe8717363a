"""Terms in words, for pages and reports."""

import re

import numpy as np

from ..data.dataset import Dataset
from ..errors import UserError
from .evaluate import tree
from .parser import COMPARISONS, Node

_SIGNS = {"*": "×", "/": "÷", "-": "−", "==": "is", "!=": "is not", ">=": "≥", "<=": "≤"}
_PHRASES = {
    "log": "log of {0}",
    "sqrt": "square root of {0}",
    "abs": "size of {0}",
    "real": "{0} in {1} dollars",
    "growth": "growth of {0}, {1}–{2}",
    "rate": "growth of {0}, {1}–{2}",
    "at": "{0}, {1}",
    "C": "{0} effects",
    "area": "area",
    "distance_to": "miles to the nearest place where {0}",
    "discomfort": "temperature discomfort",
}
_NAMES = ("Gini", "Black", "Hispanic", "South", "January", "July", "Census")
_DUMMY = re.compile(r"C\((?P<term>.+?)\)\[(?P<level>.*)\](?: \* (?P<times>.+))?", re.DOTALL)


def label(term: str, data: Dataset) -> str:
    """A term, or a column of a Design, in words. Text that is neither comes back as it is."""
    if term == "intercept":
        return "Intercept"
    if term not in data.frame and (dummy := _DUMMY.fullmatch(term)):
        times = f" × {in_sentence(label(dummy['times'], data))}" if dummy["times"] else ""
        return f"{label(dummy['term'], data)}: {dummy['level']}{times}"
    try:
        words = _words(tree(term, data, {}), data)
    except UserError:
        return term
    return words[:1].upper() + words[1:]


def unit(term: str, data: Dataset) -> str:
    """The unit of a term's values, or empty where it has no simple one."""
    try:
        return _unit(tree(term, data, {}), data)
    except UserError:
        return ""


def in_sentence(words: str) -> str:
    """A label for the middle of a sentence."""
    is_name = words[1:2].isupper() or words.startswith(_NAMES)
    return words if is_name else words[:1].lower() + words[1:]


def _words(node: Node, data: Dataset) -> str:
    if node.kind == "column":
        return in_sentence(data.variable(node.value).label)
    if node.kind in ("number", "text"):
        return f"{int(node.value):,}" if node.value.isdecimal() and 4 < len(node.value) < 20 else node.value
    parts = [_words(argument, data) for argument in node.arguments]
    if node.kind == "operator":
        if node.value == "/" and node.arguments[1].value in ("jobs", "population"):
            ratio = "job" if node.arguments[1].value == "jobs" else "person"
            if node.arguments[0].kind != "operator":
                return f"{parts[0]} per {ratio}"
        if node.value not in ("and", "or", *COMPARISONS):
            parts = [f"({p})" if a.kind == "operator" else p for p, a in zip(parts, node.arguments, strict=True)]
        if node.value == "^" and node.arguments[1].value == "2":
            return f"{parts[0]}, squared"
        sign = _SIGNS.get(node.value, node.value)
        return f"{sign} {parts[0]}" if len(parts) == 1 else f" {sign} ".join(parts)
    if node.value == "log" and (level := _over_its_lag(node.arguments[0])):
        return f"{'yearly ' * (1 in np.diff(data.years))}growth of {_words(level, data)}"
    if node.value == "W":
        reach = [
            f" ({size:g} nearest)" if name == "knn" else f" (within {size:g} {name})" for name, size in node.options
        ]
        return f"neighbours’ {parts[0]}{''.join(reach)}"
    if node.value == "rate" and len(parts) < 3:
        return f"growth of {parts[0]}"
    if node.value == "lag":
        return f"previous {parts[0]}" if parts[1:] in ([], ["1"]) else f"{parts[0]}, {parts[1]} periods before"
    return _PHRASES[node.value].format(*parts) if node.value in _PHRASES else f"{node.value}({', '.join(parts)})"


def _over_its_lag(node: Node) -> Node | None:
    """The x of `x / lag(x)`."""
    if (node.kind, node.value) != ("operator", "/"):
        return None
    level, below = node.arguments
    is_lag = (below.kind, below.value) == ("call", "lag") and [a.source for a in below.arguments] == [level.source]
    return level if is_lag else None


def _unit(node: Node, data: Dataset) -> str:
    if node.kind == "column":
        return data.variable(node.value).unit
    if node.kind == "operator":
        is_average = node.value == "/" and node.arguments[1].value in ("jobs", "population")
        return first if is_average and (first := _unit(node.arguments[0], data)).endswith("dollars") else ""
    if node.kind != "call":
        return ""
    if node.value in ("at", "lag", "W", "abs", "min", "max"):
        return _unit(node.arguments[0], data)
    if node.value == "real":
        return f"{node.arguments[1].value} dollars"
    return {"growth": "log points", "rate": "percent a year", "area": "square miles", "distance_to": "miles"}.get(
        node.value, ""
    )
