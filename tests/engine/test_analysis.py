import contextlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from components import links
from engine import Analysis, Result, UserError, models, runner
from tests.support import ROOT, memory_cap

DOCUMENT = {"data": {"source": "nc_crime"}, "model": {"kind": "describe", "variable": "crime_rate"}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model.kind": "descibe"}, "did you mean 'describe'"),
        ({"model.variable": None}, "needs a value for 'model.variable'"),
        ({"model.yaer": 1}, "no field 'model.yaer'"),
        ({"weights.kind": "king"}, "'weights.kind' cannot be 'king'"),
        ({"weights.kind": "file"}, "need a 'path'"),
        ({"version": 2}, "upgrade Spillover"),
        ({"model": {"kind": "spacetime_var", "y": "x", "draws": 10**9}}, "'model.draws' cannot be"),
    ],
)
def test_a_fault_is_one_sentence(changes, words):
    with pytest.raises(UserError) as caught:
        Analysis.from_dict(links.edited(DOCUMENT, changes))
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_analysis_opens_as_it_was(encoding):
    analysis = Analysis.from_dict(links.edited(DOCUMENT, {"model.from": 1982, "data.years": [1981, 1985]}))
    assert Analysis.from_json(analysis.to_json().encode(encoding)) == analysis


def test_the_key_ignores_follow_ups_and_nothing_else():
    def key(**changes):
        return runner.fit_key(Analysis.from_dict(links.edited(DOCUMENT, changes)))

    assert key(**{"model.year": 1983, "model.from": 1982}) == key(seed=1) == key()
    assert len({key(), key(seed=2), key(**{"model.variable": "density"}), key(**{"weights.kind": "rook"})}) == 4


def test_progress_runs_from_zero_to_one():
    seen = []
    model = {"kind": "spacetime_var", "y": "log(wage_services)", "draws": 50}
    engine.run(DOCUMENT | {"model": model}, lambda fraction, message: seen.append(fraction))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    assert len(set(seen)) > 2


def test_json_has_null_for_a_missing_number():
    result = Result({"t": pd.DataFrame({"a": [1.5, np.nan], "b": ["x", None]})}, {"n": np.int64(2), "s": np.inf})
    document = json.loads(result.to_json())
    assert document["tables"] == {"t": [{"a": 1.5, "b": "x"}, {"a": None, "b": None}]}
    assert document["statistics"] == {"n": 2, "s": None}


def test_the_engine_imports_nothing_of_the_web():
    script = (
        "import sys; from engine import models; [models.find(kind) for kind in models.KINDS]; "
        "print(*sorted({'dash', 'flask', 'plotly', 'components', 'jobs'} & set(sys.modules)), end='')"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True).stdout == b""


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=400, deadline=20_000)
@given(st.sampled_from(sorted(models.KINDS)), st.data())
def test_any_value_in_any_field_is_accepted_or_explained(kind, data):
    fields = [f"model.{field.alias or name}" for name, field in models.find(kind).spec.model_fields.items()]
    paths = st.sampled_from([*fields, "data.years", "data.source", "data.ids", "weights", "seed", "version", "model"])
    document = {"data": {"source": "nc_crime"}, "model": {"kind": kind}}
    for path, value in data.draw(st.dictionaries(paths, JSON, max_size=3)).items():
        with contextlib.suppress(ValueError):
            document = links.edited(document, {path: value})
    with memory_cap(20), contextlib.suppress(UserError):
        analysis = Analysis.from_dict(document)
        assert Analysis.from_json(analysis.to_json()) == analysis


@settings(deadline=20_000)
@given(st.binary(max_size=200) | JSON.map(json.dumps) | st.just("[" * 100_000))
def test_any_other_text_is_explained(text):
    with memory_cap(20), pytest.raises(UserError):
        Analysis.from_json(text)
