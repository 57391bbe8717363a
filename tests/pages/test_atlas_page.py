import numpy as np
import pytest

from components.maps.figure import draw_map
from engine.data import intake, store
from pages.atlas import PAGE
from tests.pages.drawing import draw

IOWA = {"data.states": ["Iowa"], "model.measure": "level"}


@pytest.mark.parametrize(
    "term", ["median_family_income * 1e12", "W(1e9 + 0 * gini)", "0 * gini", "gini / 1e9", "population ^ 3", "-gini"]
)
def test_any_scale_of_values_is_drawn_and_every_county_counted(term):
    drawn = draw(PAGE, IOWA | {"model.variable": term})
    assert sum(drawn["spread"].figure["data"][0]["y"]) == 99


def test_a_text_variable_is_mapped_in_categories():
    drawn = draw(PAGE, {"model.variable": "area_of_state"}, data={"source": "nc_crime"})
    assert drawn["counts"].frame["count"].sum() == 90
    assert "takes 3 different values" in drawn.findings


def test_classes_can_be_kept_from_year_to_year():
    def legend(year, fixed):
        drawn = draw(PAGE, IOWA | {"model.year": year, "view.fixed": fixed})
        return draw_map(drawn["atlas"], drawn.view.data).shading().ticks

    assert legend(1960, True) == legend(1990, True)
    assert legend(1960, False) != legend(1990, False)


def test_growth_is_the_log_rate_in_every_year_of_the_map():
    drawn = draw(PAGE, {"data.states": ["Iowa"], "model.variable": "population", "model.from": 1970})
    people = drawn.view.data.frame.pivot(index="id", columns="year", values="population").loc[drawn.view.ids]
    assert drawn["atlas"].values.columns.tolist() == [1980, 1990]
    for year in (1980, 1990):
        rates = 100 * np.log(people[year] / people[1970]) / (year - 1970)
        np.testing.assert_allclose(drawn["atlas"].values[year], rates)
    assert f"shrank by {-rates.median():.2f}% a year from 1970 to 1990" in drawn.findings
    assert "the counties in Iowa" in drawn.findings


def test_a_huge_panel_sends_some_years_and_offers_all(monkeypatch):
    monkeypatch.setattr("pages.atlas.results._MOST_VALUES_SENT", 200)
    shown = draw(PAGE, IOWA | {"model.year": 1980})["atlas"]
    assert shown.values.columns.tolist() == [1970, 1980, 1990] and shown.first_step == 1
    assert list(shown.controls[0].options) == [1960, 1970, 1980, 1990]


def test_the_chosen_county_is_ranked_in_the_findings():
    drawn = draw(PAGE, IOWA | {"model.variable": "population", "model.region": "19153"})
    assert "Polk County, IA came 1st of 99, at 327,140 people." in drawn.findings


def test_beas_years_share_one_map_until_connecticut_is_redrawn(shared):
    def upload(name):
        return {"source": intake.add_copy(shared / "data/bea/current" / name, store.owner_key("redrawer")).source}

    def mapped(data, year):
        drawn = draw(PAGE, {"model.year": year}, data=data)
        return draw_map(drawn["atlas"], drawn.view.data)

    nation, connecticut = upload("CAINC1.zip"), upload("CAINC1_CT_1969_2024.csv")
    assert len({mapped(nation, year).drawing.name for year in (1969, 1989, 2023)}) == 1
    for year, areas in ((2023, 8), (2024, 9)):
        assert [code >= 0 for code in mapped(connecticut, year).shading().codes] == [True] * areas
