"""The place's jobs by industry: location quotients and the classic shift-share, against its nation or its state."""

import numpy as np
import pandas as pd

from ...errors import UserError
from ...result import Result
from ...sectors.accounts import REMAINDER, available, sector_label, sector_names
from ...study import Study
from ...terms import quoted
from ..shift_share.classic import Reference, decompose_jobs, location_quotients
from ..shift_share.identity import Books
from .benchmarks import Yardsticks
from .subject import Place


def industries(place: Place, sticks: Yardsticks, study: Study) -> Result:
    if not sector_names(study.data, ["jobs"]):
        raise UserError("This data has no jobs by industry.")
    sectors = available(study, ["jobs"])
    columns = ["jobs", *(quoted(f"jobs_{sector}") for sector in sectors)]
    figures = sticks.figures(columns)
    own = figures.loc["place"].loc[place.first : place.last]
    if len(years := own.index[(own["jobs"] > 0) & (own.count(axis=1) > 1)]) < 2:
        raise UserError(f"This data has jobs by industry for {place.name} in fewer than two of these years.")
    ends = years[[0, -1]].tolist()
    jobs = _books(own.loc[ends].to_numpy()[None])
    name, reference = _reference(figures, ends, sticks)
    parts = {column: values[0] for column, values in decompose_jobs(jobs, reference).items()}
    # A sector that is withheld only in the first year still has its size in the last.
    table = pd.DataFrame(
        {
            "sector": [*sectors, REMAINDER],
            "label": [sector_label(sector, study.data) for sector in [*sectors, REMAINDER]],
            "jobs": jobs.with_remainder()[0, 1],
            "share": jobs.shares()[0, 1],
            "location_quotient": [*location_quotients(jobs, reference)[0, 1], np.nan],
        }
        | {column: parts[column] for column in ("first", "change", "overall", "mix", "local")}
    )
    totals = {f"jobs_{column}": table[column].sum() for column in ("first", "change", "overall", "mix", "local")}
    about = {"industries_from": ends[0], "industries_to": ends[1], "industries_against": name}
    return Result({"industries": table}, about | totals)


def _reference(figures: pd.DataFrame, ends: list[int], sticks: Yardsticks) -> tuple[str, Reference]:
    """The widest area with a total. For a sector that it lacks as a whole, its parts that publish stand in."""
    for key in (key for key in ("nation", "state") if key in sticks.areas):
        whole = figures.loc[key].reindex(ends).to_numpy()
        if np.isnan(whole[:, 0]).any():
            continue
        found, area = Reference.summing(_books(whole[None])), sticks.areas[key]
        if np.isnan(whole).any() and area.ids:
            parts = sticks.wholes.of({id_: [id_] for id_ in area.ids}, figures.columns.tolist())
            cube = parts[parts.index.isin(ends, level="year")].to_numpy().reshape(-1, 2, whole.shape[1])
            standing_in = Reference.summing(_books(cube))
            gaps = np.isnan(whole[:, 1:]).any(axis=0)
            shares = np.where(gaps, standing_in.shares, found.shares)
            found = Reference(shares, np.where(gaps, standing_in.growth, found.growth), found.overall)
        return area.name, found
    raise UserError(f"There is no state or nation with jobs for {ends[0]} and {ends[1]} to compare with.")


def _books(figures: np.ndarray) -> Books:
    """From (places, years, 1 + sectors), with the total first."""
    return Books(figures[:, :, 1:], figures[:, :, 0])
