"""From a spec to standardised arrays, with every check on them."""

from dataclasses import dataclass

import numpy as np

from ...conley import centres
from ...errors import UserError, counted, listing
from ...linalg import independent_columns, require_full_rank
from ...sample import Sample
from ...study import Study
from .spec import GWRSpec

MOST_REGIONS = 20_000
MOST_MULTISCALE_REGIONS = 5_000
_REGIONS_A_TERM = 6
_FEWEST_REGIONS = 20


@dataclass(frozen=True)
class Problem:
    """y (n,) on X (n, k) at `points` (n, 3). X is the intercept and then each term less `means`, over `spreads`."""

    sample: Sample
    names: list[str]
    points: np.ndarray
    y: np.ndarray
    X: np.ndarray
    means: np.ndarray
    spreads: np.ndarray

    @property
    def origin(self) -> np.ndarray:
        """The row of X at which every term is zero in its own units."""
        return np.r_[1, -self.means[1:] / self.spreads[1:]]


def prepare(spec: GWRSpec, study: Study) -> Problem:
    if study.data.geography is None:
        raise UserError("Local regressions need distances and this data has no map; give it shapes or points.")
    spec = spec.written_out(study)
    sample = study.cross_section([spec.y, *spec.x], spatial=True, year=spec.year)
    if dummies := [f"'{term}'" for term in spec.x if sample.is_category(term)]:
        raise UserError(
            f"A local regression cannot take the dummies of {listing(dummies)}, and its local intercept does their "
            "work; remove them."
        )
    n, k, regions = len(sample), len(spec.x) + 1, counted(len(sample), *study.data.noun)
    if n < (fewest := max(_REGIONS_A_TERM * k, _FEWEST_REGIONS)):
        raise UserError(f"{regions} cannot fit these local regressions, which need {fewest}; widen the sample.")
    if n > (most := MOST_MULTISCALE_REGIONS if spec.multiscale else MOST_REGIONS):
        raise UserError(f"{regions} are too many for this local regression; narrow the sample to {most:,}.")
    for bandwidth in filter(None, [spec.bandwidth, *spec.bandwidths]):
        if not (least := 3 if spec.multiscale else k + 2) <= bandwidth <= n:
            raise UserError(f"A bandwidth of {bandwidth:,} does not suit {regions}; choose from {least} to {n:,}.")

    names, y = ["intercept", *spec.x], sample.vector(spec.y)
    X = np.column_stack([np.ones(n), *map(sample.vector, spec.x)])
    require_full_rank(X, names)
    if not independent_columns(np.column_stack([X, y]))[-1]:
        raise UserError(f"The regressors explain '{spec.y}' exactly, or it never varies; choose another outcome.")
    means, spreads = np.r_[0, X[:, 1:].mean(axis=0)], np.r_[1, X[:, 1:].std(axis=0)]
    points = centres(study.data.geography, sample.regions, "Local regressions")
    return Problem(sample, names, points, y, (X - means) / spreads, means, spreads)
