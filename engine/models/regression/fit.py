"""Fits a regression Analysis: the estimate, its diagnostics, and whatever else the spec asks for."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...errors import UserError, counted, listing
from ...limits import MAX_DESIGN_CELLS
from ...result import Result
from ...sample import Sample
from ...spatial.logdet import BOUND
from ...study import Study
from . import bootstrap
from .comparison import compare_estimators, compare_weights
from .dependence import dependence_tests, moran, suggested_model
from .design import Equation, build_equation
from .estimators import Estimate, estimate, least_squares, residuals
from .impacts import impacts
from .instruments import WEAK_F, first_stage, instrument_tests
from .resampling import World, own_lambda
from .spec import SCHEMES, WITH_LAGGED_X, WITH_LAGGED_Y, BootstrapSpec, RegressionSpec

_IMPACT_STREAM = len(SCHEMES) + 1
_BEFORE_DRAWS = 0.2
_FEW_AREAS = 20
_LAMBDA_GAP = 0.1
_NEAR_BOUND = 0.99


def prepare(spec: RegressionSpec, study: Study) -> tuple[Equation, Sample]:
    equation, sample = build_equation(spec, study)
    if spec.bootstrap:
        _require_room(spec.bootstrap, equation)
    return equation, sample


def fit(spec: RegressionSpec, study: Study) -> Result:
    equation, sample = prepare(spec, study)
    study.progress(0.05, "Fitting the model")
    found = estimate(equation, spec.spatial, spec.method, spec.covariance)
    _note_cautions(spec, study, equation, found)

    y, (u, innovations) = equation.raw.y, residuals(equation, found)
    fitted = {"observed": y, "fitted": y - u, "residual": u, "filtered_residual": innovations}
    tables = {"coefficients": found.table(spec.level)}
    statistics = _goodness(equation, found, u, innovations)
    arrays = {"covariance": found.covariance, "spreads": equation.raw.Z.std(axis=0, ddof=1)}

    plain = residuals(equation, least_squares(equation, "classical"))[0]
    if equation.W is not None and equation.effects:
        study.note("The residuals were not tested for spatial dependence: absorbed effects distort those tests.")
    elif equation.W is not None:
        statistics |= dependence_tests(equation, equation.W, plain)
        statistics["suggested_model"] = suggested_model(statistics, spec.spatial in WITH_LAGGED_X)
        statistics |= {"raw_moran_i": moran(equation.W, u), "filtered_moran_i": moran(equation.W, innovations)}
    if equation.endogenous:
        strength = tables["first_stage"] = first_stage(equation, spec.covariance)
        statistics |= {"first_stage_f": strength["f"].min(), "shea_r2": strength["shea_r2"].min()}
        statistics |= instrument_tests(equation, plain)
        _note_instruments(spec, study, strength)
        if found.estimator == "ml":
            statistics["structural_lambda"] = own = own_lambda(u, equation.logdet)
            if abs(own - found.get("lambda")) > _LAMBDA_GAP:
                study.note(
                    f"λ (lambda) is {found.get('lambda'):.2f} with the first stage's errors mixed in, and {own:.2f} "
                    "for the equation's own. The asymptotic standard errors take the two to be equal; "
                    "prefer GM, or the bootstrap with the first stage repeated."
                )
    if spec.spatial in (*WITH_LAGGED_Y, *WITH_LAGGED_X) and abs(found.get("rho")) < BOUND:
        tables["impacts"] = impacts(equation, found, study.rng(_IMPACT_STREAM), spec.level)
    if spec.alternative_weights:
        tables["robustness"] = compare_weights(spec, study, found)

    known = [found]
    if spec.bootstrap:
        if found.estimator != "ml":
            known.append(estimate(equation, spec.spatial, "ml", spec.covariance))
            study.note("The bootstrap is of the maximum-likelihood estimates, which its table gives, and not of GM's.")
        drawn = _bootstrap(spec.bootstrap, spec.level, study, equation, known[-1])
        tables, statistics, arrays = tables | drawn.tables, statistics | drawn.statistics, arrays | drawn.arrays
    if spec.compare:
        tables["comparison"] = compare_estimators(spec, study, equation, known, tables.get("bootstrap"))
    tables["fitted"] = pd.DataFrame({"region": sample.ids} | fitted)
    return Result(tables, statistics, arrays=arrays)


def _goodness(equation: Equation, found: Estimate, u: np.ndarray, innovations: np.ndarray) -> dict[str, Any]:
    y, n, k = equation.raw.y, len(equation.y), len(found.names) + equation.absorbed
    statistics = {
        "n": n,
        "estimator": found.estimator,
        "df": found.df,
        "r2": float(1 - (u @ u) / (n * y.var())),
        "sigma2": float(innovations @ innovations / (n - k if found.estimator in ("ols", "2sls") else n)),
    }
    if equation.effects:
        statistics |= {"absorbed": equation.effects.rank, "within_r2": float(1 - (u @ u) / (n * equation.y.var()))}
    if equation.miles:
        statistics["miles"] = equation.miles
    log_likelihood = found.log_likelihood
    if found.estimator == "ols":
        log_likelihood = float(-n / 2 * (np.log(2 * np.pi * np.mean(u**2)) + 1))
    if log_likelihood is not None:
        statistics |= {"log_likelihood": log_likelihood, "aic": 2 * (k + 1) - 2 * log_likelihood}
    return statistics


def _require_room(spec: BootstrapSpec, equation: Equation) -> None:
    most = MAX_DESIGN_CELLS // (len(spec.schemes) * (len(equation.names) + 1))
    if spec.draws > most:
        raise UserError(f"{spec.draws:,} draws of this model are too many to keep; ask for {most:,} or fewer.")


def _bootstrap(spec: BootstrapSpec, level: float, study: Study, equation: Equation, found: Estimate) -> Result:
    world = World.fitted(equation, equation.logdet, found.values, spec.first_stage == "repeat")

    def report(place: int, done: int) -> None:
        share = (place + done / spec.draws) / len(spec.schemes)
        message = f"{spec.schemes[place].capitalize()} bootstrap: {done:,} of {spec.draws:,} draws"
        study.progress(_BEFORE_DRAWS + (0.98 - _BEFORE_DRAWS) * share, message)

    tables, statistics = {}, {}
    truth = bootstrap.true_values(world, study.rng)
    arrays = {"bootstrap_truth": truth}
    for place, scheme in enumerate(spec.schemes):
        draws = bootstrap.draw(world, scheme, spec.draws, study.rng, partial(report, place))
        arrays |= {f"draws_{scheme}": draws, f"columns_{scheme}": np.array(found.names)}
        tables[scheme] = bootstrap.summarise(found.names, found.values, draws, truth, spec.interval, level)
        lost = np.isnan(draws)
        if scheme == "paired":
            statistics["rank_deficient_draws"] = int(lost.any(axis=1).sum())
        if lost.any():
            names = [f"'{name}'" for name, flag in zip(found.names, lost.any(axis=0), strict=True) if flag]
            study.note(
                f"{lost.any(axis=1).sum():,} of {spec.draws:,} paired draws lost a small group, and with it "
                f"{listing(names)}; they still count for every other term."
            )
        if stuck := int(np.sum(np.abs(draws[:, -1]) >= BOUND)):
            study.note(
                f"λ (lambda) was at its bound in {counted(stuck, f'{scheme} draw')}; its interval is unreliable."
            )
    if equation.endogenous and spec.first_stage == "fixed":
        study.note("The bootstrap holds the first stage fixed, as the paper does; its standard errors can be far off.")
    if equation.dummies and "paired" in spec.schemes:
        study.note(
            "Paired draws scatter each group over the map, so they miss the downward bias that group effects give "
            "λ (lambda); take its interval from another scheme."
        )
    if equation.clusters is not None:
        study.note("The bootstrap resamples single regions, not clusters or areas.")
    if (spec.draws + 1) * (1 - level) < 2 - 1e-9:
        study.note(f"{spec.draws} draws are too few for a {level * 100:g}% interval, which comes out too short.")
    table = pd.concat(tables, names=["scheme"]).reset_index(level=0).reset_index(drop=True)
    return Result({"bootstrap": table}, statistics, arrays=arrays)


def _note_cautions(spec: RegressionSpec, study: Study, equation: Equation, found: Estimate) -> None:
    if spec.method == "ml" and found.estimator == "gm":
        beside = "absorbed effects" if equation.effects else "endogenous terms"
        study.note(f"The model is fitted by GM: maximum likelihood is inconsistent for a lag with {beside}.")
    for name, symbol in (("lambda", "λ"), ("rho", "ρ")):
        if abs(value := found.get(name)) >= _NEAR_BOUND:
            study.note(
                f"{symbol} ({name}) for '{spec.y}' is {value:.3f}, at its bound of ±1, "
                "so no standard error or impact can be trusted; "
                "add the broad trend that the model misses, such as state effects, or try other weights."
            )
    if equation.miles and found.df and found.df < _FEW_AREAS:
        study.note(
            f"Conley's errors reach {equation.miles:g} miles, so the sample holds only about {found.df + 1} unrelated "
            "areas and they may be too small; shorten the distance or widen the sample."
        )
    if spec.covariance == "clustered" and f"C({spec.cluster})" in spec.x:
        study.note(f"Clustering by '{spec.cluster}' leaves its own effects without meaningful standard errors.")


def _note_instruments(spec: RegressionSpec, study: Study, strength: pd.DataFrame) -> None:
    for row in strength[strength["weak"]].to_dict("records"):
        study.note(
            f"The instruments ({listing(repr(term) for term in spec.instruments)}) are weak for '{row['term']}': the "
            f"first-stage F is {np.nanmin([row['robust_f'], row['conditional_f']]):.1f}, under {WEAK_F}, so the "
            "estimates lean towards OLS and no interval here can be trusted; find stronger instruments."
        )
    for term in spec.endogenous:
        if any(f"W({term}{end}" in instrument for instrument in spec.instruments for end in ",)"):
            study.note(
                f"Spatial lags of '{term}' are valid instruments only if its values among the neighbours are "
                "unrelated to the error, which is doubtful when the errors are spatially correlated."
            )
