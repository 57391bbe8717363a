"""Every region's growth, the growth that its starting point predicts, and its cluster."""

from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import special

from ...data.aggregation.rules import population_of
from ...errors import UserError, counted, listing
from ...least_squares import ols
from ...linalg import independent_columns
from ...result import Result, coefficient_table
from ...spatial.moran import local_moran
from ...spec import Horizon, ModelSpec, Term
from ...study import Study
from ...terms import quoted
from ..describe import comparable_term
from ..forecast.fit import NationalGrowth, yearly_levels
from ..forecast.outlook import MAX_AHEAD, prepare

_FEWEST_REGIONS = 10


class PlaceSpec(ModelSpec):
    kind: Literal["place"] = "place"
    variable: Term
    real: bool = False
    region: str | None = None
    """An id or a named region. Left out, the region whose growth is the median."""
    similar: int = Field(default=20, ge=1, le=200)
    peers: list[str] = Field(default=[], max_length=200)
    """Ids or named regions, in place of the `similar` ones."""
    horizon: Horizon = 10
    """How far a shock is followed."""
    ahead: int = Field(default=5, ge=0, le=MAX_AHEAD)
    """The years to forecast, if the data can bear as many."""
    national_growth: NationalGrowth = None
    brief: bool = False
    """Leaves out the slow parts: the sectors' earnings, and the reach of shocks."""

    follow_ups: ClassVar[frozenset[str]] = frozenset(
        {"region", "similar", "peers", "horizon", "ahead", "national_growth", "brief"}
    )


def fit(spec: PlaceSpec, study: Study) -> Result:
    if len(study.years) < 2:
        raise UserError("A profile follows a place through time; choose data with at least two years.")
    term = comparable_term(spec.variable, spec.real, study)
    levels = yearly_levels(term, study)
    first, last = levels.columns[[0, -1]].tolist()
    ends = levels[[first, last]]
    if not (sound := (ends > 0).all(axis=1)).all():
        names = listing(study.data.named(ends.index[~sound]), 200)
        study.note(
            f"Growth needs values above zero in {first} and {last}, so there is none for "
            f"{counted((~sound).sum(), *study.data.noun)}: {names}."
        )
    if not sound.any() or (ends < 0).to_numpy().mean() > 0.25:
        raise UserError(
            f"Growth needs '{spec.variable}' above zero in {first} and {last}, and too few {study.data.noun[1]} have "
            "that; choose a level such as income or population, or other years."
        )
    logs = np.log(ends[sound])
    traits = _traits(logs[first], spec, study)
    growth = 100 * (logs[last] - logs[first]) / (last - first)
    if len(growth) > 1 and growth.nunique() < 2:
        raise UserError(f"'{spec.variable}' grows alike in every {study.data.noun[0]}; choose another variable.")
    regions = traits.assign(growth=growth)[["growth", *traits]]
    statistics = {"term": term, "from": first, "to": last, "regions": len(regions), "median_growth": growth.median()}
    arrays = {"values": levels.to_numpy(), "ids": levels.index.to_numpy(str), "years": levels.columns.to_numpy(int)}
    tables = {}
    if len(regions) >= _FEWEST_REGIONS:
        regions = pd.concat([regions, predictions(regions, regions), _clusters(growth, study)], axis=1)
        tables["coefficients"] = _coefficients(regions)
        statistics["r_squared"] = 1 - ((growth - regions["predicted"]) ** 2).mean() / growth.var(ddof=0)
    else:
        study.note(
            f"The sample has {counted(len(regions), *study.data.noun)}, and a prediction of growth or a cluster needs "
            f"{_FEWEST_REGIONS}; widen the sample to get them."
        )
    regions["rank"] = growth.rank(ascending=False, method="min")
    tables = {"regions": regions.rename_axis("region").reset_index(), **tables}
    try:
        learned = prepare(levels, term, study)
    except UserError as error:
        learned = Result(statistics={"why_no_forecast": str(error)})
    return Result(tables | learned.tables, statistics | learned.statistics, arrays=arrays | learned.arrays)


def predictions(regions: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """Growth as the starting traits of `places` predict it, by least squares on `regions`, with a 90% interval."""
    design = _design(regions)
    found, X = ols(regions["growth"].to_numpy(), design.to_numpy()), places.assign(intercept=1.0)[design.columns]
    leverage = (np.linalg.solve(np.linalg.qr(design.to_numpy()).R.T, X.to_numpy().T) ** 2).sum(axis=0)
    reach = special.stdtrit(found.df, 0.95) * np.sqrt(found.residuals @ found.residuals / found.df * (1 + leverage))
    predicted = X @ found.estimate
    return pd.DataFrame({"predicted": predicted, "lower": predicted - reach, "upper": predicted + reach})


def _traits(start: pd.Series, spec: PlaceSpec, study: Study) -> pd.DataFrame:
    """The logs of the starting level, which is named for its year, and of the population then."""
    traits, column = pd.DataFrame({"start_level": start}), population_of(study.data)
    if column is None or study.data.column(spec.variable) == column:
        return traits
    people = study.everything(pd.MultiIndex.from_product([start.index, [start.name]])).vector(quoted(column))
    if (people > 0).all():
        return traits.assign(start_population=np.log(people))
    study.note(f"Some populations for {start.name} are missing, so size plays no part in the prediction or the peers.")
    return traits


def _design(regions: pd.DataFrame) -> pd.DataFrame:
    design = regions.filter(like="start_").assign(intercept=1.0)
    design = design[["intercept", *design.columns[:-1]]]
    return design.loc[:, independent_columns(design.to_numpy())]


def _coefficients(regions: pd.DataFrame) -> pd.DataFrame:
    design = _design(regions)
    found = ols(regions["growth"].to_numpy(), design.to_numpy())
    return coefficient_table(list(design), found.estimate, found.std_error, found.df)


def _clusters(growth: pd.Series, study: Study) -> pd.DataFrame:
    geography, ids = study.data.geography, growth.index
    try:
        if geography and study.weights_spec.needs_map:
            ids = ids[ids.isin(geography.regions.index)]
        found = local_moran(study.weights(ids.tolist()).matrix, growth[ids].to_numpy(), study.rng(0))
    except UserError as error:
        study.note(f"No clusters were sought. {error}")
        return pd.DataFrame(index=growth.index)
    return pd.DataFrame({"cluster": found.clusters(), "cluster_p_value": found.p_value}, ids)
