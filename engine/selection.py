"""Which rows of a Dataset an Analysis asks for: its states, ids, years and filter."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .data.codes.us_states import state_name
from .data.dataset import Dataset
from .data.membership import find_ids
from .data.spec import DataSpec
from .errors import UserError, counted, suggestion
from .terms.evaluate import Evaluator, tree


def select_rows(spec: DataSpec, evaluator: Evaluator, note: Callable[[str], None]) -> pd.MultiIndex:
    data = evaluator.data
    rows = data.index
    if spec.states:
        rows = rows[rows.get_level_values(0).isin(_in_states(data, spec.states))]
    if spec.ids:
        rows = rows[rows.get_level_values(0).isin(find_ids(spec.ids, data, spec.regions, note))]
    if spec.years and spec.years != (None, None):
        if not data.is_panel:
            raise UserError("The Analysis selects years and this data has none; remove 'years' or name a time column.")
        first, last = spec.years
        years = rows.get_level_values(1)
        rows = rows[(years >= (-np.inf if first is None else first)) & (years <= (np.inf if last is None else last))]
    if spec.filter and len(rows):
        verdict = evaluator.numbers(tree(spec.filter, data, spec.variables), rows)
        if unknown := int(np.isnan(verdict).sum()):
            note(f"Left out {counted(unknown, 'row')} where the filter '{spec.filter}' meets a missing value.")
        rows = rows[np.nan_to_num(verdict) != 0]
    if not len(rows):
        span = f" (the data covers {data.years[0]} to {data.years[-1]})" if data.is_panel else ""
        raise UserError(f"No row is left in the sample{span}; widen its states, years, ids or filter.")
    return rows


def _in_states(data: Dataset, wanted: list[str]) -> pd.Index:
    """Ids in the states, which go by name, postal code or FIPS code."""
    states = data.states.dropna()
    if states.empty:
        raise UserError("The Analysis selects states and this data has none; remove 'states' or give it a geography.")
    canonical = {state: (state_name(state) or state).lower() for state in {*states.unique(), *wanted}}
    held = states.map(canonical)
    for state in wanted:
        if not (held == canonical[state]).any():
            raise UserError(f"The data has no state '{state}'; {suggestion(state, sorted(states.unique()))}")
    return states.index[held.isin([canonical[state] for state in wanted])]
