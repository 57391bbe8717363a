"""From an Analysis to the Result of a sector VAR."""

import numpy as np
import pandas as pd

from ...bayes import shocks, stability, summary
from ...errors import UserError, counted
from ...linalg import require_full_rank
from ...result import Result
from ...sectors.accounts import interpolated, withheld_table
from ...study import Study
from . import tables
from .joint import regressors
from .panel import SectorPanel, prepare
from .posterior import estimate
from .response import Transition
from .spec import SectorVarSpec


def checked_panel(spec: SectorVarSpec, study: Study) -> SectorPanel:
    panel = prepare(spec, study)
    n, periods, m = panel.Z.shape
    if not panel.sample.weights.matrix.nnz:
        raise UserError(f"No {study.data.noun[0]} has a neighbour in the sample; widen it, or choose other weights.")
    spec.require_room_for(2 * m * m + n + m * (periods if spec.year_effects else 2))
    return panel


def fit(spec: SectorVarSpec, study: Study) -> Result:
    panel = checked_panel(spec, study)
    Z, sectors, regions, years = panel.Z, panel.sectors, panel.sample.regions, panel.sample.periods
    (n, _, m), missing, W = Z.shape, np.isnan(Z), panel.sample.weights.matrix
    _require_identified(regressors(interpolated(Z), W), panel, spec)

    posterior = estimate(
        Z, W, spec, study.rng, lambda done: study.progress(0.05 + 0.7 * done, "Drawing from the posterior")
    )
    study.progress(0.75, "Checking the chains")
    blocks = tables.parameter_blocks(posterior, spec, panel)
    coefficients = summary.posterior_table(blocks)
    imputed, filled = tables.imputed_table(posterior, panel), Z.copy()
    filled[missing] = imputed["estimate"]
    sigma = np.sqrt(posterior.sigma2).mean(axis=(0, 1))
    means = filled.mean(axis=(0, 1))
    study.progress(0.85, "Measuring how each sector clusters")
    found = {
        "coefficients": coefficients,
        "transition": tables.transition_table(coefficients, sectors),
        "sectors": pd.DataFrame(
            {
                "sector": sectors,
                "logged": panel.logged,
                "mean": means,
                "geometric_mean": np.exp(np.where(panel.logged, means, np.nan)),
                "sigma": sigma,
                "imputed_cells": missing.sum(axis=(0, 1)),
            }
        ),
        "regions": pd.DataFrame(
            {"region": regions, **summary.band_columns("effect", summary.band(blocks["region_effects"].pooled.T))}
        ),
        "moran": tables.moran_table(filled, W, panel, study.rng(spec.chains)),
        **tables.net_convergence(posterior, panel, study),
        "withheld": withheld_table(missing, regions, sectors),
        "imputed": imputed,
    }
    study.progress(0.93, "Looking for explosive draws")
    alpha, rho = (blocks[name].pooled.reshape(-1, m, m) for name in ("alpha", "rho"))
    statistics = {
        "regions": n,
        "sectors": m,
        "first_year": years[0],
        "last_year": years[-1],
        "years_a_step": years[1] - years[0],
        "imputed_cells": int(missing.sum()),
        "sigma2": float(posterior.sigma2.mean()),
        "sigma": float(np.sqrt(posterior.sigma2.mean(axis=2)).mean()),
        # With gaps the deviance would also count the imputed cells, and compare with nothing.
        **({} if missing.any() else summary.dic(posterior.deviance)),
        **summary.mixing(coefficients),
        **stability.stability(lambda some: Transition(W, alpha[some], rho[some]).on_columns, n * m, len(alpha)),
    }
    notes = summary.sampler_notes(coefficients, spec.priors, statistics["sigma2"] * Z[:, 1:].size)
    if missing.any():
        notes.append(
            f"Imputed {counted(int(missing.sum()), 'withheld or missing cell')} ({missing.mean():.1%} of all); they "
            "are drawn afresh along the chains, so the intervals allow for them."
        )
    notes.append(
        f"With {study.data.noun[0]} effects and {len(years)} periods, each row of α sums to too little, by up to "
        f"about {2 / (len(years) - 1):.2f} (Nickell's bias)."
    )
    if not spec.year_effects:
        notes.append("Without year effects, booms and slumps that all regions share can pass for diffusion.")
    arrays = summary.draw_arrays(blocks) | shocks.weight_arrays(W) | {"series": filled, "series_imputed": missing}
    return Result(found, statistics, notes, arrays)


def _require_identified(X: np.ndarray, panel: SectorPanel, spec: SectorVarSpec) -> None:
    for j, sector in enumerate(panel.sectors):
        if not np.ptp(X[:, :, j], axis=1).any():
            raise UserError(f"'{sector}' never changes from year to year; leave it out of the sectors.")
    centred = X - X.mean(axis=0 if spec.year_effects else (0, 1))
    require_full_rank(centred.reshape(-1, X.shape[2]), [*panel.sectors, *(f"W({name})" for name in panel.sectors)])
