"""What a modelled variable measures, so that a shock and its response can be put in percent, dollars or people."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..data.dataset import Dataset
from ..data.spec import DataSpec
from ..terms import label, quoted, unit
from ..terms.evaluate import tree
from ..terms.logs import level_behind, named_as_log
from ..terms.parser import Node
from ..wholes import Wholes

_LARGEST_LOG = 300
_PER_HEAD = re.compile(r"per (person|capita|head|job)", re.IGNORECASE)
_GROWTH_NAME = re.compile(r"growth|change", re.IGNORECASE)


@dataclass(frozen=True)
class Measure:
    """`level` is the term of the quantity behind the variable, and `total` that of its sum over a region.

    A variable that `is_relative` is the level's log, or the change in that, `times` a factor. One that `is_change`
    adds up over the years to the level or its log.
    """

    level: str | None
    is_relative: bool = False
    is_change: bool = False
    times: float = 1.0
    total: str | None = None

    def effect(self, response: np.ndarray) -> np.ndarray:
        """In percent if the variable is relative, and otherwise as it is."""
        if not self.is_relative:
            return response
        logs = response / self.times
        return 100 * np.expm1(np.where(logs < _LARGEST_LOG, logs, np.nan))


def measure_of(
    term: str, data: Dataset, selection: DataSpec, said: str | None = None, total: str | None = None
) -> Measure:
    """`said` and `total` are the user's own word on it, as in a `Shock`."""
    found = _read(term, data, selection.variables)
    if said:
        is_growth = said.endswith("growth")
        told = Measure(found.level, said != "plain", is_growth, 100.0 if said == "percent_growth" else 1.0)
        if told != found:
            found = replace(told, level=term if said == "plain" else None)
    return replace(found, total=total or (_total_of(found.level, data, selection) if found.level else None))


def unit_of(term: str | None, data: Dataset, selection: DataSpec) -> str:
    """A level's unit, which its product with a count of people or jobs keeps."""
    if term is None:
        return ""
    node = tree(selection.variables.get(term, term), data, {})
    parts = [node, *node.arguments] if (node.kind, node.value) == ("operator", "*") else [node]
    units = [unit(part.source, data) for part in parts]
    return next((found for found in units if found.endswith("dollars")), units[0])


def _read(term: str, data: Dataset, added: Mapping[str, str]) -> Measure:
    node = tree(term, data, added)
    if node.kind == "column" and node.value in added:
        inner = _read(added[node.value], data, {name: added[name] for name in added if name != node.value})
        return inner if inner.is_relative or inner.is_change else Measure(term)
    if node.kind == "operator" and node.value == "*":
        for factor, rest in (node.arguments, node.arguments[::-1]):
            if factor.kind == "number" and float(factor.value) == 100:
                inner = _read(rest.source, data, added)
                return replace(inner, times=100 * inner.times) if inner.is_relative else Measure(term)
    if change := _change(node, data, added):
        return change
    if level := level_behind(term, data, added):
        return Measure(level, is_relative=True)
    if node.kind == "column" and _GROWTH_NAME.search(node.value) and unit(term, data).startswith("percent"):
        return Measure(None, True, True, 100.0)
    return Measure(None, is_relative=True) if named_as_log(term, data) else Measure(term)


def _change(node: Node, data: Dataset, added: Mapping[str, str]) -> Measure | None:
    """The usual ways to write a change or a growth rate with lag()."""
    for lagged in _lagged(node):
        x, text = _spelt(lagged), _spelt(node)
        if text == f"-({x},lag({x}))":
            level = level_behind(lagged.source, data, added)
            is_log = bool(level) or named_as_log(lagged.source, data)
            return Measure(level if is_log else lagged.source, is_log, is_change=True)
        ratio = f"/({x},lag({x}))"
        if text in (f"log({ratio})", f"-({ratio},1)", f"-(log({x}),log(lag({x})))", f"/(-({x},lag({x})),lag({x}))"):
            return Measure(lagged.source, is_relative=True, is_change=True)
    return None


def _lagged(node: Node) -> list[Node]:
    own = [node.arguments[0]] if (node.kind, node.value) == ("call", "lag") else []
    return own + [found for argument in node.arguments for found in _lagged(argument)]


def _spelt(node: Node) -> str:
    """A tree in prefix form, whatever its spaces and brackets."""
    parts = [_spelt(argument) for argument in node.arguments]
    parts = parts[:1] if node.value == "lag" and parts[1:] == ["1"] else parts
    return f"{node.value}({','.join(parts)})" if parts else node.value


def _total_of(level: str, data: Dataset, selection: DataSpec) -> str | None:
    """A count is its own total. Dollars per person or per job are multiplied by that number."""
    wholes = Wholes(data, selection)
    if wholes.is_count(level):
        return level
    term = selection.variables.get(level, level)
    if unit(term, data).endswith("dollars") and _PER_HEAD.search(label(term, data)) and (heads := wholes.weight(level)):
        return " * ".join(quoted(part) if data.column(part) else f"({part})" for part in (level, heads))
    return None
