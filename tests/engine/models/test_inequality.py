import numpy as np
import pandas as pd
import pytest

from engine.errors import UserError
from tests.support import assert_case_holds, fit, study_of


def economy(n=40):
    rng = np.random.default_rng(0)
    frame = pd.MultiIndex.from_product([[f"r{i:02d}" for i in range(n)], [2000, 2010]], names=["id", "year"])
    frame = frame.to_frame(index=False)
    people, zone = rng.integers(1, 6, 2 * n).astype(float), rng.choice(list("abc"), n).repeat(2)
    return frame.assign(income=rng.lognormal(3, 0.5, 2 * n), people=people, zone=zone)


def run(frame, **fields):
    study = study_of(frame)
    return fit({"kind": "inequality", "variable": "income"} | fields, study), " ".join(study.notes)


@pytest.mark.parametrize("name", ["inequality", "inequality-weighted"])
def test_the_counties(shared, name):
    assert_case_holds(shared, f"models/{name}")


def test_weights_count_as_so_many_people_by_the_textbook_sums():
    last = economy().query("year == 2010")
    people = last.loc[last.index.repeat(last["people"].astype(int))]
    x = people["income"].to_numpy()
    within = sum(
        group.sum() / x.sum() * np.mean(group / group.mean() * np.log(group / group.mean()))
        for _, group in people.groupby("zone")["income"]
    )
    found = run(economy(), weight="people", groups="zone")[0].statistics
    assert found["gini"] == pytest.approx(np.abs(x[:, None] - x).mean() / (2 * x.mean()))
    assert found["theil"] == pytest.approx(np.mean(x / x.mean() * np.log(x / x.mean())))
    assert found["theil_within"] == pytest.approx(within)
    assert found["cv"] == pytest.approx(x.std() / x.mean())
    assert found["gini_places"] == pytest.approx(run(economy())[0].statistics["gini"])


def test_units_and_the_order_of_ids_change_nothing():
    frame = economy()
    other = frame.assign(id=frame["id"].str[::-1], income=frame["income"] * 1000, people=frame["people"] / 7)
    first, second = (run(one, weight="people", groups="zone")[0].tables["by_year"] for one in (frame, other))
    pd.testing.assert_frame_equal(first.drop(columns="mean"), second.drop(columns="mean"))


def test_one_place_with_everything_in_a_cross_section():
    result, _ = run(pd.DataFrame({"id": list("abcd"), "income": [0.0, 0, 0, 8]}))
    assert (result.statistics["gini"], result.statistics["theil"]) == pytest.approx((0.75, np.log(4)))
    assert result.to_dict()["tables"]["by_year"][0]["year"] is None


def test_gaps_are_named():
    frame = economy()
    frame.loc[0, "income"] = frame.loc[2:3, "people"] = np.nan
    result, notes = run(frame, weight="people")
    assert result.tables["by_year"]["n"].tolist() == [38, 39]
    assert "Left out 1 region (r01)" in notes
    assert "some years lack 1 region (r00)" in notes


@pytest.mark.parametrize(
    ("fields", "words"),
    [({"variable": "income - 20"}, "below zero"), ({"weight": "0 * people"}, "two or more"), ({"to": 1999}, "no rows")],
)
def test_mistakes_are_explained(fields, words):
    with pytest.raises(UserError, match=words):
        run(economy(), **fields)
