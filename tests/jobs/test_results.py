import errno
import io
import os
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.serving import until
from engine import Analysis, Result, UserError, runner
from jobs import archive, cache, results
from tests.jobs.toy import analysis

pytestmark = pytest.mark.usefixtures("home")


def fits(home, tag):
    return len((home / "toy" / f"{tag}.fits").read_text().split())


def test_a_result_comes_back_from_its_archive_unchanged():
    table = pd.DataFrame(
        {
            "region": ["01001", "=1+1", None],
            "year": [1990, 1991, 1992],
            "value": [0.1, np.nan, np.inf],
            "count": pd.array([1, None, 3], "Int64"),
            "class": pd.Categorical(["b", "a", "b"], ["b", "a"], ordered=True),
            "mixed": ["all", 2, None],
            "lists": [["a"], [], ["b", "c"]],
            "flag": [True, False, True],
        },
        index=[7, 3, 5],
    )
    tables = {"../odd name": table, "empty": table.iloc[:0], "bare": pd.DataFrame()}
    arrays = {"draws_a": np.arange(6, dtype="f4").reshape(2, 3).T, "columns_a": np.array(["λ", "ρ"])}
    statistics = {"n": np.int64(3), "dic": np.inf, "stable": np.bool_(True), "why": None, "terms": ["a"]}
    stream = io.BytesIO()
    archive.write(Result(tables, statistics, ["A note."], arrays, {"seed": 1}), stream)
    back = archive.read(stream)
    assert list(back.tables) == list(tables)
    pd.testing.assert_frame_equal(back.tables["../odd name"], table)
    assert list(back.tables["empty"].columns) == list(table.columns)
    assert (back.statistics, back.notes, back.analysis) == (statistics, ["A note."], {"seed": 1})
    for name, array in arrays.items():
        np.testing.assert_array_equal(back.arrays[name], array, strict=True)


def test_a_pickle_is_neither_written_nor_read():
    with pytest.raises(ValueError, match="allow_pickle"):
        archive.write(Result(arrays={"a": np.array([{}])}), io.BytesIO())
    sound, pickled, altered = io.BytesIO(), io.BytesIO(), io.BytesIO()
    archive.write(Result(arrays={"a": np.zeros(1)}), sound)
    np.save(pickled, np.array([{}]), allow_pickle=True)
    with zipfile.ZipFile(altered, "w") as out:
        out.writestr("result.json", zipfile.ZipFile(sound).read("result.json"))
        out.writestr("array-0.npy", pickled.getvalue())
    with pytest.raises(ValueError, match="allow_pickle"):
        archive.read(altered)


def test_the_cache_gives_the_engines_answer_after_a_restart(home):
    assert results.lookup(analysis("a")) is None
    results.compute(analysis("a"))
    results.forget()
    shocked = results.lookup(analysis("a", shock=3))
    assert fits(home, "a") == 1
    assert shocked.to_json() == engine.run(analysis("a", shock=3)).to_json()
    assert shocked.statistics["response"] == 3 * results.lookup(analysis("a")).statistics["response"]


def test_many_who_ask_at_once_share_one_fit(home):
    with ThreadPoolExecutor(12) as pool:
        asked = [pool.submit(results.compute, analysis("a", held=True)) for _ in range(12)]
        until((home / "toy" / "a.fits").exists)
        (home / "toy" / "a.go").touch()
    assert {future.result().statistics["tag"] for future in asked} == {"a"}
    assert fits(home, "a") == 1


def test_only_so_many_quick_fits_run_at_once_and_maps_pass_them(home, monkeypatch):
    monkeypatch.setitem(results._turns, "models", threading.BoundedSemaphore(1))
    with ThreadPoolExecutor(1) as pool:
        pool.submit(results.compute, analysis("a", held=True))
        until((home / "toy" / "a.fits").exists)
        monkeypatch.setattr(results, "QUICK_SECONDS", 0.05)
        with pytest.raises(UserError, match="too busy"):
            results.compute(analysis("b"))
        monkeypatch.setattr(results, "QUICK_SECONDS", 120)
        atlas = {"data": {"source": "state_income"}, "model": {"kind": "describe", "variable": "income_per_capita"}}
        assert len(results.compute(Analysis.from_dict(atlas)).tables["values"]) == 48
        (home / "toy" / "a.go").touch()


def test_a_quick_fit_has_a_time_limit(monkeypatch):
    monkeypatch.setenv("SPILLOVER_JOB_SECONDS", "0.1")
    with pytest.raises(UserError, match="takes too long"):
        results.compute(analysis("a", held=True))


def test_an_error_is_not_cached(home):
    for _ in range(2):
        with pytest.raises(UserError, match="wages"):
            results.compute(analysis("a", then="refuse"))
    assert fits(home, "a") == 2


def test_one_page_cannot_change_anothers_result():
    mine = results.compute(analysis("a"))
    mine.tables["rows"].loc[0, "tag"] = mine.statistics["tag"] = "mine"
    theirs = results.compute(analysis("a"))
    assert (theirs.tables["rows"].loc[0, "tag"], theirs.statistics["tag"]) == ("a", "a")


@pytest.mark.parametrize("ask", [results.lookup, results.compute])
@pytest.mark.parametrize("field", ["source", "weights"])
def test_a_path_from_a_browser_is_not_opened(home, ask, field):
    (path := home / "private.csv").write_text("id,x\na,1\nb,2\n")
    document = analysis("a").to_dict()
    if field == "source":
        document["data"]["source"] = str(path)
    else:
        document["weights"] = {"kind": "file", "path": str(path)}
    with pytest.raises(UserError):
        ask(Analysis.from_dict(document))
    assert not (home / "toy").exists()


def test_no_damage_to_an_entry_changes_a_number():
    key = runner.fit_key(analysis("a"))
    truth = results.compute(analysis("a"))
    sound = cache.path(key).read_bytes()
    rng, misses = np.random.default_rng(1), 0
    for place in rng.integers(len(sound), size=150):
        flipped = sound[:place] + bytes([sound[place] ^ 0x10]) + sound[place + 1 :]
        cache.path(key).write_bytes(flipped if place % 3 else sound[:place])
        results.forget()
        if found := results.lookup(analysis("a")):  # a flip in a date or an unused field does no harm
            assert found.to_json() == truth.to_json()
            np.testing.assert_array_equal(found.arrays["draws_x"], truth.arrays["draws_x"])
        misses += found is None
    assert misses > 100
    assert results.compute(analysis("a")).to_json() == truth.to_json()


def test_a_full_cache_drops_what_was_used_longest_ago_and_no_upload(home, monkeypatch):
    monkeypatch.setenv("SPILLOVER_CACHE_MB", "0.35")
    (upload := engine.home.folder("store") / "upload").write_bytes(bytes(1_000_000))
    os.utime(upload, (1, 1))
    keys = {tag: runner.fit_key(analysis(tag, kilobytes=100)) for tag in "abcd"}
    for age, tag in enumerate("abc"):
        results.compute(analysis(tag, kilobytes=100))
        os.utime(cache.path(keys[tag]), (100 + age, 100 + age))
    results.lookup(analysis("a", kilobytes=100))
    results.compute(analysis("d", kilobytes=100))
    assert [tag for tag in keys if cache.has(keys[tag])] == ["a", "c", "d"]
    assert upload.stat().st_size == 1_000_000


def test_a_result_larger_than_the_cache_is_refused_and_evicts_nothing(home, monkeypatch):
    monkeypatch.setenv("SPILLOVER_CACHE_MB", "0.05")
    results.compute(analysis("a"))
    with pytest.raises(UserError, match="SPILLOVER_CACHE_MB"):
        cache.save("0" * 64, Result(arrays={"x": np.zeros(10_000)}))
    assert list((home / "results").iterdir()) == [cache.path(runner.fit_key(analysis("a")))]


def test_a_quick_result_is_shown_when_the_disk_is_full(home, monkeypatch):
    def full(result, path):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(archive, "write", full)
    assert results.compute(analysis("a")).statistics["tag"] == "a"
    assert not list((home / "results").iterdir())


def test_memory_holds_only_the_latest_results(monkeypatch):
    monkeypatch.setattr(results, "MEMORY_BYTES", 450_000)
    for tag in "abc":
        results.compute(analysis(tag, kilobytes=100))
        cache.path(runner.fit_key(analysis(tag, kilobytes=100))).unlink()
    assert [tag for tag in "abc" if results.lookup(analysis(tag, kilobytes=100))] == ["b", "c"]
