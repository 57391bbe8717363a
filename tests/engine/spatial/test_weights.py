import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from engine import UserError
from engine.data import builtins
from engine.data.dataset import Dataset
from engine.data.geography import matching
from engine.spatial.neighbours import on_sphere
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import build_weights
from tests.support import ROOT, grid, study_of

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
    geography, kept = counties
    regions = geography.regions[kept]
    km = 1.609344 * haversine_miles(regions)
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


def haversine_miles(regions):
    from sklearn.metrics.pairwise import haversine_distances

    miles = 3958.7613 * haversine_distances(np.radians(regions[["lat", "lon"]]))
    np.fill_diagonal(miles, np.inf)
    return miles


def standardised(links):
    return links / np.maximum(links.sum(axis=1, keepdims=True), 1e-300)


@pytest.mark.parametrize(
    ("fields", "fall"),
    [
        ({"kind": "inverse_distance"}, lambda miles: 1 / miles),
        ({"kind": "inverse_distance", "power": 2}, lambda miles: miles**-2),
        ({"kind": "kernel"}, lambda miles: 1 - miles / 60),
        ({"kind": "kernel", "kernel": "bisquare"}, lambda miles: (1 - (miles / 60) ** 2) ** 2),
        ({"kind": "kernel", "kernel": "gaussian"}, lambda miles: np.exp(-((miles / 60) ** 2) / 2)),
    ],
)
def test_weights_that_fall_with_distance(counties, fields, fall):
    geography, kept = counties
    regions = geography.regions[kept].sample(frac=1, random_state=0)
    miles = haversine_miles(regions)
    weights = build_weights(WeightsSpec(distance=60, **fields), regions.index.tolist(), geography)
    assert weights.islands
    np.testing.assert_allclose(weights.matrix.toarray(), standardised(np.where(miles <= 60, fall(miles), 0)), atol=1e-9)


@pytest.mark.parametrize("lower_orders", [True, False])
def test_higher_orders_are_shortest_paths_on_the_whole_map(lower_orders):
    big = grid(5, 5)
    places = np.array([24, 0, 2, 12, 13, 7, 4])
    y, x = np.divmod(places, 5)
    steps = abs(x - x[:, None]) + abs(y - y[:, None])
    spec = WeightsSpec(kind="rook", order=2, lower_orders=lower_orders)
    weights = build_weights(spec, big.regions.index[places].tolist(), big)
    np.testing.assert_array_equal(weights.links.toarray(), (steps == 2) | (lower_orders & (steps == 1)))


def test_delaunay_is_the_triangulation_on_the_sphere(counties):
    from scipy.spatial import ConvexHull

    geography, kept = counties
    hull = ConvexHull(on_sphere(geography.regions[kept]))
    outer = hull.simplices[hull.equations[:, 3] < -0.99]  # the others close the hull underneath
    weights = build_weights(WeightsSpec(kind="delaunay"), geography.regions.index[kept].tolist(), geography)
    links = weights.links.toarray()
    small = outer[np.ptp(hull.points[outer], axis=1).max(axis=1) < 0.02]
    assert len(small) > 100 and links[small, np.roll(small, 1, axis=1)].all()
    assert (links == links.T).all() and not links.diagonal().any() and links.sum() <= 2 * (3 * len(links) - 6)


def points(weights, lon=(0, 0, 1, 0.4, 3), lat=(0, 0, 0, 1, 2)):
    frame = pd.DataFrame({"id": list("abcde"), "lon": np.array(lon, float), "lat": np.array(lat, float)})
    study = study_of(frame, matching.attach(Dataset(frame)).geography, weights)
    return study.weights(study.data.ids), " ".join(study.notes)


@pytest.mark.parametrize("kind", ["knn", "delaunay", "inverse_distance", "kernel"])
def test_points_at_one_spot_neighbour_each_other_and_are_named(kind):
    weights, notes = points({"kind": kind, "k": 2, "distance": 300})
    assert "b" in weights.neighbours("a") and weights.matrix.sum(axis=1) == pytest.approx(1)
    assert "2 places lie at the same spot as another: a and b" in notes


def test_points_in_a_line_make_no_triangles():
    with pytest.raises(UserError, match="not in a line"):
        points({"kind": "delaunay"}, range(5), [0] * 5)


PANEL = pd.DataFrame(
    {
        "id": np.repeat(IDS, 2),
        "year": [2000, 2001] * 9,
        "people": np.arange(18.0),
        "zone": np.repeat([*"aabbbccc", None], 2),
    }
)


def test_a_group_needs_no_map():
    weights = study_of(PANEL, None, {"kind": "group", "group": "zone"}).weights(IDS)
    assert weights.neighbours(IDS[2]) == IDS[3:5] and weights.islands == IDS[8:]
    counted = study_of(PANEL, None, {"kind": "group", "group": "zone", "outside_neighbors": "count"}).weights(IDS[:4])
    assert counted.matrix.sum(axis=1).tolist() == [1, 1, 0.5, 0.5]


@pytest.mark.parametrize("outside", ["drop", "count"])
def test_neighbours_weighted_by_their_size_in_the_first_year(outside):
    study = study_of(PANEL, MAP, {"size": "people", "outside_neighbors": outside})
    weights = study.weights(IDS[:6])
    sized = build_weights(WeightsSpec(), IDS, MAP).links.toarray() * np.arange(0, 18, 2)
    expected = standardised(sized[:6, : 6 if outside == "drop" else 9])[:, :6]
    np.testing.assert_allclose(weights.matrix.toarray(), expected)
    np.testing.assert_allclose(weights.links[1:, 1:].toarray(), weights.links[1:, 1:].T.toarray())
    assert "first year in the sample" in study.notes[0]


@pytest.mark.parametrize(
    ("size", "words"), [("zone", "holds text"), ("people - 1", "below zero for r0000"), ("W(people)", "leave W")]
)
def test_a_faulty_size_is_explained(size, words):
    with pytest.raises(UserError, match=words):
        study_of(PANEL, MAP, {"size": size}).weights(IDS)


def test_a_spatial_lag_averages_the_neighbours_with_a_value():
    x = [1, np.nan, 3, np.nan, np.nan, 6, np.nan, np.nan, 9]
    study = study_of(pd.DataFrame({"id": IDS, "x": x}), MAP, {"kind": "rook"}, ids=[*IDS[:4], IDS[8]])
    np.testing.assert_array_equal(study.everything().vector("W(x)"), [np.nan, 2, np.nan, 1, 0])
    sample = study_of(pd.DataFrame({"id": IDS, "x": x}), MAP).cross_section(["W(x)"])
    assert IDS[4] in sample.regions and IDS[0] not in sample.regions and np.isfinite(sample.vector("W(x)")).all()


def test_the_default_weights_do_not_import_libpysal():
    code = "engine.run({'data': {'source': 'nc_crime'}, 'model': {'kind': 'moran', 'variable': 'density'}})"
    script = f"import sys, engine; {code}; print('libpysal' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "False"
