import numpy as np
import pytest

from engine import UserError
from engine.models.regression import MODEL, bootstrap
from engine.models.regression.design import build_equation
from engine.models.regression.estimators import estimate
from engine.models.regression.resampling import World
from engine.models.regression.spec import SCHEMES, RegressionSpec
from tests.engine.models.regression.worlds import (
    GRID,
    INSTRUMENTED,
    KNN,
    PLAIN,
    dense_error_model,
    run,
    simulated,
    weights,
)
from tests.support import fit, study_of

TWO_ENDOGENOUS = PLAIN | {"endogenous": ["q", "p"], "instruments": ["z1", "z2", "z3"]}


def world_of(model, frame=None, repeat=True):
    study = study_of(simulated() if frame is None else frame, GRID, KNN)
    equation = build_equation(RegressionSpec(**model | {"spatial": "error"}), study)[0]
    values = estimate(equation, "error", "ml", "classical").values
    return World.fitted(equation, equation.logdet, values, repeat), equation, study


def plain_refits(equation, scheme, chances, repeat):
    """Rebuild every sample row by row with dense matrices, and fit it from scratch."""
    W, y, n, p = equation.W.toarray(), equation.y, len(equation.y), equation.endogenous * repeat
    eigenvalues = np.linalg.eigvals(W)

    def fitted(H, Y):
        return H @ np.linalg.lstsq(H, Y, rcond=1e-9)[0]

    *beta, lam = dense_error_model(y, np.column_stack([equation.X, fitted(equation.H, equation.Y)]), W, eigenvalues)
    H, Y, Z = (equation.H, equation.Y, equation.Z) if p else (equation.Z_hat, np.empty((n, 0)), equation.Z_hat)
    x = len(beta) - p
    first_stage = np.linalg.lstsq(H, Y, rcond=None)[0]
    U = np.column_stack([Y - H @ first_stage, y - Z @ beta])
    lams = [dense_error_model(u, np.ones((n, 1)), W, eigenvalues)[-1] for u in U.T] if p else [lam]
    filters, B = [np.eye(n) - own * W for own in lams], np.eye(n) - lam * W
    E = np.column_stack([own @ u for own, u in zip(filters, U.T, strict=True)])
    for chance in chances:
        new_H = np.linalg.solve(B, (B @ H)[chance]) if scheme == "paired" else H
        if scheme == "parametric":
            new_E = chance @ np.linalg.cholesky(E.T @ E / n).T
        elif scheme == "wild":
            new_E = E * chance[:, None]
        else:
            new_E = (E - (fitted(B @ H, E) if scheme == "paired" else E.mean(axis=0)))[chance]
        new_U = np.column_stack([np.linalg.solve(own, e) for own, e in zip(filters, new_E.T, strict=True)])
        new_Y = new_H @ first_stage + new_U[:, :-1]
        new_y = np.column_stack([new_H[:, :x], new_Y]) @ beta + new_U[:, -1]
        if scheme == "paired" and not p:  # the paper's own words: resample the rows of [By, BX]
            new_y = np.linalg.solve(B, (B @ y)[chance])
        yield dense_error_model(new_y, np.column_stack([new_H[:, :x], fitted(new_H, new_Y)]), W, eigenvalues)


def both_ways(model, scheme, draws, frame=None, repeat=True):
    world, equation, study = world_of(model, frame, repeat)
    assert draws <= bootstrap.block_size(world, scheme)
    chances = world.chances(scheme, study.rng(SCHEMES.index(scheme), 0), draws)
    slow = np.array(list(plain_refits(equation, scheme, chances, repeat)))
    return bootstrap.draw(world, scheme, draws, study.rng), slow, equation, chances


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("model", "repeat"),
    [
        (PLAIN | {"x": ["x", "w", "q", "C(zone)"]}, True),
        (INSTRUMENTED, True),
        (INSTRUMENTED, False),
        (TWO_ENDOGENOUS, True),
    ],
    ids=["exogenous", "repeated", "fixed", "two endogenous"],
)
def test_every_fast_draw_equals_a_plain_refit_of_the_same_resample(scheme, model, repeat):
    fast, slow, _, _ = both_ways(model, scheme, 8, repeat=repeat)
    assert fast.std(axis=0).min() > 1e-3
    np.testing.assert_allclose(fast, slow, atol=1e-6, rtol=0)


@pytest.mark.parametrize("model", [PLAIN, INSTRUMENTED], ids=["exogenous", "instrumented"])
@pytest.mark.parametrize("name", ["small", "a reference group"])
def test_a_paired_draw_that_loses_a_group_keeps_every_other_estimate(model, name):
    frame = simulated()
    pointed_at = np.bincount(weights(KNN).indices, minlength=len(frame))
    frame.loc[np.argmin(pointed_at), "zone"] = name
    fast, slow, equation, _ = both_ways(model | {"x": ["x", "w", "C(zone)"]}, "paired", 40, frame)
    lost = np.isnan(fast)
    unknown = {equation.names[j] for j in np.flatnonzero(lost.any(axis=0))}
    assert unknown == ({"C(zone)[small]"} if name == "small" else {"intercept", *equation.dummies})
    np.testing.assert_allclose(fast[~lost], slow[~lost], atol=1e-6, rtol=1e-6)


def test_lost_groups_are_counted_and_named():
    frame = simulated()
    frame.loc[np.argmin(np.bincount(weights(KNN).indices, minlength=len(frame))), "zone"] = "small"
    settings = {"schemes": ["paired"], "draws": 99}
    result, notes = run(PLAIN, frame, KNN, x=["x", "C(zone)"], spatial="error", bootstrap=settings)
    lost, counts = result.statistics["rank_deficient_draws"], result.tables["bootstrap"].set_index("term")["draws"]
    assert lost > 0
    assert (counts["C(zone)[small]"], counts["x"]) == (99 - lost, 99)
    assert f"{lost} of 99 paired draws lost a small group, and with it 'C(zone)[small]'" in notes


@pytest.mark.parametrize("scheme", SCHEMES)
def test_draws_depend_on_neither_the_workers_nor_how_many_follow(scheme):
    world, _, study = world_of(INSTRUMENTED)
    alone, shared = (bootstrap.draw(world, scheme, 400, study.rng, workers=workers) for workers in (1, 3))
    np.testing.assert_array_equal(alone, shared)
    np.testing.assert_allclose(bootstrap.draw(world, scheme, 150, study.rng), alone[:150], atol=1e-12)
    assert len(np.unique(alone[:, 1])) == 400


def test_draws_at_the_bound_match_a_plain_refit():
    frame = simulated()
    frame["y"] = np.linalg.solve(np.eye(len(frame)) + 1.1 * weights(KNN).toarray(), frame["w"])
    fast, slow, _, _ = both_ways(PLAIN | {"x": ["x"]}, "wild", 20, frame)
    assert 0 < np.sum(fast[:, -1] == -0.999) < 20
    np.testing.assert_allclose(fast[:, 1:], slow[:, 1:], atol=1e-5, rtol=0)


def test_the_basic_interval_reflects_the_percentile_one():
    draws = np.arange(1.0, 1000)[:, None]
    percentile, basic = (
        bootstrap.summarise(["b"], [480], draws, [480], kind, 0.95).iloc[0] for kind in ("percentile", "basic")
    )
    assert [percentile["lower"], percentile["upper"], percentile["p_value"]] == pytest.approx([25, 975, 0.002])
    assert [basic["lower"], basic["upper"], basic["bias"]] == pytest.approx([-15, 935, 20])
    assert basic["p_value"] == pytest.approx(2 * 41 / 1000)


def test_the_true_lambda_of_a_repeated_first_stage_maximises_the_expected_likelihood():
    world, equation, study = world_of(INSTRUMENTED)
    W, n = equation.W.toarray(), len(equation.y)
    paths = [
        gamma * np.linalg.inv(np.eye(n) - B.lam * W)
        for gamma, B in zip([world.estimate[-2], 1], world.filters, strict=True)
    ]
    variance = np.hstack(paths) @ np.kron(np.cov(world.innovations.T), np.eye(n)) @ np.hstack(paths).T
    lams = np.linspace(0, 0.6, 121)
    filters = [np.eye(n) - lam * W for lam in lams]
    expected = [np.linalg.slogdet(B)[1] - n / 2 * np.log(np.sum(B @ variance * B)) for B in filters]
    assert bootstrap.true_values(world, study.rng)[-1] == pytest.approx(lams[np.argmax(expected)], abs=0.015)


def test_progress_rises_and_an_exception_from_it_stops_the_draws():
    study, seen = study_of(simulated(), GRID), []

    def progress(fraction, message):
        seen.append((fraction, message))
        if len(seen) == 5:
            raise KeyboardInterrupt

    study.progress = progress
    with pytest.raises(KeyboardInterrupt):
        fit(PLAIN | {"spatial": "error", "bootstrap": {"draws": 100_000}}, study)
    assert seen == sorted(seen)
    assert seen[-1][1] == "Wild bootstrap: 512 of 100,000 draws"


def test_a_sum_is_bootstrapped_from_the_stored_draws():
    model = PLAIN | {"spatial": "error", "bootstrap": {"draws": 99}, "sums": [["x", "w"]]}
    result = run(model)[0]
    table = MODEL.follow_up(RegressionSpec(**model), None, result).tables["sums"].set_index("inference")
    assert table.loc["wild", "std_error"] == pytest.approx(result.arrays["draws_wild"][:, 1:3].sum(axis=1).std(ddof=1))


def test_only_error_models_are_bootstrapped():
    assert "W(x)" in run(PLAIN, spatial="durbin_error", bootstrap={"draws": 19})[0].arrays["columns_wild"]
    with pytest.raises(UserError, match="not 'lag'"):
        run(PLAIN, spatial="lag", bootstrap={})
