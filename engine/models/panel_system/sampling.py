"""The balanced panel that a system is fitted on, and its outcomes: as they are, or as growth over periods."""

from copy import copy

import numpy as np
import pandas as pd

from ...errors import UserError, listing
from ...sample import Sample
from ...study import Study
from ...terms.evaluate import where
from .layout import exogenous_terms, logged
from .spec import PanelSystemSpec


def balanced_sample(spec: PanelSystemSpec, study: Study) -> Sample:
    """With `periods`, each row is a region at the start of a period."""
    terms = list(spec.instruments)
    for equation in spec.equations:
        terms += [equation.y, *exogenous_terms(spec, equation, study), *equation.endogenous]
    if spec.periods:
        study = _starts_of_periods(spec, study)
    sample = study.panel(terms, spatial=spec.is_spatial, gaps="drop_regions" if spec.balance else "allow")
    if len(sample.periods) < 2:
        raise UserError(f"Only {sample.periods[0]} has every term, and a system needs two periods; widen the years.")
    if not sample.is_balanced:
        absent = pd.MultiIndex.from_product([sample.regions, sample.periods]).difference(sample.rows)
        one, many = study.data.noun
        left = len(sample.regions) - absent.get_level_values(0).nunique()
        mend = f"set 'balance' to keep the {left:,} complete {many}" if left else "narrow the years"
        raise UserError(
            f"The panel is unbalanced, and a system needs every {one} in every period (gaps in "
            f"{where(study.data, absent)}); {mend}."
        )
    return sample


def outcome_values(spec: PanelSystemSpec, y: str, sample: Sample, study: Study) -> np.ndarray:
    """(rows,): the term itself, or its log growth over each period in percent a year."""
    if not spec.periods:
        return sample.vector(y)
    ends = _ends(spec, sample.rows)
    change = study.everything(ends).vector(logged(y, study)) - sample.vector(logged(y, study))
    return 100 * change / (ends.get_level_values(1).to_numpy() - sample.years)


def _starts_of_periods(spec: PanelSystemSpec, study: Study) -> Study:
    """The Study, with the same notes, narrowed to the rows that open a period whose end is known."""
    if not study.data.is_panel:
        raise UserError("Growth periods need several years of data; choose a panel.")
    if absent := [year for year in spec.periods if year not in study.years]:
        held = listing(study.years) if len(study.years) <= 6 else f"{study.years[0]} to {study.years[-1]}"
        raise UserError(f"The sample has no rows for {listing(absent)}; choose the periods from {held}.")
    rows = study.rows[study.rows.get_level_values(1).isin(spec.periods[:-1])]
    for equation in spec.equations:
        missing = np.isnan(study.everything(_ends(spec, rows)).vector(equation.y))
        if missing.any():
            gaps = where(study.data, _ends(spec, rows[missing]), 200)
            study.note(f"'{equation.y}' is missing in {gaps}, so the periods that end there are left out.")
        rows = rows[~missing]
        if rows.get_level_values(1).nunique() < 2:
            raise UserError(f"'{equation.y}' is known at the end of fewer than two periods; choose other years.")
    narrowed = copy(study)
    narrowed.rows = rows
    return narrowed


def _ends(spec: PanelSystemSpec, rows: pd.MultiIndex) -> pd.MultiIndex:
    years = np.array(spec.periods)[np.searchsorted(spec.periods, rows.get_level_values(1)) + 1]
    return pd.MultiIndex.from_arrays([rows.get_level_values(0), years], names=rows.names)
