"""What holds for every page in a real browser."""

import json
import subprocess
import sys

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import app  # noqa: F401  (links need the app)
import pages
from components import links
from components.page import ModelPage
from components.view import View
from engine import models
from tests.browser.driving import PHONE, serving
from tests.pages.drawing import document_of, draw
from tests.support import ROOT

MODEL_PAGES = [page for page in pages.IN_MENU if isinstance(page, ModelPage)]
OTHER_PATHS = [page.path for page in pages.PAGES if page not in MODEL_PAGES]
EXAMPLES = {
    kind: (page, next((doc for doc in page.examples("tester").values() if doc["model"]["kind"] == kind), None))
    for page in MODEL_PAGES
    for kind in page.kinds
}


def serious_faults(user):
    # Axe would test each of a plot's thousands of points; they are one picture, and the tables hold their values.
    user.page.evaluate("() => document.querySelectorAll('.point').forEach(path => path.remove())")
    found = Axe().run(user.page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (fault["id"], node["html"][:200])
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"][:3]
    ]


def check_in_light_and_dark_and_on_a_phone(user):
    user.page.evaluate(
        "() => document.querySelectorAll('details').forEach(group => group.open = !group.matches('.menu'))"
    )
    assert serious_faults(user.wait()) == [], user.page.url
    user.page.set_viewport_size(PHONE)
    user.page.emulate_media(color_scheme="dark")
    user.page.wait_for_function("() => document.documentElement.dataset.mantineColorScheme === 'dark'")
    user.page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth", timeout=20_000)
    assert serious_faults(user) == [], user.page.url


def shown_numbers(user):
    return user.page.locator("#results :is(.findings, .stat-value, td)").all_inner_texts()


def test_every_model_has_an_example():
    assert {kind for kind, (_, example) in EXAMPLES.items() if example} >= {
        k for k in models.KINDS if "sandbox" not in k
    }


def copied_link(user):
    user.context.grant_permissions(["clipboard-read", "clipboard-write"])
    user.page.get_by_role("button", name="Copy link").click()
    expect(user.page.get_by_role("button", name="Copied")).to_be_visible()
    return user.page.evaluate("() => navigator.clipboard.readText()")


@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_link_and_the_analysis_file_give_the_same_numbers(kind, user):
    """The server, this process and the command each fit the model for themselves."""
    page, example = EXAMPLES[kind]
    user.open(page.path, links.edited(example, {"seed": 7}))
    drawn = draw(page, document=document_of(copied_link(user)))
    assert drawn.findings.startswith(user.findings)

    command = [sys.executable, ROOT / "cli.py", "run", user.download("analysis"), "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert printed == json.loads(drawn.result.to_json())
    assert View(printed["analysis"]).analysis.seed == 7
    check_in_light_and_dark_and_on_a_phone(user)


def test_a_link_shows_the_same_numbers_on_another_server(visit):
    page, example = EXAMPLES["spacetime_var"]
    author = visit().open(page.path, links.edited(example, {"seed": 7}))
    link, numbers = copied_link(author), shown_numbers(author)
    with serving() as elsewhere:
        reader = visit(elsewhere).open(link.removeprefix(author.address))
        assert shown_numbers(reader) == numbers
        reader.page.close()


@pytest.mark.parametrize("path", [path for path in OTHER_PATHS if not path.startswith("/learn")])
def test_the_other_pages_are_accessible(path, user):
    check_in_light_and_dark_and_on_a_phone(user.open(path))


def test_the_lessons_and_sandboxes_are_accessible(user):
    """In one tab, since loading the app takes longer than checking a page."""
    desktop = user.page.viewport_size
    check_in_light_and_dark_and_on_a_phone(user.open("/learn"))
    for path in [path for path in OTHER_PATHS if path.startswith("/learn/")]:
        user.page.set_viewport_size(desktop)
        user.page.emulate_media(color_scheme="light")
        with user.redrawn():
            user.page.locator(f'a[href="{path}"]').first.click()
        check_in_light_and_dark_and_on_a_phone(user)
        with user.redrawn():
            user.page.go_back()
