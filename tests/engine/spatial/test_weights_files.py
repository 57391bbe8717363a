import json
import re

import numpy as np
import pandas as pd
import pytest

import engine
from engine import UserError, runner
from engine.data import builtins, intake, store
from engine.spatial import writers
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import build_weights
from tests.support import SHARED, grid, study_of

IDS = ("01", "02", "03")
FLOWS = [[0, 0.75, 0.25], [1, 0, 0], [0, 0, 0]]
CASES = sorted(path.name for path in (SHARED / "cases/neighbours").glob("*")) or ["none"]


def weights_from(folder, name, text, ids=IDS, encoding="utf-8", on=None, **fields):
    (folder / name).write_text(text, encoding=encoding, newline="")
    return build_weights(WeightsSpec(kind="file", path=name, **fields), ids, on, folder)


def from_file(*arguments, **fields):
    return weights_from(*arguments, **fields).matrix.toarray()


@pytest.mark.parametrize("name", CASES)
def test_reference_cases(shared, name):
    path = shared / "cases/neighbours" / name / f"{name}.json"
    wanted = json.loads(path.with_suffix(".expect.json").read_text())
    if "or_refusal" in wanted:
        with pytest.raises(UserError, match=wanted["or_refusal"]):
            engine.run(engine.Analysis.from_file(path), base=path.parent)
        document = json.loads(path.read_text())
        result = engine.run(document | {"weights": document["weights"] | {"match": "from_0"}}, base=path.parent)
    else:
        result = engine.run(engine.Analysis.from_file(path), base=path.parent)
    assert re.search(wanted.get("note", ""), " ".join(result.notes))
    for key, right in wanted["expect"].items():
        if region := re.fullmatch(r"values\[region=(\w+)\].value", key):
            value = result.tables["values"].set_index("region")["value"][region[1]]
        else:
            value = result.statistics[key.removeprefix("statistics.")]
        assert np.isnan(value) if right is None else value == pytest.approx(right[0], abs=right[1], rel=0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gal_with_an_island_and_lost_zeros(tmp_path, encoding):
    found = from_file(tmp_path, "w.gal", "3\r\n3 0\r\n\r\n2 1\r\n1\r\n1 2\r\n2 3\r\n", encoding=encoding)
    np.testing.assert_array_equal(found, [[0, 0.5, 0.5], [1, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("w.gwt", "0 3 map id\n01 02 3\n01 03 1\n02 01 2\n"),
        ("w.GWT", "1 2 3\n1 3 1\n2 1 2\n"),
        ("w.gwt", "1 3 my map id\n01 02 1,5\n01 03 1\n02 01 2\n01 02 1.5\n"),
        ("w.kwt", "0 3 map id\n01 01 1\n01 02 0.3\n01 03 0.1\n02 02 1\n02 01 2\n03 03 1\n"),
        ("w.csv", "origin,destination,workers\n01,02,1\n01,02,2\n01,03,1\n02,01,9\n02,02,500\n"),
        ("w.csv", ",01,02,03\n01,0,3,1\n02,2,0,0\n03,0,0,0\n"),
        ("w.csv", "id;3;1;2\n02;;2;\n03;;;\n01;0,5;7;1,5\n"),
        ("w.txt", '"1" "2" "3"\n"1" 0 3 1\n"2" 2 0 0\n"3" 0 0 0\n'),
        ("w.csv", "01,02,1\n01,02,2\n01,03,1\n02,01,9\n"),
        ("w.csv", "from,X1,X2,X3,Total\n1,0,3,1,4\n2,2,0,0,2\n3,0,0,0,0\n"),
        ("w.tsv", "01\t02\t03\n0\t3\t1\n2\t0\t0\n0\t0\t0\n"),
    ],
)
def test_every_format_gives_the_same_weights(tmp_path, name, text):
    np.testing.assert_allclose(from_file(tmp_path, name, text), FLOWS)


def test_a_matrix_in_a_workbook(tmp_path):
    pd.DataFrame(FLOWS, IDS, IDS).to_excel(tmp_path / "w.xlsx")
    weights = build_weights(WeightsSpec(kind="file", path="w.xlsx"), IDS, None, tmp_path)
    np.testing.assert_allclose(weights.matrix.toarray(), FLOWS)


@pytest.mark.parametrize(
    ("fields", "row"),
    [
        ({}, [0, 0.75, 0.25]),
        ({"values": "ignore"}, [0, 0.5, 0.5]),
        ({"column": "Miles", "values": "distances"}, [0, 0.2, 0.8]),
        ({"direction": "in"}, [0, 1, 0]),
        ({"direction": "both"}, [0, 0.9, 0.1]),
        ({"origin": "work", "destination": "home"}, [0, 1, 0]),
    ],
)
def test_the_options_of_a_table_of_pairs(tmp_path, fields, row):
    text = "home,work,year,workers,Miles\n01,02,2020,3,40\n01,03,2020,1,10\n02,01,2020,6,40\n"
    np.testing.assert_allclose(from_file(tmp_path, "w.csv", text, **fields)[0], row)


@pytest.mark.parametrize(
    ("name", "text"), [("w.gwt", "0 3 m id\n01 02 1\n02 01 1\n"), ("w.gal", "3\n01 1\n02\n02 1\n01\n")]
)
def test_an_island_needs_no_line(tmp_path, name, text):
    assert weights_from(tmp_path, name, text).islands == ["03"]


def test_ids_meet_by_the_datas_rules(tmp_path):
    counties, states = builtins.geography("us_counties"), builtins.geography("us_states")
    text = "46113 51003 1\n46113 51540 2\n46102 1001 1\n51003 51540 5\n1001 29019 1\n"
    weights = weights_from(tmp_path, "w.gwt", text, ("01001", "46102", "51901"), on=counties)
    np.testing.assert_allclose(weights.matrix.toarray()[1], [0.25, 0, 0.75])
    assert "1 id that the data lacks: 29019" in weights.notes[0]
    text = "MO Iowa 1\nNew_York 29 1\n"
    assert weights_from(tmp_path, "s.gwt", text, ("19", "29", "36"), on=states).neighbours("36") == ["29"]


def test_totals_among_pairs_are_no_outside_neighbours(tmp_path):
    text = "origin,destination,returns\n29019,29027,1\n29019,17001,3\n29019,96000,4\n29027,29019,1\n"
    on = builtins.geography("us_counties")
    assert from_file(tmp_path, "w.csv", text, ("29019", "29027"), on=on, outside_neighbors="count")[0, 1] == 0.25


def test_positions_follow_the_sorted_ids(tmp_path):
    ids, text = ("10", "200", "30", "9"), "0 1 0 0\n1 0 0 0\n0 0 0 1\n0 0 1 0\n"
    with pytest.raises(UserError, match="has no ids"):
        from_file(tmp_path, "w.txt", text, ids)
    assert weights_from(tmp_path, "w.txt", text, ids, match="from_1").neighbours("9") == ["10"]


def test_the_map_shows_a_shift_that_the_ids_hide(tmp_path):
    on = grid(8, 8)
    ids = on.regions.index.tolist()
    pairs = np.column_stack(build_weights(WeightsSpec(), ids, on).links.nonzero())
    orders = {
        "": np.arange(64),
        "shifted": np.roll(range(64), 1),
        "random pairs": np.random.default_rng(0).permutation(64),
    }
    for words, order in orders.items():
        text = "".join(f"{ids[a]} {ids[b]} 1\n" for a, b in order[pairs])
        notes = weights_from(tmp_path, f"w{len(words)}.gwt", text, ids, on=on).notes
        assert words in notes[0] if words else not notes


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("w.gal", "", "number of regions"),
        ("w.gal", "2\n01 2\n02\n02 1\n01\n", "Line 3"),
        ("w.gal", "3\n01 1\n02\n02 1\n03\n", "names 03 as neighbours but has no entry"),
        ("w.gal", "2\n01 1\n02\n02 1\n01\n", r"no entry for 1 region in the data \(03\)"),
        ("w.gal", "3\n0 1\n1\n1 1\n0\n2 0\n", "from 0.*'from_0'"),
        ("w.gwt", "2 3 1\n3 4 1\n", "shifted by one"),
        ("w.gwt", "3\n01 02 -1\n", "Line 2"),
        ("w.gwt", "", "None of the ids|links no"),
        ("w.gwt", "a b 1\n", "None of the ids"),
        ("w.gwt", "01 b 1\n", "no entry for 2 regions"),
        ("w.csv", ",01,02,03\n01,0,x,1\n02,2,0,0\n03,0,0,0\n", "'x' from 01 to 02"),
        ("w.csv", "origin,destination,net\n01,02,-4\n02,01,4\n01,03,1\n", "below zero from 01 to 02"),
        ("w.txt", "3\n", "w.txt"),
    ],
)
def test_a_faulty_file_is_explained(tmp_path, name, text, words):
    with pytest.raises(UserError, match=words):
        from_file(tmp_path, name, text)


def test_no_path_is_opened_without_a_base(tmp_path):
    (tmp_path / "w.gwt").write_text("01 02 1\n")
    with pytest.raises(UserError, match="not stored here"):
        build_weights(WeightsSpec(kind="file", path=str(tmp_path / "w.gwt")), IDS, None, None)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("w.gwt", "01 02 3\n01 03 1\n02 01 2\n"),
        ("w.csv", "origin,destination,workers\n01,02,3\n01,03,1\n02,01,9\n"),
        ("w.csv", ",01,02,03\n01,0,3,1\n02,2,0,0\n03,0,0,0\n"),
    ],
)
def test_an_upload_serves_as_weights(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    record = intake.add_copy(tmp_path / name, store.owner_key("ann"))
    assert store.load(record.source).frame["links_out"].tolist() == [2, 1, 0]
    weights = build_weights(WeightsSpec(kind="file", path=record.source), IDS, None, None)
    np.testing.assert_allclose(weights.matrix.toarray(), FLOWS)


def test_the_census_bureaus_adjacency_is_close_to_the_maps(shared):
    on = builtins.geography("us_counties")
    ids = on.regions.index[on.regions["state"] == "Missouri"].tolist()
    spec = WeightsSpec(kind="file", path="county_adjacency2023.txt")
    listed, drawn = build_weights(spec, ids, on, shared / "data/more_agencies"), build_weights(WeightsSpec(), ids, on)
    assert abs(listed.links - drawn.links).sum() < 0.03 * drawn.links.nnz


@pytest.mark.parametrize("fields", [{}, {"kind": "inverse_distance", "distance": 60}])
def test_libpysal_and_spillover_read_the_downloads_back(tmp_path, fields):
    from libpysal import graph

    on = grid(4, 4)
    ids = on.regions.index[[0, 1, 2, 4, 5, 15]].tolist()
    weights = build_weights(WeightsSpec(**fields), ids, on)
    assert weights.islands
    kinds = [("gwt", writers.to_gwt, graph.read_gwt), ("gal", writers.to_gal, graph.read_gal)]
    for ending, write, read in kinds[: 1 if fields else 2]:
        ours = from_file(tmp_path, f"w.{ending}", write(weights), ids)
        theirs = read(tmp_path / f"w.{ending}").transform("R").adjacency.unstack(fill_value=0).loc[ids, ids]
        np.testing.assert_allclose([ours, theirs], [weights.matrix.toarray()] * 2, rtol=1e-12)


def test_ids_with_spaces_come_back(tmp_path):
    frame = pd.DataFrame({"id": ["Le Havre", "Paris", "St Malo"], "zone": "a"})
    weights = study_of(frame, None, {"kind": "group", "group": "zone"}).weights(frame["id"].tolist())
    assert weights_from(tmp_path, "w.gal", writers.to_gal(weights), weights.ids).counts.tolist() == [2, 2, 2]


def test_the_weights_of_a_result_are_those_of_its_sample():
    data = {"source": "nc_crime", "years": [1987, 1987], "filter": "area() > 500"}
    analysis = engine.Analysis.from_dict(
        {"data": data, "model": {"kind": "regression", "y": "density", "x": ["area()"]}}
    )
    result = engine.run(analysis)
    assert len(runner.weights_of(analysis, result).ids) == result.statistics["n"] < 90
