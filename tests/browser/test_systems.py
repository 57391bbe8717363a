from playwright.sync_api import expect

from components import links
from pages.systems import PAGE

KANAWHA, RANDOLPH = "54039", "54083"


def shade(user, region):
    return user.map("scenario")["colours"][region]


def test_a_scenario_is_picked_on_the_map(user):
    example = PAGE.examples("")["Population and income, 1960–1990"]
    user.open("/systems", links.edited(example, {"data.states": ["West Virginia", "Kentucky", "Ohio", "Virginia"]}))
    user.press("Clear the selection")
    expect(user.card("scenario")).to_contain_text("Select where to act")
    user.click_region("scenario", KANAWHA)
    assert user.document["model"]["scenario"]["regions"] == [KANAWHA]
    expect(user.page.locator("#results")).to_contain_text("higher in Kanawha County, WV")
    user.choose("Effect on", "Population growth")
    before = shade(user, RANDOLPH)
    user.click_region("scenario", RANDOLPH)
    assert shade(user, RANDOLPH) != before
    user.choose("Change", "Unemployment rate")
    expect(user.page.locator("#results")).to_contain_text("Suppose “Unemployment rate”")


def test_the_builder_judges_each_edit(user):
    user.open("/systems", PAGE.examples("")["Crime and police in North Carolina"])
    verdicts = user.page.locator("#controls .remark").filter(has_text="This equation")
    user.press("Add an equation")
    expect(verdicts.nth(2)).to_contain_text("has no endogenous term")
    user.choose("Other outcomes (3)", "Log of crimes per person")
    expect(verdicts.nth(2)).to_contain_text("overidentified: 6 instruments for 1 endogenous term")
    third = user.page.get_by_role("combobox", name="Outcome (3)", exact=True).input_value()
    user.choose("Other outcomes (1)", third, "error")
    expect(verdicts.first).to_contain_text("fails the rank condition")
    assert "log(crime_rate)" in user.problem
    user.press("Remove equation 3")
    expect(verdicts).to_have_count(2)
    assert len(user.traces("feedback")) == 2
