import pytest

from engine.data import builtins
from pages.convergence import PAGE
from tests.pages.drawing import draw

EXAMPLES = PAGE.examples("tester")


@pytest.mark.parametrize("title", EXAMPLES)
def test_each_example_reads_its_own_numbers(title):
    drawn = draw(PAGE, document=EXAMPLES[title])
    assert f"gaps closed by {drawn.result.statistics['speed']:.2%} a year" in drawn.findings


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
