from playwright.sync_api import expect

from components import links
from pages.regression import PAGE


def test_a_user_bootstraps_pins_and_refits(user):
    changes = {"data.states": ["Georgia"], "model.bootstrap": None}
    user.open("/regression", links.edited(next(iter(PAGE.examples("").values())), changes))
    assert "Across 159 counties" in user.findings

    user.page.get_by_role("button", name="Start the bootstrap").click()
    expect(user.card("comparison")).to_contain_text("Wild")
    user.wait().unfold("draws")
    user.choose("Draws of", "Median age")
    expect(user.card("bootstrap")).to_contain_text("By scheme: Median age")
    assert 990 < sum(user.traces("draws-paired")[0]["y"]) <= 999

    user.press("Switch the bootstrap off").press("Pin this model")
    user.choose("Outcome", "Population").choose("From", "1970")
    expect(user.card("pinned")).to_contain_text("Growth of median family income, 1980–1990")
    expect(user.card("pinned")).to_contain_text("Growth of population, 1970–1990")

    user.page.get_by_role("button", name="Refit under other weights").click()
    expect(user.card("weights")).to_contain_text("8 nearest")

    user.wait().choose("Question", "Does it vary by place? (GWR)")
    expect(user.card("variation")).to_contain_text("Median age")
    assert "growth of population, 1970–1990" in user.findings
