import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from benchmarks.maps import jittered
from engine import UserError
from engine.data import builtins, intake, loading, store
from engine.data.spec import DataSpec
from engine.spatial.borders import find_borders
from engine.spatial.spec import WeightsSpec
from engine.study import Study
from tests.engine.data.test_own_shapes import saved

UTM = 32615


def squares(side=1000.0, n=5, west=500_000, south=4_300_000):
    x, y = np.divmod(np.arange(n * n), n)
    return shapely.box(west + x * side, south + y * side, west + (x + 1) * side, south + (y + 1) * side)


def exactly(shapes, kind):
    """The neighbours of shapes that meet exactly, by the definition."""
    pattern = "****1****" if kind == "rook" else "****T****"
    touch = np.array([shapely.relate_pattern(shape, shapes, pattern) for shape in shapes])
    return touch & ~np.eye(len(shapes), dtype=bool)


def opened(folder, shapes, crs=UTM, format_="gpkg", leave_out="", weights=None, **data):
    frame = gpd.GeoDataFrame({"code": [f"r{n:03d}" for n in range(len(shapes))], "x": 1.5}, geometry=shapes, crs=crs)
    spec = DataSpec(source=saved(frame, folder, format_, leave_out), **data)
    return Study(loading.load(spec, folder), spec, WeightsSpec(**weights or {}))


def found(study, kind):
    return study.weights(study.data.ids, WeightsSpec(kind=kind)).links.toarray() > 0


@pytest.fixture(scope="module")
def missouri():
    counties = builtins.geography("us_counties")
    shapes = gpd.GeoSeries(counties.shapes[counties.regions["state"].eq("Missouri")], crs=4326)
    return shapes.to_crs(UTM).to_numpy()


@pytest.mark.parametrize("name", builtins.MAPS)
def test_the_built_in_maps_keep_the_neighbours_that_touch_exactly(name):
    shapes = builtins.geography(name).shapes
    first, second = shapely.STRtree(shapes).query(shapes, "intersects")
    first, second = first[first < second], second[first < second]
    along = shapely.length(shapely.intersection(shapes[first], shapes[second])) > 0
    for rook, kept in ((False, np.ones(len(first), bool)), (True, along)):
        borders = find_borders(builtins.geography(name), rook)
        assert borders.links.nnz == 2 * kept.sum() and borders.links[first[kept], second[kept]].all()
        assert not borders.added.size and not borders.is_rough


@pytest.mark.parametrize("seed", range(12))
def test_a_spoilt_map_keeps_its_neighbours_or_says_what_is_in_doubt(tmp_path, missouri, seed):
    rng = np.random.default_rng(seed)
    metres, crs = 10 ** rng.uniform(seed // 4 * 1.5 - 2, seed // 4 * 1.5 - 0.5), rng.choice([4326, 5070, 3857]).item()
    spoilt = [
        lambda: jittered(missouri, metres, rng),
        lambda: shapely.simplify(missouri, 2 * metres),
        lambda: shapely.buffer(missouri, rng.choice([-1, 1]) * metres),
        lambda: missouri,
    ][seed % 4]()
    study = opened(tmp_path, gpd.GeoSeries(spoilt, crs=UTM).to_crs(crs).to_numpy(), crs)
    for kind in ("queen", "rook"):
        wrong = np.argwhere(found(study, kind) != exactly(missouri, kind))
        if len(wrong):
            # Each mistake is a gap or a border within the width that the notes put in doubt.
            size, unit = re.search(r"less than about ([\d.]+) (k?m) are in doubt", " ".join(study.notes)).groups()
            a, b = missouri[wrong.T]
            widths = np.maximum(shapely.distance(a, b), shapely.length(shapely.intersection(a, b)))
            assert metres > 1 and widths.max() < float(size) * {"m": 1, "km": 1000}[unit]


@pytest.mark.parametrize("kind", ["queen", "rook"])
@pytest.mark.parametrize("side", [20, 1000, 50_000])
def test_the_tolerance_suits_the_scale_and_is_told(tmp_path, kind, side):
    clean = squares(side)
    study = opened(tmp_path, shapely.buffer(clean, -side / 500, join_style="mitre"))
    truth = exactly(clean, kind)
    np.testing.assert_array_equal(found(study, kind), truth)
    assert f"added {truth.sum() // 2} of the map's {truth.sum() // 2} links" in " ".join(study.notes)


@pytest.mark.parametrize("kind", ["queen", "rook"])
@pytest.mark.parametrize("others", [0, 0.001])
def test_one_loose_shape_finds_its_borders(tmp_path, kind, others):
    shapes = jittered(squares(), others, np.random.default_rng(0))
    shapes[12] = shapes[12].buffer(-0.3, join_style="mitre")
    np.testing.assert_array_equal(found(opened(tmp_path, shapes), kind), exactly(squares(), kind))


@pytest.mark.parametrize("kind", ["queen", "rook"])
@pytest.mark.parametrize("exported", [False, True])
@pytest.mark.parametrize("south", [4_305_000, 4_295_000])
def test_t_junctions_along_a_long_edge(tmp_path, kind, exported, south):
    shapes = np.r_[squares(), [shapely.box(480_000, south, 520_000, south + 5000)]]
    given = gpd.GeoSeries(shapes, crs=UTM).to_crs(4326 if exported else UTM)
    study = opened(tmp_path, given.to_numpy(), given.crs)
    np.testing.assert_array_equal(found(study, kind), exactly(shapes, kind))
    assert ("tolerance added" in " ".join(study.notes)) == exported


def test_a_strait_is_not_bridged_and_the_parts_are_named(tmp_path):
    shapes = np.r_[squares(n=3), squares(n=2, west=503_008)]
    study = opened(tmp_path, shapes)
    np.testing.assert_array_equal(found(study, "queen"), exactly(shapes, "queen"))
    assert (
        "In doubt" in study.notes[-2]
        and "2 parts that are not connected. Besides the largest: r009, r010, r011 and 1 more" in study.notes[-1]
    )


def test_a_gap_just_past_the_tolerance_is_in_doubt(tmp_path):
    study = opened(tmp_path, np.r_[squares(n=3), squares(n=1, west=503_002, south=4_303_000)])
    assert not found(study, "queen")[9].any()
    assert any(note.startswith("In doubt") and "r008 with r009" in note for note in study.notes)


@pytest.mark.parametrize("kind", ["queen", "rook"])
@pytest.mark.parametrize("west", [177.5, 178.0])
def test_shapes_in_degrees_at_the_date_line(tmp_path, kind, west):
    """From 177.5°, a column of squares crosses the line. From 178°, two columns meet at it."""
    clean = squares(1, west=west, south=-18)
    wrapped = [shapely.transform(s, lambda xy, s=s: xy - [360, 0] * ((xy > 180) | (s.bounds[0] >= 180))) for s in clean]
    study = opened(tmp_path, np.array(wrapped), 4326)
    np.testing.assert_array_equal(found(study, kind), exactly(clean, kind))
    assert study.data.geography.regions["area"].between(4400, 4700).all()


@pytest.mark.parametrize(("projection", "metres"), [(None, 1), ("feet", 0.3048), ("km", 1000), ("EPSG:32615", 1)])
def test_a_plane_with_no_projection(tmp_path, projection, metres):
    shapes = shapely.transform(squares(), lambda xy: xy / metres)
    study = opened(tmp_path, shapes, UTM, "zip", ".prj", projection=projection)
    regions = study.data.geography.regions
    assert regions["area"].tolist() == pytest.approx([1 / 1.609344**2] * 25, rel=0.003)
    assert (regions["lon"].round() == -93).all() == (projection == "EPSG:32615")
    band = study.weights(study.data.ids, WeightsSpec(kind="distance", distance=1.1, unit="km"))
    np.testing.assert_array_equal(band.links.toarray(), exactly(squares(), "rook"))
    assert ("plane in metres" in " ".join(study.notes)) == (projection is None)


def test_a_plane_in_millimetres_keeps_its_borders(tmp_path):
    shapes = squares(2e7)
    np.testing.assert_array_equal(found(opened(tmp_path, shapes, UTM, "zip", ".prj"), "rook"), exactly(shapes, "rook"))


@pytest.mark.parametrize(
    ("projection", "words"), [("+proj=utm", "is not a projection"), ("99999", "is unknown"), ("4326", "do not fit")]
)
def test_a_wrong_projection_is_explained(tmp_path, projection, words):
    with pytest.raises(UserError, match=words):
        opened(tmp_path, squares(), projection=projection)


def test_stored_shapes_keep_their_projection(tmp_path):
    shapes = np.r_[squares(), [shapely.box(400_000, 4_305_000, 600_000, 4_310_000)]]
    record = intake.add_copy(tmp_path / opened(tmp_path, shapes).selection.source, store.owner_key("ann"))
    study = Study(loading.load(DataSpec(source=record.source)))
    np.testing.assert_array_equal(found(study, "rook"), exactly(shapes, "rook"))
    assert "tolerance" not in " ".join(study.notes)


def test_planar_points(tmp_path):
    pd.DataFrame({"id": list("abc"), "east": [0, 3000, 9000], "north": 5000}).to_csv(tmp_path / "p.csv", index=False)
    data = loading.load(DataSpec(source="p.csv", geography="points#east,north", projection="metres"), tmp_path)
    assert Study(data).weights(data.ids, WeightsSpec(kind="distance", distance=4, unit="km")).islands == ["c"]
