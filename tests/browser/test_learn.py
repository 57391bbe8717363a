from playwright.sync_api import expect

from pages.learn.lessons import COURSE
from pages.learn.sandboxes import SANDBOXES
from tests.browser.driving import PHONE


def follow(user, link):
    with user.redrawn():
        link.click()


def test_the_course_on_a_phone(visit):
    user = visit(viewport=PHONE).open("/learn")
    page = user.page
    page.wait_for_function(f"() => document.querySelectorAll('.sandbox-cards img').length == {len(SANDBOXES)}")
    page.wait_for_function("() => [...document.images].every(image => image.naturalWidth > 0)")
    follow(user, page.get_by_role("link", name="Start with lesson 1"))
    formulas = [""]
    for lesson in COURSE:
        expect(page.locator("h1")).to_have_text(lesson.question)
        answer = page.get_by_text(lesson.answer[0])
        expect(answer).to_be_hidden()
        page.get_by_text("Show the answer").press("Enter")
        expect(answer).to_be_visible()

        formula = page.locator(".equation mjx-container > svg")
        expect(formula).to_be_visible()
        expect(formula.locator('[data-mml-node="merror"]')).to_have_count(0)
        assert formula.inner_html() not in formulas
        formulas.append(formula.inner_html())
        assert formula.evaluate("svg => svg.getBoundingClientRect().width < svg.closest('.caption, div').clientWidth")
        assert page.evaluate("() => document.documentElement.scrollWidth") == PHONE["width"]
        follow(user, page.locator('a[rel="next"]'))
    expect(page.get_by_role("heading", name="Sandboxes")).to_be_in_viewport()


def test_a_page_leads_to_its_lesson_and_the_lesson_to_its_example(user):
    follow(user.open("/convergence"), user.page.get_by_role("link", name="Lesson"))
    (lesson,) = (lesson for lesson in COURSE if user.page.url.endswith(lesson.path))
    with user.context.expect_page() as opened:
        user.page.get_by_role("link", name="Open the live example").click()
    user.page = opened.value
    user.wait().choose("From", "1980")
    assert user.document == lesson.documents()[-1]
    user.choose("Worked example", "Moving up, by decade")
    expect(user.page.get_by_role("link", name="Lesson")).to_have_attribute("href", "/learn/mobility")


def test_a_student_sets_the_truth_and_simulates_again(user):
    user.open("/learn/sandbox/errors")
    assert "too sure of itself" in user.findings
    with user.redrawn():
        user.page.get_by_role("slider", name="Regressor clusters").press("Home")
    assert "too cautious" in user.findings
    before = user.traces("intervals-ols")
    user.press("Simulate again")
    assert user.traces("intervals-ols") != before
    assert (user.document["seed"], user.document["model"]["regressor_dependence"]) == (2, -0.9)

    user.page.get_by_text("Samples, map and seed").click()
    user.choose("Samples", "800", state="waiting").press("Run")
    assert user.findings.startswith("Of 800 simulated samples")
