"""Long runs through a real server's callback routes, and what becomes of them when things break."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import diskcache
import psutil
import pytest

from benchmarks import classroom, serving
from engine import runner
from jobs import ledger, managers
from tests.jobs import toy
from tests.jobs.toy_site import assert_callback_carries_progress_and_result, is_gone, running

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on another process")


def assert_slot_is_back(site, tag):
    visitor = site.visitor()
    visitor.ask(f"after-{tag}")
    assert visitor.wait_for_answer() == f"after-{tag}"


@pytest.mark.usefixtures("home")
def test_progress_and_result_come_through_the_background_callback_on_diskcache(site):
    assert_callback_carries_progress_and_result(site)
    with diskcache.Cache(site.home / "callbacks") as store:
        assert runner.fit_key(toy.analysis("carried", held=True)) in map(store.get, store)


def test_the_same_request_is_fitted_once_and_reaches_all_who_wait(site):
    first, second, third = (site.visitor() for _ in range(3))
    assert first.ask("same", "show", held=True)["state"] == "idle"
    first.ask("same", held=True)
    assert first.see("Holding same")["fraction"] == 0.4
    second.ask("same", held=True, shock=2)
    assert third.ask("same", "show", held=True)["state"] == "running"
    assert "cancelled" in first.order("cancel")["message"]
    site.release("same")
    assert (second.wait_for_answer(), third.wait_for_answer()) == ("same", "same")
    assert len(site.fits("same")) == 1
    assert site.fits("same") != [site.process.pid]


def test_different_requests_queue_and_one_browser_has_only_its_share(site):
    greedy, other = site.visitor(), site.visitor()
    greedy.ask("g1", held=True)
    greedy.see("Holding")
    assert greedy.ask("g2")["position"] == 1
    assert greedy.ask("g3")["position"] == 2
    assert other.ask("o1")["position"] == 2
    assert greedy.look()["position"] == 3
    refusal = greedy.ask("g4")
    assert "already have 3 runs" in refusal["message"]
    assert refusal["crowded"]
    greedy.order("clear")
    assert (other.wait_for_answer(), greedy.wait_for_answer()) == ("o1", "g4")
    assert site.fits("g2") == site.fits("g3") == []


def test_a_queued_run_is_done_with_nobody_looking(site):
    visitor = site.visitor()
    visitor.ask("ahead", held=True)
    visitor.ask("behind")
    site.release("ahead")
    assert serving.until(lambda: visitor.answer() == "behind", pause=0.2)


def test_cancel_ends_a_fit_that_reports_no_progress(site):
    visitor = site.visitor()
    visitor.ask("deaf", then="go_deaf")
    (pid,) = serving.until(lambda: site.fits("deaf"))
    visitor.order("cancel")
    assert_slot_is_back(site, "deaf")
    assert serving.until(lambda: is_gone(pid))


@pytest.mark.parametrize(
    ("then", "words"),
    [
        ("refuse", "There is no column 'wages'; choose another."),
        ("raise", "a fault in Spillover"),
        ("exit", managers.CRASHED),
        ("hog", "memory limit of 700 MB"),
    ],
)
def test_a_failed_run_says_why_even_after_a_reload(site, then, words):
    visitor = site.visitor()
    visitor.ask(then, then=then)
    panel = visitor.see(words)
    assert panel["state"] == "failed"
    assert "secret" not in panel["message"]
    assert then != "raise" or "a secret of the server" in site.log()
    visitor.open(site.url)
    assert words in visitor.ask(then, "show", start=True, then=then)["message"]
    assert_slot_is_back(site, then)


def test_a_killed_job_says_so_and_the_next_one_starts(site):
    victim, waiting = site.visitor(), site.visitor()
    victim.ask("killed", held=True)
    victim.see("Holding")
    waiting.ask("waiting")
    psutil.Process(site.fits("killed")[0]).kill()
    victim.see(managers.CRASHED)
    assert waiting.wait_for_answer() == "waiting"
    site.release("killed")
    victim.order("run")
    assert victim.wait_for_answer() == "killed"


def test_a_corrupt_result_is_reported_and_fitted_again(site):
    visitor = site.visitor()
    visitor.ask("corrupt")
    file = site.home / "results" / f"{visitor.finish()}.zip"
    serving.until(lambda: f"job {file.stem[:12]} done" in site.log())
    file.write_bytes(file.read_bytes()[:500])
    assert visitor.answer() == "none"
    assert "damaged" in visitor.order("show")["message"]
    visitor.order("run")
    assert visitor.wait_for_answer() == "corrupt"


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"model": {"kind": "spacetime_var", "y": "x", "draws": 10**9}}, "'model.draws' cannot be"),
        ({"model": {"kind": "regression", "y": "x", "x": ["x"] * 101}}, "'model.x' cannot be"),
        ({"model": {"kind": "toy", "tag": "path"}, "data": {"source": "log.txt"}}, "log.txt|path"),
        (classroom.long_run(1, draws=100_000, chains=16), "too many to keep"),
    ],
)
def test_a_request_past_the_limits_is_refused_before_it_is_queued(site, document, words):
    before = site.log().count(" queued ")
    panel = site.visitor().order("run", {"analysis": {"data": {"source": "state_income"}} | document})
    assert any(part in panel["message"] for part in words.split("|")), panel
    assert site.log().count(" queued ") == before


def test_the_queue_goes_on_after_a_crash_with_nobody_looking(site):
    visitor = site.visitor()
    visitor.ask("doomed", held=True, then="exit")
    visitor.see("Holding")
    visitor.ask("unwatched")
    site.release("doomed")
    assert serving.until(lambda: site.fits("unwatched"))


@contextmanager
def files_limited(process, size):
    """Make the system refuse writes past `size` bytes of any file, as a full disk would."""

    def limit(soft):
        for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]:
            if not is_gone(member.pid):
                member.rlimit(psutil.RLIMIT_FSIZE, (soft, psutil.RLIM_INFINITY))

    limit(size)
    try:
        yield
    finally:
        limit(psutil.RLIM_INFINITY)


@linux_only
@pytest.mark.parametrize("room", [1_000_000, 0])
def test_a_full_disk_is_reported_and_loses_nothing(site, room):
    earlier, visitor = site.visitor(), site.visitor()
    earlier.ask(f"before-{room}")
    earlier.finish()
    visitor.ask(f"full-{room}", held=True, kilobytes=2000)
    visitor.see("Holding")
    with files_limited(site.process, room):
        site.release(f"full-{room}")
        visitor.see(ledger.DISK_FULL)
        visitor.order("run")
        visitor.see(ledger.DISK_FULL)
        earlier.open(site.url)
        earlier.ask(f"before-{room}", "show")
        assert earlier.wait_for_answer() == f"before-{room}"
    assert not list(site.home.rglob(".partial-*"))
    visitor.order("run")
    assert visitor.wait_for_answer() == f"full-{room}"


@pytest.mark.usefixtures("home")
def test_a_restart_in_mid_run_is_reported_and_keeps_data_results_and_the_queue(tmp_path):
    (table := tmp_path / "incomes.csv").write_text("fips,income\n29019,1\n29027,2\n29051,4\n")
    with running(tmp_path, "--data", str(table), SPILLOVER_JOBS="1") as site:
        stored = {file: file.read_bytes() for file in (tmp_path / "store").rglob("*") if file.is_file()}
        earlier, victim, waiting = (site.visitor() for _ in range(3))
        earlier.ask("earlier")
        earlier.finish()
        victim.ask("victim", held=True)
        victim.see("Holding")
        waiting.ask("waiting")
        site.process.terminate()
        site.process.wait()
        serving.until(lambda: is_gone(site.fits("victim")[0]))
    # Started as on Windows and macOS, so that this way is tested everywhere.
    with running(tmp_path, SPILLOVER_JOBS="1", TOY_START_METHOD="spawn") as site:
        earlier.url = victim.url = waiting.url = site.url
        serving.until(lambda: site.fits("waiting"))
        assert victim.look()["message"] == managers.CRASHED
        assert (earlier.answer(), waiting.wait_for_answer()) == ("earlier", "waiting")
        assert len(site.fits("earlier")) == 1
        assert site.quick(toy.analysis("quick"))["statistics"]["tag"] == "quick"
        assert site.fits("quick") != [site.process.pid]
    assert table.read_bytes() in stored.values()
    assert stored == {file: file.read_bytes() for file in stored}


@pytest.mark.skipif(sys.platform == "win32", reason="the toy freezes through the C library's sleep")
def test_the_time_limit_ends_a_frozen_run(hasty_site):
    visitor = hasty_site.visitor()
    visitor.ask("frozen", then="freeze")
    visitor.see("time limit of 3 seconds")
    assert is_gone(hasty_site.fits("frozen")[0])
    assert_slot_is_back(hasty_site, "frozen")


@pytest.mark.skipif(sys.platform == "win32", reason="needs to suspend a family of processes")
@pytest.mark.usefixtures("home")
def test_a_sleep_past_the_time_limit_fails_neither_a_run_nor_a_quick_fit(hasty_site):
    visitor = hasty_site.visitor()
    with ThreadPoolExecutor(1) as threads:
        visitor.ask("asleep", held=True)
        quick = threads.submit(hasty_site.quick, toy.analysis("dozing", held=True))
        serving.until(lambda: hasty_site.fits("asleep") and hasty_site.fits("dozing"))
        server = psutil.Process(hasty_site.process.pid)
        family = [server, *server.children(recursive=True)]
        for member in family:
            member.suspend()
        time.sleep(3.5)  # every clock runs on, as on Windows
        server.resume()
        time.sleep(0.4)  # the server looks at its limits while the fits are still unfinished
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.resume()
        hasty_site.release("asleep")
        hasty_site.release("dozing")
    assert visitor.wait_for_answer() == "asleep"
    assert quick.result()["statistics"]["tag"] == "dozing"


@linux_only
def test_a_new_map_and_a_quick_model_are_served_on_a_full_disk(tmp_path):
    with serving.started(serving.serve_command(), tmp_path) as server:
        url = serving.address(server)
        classroom.fit_regression(serving.Browser(url), seed=1)
        with files_limited(server, 0):
            browser = classroom.arrive(url)
            assert any(address.startswith("/geo/") for address in browser.cached)
            assert classroom.fit_regression(browser, seed=2)
