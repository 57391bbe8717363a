import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from components import formats, theme
from components.blocks import Map
from components.maps import files as map_files
from components.maps.classes import class_breaks, class_colours
from components.maps.figure import draw_map
from components.maps.shapes import drawing
from engine.data import builtins
from engine.data.regions import Geography
from tests.support import grid, study_of

pytestmark = pytest.mark.usefixtures("dash_app")


def drawn_shapes(geography, ids):
    features = json.loads(map_files.read(drawing(geography, ids).name))["features"]
    return pd.Series({feature["id"]: shapely.geometry.shape(feature["geometry"]) for feature in features})


def test_the_national_map_is_equal_area_with_insets_that_cover_nothing():
    geography = builtins.geography("us_counties")
    regions = geography.regions
    shapes = drawn_shapes(geography, regions.index.tolist())[regions.index]
    inset = regions["state"].isin(["Alaska", "Hawaii", "Puerto Rico"])
    large = ~inset & (regions["area"] > 1500)
    scale = shapely.area(shapes[large].to_numpy()) / regions["area"][large]
    assert np.ptp(np.quantile(scale, [0.05, 0.95])) / scale.median() < 0.05
    assert shapely.STRtree(shapes[~inset].to_numpy()).query(shapes[inset].to_numpy(), "intersects").size == 0
    assert not any(part.exterior.is_ccw for shape in shapes for part in shape.geoms)


def test_a_states_other_counties_are_grey():
    data = builtins.load("county_decades")
    trace = draw_map(Map("m", "", pd.Series({"29019": 1.0, "29087": 2.0})), data).figure["data"][0]
    assert len(trace["locations"]) == 115
    assert trace["z"].count(-1) == trace["text"].count("No data") == 113
    assert trace["colorscale"][0][1] == theme.MISSING


def test_values_meet_shapes_by_id():
    geography = grid(2, 2)
    data = study_of(pd.DataFrame({"id": geography.regions.index}), geography).data
    values = pd.Series({"r0003": 40.0, "r0000": 10.0, "r0002": 30.0, "r0001": 20.0})
    trace = draw_map(Map("m", "", values, unit="dollars"), data).figure["data"][0]
    assert dict(zip(trace["locations"], trace["text"], strict=True)) == {id_: f"${v:.0f}" for id_, v in values.items()}
    assert trace["z"] == [0, 1, 2, 3]


@given(
    st.lists(st.floats(-1e12, 1e12).map(lambda value: round(value, 6)), min_size=1, max_size=60),
    st.sampled_from(["quantiles", "equal", "natural"]),
    st.integers(2, 9),
    st.booleans(),
)
def test_classes_rise_and_colours_keep_to_their_side_of_zero(numbers, scheme, count, diverging):
    values = np.array(numbers)
    breaks = class_breaks(values, scheme, count, diverging)
    colours = class_colours(breaks, values, diverging)
    assert breaks == sorted(set(breaks))
    assert len(colours) == len(breaks) + 1 <= count
    if diverging:
        for value, place in zip(values, np.searchsorted(breaks, values, side="right"), strict=True):
            is_warm = colours[place][1:3] > colours[place][5:7]
            assert is_warm == (value < 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (formats.number(-12345.678), "−12,346"),
        (formats.number(0.0012345), "0.00123"),
        (formats.number(np.nan), "–"),
        (formats.compact(1_250_000), "1.25M"),
        (formats.fixed(2)(-0.001), "0.00"),
        (formats.in_units("1983 dollars")(-1500), "−$1,500"),
        (formats.p_clause(1e-9), "p < 0.001"),
        (formats.ordinal(112), "112th"),
        (formats.figure_text("<b>%{x}"), "&lt;b&gt;%&#123;x}"),
    ],
)
def test_formats(text, expected):
    assert text == expected


@pytest.mark.parametrize(("lon", "lat", "outlines"), [(-92, 38, 1), (2, 47, 1), (-30, 30, 0)])
def test_points_stand_on_their_state_or_country(lon, lat, outlines):
    regions = pd.DataFrame({"name": "x", "state": None, "lon": [lon, lon + 0.2], "lat": [lat, lat + 0.1]}, ["a", "b"])
    geography = Geography(f"points {lon}", regions, lambda: shapely.points(regions[["lon", "lat"]]), points=True)
    assert len(drawing(geography, ["a", "b"]).outlines) == outlines
