"""From a spec to the arrays of an equation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import UserError, counted, listing
from ...limits import MAX_DESIGN_CELLS
from ...linalg import collinearity, independent_columns
from ...sample import Sample
from ...study import Study
from .estimators import Equation
from .spec import PanelIVSpec
from .transforms import Panel


@dataclass(frozen=True)
class Problem:
    """An equation, the names of Z's columns, a mask (k,) of the endogenous ones, and the sample behind it."""

    equation: Equation
    names: list[str]
    endogenous: np.ndarray
    sample: Sample


def build(spec: PanelIVSpec, study: Study) -> Problem:
    cluster = [spec.cluster] if spec.cluster and spec.covariance == "clustered" else []
    sample = study.panel([spec.y, *spec.x, *spec.endogenous, *spec.instruments, *cluster])
    panel = Panel(np.bincount(pd.factorize(sample.ids)[0]))
    one, many = study.data.noun
    if len(panel.counts) < 2 or panel.counts.max() < 2:
        raise UserError(f"A panel needs at least two {many}, and a {one} with two complete years; widen the sample.")
    y = sample.vector(spec.y)[:, None]
    if not panel.within(y).any():
        raise UserError(f"'{spec.y}' does not change over time in any {one}; use a cross-section regression for it.")

    exogenous, endogenous = sample.matrix(spec.x, intercept=True), sample.matrix(spec.endogenous)
    excluded = sample.matrix(spec.instruments)
    if 2 * len(sample) * (len(exogenous.names) + len(endogenous.names) + len(excluded.names)) > MAX_DESIGN_CELLS:
        raise UserError(f"{len(sample):,} rows with so many terms are too much at once; use fewer terms or years.")
    X, names = without_collinear(exogenous.values, exogenous.names, study)
    Z, regressors = without_collinear(np.hstack([X, endogenous.values]), names + endogenous.names, study)
    H, instruments = without_collinear(np.hstack([X, excluded.values]), names + excluded.names, study)
    if len(instruments) < len(regressors):
        raise UserError(
            f"The equation is not identified: it has {counted(len(regressors) - len(names), 'endogenous term')} "
            f"({listing(regressors[len(names) :])}) and {counted(len(instruments) - len(names), 'usable instrument')}; "
            "add an instrument that is not among the regressors."
        )
    varying = independent_columns(panel.within(np.hstack([Z, y])))
    if not varying[-1] and varying.sum() < len(y) - len(panel.counts):
        raise UserError(f"The regressors explain the changes in '{spec.y}' exactly; remove the one that repeats it.")
    clusters = _clusters(cluster[0], sample, panel, study) if cluster else np.arange(len(panel.counts))
    equation = Equation(y, Z, H, panel, clusters, spec.covariance)
    return Problem(equation, regressors, np.arange(len(regressors)) >= len(names), sample)


def without_collinear(values: np.ndarray, names: list[str], study: Study) -> tuple[np.ndarray, list[str]]:
    """The columns that earlier ones do not span. The others are named in a note."""
    if len(values) <= len(names):
        raise UserError(f"{len(values)} rows cannot fit {len(names)} terms; remove terms or widen the sample.")
    keep = independent_columns(values)
    if not keep.all():
        study.note(f"Left out of the model: {'; '.join(collinearity(values, names, keep))}.")
    return values[:, keep], [name for name, kept in zip(names, keep, strict=True) if kept]


def _clusters(term: str, sample: Sample, panel: Panel, study: Study) -> np.ndarray:
    codes = pd.factorize(sample.groups(term))[0]
    firsts = codes[np.cumsum(panel.counts) - 1]
    if (moved := codes != firsts[panel.codes]).any():
        (name,) = study.data.named(sample.ids[moved][:1])
        raise UserError(f"'{term}' changes over time in {name}; cluster by groups of whole {study.data.noun[1]}.")
    if firsts.max() == 0:
        raise UserError(f"'{term}' makes a single cluster; choose a variable with more groups.")
    return firsts
