"""Every region's growth, the growth that its starting point predicts, and its cluster."""

from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import special

from ...errors import UserError, counted, listing
from ...least_squares import ols
from ...linalg import independent_columns
from ...result import Result, coefficient_table
from ...spatial.moran import local_moran
from ...spec import Horizon, ModelSpec, Term
from ...study import Study
from ..describe import comparable_term, well_covered

_FEWEST_REGIONS = 10


class PlaceSpec(ModelSpec):
    kind: Literal["place"] = "place"
    variable: Term
    real: bool = False
    region: str | None = None
    """Left out, the region whose growth is the median."""
    similar: int = Field(default=20, ge=1, le=200)
    horizon: Horizon = 10

    follow_ups: ClassVar[frozenset[str]] = frozenset({"region", "similar", "horizon"})


def fit(spec: PlaceSpec, study: Study) -> Result:
    if len(study.years) < 2:
        raise UserError("A profile follows a place through time; choose data with at least two years.")
    term, sample = comparable_term(spec.variable, spec.real, study), study.everything()
    levels = pd.DataFrame(sample.wide(term), sample.regions, sample.periods).dropna(axis=1, how="all")
    if not levels.empty:
        earliest, latest = well_covered(levels.to_numpy())
        if thin := levels.columns.difference(levels.columns[earliest : latest + 1]).tolist():
            study.note(f"Left out {listing(thin)}, when most {study.data.noun[1]} have no figure.")
        levels = levels.iloc[:, earliest : latest + 1]
    if levels.shape[1] < 2:
        raise UserError(f"'{spec.variable}' has values in fewer than two years; choose another variable.")
    first, last = levels.columns[[0, -1]].tolist()
    ends = levels[[first, last]]
    if not (sound := (ends > 0).all(axis=1)).all():
        names = listing(study.data.named(ends.index[~sound]), 200)
        study.note(
            f"Growth needs values above zero in {first} and {last}, so there is none for "
            f"{counted((~sound).sum(), *study.data.noun)}: {names}."
        )
    if sound.sum() < _FEWEST_REGIONS:
        raise UserError(
            f"Fewer than {_FEWEST_REGIONS} {study.data.noun[1]} have '{spec.variable}' above zero in {first} and "
            f"{last}; choose a level such as income or population, or other years."
        )
    logs = np.log(ends[sound])
    traits = pd.DataFrame({"start_level": logs[first]})
    if "population" in study.data.numeric and spec.variable != "population":
        people = pd.Series(sample.wide("population")[:, sample.periods.index(first)], sample.regions)[logs.index]
        if (people > 0).all():
            traits["start_population"] = np.log(people)
        else:
            study.note(
                f"Some populations for {first} are missing, so size plays no part in the prediction or the peers."
            )
    growth = 100 * (logs[last] - logs[first]) / (last - first)
    if growth.nunique() < 2 or logs[first].nunique() < 2:
        raise UserError(f"'{spec.variable}' is the same in every {study.data.noun[0]}; choose another variable.")
    predictions, coefficients = _predictions(growth, traits)
    regions = pd.concat([growth.rename("growth"), traits, predictions, _clusters(growth, study)], axis=1)
    regions["rank"] = growth.rank(ascending=False, method="min")
    statistics = {"term": term, "from": first, "to": last, "regions": len(regions), "median_growth": growth.median()}
    statistics["r_squared"] = 1 - ((growth - regions["predicted"]) ** 2).mean() / growth.var(ddof=0)
    arrays = {"values": levels.to_numpy(), "ids": np.array(sample.regions), "years": levels.columns.to_numpy(int)}
    tables = {"regions": regions.rename_axis("region").reset_index(), "coefficients": coefficients}
    return Result(tables, statistics, arrays=arrays)


def _predictions(growth: pd.Series, traits: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Least squares of growth on the starting traits, with each region's 90% prediction interval."""
    design = traits.assign(intercept=1.0)[["intercept", *traits]]
    design = design.loc[:, independent_columns(design.to_numpy())]
    X, y = design.to_numpy(), growth.to_numpy()
    found = ols(y, X)
    leverage = (np.linalg.qr(X)[0] ** 2).sum(axis=1)
    reach = special.stdtrit(found.df, 0.95) * np.sqrt(found.residuals @ found.residuals / found.df * (1 + leverage))
    predicted = y - found.residuals
    table = pd.DataFrame({"predicted": predicted, "lower": predicted - reach, "upper": predicted + reach}, growth.index)
    return table, coefficient_table(list(design), found.estimate, found.std_error, found.df)


def _clusters(growth: pd.Series, study: Study) -> pd.DataFrame:
    geography, ids = study.data.geography, growth.index
    try:
        if geography and study.weights_spec.kind != "file":
            ids = ids[ids.isin(geography.regions.index)]
        found = local_moran(study.weights(ids.tolist()).matrix, growth[ids].to_numpy(), study.rng(0))
    except UserError as error:
        study.note(f"No clusters were sought. {error}")
        return pd.DataFrame(index=growth.index)
    return pd.DataFrame({"cluster": found.clusters(), "cluster_p_value": found.p_value}, ids)
