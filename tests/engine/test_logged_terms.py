import pandas as pd
import pytest

from engine.data.dataset import Dataset
from engine.terms.logs import level_behind, named_as_log, without_log

DATA = Dataset(pd.DataFrame({"id": ["a"]}))


@pytest.mark.parametrize(
    ("term", "level"),
    [("log(a / b)", "a / b"), ("at(log(a), 1980)", "at(a, 1980)"), ("size", "a"), ("log(a) + 1", None), ("loop", None)],
)
def test_level_behind(term, level):
    assert level_behind(term, DATA, {"size": "log(a)", "loop": "loop"}) == level


def test_names_of_logs():
    assert all(named_as_log(name, DATA) for name in ("ln_pop", "LogGDP1960", "pop_log", "at(log_pop, 1980)"))
    assert not any(named_as_log(name, DATA) for name in ("logging_jobs", "LOGGING", "log10_pop", "catalog", "ln_a * 2"))
    assert [without_log(label) for label in ("Ln pop", "LogGDP1960", "Log of jobs")] == ["Pop", "GDP1960", "Jobs"]
