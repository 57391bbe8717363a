import pytest

from components.view import View
from engine.data import builtins
from pages.patterns import PAGE
from tests.pages.drawing import draw

EXAMPLES = PAGE.examples("tester")


@pytest.mark.parametrize("title", EXAMPLES)
def test_each_example_answers_at_once(title):
    assert not PAGE.is_long(View(EXAMPLES[title]))
    drawn = draw(PAGE, document=EXAMPLES[title])
    assert f"Moran’s I is {drawn.result.statistics['moran_i']:.2f}" in drawn.findings


@pytest.mark.parametrize("source", builtins.NAMES)
def test_any_built_in_data_opens(source):
    drawn = draw(PAGE, {"model.permutations": 99}, {"source": source})
    assert len(drawn["clusters"].values) == len(drawn["scatter"].figure["data"][0]["x"]) == drawn.result.statistics["n"]


def test_islands_are_shown_as_such():
    drawn = draw(PAGE, {"model.permutations": 99}, {"source": "country_growth"})
    meta, clusters = drawn["scatter"].figure["data"][0]["meta"], drawn["clusters"].values
    assert {meta["ids"][place] for place in meta["islands"]} == set(clusters.index[clusters == "No neighbours"])
    assert f"{len(meta['islands'])} with no neighbours" in drawn.findings


def test_the_browser_can_rebuild_the_histogram():
    drawn = draw(PAGE)
    bins, heights = drawn["scatter"].figure["data"][0]["meta"]["bins"], drawn["histogram"].figure["data"][0]["y"]
    assert [bins.count(bar) for bar in range(len(heights))] == heights


def test_the_reading_follows_the_sign_and_the_version():
    assert (
        "falls with the neighbours’ “Families in poverty”"
        in draw(PAGE, {"model.neighbors_variable": "poverty"}).findings
    )
    assert "neighbours’ value in 1980" in draw(PAGE, {"model.space_time": True}).findings
    assert "Luck alone" not in draw(PAGE, {"model.false_discovery": True}).findings
    assert "Los Angeles County, CA lies" in draw(PAGE, {"model.variable": "population"}).findings


def test_hot_spots_take_the_clusters_place():
    drawn = draw(PAGE, {"view.local": "hot_spots"})
    spots = drawn.result.tables["regions"]["spot"]
    assert drawn["clusters"].values.tolist() == spots.tolist()
    assert f"{(spots == 'Hot spot').sum()} are hot spots" in drawn.findings


def test_a_crowded_scatter_is_thinned_and_its_selection_is_not(monkeypatch):
    monkeypatch.setattr("pages.patterns.brushing._MOST_DOTS", 100)
    dots = draw(PAGE)["scatter"].figure["data"][0]
    assert len(dots["meta"]["all"]["x"]) == len(dots["meta"]["ids"]) == 3085
    assert dots["x"] == [dots["meta"]["all"]["x"][place] for place in dots["meta"]["drawn"]]
    assert len(dots["x"]) == 100
