"""The chosen region against its neighbours, its state and its peers, with its sectors and the reach of its shocks."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ... import terms
from ...errors import UserError
from ...result import Result
from ...sectors.accounts import sector_names
from ...spatial.neighbours import miles_to_nearest
from ...study import Study
from .. import shift_share, spacetime_var
from ..describe import against_others, neighbours_of
from .standing import PlaceSpec

_FEWEST_PERIODS = 8
_MOST_LINKED = 400


def follow_up(spec: PlaceSpec, study: Study, fitted: Result) -> Result:
    regions = fitted.tables["regions"].set_index("region")
    region = spec.region or regions["growth"].sort_values(kind="stable").index[len(regions) // 2]
    first, last = fitted.statistics["from"], fitted.statistics["to"]
    if region not in regions.index:
        raise UserError(
            f"{study.data.named([region])[0]} has no '{spec.variable}' for {first} and {last} in this sample; "
            f"choose another {study.data.noun[0]}, or other years."
        )
    values = pd.DataFrame(fitted.arrays["values"], fitted.arrays["ids"].tolist(), fitted.arrays["years"].tolist())
    similar = _similar(regions, region, spec.similar)
    around = regions.index.intersection(neighbours_of(study, region, values.index))
    states = study.data.states.reindex(regions.index)
    in_state = regions.index[states == states[region]]
    groups = {"region": [region], "neighbors": around, "similar": similar, "state": in_state, "sample": regions.index}
    if not 1 < len(in_state) < len(regions):
        del groups["state"]
    series = against_others(study, region, values).assign(
        similar=values.loc[similar].median().to_numpy(),
        rank=values.rank(ascending=False, method="min").loc[region].to_numpy(),
        of=values.count().to_numpy(),
    )
    growth = [(name, len(ids), regions.loc[ids, "growth"].median()) for name, ids in groups.items() if len(ids)]
    tables = {
        "comparison": pd.DataFrame(growth, columns=["group", "regions", "growth"]),
        "series": series,
        "peers": pd.DataFrame({"region": similar, "growth": regions.loc[similar, "growth"].to_numpy()}),
        "neighbors": pd.DataFrame({"region": around, "growth": regions.loc[around, "growth"].to_numpy()}),
    }
    statistics: dict[str, Any] = {"region": region, **regions.loc[region].to_dict()}
    parts: dict[str, Callable[[], Result]] = {
        "sectors": lambda: _sectors(study, region, first, last),
        "reach": lambda: _reach(study, region, fitted.statistics["term"], values, spec.horizon),
    }
    for name, part in parts.items():
        try:
            found = part()
            tables, statistics = tables | found.tables, statistics | found.statistics
            study.notes += [f"{name.capitalize()}: {note}" for note in found.notes]
        except UserError as error:
            statistics[f"why_no_{name}"] = str(error)
    return Result(tables, statistics)


def _similar(regions: pd.DataFrame, region: str, count: int) -> pd.Index:
    """The nearest others in the standardised logs of the starting level and population."""
    traits = regions.filter(like="start_")
    distance = (((traits - traits.loc[region]) / traits.std()) ** 2).sum(axis=1)
    return distance.drop(region).nsmallest(count).index


def _among(study: Study, ids: list[str], first: int, last: int) -> Study:
    selection = study.selection.model_copy(update={"ids": ids, "years": (first, last)})
    return Study(study.data, selection, study.weights_spec, study.seed, base=study.base)


def _sectors(study: Study, region: str, first: int, last: int) -> Result:
    if not sector_names(study.data):
        raise UserError("This data has no earnings and jobs by sector.")
    found = shift_share.MODEL.fit(shift_share.MODEL.spec(kind="shift_share"), _among(study, [region], first, last))
    period = {f"sectors_{end}": found.statistics[end] for end in ("from", "to")}
    table = found.tables["decomposition"].merge(found.tables["share_change"], on=["region", "sector"])
    return Result({"sectors": table.drop(columns="region")}, period, found.notes)


def _reach(study: Study, region: str, term: str, values: pd.DataFrame, horizon: int) -> Result:
    """From a VAR with one diffusion rate, fitted to the region's state and any other that it borders.

    Booms shared by all can pass for diffusion, so `rho_net` gives the rate again with region and year effects.
    """
    if values.shape[1] < _FEWEST_PERIODS:
        raise UserError(
            f"Tracing a shock takes at least {_FEWEST_PERIODS} periods, and this data has {values.shape[1]}."
        )
    complete = values.index[(values > 0).all(axis=1)]
    if region not in complete:
        raise UserError(
            f"Tracing a shock needs a value above zero in every year, and this {study.data.noun[0]} lacks some."
        )
    if not (around := neighbours_of(study, region, complete)):
        raise UserError(f"This {study.data.noun[0]} has no neighbour with complete data, so no shock can be traced.")
    ids, geography = complete, study.data.geography
    if len(ids) > _MOST_LINKED and geography:
        states = study.data.states.reindex(ids)
        if pd.notna(states[region]):
            ids = ids[states.isin(states[[region, *around]])]
        if len(ids) > _MOST_LINKED:
            mapped = geography.regions.loc[ids[ids.isin(geography.regions.index)]]
            ids = mapped.index[np.argsort(miles_to_nearest(mapped, mapped.loc[[region]]), kind="stable")[:_MOST_LINKED]]
    y = f"log({terms.quoted(term) if term in study.data.frame else term})"
    local = _among(study, ids.tolist(), values.columns[0], values.columns[-1])
    settings: dict[str, dict[str, Any]] = {
        "rho": {},
        "rho_net": {"growth": "common", "region_effects": True, "year_effects": True},
    }
    statistics, fits = {"reach_regions": len(ids)}, {}
    for name, fields in settings.items():
        model = spacetime_var.MODEL.spec.model_validate({"y": y, "holdout": 0, "draws": 250, **fields})
        fits[name] = spacetime_var.MODEL.fit(model, local)
        rho = fits[name].tables["coefficients"].set_index("term").loc["rho"]
        statistics |= {name: rho["estimate"], f"{name}_lower": rho["lower"], f"{name}_upper": rho["upper"]}
    notes = [note for note in [*local.notes, *fits["rho"].notes] if note not in study.notes]
    return Result({"reach": spacetime_var.reach(fits["rho"], region, horizon)}, statistics, notes)
