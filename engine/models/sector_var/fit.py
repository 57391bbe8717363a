"""From an Analysis to the Result of a sector VAR."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from ...bayes import shocks, stability, summary
from ...dynamics.shuffles import shuffle_test
from ...dynamics.surprises import Lattice, require_size
from ...errors import UserError, counted
from ...linalg import require_full_rank
from ...result import Result
from ...sectors.accounts import interpolated, withheld_table
from ...study import Study
from . import summaries, tables
from .joint import regressors
from .panel import SectorPanel, prepare
from .posterior import estimate
from .response import Transition
from .robust import Equations
from .spec import SectorVarSpec


def checked_panel(spec: SectorVarSpec, study: Study) -> SectorPanel:
    panel = prepare(spec, study)
    n, periods, m = panel.Z.shape
    if not panel.sample.weights.matrix.nnz:
        raise UserError(f"No {study.data.noun[0]} has a neighbour in the sample; widen it, or choose other weights.")
    if not spec.robust:
        spec.require_room_for(2 * m * m + n + m * (periods if spec.year_effects else 2))
        return panel
    require_size(n, periods)
    spec.require_room_for(2 * m * m + 2 * m)
    if (n - 1) * (periods - 2) <= 4 * m:
        raise UserError(
            f"{counted(n, *study.data.noun)} in {periods} periods are too few for {m} sectors; "
            "choose fewer sectors, or widen the sample."
        )
    return panel


def fit(spec: SectorVarSpec, study: Study) -> Result:
    panel = checked_panel(spec, study)
    Z, sectors, regions, years = panel.Z, panel.sectors, panel.sample.regions, panel.sample.periods
    (n, _, m), missing, W = Z.shape, np.isnan(Z), panel.sample.weights.matrix
    _require_identified(regressors(interpolated(Z), W), panel, spec)

    share, lattice = 0.5 if spec.shuffles else 1, Lattice(W) if spec.robust else None

    def progress(done: float) -> None:
        words = "Imputing withheld figures" if spec.robust else "Drawing from the posterior"
        study.progress(share * (0.05 + 0.75 * done), words)

    if lattice:
        own = summaries.robust(spec, panel, lattice, study, progress)
    else:
        own = summaries.thesis(spec, panel, study, progress)
    imputed, filled = tables.imputed_table(own.imputed, panel), tables.filled(panel, own.imputed)
    study.progress(share * 0.85, "Measuring how each sector clusters")
    found = {
        "coefficients": own.coefficients,
        "transition": tables.transition_table(own.coefficients, sectors),
        "sectors": tables.sector_table(panel, filled, own.imputed, own.sigma),
        "regions": pd.DataFrame({"region": regions, **summary.band_columns("effect", own.effects)}),
        "moran": tables.moran_table(filled, W, panel, study.rng(spec.chains)),
        **tables.net_convergence(own.blocks["alpha"].pooled.reshape(-1, m, m), own.anchor, panel, study),
        "withheld": withheld_table(missing, regions, sectors),
        "imputed": imputed,
    }
    study.progress(share * 0.93, "Looking for explosive draws")
    alpha, rho = (own.blocks[name].pooled.reshape(-1, m, m) for name in ("alpha", "rho"))
    statistics = {
        "robust": spec.robust,
        "regions": n,
        "sectors": m,
        "first_year": years[0],
        "last_year": years[-1],
        "years_a_step": years[1] - years[0],
        "imputed_cells": int(missing.sum()),
        **own.statistics,
        **summary.mixing(own.coefficients),
        **stability.stability(lambda at: Transition(W, alpha[at], rho[at]).on_columns, n * m, len(alpha), spec.robust),
    }
    notes = own.notes
    if missing.any():
        notes.append(
            f"Imputed {counted(int(missing.sum()), 'withheld or missing cell')} ({missing.mean():.1%} of all); they "
            "are drawn afresh many times, so the intervals allow for them."
        )
    placebo = Result()
    if spec.shuffles:
        refit = _refit(spec, filled, W, lattice)
        placebo = shuffle_test(refit(np.arange(n), study.rng(spec.chains + 1)), refit, n, spec.shuffles, study)
    arrays = summary.draw_arrays(own.blocks) | shocks.weight_arrays(W) | {"series": filled, "series_imputed": missing}
    return Result(found | placebo.tables, statistics | placebo.statistics, notes, arrays | own.arrays)


def _refit(
    spec: SectorVarSpec, filled: np.ndarray, W: sparse.csr_array, lattice: Lattice | None
) -> Callable[[np.ndarray, np.random.Generator], dict[str, float]]:
    """The averages over the sectors of λ and of ρ from the same sector, with the gaps at their means."""
    m, brief = filled.shape[2], spec.model_copy(update={"chains": 1, "draws": 40, "warmup": 10})

    def refit(order: np.ndarray, rng: np.random.Generator) -> dict[str, float]:
        if lattice is None:
            return {"rho": float(np.trace(estimate(filled[order], W, brief, lambda _: rng).rho[0].mean(axis=0)) / m)}
        found = Equations.fit(filled[order], lattice)
        return {"rho": float(np.trace(found.B[m:]) / m), "lambda": float(np.mean([one.lam for one in found.surprises]))}

    return refit


def _require_identified(X: np.ndarray, panel: SectorPanel, spec: SectorVarSpec) -> None:
    for j, sector in enumerate(panel.sectors):
        if not np.ptp(X[:, :, j], axis=1).any():
            raise UserError(f"'{sector}' never changes from year to year; leave it out of the sectors.")
    centred = X - X.mean(axis=0 if spec.year_effects or spec.robust else (0, 1))
    if spec.robust:
        centred -= centred.mean(axis=1, keepdims=True)
        # What the effects explain in full is left as rounding error, which would pass for a regressor.
        centred *= centred.std(axis=(0, 1)) > 1e-12 * np.abs(X).max(axis=(0, 1))
    require_full_rank(centred.reshape(-1, X.shape[2]), [*panel.sectors, *(f"W({name})" for name in panel.sectors)])
