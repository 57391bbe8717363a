"""Fits a mobility Analysis. Its tables number the classes from 1, the lowest."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ... import levels
from ...errors import UserError, counted, listing
from ...result import Result
from ...study import Study
from . import chains
from .neighbours import rise_gap


class MobilitySpec(levels.LevelSpec):
    kind: Literal["mobility"] = "mobility"
    classes: int = Field(default=5, ge=2, le=10)
    step: int | None = Field(default=None, ge=1, le=200)
    """In years. Left out, it is the data's usual spacing."""
    spatial: bool = True


def fit(spec: MobilitySpec, study: Study) -> Result:
    k, relative = spec.classes, _relative(spec, study)
    classes, limits = chains.classify(relative.to_numpy(), k)
    if len(np.unique(classes[classes >= 0])) < k:
        raise UserError(f"'{spec.variable}' has too many ties for {k} classes; choose fewer, or another variable.")
    around = _neighbours_classes(spec, study, relative) if spec.spatial else None
    step, steps = _steps(spec, study, relative, classes, around)
    counts = chains.tally(k, steps["from"].to_numpy(), steps["to"].to_numpy())
    P = chains.probabilities(counts)
    years = relative.columns
    statistics: dict[str, Any] = {"from": years[0], "to": years[-1], "n": len(relative), "step": step}
    statistics |= {"transitions": len(steps), "stay": np.trace(counts) / len(steps)}
    statistics["shorrocks"] = (k - np.trace(P)) / (k - 1)
    ends = np.where(classes[:, [0, -1]] >= 0, classes[:, [0, -1]] + 1, np.nan)
    regions = {"region": relative.index, "first_class": pd.array(ends[:, 0], "Int64")}
    regions |= {"last_class": pd.array(ends[:, 1], "Int64")}
    regions |= {"first_relative": relative.iloc[:, 0].to_numpy(), "last_relative": relative.iloc[:, -1].to_numpy()}
    tables = {
        "transition": _cells(["from", "to"], count=counts, probability=P),
        "classes": _cells(["class"], lower=limits[:-1], upper=limits[1:], **_shares(classes, k)),
        "regions": pd.DataFrame(regions),
    }
    if chains.is_connected(P):
        times = chains.passage_times(P)
        tables["steady_state"] = _cells(["class"], share=chains.steady_state(P))
        tables["passage_times"] = _cells(["from", "to"], steps=times, years=times * step)
    else:
        study.note("Some classes never lead to others, so there is no steady state; try fewer classes or more years.")
    if around is not None:
        linked = steps[steps["neighbors"] >= 0]
        by_neighbours = chains.tally(k, *(linked[name].to_numpy() for name in ("neighbors", "from", "to")))
        tables["spatial_transition"] = _cells(
            ["neighbors", "from", "to"], count=by_neighbours, probability=chains.probabilities(by_neighbours)
        )
        test = chains.homogeneity(by_neighbours)
        statistics |= {"lr": test.lr, "q": test.q, "df": test.df}
        statistics |= {"lr_p_value": test.p_value(test.lr), "q_p_value": test.p_value(test.q), **rise_gap(steps)}
    return Result(tables, statistics)


def _relative(spec: MobilitySpec, study: Study) -> pd.DataFrame:
    """Values over each year's plain mean, regions by years."""
    sample = levels.period(spec, study)
    study.used = sample, [spec.variable]
    values = levels.by_year(spec, study, sample, spec.variable)
    if (absent := values.isna().all(axis=1)).any():
        study.note(f"Left out {levels.named(study, values.index[absent])}, for having no values.")
        values = values[~absent]
    levels.require_regions(len(values), study)
    if (short := values.isna().any(axis=1)).any():
        study.note(f"Steps from or to a missing year are left out for {levels.named(study, values.index[short])}.")
    means = values.mean()
    if (means <= 0).any():
        raise UserError(
            f"Classes are shares of each year's mean, which is not above zero in {listing(means.index[means <= 0])}; "
            "choose a level, such as income per person."
        )
    return values / means


def _neighbours_classes(spec: MobilitySpec, study: Study, relative: pd.DataFrame) -> np.ndarray | None:
    """The class of the average among the neighbours that have a value, (regions, years); -1 where none has."""
    on_map = np.ones(len(relative), bool)
    if study.data.geography and study.weights_spec.needs_map:
        on_map = study.data.geography.holds(relative.index)
    if not (study.data.geography and on_map.any()) and study.weights_spec.needs_map:
        study.note("The data has no map and no weights, so mobility is not split by the neighbours' class.")
        return None
    if not on_map.all():
        study.note(f"No shape on the map, so no neighbours, for {levels.named(study, relative.index[~on_map])}.")
    W, values = study.weights(relative.index[on_map].tolist()).matrix, relative.to_numpy()[on_map]
    if not W.nnz:
        study.note("No region has a neighbour in the sample, so mobility is not split by the neighbours' class.")
        return None
    held = W @ (~np.isnan(values)).astype(float)
    average = np.full(relative.shape, np.nan)
    average[on_map] = W @ np.nan_to_num(values) / np.where(held > 0, held, np.nan)
    return chains.classify(average, spec.classes)[0]


def _steps(
    spec: MobilitySpec, study: Study, relative: pd.DataFrame, classes: np.ndarray, around: np.ndarray | None
) -> tuple[int, pd.DataFrame]:
    """The step in years, and a row for each step that a region took. Steps do not overlap."""
    years = relative.columns.to_numpy()
    step = spec.step or int(np.bincount(np.diff(years)).argmax())
    pairs, free = [], years[0]
    for place, year in enumerate(years):
        if year >= free and year + step in years:
            pairs.append((place, int(np.searchsorted(years, year + step))))
            free = year + step
    if not pairs:
        raise UserError(f"No two of the years {listing(years)} are {counted(step, 'year')} apart; choose another step.")
    starts, stops = np.transpose(pairs)
    if len(pairs) * step < years[-1] - years[0]:
        study.note(f"Steps are {counted(step, 'year')} long, and start in {listing(years[starts], levels.MOST_NAMED)}.")
    columns = {
        "region": np.repeat(np.arange(len(relative)), len(starts)),
        "state": np.repeat(pd.factorize(study.data.states.reindex(relative.index))[0], len(starts)),
        "year": np.tile(years[starts], len(relative)),
        "relative": relative.to_numpy()[:, starts].ravel(),
        "from": classes[:, starts].ravel(),
        "to": classes[:, stops].ravel(),
        "neighbors": -1 if around is None else around[:, starts].ravel(),
    }
    steps = pd.DataFrame(columns)
    steps = steps[(steps["from"] >= 0) & (steps["to"] >= 0)]
    if steps.empty:
        raise UserError(f"No {study.data.noun[0]} has values {counted(step, 'year')} apart; choose another step.")
    return step, steps


def _shares(classes: np.ndarray, k: int) -> dict[str, np.ndarray]:
    ends = {"first_share": classes[:, 0], "last_share": classes[:, -1]}
    return {name: chains.probabilities(chains.tally(k, end[end >= 0])) for name, end in ends.items()}


def _cells(axes: list[str], **arrays: np.ndarray) -> pd.DataFrame:
    """Arrays over classes, as a table with a row for each cell."""
    places = np.indices(next(iter(arrays.values())).shape).reshape(len(axes), -1) + 1
    return pd.DataFrame(dict(zip(axes, places, strict=True)) | {name: one.ravel() for name, one in arrays.items()})
