"""The data of a space-time VAR, and the estimator that its spec asks for."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...clusters.assign import Clusters, assign
from ...dynamics.surprises import Lattice, require_size
from ...errors import UserError
from ...study import Study
from . import posterior, robust
from .robust_fit import RobustFit
from .spec import SpacetimeVarSpec
from .transition import Layout

Fit = posterior.Posterior | RobustFit

_MOST_ROBUST_CELLS = 20_000_000


class Problem(NamedTuple):
    """Z is (regions, years), and `codes` (regions,) number the clusters."""

    regions: list[str]
    years: list[int]
    Z: np.ndarray
    W: sparse.csr_array
    clusters: Clusters | None
    codes: np.ndarray
    layout: Layout


def prepare(spec: SpacetimeVarSpec, study: Study) -> Problem:
    needs_neighbours = spec.diffusion != "none" or spec.robust
    spatial = needs_neighbours or spec.compare
    sample = study.panel([spec.y], spatial=spatial, gaps=spec.gaps, even=True)
    regions, years, Z = sample.regions, sample.periods, sample.wide(spec.y)
    if not Z[:, :-1].any() or not np.ptp(Z[:, :-1] if spec.region_effects or spec.robust else Z, axis=1).any():
        raise UserError(
            f"'{spec.y}' changes too little over these years to model; choose another variable or more years."
        )
    study.progress(0.03, "Finding neighbours and clusters")
    W = sample.weights.matrix if spatial else sparse.csr_array((len(regions), len(regions)))
    if needs_neighbours and not W.nnz:
        raise UserError(f"No {study.data.noun[0]} has a neighbour in the sample; widen it, or choose other weights.")
    clusters = assign(spec.clusters, study, regions) if spec.clusters else None
    codes = clusters.codes if clusters else np.zeros(len(regions), int)
    layout = Layout.build(W, codes, spec.growth, spec.diffusion)
    require_room(layout, len(years), spec)
    _require_fittable(Z, layout, spec)
    return Problem(regions, years, Z, W, clusters, codes, layout)


def require_room(layout: Layout, periods: int, spec: SpacetimeVarSpec) -> None:
    """The robust model keeps no draws of its effects."""
    slopes = int(layout.g_of.max()) + 1 + len(layout.pairs)
    spec.require_room_for(slopes if spec.robust else posterior.count_parameters(layout, periods, spec))


class Estimator:
    """Fits either kind of model on one map."""

    def __init__(self, W: sparse.csr_array, is_robust: bool) -> None:
        self.lattice = Lattice(W) if is_robust else None

    def __call__(self, Z: np.ndarray, layout: Layout, spec: SpacetimeVarSpec, rng: np.random.Generator) -> Fit:
        if self.lattice is None:
            return posterior.estimate(Z, layout, spec, rng)
        _require_fittable(Z, layout, spec)
        found = robust.estimate(Z, layout, self.lattice, spec.growth == "region", spec.passing_noise)
        return RobustFit(Z, layout, found)


def _require_fittable(Z: np.ndarray, layout: Layout, spec: SpacetimeVarSpec) -> None:
    if spec.robust:
        require_size(*Z.shape)
        if spec.passing_noise and Z.shape[1] < robust.FEWEST_NOISY_PERIODS:
            raise UserError(
                f"Passing noise can be told from lasting surprises only with {robust.FEWEST_NOISY_PERIODS} or more "
                "periods; add years, or drop 'passing_noise'."
            )
        shared = len(layout.pairs) + (1 if spec.growth == "region" else int(layout.g_of.max()) + 1)
        if shared * Z.size > max(_MOST_ROBUST_CELLS, 2 * Z.size):
            raise UserError(
                f"On a sample of this size the robust model takes at most {max(_MOST_ROBUST_CELLS // Z.size, 2)} "
                f"coefficients for clusters, and this has {shared:,}; use fewer clusters, or a smaller sample."
            )
    posterior.require_fittable(layout, Z.shape[1], spec)
