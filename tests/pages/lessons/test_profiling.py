import pytest

from pages.learn.lessons import profiling
from tests.pages.lessons.exercises import assert_steps_name_what_is_on_the_page, results, says, slugs


@pytest.mark.parametrize("slug", slugs(profiling))
def test_the_steps_name_what_is_on_the_page(slug):
    assert_steps_name_what_is_on_the_page(slug)


def test_place():
    whole, late = (result.statistics for result in results("place"))
    assert abs(whole["growth"]) < 0.05
    assert late["rank"] < late["regions"] / 4
    for result in results("place"):
        found = result.statistics
        assert found["lower"] < found["growth"] < found["upper"]
        assert found["growth"] > result.tables["neighbors"]["growth"].median()
    assert results("place")[0].tables["series"].set_index("year")["value"].idxmin() == 1987
    says("place", f"{whole['rank']:,.0f}th of {whole['regions']:,}", f"{late['growth']:.1f}% a year")
