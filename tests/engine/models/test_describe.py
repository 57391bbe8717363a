import pytest

import engine
from engine import UserError
from engine.data import builtins


def describe(source="county_decades", **model):
    result = engine.run({"data": {"source": source}, "model": {"kind": "describe"} | model})
    return result, result.tables["values"].set_index("region")["value"]


def wide(source, variable):
    return builtins.load(source).frame.pivot(index="id", columns="year", values=variable)


def test_growth_compounds_to_the_later_level():
    _, growth = describe(variable="population", measure="growth", year=1980, **{"from": 1970})
    people = wide("county_decades", "population")
    assert (people[1970] * (1 + growth / 100) ** 10).tolist() == pytest.approx(people[1980].tolist())


def test_a_percentage_changes_by_points():
    result, change = describe(variable="poverty", measure="growth")
    poverty = wide("county_decades", "poverty")
    assert result.statistics["measure"] == "change"
    assert change.tolist() == pytest.approx((poverty[1990] - poverty[1960]).tolist())


def test_real_puts_current_dollars_in_the_last_years():
    """CPI-U: 82.4 in 1980 and 214.537 in 2009."""
    _, level = describe("state_income", variable="income_per_capita", real=True, year=1980)
    assert level.tolist() == pytest.approx((wide("state_income", "income_per_capita")[1980] * 214.537 / 82.4).tolist())


def test_a_region_is_set_against_its_state():
    result, _ = describe(variable="gini", region="29019")
    missouri = wide("county_decades", "gini").filter(regex="^29", axis=0)
    assert result.tables["series"]["state"].tolist() == pytest.approx(missouri.median().tolist())


def test_a_year_without_data_is_named():
    with pytest.raises(UserError, match="no values for 1985; choose from 1960, 1970, 1980 and 1990"):
        describe(variable="gini", year=1985)


def test_a_year_that_few_have_reported_is_not_the_default(tmp_path):
    (tmp_path / "t.csv").write_text("id,year,x\na,2000,1\nb,2000,2\nc,2000,3\na,2001,2\nb,2001,2\nc,2001,3\na,2002,9\n")
    analysis = {"data": {"source": "t.csv", "geography": "none"}, "model": {"kind": "describe", "variable": "x"}}
    assert engine.run(analysis, base=tmp_path).statistics["year"] == 2001
