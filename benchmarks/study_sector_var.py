"""The sector VAR against known answers: `python -m benchmarks.study_sector_var`.

Imputation: 3% of the published cells of Missouri's eight SIC sectors are hidden in runs, in each of ten trials, on top
of the cells that BEA withholds. Errors are in logs. Recovery: 60 simulated economies of 100 regions, 4 sectors and 32
years, whole and with 5% of their cells withheld.
"""

import numpy as np
import pandas as pd

import engine
from engine.bayes.summary import band
from engine.models.sector_var import MODEL
from engine.models.sector_var.panel import SectorPanel, prepare
from engine.models.sector_var.posterior import estimate
from engine.models.sector_var.spec import SectorVarSpec
from engine.runner import open_study
from engine.sectors.accounts import interpolated

from .harness import SHARED
from .var_economies import against_truth, sector_economy, withheld_runs


def missouri() -> SectorPanel:
    case = SHARED / "cases" / "sector-shift-share.json"
    if not case.exists():
        raise SystemExit(f"This study hides cells of BEA's Missouri tables, and needs {case} to find them.")
    return prepare(SectorVarSpec(), open_study(engine.Analysis.from_file(case), base=case.parent))


def hide_and_impute(panel: SectorPanel, longest: int, seed: int) -> pd.DataFrame:
    """For each hidden cell: the `error` of its imputation, that of a straight `line`, and whether it is `covered`."""
    rng = np.random.default_rng(seed)
    hidden = withheld_runs(~np.isnan(panel.Z), 0.03, longest, rng)
    Z, truth = np.where(hidden, np.nan, panel.Z), panel.Z[hidden]
    posterior = estimate(Z, panel.sample.weights.matrix, SectorVarSpec(chains=1, draws=800), lambda chain: rng)
    mean, lower, upper = band(posterior.imputed.T)[:, hidden[np.isnan(Z)]]
    covered = (lower <= truth) & (truth <= upper)
    return pd.DataFrame({"error": mean - truth, "line": interpolated(Z)[hidden] - truth, "covered": covered})


def recover(seed: int, missing: float) -> pd.DataFrame:
    economy = sector_economy(seed, missing=missing)
    spec = SectorVarSpec(sectors=["s0", "s1", "s2", "s3"], chains=2, draws=200, warmup=30)
    return against_truth(MODEL.fit(spec, economy.study(seed)).tables["coefficients"], economy.truth)


def main() -> None:
    panel = missouri()
    print("| runs of | cells | RMSE | RMSE, line | MAE | MAE, line | 90% intervals cover |\n|" + " --- |" * 7)
    for longest in (1, 5, 10):
        cells = pd.concat([hide_and_impute(panel, longest, seed) for seed in range(10)])
        errors = cells[["error", "line"]]
        figures = " | ".join(f"{value:.3f}" for value in [*np.sqrt((errors**2).mean()), *errors.abs().mean()])
        runs = f"1 to {longest} years" if longest > 1 else "1 year"
        print(f"| {runs} | {len(cells):,} | {figures} | {cells['covered'].mean():.1%} |", flush=True)
    print("\n| withheld | α: RMSE | α: covered | ρ: RMSE | ρ: covered |\n|" + " --- |" * 5)
    for missing in (0, 0.05):
        blocks = dict(list(pd.concat([recover(seed, missing) for seed in range(60)]).groupby("block")))
        figures = " | ".join(
            f"{np.sqrt((blocks[name]['error'] ** 2).mean()):.3f} | {blocks[name]['covered'].mean():.0%}"
            for name in ("alpha", "rho")
        )
        print(f"| {missing:.0%} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
