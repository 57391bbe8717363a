"""Terms for areas as wholes: a district's income per person is its income over its people, not its counties' median."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from .data.aggregation.rules import in_words, population_of, rules_for
from .data.aggregation.totals import combine
from .data.dataset import Dataset
from .data.membership import Aggregate, parts_of
from .data.spec import DataSpec, Rule
from .errors import UserError, listing
from .terms.evaluate import Evaluator, tree
from .terms.parser import Node


@dataclass(frozen=True)
class Wholes:
    """Works from the whole data before any summing, whatever the sample."""

    source: Dataset
    spec: DataSpec

    @property
    def data(self) -> Dataset:
        return parts_of(self.source)

    @cached_property
    def rules(self) -> dict[str, Rule]:
        return rules_for(self.data, self.spec.rules)

    def parts(self, ids: Sequence[str]) -> list[str]:
        """The regions of `data` that make up some regions of `source`."""
        if not isinstance(self.source, Aggregate):
            return list(ids)
        wanted = set(ids)
        return [part for part, area in self.source.area_of.items() if area in wanted]

    def of(
        self, areas: Mapping[str, Sequence[str]], terms: Sequence[str], published: Mapping[str, pd.DataFrame] = {}
    ) -> pd.DataFrame:
        """A column for each term, indexed by area and year. Areas list regions of `data`, or are `published`.

        `published` holds some areas' own figures, by year, which stand before the sum of their parts.
        """
        nodes = {term: self._tree(term) for term in terms}
        columns = {column for node in nodes.values() for column in self._columns(node)}
        if omitted := [name for name in columns if name not in self.rules or self.rules[name].how == "omit"]:
            raise UserError(f"'{omitted[0]}' has no rule for adding it up; choose another variable, or give it one.")
        summed = {area: ids for area, ids in areas.items() if len(ids)}
        frame = combine(self.data, summed, {name: self.rules[name] for name in columns}).set_index(["id", "year"])
        if published:
            own = pd.concat(dict(published), names=["id", "year"]).reindex(columns=frame.columns)
            frame = own.combine_first(frame).astype(float)
        wholes = replace(self.data, frame=frame.sort_index().reset_index(), geography=None, marks=None)
        evaluator = Evaluator(wholes, self.spec.variables)
        return pd.DataFrame({term: evaluator.numbers(node, wholes.index) for term, node in nodes.items()}, wholes.index)

    def is_count(self, term: str) -> bool:
        """Whether the term adds up across regions, as people and jobs do."""
        return self._is_count(self._tree(term))

    def weight(self, term: str) -> str | None:
        """For a ratio or an average, the count that it is reckoned on: the population, for income per person."""
        node = self._bare(self._tree(term))
        if self._is_count(node):
            return None
        if node.kind == "column":
            return self.rules.get(self.data.column(node.value) or "", Rule(how="omit")).by
        if node.kind == "operator" and node.value == "/" and self._is_count(node.arguments[1]):
            return node.arguments[1].source
        return population_of(self.data)

    def averaged(self, term: str) -> str:
        """In words, which of a term's columns are averages of their parts. The mean of medians is no median."""
        rules = {name: self.rules[name] for name in self._columns(self._tree(term)) if name in self.rules}
        return listing(f"'{name}' is {in_words(rule, self.data)}" for name, rule in rules.items() if rule.how == "mean")

    def _tree(self, term: str) -> Node:
        return tree(term, self.data, self.spec.variables)

    def _bare(self, node: Node, seen: tuple[str, ...] = ()) -> Node:
        """Without the names of added variables, and without prices."""
        if node.kind == "column" and node.value in self.spec.variables and node.value not in seen:
            return self._bare(tree(self.spec.variables[node.value], self.data, {}), (*seen, node.value))
        return self._bare(node.arguments[0], seen) if (node.kind, node.value) == ("call", "real") else node

    def _is_count(self, node: Node) -> bool:
        node = self._bare(node)
        if node.kind == "column":
            return self.rules.get(self.data.column(node.value) or "") == Rule(how="sum")
        if node.kind != "operator":
            return False
        counts = [self._is_count(argument) for argument in node.arguments]
        return {"+": all(counts), "-": all(counts), "*": sum(counts) == 1, "/": counts == [True, False]}.get(
            node.value, False
        )

    def _columns(self, node: Node, seen: tuple[str, ...] = ()) -> Iterator[str]:
        if node.kind == "call" and node.value in ("W", "area", "distance_to", "discomfort"):
            raise UserError(f"'{node.source}' has no meaning for a larger area; choose another variable.")
        if node.kind == "column" and node.value in self.spec.variables and node.value not in seen:
            yield from self._columns(tree(self.spec.variables[node.value], self.data, {}), (*seen, node.value))
        elif node.kind == "column" and node.value != "year":
            yield self.data.column(node.value) or (self.data.dated(node.value) or [node.value])[0]
        for argument in node.arguments:
            yield from self._columns(argument, seen)
