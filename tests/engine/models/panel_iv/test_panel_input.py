"""Awkward panels are handled, or explained by name."""

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.simulated_panels import SINGLE_EQUATION, single_equation
from engine.errors import UserError
from tests.support import fit, study_of


@pytest.fixture
def frame():
    frame = single_equation(np.random.default_rng(0), 60, 4)
    means = frame.groupby("id")[["x", "z1"]].transform("mean")
    return frame.assign(fixed=means.x**2 + 0.1, fixed_z=means.z1, twice=2 * frame.x, one=1.0)


def run(frame, **fields):
    study = study_of(frame)
    return fit(SINGLE_EQUATION | fields, study), " ".join(study.notes)


def test_a_time_invariant_regressor_is_named_under_within_and_kept_elsewhere(frame):
    result, notes = run(frame, estimator="within", x=["x", "fixed"])
    assert "The within estimator leaves out 'fixed', for never changing inside a region" in notes
    without, _ = run(frame, estimator="within")
    pd.testing.assert_frame_equal(result.tables["coefficients"], without.tables["coefficients"], rtol=1e-9)
    assert set(result.tables["comparison"].query("term == 'fixed'").estimator) == {"between", "g2sls", "ec2sls"}


def test_a_time_invariant_instrument_leaves_within_unidentified(frame):
    with pytest.raises(UserError, match=r"within estimator is not identified.*over time"):
        run(frame, estimator="within", instruments=["fixed_z"])
    result, notes = run(frame, instruments=["fixed_z"])
    assert "pooled 2SLS residuals" in notes
    assert "within" not in set(result.tables["comparison"].estimator)
    assert "hausman" not in result.statistics
    assert result.statistics["sigma2_nu"] == pytest.approx(1, abs=0.35)


def test_hausman_compares_only_what_both_estimators_estimate(frame):
    frame["age"] = frame.fixed + frame.year
    result, notes = run(frame, x=["x", "age", "C(year)"])
    assert "leaves out 'C(year)[3]', for changing over time only in step" in notes
    assert result.statistics["hausman_df"] == 2


def test_a_collinear_regressor_is_named_and_dropped(frame):
    result, notes = run(frame, x=["x", "twice"])
    assert "'twice' is collinear with 'x'" in notes
    assert result.tables["coefficients"].term.tolist() == ["intercept", "x", "d"]


def test_a_negative_effect_variance_is_set_to_zero(frame):
    error = frame.y - frame.x - 0.5 * frame.d
    result, notes = run(frame.assign(y=frame.y - 0.9 * error.groupby(frame.id).transform("mean")))
    assert result.statistics["sigma2_mu"] == result.statistics["theta"] == 0
    assert "set to zero" in notes


def test_too_few_clusters_give_no_test_and_a_warning(frame):
    result, notes = run(frame, covariance="clustered", cluster="fixed > 1")
    assert np.isnan(result.statistics["hausman"])
    assert "only 2 clusters" in notes


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"instruments": []}, r"not identified: it has 1 endogenous term \(d\) and 0 usable"),
        ({"instruments": ["twice"]}, "0 usable instruments"),
        ({"instruments": ["x"]}, "'x' is in both 'x' and 'instruments'"),
        ({"endogenous": []}, "instruments and no endogenous term"),
        ({"x": [], "endogenous": [], "instruments": []}, "no regressor"),
        ({"y": "fixed"}, "'fixed' does not change over time"),
        ({"y": "twice"}, "explain the changes in 'twice' exactly"),
        ({"covariance": "clustered", "cluster": "year"}, "'year' changes over time in r0000"),
        ({"covariance": "clustered", "cluster": "one"}, "single cluster"),
        ({"x": ["C(id)"], "estimator": "between"}, "too few regions"),
    ],
)
def test_mistakes_are_named(frame, fields, message):
    with pytest.raises(UserError, match=message):
        run(frame, **fields)


@pytest.mark.parametrize(
    "model", [SINGLE_EQUATION, {"kind": "panel_system", "estimator": "ec3sls", "equations": [{"y": "y", "x": ["x"]}]}]
)
def test_a_duplicate_region_year_is_named(frame, tmp_path, model):
    frame.iloc[[*range(len(frame)), 6]].assign(y=lambda f: np.arange(len(f)), year=lambda f: f.year + 1990).to_csv(
        tmp_path / "twice.csv", index=False
    )
    data = {"source": "twice.csv", "id": "id", "time": "year", "geography": "none"}
    with pytest.raises(UserError, match=r"r0001.*1992"):
        engine.run({"data": data, "model": model}, base=tmp_path)
