"""How the pool of fitters shrinks, and every page's first example through it."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from benchmarks.serving import until
from components.view import View
from engine import Analysis, runner
from jobs import children, managers, pool
from pages import IN_MENU
from tests.jobs.toy_site import is_gone

MAP = {"data": {"source": "state_income"}, "model": {"kind": "describe", "variable": "income_per_capita"}}


@pytest.fixture
def fitters():
    started = []

    def start(serve, niceness):
        started.append(children.start(managers.START_METHOD, serve, niceness))
        return started[-1]

    yield (made := pool.Pool(start)), started
    made.upkeep.end()
    for child in started:
        child.kill()


def test_a_used_fitter_gives_its_memory_back_and_one_fresh_fitter_stays(fitters, monkeypatch):
    made, started = fitters
    made.ask("fit", Analysis.from_dict(MAP), "0" * 64, 60)
    monkeypatch.setattr(pool, "_IDLE_SECONDS", 0)
    until(lambda: len(started) == 2 and made._idle)
    made._tend()
    assert until(lambda: is_gone(started[0].process.pid))
    assert len(started) == 2
    assert not is_gone(started[1].process.pid)


@pytest.mark.usefixtures("dash_app")
@pytest.mark.parametrize("page", [page for page in IN_MENU if hasattr(page, "examples")], ids=lambda page: page.path)
def test_a_result_is_the_same_from_a_fitter_down_to_its_types(fitters, page):
    analysis = View(next(iter(page.examples("tester").values()))).analysis
    made, key = fitters[0], runner.fit_key(analysis)
    fitted = made.ask("fit", analysis, key, 120)
    there = runner.joined(analysis, fitted, made.ask("follow_up", analysis, key, 120, fitted))
    here = runner.follow_up(analysis, runner.fit(analysis))
    assert there.to_json() == here.to_json()
    for name, table in here.tables.items():
        pd.testing.assert_frame_equal(there.tables[name], table, check_exact=True)
    for name, array in here.arrays.items():
        assert_array_equal(there.arrays[name], array, strict=True)
