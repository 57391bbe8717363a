import pytest

from pages.learn.lessons import following
from tests.pages.lessons.exercises import assert_steps_name_what_is_on_the_page, results, row, says, slugs


@pytest.mark.parametrize("slug", slugs(following))
def test_the_steps_name_what_is_on_the_page(slug):
    assert_steps_name_what_is_on_the_page(slug)


def test_shocks():
    people, income = results("shocks")
    lower = row(people, "impact_totals", group="neighbors", same_year=False, horizon=10)
    assert people.statistics["rho_lower"] > 0.1
    assert income.statistics["rho_shuffle_p"] > 0.1
    says("shocks", f"ρ is {people.statistics['rho']:.2f}", f"lose about {-lower['effect']:.0f}%")
    says("shocks", f"ρ is −{-income.statistics['rho']:.2f}", f"λ is {income.statistics['lambda']:.2f}")


def test_shuffled_maps():
    thesis, robust = (result.statistics for result in results("shuffled-maps"))
    assert robust["rho_shuffle_p"] > 0.2
    assert robust["lambda_shuffle_p"] == 0.05 > abs(robust["lambda_shuffled"])
    says("shuffled-maps", f"ρ at {thesis['rho']:.2f}", f"maps give {thesis['rho_shuffled']:.2f}")
    says("shuffled-maps", f"it at {robust['rho']:.2f}", f"λ is {robust['lambda']:.2f}")


def test_sectors():
    state, county = results("sectors")
    boone = row(county, "totals", region="29019")
    says("sectors", f"added {boone['share_effect']:.1f}", f"took away {-boone['earnings_effect']:.1f}")
    says("sectors", f"fall of {-boone['total']:.1f}%", f"gained {state.statistics['total']:.1f}%")
    says("sectors", f"only {state.statistics['share_effect']:.1f} points")
