"""Bias and coverage of FGS3SLS at the paper's size, the opening example's and the nation's, for both moments.

Run `python -m benchmarks.study_systems`. The economy is `simulated_panels.Economy`.
"""

import numpy as np
import pandas as pd

from engine.models.panel_system import MODEL, diagnostics, estimators, impacts, multiplier
from engine.models.panel_system.design import build
from engine.models.panel_system.multiplier import ReducedForm, Walks
from engine.models.panel_system.spec import PanelSystemSpec

from .simulated_panels import SIGMA2_MU, SIGMA2_NU, Economy, MappedStudy, random_map

DESIGNS = ((418, 2, 2, 800, 5), (418, 2, 1, 400, 5), (402, 4, 1, 400, 2), (3_100, 10, 2, 150, 5))
"""Counties, periods, instrument lags, samples and equations."""
_IMPACT_DRAWS = 400


def simulate(regions: int, periods: int, lags: int, samples: int, equations: int = 5) -> pd.DataFrame:
    """One row for each parameter, kind of moments and sample: the error, and whether the 95% interval covers."""
    economy = Economy(random_map(regions), equations, periods)
    spec, rng = PanelSystemSpec.model_validate(economy.model(instrument_lags=lags)), np.random.default_rng(regions)
    table = MODEL.fit(spec, MappedStudy(economy.draw(rng), economy.weights)).tables["coefficients"]
    truth, terms = economy.truth()[table.term].to_numpy(), impacts.policy_terms(table)
    lag = np.where(table.variable == table.equation, "Own spatial lags", "Cross spatial lags")
    kinds = np.select(
        [table.role == "exogenous", table.role == "endogenous"], ["Exogenous terms", "Other outcomes"], lag
    )
    kinds[table.role == "common"] = "Intercepts"
    W = economy.weights.matrix
    walks = Walks.of(W, 60)

    def effects(values: np.ndarray) -> dict[str, np.ndarray]:
        direct, total = multiplier.drawn_impacts(ReducedForm.of(impacts.structure(table, values, terms)), walks)
        return {"Direct impacts": direct.reshape(len(values), -1), "Total impacts": total.reshape(len(values), -1)}

    true_effects, rows = effects(truth[None]), []
    true_errors = {"ρ": economy.rho, "σ²_ν": SIGMA2_NU, "σ²_1": SIGMA2_NU + periods * SIGMA2_MU}
    for _ in range(samples):
        system = build(spec, MappedStudy(economy.draw(rng), economy.weights)).system
        for moments in ("initial", "weighted"):
            errors = estimators.spatial_errors(system, moments == "weighted")
            fit = estimators.spatial_least_squares(system, errors)
            delta, covariance = fit.estimate.delta, fit.estimate.covariance
            covers = np.abs(delta - truth) < 1.96 * np.sqrt(np.diag(covariance))
            found = {kind: ((delta - truth)[kinds == kind], covers[kinds == kind]) for kind in dict.fromkeys(kinds)}
            draws = rng.multivariate_normal(delta, covariance, _IMPACT_DRAWS, method="cholesky")
            for kind, values in effects(np.vstack([delta, draws])).items():
                lower, upper = np.quantile(values[1:] - true_effects[kind], [0.025, 0.975], axis=0)
                found[kind] = (values[0] - true_effects[kind][0], (lower < 0) & (upper > 0))
            estimates = np.array([[error.rho, error.sigma2_nu, error.sigma2_1] for error in errors]).T
            for (kind, value), estimate in zip(true_errors.items(), estimates, strict=True):
                found[kind] = (estimate - value, np.full(equations, np.nan))
            alone = (diagnostics.Whitened.of(system, parts, fit.sigma, j, True) for j, parts in enumerate(fit.filtered))
            passes = [diagnostics.overidentification(equation)["nr2_p_value"] > 0.05 for equation in alone]
            found["NR² test, share not rejected"] = (np.full(equations, np.nan), np.array(passes))
            for kind, pairs in found.items():
                rows += [(kind, moments, k, e, float(c)) for k, (e, c) in enumerate(zip(*pairs, strict=True))]
    return pd.DataFrame(rows, columns=["kind", "moments", "parameter", "error", "covers"])


def report(results: pd.DataFrame) -> str:
    """The largest bias among a kind's parameters, and their pooled root mean squared error and coverage."""
    lines = ["| | initial: largest bias | RMSE | coverage | weighted: largest bias | RMSE | coverage |"]
    lines.append("| --- |" + " ---: |" * 6)
    for kind, rows in results.groupby("kind", sort=False):
        cells = [str(kind)]
        for _, part in rows.groupby("moments"):
            bias = max(part.groupby("parameter").error.mean(), key=abs)
            figures = ((bias, "+.3f"), (np.sqrt((part.error**2).mean()), ".3f"), (part.covers.mean(), ".1%"))
            cells += ["" if np.isnan(value) else format(value, style) for value, style in figures]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def main() -> None:
    for regions, periods, lags, samples, equations in DESIGNS:
        size = f"{regions:,} counties, {periods} periods, {equations} equations"
        print(f"\n{size}, instrument_lags {lags}, {samples} samples\n")
        print(report(simulate(regions, periods, lags, samples, equations)), flush=True)


if __name__ == "__main__":
    main()
