"""The model `forecast`: the fit learns from the past, and the follow-up looks as far ahead as it is asked."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import pandas as pd
from pydantic import Field

from ...data.membership import members
from ...errors import UserError, counted, listing
from ...result import Result
from ...spec import ModelSpec, Term
from ...study import Study
from ...wholes import Wholes
from ..describe import comparable_term, well_covered
from .outlook import MAX_AHEAD, Outlook, prepare

NationalGrowth = Annotated[float, Field(ge=-25, le=50)] | None


class ForecastSpec(ModelSpec):
    kind: Literal["forecast"] = "forecast"
    variable: Term
    real: bool = False
    horizon: int = Field(default=5, ge=1, le=MAX_AHEAD)
    national_growth: NationalGrowth = None
    """Of the sample as a whole, in percent a year. Left out, it is forecast too."""
    region: str | None = None
    """An id or a named region, whose own forecast and past forecasts are added."""

    follow_ups: ClassVar[frozenset[str]] = frozenset({"horizon", "national_growth", "region"})


def fit(spec: ForecastSpec, study: Study) -> Result:
    if len(study.years) < 2:
        raise UserError("A forecast needs yearly figures; choose data with years, or widen them.")
    term = comparable_term(spec.variable, spec.real, study)
    levels = yearly_levels(term, study)
    found = prepare(levels, term, study)
    if without := levels.index.difference(found.arrays["forecast_ids"]).tolist():
        study.note(
            f"No forecast for {counted(len(without), *study.data.noun)} without a figure above zero in "
            f"{levels.columns[-1]} and three earlier yearly changes: {listing(study.data.named(without), 200)}."
        )
    first = int(found.arrays["forecast_years"][0])
    return replace(found, statistics={"term": term, "from": first, "regions": len(found.arrays["forecast_ids"])})


def follow_up(spec: ForecastSpec, study: Study, fitted: Result) -> Result:
    if spec.horizon > (furthest := Outlook.furthest(fitted.arrays)):
        raise UserError(
            f"{len(fitted.arrays['forecast_years'])} years of data can bear a forecast of at most {furthest} years; "
            "shorten the horizon, or widen the years."
        )
    outlook = Outlook(fitted.arrays, spec.horizon, spec.national_growth)
    tables = {"forecast": outlook.everywhere()}
    statistics: dict[str, Any] = outlook.statistics()
    if spec.region is not None:
        region, series = series_of(spec.region, fitted.statistics["term"], study)
        series = series.loc[fitted.statistics["from"] : statistics["forecast_from"]]
        try:
            tables["place_forecast"], tables["past_forecasts"] = outlook.of(region, series)
        except UserError as error:
            raise UserError(f"{study.data.named([region])[0]} has too few figures. {error}") from None
        tables["series"] = series.rename("value").rename_axis("year").reset_index()
        statistics["region"] = region
    return Result(tables, statistics)


def yearly_levels(term: str, study: Study) -> pd.DataFrame:
    """A term for the sample's regions, over the years in which most of them have it."""
    sample = study.everything()
    study.used = (sample, [term])
    levels = pd.DataFrame(sample.wide(term), sample.regions, sample.periods).dropna(axis=1, how="all")
    if not levels.empty:
        earliest, latest = well_covered(levels.to_numpy())
        if thin := levels.columns.difference(levels.columns[earliest : latest + 1]).tolist():
            study.note(f"Left out {listing(thin)}, when most {study.data.noun[1]} have no figure.")
        levels = levels.iloc[:, earliest : latest + 1]
    if levels.shape[1] < 2:
        raise UserError(f"'{term}' has values in fewer than two years; choose another variable.")
    return levels


def series_of(region: str, term: str, study: Study) -> tuple[str, pd.Series]:
    """A place's id or name, and a term for it by year. A named region is taken as a whole."""
    ids = members(region, study.data, study.selection.regions, study.note)
    is_named = region in study.selection.regions and ids != [region]
    if len(ids) == 1:
        rows = pd.MultiIndex.from_product([ids, study.years])
        return region if is_named else ids[0], pd.Series(study.everything(rows).vector(term), study.years)
    wholes = Wholes(study.data, study.selection)
    return region, wholes.of({"place": wholes.parts(ids)}, [term]).loc["place", term].reindex(study.years)
