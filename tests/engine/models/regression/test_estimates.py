import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from engine.models.regression import MODEL
from engine.models.regression.spec import RegressionSpec
from engine.spatial.likelihood import covariance_of, maximise
from engine.spatial.logdet import LogDeterminant
from engine.spatial.solve import SpatialFilter
from tests.engine.models.regression.worlds import (
    GRID,
    INSTRUMENTED,
    KNN,
    PLAIN,
    column,
    dense_error_model,
    run,
    simulated,
    weights,
)
from tests.support import assert_case_holds, grid, study_of

CASES = ["2sls", "bootstrap", "bootstrap-iv", "error-gm-iv", "error-ml", "lag-ml", "ols"]
SPATIAL = ["none", "error", "lag", "slx", "durbin", "durbin_error", "combo"]
FRAME = simulated()
# spreg clamps the last coefficient to ±0.9, whatever it is, so q's is brought under that.
SMALL = FRAME.assign(q=10 * FRAME["q"])


@pytest.mark.parametrize("name", CASES)
def test_reference_case(shared, name):
    assert_case_holds(shared, f"regression-{name}")


@pytest.fixture(scope="module")
def peer():
    """Runs a spreg estimator on SMALL with k-nearest weights."""
    import libpysal
    import spreg

    def fitted(name, instrumented=False, **options):
        extra = {"yend": SMALL[["q"]].to_numpy(), "q": SMALL[["z1", "z2"]].to_numpy()} if instrumented else {}
        w = libpysal.weights.W.from_sparse(weights(KNN))
        return getattr(spreg, name)(SMALL[["y"]].to_numpy(), SMALL[["x", "w"]].to_numpy(), w=w, **extra, **options)

    return fitted


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("ours", "name", "options"),
    [
        (PLAIN | {"spatial": "error", "covariance": "classical"}, "ML_Error", {}),
        (PLAIN | {"spatial": "lag", "covariance": "classical"}, "ML_Lag", {}),
        (PLAIN | {"spatial": "durbin", "covariance": "classical"}, "ML_Lag", {"slx_lags": 1}),
        (PLAIN | {"spatial": "durbin_error", "covariance": "classical"}, "ML_Error", {"slx_lags": 1}),
        (PLAIN | {"spatial": "slx", "covariance": "classical"}, "OLS", {"slx_lags": 1}),
        (PLAIN | {"spatial": "error", "method": "gm"}, "GM_Error_Het", {}),
        (INSTRUMENTED | {"spatial": "error", "method": "gm"}, "GM_Endog_Error_Het", {}),
        (INSTRUMENTED | {"spatial": "combo", "method": "gm"}, "GM_Combo_Het", {"w_lags": 2}),
        (INSTRUMENTED | {"spatial": "lag", "covariance": "classical"}, "GM_Lag", {"w_lags": 2, "sig2n_k": True}),
    ],
)
def test_estimates_and_standard_errors_match_spreg(peer, ours, name, options):
    result, theirs = run(ours, SMALL, KNN)[0], peer(name, "endogenous" in ours, **options)
    np.testing.assert_allclose(column(result), theirs.betas.ravel(), rtol=1e-4, atol=1e-5)
    np.testing.assert_allclose(column(result, "std_error"), theirs.std_err, rtol=1e-4)


@pytest.mark.filterwarnings("ignore")
def test_moran_tests_match_spreg(peer):
    ours, theirs = run(PLAIN, SMALL, KNN)[0].statistics, peer("OLS", spat_diag=True, moran=True)
    assert [ours["residual_moran_i"], ours["residual_moran_z"]] == pytest.approx(theirs.moran_res[:2], rel=1e-3)
    assert [ours["robust_lm_lag"], ours["robust_lm_lag_p"]] == pytest.approx(theirs.rlm_lag)
    ours = run(INSTRUMENTED, SMALL, KNN)[0].statistics
    assert ours["residual_moran_z"] ** 2 == pytest.approx(peer("TSLS", True, spat_diag=True).ak_test[0])


@pytest.mark.parametrize(("ours", "theirs"), [("classical", "unadjusted"), ("robust",) * 2, ("clustered",) * 2])
def test_two_stage_least_squares_and_its_tests_match_linearmodels(ours, theirs):
    from linearmodels.iv import IV2SLS

    frame = FRAME.assign(block=[f"b{i % 17}" for i in range(len(FRAME))], intercept=1.0)
    model = PLAIN | {"endogenous": ["q", "p"], "instruments": ["z1", "z2", "z3"], "cluster": "block"}
    result = run(model, frame, covariance=ours)[0]
    options = {"clusters": pd.factorize(frame["block"])[0]} if ours == "clustered" else {}
    equation = IV2SLS(frame["y"], frame[["intercept", "x", "w"]], frame[["q", "p"]], frame[["z1", "z2", "z3"]])
    other = equation.fit(cov_type=theirs, debiased=True, **options)
    np.testing.assert_allclose(column(result), other.params)
    np.testing.assert_allclose(column(result, "std_error"), other.std_errors)
    for name in ("sargan", "basmann"):
        test = getattr(other, name)
        assert [result.statistics[name], result.statistics[f"{name}_p"]] == pytest.approx([test.stat, test.pval])
    first = other.first_stage.diagnostics.astype({"f.stat": float})
    np.testing.assert_allclose(column(result, "shea_r2", "first_stage"), first["shea.rsquared"])
    np.testing.assert_allclose(column(result, "partial_r2", "first_stage"), first["partial.rsquared"])
    if ours == "classical":
        np.testing.assert_allclose(column(result, "f", "first_stage"), first["f.stat"])


def test_wu_hausman_is_the_f_test_of_the_first_stage_residuals():
    import statsmodels.formula.api as smf

    frame = FRAME.assign(v=smf.ols("q ~ x + w + z1 + z2", FRAME).fit().resid)
    short, long = (smf.ols(f"y ~ x + w + q{more}", frame).fit() for more in ("", " + v"))
    facts = run(INSTRUMENTED)[0].statistics
    assert [facts["wu_hausman"], facts["wu_hausman_p"]] == pytest.approx(long.compare_f_test(short)[:2])
    assert facts["durbin"] == pytest.approx(len(frame) * (1 - long.ssr / short.ssr))


def test_a_sum_matches_statsmodels():
    import statsmodels.formula.api as smf

    model = PLAIN | {"x": ["x", "w > 0", "(w > 0) * x"], "sums": [["x", "(w>0)*x"]]}
    row = MODEL.follow_up(RegressionSpec(**model), None, run(model)[0]).tables["sums"].iloc[0]
    other = (
        smf.ols("y ~ x + I(1 * (w > 0)) + I((w > 0) * x)", FRAME).fit(cov_type="HC1", use_t=True).t_test([0, 1, 0, 1])
    )
    assert [row["estimate"], row["std_error"], row["p_value"]] == pytest.approx(
        [other.effect[0], other.sd[0, 0], float(other.pvalue)]
    )


def test_the_combined_model_finds_the_highest_peak_and_its_information_matrix():
    frame, W = simulated(3, lam=0.6, rho=-0.4), weights(KNN).toarray()
    result = run(PLAIN, frame, KNN, spatial="combo", covariance="classical")[0]
    y, X, I = frame["y"].to_numpy(), np.column_stack([np.ones(len(W)), frame[["x", "w"]]]), np.eye(len(W))
    eigenvalues = np.linalg.eigvals(W)

    def loss(pair):
        B = I - pair[1] * W
        ssr = np.linalg.lstsq(B @ X, B @ (y - pair[0] * W @ y), rcond=None)[1][0]
        return (
            len(y) / 2 * (np.log(2 * np.pi * ssr / len(y)) + 1) - np.log(np.abs(1 - np.outer(pair, eigenvalues))).sum()
        )

    searches = [minimize(loss, start, bounds=[(-0.999, 0.999)] * 2, tol=1e-12) for start in ([0.8, -0.8], [-0.8, 0.8])]
    best = min(searches, key=lambda search: search.fun)
    np.testing.assert_allclose(column(result)[["rho", "lambda"]], best.x, atol=1e-4)
    assert result.statistics["log_likelihood"] == pytest.approx(-best.fun, abs=1e-6)

    def moments(theta):
        A, B = I - theta[3] * W, I - theta[4] * W
        return np.linalg.solve(A, X @ theta[:3]), theta[5] * np.linalg.inv((B @ A).T @ B @ A)

    # The information of any normal model follows from the slopes of its mean and covariance.
    theta = np.append(column(result), result.statistics["sigma2"])
    precision = np.linalg.inv(moments(theta)[1])
    slopes = [
        [(a - b) / 2e-6 for a, b in zip(moments(theta + h), moments(theta - h), strict=True)] for h in 1e-6 * np.eye(6)
    ]
    scaled = [(mean, precision @ variance) for mean, variance in slopes]
    information = [[m @ precision @ n + np.sum(S * T.T) / 2 for n, T in scaled] for m, S in scaled]
    np.testing.assert_allclose(column(result, "std_error"), np.sqrt(np.diag(np.linalg.inv(information)))[:5], rtol=1e-4)


@pytest.mark.parametrize("spatial", ["lag", "durbin", "slx", "combo"])
@pytest.mark.parametrize("outside", ["drop", "count"])
def test_impacts_match_the_dense_multiplier_with_an_island_and_a_cut_border(spatial, outside):
    frame = simulated(rho=0.5).drop(index=[1, 14, 15, *range(150, 168)])
    spec = {"outside_neighbors": outside}
    result = run(PLAIN, frame, spec, spatial=spatial, x=["x", "w", "q"])[0]
    W, found = study_of(frame, GRID, spec).weights(frame["id"].tolist()).matrix.toarray(), column(result)
    S = np.linalg.solve(
        np.eye(len(W)) - found.get("rho", 0) * W, found["x"] * np.eye(len(W)) + found.get("W(x)", 0) * W
    )
    row = result.tables["impacts"].set_index("term").loc["x"]
    assert [row["direct"], row["total"]] == pytest.approx([np.trace(S) / len(W), S.sum() / len(W)], rel=1e-6)
    assert row["total_lower"] < row["total"] < row["total_upper"]
    assert result.tables["impacts"]["term"].tolist() == ["x", "w", "q"]


def test_the_simulated_error_of_a_total_impact_agrees_with_the_delta_method():
    result = run(PLAIN, simulated(rho=0.5, lam=0), spatial="lag", x=["x", "w", "q"])[0]
    beta, rho = column(result)[["x", "rho"]]
    gradient = np.array([0, 1 / (1 - rho), 0, 0, beta / (1 - rho) ** 2])
    delta = np.sqrt(gradient @ result.arrays["covariance"] @ gradient)
    assert column(result, "total_std_error", "impacts")["x"] == pytest.approx(delta, rel=0.04)


@pytest.mark.parametrize("spatial", SPATIAL)
@pytest.mark.parametrize("method", ["ml", "gm"])
def test_units_and_origins_change_only_what_they_should(spatial, method):
    model = (INSTRUMENTED if spatial in ("none", "error", "lag") else PLAIN) | {"spatial": spatial, "method": method}
    if spatial == "error":
        model |= {"bootstrap": {"schemes": ["wild", "paired"], "draws": 19}}
    moved = FRAME.assign(
        y=1e6 * FRAME["y"], x=1e9 * FRAME["x"], w=FRAME["w"] + 1e4, z1=1e-7 * FRAME["z1"], q=1e8 * FRAME["q"]
    )
    before, after = run(model)[0], run(model, moved)[0]
    for table in {"coefficients", "bootstrap"} & set(before.tables):
        scale = before.tables[table]["term"].map({"x": 1e-3, "W(x)": 1e-3, "w": 1e6, "q": 1e-2, "rho": 1, "lambda": 1})
        for name in ("estimate", "std_error"):
            expected = (before.tables[table][name] * scale).dropna()
            np.testing.assert_allclose(after.tables[table][name][expected.index], expected, rtol=1e-5)


def test_the_order_of_the_regions_does_not_matter():
    order = np.random.default_rng(1).permutation(len(FRAME))
    regions = GRID.regions.set_axis(GRID.regions.index[order])
    renamed = type(GRID)("renamed", regions, GRID.read_shapes)
    before = run(INSTRUMENTED, spatial="error")[0]
    after = run(INSTRUMENTED, FRAME.assign(id=regions.index), geography=renamed, spatial="error")[0]
    pd.testing.assert_frame_equal(before.tables["coefficients"], after.tables["coefficients"], rtol=1e-6)
    np.testing.assert_allclose(
        after.tables["fitted"]["residual"][order], before.tables["fitted"]["residual"], atol=1e-8
    )


def test_ml_with_an_endogenous_term_has_the_papers_covariance():
    result, W = run(INSTRUMENTED, weights=KNN, spatial="error")[0], weights(KNN).toarray()
    Z, H = (np.column_stack([np.ones(len(W)), FRAME[["x", "w", *more]]]) for more in (["q"], ["z1", "z2"]))
    fitted = H @ np.linalg.lstsq(H, Z, rcond=None)[0]
    *beta, lam = dense_error_model(FRAME["y"].to_numpy(), fitted, W, np.linalg.eigvals(W))
    B = np.eye(len(W)) - lam * W
    scores = np.linalg.pinv(B @ fitted) * (B @ (FRAME["y"] - Z @ beta))
    np.testing.assert_allclose(column(result), [*beta, lam], atol=1e-6)
    np.testing.assert_allclose(result.arrays["covariance"][:4, :4], scores @ scores.T * 168 / 164, rtol=1e-5)


def test_the_robust_error_of_lambda_follows_variances_that_cluster_on_the_map():
    geography = grid(25, 25)
    W, rng = weights(KNN, geography), np.random.default_rng(0)
    logdet, B, spread = LogDeterminant(W), SpatialFilter(W, 0.4), np.where(np.arange(625) < 175, 3, 1)
    X = np.column_stack([np.ones(625), rng.normal(size=625)])
    fits = [maximise(B.solve(spread * rng.normal(size=625)), X, logdet) for _ in range(300)]
    truth = np.std([each.lam for each in fits])
    robust, classical = (
        np.mean([np.sqrt(covariance_of(each, X, logdet, kind)[-1, -1]) for each in fits[:8]])
        for kind in ("robust", "classical")
    )
    assert robust == pytest.approx(truth, rel=0.15)
    assert classical < 0.75 * truth
