import numpy as np
import pytest

from engine import UserError
from engine.least_squares import two_stage
from engine.models.regression import MODEL
from engine.models.regression.dependence import dependence_tests
from engine.models.regression.design import Equation
from engine.models.regression.instruments import lag_instruments
from engine.models.regression.spec import RegressionSpec
from tests.engine.models.regression.worlds import INSTRUMENTED, KNN, PLAIN, column, run, simulated, weights
from tests.support import grid

FRAME = simulated()


def test_a_collinear_column_is_named_and_group_effects_absorb_it():
    result, notes = run(PLAIN, x=["zone == 'g2'", "x", "2 * x", "C(zone)"], spatial="error")
    assert "'zone == 'g2'' is collinear with 'C(zone)[g2]', so it was left out" in notes
    assert "'2 * x' is collinear with 'x'" in notes
    np.testing.assert_allclose(column(result), column(run(PLAIN, x=["x", "C(zone)"], spatial="error")[0]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"endogenous": ["q"]}, "no instrument for 'q'"),
        ({"endogenous": ["q", "p"], "instruments": ["z1"]}, "'q' and 'p' takes at least 2 instruments and only 'z1'"),
        ({"endogenous": ["q"], "instruments": ["x + w"]}, r"none can serve \('x \+ w' is collinear with 'x' and 'w'"),
        ({"endogenous": ["q"], "instruments": ["2 * q"]}, "reproduce 'q' exactly"),
        ({"endogenous": ["x - w"], "instruments": ["z1"]}, "'x - w' is collinear with 'x' and 'w'"),
        ({"endogenous": ["x"], "instruments": ["z1"]}, "list 'x' only once"),
        ({"x": ["y"]}, "cannot explain itself"),
        ({"x": ["x", "y - x"]}, "'y' is collinear with 'x' and 'y - x'"),
        ({"y": "1"}, "'1' is the same in every region"),
        ({"x": ["C(id)"]}, "168 regions cannot fit"),
        ({"covariance": "clustered"}, "need a 'cluster'"),
        ({"covariance": "clustered", "cluster": "x > 99"}, "single cluster"),
        ({"x": [], "spatial": "lag", "method": "gm"}, "cannot instrument the neighbours' outcome"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why(changes, message):
    with pytest.raises(UserError, match=message):
        run(PLAIN | changes)


def test_a_column_may_not_pass_for_a_parameter():
    frame = FRAME.assign(rho=FRAME["x"])
    with pytest.raises(UserError, match="backticks"):
        run(PLAIN, frame, x=["rho"])
    assert column(run(PLAIN, frame, x=["`rho`"], spatial="lag")[0]).index.tolist() == ["intercept", "`rho`", "rho"]


def test_weak_instruments_are_named():
    assert "weak" not in run(INSTRUMENTED)[1]
    assert "The instruments ('z3') are weak for 'q'" in run(INSTRUMENTED, instruments=["z3"])[1]


def test_two_terms_that_lean_on_one_instrument_are_weak_whatever_their_own_f():
    frame = FRAME.assign(p=FRAME["q"] + np.random.default_rng(5).normal(size=len(FRAME)))
    strength = run(INSTRUMENTED, frame, endogenous=["q", "p"])[0].tables["first_stage"]
    assert (strength["f"] > 30).all()
    assert strength["weak"].all()


def test_the_papers_instruments_are_the_five_lags_and_come_with_a_warning():
    terms = lag_instruments("q", knn=3, miles=40)
    result, notes = run(INSTRUMENTED, instruments=terms)
    W, M, q = weights(KNN), weights({"kind": "distance", "distance": 40}), FRAME["q"].to_numpy()
    X = np.column_stack([np.ones(len(q)), FRAME[["x", "w"]]])
    H = np.column_stack([X, W @ q, W @ W @ q, M @ q, M @ M @ q, W @ M @ q])
    np.testing.assert_allclose(column(result), two_stage(FRAME["y"].to_numpy(), np.column_stack([X, q]), H).estimate)
    assert "Spatial lags of 'q' are valid instruments only if" in notes


def test_missing_rows_and_the_islands_that_they_leave_are_named():
    frame = FRAME.copy()
    frame.loc[[1, 14, 15], "z2"] = np.nan
    result, notes = run(INSTRUMENTED, frame, spatial="error", bootstrap={"draws": 19})
    assert result.statistics["n"] == len(frame) - 3
    assert "'z2' is missing, so left out 3 rows: r0001, r0014 and r0015" in notes
    assert "1 region: r0000" in notes


@pytest.mark.parametrize(
    ("spatial", "method", "name"), [("error", "ml", "λ"), ("error", "gm", "λ"), ("lag", "ml", "ρ")]
)
def test_a_parameter_at_its_bound_is_noted(spatial, method, name):
    stripes = FRAME.assign(y=np.arange(168) % 2 + 1e-3 * FRAME["q"])
    result, notes = run(PLAIN, stripes, spatial=spatial, method=method, x=["x"])
    assert f"{name} (" in notes
    assert "for 'y' is -0.999, at its bound" in notes
    assert "impacts" not in result.tables


def test_data_with_no_neighbours_gets_least_squares_and_a_note():
    result, notes = run(PLAIN, geography=None, compare=True)
    assert "lm_error" not in result.statistics
    assert "not tested for spatial dependence" in notes
    with pytest.raises(UserError, match="No region has a neighbour"):
        run(PLAIN, weights={"kind": "distance", "distance": 1}, spatial="error")


@pytest.mark.parametrize(
    ("truth", "expected"), [({"lam": 0}, "none"), ({"lam": 0.7}, "error"), ({"lam": 0, "rho": 0.5}, "lag")]
)
def test_the_lm_tests_point_to_the_true_model(truth, expected):
    assert run(INSTRUMENTED, simulated(1, **truth))[0].statistics["suggested_model"] == expected


def test_the_lm_tests_hold_their_size_after_two_stage_least_squares():
    W, rng, found = weights(KNN, grid(20, 20)), np.random.default_rng(0), []
    for _ in range(600):
        x, z, other, e, v = rng.normal(size=(5, 400))
        Z = np.column_stack([np.ones(400), x, z + other + 0.7 * e + v + W @ v])
        equation = Equation(Z.sum(axis=1) + e, Z, 1, np.column_stack([z, other]), [])
        found.append(dependence_tests(equation, W, two_stage(equation.y, Z, equation.H).residuals))
    for name in ("lm_error", "lm_lag", "robust_lm_error", "robust_lm_lag"):
        assert np.mean([tests[f"{name}_p"] < 0.05 for tests in found]) == pytest.approx(0.05, abs=0.025)


def test_the_comparison_repeats_each_estimators_own_fit_and_marks_disagreement():
    # A smooth regressor and a smooth error: least squares finds a link that the error model does not.
    frame = simulated(2, lam=0.9).assign(trend=np.arange(168) % 14)
    model = INSTRUMENTED | {"x": ["x", "trend"], "spatial": "error"}
    table = run(model, frame, compare=True, bootstrap={"schemes": ["wild", "paired"], "draws": 99})[0].tables[
        "comparison"
    ]
    parts = dict(list(table.groupby(["estimator", "inference"], sort=False)))
    assert [" ".join(key) for key in parts] == [
        "2sls asymptotic",
        "ml asymptotic",
        "ml wild",
        "ml paired",
        "gm asymptotic",
    ]
    for estimator, changes in (("2sls", {"spatial": "none"}), ("ml", {}), ("gm", {"method": "gm"})):
        np.testing.assert_allclose(
            parts[estimator, "asymptotic"]["std_error"], column(run(model | changes, frame)[0], "std_error")
        )
    marked = set(table["term"][table["disagree"]])
    assert "trend" in marked
    assert not marked & {"x", "q"}


def test_other_weights_refit_the_whole_model():
    model = PLAIN | {"x": ["x", "W(w)"], "spatial": "error"}
    result, notes = run(model, alternative_weights=[{}, KNN, {"kind": "distance", "distance": 1}])
    table = result.tables["robustness"]
    assert table["weights"].unique().tolist() == ["shared border or corner", "3 nearest"]
    np.testing.assert_allclose(table["estimate"][table["weights"] == "3 nearest"], column(run(model, weights=KNN)[0]))
    assert table["survives"][table["term"] == "x"].all()
    assert "no refit under 'within 1 miles'" in notes


def test_a_sum_of_an_absent_term_is_refused():
    with pytest.raises(UserError, match="'q', which has no coefficient"):
        MODEL.follow_up(RegressionSpec(**PLAIN, sums=[["x", "q"]]), None, run(PLAIN)[0])
