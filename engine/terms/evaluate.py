"""Tree to values, at just the (id, year) rows asked for: a zero outside the sample troubles no logarithm."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.prices import cpi
from ..errors import UserError, counted, listing, suggestion
from ..limits import MAX_TERM_STEPS
from ..spatial import neighbours
from ..spatial.spec import WeightsSpec
from ..spatial.weights import Weights
from .allowance import require_time
from .parser import COMPARISONS, Node, parse

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "and": np.logical_and,
    "or": np.logical_or,
}
_PREFIXES: dict[str, Callable[..., Any]] = {"-": operator.neg, "+": operator.pos, "not": np.logical_not}
_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}


def tree(term: str, data: Dataset, added: Mapping[str, str]) -> Node:
    """A term's tree. A column's exact name is that column, whatever signs it holds."""
    return Node("column", term, term) if data.column(term) or term in added else parse(term)


@dataclass
class Evaluator:
    """Gives floats with NaN for missing, or an object array of text.

    `weights(ids, spec)` serves W(). Without it W(x) stands for x.
    """

    data: Dataset
    added: Mapping[str, str] = field(default_factory=dict)
    weights: Callable[[Sequence[str], WeightsSpec | None], Weights] | None = None
    weights_from_file: bool = False
    """Whether regions off the map can have neighbours too."""
    note: Callable[[str], None] = lambda text: None
    _steps: int = 0
    _expanding: tuple[str, ...] = ()

    def evaluate(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        self._steps, self._expanding = 0, ()
        try:
            with np.errstate(all="ignore"):
                return self._values(node, rows)
        except RecursionError:
            raise UserError(f"'{node.source}' is nested too deeply; simplify the variables it uses.") from None

    def numbers(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        return _as_numbers(self.evaluate(node, rows), node)

    def has_spatial_lag(self, node: Node) -> bool:
        """Whether W() is in the term, or in an added variable that it uses."""
        waiting, opened = [node], set()
        while waiting:
            node = waiting.pop()
            if node.kind == "call" and node.value == "W":
                return True
            if node.kind == "column" and node.value in self.added and node.value not in opened:
                opened.add(node.value)
                waiting.append(tree(self.added[node.value], self.data, {}))
            waiting += node.arguments
        return False

    def _values(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        self._steps += 1
        require_time()
        if self._steps > MAX_TERM_STEPS:
            raise UserError(f"A term takes more than {MAX_TERM_STEPS:,} steps to work out; simplify it.")
        if node.kind == "number":
            return self._finite(np.full(len(rows), float(node.value)), [], node, rows)
        if node.kind == "text":
            return np.full(len(rows), node.value, dtype=object)
        if node.kind == "column":
            return self._column(node.value, rows)
        if node.kind == "operator":
            return self._operator(node, rows)
        if node.value in _ELEMENTWISE:
            inputs = [self._numbers(argument, rows) for argument in node.arguments]
            return self._finite(_ELEMENTWISE[node.value](*inputs), inputs, node, rows)
        return _FUNCTIONS[node.value](self, node, rows)

    def _numbers(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        return _as_numbers(self._values(node, rows), node)

    def _column(self, name: str, rows: pd.MultiIndex) -> np.ndarray:
        if name in self.added and name not in self._expanding:
            self._expanding += (name,)
            values = self._values(tree(self.added[name], self.data, {}), rows)
            self._expanding = self._expanding[:-1]
            return values
        frame = self.data.frame
        column = self.data.column(name)
        if column is None and (dated := self.data.dated(name)):
            return self._column(dated[0], _rows(rows.get_level_values(0), np.full(len(rows), dated[1])))
        if column is None and name in ("name", "state"):
            known = self.data.names if name == "name" else self.data.states
            if known.notna().any():
                return known.reindex(rows.get_level_values(0)).to_numpy(object, na_value=None)
        if column is None:
            if name in self._expanding:
                raise UserError(f"The added variable '{name}' is defined by itself; define it from other columns.")
            raise UserError(f"The data has no column '{name}'; {suggestion(name, [*frame, *self.added])}")
        places = self.data.index.get_indexer(rows)
        if column in self.data.numeric or column == "year":
            values = frame[column].to_numpy(float, na_value=np.nan)[places]
            return np.where((places < 0) | np.isinf(values), np.nan, values)
        texts = frame[column].to_numpy(object, na_value=None)[places]
        texts[places < 0] = None
        return texts

    def _operator(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        inputs = [self._values(argument, rows) for argument in node.arguments]
        is_text = [values.dtype == object for values in inputs]
        if node.value in COMPARISONS and any(is_text):
            if not all(is_text) or node.value not in ("==", "!="):
                raise UserError(f"'{node.source}' compares text; use == or != and quote the text, as in x == 'Ohio'.")
        else:
            inputs = [_as_numbers(values, argument) for values, argument in zip(inputs, node.arguments, strict=True)]
        action = (_PREFIXES if len(inputs) == 1 else _OPERATORS)[node.value]
        return self._finite(np.asarray(action(*inputs), dtype=float), inputs, node, rows)

    def _finite(self, values: np.ndarray, inputs: list[np.ndarray], node: Node, rows: pd.MultiIndex) -> np.ndarray:
        """Missing in, missing out. Anything else that is not a number is the user's to decide about."""
        missing = np.zeros(len(rows), bool)
        for given in inputs:
            missing |= pd.isna(given)
        if (bad := ~np.isfinite(values) & ~missing).any():
            cause, mend = {
                "log": ("takes the log of zero or less", "leave those out with a filter, or use it without the log"),
                "growth": ("needs values above zero, and lacks them", "leave those out with a filter"),
                "sqrt": ("takes the root of a negative number", "leave those out with a filter"),
                "/": ("divides by zero", "leave those out with a filter"),
            }.get(node.value, ("is too large or undefined", "rescale it"))
            raise UserError(f"'{node.source}' {cause} in {where(self.data, rows[bad].unique())}; {mend}.")
        return np.where(missing, np.nan, values)

    def _in_year(self, node: Node, argument: int, rows: pd.MultiIndex) -> pd.MultiIndex:
        year, years = int(node.arguments[argument].value), self._years(node)
        if year not in years:
            held = listing(years) if len(years) <= 6 else f"{years[0]} to {years[-1]}"
            raise UserError(f"'{node.source}' needs {year}, which the data lacks; choose from {held}.")
        return _rows(rows.get_level_values(0), np.full(len(rows), year))

    def _years(self, node: Node) -> list[int]:
        if not self.data.is_panel:
            raise UserError(f"'{node.source}' needs years and this data has none; name its time column.")
        return self.data.years

    def _at(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        return self._values(node.arguments[0], self._in_year(node, 1, rows))

    def _growth(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        logs = []
        for argument in (1, 2):
            then = self._in_year(node, argument, rows)
            level = self._numbers(node.arguments[0], then)
            logs.append(self._finite(np.log(level), [level], node, then))
        return logs[1] - logs[0]

    def _rate(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        if len(node.arguments) == 2:
            raise UserError(
                f"'{node.source}' names one year; give a first and a last, or none for each period's growth."
            )
        if len(node.arguments) == 1:
            log = Node("call", "log", node.source, node.arguments)
            earlier = self._earlier(node, 1, rows)
            change = self._values(log, rows) - self._values(log, earlier)
            return 100 * change / (rows.get_level_values(1) - earlier.get_level_values(1)).to_numpy()
        if not (years := int(node.arguments[2].value) - int(node.arguments[1].value)):
            raise UserError(f"'{node.source}' starts and ends in the same year; choose a later end.")
        return 100 * self._growth(replace(node, value="growth"), rows) / years

    def _lag(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        periods = int(node.arguments[1].value) if len(node.arguments) > 1 else 1
        return self._values(node.arguments[0], self._earlier(node, periods, rows))

    def _earlier(self, node: Node, periods: int, rows: pd.MultiIndex) -> pd.MultiIndex:
        years = self._years(node)
        now, gaps = rows.get_level_values(1), np.diff(years)
        step = int(np.gcd.reduce(gaps)) if len(gaps) else 1
        if 2 * (gaps == step).sum() >= len(gaps):  # evenly spaced, perhaps with years missing
            before = now - periods * step
        else:
            before = now.map(dict(zip(years[periods:], years, strict=False))).fillna(-1).astype(int)
            self.note(
                f"The years are unevenly spaced, so '{node.source}' goes by the data's periods, "
                f"which are {gaps.min()} to {gaps.max()} years apart."
            )
        return _rows(rows.get_level_values(0), before)

    def _real(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        index, base = cpi(), int(node.arguments[1].value)
        nominal = self._numbers(node.arguments[0], rows)
        years = self._price_years(node, rows)
        if absent := sorted({base, *years[~np.isnan(nominal)].unique()} - set(index.index)):
            raise UserError(
                f"'{node.source}' needs prices for {listing(absent)}, and the CPI-U here covers "
                f"{index.index.min()} to {index.index.max()}; keep to those years."
            )
        return nominal * index[base] / index.reindex(years).to_numpy()

    def _price_years(self, node: Node, rows: pd.MultiIndex) -> pd.Index:
        """The year whose dollars each row of real()'s argument is in: its own, unless the term fixes another."""
        found = self._dollars_of(node.arguments[0], None, ())
        if len(found) > 1:
            raise UserError(f"'{node.source}' mixes dollars of different years; put real() around each part.")
        if (year := found.pop() if found else None) is not None:
            return pd.Index(np.full(len(rows), year))
        self._years(node)
        return rows.get_level_values(1)

    def _dollars_of(self, node: Node, at: int | None, expanding: tuple[str, ...]) -> set[int | None]:
        if node.kind == "column":
            if node.value in self.added and node.value not in expanding:
                return self._dollars_of(tree(self.added[node.value], self.data, {}), at, (*expanding, node.value))
            unit = self.data.variable(node.value).unit
            if constant := re.search(r"(\d{4}) dollars", unit):
                return {int(constant[1])}
            return {at} if not unit or "dollars" in unit else set()
        if node.kind == "call" and node.value == "real":
            return {int(node.arguments[1].value)}
        if node.kind == "call" and node.value == "at":
            at = int(node.arguments[1].value)
        if node.kind == "call" and node.value == "lag":
            raise UserError(f"real() of '{node.source}' would use the wrong year's prices; put lag() outside real().")
        return set().union(*(self._dollars_of(argument, at, expanding) for argument in node.arguments))

    def _spatial_lag(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        spec = _weights_option(node)
        distinct = rows.unique()
        values = self._numbers(node.arguments[0], distinct)
        ids, years = distinct.get_level_values(0), distinct.get_level_values(1)
        if self.weights is None:
            return values[distinct.get_indexer(rows)]
        placed = np.ones(len(distinct), bool)
        if self.data.geography and (spec or not self.weights_from_file):  # off the map, there is no telling
            placed = self.data.geography.holds(ids)
        lags = np.full(len(distinct), np.nan)
        for year in years[placed & ~np.isnan(values)].unique():
            require_time()
            among = placed & (years == year)
            lags[among] = self.weights(ids[among].tolist(), spec).average(values[among])
        return lags[distinct.get_indexer(rows)]

    def _category(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        raise UserError(f"'{node.source}' makes several columns; use it as a regressor, alone or times a variable.")

    def _regions(self, node: Node) -> pd.DataFrame:
        if self.data.geography is None:
            raise UserError(f"'{node.source}' needs a geography and this data has none; give it shapes.")
        return self.data.geography.regions

    def _area(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        return self._regions(node)["area"].reindex(rows.get_level_values(0)).to_numpy(float)

    def _distance_to(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        """Targets come from the whole data: the nearest city may lie across the sample's border."""
        regions = self._regions(node)
        mapped = regions.index.intersection(self.data.ids)
        ids, years = rows.get_level_values(0), rows.get_level_values(1)
        miles = np.full(len(rows), np.nan)
        for year in years.unique():
            meets = self._numbers(node.arguments[0], _rows(mapped, np.full(len(mapped), year)))
            if np.isnan(meets).all():
                continue
            if not (targets := np.nan_to_num(meets) != 0).any():
                raise UserError(f"No {self.data.noun[0]} meets the condition in '{node.source}'; loosen it.")
            asked = (years == year) & ids.isin(mapped)
            miles[asked] = neighbours.miles_to_nearest(regions.loc[ids[asked]], regions.loc[mapped[targets]])
        return miles

    def _discomfort(self, node: Node, rows: pd.MultiIndex) -> np.ndarray:
        winter, summer = (self._numbers(argument, rows) for argument in node.arguments)
        if np.isnan(winter + summer).all():
            return winter + summer
        return np.hypot(winter - np.nanmax(winter), summer - np.nanmin(summer))


_FUNCTIONS: dict[str, Callable[[Evaluator, Node, pd.MultiIndex], np.ndarray]] = {
    "at": Evaluator._at,
    "growth": Evaluator._growth,
    "rate": Evaluator._rate,
    "lag": Evaluator._lag,
    "real": Evaluator._real,
    "W": Evaluator._spatial_lag,
    "C": Evaluator._category,
    "area": Evaluator._area,
    "distance_to": Evaluator._distance_to,
    "discomfort": Evaluator._discomfort,
}


def where(data: Dataset, rows: pd.MultiIndex, most: int = 3) -> str:
    """Rows as a message names them: "2 rows (Holt County, MO (29087) in 1980 and ...)"."""
    names = data.named(rows[:most].get_level_values(0))
    shown = [f"{name} in {year}" if data.is_panel else name for name, (_, year) in zip(names, rows, strict=False)]
    return f"{counted(len(rows), 'row')}: {listing(shown + [''] * (len(rows) - len(shown)), most)}"


def _rows(ids: pd.Index, years: Any) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([ids, years], names=["id", "year"])


def _as_numbers(values: np.ndarray, node: Node) -> np.ndarray:
    if values.dtype == object:
        example = next((value for value in values if value is not None), "")
        raise UserError(
            f"'{node.source}' holds text such as {example!r:.40} where numbers are needed; "
            f"choose a numeric variable, or write C({node.source}) to use it as categories."
        )
    return values


def _weights_option(node: Node) -> WeightsSpec | None:
    if not node.options:
        return None
    name, size = node.options[0]
    try:
        fields = {"kind": "knn", "k": size} if name == "knn" else {"kind": "distance", "distance": size, "unit": name}
        return WeightsSpec.model_validate(fields)
    except ValueError:
        raise UserError(f"'{node.source}' has {name} out of range; try knn=4 or miles=50.") from None
