from playwright.sync_api import expect

from components import links
from pages.shocks import PAGE

YORK = "42133"


def test_from_the_first_page_to_a_response_and_a_cancelled_run(user):
    user.open("/")
    user.page.get_by_role("navigation").get_by_role("link", name="Shocks").click()
    user.page.wait_for_function("() => document.body.dataset.page === '/shocks'")
    user.wait()
    assert "population in Lancaster County, PA" in user.findings
    assert user.page.evaluate("document.documentElement.scrollHeight") < 1500

    user.click_region("response", YORK)
    assert user.document["model"]["shock"]["region"] == YORK
    assert "York County, PA" in user.findings
    expect(user.page.locator("#run-panel")).to_be_hidden()
    with user.redrawn():
        user.page.get_by_label("Size", exact=True).fill("-5%")
    assert user.findings.startswith("A shock of −5% (")
    lines = {trace["name"]: trace["y"] for trace in user.traces("spillover") if "name" in trace}
    assert lines["Upper reading"][5] < lines["Lower reading"][5] < lines["Lower reading"][0] == 0

    with user.redrawn():
        user.card("response").get_by_role("slider").press("Home")
    expect(user.card("impact")).to_contain_text("in the same year")

    with user.redrawn("previewing"):
        user.page.evaluate("() => spillover.edit({'model.robust': false, 'model.warmup': 10000, 'model.chains': 16})")
    expect(user.card("shuffles")).to_be_visible()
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
    user.open("/shocks", links.edited(PAGE.examples("")["The thesis's models, on Oklahoma"], too_many), "error")
    assert "too many to keep; ask for at most" in user.problem
    expect(user.page.locator("#run-panel")).to_be_hidden()
    user.press("Keep 48,076 draws a chain", "previewing")
    expect(user.page.locator("#run-button")).to_have_text("Run")
