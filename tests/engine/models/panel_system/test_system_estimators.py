"""The system estimators against dense textbook algebra, and their reductions to one another."""

import numpy as np
import pytest
from linearmodels.system import IV3SLS
from scipy import linalg, optimize

from benchmarks.simulated_panels import SINGLE_EQUATION, Economy, MappedStudy, random_map, single_equation
from engine.models.panel_system import estimators, moments
from engine.models.panel_system.design import build
from engine.models.panel_system.moments import SpatialError
from engine.models.panel_system.spec import PanelSystemSpec
from engine.models.panel_system.stacked import Parts, three_stage, two_stage
from tests.support import assert_case_holds, fit, study_of

N, T, M = 45, 3, 3
P = np.kron(np.eye(N), np.full((T, T), 1 / T))
Q = np.eye(N * T) - P
ECONOMY = Economy(random_map(N), M, T)
LAG = np.kron(ECONOMY.weights.matrix.toarray(), np.eye(T))


def sample(seed=0):
    return MappedStudy(ECONOMY.draw(np.random.default_rng(seed)), ECONOMY.weights)


def model(lags=True, **fields):
    document = ECONOMY.model(**fields)
    return document | {"equations": [e | ({} if lags else {"spatial_lags": []}) for e in document["equations"]]}


def system_of(document, study):
    return build(PanelSystemSpec.model_validate(document), study).system


def arrays(study, lags):
    """Each equation's y and Z, and the instruments, straight from the frame."""
    frame, ones = study.data.frame, np.ones((N * T, 1))
    Y, X = frame.filter(regex=r"^y\d").to_numpy(), frame.filter(regex="^x").to_numpy()
    Z = [np.hstack([ones, X[:, 3 * j : 3 * j + 3], np.delete(Y, j, 1), *([LAG @ Y] if lags else [])]) for j in range(M)]
    return list(Y.T), Z, np.hstack([ones, X, *([LAG @ X, LAG @ LAG @ X] if lags else [])])


def instrumented(y, Z, A):
    fitted = A @ np.linalg.lstsq(A, Z, rcond=1e-10)[0]
    return np.linalg.lstsq(fitted, y, rcond=1e-10)[0], np.linalg.pinv(fitted.T @ fitted)


def inverse_root(S):
    return np.linalg.inv(linalg.sqrtm(np.atleast_2d(S)))


def dense_3sls(y, Z, H, sigma_nu, sigma_1, split=True):
    """Baltagi and Liu's equations 3 and 4."""
    root, identity = np.kron(inverse_root(sigma_1), P) + np.kron(inverse_root(sigma_nu), Q), np.eye(len(y))
    A = np.kron(identity, np.hstack([Q @ H, P @ H])) if split else root @ np.kron(identity, H)
    return instrumented(root @ np.concatenate(y), root @ linalg.block_diag(*Z), A)


def assert_estimates(result, estimate, covariance):
    table = result.tables["coefficients"]
    assert table.estimate.tolist() == pytest.approx(estimate, rel=1e-6)
    assert table.std_error.tolist() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-6)


@pytest.mark.parametrize("name", ["system-ec3sls", "system-fgs3sls", "system-one-equation"])
def test_case(shared, name):
    assert_case_holds(shared, name)


@pytest.mark.parametrize("lags", [False, True])
@pytest.mark.parametrize("estimator", ["ec3sls", "e3sls"])
def test_the_3sls_pair_equals_the_kronecker_formulas(estimator, lags):
    study = sample()
    y, Z, H = arrays(study, lags)
    sigmas = []
    for R, df in ((Q, N * (T - 1)), (P, N)):
        E = np.array([R @ (a - b @ instrumented(R @ a, R @ b, R @ H)[0]) for a, b in zip(y, Z, strict=True)])
        sigmas.append(E @ E.T / df)
    assert_estimates(fit(model(lags, estimator=estimator), study), *dense_3sls(y, Z, H, *sigmas, estimator == "ec3sls"))


def published_moments(u, W):
    """G (6, 4) and g (6,) as Kapoor, Kelejian and Prucha lay them out, for (ρ, ρ², σ²_ν, σ²_1)."""
    a = LAG @ u
    b = LAG @ a
    G, g = np.zeros((6, 4)), np.zeros(6)
    for i, R in enumerate((Q / (N * (T - 1)), P / N)):
        at = slice(3 * i, 3 * i + 3)
        G[at, :2] = [[2 * u @ R @ a, -a @ R @ a], [2 * b @ R @ a, -b @ R @ b], [u @ R @ b + a @ R @ a, -a @ R @ b]]
        G[at, 2 + i] = [1, np.trace(W.T @ W) / N, 0]
        g[at] = [u @ R @ u, a @ R @ a, u @ R @ a]
    return G, g


def searched_moments(u, weighted):
    W = ECONOMY.weights.matrix.toarray()
    G, g = published_moments(u, W)

    def gap(p):
        return G @ [p[0], p[0] ** 2, p[1], p[2]] - g

    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14, "jac": "3-point"}
    start = optimize.least_squares(lambda p: gap(p)[:4], [0, 1, 1], **tight).x
    if not weighted:
        return start
    forms = [np.eye(N), W.T @ W, W]
    T_W = np.array([[np.trace((A + A.T) @ (B + B.T)) / 2 / N for A in forms] for B in forms])
    root = inverse_root(np.kron(np.diag([start[1] ** 2 / (T - 1), start[2] ** 2]), T_W))
    return optimize.least_squares(lambda p: root @ gap(p), start, **tight).x


@pytest.mark.parametrize("kind", ["initial", "weighted"])
def test_the_five_steps_equal_dense_algebra_and_a_numerical_search(kind):
    study = sample()
    y, Z, H = arrays(study, True)
    errors, alone, residuals, maps = [], [], [], []
    for j in range(M):
        rho, nu, one = searched_moments(y[j] - Z[j] @ instrumented(y[j], Z[j], H)[0], kind == "weighted")
        y[j], Z[j] = y[j] - rho * LAG @ y[j], Z[j] - rho * LAG @ Z[j]
        errors.append((rho, nu, one))
        alone.append(dense_3sls([y[j]], [Z[j]], H, nu, one))
        residuals.append(y[j] - Z[j] @ alone[j][0])
        weight = sum(R @ H @ np.linalg.pinv(R @ H, rcond=1e-10) / s for R, s in ((Q, nu), (P, one)))
        maps.append(alone[j][1] @ Z[j].T @ weight)
    errors, E = np.array(errors), np.array(residuals)
    sigmas = []
    for R, variances in ((Q, errors[:, 1]), (P, errors[:, 2])):
        scale = np.sqrt(variances / np.diag(E @ R @ E.T))
        sigmas.append(E @ R @ E.T * np.outer(scale, scale))

    second = fit(model(estimator="fgs2sls", moments=kind), study)
    assert second.tables["error_components"][["rho", "sigma2_nu", "sigma2_1"]].to_numpy() == pytest.approx(
        errors, abs=1e-7
    )
    assert_estimates(second, np.concatenate([a for a, _ in alone]), linalg.block_diag(*(b for _, b in alone)))
    assert_estimates(fit(model(estimator="fgs3sls", moments=kind), study), *dense_3sls(y, Z, H, *sigmas))

    G = linalg.block_diag(*maps)
    found = estimators.spatial_least_squares(system_of(model(), study), [SpatialError(*e) for e in errors], joint=False)
    assert found.estimate.covariance == pytest.approx(
        G @ (np.kron(sigmas[0], Q) + np.kron(sigmas[1], P)) @ G.T, abs=1e-9
    )


def test_the_moments_have_the_covariance_that_weights_them():
    W = ECONOMY.weights.matrix
    e = np.random.default_rng(0).standard_normal((N, 100_000))
    forms = np.array([np.sum(e * e, 0), np.sum((W @ e) ** 2, 0), np.sum(e * (W @ e), 0)])
    assert np.cov(forms) / N == pytest.approx(moments.moment_covariance(W), rel=0.02, abs=0.01)


@pytest.mark.parametrize(("name", "split"), [("ec2sls", True), ("g2sls", False)])
def test_one_equation_gives_the_single_equation_estimator(name, split):
    study = study_of(single_equation(np.random.default_rng(0), 50, 4))
    single = fit(SINGLE_EQUATION | {"estimator": name}, study)
    sigma = Parts(*(np.array([[single.statistics[key]]]) for key in ("sigma2_nu", "sigma2_1")))
    equation = {"y": "y", "x": ["x"], "endogenous": ["d"]}
    system = system_of({"estimator": "ec3sls", "equations": [equation], "instruments": ["z1", "z2"]}, study)
    table = single.tables["coefficients"]
    fits = [three_stage(system.parts, system.instruments, sigma, split)]
    for found in fits + [two_stage(system.parts, system.instruments, sigma)] * split:
        assert found.delta == pytest.approx(table.estimate.to_numpy(), rel=1e-10)
        errors = estimators.residual(system.parts[0].stacked(sigma.within, sigma.between), found.delta)
        assert np.diag(found.covariance) * (errors @ errors) / 197 == pytest.approx(table.std_error.to_numpy() ** 2)


def test_with_rho_zero_and_no_lags_fgs3sls_is_ec3sls():
    study = sample()
    plain = system_of(model(lags=False, estimator="ec3sls"), study)
    spatial = estimators.System(plain.names, plain.equations, plain.H, T, ECONOMY.weights.matrix)
    found = estimators.spatial_least_squares(spatial, [SpatialError(0.0, 1 + j / 2, 3.0 - j) for j in range(M)])
    estimate, covariance = dense_3sls(*arrays(study, False), found.sigma.within, found.sigma.between)
    assert abs(found.sigma.within[0, 1]) > 0.1
    assert found.estimate.delta == pytest.approx(estimate, rel=1e-8)
    assert found.estimate.covariance == pytest.approx(covariance, abs=1e-10)


def test_with_one_equation_fgs3sls_is_fgs2sls():
    equations = [{"y": "y0", "x": ["x0", "x1"], "spatial_lags": ["y0"]}]
    second, third = (fit(model() | {"equations": equations, "estimator": e}, sample()) for e in ("fgs2sls", "fgs3sls"))
    table = second.tables["coefficients"]
    assert_estimates(third, table.estimate.to_numpy(), np.diag(table.std_error**2))


def test_with_no_endogenous_term_step_four_is_gls():
    study = sample()
    result = fit(model() | {"equations": [{"y": "y0", "x": ["x0", "x1", "x2"]}], "estimator": "fgs2sls"}, study)
    error = result.tables["error_components"].iloc[0]
    (y, *_), (Z, *_), _ = arrays(study, False)
    X, B = Z[:, :4], np.eye(N * T) - error.rho * LAG
    precision = B.T @ (Q / error.sigma2_nu + P / error.sigma2_1) @ B
    covariance = np.linalg.inv(X.T @ precision @ X)
    assert_estimates(result, covariance @ X.T @ precision @ y, covariance)


def test_without_region_effects_e3sls_is_linearmodels_3sls():
    study = sample()
    frame = study.data.frame.assign(one=1.0)
    document = model(lags=False, estimator="e3sls")
    blocks = {
        e["y"]: {
            "dependent": frame[e["y"]],
            "exog": frame[["one", *e["x"]]],
            "endog": frame[e["endogenous"]],
            "instruments": frame.filter(regex="^x").drop(columns=e["x"]),
        }
        for e in document["equations"]
    }
    outside = IV3SLS(blocks).fit(cov_type="unadjusted")
    system, sigma = system_of(document, study), np.asarray(outside.sigma)
    found = three_stage(system.parts, system.instruments, Parts(sigma, sigma), split=False)
    assert found.delta == pytest.approx(outside.params.to_numpy())
    assert found.covariance == pytest.approx(outside.cov.to_numpy())


@pytest.mark.parametrize("seed", range(4))
def test_e3sls_covariance_exceeds_ec3sls(seed):
    system = system_of(model(lags=bool(seed % 2), estimator="ec3sls"), sample(seed))
    wide, narrow = (estimators.error_components_3sls(system, split).estimate.covariance for split in (False, True))
    values = np.linalg.eigvalsh(wide - narrow)
    assert values[0] > -1e-12
    assert values[-1] > 1e-5


@pytest.mark.parametrize("kind", ["initial", "weighted"])
def test_five_equations_recover_the_truth(kind):
    economy = Economy(random_map(1200), 5, 5)
    study = MappedStudy(economy.draw(np.random.default_rng(3)), economy.weights)
    result = fit(economy.model(moments=kind, draws=50), study)
    table = result.tables["coefficients"].set_index("term")
    z = (table.estimate - economy.truth()) / table.std_error
    assert z.notna().all()
    assert z.abs().max() < 4
    assert 0.7 < z.std() < 1.35
    components = result.tables["error_components"]
    assert components.rho.to_numpy() == pytest.approx(economy.rho, abs=0.08)
    assert components.sigma2_nu.to_numpy() == pytest.approx(np.ones(5), abs=0.08)
    assert components.sigma2_mu.to_numpy() == pytest.approx(np.full(5, 0.5), abs=0.12)
    assert result.tables["error_covariances"].correlation_nu.to_numpy() == pytest.approx(np.full(10, 0.4), abs=0.07)


@pytest.mark.parametrize("estimator", ["ec3sls", "e3sls", "fgs2sls", "fgs3sls"])
def test_units_and_the_order_of_equations_play_no_part(estimator):
    study, document = sample(), model(estimator=estimator)
    frame = study.data.frame
    scaled = MappedStudy(frame.assign(y0=frame.y0 * 1e6, y1=frame.y1 * 1e-4, x0=frame.x0 * 1e8), ECONOMY.weights)
    first, second = fit(document, study), fit(document | {"equations": document["equations"][::-1]}, scaled)
    for table, keys, column in (
        ("coefficients", "term", "p_value"),
        ("error_components", "equation", "theta"),
        ("tests", "equation", "nr2"),
        ("first_stage", ["equation", "variable"], "conditional_f"),
    ):
        a, b = (result.tables[table].sort_values(keys)[column].tolist() for result in (first, second))
        assert b == pytest.approx(a, rel=1e-5)
    assert second.statistics["spectral_radius"] == pytest.approx(first.statistics["spectral_radius"])
    a, b = (r.tables["impacts"].set_index(["outcome", "term", "effect"]).estimate.sort_index() for r in (first, second))
    for outcome, scale in (("y0", 1e6), ("y1", 1e-4), ("y2", 1)):
        assert (b[outcome]["x4"] / scale).tolist() == pytest.approx(a[outcome]["x4"].tolist(), rel=1e-6)
