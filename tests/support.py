"""Small made-up data and the check of a reference case, for any test."""

import json
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import pytest

import engine
from benchmarks.maps import grid
from engine import models
from engine.data.dataset import Dataset
from engine.data.spec import DataSpec
from engine.spatial.spec import WeightsSpec
from engine.study import Study

__all__ = ["ROOT", "SHARED", "assert_case_holds", "fit", "grid", "memory_cap", "study_of"]

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


@contextmanager
def memory_cap(megabytes):
    """Fail if Python and NumPy allocate more than this at once in the block."""
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def study_of(frame, geography=None, weights=None, seed=1, **selection):
    """A Study of a frame that has `id`, and perhaps `year`."""
    data = Dataset(frame.sort_values([key for key in ("id", "year") if key in frame], ignore_index=True), {}, geography)
    return Study(data, DataSpec(source="test", **selection), WeightsSpec(**weights or {}), seed)


def fit(model, study):
    """Fit a `model` document to a Study, without its follow-up. The Study keeps its own notes."""
    found = models.find(model["kind"])
    return found.fit(engine.analysis.validated(found.spec, model), study)


def assert_case_holds(shared, name):
    """Run a reference case, compare it with its expected answers, and return the Result."""
    path = shared / "cases" / f"{name}.json"
    result = engine.run(engine.Analysis.from_file(path), base=path.parent)
    document = json.loads(result.to_json())
    expected = json.loads(path.with_suffix(".expect.json").read_text())["expect"]
    assert expected
    for key, (value, tolerance) in expected.items():
        assert _look_up(document, key) == pytest.approx(value, abs=tolerance, rel=0), key
    return result


def _look_up(document, key):
    if key.startswith("statistics."):
        return document["statistics"][key.removeprefix("statistics.")]
    table, _, rest = key.partition("[")
    selector, _, column = rest.rpartition("].")
    wanted = [pair.split("=", 1) for pair in selector.split(",")]
    (row,) = (row for row in document["tables"][table] if all(str(row.get(name)) == text for name, text in wanted))
    return row[column]
