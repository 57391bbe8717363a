"""Windows refuses a rename now and then, while another program has the file open."""

import os
import re
from collections import Counter

import pytest

from engine import Result, home
from engine.data import catalogue, store
from jobs import cache
from tests.support import ROOT


@pytest.fixture
def refusals(tmp_path, monkeypatch):
    """Every rename is refused twice. Counts the attempts, by source."""
    attempts, replace = Counter(), os.replace

    def reluctantly(source, target):
        attempts[source] += 1
        if attempts[source] <= 2:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setenv("SPILLOVER_HOME", str(tmp_path))
    monkeypatch.setattr(os, "replace", reluctantly)
    return attempts


def test_a_finished_run_is_kept(refusals):
    cache.save("0" * 64, Result(statistics={"n": 3}))
    assert cache.load("0" * 64).statistics == {"n": 3}
    assert list(refusals.values()) == [3]


def test_an_upload_is_kept(refusals, tmp_path):
    (table := tmp_path / "incomes.csv").write_text("fips,income\n29019,1\n29027,2\n29051,4\n")
    catalogue.offer([table])
    (record,) = store.all_records()
    assert store.load(record.source).frame["income"].tolist() == [1, 2, 4]
    assert set(refusals.values()) == {3}


def test_a_lasting_refusal_is_raised_and_leaves_no_scrap(refusals, tmp_path, monkeypatch):
    monkeypatch.setattr(home, "_RENAME_PAUSES", (0,))
    with pytest.raises(PermissionError), home.atomic(tmp_path / "file") as partial:
        partial.write_text("new")
    assert list(tmp_path.iterdir()) == []


def test_nothing_else_renames_a_file():
    # A path's `replace` takes one argument; a string's takes two, and a table's takes a mapping or keywords.
    renames = re.compile(
        r"os\.(replace|rename)\(|shutil\.move\(|\b(partial|path|file|scratch)\.(replace|rename)\([^,{=]*\)"
    )
    sources = [
        file for name in ("components", "engine", "jobs", "pages", "server") for file in (ROOT / name).rglob("*.py")
    ]
    assert [file.name for file in sources if renames.search(file.read_text("utf-8"))] == ["home.py"]
