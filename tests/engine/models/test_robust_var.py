from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.study_robust_var import CASES, sector_trial, trial
from benchmarks.var_economies import against_truth, rough_economy, sector_economy
from engine import UserError
from engine.data import builtins
from engine.data.spec import DataSpec
from engine.dynamics.bias import Bias, Spectrum
from engine.dynamics.measure import Measure, measure_of
from engine.dynamics.surprises import Lattice
from engine.models import sector_var
from engine.models.sector_var import robust as sector_robust
from engine.models.spacetime_var import MODEL, reach
from engine.models.spacetime_var.adjustment import Adjustment
from engine.models.spacetime_var.transition import Layout
from tests.support import fit, study_of

ROBUST = {"kind": "spacetime_var", "y": "z", "robust": True, "growth": "common", "holdout": 0, "draws": 50}
PEOPLE, INCOME = "log(population / lag(population))", "log(income_per_capita)"


@pytest.fixture(scope="module")
def economy():
    return rough_economy(0, 0.6, 0.2, 30, (5, 6))


@pytest.fixture(scope="module")
def fitted(economy):
    return fit(ROBUST, economy.study())


def weights_of(economy):
    study = economy.study()
    return study.weights(study.data.ids).matrix


def shocked(economy, fitted, **shock):
    return MODEL.follow_up(MODEL.spec.model_validate(ROBUST | {"shock": shock}), economy.study(), fitted)


def on_counties(state, y, data=None, **fields):
    data = {"source": "county_income", "states": [state]} | (data or {})
    return engine.run({"data": data, "model": ROBUST | {"y": y} | fields})


def dense(economy, fitted):
    """Each draw's R, and its (I - λW)⁻¹."""
    W, (g, rho, lam) = (
        weights_of(economy).toarray(),
        (fitted.arrays[f"draws_{n}"][:, :, None] for n in ("g", "rho", "lambda")),
    )
    return g * np.eye(len(W)) + rho * W, np.linalg.inv(np.eye(len(W)) - lam * W)


@pytest.mark.parametrize("name", list(CASES)[:-1])
def test_intervals_hold_the_truth(name):
    truth, fields = CASES[name]
    found = pd.DataFrame(
        trial(rough_economy(seed, **truth, shape=(8, 8)), fields | {"draws": 50}) for seed in range(12)
    )
    assert abs(found["error"].mean()) < 0.035
    assert found.drop(columns="error").astype(float).mean().min() >= 0.75


def test_passing_noise_is_noticed_and_would_otherwise_bias_g():
    noisy = rough_economy(1, 0.95, noise=0.02)
    allowed, ignored = (fit(ROBUST | {"passing_noise": noise}, noisy.study()) for noise in (None, False))
    assert allowed.statistics["passing_noise"] and any("passes within" in note for note in allowed.notes)
    assert allowed.tables["regions"]["g"][0] == pytest.approx(0.95, abs=0.035)
    assert ignored.tables["regions"]["g_upper"][0] < 0.9


def test_regions_gs_are_pooled_as_far_as_they_are_alike():
    alike, apart = (rough_economy(2, 0.6, g_range=reach) for reach in (1e-9, 0.3))
    results = [fit(ROBUST | {"growth": "region"}, one.study()) for one in (alike, apart)]
    assert results[0].tables["regions"]["g"].std() < 0.02
    assert results[1].statistics["g_spread"] == pytest.approx(0.3 / np.sqrt(3), abs=0.035)
    assert np.corrcoef(results[1].tables["regions"]["g"], apart.truth.filter(like="g["))[0, 1] > 0.75


@pytest.mark.parametrize(("state", "y", "real"), [("Pennsylvania", PEOPLE, "rho"), ("Missouri", INCOME, "lambda")])
def test_on_real_counties_only_the_true_map_shows_anything(state, y, real):
    result = on_counties(state, y, shuffles=19)
    test = result.tables["shuffle_test"].set_index("term")
    assert result.statistics[f"{real}_lower"] > 0.15
    assert (test.loc[real, "p_value"], test.loc[real, "share_below"]) == (0.05, 1)
    assert test["shuffled"].abs().max() < 0.03
    assert len(result.tables["shuffles"]) == 19


def test_the_thesis_model_finds_as_much_on_a_shuffled_map_and_says_so():
    result = on_counties("Missouri", INCOME, robust=False, growth="region", shuffles=5)
    assert result.statistics["rho_shuffled"] > 0.8 * result.statistics["rho"] > 0.1
    assert any("not evidence of spillovers" in note and "'robust'" in note for note in result.notes)


def test_the_bias_of_the_scores_is_that_of_dense_traces(economy):
    W, bias = weights_of(economy), Bias.of(20)
    n, codes = W.shape[0], np.arange(W.shape[0]) % 2
    layout = Layout.build(W, codes, "cluster", "cluster")
    adjustment, W = Adjustment(layout, Lattice(W), bias), W.toarray()
    for g, rho, tolerance in (([0.7, 0.7], [0.2] * 4, 1e-4), ([0.6, 0.8], [0.05, 0.15, 0.1, 0.02], 0.05)):
        R = np.diag(np.array(g)[codes]) + np.reshape(rho, (2, 2))[codes][:, codes] * W
        P = sum(-(20 - s) / 20 * np.linalg.matrix_power(R, s - 1) for s in range(1, 20)) @ (np.eye(n) - 1 / n)
        own, linked = adjustment.means(np.array(g), np.array(rho))
        assert own.sum() == pytest.approx(np.trace(P), rel=tolerance)
        assert linked.sum() == pytest.approx(np.trace(W @ P), abs=tolerance * abs(np.trace(P)) / 5)


def test_a_large_maps_spectrum_gives_its_traces():
    W = weights_of(rough_economy(0, years=2, shape=(25, 30)))
    spectrum, roots = Spectrum.of(W), np.linalg.eigvals(W.toarray()).real
    exact = ((0.8 + 0.2 * roots) ** 15).sum() - 1
    assert len(roots) * spectrum.weights @ (0.8 + 0.2 * spectrum.nodes) ** 15 == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("growth", ["common", "region"])
def test_units_levels_a_national_path_and_the_rows_order_change_nothing(economy, growth):
    frame = economy.frame
    moved = frame.assign(z=1000 * frame["z"] + (frame["year"] - 1970) ** 2 + 50 * frame["id"].str[1:].astype(int))
    studies = economy.study(), study_of(moved.sample(frac=1, random_state=0), economy.geography)
    first, second = (fit(ROBUST | {"growth": growth}, one).tables["coefficients"].set_index("term") for one in studies)
    slopes = first.index[first.index.str.match("g|rho|lambda")]
    pd.testing.assert_frame_equal(first.loc[slopes], second.loc[slopes], atol=1e-6, rtol=0)


def test_tables_keep_their_names_and_columns(economy):
    fields = {"diffusion": "cluster", "clusters": {"variables": ["at(z, 1970)"], "k": 2}, "holdout": 2, "compare": True}
    thesis, robust = (fit(ROBUST | fields | {"robust": flag}, economy.study()) for flag in (False, True))
    assert all(set(table) <= set(robust.tables[name]) for name, table in thesis.tables.items())
    assert robust.tables["comparison"]["holdout_ratio"].notna().all()
    assert robust.tables["fitted"].eval("actual - fitted").std() < thesis.tables["fitted"].eval("actual - fitted").std()


@pytest.mark.parametrize("hit", [[7], [7, 8, 20]])
@pytest.mark.parametrize("same_year", [None, False])
def test_responses_are_those_of_dense_matrices(economy, fitted, hit, same_year):
    (R, shared), ids = dense(economy, fitted), economy.study().data.ids
    spread = np.broadcast_to(np.eye(len(ids)), R.shape) if same_year is False else shared
    start = spread[:, :, hit] @ np.linalg.solve(spread[:, hit][:, :, hit], np.full((len(hit), 1), 2.0))
    table = shocked(economy, fitted, regions=[ids[i] for i in hit], size=2, same_year=same_year).tables[
        "impulse_response"
    ]
    for horizon in (0, 4):
        true, rows = (np.linalg.matrix_power(R, horizon) @ start)[:, :, 0], table[table["horizon"] == horizon]
        assert rows["total"].tolist() == pytest.approx(true.mean(axis=0), abs=1e-6)
        assert rows["total_upper"].tolist() == pytest.approx(np.quantile(true, 0.95, axis=0), abs=1e-6)
    assert table["total"].tolist() == pytest.approx((table["own"] + table["spillover"]).tolist())


def test_reach_counts_the_same_year_in_both_directions(economy, fitted):
    (R, shared), ids = dense(economy, fitted), economy.study().data.ids
    shared = shared / np.diagonal(shared, axis1=1, axis2=2)[:, None]
    true = sum(np.linalg.matrix_power(R, h) @ shared for h in range(7)).mean(axis=0)
    found = reach(fitted, ids[7], 6).set_index(["direction", "region"])["cumulative"]
    assert found["outgoing", ids[8]] == pytest.approx(true[8, 7], rel=1e-4)
    assert found["incoming", ids[1]] == pytest.approx(true[7, 1], rel=0.01)
    assert reach(fitted, ids[7], 6, same_year=False)["peak_horizon"].min() > 0


def test_a_shock_in_percent_dollars_a_head_or_dollars_in_all_is_the_same_shock():
    tulsa = builtins.load("county_income").frame.query("id == '40143' and year == 1996").iloc[0]
    per_head, total = -0.03 * tulsa["income_per_capita"], -0.03 * tulsa["income_per_capita"] * tulsa["population"]
    for size in ({"size": "-3%"}, {"size": per_head, "unit": "level"}, {"size": total, "unit": "total"}):
        result = on_counties("Oklahoma", INCOME, shock={"region": "40143", **size})
        first = result.tables["impact"].query("region == '40143' and horizon == 0")
        assert first[["effect", "amount"]].to_numpy() == pytest.approx(np.array([[-3, total]] * 2))
    others = result.tables["impact"].query("region != '40143' and horizon == 2").groupby("same_year")["amount"].sum()
    sums = result.tables["impact_totals"].query("group == 'all_others' and horizon == 2").set_index("same_year")
    assert sums["amount"].sort_index().tolist() == pytest.approx(others.tolist(), rel=0.01)


def test_a_growth_rate_adds_up_to_its_level_and_a_typical_surprise_is_the_countys_own():
    result = on_counties("Pennsylvania", f"100 * {PEOPLE}", shock={"region": "Forest County"})
    home = result.tables["impulse_response"].query("steps_away == 0")
    assert home["level"].tolist() == pytest.approx(home["total"].cumsum().tolist())
    effect = result.tables["impact"].query("region == '42053' and same_year")["effect"]
    assert effect.tolist() == pytest.approx((100 * np.expm1(home["level"] / 100)).tolist())
    misses = result.tables["fitted"].query("region == '42053'").eval("actual - fitted")
    assert result.statistics["shock_size"] == pytest.approx(misses.std())
    assert result.statistics["shock_size"] > 2 * result.statistics["sigma"]
    assert result.statistics["amount_unit"] == "people"
    assert any("out of proportion" in note for note in result.notes)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("log(population) - log(lag(population))", Measure("population", True, True, 1, "population")),
        ("log(population)-lag(log(population), 1)", Measure("population", True, True, 1, "population")),
        ("(population / lag(population) - 1) * 100", Measure("population", True, True, 100, "population")),
        ("population - lag(population)", Measure("population", False, True, 1, "population")),
        (INCOME, Measure("income_per_capita", True, False, 1, "income_per_capita * population")),
        ("murder_rate", Measure("murder_rate")),
        ("density - lag(density, 2)", Measure("density - lag(density, 2)")),
    ],
)
def test_what_a_term_measures(term, expected):
    assert measure_of(term, builtins.load("county_income"), DataSpec(source="county_income")) == expected


@pytest.mark.parametrize(
    ("data", "fields", "words"),
    [
        ({"years": [1994, 1996]}, {}, "needs 4 or more periods"),
        ({"states": ["Delaware"]}, {}, "Among 3 regions"),
        ({"years": [1990, 1996]}, {"passing_noise": True}, "only with 12 or more"),
        ({}, {"y": "year + at(population, 1980)"}, "too little is left"),
        ({}, {"shock": {"size": "-120%"}}, "take away 120%"),
        ({}, {"y": "log(density)", "shock": {"size": 5, "unit": "total"}}, "name the shock's 'total'"),
        ({}, {"robust": False, "shock": {"same_year": True}}, "Only the robust model"),
        ({"regions": {"Far": ["18097"]}}, {"shock": {"region": "Far"}}, "No county of 'Far' is in the fitted sample"),
    ],
)
def test_mistakes_are_named(data, fields, words):
    with pytest.raises(UserError, match=words):
        on_counties("Maine", fields.get("y", INCOME), data, **{name: fields[name] for name in fields if name != "y"})


def test_unrelated_sectors_stay_unrelated():
    economies = [rough_economy(seed, 0.85, years=32, m=3) for seed in range(8)]
    clear, own = pd.DataFrame(sector_trial(economy, True) for economy in economies).mean()
    assert 0.02 < clear < 0.17
    assert own == pytest.approx(0.85, abs=0.02)
    assert sector_trial(economies[0], False)["clear"] > 0.5


def test_related_sectors_are_recovered_through_gaps_and_followed_as_by_dense_matrices():
    economy = sector_economy(3, m=3, missing=0.05)
    model = {"kind": "sector_var", "sectors": ["s0", "s1", "s2"], "robust": True, "draws": 25, "shuffles": 2}
    result = fit(model, economy.study())
    assert against_truth(result.tables["coefficients"], economy.truth.drop("sigma2"))["z"].abs().max() < 3
    assert result.statistics["rho_shuffled"] == pytest.approx(0, abs=0.04)

    spec = sector_var.MODEL.spec.model_validate(model | {"shock": {"region": "r0044", "sector": "s1", "size": 1}})
    table = sector_var.MODEL.follow_up(spec, economy.study(), result).tables["impulse_response"].query("horizon == 1")
    W, true = weights_of(economy).toarray(), []
    for alpha, rho, lam in zip(*(result.arrays[f"draws_{name}"] for name in ("alpha", "rho", "lambda")), strict=True):
        start = np.linalg.inv(np.eye(len(W)) - lam[1] * W)[:, 44]
        true.append(
            (np.outer(start, alpha.reshape(3, 3)[:, 1]) + np.outer(W @ start, rho.reshape(3, 3)[:, 1])) / start[44]
        )
    assert table["total"].tolist() == pytest.approx(np.mean(true, axis=0).ravel(), abs=1e-6)


def test_a_sectors_units_only_rescale_its_coefficients():
    economy = rough_economy(4, 0.7, years=20, shape=(6, 6), m=2)
    scaled = replace(economy, frame=economy.frame.assign(s1=1e6 * economy.frame["s1"]))
    model = {"kind": "sector_var", "sectors": ["s0", "s1"], "robust": True, "draws": 20}
    first, second = (fit(model, one.study()).tables["transition"] for one in (economy, scaled))
    factors = np.tile([1, 1e-6, 1e6, 1], 2)
    assert second["upper"].tolist() == pytest.approx((first["upper"] * factors).tolist(), rel=1e-4)


def test_the_slope_of_the_sectors_bias_is_its_derivative(economy):
    rng, spectrum, bias = np.random.default_rng(0), Spectrum.of(weights_of(economy)), Bias.of(12)
    B, K = np.vstack([0.5 * np.eye(2), np.zeros((2, 2))]) + rng.normal(0, 0.1, (4, 2)), rng.normal(size=(2, 2))

    def mean(B):
        total = 0
        for node, weight in zip(spectrum.nodes, spectrum.weights, strict=True):
            powers = (np.linalg.matrix_power((B[:2] + node * B[2:]).T, s) for s in range(11))
            P = sum(c * power for c, power in zip(bias.polynomial.coef, powers, strict=True))
            total += weight * np.vstack([P @ K, node * P @ K])
        return total.T.ravel()

    numeric = np.transpose([(mean(B + 1e-7 * step.reshape(2, 4).T) - mean(B)) / 1e-7 for step in np.eye(8)])
    assert sector_robust._bias_slopes(B, K, spectrum, bias) == pytest.approx(numeric, abs=1e-4)
