from playwright.sync_api import expect

from components import links
from pages.shocks import PAGE

TULSA = "40143"


def test_from_the_first_page_to_a_response_and_a_cancelled_run(user):
    user.open("/")
    user.page.get_by_role("navigation").get_by_role("link", name="Shocks").click()
    user.page.wait_for_function("() => document.body.dataset.page === '/shocks'")
    user.wait()
    expect(user.card("comparison").locator("tbody tr")).to_have_count(9)

    user.click_region("response", TULSA)
    assert user.document["model"]["shock"]["region"] == TULSA
    assert "Tulsa County, OK" in user.findings
    expect(user.page.locator("#run-panel")).to_be_hidden()
    lines = {trace["name"]: trace["y"] for trace in user.traces("home") if "name" in trace}
    assert list(lines) == ["Total", "Own past", "Spillover", "No diffusion"]
    assert lines["Total"][0] > lines["Total"][5] > lines["No diffusion"][5] > 0

    year = user.card("response").get_by_role("slider")
    before = user.map("response")["values"]
    user.card("response").get_by_role("button", name="Play").click()
    expect(year).to_have_attribute("aria-valuetext", "10")
    assert user.map("response")["values"] != before

    with user.redrawn("previewing"):
        user.page.evaluate("() => spillover.edit({'model.warmup': 10000, 'model.chains': 16})")
    button = user.page.locator("#run-button")
    expect(button).to_have_text("Run")
    button.click()
    expect(user.page.locator("#run-panel")).to_contain_text("Drawing from the posterior")
    user.page.wait_for_timeout(700)  # a click this soon after "Run" counts as half of a double click
    user.page.get_by_role("button", name="Cancel", exact=True).click()
    expect(user.page.locator("#run-status")).to_contain_text("ancelled")
    expect(button).to_have_text("Run")


def test_a_mistake_gets_its_sentence_before_any_run(user):
    document = links.edited(PAGE.examples("")["Oklahoma: income, 1980–1996"], {"model.y": "log(incom)"})
    user.open("/shocks", document, "error")
    assert user.problem.startswith("The data has no column 'incom'")
    user.choose("Variable", "log(murder_rate)", "error")
    assert "takes the log of zero" in user.problem


def test_too_many_draws_are_refused_before_there_is_a_run_button(user):
    too_many = {"model.draws": 100_000, "model.chains": 16}
    user.open("/shocks", links.edited(PAGE.examples("")["Oklahoma: income, 1980–1996"], too_many), "error")
    assert "too many to keep; ask for at most" in user.problem
    expect(user.page.locator("#run-panel")).to_be_hidden()
    user.press("Keep 48,076 draws a chain", "previewing")
    expect(user.page.locator("#run-button")).to_have_text("Run")
