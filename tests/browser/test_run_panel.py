"""The run panel in Chromium, on a bare page with a model that the test holds and releases."""

import json
from urllib.parse import quote

import psutil
from playwright.sync_api import expect

from benchmarks.serving import until
from jobs import ledger
from tests.browser.driving import serving
from tests.jobs.toy_site import running


def link(tag, start=False, **fields):
    analysis = {"data": {"source": "state_income"}, "model": {"kind": "toy", "tag": tag, "held": True, **fields}}
    return "?" + quote(json.dumps({"analysis": analysis, "start": start}))


def test_a_run_is_started_queued_cancelled_crashed_reloaded_and_finished_behind_a_password(visit, tmp_path):
    settings = {"SPILLOVER_JOBS": "1", "SPILLOVER_URL_PREFIX": "/class", "SPILLOVER_PASSWORD": "lecture"}
    with running(tmp_path, **settings) as site:

        def sign_in(place):
            visitor = visit(site.url)
            visitor.page.goto(site.url + place)
            visitor.page.get_by_label("Password").fill("lecture")
            visitor.page.keyboard.press("Enter")
            visitor.page.locator("#run-panel").wait_for()
            visitor.faults[:] = [fault for fault in visitor.faults if "401" not in fault]
            return visitor.page

        page = sign_in(link("first"))
        run, cancel = (page.get_by_role("button", name=name, exact=True) for name in ("Run", "Cancel"))
        run.dblclick(delay=150)
        expect(page.locator("#run-detail")).to_contain_text("Holding first · 40%")
        expect(page.get_by_role("progressbar", name="Progress of the run")).to_have_attribute("aria-valuenow", "40")

        other = sign_in(link("second", start=True))
        expect(other.get_by_role("status")).to_contain_text("next in the queue")

        expect(cancel).to_be_focused()
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_contain_text("cancelled")
        expect(other.locator("#run-detail")).to_contain_text("Holding second")
        psutil.Process(site.fits("second")[0]).kill()
        expect(other.get_by_role("alert")).to_contain_text("stopped unexpectedly")

        run.click()
        expect(page.locator("#run-detail")).to_contain_text("Holding first")
        page.goto(site.url)
        expect(page.get_by_role("heading")).to_have_text("none")
        expect(page.locator("#run-panel")).to_be_hidden()
        page.goto(site.url + link("first"))
        expect(cancel).to_be_visible()
        site.release("first")
        expect(page.get_by_role("heading")).to_have_text("first")
        expect(page.locator("#run-panel")).to_be_hidden()
        assert len(site.fits("first")) == 2

        run_again = other.get_by_role("button", name="Run", exact=True)
        other.clock.install()
        run_again.click()
        expect(other.locator("#run-detail")).to_contain_text("Holding second")
        other.route("**/_dash-update-component*", lambda route: None)  # as if the server had gone silent
        until(lambda: other.clock.run_for(5000) or "not answering" in other.locator("#run-detail").inner_text())
        other.unroute_all()
        expect(other.locator("#run-detail")).to_contain_text("Holding second")
        page.close()
        other.close()


def test_a_quick_fit_that_overruns_goes_on_in_the_queue_by_itself(visit, tmp_path, monkeypatch):
    monkeypatch.setenv("SPILLOVER_HOME", str(tmp_path))
    with serving(SPILLOVER_PAGE_SECONDS="0.001", SPILLOVER_HOME=str(tmp_path)) as address:
        visitor = visit(address).open("/convergence")
        assert visitor.findings
        visitor.page.close()
    assert [run.key for run in ledger.read()] == [file.stem for file in (tmp_path / "results").iterdir()] != []
