"""Runs an Analysis. A run is a fit, which may be long, and then a quick follow-up on it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import in_memory, models
from .analysis import Analysis
from .data import loading
from .descriptives import descriptives
from .result import Result
from .spatial import files
from .spatial.weights import Weights
from .study import Progress, Study
from .version import __version__


def run(
    analysis: Analysis | Mapping[str, Any],
    progress: Progress | None = None,
    base: str | Path | None = ".",
    *,
    data: pd.DataFrame | None = None,
    weights: Any = None,
) -> Result:
    """Run an Analysis, calling `progress(fraction, message)` along the way.

    Paths in the Analysis are relative to `base`. With `base=None` they are refused, as they must be when the
    Analysis came from a browser. A DataFrame or GeoDataFrame as `data` takes the place of the Analysis's source,
    and a libpysal graph as `weights` that of its neighbours.
    """
    if data is not None or weights is not None:
        document = analysis.to_dict() if isinstance(analysis, Analysis) else analysis
        with in_memory.as_files(document, data, weights) as written:
            result = run(written, progress, base)
        return replace(result, analysis=in_memory.without_paths(result.analysis, data, weights))
    if not isinstance(analysis, Analysis):
        analysis = Analysis.from_dict(analysis)
    folder = None if base is None else Path(base)
    return follow_up(analysis, fit(analysis, progress, folder), folder)


def check(analysis: Analysis, base: Path | None = None) -> None:
    """Refuse an Analysis that is too large for its data, as `fit` would, but before any estimate or draw."""
    if first_steps := models.find(analysis.model.kind).check:
        first_steps(analysis.model, _study_for_fit(analysis, None, base))


def fit(analysis: Analysis, progress: Progress | None = None, base: Path | None = None) -> Result:
    """The part of a run that is worth caching under `fit_key`."""
    if progress:
        progress(0.0, "Reading the data")
    study = _study_for_fit(analysis, progress, base)
    result = models.find(analysis.model.kind).fit(analysis.model, study)
    if study.used and len(table := descriptives(*study.used)):
        result = replace(result, tables=result.tables | {"descriptives": table})
    if study.used:
        result = replace(result, arrays=result.arrays | {"sample_ids": np.array(study.used[0].regions, str)})
    study.progress(1.0, "Done")
    return replace(result, analysis=analysis.to_dict(), notes=list(dict.fromkeys([*study.notes, *result.notes])))


def follow_up(analysis: Analysis, fitted: Result, base: Path | None = None) -> Result:
    """The whole Result of `analysis`, given the fit of any Analysis with the same `fit_key`."""
    return joined(analysis, fitted, additions(analysis, fitted, base))


def additions(analysis: Analysis, fitted: Result, base: Path | None = None) -> Result:
    """What the follow-up adds to a fit."""
    answer = models.find(analysis.model.kind).follow_up
    if answer is None:
        return Result()
    study = open_study(analysis, None, base)
    added = answer(analysis.model, study, fitted)
    return replace(added, notes=[*study.notes, *added.notes])


def joined(analysis: Analysis, fitted: Result, added: Result) -> Result:
    return Result(
        tables=fitted.tables | added.tables,
        statistics=fitted.statistics | added.statistics,
        notes=list(dict.fromkeys([*fitted.notes, *added.notes])),
        arrays=fitted.arrays | added.arrays,
        analysis=analysis.to_dict(),
    )


def fit_key(analysis: Analysis, base: Path | None = None) -> str:
    """A hash of all that decides a fit: the Analysis less its follow-ups, the data, and the engine's version."""
    document = analysis.to_dict()
    document["model"] = analysis.model.model_dump(mode="json", exclude=set(analysis.model.follow_ups))
    parts = [__version__, document, loading.fingerprint(analysis.data, base)]
    digest = hashlib.sha256(json.dumps(parts, sort_keys=True).encode())
    if analysis.weights.kind == "file":
        digest.update(files.fingerprint(analysis.weights, base).encode())
    return digest.hexdigest()


def weights_of(analysis: Analysis, result: Result, base: Path | None = None) -> Weights:
    """The Analysis's weights among the regions that its Result was fitted on."""
    study = open_study(analysis, None, base)
    if "neighbors" in result.tables.get("regions", {}):  # a table of the very regions that were linked
        return study.weights(result.tables["regions"]["region"].tolist())
    ids = result.arrays["sample_ids"].tolist() if "sample_ids" in result.arrays else study.everything().regions
    return study.weights(study.linkable(ids))


def open_study(analysis: Analysis, progress: Progress | None = None, base: Path | None = None) -> Study:
    """A model of one `year` gets the areas of that year."""
    data = loading.load(analysis.data, base, getattr(analysis.model, "year", None))
    return Study(data, analysis.data, analysis.weights, analysis.seed, progress, base)


def _study_for_fit(analysis: Analysis, progress: Progress | None, base: Path | None) -> Study:
    """A fit is shared by all its follow-ups, so a year that is one of them must not change its areas."""
    if "year" in analysis.model.follow_ups:
        analysis = analysis.model_copy(update={"model": analysis.model.model_copy(update={"year": None})})
    return open_study(analysis, progress, base)
