import numpy as np
import pandas as pd
import pytest

from engine import UserError
from tests.engine.models.regression.worlds import INSTRUMENTED, PLAIN, column, run, simulated
from tests.support import assert_case_holds, memory_cap

FRAME = simulated(rho=0.3).assign(pair=np.arange(168) // 4, stripe=np.arange(168) % 7)
SETS = ["pair", "stripe", "zone"]


def test_the_reference_case(shared):
    assert assert_case_holds(shared, "models/many-dummies/many-dummies").statistics["absorbed"] == 550


@pytest.mark.parametrize(
    "model",
    [
        PLAIN | {"covariance": "classical"},
        PLAIN | {"spatial": "slx", "covariance": "conley"},
        PLAIN | {"spatial": "durbin", "method": "gm"},
        INSTRUMENTED,
        INSTRUMENTED | {"covariance": "clustered", "cluster": "pair"},
    ],
)
def test_absorbing_crossed_and_nested_sets_equals_fitting_their_dummies(model):
    swept, _ = run(model, FRAME, absorb=SETS)
    dummies, _ = run(model, FRAME, x=[*model["x"], *(f"C({name})" for name in SETS)])
    for name in ("estimate", "std_error"):
        found = column(swept, name).drop("intercept")
        assert found.to_numpy() == pytest.approx(column(dummies, name)[found.index].to_numpy(), rel=1e-7)
    pd.testing.assert_frame_equal(swept.tables["fitted"], dummies.tables["fitted"])
    for name in {"r2", "first_stage_f", "wu_hausman", "basmann"} & set(dummies.statistics):
        assert swept.statistics[name] == pytest.approx(dummies.statistics[name])


def test_thousands_of_groups_are_absorbed_unasked_in_little_memory():
    rng, zone = np.random.default_rng(0), np.arange(20_000) // 4
    effect = rng.normal(size=5_000)[zone]
    x = effect + rng.normal(size=len(zone))
    frame = pd.DataFrame({"id": [f"r{i}" for i in range(len(zone))], "x": x, "w": 1e3 + effect, "zone": zone})
    frame["y"] = 2 * x + 5 * effect + rng.normal(size=len(zone))
    with memory_cap(60):
        result, notes = run(PLAIN, frame, geography=None, x=["x", "w", "C(zone)"])
    assert column(result)["x"] == pytest.approx(2, abs=0.03)
    assert "Left out 'w', which the absorbed effects explain" in notes


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"spatial": "error"}, "Conley's or clustered"), ({"y": "pair"}, "exactly"), ({"absorb": ["id"]}, "cannot fit")],
)
def test_refusals_name_the_mend(changes, words):
    with pytest.raises(UserError, match=words):
        run(PLAIN | {"absorb": ["pair"]} | changes, FRAME)
