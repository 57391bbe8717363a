import pytest

from benchmarks.chromium import browsing, chromium_path
from tests.browser.driving import Visitor, serving


@pytest.fixture(scope="session")
def browser():
    if chromium_path() is None:
        pytest.skip("Chromium is not installed; put it on the PATH or name it in SPILLOVER_CHROMIUM")
    with browsing() as started:
        yield started


@pytest.fixture(scope="session")
def address(browser):
    with serving() as started:
        yield started


@pytest.fixture
def visit(browser, address):
    """Makes Visitors. The test fails if any of them met a console error or made an outside request."""
    visitors = []

    def make(address=address, **options):
        visitors.append(Visitor(browser, address, **options))
        return visitors[-1]

    yield make
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


@pytest.fixture
def user(visit):
    return visit()
