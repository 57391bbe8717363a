"""A level, such as income per person, followed through a period: what the models of convergence start from."""

import pandas as pd
from pydantic import Field

from .errors import UserError, counted, listing
from .sample import Sample
from .spec import ModelSpec, Term
from .study import Study
from .terms.logs import level_behind, named_as_log

FEWEST_REGIONS = 5
MOST_NAMED = 200


class LevelSpec(ModelSpec):
    variable: Term
    first: int | None = Field(default=None, alias="from")
    last: int | None = Field(default=None, alias="to")


def level_term(spec: LevelSpec, study: Study, reason: str = "The model takes logs itself") -> str:
    """The variable, or the level behind it if it is a log."""
    if inner := level_behind(spec.variable, study.data, study.selection.variables):
        study.note(f"{reason}, so '{spec.variable}' was read as '{inner}'.")
    elif named_as_log(spec.variable, study.data):
        study.note(f"{reason}; if '{spec.variable}' is a log already, write exp({spec.variable}).")
    return inner or spec.variable


def period(spec: LevelSpec, study: Study, fewest: int = 2) -> Sample:
    """The sample's rows from the first year to the last, with nothing dropped. It spans `fewest` years or more."""
    held = study.years
    if len(held) < fewest and fewest > 1:
        raise UserError(
            f"This model needs {'two' if fewest == 2 else fewest} or more years of data and the sample has "
            f"{max(len(held), 1)}; choose a longer panel, or widen the years."
        )
    if not held:
        return study.everything()
    for year in (spec.first, spec.last):
        if year is not None and year not in held:
            choices = listing(held) if len(held) <= 6 else f"the years from {held[0]} to {held[-1]}"
            raise UserError(f"The sample has no rows for {year}; choose from {choices}.")
    start, stop = spec.first or held[0], spec.last or held[-1]
    if start > stop or (start == stop and fewest > 1):
        raise UserError(f"The period runs from {start} to {stop}; make 'to' later than 'from'.")
    years = study.rows.get_level_values(1)
    return study.everything(study.rows[(years >= start) & (years <= stop)])


def by_year(spec: LevelSpec, study: Study, sample: Sample, term: str, fewest: int = 2) -> pd.DataFrame:
    """A term, regions by years, less the years in which no region has it. Cells may be NaN."""
    levels = pd.DataFrame(sample.wide(term), sample.regions, sample.periods)
    if len(empty := levels.columns[levels.isna().all()]):
        if {spec.first, spec.last} & set(empty) or levels.shape[1] - len(empty) < min(fewest, 2):
            when = f" for {listing(empty)}" if study.data.is_panel else ""
            raise UserError(f"'{term}' has no values{when}; choose other years or another variable.")
        study.note(f"Left out {listing(empty, MOST_NAMED)}, where '{term}' is missing throughout.")
        levels = levels.drop(columns=empty)
    if levels.shape[1] < fewest:
        raise UserError(f"This model needs {fewest} or more years and has {levels.shape[1]}; widen the period.")
    return levels


def require_regions(count: int, study: Study, fewest: int = FEWEST_REGIONS) -> None:
    if count < fewest:
        raise UserError(
            f"This model needs {fewest} or more {study.data.noun[1]} with values and has {count}; widen the sample."
        )


def named(study: Study, ids: pd.Index, most: int = MOST_NAMED) -> str:
    """For a note: "2 counties (Boone, MO and Cole, MO)"."""
    return f"{counted(len(ids), *study.data.noun)} ({listing(study.data.named(ids), most)})"
