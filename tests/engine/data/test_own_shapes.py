import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from engine import UserError
from engine.data import loading
from engine.data.dataset import Dataset
from engine.data.geography import matching, shape_files
from engine.data.geography.match_report import match_report
from engine.data.readers import limits
from engine.data.spec import DataSpec
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import build_weights

IDS = ["A1", "A2", "A3", "A4"]
DATA = Dataset(pd.DataFrame({"id": IDS, "x": [1.0, 2, 3, 4]}))


def squares(codes=IDS, **columns):
    west = 10 + np.arange(len(codes)) * 0.5
    names = [f"Bézirk {code}" for code in codes]
    return gpd.GeoDataFrame(
        {"code": codes, "name": names, **columns}, geometry=shapely.box(west, 50, west + 0.5, 50.5), crs=4326
    )


def saved(frame, folder, kind, leave_out=""):
    if kind != "zip":
        frame.to_file(folder / f"shapes.{kind}")
        return f"shapes.{kind}"
    frame.to_file(folder / "parts.shp")
    with zipfile.ZipFile(folder / "shapes.zip", "w") as archive:
        for part in folder.glob("parts.*"):
            if part.suffix != leave_out:
                archive.write(part, f"../some folder/{part.name.upper()}")
    return "shapes.zip"


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "zip", "shp"])
@pytest.mark.parametrize("crs", [4326, 3035, 25832])
def test_any_format_and_projection_gives_the_same_map(tmp_path, kind, crs):
    name = saved(squares().to_crs(crs).iloc[::-1], tmp_path, kind)
    data = matching.attach(DATA, name, tmp_path)
    regions = data.geography.regions
    assert regions["lon"][IDS].tolist() == pytest.approx([10.25, 10.75, 11.25, 11.75])
    assert regions["area"].tolist() == pytest.approx([763] * 4, rel=0.002)
    assert data.names["A1"] == "Bézirk A1" and f"Matched the ids to 'code' in '{name}'." in data.notes
    assert build_weights(WeightsSpec(kind="rook"), IDS, data.geography).neighbours("A2") == ["A1", "A3"]
    assert not (tmp_path.parent / "some folder").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_in_another_encoding(tmp_path, encoding):
    name = written(tmp_path, squares().to_json(ensure_ascii=False).encode(encoding))
    data = matching.attach(DATA, name, tmp_path)
    assert data.names["A1"] == "Bézirk A1" and ("cp1252" in " ".join(data.notes)) == (encoding == "cp1252")


def test_ids_match_whatever_their_case_zeros_or_type(tmp_path):
    data = Dataset(pd.DataFrame({"id": ["007", "010", "ab"], "x": 1.0}))
    name = saved(squares(["7", "10.0", "AB", "99"]), tmp_path, "geojson")
    assert sorted(matching.attach(data, name, tmp_path).geography.regions.index) == ["007", "010", "99", "ab"]


def test_two_columns_that_fit_differently_are_not_guessed_between(tmp_path):
    name = saved(squares(other=IDS[::-1]), tmp_path, "geojson")
    with pytest.raises(UserError, match=r"code and other.*#code"):
        matching.attach(DATA, name, tmp_path)
    assert matching.attach(DATA, f"{name}#other", tmp_path).geography.regions["lon"]["A4"] == pytest.approx(10.25)


def test_parts_are_merged_faults_repaired_and_enclosing_areas_left_out(tmp_path):
    frame = squares(["A1", "A2", "A2", "A3", "A4", "A", "none"])
    frame.loc[4, "geometry"] = shapely.Polygon([(12, 50), (12.5, 50.5), (12.5, 50), (12, 50.5)])
    frame.loc[5, "geometry"] = shapely.box(10, 50, 12.5, 50.5)
    frame.loc[6, "geometry"] = None
    data = matching.attach(DATA, saved(frame, tmp_path, "geojson"), tmp_path)
    assert data.geography.regions.index.tolist() == IDS and shapely.is_valid(data.geography.shapes).all()
    assert data.geography.regions["area"]["A2"] == pytest.approx(2 * data.geography.regions["area"]["A1"])
    assert all(words in " ".join(data.notes) for words in ("Repaired 1", "Left out 1 feature", "share an id: A2"))


def test_of_nested_regions_with_data_an_enclave_is_cut_out_and_a_total_left_off(tmp_path):
    boxes = [
        shapely.box(0, 0, 4, 4),
        shapely.box(1.5, 1.5, 2.5, 2.5),
        shapely.box(5, 0, 7, 1),
        shapely.box(5, 0, 6.9, 1),
    ]
    data = matching.attach(DATA, saved(squares().set_geometry(boxes, crs=4326), tmp_path, "gpkg"), tmp_path)
    areas = dict(zip(data.geography.regions.index, shapely.area(data.geography.shapes), strict=True))
    assert areas == pytest.approx({"A1": 15, "A2": 1, "A4": 1.9})
    assert "out of A1" in data.notes[-2] and "overlapping others: A3" in data.notes[-1]


def test_a_file_of_shapes_is_a_data_set_too(tmp_path):
    name = saved(squares(income=[1.5, 2.5, 3.5, 4.5]), tmp_path, "zip")
    data = loading.load(DataSpec(source=name), tmp_path)
    assert data.frame.set_index("id")["income"].to_dict() == dict(zip(IDS, [1.5, 2.5, 3.5, 4.5], strict=True))
    assert match_report(data).matched == 4


def test_shapes_with_no_attributes_are_numbered(tmp_path):
    name = saved(squares()[["geometry"]], tmp_path, "geojson")
    assert match_report(loading.load(DataSpec(source=name), tmp_path)).matched == 4


def test_a_geopackages_layer_can_be_chosen(tmp_path):
    squares().to_file(tmp_path / "two.gpkg", layer="districts")
    squares(["B1", "B2"]).to_file(tmp_path / "two.gpkg", layer="towns")
    assert loading.load(DataSpec(source="two.gpkg"), tmp_path).ids == IDS
    assert loading.load(DataSpec(source="two.gpkg", member="towns"), tmp_path).ids == ["B1", "B2"]


def test_a_table_zipped_with_shapes_is_named_and_can_be_read_onto_them(tmp_path):
    with zipfile.ZipFile(tmp_path / saved(squares(), tmp_path, "zip"), "a") as archive:
        archive.writestr("figures.csv", DATA.frame.to_csv(index=False))
    assert "also holds figures.csv" in loading.load(DataSpec(source="shapes.zip"), tmp_path).notes[-1]
    data = loading.load(DataSpec(source="shapes.zip", member="figures.csv"), tmp_path)
    assert data.numeric == ["x"] and match_report(data).matched == 4


def test_changed_shapes_are_not_served_from_the_cache(tmp_path):
    DATA.frame.to_csv(tmp_path / "data.csv", index=False)
    spec = DataSpec(source="data.csv", geography=saved(squares(), tmp_path, "geojson"))
    before = loading.load(spec, tmp_path).geography
    saved(squares(IDS[::-1]), tmp_path, "geojson")
    after = loading.load(spec, tmp_path).geography
    assert before.key != after.key and after.regions["lon"]["A4"] == pytest.approx(10.25)


def test_columns_of_coordinates_make_points():
    data = matching.attach(Dataset(DATA.frame.assign(Longitude=[0.0, 1, 3, np.nan], Latitude=50.0)))
    assert data.geography.points and match_report(data).no_shape["region"].tolist() == ["A4"]
    assert build_weights(WeightsSpec(kind="knn", k=1), IDS[:3], data.geography).neighbours("A3") == ["A2"]
    with pytest.raises(UserError, match="not longitude and latitude"):
        matching.attach(Dataset(DATA.frame.assign(a=40.0, b=-120.0)), "points#a,b")


def test_a_file_of_points(tmp_path):
    frame = squares().set_geometry(shapely.points([0, 1, 2, 3], 50), crs=4326)
    assert matching.attach(DATA, saved(frame, tmp_path, "gpkg"), tmp_path).geography.points


def test_a_browser_cannot_name_shapes_by_path(tmp_path):
    path = tmp_path / saved(squares(), tmp_path, "geojson")
    with pytest.raises(UserError, match="no geography or file of shapes"):
        loading.load(DataSpec(source="nc_crime", geography=str(path)))


def written(folder, content):
    (folder / "file").write_bytes(content)
    return "file"


def cut_short(folder, kind):
    content = (folder / saved(squares(), folder, kind)).read_bytes()
    return written(folder, content[: len(content) // 2])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda folder: saved(squares(), folder, "zip", ".dbf"), "lacks its .dbf"),
        (lambda folder: saved(squares().set_geometry(squares().boundary), folder, "geojson"), "no polygons or points"),
        (lambda folder: saved(squares(["B1"]), folder, "geojson"), "None of the ids"),
        (lambda folder: cut_short(folder, "geojson"), "not valid GeoJSON"),
        (lambda folder: cut_short(folder, "gpkg"), "damaged GeoPackage"),
        (lambda folder: written(folder, json.dumps({"type": "Topology"}).encode()), "is TopoJSON"),
        (lambda folder: written(folder, b'{"type": "FeatureCollection", "features": []}'), "holds no shapes"),
        (lambda folder: written(folder, b"id,x\n1,2\n"), "holds no shapes"),
    ],
)
def test_bad_shapes_get_a_sentence(tmp_path, make, message):
    with pytest.raises(UserError, match=message):
        matching.attach(DATA, make(tmp_path), tmp_path)


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "zip"])
def test_the_limit_on_regions(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(shape_files, "MAX_REGIONS", 3)
    with pytest.raises(UserError, match="more than 3 shapes"):
        shape_files.read(tmp_path / saved(squares(), tmp_path, kind))


def test_the_limit_on_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(UserError, match="unpacks to more than"):
        shape_files.read(tmp_path / saved(squares(), tmp_path, "zip"))


def test_eurostats_table_on_its_shapes(shared):
    spec = DataSpec(source="eurostat_nama_10r_2gdp.csv", geography="NUTS_RG_60M_2021_4326_LEVL_2.geojson")
    data = loading.load(spec, shared / "data/agencies")
    codes = set(gpd.read_file(shared / "data/agencies" / spec.geography)["NUTS_ID"])
    report = match_report(data)
    assert report.matched == len(codes & set(data.ids)) > 250
    assert set(report.no_shape["region"]) == set(data.ids) - codes
    assert data.names["BE31"] == "Prov. Brabant Wallon" and "EuroGeographics" in data.geography.credit
    assert "BE10" in build_weights(WeightsSpec(), sorted(codes), data.geography).neighbours("BE24")


@pytest.mark.parametrize(
    ("columns", "ids"),
    [
        ({"AREA": [0.5, 0.6, 0.7], "OBJECTID": [1, 2, 3], "POLYID": [3, 1, 2]}, ["3", "1", "2"]),
        ({"FID_": [1, 2, 3], "ward_code": ["x", "y", "z"]}, ["x", "y", "z"]),
        ({"people": [15, 900, 7000], "town": ["Aa", "Bb", "Cc"]}, ["Aa", "Bb", "Cc"]),
        ({"OBJECTID": [1, 2, 3], "code": ["x", "y", "y"], "Shape_Area": [1.5, 2, 3]}, ["x", "y", "y"]),
    ],
)
def test_the_id_of_shapes_is_never_a_measurement(tmp_path, columns, ids):
    frame = squares(IDS[:3])[["geometry"]].assign(**columns, value=[0.5, 1.5, 1.5])
    data = loading.load(DataSpec(source=saved(frame, tmp_path, "gpkg")), tmp_path)
    assert data.frame.set_index("id")["value"][ids].tolist() == [0.5, 1.5, 1.5] and len(data.ids) == len(set(ids))
