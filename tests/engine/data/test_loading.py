import io

import pandas as pd
import pytest

from engine import printing
from engine.data.loading import fingerprint, load
from engine.data.spec import DataSpec
from engine.errors import UserError


def test_a_dataset_is_read_once_until_its_file_or_options_change(tmp_path):
    (tmp_path / "a.csv").write_text("fips,x\n1001,1\n")
    spec = DataSpec(source="a.csv")
    first, before = load(spec, tmp_path), fingerprint(spec, tmp_path)
    assert load(DataSpec(source="a.csv", filter="x > 0"), tmp_path) is first
    assert fingerprint(DataSpec(source="a.csv", missing=["1"]), tmp_path) != before
    (tmp_path / "a.csv").write_text("fips,x\n1001,22\n")
    assert load(spec, tmp_path).frame["x"].tolist() == [22]
    assert fingerprint(spec, tmp_path) != before


def test_without_a_base_no_path_is_opened(tmp_path):
    (tmp_path / "a.csv").write_text("fips,x\n1001,1\n")
    for action in (load, fingerprint):
        with pytest.raises(UserError, match="no data set"):
            action(DataSpec(source=str(tmp_path / "a.csv")), None)


@pytest.mark.parametrize(
    ("source", "cause"), [("b.csv", "no file or data set"), (".", "not a file"), ("\0", "no file")]
)
def test_a_source_that_is_not_there(tmp_path, source, cause):
    with pytest.raises(UserError, match=cause):
        load(DataSpec(source=source), tmp_path)


def test_each_file_can_have_its_own_options_and_join_a_built_in(tmp_path):
    (tmp_path / "a.csv").write_text("where;x\n37001;1.234\n")
    spec = DataSpec(source=["nc_crime", "a.csv"], files={"a.csv": {"id": "where", "decimal": ","}})
    data = load(spec, tmp_path)
    assert data.frame.loc[data.frame["id"] == "37001", "x"].tolist() == [1234] * 7
    assert data.geography is not None
    with pytest.raises(UserError, match=r"did you mean 'a\.csv'"):
        load(DataSpec(source="a.csv", files={"aa.csv": {}}), tmp_path)


def test_names_stay_names_where_there_is_no_us_map(tmp_path):
    (tmp_path / "a.csv").write_text("state,x\nOhio,1\nIowa,2\n")
    assert load(DataSpec(source="a.csv", id="state"), tmp_path).ids == ["19", "39"]
    assert load(DataSpec(source="a.csv", id="state", geography="none"), tmp_path).ids == ["Iowa", "Ohio"]


def test_a_map_of_states_takes_a_files_state_rows(tmp_path):
    (tmp_path / "a.csv").write_text("fips,x\n29000,9\n29019,1\n")
    assert load(DataSpec(source="a.csv", geography="us_states"), tmp_path).ids == ["29"]


def test_read_prints_csv_and_keeps_notes_apart(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(
        'Title\nName\tFIPS\t2000\t2001\n=A1, "b"\t1001\t12000000000000\t0.1\nAlabama\t1000\t9\t9\n'
    )
    printing.main([str(tmp_path / "a.csv"), "--separator", "tab"])
    output, notes = capsys.readouterr()
    frame = pd.read_csv(io.StringIO(output), dtype=str)
    assert frame.to_numpy().tolist()[0] == ["01001", "2000", '\'=A1, "b"', "12000000000000"]
    assert (list(frame), frame["value"][1]) == (["id", "year", "name", "value"], "0.1")
    assert "Alabama" in notes
