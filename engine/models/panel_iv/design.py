"""From a spec to the arrays of an equation."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from ...errors import UserError, counted, listing
from ...limits import MAX_DESIGN_CELLS
from ...linalg import collinearity, independent_columns
from ...sample import Sample
from ...study import Study
from .estimators import Equation, Factored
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

    designs = [sample.matrix(spec.x, intercept=True), sample.matrix(spec.endogenous), sample.matrix(spec.instruments)]
    names = [spec.y, *(name for design in designs for name in design.names)]
    if 2 * len(sample) * len(names) > MAX_DESIGN_CELLS:
        raise UserError(f"{len(sample):,} rows with so many terms are too much at once; use fewer terms or years.")
    if len(sample) <= len(names):
        raise UserError(f"{len(sample)} rows cannot fit {len(names) - 1} terms; remove terms or widen the sample.")
    data = np.hstack([y, *(design.values for design in designs)])
    within, between = Factored.of(panel.within(data)), panel.between(data)
    folded = np.vstack([within.coordinates, between])

    def independent(columns: list[int]) -> list[int]:
        keep = noting_collinear(folded[:, columns], [names[j] for j in columns], study)
        return list(compress(columns, keep))

    first, second = 1 + np.cumsum([len(design.names) for design in designs[:2]])
    exogenous = independent([*range(1, first)])
    Z, X = independent([*exogenous, *range(first, second)]), independent([*exogenous, *range(second, len(names))])
    if len(X) < len(Z):
        endogenous = [names[j] for j in Z[len(exogenous) :]]
        raise UserError(
            f"The equation is not identified: it has {counted(len(endogenous), 'endogenous term')} "
            f"({listing(endogenous)}) and {counted(len(X) - len(exogenous), 'usable instrument')}; "
            "add an instrument that is not among the regressors."
        )
    varying = independent_columns(within.coordinates[:, [*Z, 0]])
    if not varying[-1] and varying.sum() < len(y) - len(panel.counts):
        raise UserError(f"The regressors explain the changes in '{spec.y}' exactly; remove the one that repeats it.")
    clusters = _clusters(cluster[0], sample, panel, study) if cluster else np.arange(len(panel.counts))
    equation = Equation(within, between, Z, X, panel, clusters, spec.covariance)
    return Problem(equation, [names[j] for j in Z], np.arange(len(Z)) >= len(exogenous), sample)


def noting_collinear(values: np.ndarray, names: list[str], study: Study) -> np.ndarray:
    """A mask of the columns that earlier ones do not span. The others are named in a note."""
    keep = independent_columns(values)
    if not keep.all():
        study.note(f"Left out of the model: {'; '.join(collinearity(values, names, keep))}.")
    return keep


def _clusters(term: str, sample: Sample, panel: Panel, study: Study) -> np.ndarray:
    codes = pd.factorize(sample.groups(term))[0]
    firsts = codes[np.cumsum(panel.counts) - 1]
    if (moved := codes != firsts[panel.codes]).any():
        (name,) = study.data.named(sample.ids[moved][:1])
        raise UserError(f"'{term}' changes over time in {name}; cluster by groups of whole {study.data.noun[1]}.")
    if firsts.max() == 0:
        raise UserError(f"'{term}' makes a single cluster; choose a variable with more groups.")
    return firsts
