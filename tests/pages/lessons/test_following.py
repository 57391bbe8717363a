import pytest

from pages.learn.lessons import following
from tests.pages.lessons.exercises import assert_steps_name_what_is_on_the_page, results, row, says, slugs


@pytest.mark.parametrize("slug", slugs(following))
def test_the_steps_name_what_is_on_the_page(slug):
    assert_steps_name_what_is_on_the_page(slug)


def test_shocks():
    plain, net = results("shocks")
    peaks = [100 * one.tables["impulse_response"].query("steps_away == 1")["total"].max() for one in (plain, net)]
    assert net.statistics["rho_lower"] < 0 < net.statistics["rho_upper"]
    assert peaks[1] < 0.1
    says("shocks", f"ρ is {plain.statistics['rho']:.2f}", f"about {peaks[0]:.1f}%", "less than 0.1%")


def test_sectors():
    state, county = results("sectors")
    boone = row(county, "totals", region="29019")
    says("sectors", f"added {boone['share_effect']:.1f}", f"took away {-boone['earnings_effect']:.1f}")
    says("sectors", f"fall of {-boone['total']:.1f}%", f"gained {state.statistics['total']:.1f}%")
    says("sectors", f"only {state.statistics['share_effect']:.1f} points")
