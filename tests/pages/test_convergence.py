import pytest

from engine.data import builtins
from pages.convergence import PAGE
from pages.convergence.starts import model_for
from tests.pages.drawing import draw

EXAMPLES = PAGE.examples("tester")


READINGS = {
    "convergence": "gaps closed by {speed:.2%} a year",
    "inequality": "from {gini_first:.3f} in 1980 to {gini:.3f}",
    "mobility": "{rise_among_richer:.0%} among better-off neighbours",
    "clubs": "into {clubs} clubs",
}


@pytest.mark.parametrize("title", EXAMPLES)
def test_each_example_reads_its_own_numbers(title):
    drawn = draw(PAGE, document=EXAMPLES[title])
    reading = "did not clearly draw together" if "yearly" in title else READINGS[drawn.view.get("model.kind")]
    assert reading.format(**drawn.result.statistics) in drawn.findings


@pytest.mark.parametrize("kind", READINGS)
@pytest.mark.parametrize(
    "data", [{"source": "state_income"}, {"source": "county_income", "states": ["Delaware", "NJ"]}]
)
def test_each_question_opens_on_the_data_and_years_of_the_last(kind, data):
    before = draw(PAGE, {"model.from": 1982}, data=data).view
    drawn = draw(PAGE, {"model": model_for(before, kind)}, document=before.document)
    assert drawn.result.statistics["from"] == 1982
    assert before.sample_name in drawn.findings
    assert "nan" not in drawn.findings


def test_gaps_are_not_said_to_close_where_the_spread_did_not_fall():
    drawn = draw(PAGE, {"model.from": 1980, "model.spatial": "error"})
    found = drawn.result.statistics
    assert found["beta_upper"] < 0 < found["sigma_last"] - found["sigma_first"]
    assert "did not clearly draw together" in drawn.findings
    assert "closed" not in drawn.findings + str(drawn["decades"].cells())


@pytest.mark.parametrize(("variable", "warns"), [("population", True), ("median_family_income", False)])
def test_a_total_gets_a_warning(variable, warns):
    shown = draw(PAGE, {"model.variable": variable}).blocks
    assert any("is a total" in str(getattr(block, "paragraphs", "")) for block in shown) == warns


@pytest.mark.parametrize("source", [name for name in builtins.NAMES if name != "country_growth"])
def test_any_built_in_panel_opens(source):
    drawn = draw(PAGE, data={"source": source})
    assert len(drawn["moves"].values) == drawn.result.statistics["n"]
    assert not any("current dollars" in note for note in drawn.result.notes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "it stalled in 1980–1990"),
        ({"model.from": 1980}, "neither clearly faster nor slower"),
        ({"model.variable": "log(population)"}, "gaps widened"),
    ],
)
def test_the_reading_follows_the_numbers(changes, words):
    assert words in draw(PAGE, changes).findings
