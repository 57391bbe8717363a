import errno
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from engine import UserError, derive
from engine.data import builtins, catalogue, intake, loading, store
from engine.data.readers import limits
from engine.data.spec import DataSpec, ReadOptions
from engine.data.store import archive
from tests.support import ROOT

COUNTIES = "fips,year,jobs\n29019,2000,1\n29019,2001,2\n51901,2000,3\n51901,2001,\n"
DISTRICTS = "code,score\nA1,1\nA2,2\n"
SHAPES = json.dumps(
    {
        "type": "FeatureCollection",
        "features": [
            {
                "type": "Feature",
                "properties": {"code": f"A{x}"},
                "geometry": shapely.box(x, 0, x + 1, 1).__geo_interface__,
            }
            for x in (1, 2)
        ],
    }
)


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("SPILLOVER_HOME", str(tmp_path))
    monkeypatch.setenv("_SPILLOVER_OFFERED", "")
    return tmp_path / "store"


def upload(text=COUNTIES, browser="ann", name="jobs.csv"):
    with store.incoming() as file:
        file.write_text(text)
        return intake.add(file, name, store.owner_key(browser))


def load(source, **fields):
    return loading.load(DataSpec(source=source, **fields))


def listed(browser):
    return [entry.source for entry in catalogue.entries(browser) if entry.source not in builtins.NAMES]


def test_an_upload_survives_a_restart_with_its_map():
    code = "import sys, engine.data.loading as l; print(*l.load(l.DataSpec(source=sys.argv[1])).names)"
    printed = subprocess.check_output([sys.executable, "-c", code, upload().source], cwd=ROOT, text=True)
    assert printed.strip() == "Boone County, MO Albemarle + Charlottesville, VA"


def test_every_part_of_a_dataset_comes_back():
    data = loading.load(DataSpec(source="simulated_sectors"))
    back = load(derive.save(DataSpec(source="simulated_sectors"), None, data.title, "ann").source)
    pd.testing.assert_frame_equal(back.frame, data.frame)
    pd.testing.assert_frame_equal(back.marks, data.marks)
    for field in ("variables", "geography", "title", "credit", "simulated", "aliases"):
        assert getattr(back, field) == getattr(data, field)


def test_a_store_in_format_1_opens(folder):
    shutil.copytree(Path(__file__).with_name("store_format_1"), folder)
    by_title = {entry.title: entry.source for entry in catalogue.entries("ann")}
    counties, districts = load(by_title["jobs.csv"]), load(by_title["districts.csv"])
    assert counties.frame["jobs"].tolist() == pytest.approx([1, 2, 3, np.nan], nan_ok=True)
    assert counties.names["51901"] == "Albemarle + Charlottesville, VA"
    assert shapely.bounds(districts.geography.shapes).tolist() == [[1, 0, 2, 1], [2, 0, 3, 1]]
    assert intake.correct(by_title["jobs.csv"], "ann", ReadOptions(), "none").regions == 2


def test_a_newer_format_or_a_damaged_entry_is_named_and_spares_the_rest(folder):
    newer, damaged, sound = upload(), upload(), upload()
    path = folder / newer.source / "record.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    (folder / damaged.source / f"{damaged.revision}.parquet").write_bytes(b"PAR1")
    with pytest.raises(UserError, match="newer Spillover"):
        load(newer.source)
    with pytest.raises(UserError, match="is damaged"):
        load(damaged.source)
    store.delete(damaged.source, "ann")
    assert listed("ann") == [sound.source]


def test_another_browser_can_open_a_link_but_not_list_change_or_delete():
    source = upload().source
    assert (listed("ann"), listed("bob"), listed(None)) == ([source], [], [])
    assert source != upload().source and len(source.removeprefix("data-")) == 32
    for act in (
        store.delete,
        lambda *who: intake.rename(*who, "x"),
        lambda *who: intake.correct(*who, ReadOptions(), None),
    ):
        with pytest.raises(UserError, match="someone else"):
            act(source, "bob")
    assert load(source).ids == ["29019", "51901"]


def test_a_deleted_upload_is_gone_from_disk_and_caches(folder):
    source = upload().source
    load(source)
    store.delete(source, "ann")
    assert not (folder / source).exists()
    with pytest.raises(UserError, match="no data set"):
        load(source)


def test_names_and_ids_never_become_paths(folder):
    record = upload(name="../../up\x00\n.csv")
    assert {path.name for path in folder.rglob("*") if path.is_file()} <= {
        ".lock",
        "original",
        "record.json",
        f"{record.revision}.parquet",
    }
    assert not store.holds(f"{record.source}/../{record.source}")
    with pytest.raises(UserError, match="not stored here"):
        store.delete("..", "ann")


def test_a_file_that_needs_a_decision_waits_for_it():
    record = upload("fips,jobs\n29019,1\n29019,2\n29027,5\n")
    assert (record.option, listed("ann")) == ("duplicates", [])
    with pytest.raises(UserError, match="29019"):
        load(record.source)
    for how, jobs in (("sum", [3, 5]), ("last", [2, 5])):
        intake.correct(record.source, "ann", ReadOptions(duplicates=how), None)
        assert load(record.source).frame["jobs"].tolist() == jobs


def test_a_file_that_no_option_can_mend_is_not_kept(folder):
    with pytest.raises(UserError):
        upload("")
    assert not list(folder.glob("*/*"))


def test_a_full_disk_loses_nothing(folder, monkeypatch):
    record = upload()
    before = sorted(folder.rglob("*"))

    def full(data, path):
        path.write_bytes(b"PAR")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(archive, "write_dataset", full)
    for act in (upload, lambda: intake.correct(record.source, "ann", ReadOptions(), "none")):
        with pytest.raises(UserError, match="disk is full"):
            act()
    assert sorted(folder.rglob("*")) == before and store.record(record.source) == record
    assert load(record.source).geography is not None


def test_a_write_that_the_system_refuses_gets_a_sentence(folder):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, before[1]))
    try:
        with pytest.raises(UserError, match="disk is full"):
            derive.save(DataSpec(source="county_income"), None, "Too large", "ann")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not list(folder.glob("*/*"))


def test_a_second_file_of_one_name_gets_its_own_title():
    assert [upload().title, upload().title, upload(browser="bob").title] == ["jobs.csv", "jobs.csv (2)", "jobs.csv"]


def test_a_full_store_refuses_and_evicts_nothing(folder, monkeypatch):
    first = upload()
    monkeypatch.setenv("SPILLOVER_STORE_MB", str(1.5e-6 * sum(path.stat().st_size for path in folder.glob("*/*"))))
    with pytest.raises(UserError, match="past its limit"):
        upload()
    assert listed("ann") == [first.source]
    store.delete(first.source, "ann")
    assert upload().regions == 2


def test_readers_never_see_half_a_revision():
    source = upload().source
    with ThreadPoolExecutor(3) as pool:
        writes = [pool.submit(intake.rename, source, "ann", f"Name {n}") for n in range(8)]
        while not all(write.done() for write in writes):
            assert len(store.load(source).frame) == 4
    assert store.record(source).title in [write.result().title for write in writes]


@pytest.mark.parametrize("order", [1, -1])
def test_a_table_and_its_shapes_find_each_other_and_the_map_outlives_the_shapes(order):
    records = {text: upload(text) for text in (DISTRICTS, SHAPES)[::order]}
    stranger = upload(DISTRICTS, "bob")
    derive.save(DataSpec(source=records[DISTRICTS].source), None, "A copy, which has no file to read again", "ann")
    (paired,) = intake.pair_up(store.all_records(), [*records.values()][-1])
    assert paired.source == records[DISTRICTS].source and load(stranger.source).geography is None
    store.delete(records[SHAPES].source, "ann")
    assert load(paired.source).geography.regions["lon"].tolist() == pytest.approx([1.5, 2.5])
    assert load(intake.rename(paired.source, "ann", "Scores").source).geography is not None


def test_files_given_at_the_start_are_offered_only_by_that_server(tmp_path):
    paths = [tmp_path / "districts.csv", tmp_path / "shapes.geojson"]
    for path, text in zip(paths, (DISTRICTS, SHAPES), strict=True):
        path.write_text(text)
    catalogue.offer(paths)
    (source,) = listed("ann")
    assert listed("bob") == [source] and load(source).geography is not None
    with pytest.raises(UserError, match="someone else"):
        store.delete(source, "ann")
    catalogue.offer([])
    assert listed("ann") == []
    paths[0].write_text(DISTRICTS.replace(",2", ",7"))
    catalogue.offer(paths)
    assert listed("ann") == [source] and load(source).frame["score"].tolist() == [1, 7]


def test_a_missing_or_oversized_file_stops_the_start(tmp_path):
    with pytest.raises(UserError, match="There is no file"):
        catalogue.offer([tmp_path / "absent.csv"])
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(UserError, match="limit of 250 MB"):
        catalogue.offer([tmp_path / "large.csv"])


def test_a_saved_join_stands_alone():
    jobs, size = upload(), upload("fips,acres\n29019,10\n51901,20\n")
    spec = DataSpec(source=[jobs.source, size.source], variables={"per_acre": "jobs / acres"}, states=["MO"])
    saved = derive.save(spec, None, "Missouri", "ann")
    assert derive.save(spec, None, "Missouri", "ann") == saved
    store.delete(size.source, "ann")
    data = load(saved.source)
    assert (data.title, data.ids, data.frame["per_acre"].tolist()) == ("Missouri", ["29019"], [0.1, 0.2])
    with pytest.raises(UserError, match="already has 'jobs'"):
        derive.derive(DataSpec(source=jobs.source, variables={"jobs": "1"}))


def test_a_join_goes_on_its_first_sources_map():
    source = upload().source
    assert "51901" in load([source, "county_decades"]).geography.regions.index
    assert load(["county_decades", source]).names["12086"] == "Dade County, FL"


def test_beas_earnings_and_jobs_are_paired_by_industries_and_place(shared):
    def add(name):
        return intake.add_copy(shared / "data/bea" / name, store.owner_key("ann")).source

    earnings = add("2016/CA5_1969_2000_MO.csv")
    add("2016/CA25_1969_2000_VA.csv"), add("2016/CA25N_2001_2016_MO.csv")
    assert catalogue.bea_source("sectors", "ann") is None
    jobs = add("2016/CA25_1969_2000_MO.csv")
    assert catalogue.bea_source("sectors", "ann") == [earnings, jobs]
    assert {"earnings_farm", "jobs_farm"} <= set(load([earnings, jobs]).numeric)
