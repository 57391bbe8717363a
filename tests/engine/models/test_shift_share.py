import numpy as np
import pandas as pd
import pytest

import engine
from engine import UserError
from engine.data import builtins
from engine.models.shift_share.identity import decades
from tests.support import assert_case_holds, fit, study_of

MODEL = {"kind": "shift_share", "prices": "current"}
EFFECTS = ["earnings_effect", "share_effect"]


def town(**changes):
    """Pay per job goes from 20 to 26: mills pay 30 then 40 and shrink, shops pay 10 then 20 and grow."""
    columns = {"earnings_mills": [1500, 1200], "jobs_mills": [50, 30], "earnings_shops": [500, 1400]}
    columns |= {"jobs_shops": [50, 70], "earnings": [2000, 2600], "jobs": [100, 100]}
    return pd.DataFrame({"id": "a", "year": [1990, 2000], **columns, **changes})


def effects(frame, **fields):
    return fit(MODEL | fields, study_of(frame)).tables["decomposition"].set_index("sector")[EFFECTS]


def assert_rows_add_up(result):
    tables = result.tables
    totals = tables["totals"].set_index("region")
    growth = 100 * (totals["last_earnings_per_job"] / totals["first_earnings_per_job"] - 1)
    assert tables["decomposition"].groupby("region")[EFFECTS].sum().sum(axis=1).tolist() == pytest.approx(
        growth.tolist()
    )
    by_decade = 1 + tables["decades"].groupby(["region", "from"])["total"].sum() / 100
    assert (100 * by_decade.groupby("region").prod() - 100).tolist() == pytest.approx(growth.tolist())


def test_case(shared):
    result = assert_case_holds(shared, "sector-shift-share")
    assert len(result.tables["totals"]) == 115
    assert_rows_add_up(result)


@pytest.mark.parametrize("files", ["CA5_1969_2000_VA CA25_1969_2000_VA", "CA5N_2001_2016_MO CA25N_2001_2016_MO"])
def test_rows_add_up_in_every_county(shared, files):
    document = {"data": {"source": [f"{name}.csv" for name in files.split()]}, "model": {"kind": "shift_share"}}
    result = engine.run(document, base=shared / "data/bea/2016")
    assert result.tables["decomposition"]["total"].isna().any()
    assert_rows_add_up(result)


def test_a_town_worked_by_hand():
    assert effects(town()).to_numpy() == pytest.approx(np.array([[20, -35], [30, 15], [0, 0]]))


def test_a_withheld_or_unchosen_sector_moves_to_the_remainder():
    withheld = effects(town(jobs_shops=[50, np.nan]))
    assert withheld.loc["shops"].isna().all()
    assert withheld.loc["remainder"].tolist() == pytest.approx([30, 15])
    assert effects(town(), sectors=["mills"]).loc["remainder"].tolist() == pytest.approx([30, 15])


def test_a_new_sector_is_all_share_effect():
    born = town(earnings_shops=[0, 1400], jobs_shops=[0, 70], earnings=[1500, 2600], jobs=[50, 100])
    assert effects(born).loc["shops"].tolist() == pytest.approx([0, 100 * 14 / 30])


def test_merging_everything_leaves_no_share_effect():
    assert effects(town(), merge=[["mills", "shops"]]).loc["mills+shops"].tolist() == pytest.approx([30, 0])


def test_a_group_is_decomposed_as_one_economy():
    first, second = town(kind="x"), town(id="b", kind="x", earnings_mills=[900, 3000], earnings=[1400, 4400])
    frame = pd.concat([first, second, town(id="c", kind="y")])
    tables = fit(MODEL | {"clusters": {"column": "kind"}}, study_of(frame)).tables
    pooled = pd.concat([first, second]).drop(columns=["id", "kind"]).groupby("year").sum().reset_index().assign(id="x")
    assert tables["group_decomposition"].query("group == 'x'")[EFFECTS].to_numpy() == pytest.approx(
        effects(pooled).to_numpy()
    )
    shares = tables["structure"].query("group == 'x' and year == 2000")
    assert shares["earnings_share"].tolist() == pytest.approx([60, 40, 0])
    assert tables["share_change"].query("region == 'a'")["job_share_change"].tolist() == pytest.approx([-20, 20, 0])


def test_a_regions_structure_shows_what_is_withheld():
    gap = builtins.load("simulated_sectors").frame.query("jobs_finance.isna()").iloc[0]
    model = {"kind": "shift_share", "region": gap["id"]}
    table = engine.run({"data": {"source": "simulated_sectors"}, "model": model}).tables["region_structure"]
    assert table.groupby("year")["job_share"].sum().tolist() == pytest.approx([100] * 32)
    shares = table[table["year"] == gap["year"]].set_index("sector")["job_share"]
    assert np.isnan(shares["finance"]) and shares["remainder"] > 1


def test_decades():
    assert decades(list(range(1969, 2001))) == [(1969, 1980), (1980, 1990), (1990, 2000)]
    assert decades(list(range(2001, 2023))) == [(2001, 2010), (2010, 2022)]


@pytest.mark.parametrize(
    ("frame", "fields", "sentence"),
    [
        (town(), {"from": 1985}, "no figures by sector for 1985; choose from 1990 to 2000"),
        (town(), {"from": 2000, "to": 1990}, "make its first year the earlier one"),
        (town(), {"sectors": ["mils"]}, "did you mean 'mills'"),
        (town().drop(columns=["jobs_mills", "jobs_shops"]), {}, "needs earnings and jobs by sector"),
        (town().drop(columns="jobs"), {}, "total in a column 'jobs'"),
        (town().head(1).drop(columns="year"), {}, "needs two years"),
    ],
)
def test_mistakes_get_a_sentence(frame, fields, sentence):
    with pytest.raises(UserError, match=sentence):
        fit(MODEL | fields, study_of(frame))


def test_a_region_with_negative_total_earnings_is_named():
    study = study_of(pd.concat([town(), town(id="b", earnings=[-10, 2600])]))
    assert fit(MODEL, study).statistics["regions"] == 1
    assert study.notes[0].endswith("missing, zero or negative: b.")


def two_towns(**changes):
    columns = {"jobs_mill": [100, 90, 100, 130], "jobs_shop": [100, 160, 700, 820], "jobs": [200, 250, 800, 950]}
    frame = pd.DataFrame({"id": list("aabb"), "year": [2000, 2010] * 2} | columns | changes)
    tables = fit({"kind": "shift_share"}, study_of(frame)).tables
    return (tables[name].set_index(["region", "sector"]) for name in ("location_quotients", "jobs_decomposition"))


def test_the_classic_shift_share_matches_a_worked_example_and_needs_no_earnings():
    """All jobs grow by 20%, the mills' by 10% and the shops' by 22.5%."""
    quotients, parts = two_towns()
    assert quotients.loc["a", "mill"].tolist() == pytest.approx([(90 / 250) / (220 / 1200), 2.5])
    assert parts.loc["a", ["overall", "mix", "local"]].to_numpy() == pytest.approx(
        np.array([[20, -10, -20], [20, 2.5, 37.5], [0, 0, 0]])
    )


def test_a_withheld_sector_is_not_zero_in_the_reference_and_the_rows_still_add_up():
    quotients, parts = two_towns(jobs_mill=[100, 90, 100, np.nan])
    assert quotients.loc[("a", "mill"), "value"] == pytest.approx(1)
    assert parts.loc[("a", "mill"), "local"] == pytest.approx(0)
    assert parts.loc[("b", "mill")].isna().all()
    assert parts.loc["b", ["overall", "mix", "local"]].sum().sum() == pytest.approx(150)


def test_the_reference_case_of_industries(shared):
    assert_case_holds(shared, "regions/industries")
