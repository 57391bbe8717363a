from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import engine
from benchmarks.study_sector_var import hide_and_impute, missouri
from benchmarks.var_economies import against_truth, sector_economy
from engine import UserError
from engine.data import builtins
from engine.models.sector_var import MODEL
from engine.models.sector_var.imputation import Imputer
from engine.models.sector_var.joint import regressors
from engine.study import Study
from tests.support import assert_case_holds, fit

SECTORS = ["s0", "s1", "s2"]
QUICK = {"kind": "sector_var", "sectors": SECTORS, "chains": 2, "draws": 100, "warmup": 20}
NAMED = {"kind": "sector_var", "chains": 1, "draws": 20, "warmup": 10}


@pytest.fixture(scope="module")
def economy():
    return sector_economy(0, (4, 5), 15, 3, missing=0)


@pytest.fixture(scope="module")
def fitted(economy):
    return fit(QUICK | {"logged": True, "variance": "sector"}, economy.study())


def arrays(economy):
    sample = economy.study().everything()
    return np.stack([sample.wide(sector) for sector in SECTORS], axis=2), sample.weights.matrix


def simulated(change=lambda frame: frame, **details):
    data = builtins.load("simulated_sectors")
    return Study(replace(data, frame=change(data.frame.query("year >= 1991").reset_index(drop=True)), details=details))


def test_case(shared):
    assert assert_case_holds(shared, "sector-var").statistics["min_ess"] > 3000


@pytest.mark.parametrize("year_effects", [False, True])
def test_the_posterior_is_least_squares_with_dummies(economy, year_effects):
    result = fit(QUICK | {"draws": 1000, "year_effects": year_effects}, economy.study())
    Z, W = arrays(economy)
    x, years = regressors(Z, W).reshape(-1, 6), np.eye(14) if year_effects else np.ones((14, 1))
    regions = np.repeat(np.vstack([np.eye(19), -np.ones(19)]), 14, axis=0)
    X = np.hstack([np.kron(np.eye(3), x), np.tile(regions, (3, 1)), np.kron(np.eye(3), np.tile(years, (20, 1)))])
    beta, (ssr,), *_ = np.linalg.lstsq(X, np.moveaxis(Z[:, 1:], 2, 0).ravel())
    errors = np.sqrt(np.diag(np.linalg.inv(X.T @ X)) * ssr / (len(X) - len(beta)))

    terms = [f"{name}[{j}<-{k}]" for j in SECTORS for name in ("alpha", "rho") for k in SECTORS]
    terms += [f"mu[r{place:04d}]" for place in range(19)] + [f"beta[{j}]" for j in SECTORS if not year_effects]
    table = result.tables["coefficients"].set_index("term").loc[terms]
    assert np.abs((table["estimate"] - beta[: len(terms)]) / errors[: len(terms)]).max() < 0.09
    assert table["std_error"].to_numpy() == pytest.approx(errors[: len(terms)], rel=0.06)
    assert result.statistics["sigma2"] == pytest.approx(ssr / (len(X) - len(beta)), rel=0.01)
    assert result.statistics["p_d"] == pytest.approx(len(beta) + 1, rel=0.25)


def test_each_sector_may_have_its_own_variance(economy):
    noise = np.random.default_rng(0).normal(0, 0.5, len(economy.frame))
    noisy = replace(economy, frame=economy.frame.assign(s1=economy.frame["s1"] + noise))
    sigma = fit(QUICK | {"variance": "sector"}, noisy.study()).tables["sectors"]["sigma"]
    assert sigma.tolist() == pytest.approx([0.1, 0.55, 0.1], rel=0.15)


def test_tight_hyperpriors_pull_to_the_prior_means(economy):
    priors = {"hyperpriors": True, "hyper_shape": 1e6, "hyper_scale": 1e-3, "own_mean": 0.2, "neighbor_mean": 0.1}
    table = fit(QUICK | {"priors": priors}, economy.study()).tables["transition"]
    assert table["estimate"].tolist() == pytest.approx([0.2] * 9 + [0.1] * 9, abs=0.002)


def test_alpha_and_rho_are_recovered_with_cells_missing():
    economy = sector_economy(1, (12, 12), 80, 3, missing=0.05)
    result = fit(QUICK, economy.study())
    found = against_truth(result.tables["coefficients"], economy.truth)
    assert result.statistics["imputed_cells"] == pytest.approx(0.05 * 144 * 80 * 3, abs=5)
    assert found["z"].abs().max() < 3.3
    assert found["error"].abs().groupby(found["block"]).max().le([0.02, 0.04, 0.0003]).all()


def test_gaps_widen_the_intervals():
    whole, holed = (fit(QUICK, sector_economy(2, (6, 6), 20, 3, share).study()) for share in (0, 0.35))
    spreads = [result.arrays["draws_alpha"].std(axis=0).mean() for result in (whole, holed)]
    assert spreads[1] > 1.2 * spreads[0]


def test_the_gaps_banded_precision_is_the_dense_one():
    rng = np.random.default_rng(0)
    missing, alpha = rng.random((2, 6, 3)) < 0.5, rng.normal(size=(3, 3))
    P0, *P = (root @ root.T for root in rng.normal(size=(3, 3, 3)))
    A = np.eye(18) - np.kron(np.eye(6, k=-1), alpha)
    dense = linalg.block_diag(*(A.T @ linalg.block_diag(P0, *[own] * 5) @ A for own in P))
    band = Imputer(missing)._precision(np.array(P), P0, alpha)
    lower = sum(np.diag(row[: len(row) - offset], -offset) for offset, row in enumerate(band))
    assert lower == pytest.approx(np.tril(dense[np.ix_(missing.ravel(), missing.ravel())]))


def test_missouri_is_prepared_as_in_the_thesis_and_imputed_better_than_by_a_line(shared):
    panel = missouri()
    means = dict(zip(panel.sectors, np.exp(np.nanmean(panel.Z, axis=(0, 1))).round(), strict=True))
    assert (len(means), np.isnan(panel.Z).sum(), means["retail"], means["government"]) == (8, 454, 1448, 2152)
    cells = pd.concat([hide_and_impute(panel, 5, seed) for seed in range(2)])
    assert (cells["error"] ** 2).mean() < (cells["line"] ** 2).mean()
    assert 0.85 < cells["covered"].mean() < 0.95


@pytest.mark.parametrize(
    ("files", "regions", "sectors"),
    [("CA5_1969_2000_VA CA25_1969_2000_VA", 100, 8), ("CA5N_2001_2016_MO CA25N_2001_2016_MO", 111, 6)],
)
def test_raw_bea_tables_run_to_responses(shared, files, regions, sectors):
    data = {"source": [f"{name}.csv" for name in files.split()]}
    result = engine.run({"data": data, "model": NAMED | {"shock": {"horizon": 3}}}, base=shared / "data/bea/2016")
    assert (result.statistics["regions"], result.statistics["sectors"]) == (regions, sectors)
    assert np.isfinite(result.tables["impulse_response"][["total", "percent", "dollars"]].to_numpy()).all()
    assert any(note.startswith("Left out farm") and "zero or negative" in note for note in result.notes)
    imputed = result.tables["imputed"]
    assert len(imputed) == result.tables["withheld"]["years_missing"].sum() > 300
    assert (imputed["lower"] < imputed["upper"]).all()


@pytest.mark.parametrize("sector", ["s1", None])
def test_responses_are_powers_of_each_draws_matrix(economy, fitted, sector):
    spec = MODEL.spec.model_validate(QUICK | {"shock": {"region": "r0006", "sector": sector, "horizon": 3}})
    tables = MODEL.follow_up(spec, economy.study(), fitted).tables
    Z, W = arrays(economy)
    alpha, rho = (fitted.arrays[f"draws_{name}"].reshape(-1, 3, 3) for name in ("alpha", "rho"))
    own, spill = np.kron(np.eye(20)[None], alpha), np.kron(W.toarray()[None], rho)
    state = np.kron(np.eye(20)[6], np.sqrt(fitted.arrays["draws_sigma2"]) * ([0, 1, 0] if sector else 1))
    for _ in range(3):
        parts = {"own": np.matvec(own, state), "spillover": np.matvec(spill, state)}
        parts["total"] = state = parts["own"] + parts["spillover"]
    rows = tables["impulse_response"].query("horizon == 3")
    for name, draws in parts.items():
        expected = np.array([draws.mean(axis=0), *np.quantile(draws, [0.05, 0.95], axis=0)])
        assert pytest.approx(expected) == rows[[name, f"{name}_lower", f"{name}_upper"]].to_numpy().T
    level = Z[:, -1].ravel()
    assert rows["dollars"].to_numpy() == pytest.approx(np.exp(level + state.mean(axis=0)) - np.exp(level))
    nearby = tables["nearby_response"].query("horizon == 3 and unit == 'percent'")
    assert nearby["total"].tolist() == pytest.approx(rows.query("steps_away <= 1")["percent"].tolist())
    radii = np.abs(np.linalg.eigvals(own + spill)).max(axis=1)
    assert fitted.statistics["spectral_radius"] == pytest.approx(np.median(radii), abs=1e-4)


def test_net_convergence_takes_out_the_change_in_job_share():
    study = simulated()
    result = fit(NAMED | {"sectors": ["retail", "government"]}, study)
    ends = study.data.frame.query("id == '29019' and year in (1991, 2000)")
    share_growth = np.diff(np.log(ends["jobs_retail"] / ends["jobs"]))[0] / 9
    start = result.arrays["series"][result.tables["regions"]["region"].tolist().index("29019"), 0, 0]
    points = result.tables["net_growth"].query("sector == 'retail'").set_index("region")
    own = result.tables["transition"]["estimate"][0] - 1
    assert points["net_growth"]["29019"] == pytest.approx(own * start - share_growth)
    slope = np.polyfit(points["initial"], points["net_growth"], 1)[0]
    assert result.tables["net_convergence"]["net_beta"][0] == pytest.approx(slope)


def test_merged_sectors_are_logged_as_one():
    study = simulated()
    model = {"sectors": ["retail", "services", "government"], "merge": [["retail", "government"]], "prices": "current"}
    result = fit(NAMED | model, study)
    assert result.tables["sectors"]["sector"].tolist() == ["retail+government", "services"]
    row = study.data.frame.iloc[0]
    assert result.arrays["series"][0, 0, 0] == pytest.approx(
        np.log((row.earnings_retail + row.earnings_government) / row.jobs)
    )


@pytest.mark.parametrize(
    ("value", "years", "sentence"),
    [
        (
            -5.0,
            [1995],
            r"'retail' are zero or negative, and so have no log, in 1 row: Boone County, MO \(29019\) in 1995",
        ),
        (0.0, [1995], "'retail' are zero or negative"),
        (np.nan, range(1991, 2001), r"'retail' is missing in every year for Boone County, MO \(29019\)"),
    ],
)
def test_a_region_that_cannot_be_modelled_is_explained(value, years, sentence):
    def spoil(frame):
        frame.loc[(frame["id"] == "29019") & frame["year"].isin(years), "earnings_retail"] = value
        return frame

    model = NAMED | {"sectors": ["retail", "government"]}
    with pytest.raises(UserError, match=sentence):
        fit(model, simulated(spoil))
    study = simulated(spoil)
    assert fit(model | {"gaps": "drop_regions"}, study).statistics["regions"] == 114
    assert any("'retail'" in note and "Boone County" in note for note in study.notes)


@pytest.mark.parametrize("kind", ["sector_var", "shift_share"])
def test_sic_mixed_with_naics_is_explained(shared, kind):
    data = {"source": ["CA5_1969_2000_MO.csv", "CA25N_2001_2016_MO.csv"]}
    for sectors in ([], ["manufacturing"]):
        with pytest.raises(UserError, match=r"mixes SIC industries .* with NAICS"):
            engine.run({"data": data, "model": {"kind": kind, "sectors": sectors}}, base=shared / "data/bea/2016")


def test_a_misspelt_sector_gets_a_suggestion():
    with pytest.raises(UserError, match="no sector 'retial'; did you mean 'retail'"):
        fit(NAMED | {"sectors": ["retial", "farm"]}, simulated())


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"sectors": []}, "needs earnings by sector"),
        ({"sectors": ["s0", "s0"]}, "listed twice"),
        ({"sectors": ["s0", "2 * s0"]}, "collinear with 's0'"),
        ({"sectors": ["s0", "at(s1, 1970)"]}, "never changes"),
        ({"sectors": ["s0", "wages"]}, "no column 'wages'"),
    ],
)
def test_mistakes_get_a_sentence(economy, fields, sentence):
    with pytest.raises(UserError, match=sentence):
        fit(QUICK | fields, economy.study())
