"""Identification, growth periods and awkward panels."""

import numpy as np
import pandas as pd
import pytest

from engine.errors import UserError
from engine.models.panel_system import MODEL
from engine.models.panel_system.design import identification
from tests.support import fit, grid, study_of

MAP = grid(9, 9)
YEARS = [1960, 1970, 1975, 1990]


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    keys = pd.MultiIndex.from_product([MAP.regions.index, YEARS], names=["id", "year"]).to_frame(index=False)
    a, b, c, d, e, f = rng.standard_normal((6, len(keys)))
    return keys.assign(a=a, b=b, c=c, p=a + d, q=b + e + 0.3 * (a + d), r=c + f, jobs=np.exp(d), people=np.exp(e))


def equation(y, x="", endogenous="", lags=""):
    return {"y": y, "x": x.split(), "endogenous": endogenous.split(), "spatial_lags": lags.split()}


def model(*equations, **fields):
    return {"kind": "panel_system", "equations": list(equations), "draws": 19, **fields}


def run(frame, *equations, geography=MAP, **fields):
    study = study_of(frame, geography)
    return fit(model(*equations, **fields), study), " ".join(study.notes)


PAIR = (equation("p", "a", "q", "p"), equation("q", "b", "p", "q"))


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ([equation("p", "a", "q"), equation("q", "b", "p")], ["exactly identified"] * 2),
        ([equation("p", "a b", "q"), equation("q", "b", "p")], ["order condition", "exactly identified"]),
        ([equation("p", "a", "q"), equation("q", "b c")], ["overidentified", "no endogenous term"]),
        # r's variables are excluded from p's equation, but they never reach q.
        ([equation("p", "a", "q"), equation("q", "a", "p"), equation("r", "b c")], ["rank", "rank", "no endogenous"]),
        ([equation("p", "a", "q r"), equation("q", "b c"), equation("r", "a", "q")], ["rank", "no", "over"]),
        ([equation("p", "a", "", "p")], ["overidentified"]),
        ([equation("p", "C(year)", "", "p")], ["order condition"]),
        ([equation("p", "a", "q"), equation("q", "a", "", "q")], ["only through the neighbours", "over"]),
        ([equation("p", "a W(a)", "", "q"), equation("q", "a")], ["rank condition", "no endogenous term"]),
        (
            [equation("p", "a", "q r"), equation("q", "C(year)"), equation("r", "a C(year)")],
            ["3 instruments for 2", "no", "no"],
        ),
    ],
)
def test_order_and_rank_conditions(frame, equations, expected):
    verdicts = identification(MODEL.spec.model_validate(model(*equations)), study_of(frame, MAP))
    for verdict, words in zip(verdicts, expected, strict=True):
        assert words in verdict.reason
        assert verdict.identified == ("fails" not in verdict.reason)


def test_a_long_chain_is_identified(frame):
    rng = np.random.default_rng(1)
    frame = frame.assign(**{f"{name}{j}": rng.standard_normal(len(frame)) for name in "xy" for j in range(20)})
    ring = [equation(f"y{j}", f"x{j}" if j == 0 else "a", f"y{(j + 1) % 20}") for j in range(20)]
    verdicts = identification(MODEL.spec.model_validate(model(*ring)), study_of(frame, MAP))
    assert all(verdict.identified for verdict in verdicts)


def test_year_dummies_lose_their_collinear_lags_by_name(frame):
    result, notes = run(frame, equation("p", "a C(year)", "q", "p"), equation("q", "b C(year)", "p"))
    assert "collinear with the others: 'W(C(year)[1970])'" in notes
    assert result.statistics["instruments"] == 4 + 2 * 3
    assert set(result.tables["impacts"].term) == {"a", "b"}


def test_many_instruments_are_warned_of_and_can_be_cut(frame):
    assert "7 instruments are many for 81 regions" in run(frame, *PAIR)[1]
    result, notes = run(frame, equation("p", "a", "", "p"), instrument_lags=1)
    assert result.statistics["instruments"] == 3
    assert "are many" not in notes


def test_an_unbalanced_panel_is_refused_with_an_offer_and_then_balanced(frame):
    frame.loc[5, "a"] = np.nan
    with pytest.raises(UserError, match=r"unbalanced.*r0001 in 1970.*set 'balance' to keep the 80 complete regions"):
        run(frame, *PAIR)
    result, notes = run(frame, *PAIR, balance=True)
    assert "Left out 1 region to balance the panel: r0001" in notes
    assert result.tables["coefficients"].equals(run(frame[frame.id != "r0001"], *PAIR)[0].tables["coefficients"])


def test_periods_make_the_growth_panel_that_one_would_make_by_hand(frame):
    equations = [equation("jobs", "a", "people", "jobs"), equation("people", "b", "jobs", "jobs people")]
    result, notes = run(frame, *equations, periods=[1960, 1975, 1990])
    kept = frame[frame.year != 1970]
    logs = np.log(kept[["jobs", "people"]])
    rates = (logs.groupby(kept.id).shift(-1) - logs) * 100 / 15
    by_hand = kept.assign(jobs=rates.jobs, people=rates.people, j0=logs.jobs, p0=logs.people).dropna()
    equations[0]["x"].insert(0, "j0")
    equations[1]["x"].insert(0, "p0")
    expected, inferred = run(by_hand, *equations)
    table = result.tables["coefficients"].set_index("term")
    assert table.estimate.tolist() == pytest.approx(expected.tables["coefficients"].estimate.tolist())
    assert "growth(people):W(growth(jobs))" in table.index
    speeds = result.tables["adjustment"]
    assert speeds.speed[0] == -table.estimate["growth(jobs):log(jobs)"]
    assert speeds.lower[0] == -table.upper["growth(jobs):log(jobs)"]
    assert expected.tables["adjustment"].speed.tolist() == pytest.approx(speeds.speed.tolist())
    assert "'j0' is taken as the initial level of 'jobs'" in inferred
    assert "is correlated with the region effect" in notes


def test_unequal_periods_are_annualised_and_the_half_life_is_in_years(frame):
    rng = np.random.default_rng(2)
    level = [10 * rng.standard_normal(81)]
    for years in np.diff(YEARS):
        level.append(level[-1] + years * (-0.02 * level[-1] + 1e-4 * rng.standard_normal(81)))
    result, _ = run(frame.assign(jobs=np.exp(level).T.ravel()), equation("jobs"), periods=YEARS)
    row = result.tables["adjustment"].iloc[0]
    assert row.speed == pytest.approx(2, abs=1e-3)
    assert 0.8 ** (row.half_life / 10) == pytest.approx(0.5, abs=1e-3)


def test_a_missing_end_of_period_unbalances_the_panel(frame):
    frame.loc[3, "jobs"] = np.nan
    with pytest.raises(UserError, match=r"unbalanced.*r0000 in 1975"):
        run(frame, equation("jobs", "a"), periods=YEARS)
    result, notes = run(frame, equation("jobs", "a"), periods=YEARS, balance=True)
    assert result.statistics["regions"] == 80
    assert "'jobs' is missing in 1 row: r0000 in 1990" in notes


def test_a_time_invariant_instrument_falls_back_on_pooled_residuals(frame):
    frame["b"] = frame.groupby("id").b.transform("first")
    frame["q"] += 2 * frame.b
    result, notes = run(frame, equation("p", "a", "q"), equation("q", "b", "p"), estimator="ec3sls", geography=None)
    assert "regression of 'p' is not identified" in notes
    assert result.tables["tests"].moran_i.isna().all()
    assert (result.tables["impacts"].query("effect == 'indirect'").estimate == 0).all()


def test_negative_correlation_over_time_is_warned_of(frame):
    frame["p"] -= 0.8 * (frame.p - frame.a).groupby(frame.id).transform("mean")
    assert "not positive semi-definite" in run(frame, *PAIR)[1]
    frame[["p", "q"]] += 3 * frame.groupby("id")[["jobs", "people"]].transform("first").to_numpy()
    assert "not positive semi-definite" not in run(frame, *PAIR)[1]


@pytest.mark.parametrize(
    ("equations", "fields", "message"),
    [
        ([equation("p", "a b", "q"), equation("q", "b", "p")], {}, "equation for 'p' fails the order condition"),
        ([equation("r", "b"), equation("p", "a", "q"), equation("q", "a")], {}, "'p' fails the rank.*moves 'q'"),
        (
            [equation("p", "a", "q"), equation("q", "a*2", "p")],
            {"estimator": "ec3sls"},
            "'p' fails the rank condition in this sample",
        ),
        ([equation("p", "a"), equation("p", "b")], {}, "'p' is the outcome of 2 equations"),
        ([equation("p", "a q"), equation("q", "b")], {}, "'q' in 'x', but the system treats it as endogenous"),
        ([equation("p", "a W(q)"), equation("q", "b")], {}, "use 'spatial_lags'"),
        ([equation("p", "a (q)"), equation("q", "b")], {}, "is the outcome 'q' by another name"),
        ([equation("p", "a", "W(p)")], {}, "put 'p' in 'spatial_lags'"),
        ([equation("p", "a", "", "b")], {}, "'b' in 'spatial_lags', which takes only outcomes"),
        ([equation("p", "a", "p")], {}, "its own outcome"),
        ([equation("p", "a a")], {}, "'a' twice"),
        ([equation("p", "a") | {"initial": "b"}], {}, "add that term to its 'x'"),
        ([equation("p", "a")], {"instruments": ["p"]}, "cannot be an instrument"),
        ([equation("a+b", "a b")], {}, "is an identity"),
        ([equation("p", "a"), equation("1-p", "a")], {}, "errors of 'p' and '1-p' are collinear"),
        ([equation("at(p,1960)", "at(a,1960)")], {}, "do not vary over time"),
        ([equation("p", "C(id)")], {}, "81 regions are too few"),
        ([equation("jobs")], {"periods": [1960, 1990]}, "at least three years"),
        ([equation("jobs")], {"periods": [1960, 1980, 1990]}, "no rows for 1980"),
        ([equation("p")], {"periods": YEARS}, "log of zero or less"),
        ([equation(f"p*{j}") for j in range(21)], {}, "at most 20"),
        ([equation("p", "a")], {"geography": None}, "need a geography"),
    ],
)
def test_mistakes_are_named(frame, equations, fields, message):
    with pytest.raises(UserError, match=message):
        run(frame, *equations, **fields)
