import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from benchmarks import study_policy
from engine import UserError, run
from engine.data import builtins
from engine.models.policy.placebos import placebo_groups, separate_groups
from engine.models.policy.problem import read
from engine.models.policy.simplex import simplex_weights
from engine.models.policy.spec import METHODS, PolicySpec
from tests.support import assert_case_holds, fit, grid, study_of

SIDE = 20
MAP = grid(SIDE, SIDE)
IDS = MAP.regions.index.to_numpy()
ROW, COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
YEARS = np.arange(2000, 2012)
STEPS = np.maximum(np.abs(ROW - 9.5), np.abs(COLUMN - 9.5)).astype(int)
"""From the four squares in the middle."""
BLOCK = IDS[STEPS == 0].tolist()


def economy(effect=0.0, start=2008, noise=0.01, seed=0, **columns):
    """Random walks in logs on the grid. `effect` and `start` may differ by region."""
    rng = np.random.default_rng(seed)
    y = rng.normal(8, 0.3, (len(IDS), 1)) + rng.normal(0.01, noise, (len(IDS), len(YEARS))).cumsum(axis=1)
    y += np.reshape(effect, (-1, 1)) * (np.reshape(start, (-1, 1)) <= YEARS)
    frame = pd.MultiIndex.from_product([IDS, YEARS], names=["id", "year"]).to_frame(index=False)
    fixed = {name: np.repeat(values, len(YEARS)) for name, values in columns.items()}
    return frame.assign(y=y.ravel(), jobs=np.exp(y.ravel()), **fixed)


def evaluate(frame, geography=MAP, selection=None, **model):
    usual = {"y": "y", "placebos": 39, "checks": False}
    usual |= {} if isinstance(model.get("start"), str) else {"treated": BLOCK, "start": 2008}
    study = study_of(frame, geography, **selection or {})
    result = fit({"kind": "policy"} | usual | model, study)
    result.notes.extend(study.notes)
    return result


@pytest.mark.parametrize("case", ["did-never", "did-not-yet", "rings", "synthetic", "synthetic-did"])
def test_the_reference_cases(shared, case):
    assert_case_holds(shared, f"models/policy-{case}")


@pytest.mark.parametrize("comparison", ["never", "not_yet"])
@pytest.mark.parametrize("controls", [[], ["size"]])
def test_staggered_effects_and_errors_are_diff_diffs(comparison, controls):
    from diff_diff import CallawaySantAnna

    frame = builtins.load("minimum_wage").frame
    frame = frame.assign(y=np.log(frame["teen_jobs"]), size=np.log(frame["population_2000"])).fillna(0)
    peer = CallawaySantAnna(control_group=f"{comparison}_treated", estimation_method="reg", base_period="universal")
    with warnings.catch_warnings(action="ignore"):
        theirs = peer.fit(frame, "y", "id", "year", "first_raise", controls or None, aggregate="event_study")
    ours = evaluate(frame, None, start="first_raise", x=controls, comparison=comparison, inference="regions")
    found = [ours.statistics["effect"], ours.statistics["effect_std_error"]]
    assert found == pytest.approx([theirs.overall_att, theirs.overall_se], rel=1e-6)
    for row in ours.tables["event"].query("period != -1").itertuples():
        other = theirs.event_study_effects[row.period]
        assert [row.estimate, row.std_error] == pytest.approx([other["effect"], other["se"]], rel=1e-6)


def test_synthetic_difference_in_differences_is_diff_diffs():
    from diff_diff import SyntheticDiD

    frame = builtins.load("tobacco_tax").frame.assign(treated=lambda frame: frame["id"].isin(["06", "08"]) * 1)
    with warnings.catch_warnings(action="ignore"):
        peer = SyntheticDiD(n_bootstrap=2).fit(frame, "packs_per_capita", "treated", "id", "year", [*range(1989, 2001)])
    ours = evaluate(frame, None, y="packs_per_capita", treated=["06", "08"], start=1989, method="synthetic_did")
    assert ours.statistics["effect"] == pytest.approx(peer.att, rel=0.005)


@pytest.mark.parametrize(("m", "p", "ridge"), [(30, 5, 0), (30, 5, 0.01), (30, 5, 50), (4, 60, 0), (12, 12, 1)])
@pytest.mark.parametrize("shift", [0, 3])
def test_simplex_weights_are_the_optimum(m, p, ridge, shift):
    D = np.random.default_rng(m + p).normal(shift, 1, (m, p))

    def loss(w):
        return (w @ D) @ (w @ D) + ridge * w @ w

    limits = {"bounds": [(0, 1)] * m, "constraints": optimize.LinearConstraint(np.ones(m), 1, 1)}
    best = optimize.minimize(loss, np.full(m, 1 / m), method="SLSQP", options={"ftol": 1e-12}, **limits)
    w = simplex_weights(D, ridge)
    assert w.min() >= 0 and w.sum() == pytest.approx(1) and loss(w) <= best.fun + 1e-7


def test_a_synthetic_control_finds_the_mix_that_made_the_treated():
    wide = economy(noise=0.05).pivot(index="id", columns="year", values="y").iloc[:6]
    wide.iloc[0] = 0.7 * wide.iloc[1] + 0.3 * wide.iloc[2] + 0.2 * (YEARS >= 2008)
    result = evaluate(wide.stack().rename("y").reset_index(), treated=[IDS[0]], checks=True)
    assert (result.statistics["method"], result.statistics["effect"]) == ("synthetic", pytest.approx(0.2, abs=1e-4))
    assert result.tables["regions"]["weight"].tolist() == pytest.approx([0, 0.7, 0.3, 0, 0, 0], abs=1e-3)
    without = result.tables["leave_out"].set_index("region")["estimate"][IDS[1]]
    rest = wide.drop(IDS[1]).stack().rename("y").reset_index()
    assert without == pytest.approx(evaluate(rest, treated=[IDS[0]], method="synthetic").statistics["effect"])
    assert "With only 5 placebos" in " ".join(result.notes)


@pytest.mark.parametrize("method", METHODS)
def test_an_effect_that_fades_is_recovered_ring_by_ring(method):
    truth = [0.2, 0.1, -0.05]
    frame = economy(np.array([*truth, 0])[np.minimum(STEPS, 3)])
    result = evaluate(frame, method=method, rings=[1, 2], ring_unit="steps")
    effects = result.tables["effects"]
    assert effects["regions"].tolist() == [4, 12, 20, 36] and result.statistics["compared"] == 364
    assert effects["estimate"].tolist() == pytest.approx([*truth, (0.8 + 1.2 - 1) / 36], abs=0.025)
    assert (effects["p_value"] <= 0.05).all() and result.tables["rings"]["steps"].tolist() == [1, 2]


def test_ring_intervals_cover_on_real_counties():
    means, coverage = study_policy.ring_recovery(study_policy.income(study_policy.EAST), "did", 25)
    assert means[:3] == pytest.approx(study_policy.PLANTED, abs=0.012)
    assert coverage.min() >= 0.84


def test_placebo_groups_find_few_false_programmes_where_errors_by_county_find_many():
    Y, starts = study_policy.income(study_policy.EAST), study_policy.clusters(1, 12)
    assert study_policy.false_alarms(Y, starts, 100, method="did") <= 0.1
    assert study_policy.false_alarms(Y, starts, 30, method="did", inference="regions") >= 0.2


def test_jobs_that_only_move_add_up_to_nothing():
    frame = economy(noise=1e-6).assign(jobs=lambda frame: frame["jobs"] * np.repeat(1 + 9 * (STEPS == 1), len(YEARS)))
    after, steps = frame["year"] >= 2008, np.repeat(STEPS, len(YEARS))
    moved = 0.1 * frame["jobs"][after & (steps == 0)].sum()
    frame.loc[after & (steps == 1), "jobs"] *= 1 - moved / frame["jobs"][after & (steps == 1)].sum()
    frame.loc[after & (steps == 0), "jobs"] *= 1.1
    effects = evaluate(frame, y="log(jobs)", method="did", rings=[1], ring_unit="steps").tables["effects"]
    assert effects["percent"][0] == pytest.approx(0.1, abs=1e-4)
    assert effects["sum"].tolist() == pytest.approx([moved / 4, -moved / 4, 0], abs=1)


@pytest.mark.parametrize("method", METHODS)
def test_staggered_starts_and_their_rings_keep_their_own_clocks(method):
    west, east = (np.maximum(np.abs(ROW - 10), np.abs(COLUMN - column)) for column in (4, 15))
    start, away = np.where(west < east, 2005, 2009), np.minimum(west, east)
    frame = economy(0.2 * (away == 0) + 0.1 * (away == 1), start, 0.001, first=start * (away == 0))
    result = evaluate(frame, start="first", method=method, rings=[50], placebos=19)
    assert result.tables["effects"]["estimate"][:2].tolist() == pytest.approx([0.2, 0.1], abs=0.005)
    assert result.tables["regions"].query("role == 'ring'")["start"].value_counts().to_dict() == {2005: 8, 2009: 8}
    assert result.tables["event"]["period"].tolist() == list(range(-9, 7))


def test_a_region_beyond_all_its_donors_is_not_left_to_a_synthetic_control():
    frame = economy()
    largest = frame.groupby("id")["y"].mean().idxmax()
    methods = [evaluate(frame, treated=[id_]).statistics["method"] for id_ in (BLOCK[0], largest)]
    assert methods == ["synthetic", "synthetic_did"]


def test_each_way_of_naming_the_treated_gives_one_answer():
    frame = economy(0.1 * (STEPS == 0), chosen=1.0 * (STEPS == 0), first=2008.0 * (STEPS == 0))
    frame["on"] = frame["chosen"] * (frame["year"] >= 2008)
    ways = [
        {"treated": [], "treated_if": "chosen"},
        {"start": "first"},
        {"start": "on"},
        {"treated": ["Middle"], "selection": {"regions": {"Middle": BLOCK}}},
    ]
    expected = evaluate(frame).statistics
    assert expected["method"] == "synthetic_did" and expected["verdict"] == "rise"
    assert all(evaluate(frame, **way).statistics == expected for way in ways)


@pytest.mark.parametrize("method", METHODS)
def test_units_and_the_order_of_regions_play_no_part(method):
    frame = economy(0.05 * (STEPS == 0))
    plain, scaled = (evaluate(frame, y=y, method=method).statistics for y in ("y", "1000000 * y + 5"))
    assert [scaled["effect"] / 1e6, scaled["p_value"]] == pytest.approx([plain["effect"], plain["p_value"]], rel=1e-4)
    names = dict(zip(IDS, np.random.default_rng(1).permutation(IDS), strict=True))
    renamed = evaluate(
        frame.assign(id=frame["id"].map(names)), None, treated=[names[id_] for id_ in BLOCK], method=method
    )
    assert renamed.statistics["effect"] == pytest.approx(plain["effect"], rel=1e-5)


def test_the_checks_catch_a_group_that_was_already_pulling_away():
    frame = economy()
    frame["y"] += 0.03 * (frame["year"] - 2000) * frame["id"].isin(BLOCK)
    result = evaluate(frame, method="did", checks=True, all_methods=True)
    checks = result.tables["checks"].set_index("check")
    assert result.statistics["p_value"] <= 0.05 and result.statistics["verdict"] == "confounded"
    assert checks["estimate"]["trend"] == pytest.approx(0.03, abs=0.005) and checks["explains"].all()
    earlier = evaluate(frame[frame["year"] < 2008], method="did", start=2004)
    assert checks["estimate"]["false_start"] == pytest.approx(earlier.statistics["effect"])
    assert result.tables["methods"]["method"].tolist() == list(METHODS)


def test_the_smallest_detectable_effect_is_found_about_four_times_in_five():
    fits = [evaluate(economy(seed=seed), method="did", placebos=99).statistics for seed in range(40)]
    least = np.mean([found["detectable_effect"] for found in fits])
    assert 0.65 <= np.mean([found["effect_lower"] + least > 0 for found in fits]) <= 0.95


def test_placebo_groups_have_the_real_groups_clusters_and_starts():
    first = np.where(STEPS == 0, 2006, 2009 * ((ROW < 2) & (COLUMN < 3)))
    problem = read(PolicySpec(y="y", start="first"), study_of(economy(first=first), MAP))
    groups, starts = placebo_groups(problem, 50, np.random.default_rng(0))
    assert sorted(starts) == [6] * 4 + [9] * 6 and np.isin(groups, problem.design.pool).all()
    assert all(len(set(group)) == 10 for group in groups)
    places = (ROW + 1j * COLUMN)[groups]
    early, late = places[:, starts == 6], places[:, starts == 9]
    for cluster in early, late:
        assert np.median(np.abs(cluster - cluster.mean(axis=1, keepdims=True)).max(axis=1)) < 2.2
    assert np.median(np.abs(early.mean(axis=1) - late.mean(axis=1))) > 7


def test_overlapping_placebos_count_for_fewer():
    apart = np.kron(np.eye(10), np.ones(4)).astype(bool)
    assert separate_groups(apart) == pytest.approx(9) == separate_groups(np.tile(apart, (5, 1)))


@pytest.mark.parametrize(
    ("treated", "geography", "kind", "note"),
    [
        (STEPS == 0, None, "placebo_random", "There is no map"),
        (ROW < 10, MAP, "areas", "too many for placebo groups .* one block"),
        (ROW < 10, None, "regions", "too many for placebo groups .* as independent"),
    ],
)
def test_it_says_what_it_falls_back_on(treated, geography, kind, note):
    result = evaluate(economy(0.1 * treated), geography, treated=IDS[treated].tolist())
    assert result.statistics["inference"] == kind and pd.Series(result.notes).str.contains(note).any()
    assert result.statistics["effect_lower"] < 0.1 < result.statistics["effect_upper"] < 0.15


def test_the_comparison_group_can_be_limited_without_losing_the_treated():
    model = {"kind": "policy", "y": "log(population)", "treated": ["29019"], "start": 2015, "method": "did"}
    model |= {"comparison_states": ["IA"], "comparison_filter": "population > 50000", "checks": False}
    regions = run({"data": {"source": "county_population"}, "model": model}).tables["regions"]
    frame = builtins.load("county_population").frame.query("year == 2014 and population > 50000")
    assert regions["region"].tolist() == [*frame["id"][frame["id"].str.startswith("19")], "29019"]


def test_when_all_are_treated_in_the_end_the_last_are_the_comparison():
    first = np.array([2004, 2006, 2009])[np.arange(len(IDS)) % 3]
    frame = economy(0.1, first, 0.001, first=first)
    result = evaluate(frame, start="first", comparison="not_yet")
    assert result.statistics["last_year"] == 2008 and result.statistics["effect"] == pytest.approx(0.1, abs=0.001)
    with pytest.raises(UserError, match="compare with those not yet treated"):
        evaluate(frame, start="first")


def test_a_gap_leaves_an_untreated_region_out_and_a_treated_one_only_on_request():
    frame = economy()
    untreated, treated = (frame[(frame["id"] != id_) | (frame["year"] != 2003)] for id_ in (IDS[0], BLOCK[0]))
    result = evaluate(untreated)
    assert result.statistics["compared"] == 395 and f"gap in the years: 1 region ({IDS[0]})" in " ".join(result.notes)
    with pytest.raises(UserError, match=f"have a gap .*{BLOCK[0]} in 2003"):
        evaluate(treated)
    assert evaluate(treated, drop_gaps=True).statistics["treated"] == 3


@pytest.mark.parametrize(
    ("model", "sentence"),
    [
        ({"treated": []}, "No region is treated"),
        ({"treated": ["nowhere"]}, "no region or region 'nowhere'"),
        ({"start": "0 * y"}, "No region is treated"),
        ({"treated": IDS.tolist()}, "no region that is untreated"),
        ({"start": 2030}, "outside the years of the sample, 2000 to 2011"),
        ({"start": 1990}, "outside the years"),
        ({"start": 2000}, "no year before the start"),
        ({"start": 2002, "method": "synthetic"}, "needs 3 years before the start, and there are only 2"),
        ({"rings": [2000]}, "rings swallow the comparison group"),
        ({"rings": [50], "geography": None}, "need a map"),
        ({"rings": [1.5], "ring_unit": "steps"}, "whole numbers"),
        ({"start": "y"}, "changes from year to year"),
        ({"start": "year == 2005"}, "goes back to 0"),
        ({"start": "y", "treated": BLOCK}, "already says which"),
        ({"comparison_filter": "y > 100"}, "leave 0 regions"),
        ({"selection": {"ids": IDS[:50].tolist()}}, "No treated region is in the sample"),
        ({"x": ["y", "2 * y"]}, "collinear"),
    ],
)
def test_a_faulty_design_gets_one_sentence(model, sentence):
    with pytest.raises(UserError, match=sentence) as caught:
        evaluate(economy(), **model)
    assert ". " not in str(caught.value) and "; " in str(caught.value)


@pytest.mark.parametrize("method", METHODS)
def test_an_outcome_that_never_moves_has_no_verdict(method):
    found = evaluate(economy().assign(y=1.0), method=method, checks=True).statistics
    assert (found["effect"], found["verdict"]) == (pytest.approx(0, abs=1e-12), "untested")
