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
from tests.pages.drawing import draw
from tests.support import ROOT

MODEL_PAGES = [page for page in pages.IN_MENU if isinstance(page, ModelPage)]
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
    assert serious_faults(user.wait()) == []
    user.page.set_viewport_size(PHONE)
    user.page.emulate_media(color_scheme="dark")
    user.page.wait_for_function("() => document.documentElement.dataset.mantineColorScheme === 'dark'")
    user.page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth", timeout=20_000)
    assert serious_faults(user) == []


def shown_numbers(user):
    return user.page.locator("#results :is(.findings, .stat-value, td)").all_inner_texts()


@pytest.fixture(scope="module")
def elsewhere(browser):
    """A second server, which shares no cache with the first."""
    with serving() as address:
        yield address


def test_every_model_has_an_example():
    assert {kind for kind, (_, example) in EXAMPLES.items() if example} >= {
        k for k in models.KINDS if "sandbox" not in k
    }


@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_link_and_the_analysis_file_give_the_same_numbers(kind, visit, elsewhere):
    page, example = EXAMPLES[kind]
    author = visit().open(page.path, links.edited(example, {"seed": 7}))
    author.context.grant_permissions(["clipboard-read", "clipboard-write"])
    author.page.get_by_role("button", name="Copy link").click()
    expect(author.page.get_by_role("button", name="Copied")).to_be_visible()
    link = author.page.evaluate("() => navigator.clipboard.readText()")
    numbers, file = shown_numbers(author), author.download("analysis")
    command = [sys.executable, ROOT / "cli.py", "run", file, "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    author.page.close()

    reader = visit(elsewhere).open(link.removeprefix(author.address))
    assert shown_numbers(reader) == numbers
    drawn = draw(page, document=reader.document)
    assert drawn.findings.startswith(reader.findings)
    assert printed == json.loads(drawn.result.to_json())
    assert View(printed["analysis"]).analysis.seed == 7
    check_in_light_and_dark_and_on_a_phone(reader)


@pytest.mark.parametrize("path", [page.path for page in pages.PAGES if page not in MODEL_PAGES])
def test_the_other_pages_are_accessible(path, user):
    check_in_light_and_dark_and_on_a_phone(user.open(path))
