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


def test_forecast():
    later, earlier = results("forecast")
    actual, row = later.tables["series"]["value"].iloc[-1], earlier.tables["place_forecast"].iloc[-1]
    assert row["lower"] < actual < row["upper"]
    assert earlier.tables["record"].set_index("horizon").loc[5, "ratio"] == pytest.approx(0.75, abs=0.03)
    says(
        "forecast",
        f"${round(row['estimate'], -2):,.0f}",
        f"${actual:,.0f}",
        f"{actual / row['estimate'] - 1:.0%} higher",
    )
