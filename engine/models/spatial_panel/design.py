"""From a spec to a balanced panel with its effects swept out."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from scipy import sparse

from ...errors import UserError, counted, listing
from ...limits import MAX_DESIGN_CELLS
from ...linalg import independent_columns
from ...sample import Design, Sample
from ...study import Study
from ..panel_iv.design import noting_collinear
from ..regression.design import with_lags
from ..regression.spec import WITH_LAGGED_X
from .spec import SpatialPanelSpec

_ROUNDING = 1e-9
_FEW_CLUSTERS = 20
_ENOUGH_YEARS = 10
_FEWEST_YEARS = 4
_SPARE = 3


@dataclass(frozen=True)
class Panel:
    """n regions over T periods. Its values are (nT,) or (nT, m), a region's periods together."""

    W: sparse.csr_array
    periods: int
    year_effects: bool

    @property
    def regions(self) -> int:
        return self.W.shape[0]

    @property
    def size(self) -> int:
        """The independent observations that the effects leave."""
        return (self.regions - self.year_effects) * (self.periods - 1)

    def by_region(self, values: np.ndarray) -> np.ndarray:
        """The values with a row for each region."""
        return values.reshape(self.regions, -1)

    def lag(self, values: np.ndarray) -> np.ndarray:
        return (self.W @ self.by_region(values)).reshape(values.shape)

    def within(self, values: np.ndarray) -> np.ndarray:
        cube = values.reshape(self.regions, self.periods, -1)
        cube = cube - cube.mean(axis=1, keepdims=True)
        return (cube - cube.mean(axis=0) if self.year_effects else cube).reshape(values.shape)


@dataclass(frozen=True)
class Problem:
    """y (nT,) and X (nT, k) as observed. `clusters` has codes (nT,) for each way of clustering."""

    sample: Sample
    panel: Panel
    y: np.ndarray
    X: Design
    covariance: str
    clusters: list[np.ndarray]


def prepare(spec: SpatialPanelSpec, study: Study) -> Problem:
    is_clustered = spec.covariance not in ("classical", "robust")
    cluster = [spec.cluster] if spec.cluster and is_clustered else []
    if spec.cluster and not cluster:
        study.note(f"The standard errors are {spec.covariance}, so '{spec.cluster}' is not used to cluster them.")
    sample = study.panel([spec.y, *spec.x, *cluster], spatial=True, gaps="drop_regions" if spec.balance else "allow")
    one, many = study.data.noun
    if not sample.is_balanced:
        counts = pd.Series(sample.ids).value_counts(sort=False)
        short = counts.index[counts < len(sample.periods)]
        raise UserError(
            f"A spatial panel needs every {one} in every year, and there are gaps in {counted(len(short), one, many)} "
            f"({listing(study.data.named(short), 3)}); set 'balance' to leave them out, or narrow the years."
        )
    if len(sample.periods) < 2:
        raise UserError(f"Only {sample.periods[0]} has every term, and a panel needs two years; widen the years.")
    panel = Panel(sample.weights.matrix, len(sample.periods), spec.effects == "both")
    if not panel.W.nnz:
        raise UserError(
            f"No {one} has a neighbour in the sample; choose nearest-neighbour weights or a longer distance."
        )

    y, X = sample.vector(spec.y), sample.matrix(spec.x, intercept=True)
    if 4 * X.values.size > MAX_DESIGN_CELLS:
        raise UserError(f"{len(sample):,} rows with so many terms are too much at once; use fewer terms or years.")
    X = _identified(X, panel, study, lags=spec.spatial in WITH_LAGGED_X)
    if panel.size < len(X.names) + _SPARE:
        raise UserError(f"{len(sample)} rows cannot fit these terms and the effects; remove terms or widen the sample.")
    if not (_varies(y, panel) and independent_columns(panel.within(np.column_stack([X.values, y])))[-1]):
        raise UserError(f"The effects and the regressors explain '{spec.y}' exactly; choose another outcome.")
    if clash := {"rho", "lambda"} & set(X.names):
        raise UserError(f"'{min(clash)}' is the name of a parameter; write the column as `{min(clash)}`, in backticks.")
    covariance = spec.covariance or ("two_way" if panel.periods >= _ENOUGH_YEARS else "clustered")
    if covariance == "two_way" and panel.periods < _FEWEST_YEARS:
        raise UserError(f"{panel.periods} years are too few to cluster by; use 'clustered' errors or widen the years.")
    ways = [cluster, ["year"]][: is_clustered + (covariance == "two_way")]
    clusters = [_clusters(way, sample, study) for way in ways]
    return Problem(sample, panel, y, X, covariance, clusters)


def _varies(values: np.ndarray, panel: Panel) -> np.ndarray:
    return np.linalg.norm(panel.within(values), axis=0) > _ROUNDING * np.linalg.norm(values, axis=0)


def _identified(X: Design, panel: Panel, study: Study, lags: bool) -> Design:
    """X, with its spatial lags if asked, less the intercept and whatever else the effects or other columns span."""
    X = _columns(X, _varies(X.values, panel), study, first=True)
    if len(X.names) == 1:
        raise UserError(
            "The effects explain every regressor exactly; add one that changes differently between regions."
        )
    if lags:
        X = with_lags(X, panel.lag)
    X = _columns(X, _varies(X.values, panel), study, first=False)
    return _chosen(X, noting_collinear(panel.within(X.values), X.names, study))


def _columns(X: Design, varies: np.ndarray, study: Study, first: bool) -> Design:
    """The columns that vary, and with `first` the intercept."""
    if lost := [f"'{term}'" for term in dict.fromkeys(compress(X.terms[1:], ~varies[1:]))]:
        study.note(f"Left out what the effects already explain of {listing(lost)}.")
    return _chosen(X, np.r_[first, varies[1:]])


def _chosen(X: Design, keep: np.ndarray) -> Design:
    return Design(X.values[:, keep], list(compress(X.names, keep)), list(compress(X.terms, keep)))


def _clusters(cluster: list[str], sample: Sample, study: Study) -> np.ndarray:
    codes = pd.factorize(sample.groups(cluster[0]) if cluster else sample.ids)[0]
    if not codes.max():
        raise UserError(f"'{cluster[0]}' makes a single cluster; cluster by something finer.")
    if codes.max() + 1 < _FEW_CLUSTERS:
        study.note(f"There are only {codes.max() + 1} clusters, so the clustered standard errors may be too small.")
    return codes
