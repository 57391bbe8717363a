import numpy as np
import pytest
from scipy import sparse

from engine.spatial import traces
from engine.spatial.logdet import BOUND, LogDeterminant
from engine.spatial.solve import SpatialFilter
from tests.engine.models.regression.worlds import KNN, weights
from tests.support import grid

MATRICES = {
    "queen": weights(),
    "nearest": weights(KNN),
    "island and short rows": sparse.csr_array(sparse.diags_array(np.linspace(0, 1, 168)) @ weights({"kind": "rook"})),
    "one-way ring": sparse.csr_array(np.roll(np.eye(5), 1, axis=1)),
}


def multiplier(W, lam):
    return W.toarray() @ np.linalg.inv(np.eye(W.shape[0]) - lam * W.toarray())


@pytest.mark.parametrize("W", MATRICES.values(), ids=MATRICES)
def test_the_log_determinant_and_its_derivatives_match_dense_algebra(W):
    lams = np.array([-BOUND, -0.6, 0, 0.1, 0.74, 0.9, 0.99, BOUND])
    value, slope, curvature = LogDeterminant(W).derivatives(lams)
    G = [multiplier(W, lam) for lam in lams]
    exact = [np.linalg.slogdet(np.eye(W.shape[0]) - lam * W.toarray())[1] for lam in lams]
    np.testing.assert_allclose(value, exact, atol=1e-6)
    np.testing.assert_allclose(slope, [-np.trace(each) for each in G], rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(curvature, [-np.sum(each * each.T) for each in G], rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("W", MATRICES.values(), ids=MATRICES)
@pytest.mark.parametrize("lam", [-BOUND, 0, 0.6, BOUND])
@pytest.mark.parametrize("columns", [(), (1,), (7,)])
def test_solves_invert_the_filter_and_leave_their_input_alone(W, lam, columns):
    values = np.asfortranarray(np.random.default_rng(0).normal(size=(W.shape[0], *columns)))
    kept, B, dense = values.copy(), SpatialFilter(W, lam), np.eye(W.shape[0]) - lam * W.toarray()
    np.testing.assert_allclose(B.apply(values), dense @ values, atol=1e-12)
    np.testing.assert_allclose(dense @ B.solve(values), values, atol=1e-9)
    np.testing.assert_allclose(dense.T @ B.solve_transposed(values), values, atol=1e-9)
    np.testing.assert_array_equal(values, kept)


def test_a_wide_solve_is_done_in_parts():
    B, values = SpatialFilter(MATRICES["nearest"], 0.6), np.random.default_rng(0).normal(size=(168, 13_000))
    np.testing.assert_allclose(B.apply(B.solve(values)), values, atol=1e-12)


def test_traces_from_probes_are_close_to_the_exact_ones(monkeypatch):
    W = weights(KNN, grid(25, 30))
    logdet, filters = LogDeterminant(W), [SpatialFilter(W, 0.7), SpatialFilter(W, -0.3)]
    scale = np.repeat([0.4, 1.4], 375)
    forms = [(G + G.T) / 2 - np.trace(G) / 750 * np.eye(750) for G in (multiplier(W, B.lam) for B in filters)]
    equal = np.array([[2 * np.sum(A * B) for A in forms] for B in forms])
    unequal = [2 * np.sum((scale[:, None] * A * scale) ** 2) for A in forms]
    np.testing.assert_allclose(traces.quadratic_variance(logdet, filters), equal, rtol=1e-6)
    np.testing.assert_allclose(np.diag(traces.inflation(logdet, filters, scale) * equal), unequal, rtol=0.02)
    monkeypatch.setattr(traces, "_MOST_EXACT_LINKS", 0)
    np.testing.assert_allclose(traces.quadratic_variance(logdet, filters), equal, rtol=0.02)
