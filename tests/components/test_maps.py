import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from components import formats, theme
from components.blocks import Map
from components.maps import files
from components.maps.classes import class_breaks, class_colours, scale
from components.maps.figure import draw_map
from components.maps.picture import map_svg
from components.maps.shapes import drawing
from engine.data import builtins
from engine.data.regions import Geography
from tests.support import grid, study_of

pytestmark = pytest.mark.usefixtures("dash_app")


def drawn_shapes(geography, ids):
    found = drawing(geography, ids)
    rings = (shapely.multilinestrings(list(map(shapely.linestrings, found.rings(i)))) for i in range(len(found.ids)))
    return pd.Series(shapely.build_area(list(rings)), found.ids)


def on_grid(rows, columns):
    geography = grid(rows, columns)
    return study_of(pd.DataFrame({"id": geography.regions.index}), geography).data


@pytest.mark.parametrize("is_marked_us", [True, False])
def test_the_national_map_is_equal_area_with_insets_that_cover_nothing(is_marked_us):
    counties = builtins.geography("us_counties")
    geography = Geography(f"counties {is_marked_us}", counties.regions, lambda: counties.shapes, us=is_marked_us)
    regions = geography.regions
    shapes = drawn_shapes(geography, regions.index.tolist())[regions.index]
    inset = regions["state"].isin(["Alaska", "Hawaii", "Puerto Rico"])
    large = ~inset & (regions["area"] > 1500)
    ratio = shapely.area(shapes[large].to_numpy()) / regions["area"][large]
    assert np.ptp(np.quantile(ratio, [0.05, 0.95])) / ratio.median() < 0.05
    assert shapely.STRtree(shapes[~inset].to_numpy()).query(shapes[inset].to_numpy(), "intersects").size == 0
    found = drawing(geography, regions.index)
    assert found.beyond == 0 and 1.3 < found.aspect < 1.7


def test_a_states_other_counties_are_grey():
    drawn = draw_map(Map("m", "", pd.Series({"29019": 1.0, "29087": 2.0})), builtins.load("county_decades"))
    assert len(drawn.drawing.ids) == 115
    assert (drawn.shading().codes == -1).sum() == 113


def test_countries_with_no_data_are_grey():
    data = builtins.load("country_growth")
    drawn = draw_map(Map("m", "", pd.Series(1.0, data.ids)), data)
    assert len(drawn.drawing.ids) == len(data.geography.regions) > len(data.ids) + 50
    assert (drawn.shading().codes >= 0).sum() == data.geography.holds(data.ids).sum()


def test_values_meet_shapes_by_id():
    values = pd.Series({"r0003": 40.0, "r0000": 10.0, "r0002": 30.0, "r0001": 20.0})
    drawn = draw_map(Map("m", "", values, unit="dollars"), on_grid(2, 2))
    assert dict(zip(drawn.drawing.ids, drawn.values[0], strict=True)) == values.to_dict()
    assert drawn.shading().codes.tolist() == [0, 1, 2, 3]
    assert drawn.shading().ticks == [(0.5, "$10"), (1.5, "$20"), (2.5, "$30"), (3.5, "$40")]


@pytest.mark.parametrize(("offset", "size"), [(0, 4), (1e9, 8)])
def test_many_years_go_by_a_file_in_four_bytes_unless_that_would_blur_them(offset, size, dash_app):
    data = on_grid(20, 20)
    table = pd.DataFrame(offset + np.random.default_rng(0).random((400, 30)), data.ids)
    settings, _ = draw_map(Map("m", "", table), data).for_browser()
    sent = files.from_planes(dash_app.server.test_client().get(settings["values"]).data, f"<f{size}")
    assert settings["bytes"] == size
    np.testing.assert_allclose(sent.reshape(30, 400).T, table, rtol=0, atol=1e-7)


def test_a_detailed_map_is_thinned_and_keeps_its_areas():
    plain = grid(30, 30)
    discs = shapely.buffer(shapely.centroid(plain.shapes), 0.2, quad_segs=100)
    geography = Geography("discs", plain.regions, lambda: discs)
    assert len(drawing(geography, plain.regions.index).points) < 900 * 401 / 4
    areas = shapely.area(drawn_shapes(geography, plain.regions.index).to_numpy())
    assert areas.min() > 0.95 * areas.max()


@pytest.mark.parametrize("scheme", ["quantiles", "equal", "natural"])
@pytest.mark.parametrize(("tie", "low", "diverging"), [(0, 0.1, False), (0, -5, True), (9, 1, False), (4, 1, False)])
def test_a_tie_has_a_class_and_a_label_to_itself(scheme, tie, low, diverging):
    values = np.r_[np.full(900, float(tie)), np.linspace(low, 8.9, 100)]
    found = scale(values, scheme, 7, diverging)
    codes = np.searchsorted(found.breaks, values, side="right")
    assert set(values[codes == codes[0]]) == {tie}
    assert 6 <= len(set(codes)) <= len(set(found.colours)) <= 7
    assert float(dict(found.ticks)[codes[0] + 0.5]) == tie
    assert (found.colours[codes[0]] == theme.NEUTRAL) == diverging


@pytest.mark.parametrize(
    ("breaks", "unit", "words"),
    [
        ([-0.5, 0, 1.25, 2], "percent", "−0.50% 0.00% 1.25% 2.00%"),
        ([9500, 12_000, 20_000], "dollars", "$9.5k $12.0k $20.0k"),
        ([800, 1200], "people", "800 1,200"),
        ([500, 20_000, 3e6], "people", "500 20k 3M"),
    ],
)
def test_a_legends_numbers_have_even_decimals_where_they_can(breaks, unit, words):
    assert " ".join(text for _, text in scale(np.array([1.0]), unit=unit, breaks=breaks).ticks) == words


def test_a_picture_names_counties_and_keeps_text_as_text():
    values = pd.Series({"29019": "<script>", "29087": "a & b"})
    block = Map("m", '"<t>', values, outline=["29019"], links=[("29019", "29087", 0.5)])
    picture = map_svg(block, data := builtins.load("county_decades"))
    words = {node.text for node in ElementTree.fromstring(picture).iter() if node.tag.endswith("text")}
    assert {"Boone", "Texas", "<script>", "a & b", "No data"} <= words
    assert len(re.findall('class="region"', picture)) == 115
    assert 3 < map_svg(Map("m", "", values, focus=["29019"]), data).count('class="region"') < 30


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
            assert is_warm == (value < 0) or (value == 0 and colours[place] == theme.NEUTRAL)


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
