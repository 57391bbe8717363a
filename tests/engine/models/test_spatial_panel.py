import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar

from benchmarks.simulated_panels import MappedStudy, random_map
from benchmarks.study_spatial_panel import coverage, economy
from engine import UserError
from engine.spatial.weights import Weights
from tests.support import assert_case_holds, fit

N, T = 40, 5
WEIGHTS = random_map(N)
FRAME = economy(np.random.default_rng(1), WEIGHTS, T, "durbin", "unequal")


def run(frame=FRAME, weights=WEIGHTS, **model):
    study = MappedStudy(frame, weights)
    return fit({"kind": "spatial_panel", "y": "y", "x": ["x"]} | model, study), " ".join(study.notes)


@pytest.mark.parametrize("name", ["lag", "error", "durbin"])
def test_the_reference_cases(shared, name):
    assert_case_holds(shared, f"models/spatial-panel-{name}")


@pytest.mark.parametrize("effects", ["region", "both"])
@pytest.mark.parametrize("spatial", ["lag", "error", "durbin", "durbin_error"])
def test_equals_the_dense_likelihood_of_the_transformed_data(spatial, effects):
    across = null_space(np.ones((1, N))) if effects == "both" else np.eye(N)
    F = np.kron(across, null_space(np.ones((1, T))))
    W = np.kron(across.T @ WEIGHTS.matrix @ across, np.eye(T - 1))
    y, x, I = F.T @ FRAME["y"], F.T @ FRAME["x"], np.eye(len(W))
    X = np.column_stack([x, W @ x] if spatial.startswith("durbin") else [x])
    is_error = spatial.endswith("error")

    def at(value):
        Z = X - is_error * value * W @ X
        beta, (ssr,) = np.linalg.lstsq(Z, y - value * W @ y)[:2]
        return len(y) / 2 * (np.log(2 * np.pi * ssr / len(y)) + 1) - np.linalg.slogdet(I - value * W)[1], beta, Z, ssr

    value = minimize_scalar(lambda value: at(value)[0], bounds=(-0.9, 0.999), options={"xatol": 1e-9}).x
    loss, beta, Z, ssr = at(value)
    G = W @ np.linalg.inv(I - value * W)
    L = np.column_stack([Z, G @ X @ beta * (not is_error)])
    information = L.T @ L * len(y) / ssr
    information[-1, -1] += np.sum(G * (G + G.T)) - 2 * np.trace(G) ** 2 / len(y)

    result, _ = run(spatial=spatial, effects=effects, covariance="classical")
    table = result.tables["coefficients"]
    assert table["estimate"].to_numpy() == pytest.approx([*beta, value], abs=1e-6)
    assert table["std_error"].to_numpy() == pytest.approx(np.sqrt(np.diag(np.linalg.inv(information))), rel=1e-5)
    assert result.statistics["log_likelihood"] == pytest.approx(-loss)


@pytest.mark.parametrize(("name", "spatial"), [("Panel_FE_Lag", "lag"), ("Panel_FE_Error", "error")])
def test_region_effects_give_spregs_estimates(name, spatial):
    import libpysal
    import spreg

    by_year = FRAME.sort_values(["year", "id"])
    w = libpysal.weights.W.from_sparse(WEIGHTS.matrix)
    theirs = getattr(spreg, name)(by_year[["y"]].to_numpy(), by_year[["x"]].to_numpy(), w)
    ours = run(spatial=spatial, effects="region")[0].tables["coefficients"]["estimate"]
    assert ours.to_numpy() == pytest.approx(theirs.betas.ravel(), abs=1e-4)


def test_clustered_intervals_cover_where_classical_ones_do_not():
    assert coverage("durbin", "lasting", "clustered", 60, regions=100).min() > 0.86
    assert coverage("durbin", "lasting", "classical", 40, regions=100)[0] < 0.86


def test_two_way_errors_add_both_kinds_of_cluster_and_count_each_row_once():
    kinds = [{"covariance": "two_way"}, {}, {"cluster": "year"}, {"covariance": "robust"}]
    both, regions, years, rows = (run(spatial="error", **kind)[0].arrays["covariance"][0, 0] for kind in kinds)
    assert both == pytest.approx(regions + years - rows, rel=0.01)


@pytest.mark.parametrize("spatial", ["durbin", "error"])
def test_units_and_effects_change_nothing(spatial):
    moved = FRAME.assign(x=1e6 * FRAME["x"], y=FRAME["y"] + FRAME["year"] ** 2 + np.repeat(np.arange(N), T))
    before, after = (run(frame, spatial=spatial)[0].tables["coefficients"]["p_value"] for frame in (FRAME, moved))
    assert after.to_numpy() == pytest.approx(before.to_numpy(), rel=1e-3)


def test_islands_leave_the_estimates_near_the_truth():
    links = random_map(600).links.tolil()
    links[:30], links[:, :30] = 0, 0
    weights = Weights.from_links(random_map(600).ids, links.tocsr())
    result, notes = run(economy(np.random.default_rng(2), weights, 10, "durbin"), weights)
    assert result.tables["coefficients"]["estimate"].to_numpy() == pytest.approx([1, 0.5, 0.5], abs=0.06)
    assert "approximate" in notes


def test_the_tests_find_the_simpler_model_that_is_true():
    weights = random_map(300)
    for truth, other in (("lag", "error"), ("error", "lag")):
        tests = run(economy(np.random.default_rng(3), weights, 8, truth), weights)[0].tables["tests"]
        p_values = tests.set_index("model")["p_value"]
        assert p_values[other] < 0.001 < 0.05 < p_values[truth]


def test_a_term_that_never_changes_is_named_and_left_out():
    result, notes = run(FRAME.assign(soil=np.repeat(np.arange(N) ** 0.5, T)), x=["x", "soil", "C(year)"])
    assert "'soil' and 'C(year)'" in notes
    pd.testing.assert_frame_equal(result.tables["coefficients"], run()[0].tables["coefficients"])


@pytest.mark.parametrize(
    ("frame", "model", "words"),
    [
        (FRAME[1:], {}, "set 'balance'"),
        (FRAME, {"x": ["year"]}, "explain every regressor"),
        (FRAME, {"y": "2 * x + year"}, "exactly"),
        (FRAME, {"cluster": "x > 1000"}, "single cluster"),
    ],
)
def test_refusals_name_the_mend(frame, model, words):
    with pytest.raises(UserError, match=words):
        run(frame.reset_index(drop=True), **model)
