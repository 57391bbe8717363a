import numpy as np
import pytest
from sklearn.metrics.pairwise import haversine_distances

from engine import UserError
from engine.least_squares import with_positive_variances
from tests.engine.models.regression.worlds import GRID, INSTRUMENTED, PLAIN, column, run, simulated
from tests.support import assert_case_holds

CONLEY = {"covariance": "conley", "miles": 90}


def test_the_reference_case(shared):
    assert_case_holds(shared, "models/conley")


@pytest.mark.parametrize("model", [PLAIN, INSTRUMENTED])
def test_equals_the_dense_sandwich_whatever_the_order_of_rows(model):
    frame = simulated()
    miles = 3958.7613 * haversine_distances(np.radians(GRID.regions[["lat", "lon"]]))
    Z, H = (
        np.column_stack([np.ones(len(frame)), frame[["x", "w", *model.get(more, [])]]])
        for more in ("endogenous", "instruments")
    )
    P = np.linalg.pinv(H @ np.linalg.lstsq(H, Z)[0])
    scores = P * (frame["y"] - Z @ (P @ frame["y"])).to_numpy()
    expected = np.sqrt(np.diag(scores @ np.maximum(1 - miles / 90, 0) @ scores.T))
    result, _ = run(model | CONLEY, frame.sample(frac=1, random_state=0))
    assert column(result, "std_error").to_numpy() == pytest.approx(expected, rel=1e-8)
    assert result.statistics["df"] < len(frame) / 2


@pytest.mark.parametrize("changes", [{}, {"spatial": "lag"}, {"spatial": "error", "method": "gm"}])
def test_a_reach_that_meets_no_neighbour_gives_robust_errors(changes):
    robust, short = (column(run(PLAIN | changes | more)[0], "std_error") for more in ({}, CONLEY | {"miles": 0.1}))
    assert short.to_numpy() == pytest.approx(robust.to_numpy(), rel=0.011)


def test_a_long_reach_is_noted_and_no_map_is_refused():
    assert "unrelated areas" in run(PLAIN | CONLEY, miles=900)[1]
    with pytest.raises(UserError, match="no map"):
        run(PLAIN | CONLEY, geography=None)


def test_a_variance_below_zero_is_mended():
    assert np.linalg.eigvalsh(with_positive_variances(np.array([[4e6, 10], [10, -1e-3]]))).min() > -1e-9
