from playwright.sync_api import expect

from components import links
from pages.regression import PAGE


def test_a_user_bootstraps_pins_and_refits(user):
    changes = {"data.states": ["Georgia"], "model.bootstrap": None}
    user.open("/regression", links.edited(next(iter(PAGE.examples("").values())), changes))
    assert "Across 159 counties" in user.findings

    user.page.get_by_role("button", name="Start the bootstrap").click()
    expect(user.card("comparison")).to_contain_text("Wild")
    user.wait().choose("Draws of", "Median age")
    expect(user.card("bootstrap")).to_contain_text("By scheme: Median age")
    assert 990 < sum(user.traces("draws-paired")[0]["y"]) <= 999

    user.press("Switch the bootstrap off").press("Pin this model")
    user.choose("Outcome", "Growth of population, 1980–1990")
    expect(user.card("pinned")).to_contain_text("Pinned: growth of median family income")

    user.page.get_by_role("button", name="Refit under other weights").click()
    expect(user.card("weights")).to_contain_text("8 nearest")
    assert user.wait().document["view"]["pinned"]["model"]["y"].startswith("growth(median_family_income")
