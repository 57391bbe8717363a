"""Whatever a file holds, reading it gives a sound Dataset or a UserError, within a cap on time and memory."""

import time
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.data.readers import ReadOptions, read
from engine.errors import UserError
from tests.engine.data.readers.test_agency_layouts import bulk
from tests.engine.data.readers.test_formats import SAVINGS

HEADERS = [
    "fips",
    "GEO_ID",
    "state",
    "county",
    "name",
    "year",
    "id",
    "geo",
    "Attribute",
    "Value",
    "2019",
    "2020",
    "pop2019",
    "pop2020",
    "x",
    "X",
    "",
    "GeoFips",
    "GeoName",
    "LineCode",
    "Description",
    "Unit",
    "TableName",
    "TIME_PERIOD",
    "OBS_VALUE",
    "unit,geo\\time",
    "area_fips",
    "own_code",
    "industry_code",
    "series_id",
    "period",
]
CELLS = [
    "",
    "01001",
    "1003",
    "29000",
    "19",
    "0",
    "2019",
    "2020",
    "1.5",
    "1,5",
    "1,234",
    "-",
    "(D)",
    ": c",
    "MO",
    "Boone",
    "Total",
    "DE11",
    "0500000US29019",
    "Source: us",
    '"',
    "é",
    "TRUE",
    "1e999",
    "²",
    "٣",
    "CAINC5N",
    "99999999999999999999",
    "Farm earnings",
    "M13",
    "10",
]
SEEDS = [
    *(SAVINGS[way] for way in ("gzip", "parquet", "stata", "old stata", "zip", "zipped parquet")),
    SAVINGS["footnotes"].encode(),
    SAVINGS["json rows"].encode(),
    bulk("CAINC5N", [(35, "Earnings by place of work", "Thousands of dollars"), (81, "Farm earnings", "")]).encode(),
]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "id": st.sampled_from(["fips", "county", "x", ["state", "county"]]),
        "time": st.sampled_from(["none", "columns", "year"]),
        "header_row": st.integers(1, 3),
        "header_rows": st.integers(1, 3),
        "decimal": st.sampled_from(".,"),
        "level": st.sampled_from(["states", "all"]),
        "duplicates": st.sampled_from(["first", "sum"]),
    },
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("any") / "file"


def check(path, contents, seconds=5, **options):
    path.write_bytes(contents)
    start = time.process_time()
    try:
        data = read(path, ReadOptions(**options)).dataset
    except UserError as error:
        assert 20 < len(str(error)) < 5000
    else:
        assert len(data.frame)
        assert data.frame.columns[0] == "id"
        assert data.frame.columns.is_unique
        assert data.index.is_unique
        assert data.index.is_monotonic_increasing
        assert all(data.ids)
        assert not np.isinf(data.frame[data.numeric].to_numpy(float)).any()
    assert time.process_time() - start < seconds


@st.composite
def tables(draw):
    header = draw(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=6))
    columns = [st.sampled_from(draw(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4))) for _ in header]
    rows = draw(st.lists(st.tuples(*columns), max_size=8))
    separator = draw(st.sampled_from(";\t,"))
    return "\n".join(separator.join(row) for row in [header, *rows]).encode()


@st.composite
def damaged(draw, seeds):
    contents = bytearray(draw(st.sampled_from(seeds)))
    for place, byte in draw(st.lists(st.tuples(st.integers(0, len(contents) - 1), st.integers(0, 255)), max_size=5)):
        contents[place] = byte
    return bytes(contents[: draw(st.none() | st.integers(0, len(contents)))])


@settings(max_examples=100)
@given(st.binary(max_size=300) | st.lists(st.sampled_from([*CELLS, *',,,;\t\n\n\r "'])).map("".join).map(str.encode))
def test_random_bytes(path, contents):
    check(path, contents)


@settings(max_examples=200)
@given(tables(), st.just({}) | OPTIONS)
def test_jumbled_tables(path, contents, options):
    check(path, contents, **options)


@settings(max_examples=150)
@given(damaged(SEEDS))
def test_damaged_files(path, contents):
    check(path, contents)


@settings(max_examples=10)
@given(damaged([SAVINGS["xlsx"]]))
def test_damaged_workbooks(path, contents):
    check(path, contents)


def lines(header, row, count):
    return (header + "\n" + "".join(row.format(n=n, year=1000 + n) + "\n" for n in range(count))).encode()


HOSTILE = {
    "one wide row": lambda: b"," * 500_000,
    "a wide row under many": lambda: lines("id,x", "r{n},1", 30_000) + b"," * 4_000,
    "empty lines": lambda: b"id,x\na,1\n" + b"\n" * 300_000 + b"b,2",
    "one long cell": lambda: b"id,x\na," + b"1" * 1_000_000,
    "quotes": lambda: b'"' * 500_001,
    "nested json": lambda: b"[" * 200_000,
    "an attribute a row": lambda: lines("id,attribute,value", "r{n},a{n},1\nr{n},b{n},1", 10_000),
    "a year a row": lambda: lines("id,year,x", "r{n},{year},1", 20_000),
    "a BEA line a row": lambda: lines("GeoFips,GeoName,LineCode,Description,2020", "1001,A,{n},L{n},1", 20_000),
    "one name for all columns": lambda: b"id" + b",x" * 400 + b"\na" + b",1" * 400,
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_small_files_stay_small(path, kind):
    contents = HOSTILE[kind]()
    usual = pa.default_memory_pool()
    pool = pa.proxy_memory_pool(usual)
    POOLS.append(pool)
    pa.set_memory_pool(pool)
    tracemalloc.start()
    try:
        check(path, contents, seconds=20)
        assert tracemalloc.get_traced_memory()[1] + pool.max_memory() < 150e6
    finally:
        tracemalloc.stop()
        pa.set_memory_pool(usual)


POOLS = []  # Arrow's buffers must not outlive their pool


@given(st.data())
def test_any_panel_comes_back_whatever_its_order_and_marks(path, data):
    ids = data.draw(st.lists(st.sampled_from(["01001", "02013", "29019", "56045"]), min_size=1, unique=True))
    index = pd.MultiIndex.from_product([sorted(ids), [1999, 2000]], names=["id", "year"])
    numbers = st.lists(st.floats(-1e8, 1e12), min_size=len(index), max_size=len(index))
    frame = pd.DataFrame({"x": data.draw(numbers), "anchor": 0.25}, index).reset_index()
    separator, decimal = data.draw(st.sampled_from([(",", "."), (";", ","), ("\t", ","), (";", ".")]))
    shuffled = frame.iloc[data.draw(st.permutations(range(len(frame))))].rename(columns={"id": "fips"})
    shuffled[data.draw(st.permutations(list(shuffled)))].to_csv(path, index=False, sep=separator, decimal=decimal)
    pd.testing.assert_frame_equal(read(path).dataset.frame[list(frame)], frame, check_exact=True)
