import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from engine import Result, UserError, run
from tests.support import grid

MORAN = {"model": {"kind": "moran", "variable": "y", "permutations": 19}}


@pytest.fixture(scope="module")
def frame():
    y = np.random.default_rng(0).normal(size=25) + np.arange(25) / 5
    made = gpd.GeoDataFrame({"code": [f"c{n}" for n in range(25)], "y": y}, geometry=grid(5, 5).shapes, crs=4326)
    return made.sample(frac=1, random_state=1).reset_index(drop=True)


def moran_i(frame, graph):
    z = frame["y"] - frame["y"].mean()
    return z @ graph.transform("R").lag(z) / (z @ z)


@pytest.mark.parametrize("crs", [4326, 3857, None])
def test_a_geodataframe_brings_its_map(frame, crs):
    from libpysal.graph import Graph

    given = frame.to_crs(crs) if crs else frame.to_crs(3857).set_crs(None, allow_override=True)
    result = run(MORAN, data=given)
    assert result.statistics["moran_i"] == pytest.approx(moran_i(frame, Graph.build_contiguity(frame, rook=False)))
    assert result.analysis["data"]["source"] == "(GeoDataFrame)" and "c7" in set(result.tables["regions"]["region"])


@pytest.mark.parametrize("how", ["row numbers", "index", "id", "ids in a column", "W", "shapes"])
def test_a_graph_meets_the_rows_by_their_index(frame, how):
    from libpysal.graph import Graph

    indexed = frame.set_index("code") if how in ("index", "ids in a column") else frame
    graph = Graph.build_kernel(indexed.set_crs(None, allow_override=True).centroid, bandwidth=0.8)
    table = pd.DataFrame((frame if how == "ids in a column" else indexed).drop(columns="geometry"))
    document = MORAN | {"data": {"id": "code"}} if how == "id" else MORAN
    result = run(document, data=frame if how == "shapes" else table, weights=graph.to_W() if how == "W" else graph)
    assert result.statistics["moran_i"] == pytest.approx(moran_i(indexed, graph))


def test_a_panel_of_counties_finds_its_map_and_years():
    rows = pd.MultiIndex.from_product([range(29001, 29041, 2), [2000, 2001]], names=["fips", "year"])
    result = run(MORAN, data=pd.DataFrame({"y": np.arange(40.0) ** 0.5}, rows))
    assert result.tables["by_year"]["year"].tolist() == [2000, 2001] and "Took the ids for US counties." in result.notes


@pytest.mark.parametrize("given", [{"data": [1, 2]}, {"weights": np.eye(3)}])
def test_other_objects_are_refused(given):
    with pytest.raises(UserError, match="give a"):
        run(MORAN, **given)


def test_a_result_shows_itself_with_text_kept_as_text():
    table = pd.DataFrame({"term": ["<script>"], "estimate": [0.123456]})
    page = Result({"coefficients": table}, {"n": 3}, ["<b>note"])._repr_html_()
    assert "0.1235" in page and "&lt;script&gt;" in page and "&lt;b&gt;note" in page and "<script>" not in page
