"""A Sample: the rows that a model is fitted on, and its terms as arrays on those rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .errors import UserError
from .limits import MAX_CATEGORIES, MAX_DESIGN_CELLS
from .spatial.weights import Weights
from .terms.evaluate import Evaluator, tree
from .terms.parser import Node


@dataclass(frozen=True)
class Design:
    """Regressors: `values` (rows, k), each column's name, and the term that each column came from."""

    values: np.ndarray
    names: list[str]
    terms: list[str]


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows are sorted by id and then year, so a balanced panel's vector reshapes to (regions, periods)."""

    rows: pd.MultiIndex
    evaluator: Evaluator
    weights_among: Callable[[Sequence[str]], Weights]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def ids(self) -> np.ndarray:
        """Each row's id."""
        return self.rows.levels[0].to_numpy(object)[self.rows.codes[0]]

    @property
    def years(self) -> np.ndarray:
        """Each row's year."""
        return self.rows.get_level_values(1).to_numpy(int)

    @cached_property
    def regions(self) -> list[str]:
        return self.rows.levels[0].take(pd.unique(self.rows.codes[0])).tolist()

    @cached_property
    def periods(self) -> list[int]:
        return np.sort(pd.unique(self.years)).tolist()

    @property
    def is_balanced(self) -> bool:
        return len(self) == len(self.regions) * len(self.periods)

    @property
    def weights(self) -> Weights:
        """The Analysis's weights among `regions`."""
        return self.weights_among(self.regions)

    def vector(self, term: str) -> np.ndarray:
        """A numeric term, (rows,)."""
        return self.evaluator.numbers(self._tree(term), self.rows)

    def wide(self, term: str) -> np.ndarray:
        """A numeric term, (regions, periods), with NaN where the sample has no row."""
        table = np.full((len(self.regions), len(self.periods)), np.nan)
        table[pd.factorize(self.rows.codes[0])[0], np.searchsorted(self.periods, self.years)] = self.vector(term)
        return table

    def groups(self, term: str) -> np.ndarray:
        """Any term as text labels, (rows,): for clusters, or groups of errors."""
        category, _ = factors(self._tree(term))
        levels, codes = self._levels(category or self._tree(term))
        return np.array([*levels, None], dtype=object)[codes]

    def is_category(self, term: str) -> bool:
        """Whether a term is C(x) alone."""
        category, times = factors(self._tree(term))
        return category is not None and times is None

    def matrix(self, terms: Sequence[str], intercept: bool = False) -> Design:
        """Terms side by side. C(x) gives a dummy named `C(x)[level]` for each level but the first."""
        columns = [("intercept", "intercept", np.ones(len(self)))] if intercept else []
        for term in terms:
            category, times = factors(self._tree(term))
            if category is None:
                columns.append((term, term, self.vector(term)))
                continue
            levels, codes = self._levels(category)
            if len(levels) > MAX_CATEGORIES or (len(columns) + len(levels)) * len(self) > MAX_DESIGN_CELLS:
                raise UserError(f"'{term}' makes {len(levels):,} dummies, which is too many; use broader categories.")
            scale = np.ones(len(self)) if times is None else self.evaluator.numbers(times, self.rows)
            suffix = "" if times is None else f" * {times.source}"
            for code, level in enumerate(levels[1:], 1):
                columns.append((f"C({category.source})[{level}]{suffix}", term, (codes == code) * scale))
        values = np.column_stack([column[2] for column in columns]) if columns else np.empty((len(self), 0))
        return Design(values, [column[0] for column in columns], [column[1] for column in columns])

    def _tree(self, term: str) -> Node:
        return tree(term, self.evaluator.data, self.evaluator.added)

    def _levels(self, node: Node) -> tuple[list[str], np.ndarray]:
        codes, levels = pd.factorize(self.evaluator.evaluate(node, self.rows), sort=True)
        return [level if isinstance(level, str) else f"{level:.15g}" for level in levels], codes


def factors(node: Node) -> tuple[Node | None, Node | None]:
    """For `C(a)` or `C(a) * b`, the trees of a and b. For a plain term, None and None."""
    if node.kind == "call" and node.value == "C":
        return node.arguments[0], None
    if node.kind == "operator" and node.value == "*":
        for first, second in (node.arguments, node.arguments[::-1]):
            if first.kind == "call" and first.value == "C":
                return first.arguments[0], second
    return None, None
