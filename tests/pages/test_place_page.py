import pytest

from components import links, regions
from components.view import View
from pages import place
from tests.pages.drawing import draw

INDIANA = {"data.states": ["Indiana"], "model.brief": True}
DOCUMENT = links.edited(place.PAGE.examples("")["Hamilton County, Indiana"], INDIANA)


def test_the_findings_compare_with_the_state_as_a_whole():
    drawn = draw(place.PAGE, INDIANA)
    last = drawn.result.tables["benchmarks"].query("year == 1996").set_index("area")["value"]
    assert f"${last['place'] - last['state']:,.0f} above Indiana" in drawn.findings
    assert "(in 1983 dollars)" in drawn.findings
    assert [trace.get("name") for trace in drawn["series"].figure["data"]][:2] == ["Hamilton County, IN", "Indiana"]
    assert drawn["rank"].figure["layout"]["yaxis"]["tickvals"][0] == 1


def test_a_count_is_a_share_of_its_state_and_not_below_it():
    findings = draw(place.PAGE, INDIANA | {"model.variable": "population"}).findings
    assert "% of those in Indiana" in findings
    assert "below" not in findings


def test_a_region_has_industries_and_its_map_edits_it():
    changes = {"data.regions": {"St. Two": ["29019", "29027"]}, "model.region": "St. Two"}
    drawn = draw(place.PAGE, changes, data={"source": "simulated_sectors"})
    assert drawn["industries"].frame["jobs"].sum() == pytest.approx(drawn.result.tables["industries"]["jobs"].sum())
    assert links.value_at(drawn.view.document, drawn["around"].click) == drawn["around"].outline == ["29019", "29027"]


def test_the_forecast_has_a_map_and_its_record():
    drawn = draw(place.PAGE, INDIANA | {"model.kind": "forecast", "model.brief": None, "model.national_growth": 1})
    assert len(drawn["forecast"].values) == 92
    assert "in Indiana together grows by 1.0% a year from 1996 to 2001" in drawn.findings
    assert f"{drawn['record'].frame.set_index('horizon').loc[5, 'median_miss']:.1f}%" in drawn.findings


def settle(document, **request):
    return regions.settled(links.edited(document, {"view.region_request": {"path": "model.region", **request}}), "me")


def test_a_rename_keeps_the_sample_and_never_overwrites_a_region():
    made, _ = settle(DOCUMENT, paste="Monroe, Brown")
    made = links.edited(made, {"data.ids": ["My region"], "data.regions.Other": ["18001"]})
    renamed, _ = settle(made, name=" The  Uplands ")
    assert View(renamed).ids == ["18013", "18105"]
    assert list(renamed["data"]["regions"]) == ["Other", "The Uplands"]
    refused, notice = settle(made, name="Other")
    assert (refused["data"], "is taken" in notice) == (made["data"], True)


@pytest.mark.parametrize("request_", [{"paste": "Atlantis"}, {"source": "data-gone"}, {"paste": ["a"]}])
def test_a_request_that_cannot_be_met_changes_nothing_and_says_why(request_):
    document, notice = settle(DOCUMENT, **request_)
    assert (document["data"], document["model"]) == (DOCUMENT["data"], DOCUMENT["model"])
    assert notice
