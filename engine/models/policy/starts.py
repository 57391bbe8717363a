"""When each region of the data was treated, from a list and a year or from a term."""

import numpy as np
import pandas as pd

from ...data.membership import members
from ...errors import UserError
from ...levels import named
from ...study import Study
from .spec import PolicySpec


def start_years(spec: PolicySpec, study: Study) -> pd.Series:
    """The first year of each treated region, by id. Regions outside the sample count too: they have neighbours."""
    if isinstance(spec.start, str):
        return _from_term(spec.start, study)
    ids = members(spec.treated, study.data, study.selection.regions, study.note)
    if spec.treated_if:
        ever = (_by_region(spec.treated_if, study).fillna(0) != 0).any(axis=1)
        ids = list(dict.fromkeys([*ids, *ever.index[ever]]))
    if not ids:
        mend = f"'{spec.treated_if}' holds for none, so change it" if spec.treated_if else "choose at least one"
        raise UserError(f"No {study.data.noun[0]} is treated; {mend}.")
    return pd.Series(float(spec.start), index=ids)


def _by_region(term: str, study: Study) -> pd.DataFrame:
    everyone = study.everything(study.data.index)
    return pd.DataFrame(everyone.wide(term), everyone.regions, everyone.periods)


def _from_term(term: str, study: Study) -> pd.Series:
    values, noun = _by_region(term, study), study.data.noun[0]
    values = values[(values.fillna(0) != 0).any(axis=1)]
    if values.empty:
        raise UserError(f"No {noun} is treated, as '{term}' is zero or missing throughout; choose another start.")
    if (values.isna() | values.isin([0, 1])).all(axis=None):
        return _from_switch(term, values, study)
    values = values.where(values != 0)
    first = values.min(axis=1)
    if len(unsteady := first.index[values.max(axis=1) > first]):
        raise UserError(
            f"'{term}' changes from year to year in {named(study, unsteady, 3)}; a start must hold each {noun}'s "
            "first treated year, or be 1 in its treated years and 0 before."
        )
    return first[np.isfinite(first)]


def _from_switch(term: str, on: pd.DataFrame, study: Study) -> pd.Series:
    if not (on == 0).any(axis=None):
        raise UserError(
            f"'{term}' says which {study.data.noun[1]} are treated but not when; use it to pick them ('treated_if'), "
            "and give the start as a year."
        )
    if len(ended := on.index[(on.cummax(axis=1) > on).any(axis=1)]):
        raise UserError(
            f"'{term}' goes back to 0 in {named(study, ended, 3)}, and these methods need a programme that stays; "
            f"end the years before that, or leave those {study.data.noun[1]} out."
        )
    return (on == 1).idxmax(axis=1).astype(float)
