from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.var_economies import against_truth, spacetime_economy
from engine import UserError, runner
from engine.models.spacetime_var import MODEL, reach
from engine.models.spacetime_var.spec import MODELS
from tests.support import assert_case_holds, fit, study_of

QUICK = {"kind": "spacetime_var", "y": "z", "clusters": {"column": "group"}, "draws": 100, "warmup": 10, "holdout": 0}


@pytest.fixture(scope="module")
def economy():
    return spacetime_economy("region", "cluster", 0, (4, 5), 25)


@pytest.fixture(scope="module")
def fitted(economy):
    return fit(QUICK | {"diffusion": "cluster"}, economy.study())


def changed(economy, **columns):
    return replace(economy, frame=economy.frame.assign(**columns))


def shocked(economy, fitted, **shock):
    return MODEL.follow_up(MODEL.spec.model_validate(QUICK | {"shock": shock}), economy.study(), fitted)


def dense_transitions(economy, fitted):
    """Each draw's R, built from the names of the coefficients alone."""
    groups = economy.frame.groupby("id")["group"].first()
    W = economy.study().weights(groups.index.tolist()).matrix.toarray()
    rho = pd.DataFrame(fitted.arrays["draws_rho"], columns=fitted.arrays["columns_rho"])
    pairs = rho.reindex(columns=[f"rho[{j}<-{k}]" for j in groups for k in groups], fill_value=0)
    return pairs.to_numpy().reshape(-1, *W.shape) * W + fitted.arrays["draws_g"][:, :, None] * np.eye(len(W))


@pytest.mark.parametrize("name", ["var-common-diffusion", "var-cluster-diffusion", "bea-var"])
def test_cases(shared, name):
    result = assert_case_holds(shared, name)
    assert result.statistics["min_ess"] > 3000
    if name == "bea-var":
        holt = result.tables["regions"].set_index("region").loc["29087"]
        assert holt["g"] == pytest.approx(0.8363, abs=0.003)  # Beregovska, Table B.1


@pytest.mark.parametrize(("growth", "diffusion"), MODELS)
def test_each_model_recovers_its_own_parameters(growth, diffusion):
    economy = spacetime_economy(growth, diffusion, 7, (5, 6), 200)
    result = fit(QUICK | {"growth": growth, "diffusion": diffusion}, economy.study())
    assert set(result.tables["coefficients"]["term"]) == set(economy.truth.index)
    assert result.statistics["model"] == MODELS[growth, diffusion]
    assert against_truth(result.tables["coefficients"], economy.truth)["z"].abs().max() < 3.6
    assert result.tables["coefficients"]["std_error"].max() < 0.08


def test_intervals_cover_nine_times_in_ten():
    found = []
    for seed in range(25):
        economy = spacetime_economy("region", "cluster", seed, (4, 5))
        result = fit(QUICK | {"diffusion": "cluster"}, economy.study(seed))
        found.append(against_truth(result.tables["coefficients"], economy.truth))
    assert pd.concat(found)["covered"].mean() == pytest.approx(0.9, abs=0.035)


@pytest.mark.parametrize(("regions", "years"), [(False, False), (True, False), (False, True), (True, True)])
def test_effects_give_least_squares_with_dummies(economy, regions, years):
    study = economy.study()
    result = fit(QUICK | {"region_effects": regions, "year_effects": years, "draws": 1000}, study)
    sample = study.panel(["z"])
    Z, n, steps = sample.wide("z"), 20, 24
    own = np.kron(np.eye(n), np.ones((steps, 1)))
    dummies = np.vstack([np.eye(steps - 1), -np.ones(steps - 1)]) if regions else np.eye(steps)
    parts = [(sample.weights.matrix @ Z[:, :-1]).reshape(-1, 1), own * Z[:, :-1].reshape(-1, 1)]
    X = np.hstack(parts + [own] * regions + [np.tile(dummies, (n, 1))] * years)
    beta, (ssr,), *_ = np.linalg.lstsq(X, Z[:, 1:].ravel())
    errors = np.sqrt(np.diag(np.linalg.inv(X.T @ X)) * ssr / (len(X) - len(beta)))

    table = result.tables["coefficients"].set_index("term")
    terms = ["rho", *(f"{name}[{region}]" for name in ["g", "mu"][: 1 + regions] for region in sample.regions)]
    assert np.abs((table["estimate"][terms] - beta[: len(terms)]) / errors[: len(terms)]).max() < 0.07
    assert table["std_error"][terms].to_numpy() == pytest.approx(errors[: len(terms)], rel=0.05)
    assert result.tables["fitted"]["fitted"].dropna().to_numpy() == pytest.approx(X @ beta, abs=0.005)
    assert result.statistics["parameters"] == len(beta)
    least_deviance = len(X) * (np.log(2 * np.pi * ssr / len(X)) + 1)
    assert result.statistics["mean_deviance"] - least_deviance == pytest.approx(len(beta) + 1, rel=0.1)
    assert result.statistics["p_d"] == pytest.approx(len(beta) + 1, rel=0.3)


def test_with_region_effects_units_do_not_matter(economy):
    model = QUICK | {"region_effects": True}
    first, second = (fit(model, e.study()) for e in (economy, changed(economy, z=economy.frame["z"] + 9)))
    assert first.arrays["draws_rho"] == pytest.approx(second.arrays["draws_rho"], abs=1e-6)


def test_row_order_does_not_matter_and_the_seed_does(economy, fitted):
    model = QUICK | {"diffusion": "cluster"}
    again = fit(model, study_of(economy.frame.sample(frac=1, random_state=0), economy.geography))
    assert again.to_json() == fitted.to_json()
    assert fit(model, economy.study(seed=2)).statistics["sigma2"] != fitted.statistics["sigma2"]


def test_responses_are_powers_of_each_draws_matrix(economy, fitted):
    R, g = dense_transitions(economy, fitted), fitted.arrays["draws_g"]
    table = shocked(economy, fitted, region="r0006", horizon=4).tables["impulse_response"]
    sigma = np.sqrt(fitted.arrays["draws_sigma2"])
    state = sigma * np.eye(20)[6]
    for h in range(1, 5):
        own, state = g * state, np.matvec(R, state)
        rows = table[table["horizon"] == h]
        alone = sigma * g.astype(float) ** h * np.eye(20)[6]
        for name, draws in {"total": state, "own": own, "spillover": state - own, "without_diffusion": alone}.items():
            expected = [draws.mean(axis=0), *np.quantile(draws, [0.05, 0.95], axis=0)]
            assert pytest.approx(np.array(expected)) == rows[[name, f"{name}_lower", f"{name}_upper"]].to_numpy().T


def test_a_shock_spreads_one_neighbour_a_year(economy, fitted):
    table = shocked(economy, fitted, region="r0000", size=-2, horizon=2).tables["impulse_response"]
    assert table.query("horizon == 0")["total"].tolist() == [-2] + [0] * 19
    assert ((table["total"] != 0) == (table["steps_away"] <= table["horizon"])).all()


def test_reach_reads_a_column_and_a_row(economy, fitted):
    R = dense_transitions(economy, fitted)
    summed = sum(np.linalg.matrix_power(R, h) for h in (1, 2, 3)).mean(axis=0)
    table = reach(fitted, "r0000", 3).set_index(["direction", "region"])["cumulative"]
    assert len(table) == 2 * 15
    assert table["outgoing", "r0007"] == pytest.approx(summed[7, 0])
    assert table["incoming", "r0007"] == pytest.approx(summed[0, 7])


def test_the_largest_roots_are_those_of_the_dense_matrices():
    economy = spacetime_economy("region", "cluster", 3, (8, 8), 6)
    fitted = fit(QUICK | {"diffusion": "cluster", "draws": 50}, economy.study())
    radii = np.abs(np.linalg.eigvals(dense_transitions(economy, fitted))).max(axis=1)
    assert fitted.statistics["spectral_radius"] == pytest.approx(np.median(radii), abs=1e-5)
    assert 0 < fitted.statistics["explosive_draws"] == (radii > 1).sum() < len(radii)


def test_an_explosive_economy_is_warned_of(economy, fitted):
    booming = changed(economy, z=economy.frame["z"] + 1.1 ** (economy.frame["year"] - 1970))
    assert "explosive" in shocked(booming, fit(QUICK, booming.study())).notes[0]
    assert not shocked(economy, fit(QUICK | {"growth": "common"}, economy.study())).notes


def test_the_comparison_picks_the_true_model():
    economy = spacetime_economy("cluster", "common", 4, (6, 6), 120)
    result = fit(QUICK | {"compare": True, "holdout": 5}, economy.study())
    table = result.tables["comparison"].set_index("model")
    assert table.index.tolist() == list(MODELS.values())
    assert table["dic"].idxmin() == "2.5"
    assert table["dic"]["2.6"] == result.statistics["dic"]
    assert (table["holdout_ratio"] < 1).all()


def test_without_clusters_four_models_are_compared(economy):
    study = economy.study()
    table = fit(QUICK | {"clusters": None, "compare": True}, study).tables["comparison"]
    assert table.dropna(subset="dic")["model"].tolist() == ["2.1", "2.3", "2.4", "2.6"]
    assert "no clusters" in study.notes[0]


@pytest.mark.parametrize("year_effects", [False, True])
def test_the_forecast_never_sees_the_held_out_years(economy, year_effects):
    jumped = changed(economy, z=economy.frame["z"] + 50 * (economy.frame["year"] >= 1993))
    table = fit(QUICK | {"holdout": 2, "year_effects": year_effects}, jumped.study()).tables["holdout"]
    assert table["year"].tolist() == [1993, 1994]
    assert table[["rmse", "random_walk_rmse"]].to_numpy() == pytest.approx(50, abs=0.15)


def test_net_convergence_is_the_slope_of_net_growth(fitted):
    table = fitted.tables["net_convergence"]
    assert table["net_growth"].to_numpy() == pytest.approx((fitted.tables["regions"]["g"] - 1) * table["initial"])
    for kind in ("gross", "net"):
        slope = np.polyfit(table["initial"], table[f"{kind}_growth"], 1)[0]
        assert fitted.statistics[f"{kind}_beta"] == pytest.approx(slope, rel=1e-4)


def test_clusters_that_never_touch_are_shown_as_such(economy):
    stripes = changed(economy, group=economy.frame["id"].map(lambda id_: "abbbc"[int(id_[1:]) % 5]))
    result = fit(QUICK | {"diffusion": "cluster"}, stripes.study())
    apart = result.tables["diffusion"].query("estimate.isna()")
    assert apart[["receiver", "sender", "links"]].to_numpy().tolist() == [["a", "c", 0], ["c", "a", 0]]
    assert "rho[a<-c]" not in set(result.tables["coefficients"]["term"])


def test_another_shock_reuses_the_fit():
    def analysis(**shock):
        model = {"kind": "spacetime_var", "y": "log(income_per_capita)", "draws": 50, "shock": shock}
        return engine.Analysis.from_dict({"data": {"source": "county_income", "states": ["IN"]}, "model": model})

    first, second = analysis(), analysis(region="Marion County", size=0.1, horizon=3)
    assert runner.fit_key(first) == runner.fit_key(second)
    result = runner.follow_up(second, runner.fit(first))
    assert result.statistics["shock_region"] == "18097"
    assert result.to_json() == engine.run(second).to_json()


def test_a_gap_is_refused_unless_its_region_may_be_left_out(economy):
    holed = replace(economy, frame=economy.frame.drop(index=30))
    with pytest.raises(UserError, match=r"gap in 1 row: r0001 in 1975"):
        fit(QUICK, holed.study())
    study = holed.study()
    assert fit(QUICK | {"gaps": "drop_regions"}, study).statistics["regions"] == 19
    assert "r0001" in study.notes[0]


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"y": "zz"}, "no column 'zz'; did you mean 'z'"),
        ({"y": "__import__('os')"}, "not allowed"),
        ({"y": "log(z - z)"}, "log of zero"),
        ({"y": "at(z, 1970)"}, "changes too little"),
        ({"growth": "cluster", "clusters": None}, "needs 'clusters'"),
        ({"clusters": {"column": "z > 0"}}, "changes from year to year"),
        ({"clusters": {"column": "group", "variables": ["z"]}}, "not both"),
        ({"draws": 100_000, "chains": 16, "region_effects": True}, "too many to keep"),
    ],
)
def test_mistakes_get_a_sentence(economy, fields, sentence):
    with pytest.raises(UserError, match=sentence):
        fit(QUICK | fields, economy.study())


def test_too_few_years_and_unknown_regions_get_a_sentence(economy, fitted):
    with pytest.raises(UserError, match="cannot fit 21 coefficients"):
        fit(QUICK, study_of(economy.frame, economy.geography, years=(1970, 1971)))
    with pytest.raises(UserError, match="gap between 1979 and 1981"):
        fit(QUICK, study_of(economy.frame.query("year != 1980"), economy.geography))
    with pytest.raises(UserError, match="no one region 'Atlantis'"):
        shocked(economy, fitted, region="Atlantis")
