"""Each sandbox against what theory says of its truth, on Missouri's counties."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine import runner
from engine.errors import UserError
from engine.models import KINDS
from engine.models.sandbox import experiment
from engine.spatial.likelihood import maximise
from engine.spatial.logdet import LogDeterminant

NAMES = [kind.removeprefix("sandbox_") for kind in KINDS if kind.startswith("sandbox_")]


def analysis(name, seed=1, data=None, weights=None, **model):
    data = {"source": "county_decades", "states": ["Missouri"]} | (data or {})
    document = {"data": data, "weights": weights or {}, "model": {"kind": f"sandbox_{name}", **model}, "seed": seed}
    return engine.Analysis.from_dict(document)


def run(name, **settings):
    return engine.run(analysis(name, **settings))


def summary(name, **settings):
    table = run(name, **settings).tables["summary"]
    return table.set_index(table.columns[0])


def dense_weights(**settings):
    return runner.open_study(analysis("shock", **settings)).cross_section([], spatial=True).weights.matrix.toarray()


def near(share, samples):
    """Within three standard errors of a true share."""
    return pytest.approx(share, abs=3 * np.sqrt(share * (1 - share) / samples))


def test_a_map_of_noise_raises_one_false_alarm_in_twenty():
    result = run("autocorrelation", rho=0, samples=600)
    assert result.statistics["rejected"] == near(0.05, 600)
    moran = result.tables["samples"]["moran_i"]
    assert moran.mean() == pytest.approx(-1 / 114, abs=3 * moran.sem())


@pytest.mark.parametrize("rho", [-0.7, 0.7])
def test_dependence_is_found_and_estimated(rho):
    result = run("autocorrelation", rho=rho, samples=40, data={"states": ["Texas", "Oklahoma", "Kansas"]})
    estimate = result.tables["coefficients"].set_index("term").loc["rho"]
    assert estimate["estimate"] == pytest.approx(rho, abs=3 * estimate["std_error"])
    assert result.statistics["rejected"] == 1
    assert 0 < result.statistics["median_i"] / rho < 1


def test_a_trend_passes_for_spillover():
    assert run("autocorrelation", rho=0, trend=3, samples=40).statistics["rejected"] > 0.95


def test_ols_understates_its_spread_as_the_sandwich_formula_says():
    found = summary("errors", samples=500)
    root = np.linalg.inv(np.eye(115) - 0.8 * dense_weights())
    x = root @ np.random.default_rng(0).standard_normal((115, 2000))
    x -= x.mean(axis=0)
    exact = np.sqrt(np.mean(((root.T @ x) ** 2).sum(axis=0) / (x**2).sum(axis=0) ** 2))
    assert found.loc["ols", "spread"] == pytest.approx(exact, rel=0.1)
    assert found.loc[["ols", "ols_robust"], "coverage_upper"].max() < 0.8
    assert found.loc["error_model", "coverage"] == near(0.95, 500)
    assert found["median"].tolist() == pytest.approx([1] * 3, abs=0.03)


@pytest.mark.parametrize("field", ["error_dependence", "regressor_dependence"])
def test_ols_is_honest_unless_both_cluster(field):
    assert summary("errors", **{field: 0}).loc["ols", "coverage"] == near(0.95, 200)


@pytest.mark.parametrize("leak", [0, 0.3])
def test_both_estimators_centre_on_their_probability_limits(leak):
    found = summary("instruments", endogeneity=0.7, strength=0.6, leak=leak)
    assert found.loc["ols", "median"] == pytest.approx(1 + 0.7 * 0.8 + leak * 0.6, abs=0.015)
    assert found.loc["2sls", "median"] == pytest.approx(1 + leak / 0.6, abs=0.03)
    assert (found.loc["2sls", "coverage"] == near(0.95, 500)) == (leak == 0)


def test_irrelevant_instruments_give_a_central_f_and_the_bias_of_ols():
    result = run("instruments", strength=0, instruments=10)
    assert stats.kstest(result.tables["samples"]["first_stage_f"].dropna(), stats.f(10, 104).cdf).pvalue > 0.01
    assert result.tables["summary"]["median"].tolist() == pytest.approx([1.7, 1.7], abs=0.04)
    assert result.statistics["weak"] == 1


@pytest.mark.parametrize("effect", [1, -0.75])
def test_a_fixed_first_stage_is_off_by_the_spread_of_the_wrong_residual(effect):
    texas = {"states": ["Texas"]}
    ratio = summary("first_stage", effect=effect, endogeneity=0.7, error_dependence=0.5, data=texas)["ratio"]
    B = np.eye(254) - 0.5 * dense_weights(data=texas)
    ols_over_gls = (np.linalg.inv(B) ** 2).sum() * (B**2).sum() / 254**2
    claimed, true = 1 + 2 * effect * 0.7 + effect**2, 1 + effect**2 * (ols_over_gls - 1)
    assert ratio["fixed"] == pytest.approx(np.sqrt(claimed / true), rel=0.15)
    assert ratio["repeat"] == pytest.approx(1, rel=0.15)


def test_the_true_spread_is_that_of_plain_fits_to_fresh_samples():
    chosen = analysis("first_stage", effect=1, endogeneity=0.7, error_dependence=0.5, samples=10)
    study = runner.open_study(chosen)
    W = study.cross_section([], spatial=True).weights.matrix
    z, logdet = study.rng(experiment.ONCE).standard_normal(115), LogDeterminant(W)
    root, rng, estimates = np.linalg.inv(np.eye(115) - 0.5 * W.toarray()), np.random.default_rng(0), []
    for _ in range(200):
        v, u = (root @ rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 115)).T
        fitted = np.polyval(np.polyfit(z, z + v, 1), z)
        estimates.append(maximise(z + v + u, np.column_stack([np.ones(115), fitted]), logdet).beta[1] - 1)
    assert stats.ks_2samp(estimates, engine.run(chosen).arrays["draws_truth"][:, 0]).pvalue > 0.01


def test_only_tests_that_allow_for_the_search_keep_their_size():
    rejected = summary("threshold")["rejected"]
    assert rejected["naive"] > 0.3
    assert [rejected["classical"], rejected["robust"]] == [near(0.05, 200)] * 2
    rejected = summary("threshold", noise_ratio=8)["rejected"]
    assert rejected["classical"] > 0.12
    assert rejected["robust"] == near(0.05, 200)


def test_a_true_threshold_is_located_and_a_curve_passes_for_one():
    result = run("threshold", jump=3, samples=60)
    assert result.tables["samples"]["threshold"].median() == pytest.approx(50, abs=1.5)
    assert result.tables["summary"]["rejected"].min() == 1
    assert summary("threshold", bend=1.5, samples=60)["rejected"].min() > 0.85


@pytest.mark.parametrize(("g", "outside"), [(0.6, "drop"), (0.8, "drop"), (0.7, "count")])
def test_the_root_and_the_response_are_those_of_the_dense_matrix(g, outside):
    weights = {"outside_neighbors": outside}
    result = run("shock", g=g, rho=0.3, region="Boone County", samples=10, weights=weights)
    R = g * np.eye(115) + 0.3 * dense_weights(weights=weights)
    assert result.statistics["root"] == pytest.approx(np.abs(np.linalg.eigvals(R)).max(), abs=1e-6)
    last = result.tables["response"].query("horizon == 20")
    expected = np.linalg.matrix_power(R, 20)[:, last["region"].tolist().index("29019")]
    assert last["truth"].to_numpy() == pytest.approx(expected)
    assert result.tables["total_response"]["truth"].iloc[-1] == pytest.approx(expected.sum())


def test_the_right_model_recovers_the_process_and_the_others_understate_it():
    found = summary("shock", g=0.6, rho=0.3, samples=100)
    assert found.loc["space_time", ["g", "rho"]].tolist() == pytest.approx([0.6, 0.3], abs=0.02)
    assert found.loc["space_time", "coverage"] == near(0.9, 100)
    assert found.loc[["no_diffusion", "region_effects"], "root_upper"].max() < 0.75
    longer = summary("shock", g=0.6, rho=0.3, years=30, samples=10)
    assert found.loc["region_effects", "root"] + 0.1 < longer.loc["region_effects", "root"] < 0.9


@pytest.mark.parametrize("name", NAMES)
def test_a_seed_fixes_the_samples_and_more_samples_extend_them(name):
    first = run(name, samples=10)
    few, more = first.tables["samples"], run(name, samples=11).tables["samples"]
    pd.testing.assert_frame_equal(few, more.head(len(few)))
    assert not few.equals(run(name, samples=10, seed=2).tables["samples"])
    (note,) = json.loads(first.to_json())["notes"]
    assert note.startswith("Every value is simulated")


@pytest.mark.parametrize("hits", [0, 7, 40])
def test_a_share_has_wilsons_interval(hits):
    found = experiment.share("p", np.arange(40) < hits)
    assert (found["p_lower"], found["p_upper"]) == pytest.approx(
        stats.binomtest(hits, 40).proportion_ci(method="wilson"), abs=1e-9
    )


@pytest.mark.parametrize("n", [10, 51, 500])
def test_a_median_has_the_interval_of_the_sign_test(n):
    values = np.random.default_rng(n).standard_cauchy(n)
    found = experiment.median("m", values)
    assert (found["m_lower"], found["m_upper"]) == tuple(stats.quantile_test(values).confidence_interval())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"data": {"states": ["Delaware"]}}, "needs 30 to 5,000 counties and this map has 3"),
        ({"data": {"states": []}, "samples": 5000}, "ask for at most 648"),
        ({"weights": {"kind": "distance", "distance": 1}}, "No county has a neighbour"),
        ({"error_dependence": 1}, "error_dependence"),
    ],
)
def test_an_experiment_that_cannot_run_is_refused(settings, message):
    with pytest.raises(UserError, match=message):
        run("errors", **settings)
