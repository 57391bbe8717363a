"""The four estimators against the paper, R's plm, linearmodels and dense textbook algebra."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from linearmodels.panel import RandomEffects
from scipy import stats

from benchmarks.simulated_panels import SIGMA2_MU, SIGMA2_NU, SINGLE_EQUATION, single_equation
from engine.models.panel_iv import estimators
from engine.models.panel_iv.design import build
from engine.models.panel_iv.spec import PanelIVSpec
from tests.support import assert_case_holds, fit, study_of


def panel(seed=0, regions=40, periods=5, **options):
    return single_equation(np.random.default_rng(seed), regions, periods, **options)


def run(frame, **fields):
    return fit(SINGLE_EQUATION | fields, study_of(frame))


def rows(result, table, estimator):
    return result.tables[table].query("estimator == @estimator")


def dense(frame):
    """y, Z, X, P and Q as full matrices."""
    D = pd.get_dummies(frame.id).to_numpy(float)
    P, ones = D @ np.linalg.pinv(D), frame.assign(one=1.0)
    return (
        frame.y.to_numpy(),
        ones[["one", "x", "d"]].to_numpy(),
        ones[["one", "x", "z1", "z2"]].to_numpy(),
        P,
        np.eye(len(P)) - P,
    )


def textbook(y, Z, A, df):
    projection = A @ np.linalg.pinv(A, rcond=1e-10)
    bread = np.linalg.inv(Z.T @ projection @ Z)
    estimate = bread @ Z.T @ projection @ y
    variance = np.sum((y - Z @ estimate) ** 2) / df
    return estimate, variance * bread, variance


@pytest.mark.parametrize("name", ["panel-within", "panel-g2sls", "panel-ec2sls"])
def test_case(shared, name):
    result = assert_case_holds(shared, name)
    statistics = result.statistics
    assert set(result.tables["hausman"].query("covariance == 'clustered'").df) == {16}
    assert statistics["hausman_df"] == 22
    assert statistics["hausman_p_value"] == pytest.approx(0.793 if name == "panel-g2sls" else 0.614, abs=1e-3)


@pytest.mark.parametrize("missing", [0, 0.3])
def test_all_four_equal_the_dense_formulas(missing):
    frame = panel(missing=missing)
    y, Z, X, P, Q = dense(frame)
    n, N, T = len(y), frame.id.nunique(), frame.groupby("id").y.transform("size").to_numpy()
    expected = {
        "within": textbook(Q @ y, Q @ Z[:, 1:], Q @ X, n - N - 2),
        "between": textbook(P @ y, P @ Z, P @ X, N - 3),
    }
    nu, fitted = expected["within"][2], P @ X @ np.linalg.pinv(P @ X) @ Z
    mu = (
        (expected["between"][2] - nu)
        * (N - 3)
        / (n - np.trace(np.linalg.solve(fitted.T @ fitted, fitted.T * T @ fitted)))
    )
    values, vectors = np.linalg.eigh(nu * np.eye(n) + mu * (P > 1e-9))
    root = vectors / np.sqrt(values) @ vectors.T
    split = np.hstack([Q @ X, P @ X])
    expected["g2sls"] = textbook(root @ y, root @ Z, root @ X, n - 3)
    expected["ec2sls"] = textbook(root @ y, root @ Z, root @ split if missing else split, n - 3)

    result = run(frame)
    assert [result.statistics["sigma2_nu"], result.statistics["sigma2_mu"]] == pytest.approx([nu, mu])
    for name, (estimate, covariance, _) in expected.items():
        found = rows(result, "comparison", name)
        assert found.estimate.tolist() == pytest.approx(estimate)
        assert found.std_error.tolist() == pytest.approx(np.sqrt(np.diag(covariance)))
    D = pd.get_dummies(frame.id).to_numpy(float)
    best = mu * D.T @ root @ root @ (y - Z @ expected["ec2sls"][0])
    assert result.tables["region_effects"].effect.tolist() == pytest.approx(best)
    contrast = expected["within"][0] - expected["between"][0][1:]
    wald = contrast @ np.linalg.solve(expected["within"][1] + expected["between"][1][1:, 1:], contrast)
    assert rows(result, "hausman", "between").statistic.iloc[0] == pytest.approx(wald)


@pytest.mark.parametrize("missing", [0, 0.3])
def test_within_is_2sls_with_region_dummies(missing):
    frame = panel(missing=missing)
    exogenous = pd.concat([frame.x, pd.get_dummies(frame.id, dtype=float)], axis=1)
    outside = IV2SLS(frame.y, exogenous, frame.d, frame[["z1", "z2"]]).fit(cov_type="unadjusted", debiased=True)
    result = run(frame, estimator="within")
    found = result.tables["coefficients"]
    assert found.estimate.tolist() == pytest.approx(outside.params[["x", "d"]].tolist())
    assert found.p_value.tolist() == pytest.approx(outside.pvalues[["x", "d"]].tolist(), abs=1e-12)
    assert found.std_error.tolist() == pytest.approx(outside.std_errors[["x", "d"]].tolist())
    stage, theirs = rows(result, "first_stage", "within").iloc[0], outside.first_stage.diagnostics.iloc[0]
    assert stage.partial_r2 == pytest.approx(theirs["partial.rsquared"])
    df = len(frame) - frame.id.nunique() - 3
    assert [stage.f, stage.conditional_f] == pytest.approx([stage.partial_r2 / 2 / (1 - stage.partial_r2) * df] * 2)
    sargan = rows(result, "overidentification", "within").statistic.item()
    assert sargan == pytest.approx(outside.sargan.stat * (df + 1) / len(frame))
    effects = outside.params[frame.id.unique()].to_numpy()
    assert np.ptp(result.tables["region_effects"].effect - effects) < 1e-9


@pytest.mark.parametrize("cluster", [None, "group"])
def test_clustered_errors_equal_linearmodels_on_the_transformed_rows(cluster):
    frame = panel(regions=80, missing=0.2).assign(group=lambda f: pd.factorize(f.id)[0] // 2, one=1.0)
    result = run(frame, estimator="g2sls", covariance="clustered", cluster=cluster)
    theta = frame.id.map(result.tables["region_effects"].set_index("region").theta)
    numbers = frame[["y", "one", "x", "d", "z1", "z2"]]
    t = numbers - numbers.groupby(frame.id).transform("mean").mul(theta, axis=0)
    clusters = pd.factorize(frame[cluster or "id"])[0]
    outside = IV2SLS(t.y, t[["one", "x"]], t.d, t[["z1", "z2"]]).fit(
        cov_type="clustered", clusters=clusters, debiased=True
    )
    assert result.tables["coefficients"].std_error.tolist() == pytest.approx(outside.std_errors.tolist())
    stage = outside.first_stage.individual["d"]
    wald = stage.params[2:] @ np.linalg.solve(stage.cov.iloc[2:, 2:], stage.params[2:])
    assert rows(result, "first_stage", "g2sls").f.item() == pytest.approx(wald / 2)


def test_without_endogenous_terms_both_random_effects_estimators_are_gls():
    frame = panel()
    indexed = frame.assign(one=1.0).set_index(["id", "year"])
    outside = RandomEffects(indexed.y, indexed[["one", "x", "d"]]).fit()
    result = run(frame, x=["x", "d"], endogenous=[], instruments=[])
    for name in ("g2sls", "ec2sls"):
        assert rows(result, "comparison", name).estimate.tolist() == pytest.approx(outside.params.tolist())
        assert rows(result, "comparison", name).std_error.tolist() == pytest.approx(outside.std_errors.tolist())


@pytest.mark.parametrize("seed", range(6))
def test_g2sls_covariance_exceeds_ec2sls_at_equal_scale(seed):
    spec = PanelIVSpec.model_validate(SINGLE_EQUATION)
    equation = build(spec, study_of(panel(seed, regions=15, missing=0.3 * (seed % 2)))).equation
    fits = estimators.random_effects(equation, estimators.Components(0.7, 1.3))
    wide, narrow = (found.classical / found.variance for found in fits)
    values = np.linalg.eigvalsh(wide - narrow)
    assert values[0] > -1e-12
    assert values[-1] > 1e-6


def test_a_large_unbalanced_panel_recovers_the_truth():
    frame = panel(regions=4000, missing=0.4)
    result = run(frame)
    for row in result.tables["comparison"].itertuples():
        assert abs(row.estimate - {"intercept": 1, "x": 1, "d": 0.5}[row.term]) < 3.5 * row.std_error
    assert result.statistics["sigma2_nu"] == pytest.approx(SIGMA2_NU, abs=0.06)
    assert result.statistics["sigma2_mu"] == pytest.approx(SIGMA2_MU, abs=0.07)
    assert result.tables["region_effects"].theta.nunique() == 5


def test_hausman_tests_are_uniform_under_the_null_and_reject_a_tied_effect():
    p_values = np.array([run(panel(seed, regions=150)).tables["hausman"].p_value for seed in range(60)])
    for column in p_values[:, [0, 1, 3, 5]].T:
        assert stats.kstest(column, "uniform").pvalue > 0.01
    assert (run(panel(regions=600, tied=1.0)).tables["hausman"].p_value < 1e-4).all()


def test_the_conditional_f_sees_two_regressors_that_share_one_instrument():
    frame = panel(regions=300)
    frame["e"] = frame.d + np.random.default_rng(1).standard_normal(len(frame))
    study = study_of(frame)
    stages = rows(fit(SINGLE_EQUATION | {"endogenous": ["d", "e"]}, study), "first_stage", "within")
    assert (stages.f > 100).all()
    assert (stages.conditional_f < 6).all()
    assert any("weak" in note and "'d' and 'e'" in note for note in study.notes)


@pytest.mark.parametrize("covariance", ["classical", "clustered"])
def test_units_and_the_order_of_regions_play_no_part(covariance):
    frame = panel(missing=0.2)
    other = frame.assign(
        id=frame.id.str[::-1], x=frame.x * 1e7, d=frame.d * 1e-6, z1=frame.z1 * 1e5 + 1e7, y=frame.y * 1e3
    )
    first, second = (run(data, covariance=covariance, x=["x", "C(year)"]) for data in (frame, other))
    for table, column in (
        ("comparison", "p_value"),
        ("hausman", "statistic"),
        ("first_stage", "conditional_f"),
        ("overidentification", "statistic"),
    ):
        assert second.tables[table][column].tolist() == pytest.approx(first.tables[table][column].tolist(), rel=1e-5)
