"""Terms that are logarithms, and the levels behind them."""

import re
from collections.abc import Mapping

from ..data.dataset import Dataset
from .evaluate import tree

_LOG_NAME = re.compile(r"^(?i:ln|log)(?: of |[ _.]|(?<=[a-z])(?=[A-Z]))|[ _.](?i:ln|log)$")


def level_behind(term: str, data: Dataset, added: Mapping[str, str]) -> str | None:
    """`x` for `log(x)`, also through at(), lag() and added variables. None for any other term."""
    node = tree(term, data, added)
    if node.kind == "column" and node.value in added:
        return level_behind(added[node.value], data, {name: added[name] for name in added if name != node.value})
    if node.kind != "call":
        return None
    if node.value == "log":
        return node.arguments[0].source
    if node.value in ("at", "lag") and (inner := level_behind(node.arguments[0].source, data, added)):
        return f"{node.value}({', '.join([inner, *(argument.source for argument in node.arguments[1:])])})"
    return None


def named_as_log(term: str, data: Dataset) -> bool:
    """Whether a term is a column, in any year, with a name like `ln_pop` or `LogGDP`."""
    node = tree(term, data, {})
    while node.kind == "call" and node.value in ("at", "lag"):
        node = node.arguments[0]
    return node.kind == "column" and any(map(_LOG_NAME.search, (node.value, data.variable(node.value).label)))


def without_log(label: str) -> str:
    """The level's label, from that of a column that is `named_as_log`: "Pop" for "Ln pop"."""
    words = _LOG_NAME.sub("", label) or label
    return words[0].upper() + words[1:]
