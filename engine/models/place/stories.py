"""The parts of a profile that other models give: the sectors behind its earnings, and the reach of its shocks."""

import numpy as np
import pandas as pd

from ... import terms
from ...errors import UserError
from ...result import Result
from ...sectors.accounts import sector_names
from ...spatial.neighbours import miles_to_nearest
from ...study import Study
from .. import shift_share, spacetime_var
from .subject import Place

_FEWEST_PERIODS = 8
_MOST_LINKED = 400


def earnings_by_sector(place: Place, study: Study) -> Result:
    if not sector_names(study.data):
        raise UserError("This data has no earnings and jobs by sector.")
    local = among(study, place.ids, place.first, place.last)
    found = shift_share.MODEL.fit(shift_share.MODEL.spec(kind="shift_share"), local)
    period = {f"sectors_{end}": found.statistics[end] for end in ("from", "to")}
    whole = found.tables["group_decomposition"].query("level == 'all'").drop(columns=["level", "group"])
    structure = found.tables["structure"].query("level == 'all'").set_index(["year", "sector"])
    shares = structure[["job_share", "earnings_share"]].add_suffix("_change")
    changes = shares.loc[period["sectors_to"]] - shares.loc[period["sectors_from"]]
    notes = [note for note in [*local.notes, *found.notes] if note not in study.notes]
    return Result({"sectors": whole.join(changes, on="sector")}, period, notes)


def reach(place: Place, study: Study, term: str, values: pd.DataFrame, horizon: int) -> Result:
    """From a robust VAR with one diffusion rate, fitted to the region's state and any other that it borders."""
    noun = study.data.noun[0]
    if len(place.ids) > 1:
        raise UserError(f"A profile traces the shocks of one {noun}; the Shocks page traces a region's.")
    if values.shape[1] < _FEWEST_PERIODS:
        raise UserError(
            f"Tracing a shock takes at least {_FEWEST_PERIODS} periods, and this data has {values.shape[1]}."
        )
    (region,), ids = place.ids, values.index[(values > 0).all(axis=1)]
    if region not in ids:
        raise UserError(f"Tracing a shock needs a value above zero in every year, and this {noun} lacks some.")
    if not (around := ids.intersection(place.neighbours).tolist()):
        raise UserError(f"This {noun} has no neighbour with complete data, so no shock can be traced.")
    if len(ids) > _MOST_LINKED and (geography := study.data.geography):
        states = study.data.states.reindex(ids)
        if pd.notna(states[region]):
            ids = ids[states.isin(states[[region, *around]])]
        if len(ids) > _MOST_LINKED:
            mapped = geography.regions.loc[ids[ids.isin(geography.regions.index)]]
            ids = mapped.index[np.argsort(miles_to_nearest(mapped, mapped.loc[[region]]), kind="stable")[:_MOST_LINKED]]
    y = f"log({terms.quoted(term) if term in study.data.frame else term})"
    local = among(study, ids.tolist(), values.columns[0], values.columns[-1])
    settings = {"y": y, "robust": True, "growth": "common", "holdout": 0, "draws": 100}
    fitted = spacetime_var.MODEL.fit(spacetime_var.MODEL.spec.model_validate(settings), local)
    found = {
        name + end: fitted.statistics[name + end] for name in ("rho", "lambda") for end in ("", "_lower", "_upper")
    }
    # The robust rate is already net of what all regions share in each year.
    net = {f"rho_net{end}": found[f"rho{end}"] for end in ("", "_lower", "_upper")}
    lagged = spacetime_var.reach(fitted, region, horizon, same_year=False)[["direction", "region", "peak"]]
    table = spacetime_var.reach(fitted, region, horizon).merge(
        lagged.rename(columns={"peak": "lagged_peak"}), how="left"
    )
    notes = [note for note in [*local.notes, *fitted.notes] if note not in study.notes]
    return Result({"reach": table}, {"reach_regions": len(ids), **found, **net}, notes)


def among(study: Study, ids: list[str], first: int, last: int) -> Study:
    selection = study.selection.model_copy(update={"ids": ids, "states": [], "filter": None, "years": (first, last)})
    return Study(study.data, selection, study.weights_spec, study.seed, base=study.base)
