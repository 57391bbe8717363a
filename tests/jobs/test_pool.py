"""Every page's first example through the pool of fitters."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from components.view import View
from engine import runner
from jobs import pool
from pages import IN_MENU


@pytest.fixture(scope="module")
def fitters():
    yield (made := pool.Pool())
    made.close()


@pytest.mark.usefixtures("dash_app")
@pytest.mark.parametrize("page", [page for page in IN_MENU if hasattr(page, "examples")], ids=lambda page: page.path)
def test_a_result_is_the_same_from_a_fitter_down_to_its_types(fitters, page):
    analysis = View(next(iter(page.examples("tester").values()))).analysis
    key = runner.fit_key(analysis)
    fitted = fitters.ask("fit", analysis, key, 120)
    there = runner.joined(analysis, fitted, fitters.ask("follow_up", analysis, key, 120, fitted))
    here = runner.follow_up(analysis, runner.fit(analysis))
    assert there.to_json() == here.to_json()
    for name, table in here.tables.items():
        pd.testing.assert_frame_equal(there.tables[name], table, check_exact=True)
    for name, array in here.arrays.items():
        assert_array_equal(there.arrays[name], array, strict=True)
