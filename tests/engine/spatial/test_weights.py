import numpy as np
import pytest

from engine import UserError
from engine.data import builtins
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import build_weights
from tests.support import grid

MAP = grid(3, 3)
IDS = MAP.regions.index.tolist()


def neighbours(weights):
    return {id_: set(weights.neighbours(id_)) for id_ in weights.ids}


@pytest.fixture(scope="module")
def counties():
    geography = builtins.geography("us_counties")
    return geography, geography.regions["state"].isin(["Colorado", "Utah", "New Mexico", "Arizona"]).to_numpy()


@pytest.mark.parametrize("kind", ["queen", "rook"])
def test_contiguity_matches_libpysal(counties, kind):
    import geopandas
    from libpysal.graph import Graph

    geography, kept = counties
    ids = geography.regions.index[kept]
    graph = Graph.build_contiguity(geopandas.GeoSeries(geography.shapes[kept], ids), rook=kind == "rook")
    ours = build_weights(WeightsSpec(kind=kind), ids.tolist(), geography)
    assert neighbours(ours) == {id_: set(others) for id_, others in graph.neighbors.items()}


def test_distances_match_the_haversine(counties):
    from sklearn.metrics.pairwise import haversine_distances

    geography, kept = counties
    regions = geography.regions[kept]
    km = 6371.0088 * haversine_distances(np.radians(regions[["lat", "lon"]]))
    np.fill_diagonal(km, np.inf)
    band = build_weights(WeightsSpec(kind="distance", distance=120, unit="km"), regions.index.tolist(), geography)
    np.testing.assert_array_equal(band.links.toarray(), km <= 120)
    nearest = build_weights(WeightsSpec(kind="knn", k=5), regions.index.tolist(), geography)
    np.testing.assert_allclose(nearest.matrix.toarray(), (km <= np.sort(km)[:, [4]]) / 5)


def test_outside_neighbours_are_dropped_or_counted():
    row = IDS[:3]
    assert build_weights(WeightsSpec(), row, MAP).matrix.sum(axis=1) == pytest.approx([1, 1, 1])
    counted = build_weights(WeightsSpec(outside_neighbors="count"), row, MAP)
    assert counted.matrix.sum(axis=1) == pytest.approx([1 / 3, 2 / 5, 1 / 3])


@pytest.mark.parametrize("kind", ["queen", "rook", "distance"])
def test_weights_follow_ids_not_positions(kind):
    shuffled = np.random.default_rng(1).permutation(IDS).tolist()
    spec = WeightsSpec(kind=kind, distance=40)
    assert neighbours(build_weights(spec, shuffled, MAP)) == neighbours(build_weights(spec, IDS, MAP))


def test_an_island_has_a_zero_row():
    weights = build_weights(WeightsSpec(), ["r0000", "r0001", "r0008"], MAP)
    assert weights.islands == ["r0008"]
    assert weights.matrix.sum(axis=1).tolist() == [1, 1, 0]


def from_file(folder, name, text, ids=("01", "02", "03"), encoding="utf-8", **fields):
    (folder / name).write_text(text, encoding=encoding)
    return build_weights(WeightsSpec(kind="file", path=name, **fields), ids, None, folder).matrix.toarray()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gal_with_an_island_and_lost_zeros(tmp_path, encoding):
    found = from_file(tmp_path, "w.gal", "3\r\n3 0\r\n\r\n2 1\r\n1\r\n1 2\r\n2 3\r\n", encoding=encoding)
    np.testing.assert_array_equal(found, [[0, 0.5, 0.5], [1, 0, 0], [0, 0, 0]])


def test_gwt_values_are_weights_unless_ignored(tmp_path):
    text = "0 3 map id\n01 02 3\n01 03 1\n02 01 2\n"
    np.testing.assert_array_equal(from_file(tmp_path, "w.gwt", text)[0], [0, 0.75, 0.25])
    np.testing.assert_array_equal(from_file(tmp_path, "w.gwt", text, values="ignore")[0], [0, 0.5, 0.5])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("w.gal", "", "number of regions"),
        ("w.gal", "2\n01 2\n02\n02 1\n01\n", "Line 3"),
        ("w.gal", "3\n01 1\n02\n02 1\n01\n", "announces 3 regions but lists 2"),
        ("w.gal", "2\n01 1\n02\n02 1\n01\n", r"no entry for 1 region in the data \(03\)"),
        ("w.gwt", "3\n01 02 -1\n", "Line 2"),
        ("w.txt", "3\n", "not a .gal or .gwt"),
    ],
)
def test_a_faulty_file_is_explained(tmp_path, name, text, words):
    with pytest.raises(UserError, match=words):
        from_file(tmp_path, name, text)


def test_no_file_is_opened_without_a_base():
    with pytest.raises(UserError, match="only on the command line"):
        build_weights(WeightsSpec(kind="file", path="w.gal"), IDS, MAP, None)
