"""Quick fits and follow-ups on a real server: apart from it, and under its limits."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import engine
from benchmarks import serving
from components.workbench import model_page as workbench
from engine import Analysis, runner
from jobs import pool
from tests.jobs.toy import analysis
from tests.jobs.toy_site import is_gone, running

pytestmark = pytest.mark.usefixtures("home")

MAP = {"data": {"source": "state_income"}, "model": {"kind": "describe", "variable": "income_per_capita"}}


def assert_answers(site, tag, **fields):
    asked = analysis(tag, **fields)
    assert site.quick(asked) == engine.run(asked).to_dict()


def test_a_quick_fit_is_done_once_outside_the_server_and_equals_the_engines(site):
    assert_answers(site, "plain")
    assert_answers(site, "plain", shock=3)
    (pid,) = site.fits("plain")
    assert pid != site.process.pid


@pytest.mark.parametrize("step", ["then", "later"])
@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("refuse", "There is no column 'wages'; choose another."),
        ("raise", workbench.UNEXPECTED),
        ("exit", pool.CRASHED),
        ("hog", "memory limit of 700 MB"),
    ],
)
def test_a_fit_or_follow_up_that_fails_says_why_and_the_next_is_answered(site, step, ending, words):
    assert words in site.quick(analysis(step + ending, **{step: ending}))["error"]
    assert ending != "raise" or "a secret of the server" in site.log()
    assert_answers(site, f"after-{step}{ending}")


@pytest.mark.skipif(sys.platform == "win32", reason="the toy freezes through the C library's sleep")
@pytest.mark.parametrize("step", ["then", "later"])
def test_the_time_limit_ends_a_frozen_fit_or_follow_up_and_maps_go_on(hasty_site, step):
    with ThreadPoolExecutor(1) as threads:
        frozen = threads.submit(hasty_site.quick, analysis(step, **{step: "freeze"}))
        (pid,) = serving.until(lambda: hasty_site.fits("later-later" if step == "later" else step))
        assert len(hasty_site.quick(Analysis.from_dict(MAP))["tables"]["values"]) == 48
    assert "takes too long" in frozen.result()["error"]
    assert serving.until(lambda: is_gone(pid))
    assert_answers(hasty_site, f"after-{step}")


def test_a_fit_that_proved_slow_is_not_tried_again_on_the_page(hasty_site):
    for _ in range(2):
        assert "takes too long" in hasty_site.quick(analysis("slow", then="go_deaf"))["error"]
    assert len(hasty_site.fits("slow")) == 1


def test_a_room_shares_the_fitters_and_nobody_gets_anothers_answer(site):
    tags = [f"room-{place % 8}" for place in range(16)]
    with ThreadPoolExecutor(len(tags)) as threads:
        asked = [threads.submit(site.quick, analysis(tag, held=True)) for tag in tags]
        serving.until(lambda: sum(map(len, map(site.fits, set(tags)))) >= 3)
        for tag in tags:
            site.release(tag)
    assert [future.result()["statistics"]["tag"] for future in asked] == tags
    pids = [pid for tag in set(tags) for pid in site.fits(tag)]
    assert len(pids) == 8
    assert 3 <= len(set(pids)) <= pool.FITTERS


def test_a_follow_up_outlives_its_fitter_and_the_cache(site):
    assert_answers(site, "orphan")
    psutil.Process(pid := site.fits("orphan")[0]).kill()
    serving.until(lambda: not psutil.pid_exists(pid))
    (site.home / "results" / f"{runner.fit_key(analysis('orphan'))}.zip").unlink()
    assert_answers(site, "orphan", shock=2)
    assert site.fits("orphan") == [pid]


def test_fitters_that_keep_much_memory_are_replaced(site):
    assert site.quick(analysis("hoard", then="hoard"))["statistics"]["tag"] == "hoard"
    assert serving.until(lambda: is_gone(site.fits("hoard")[0]))
    assert_answers(site, "after-hoard")


def test_a_map_of_a_formula_is_under_the_memory_limit(site):
    def bands(*widths):
        model = {"kind": "describe", "variable": " + ".join(f"W(population, miles={miles})" for miles in widths)}
        return site.quick(Analysis.from_dict({"data": {"source": "county_decades"}, "model": model}))

    assert "memory limit" in bands(3000, 3001, 3002, 3003)["error"]
    assert len(bands(50, 60)["tables"]["values"]) == 3085


def test_no_fit_outlives_a_killed_server(tmp_path):
    with running(tmp_path / "site") as site, ThreadPoolExecutor(1) as threads:
        threads.submit(site.quick, analysis("deaf", then="go_deaf"))
        serving.until(lambda: site.fits("deaf"))
        family = psutil.Process(site.process.pid).children(recursive=True)
        site.process.kill()
        assert serving.until(lambda: all(is_gone(member.pid) for member in family))


def test_a_script_with_no_main_guard_is_answered_and_not_run_twice(tmp_path):
    lines = [
        "import json, sys",
        f"sys.path.insert(0, {str(serving.ROOT)!r})",
        "import app",
        "from engine import Analysis",
        "from jobs import results",
        "print('started', flush=True)",
        "with app.server.app_context():",
        "    print(results.compute(Analysis.from_json(sys.argv[1])).statistics['regions'])",
    ]
    (script := tmp_path / "script.py").write_text("\n".join(lines))
    formula = MAP | {"model": {"kind": "describe", "variable": "log(income_per_capita)"}}
    done = subprocess.run([sys.executable, script, json.dumps(formula)], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["started", "48"]
    assert "no memory limit" in done.stderr


def test_a_filter_that_the_page_works_out_itself_has_a_time_limit(tmp_path):
    bands = " + ".join(f"W(population, miles={miles})" for miles in range(3000, 3015))
    data = {"source": "county_income", "filter": "a + a + a + a > 0", "variables": {"a": bands}}
    document = {"data": data, "model": {"kind": "spacetime_var", "y": "population"}}
    with serving.started(serving.serve_command(), tmp_path, SPILLOVER_JOB_SECONDS="1") as server:
        browser = serving.Browser(serving.address(server))
        browser.call("frame.data", {"request.data": {"path": "/shocks", "document": document}})
    assert "formulas take too long" in browser.values["frame.data"]["error"]
