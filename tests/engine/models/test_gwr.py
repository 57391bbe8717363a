import numpy as np
import pandas as pd
import pytest

from engine import UserError
from engine.data.regions import Geography
from engine.models.gwr import multiscale, search
from engine.spatial.solve import SpatialFilter
from tests.support import assert_case_holds, fit, memory_cap, study_of


def world(n, seed=0, varies=1.0):
    """Scattered places where the slope on a rises eastwards, and that on b is one everywhere."""
    rng, ids = np.random.default_rng(seed), [f"r{place:04d}" for place in range(n)]
    lon, lat = rng.uniform(0, 8, n), rng.uniform(40, 46, n)
    regions = pd.DataFrame({"name": ids, "state": None, "lon": lon, "lat": lat, "area": np.nan}, ids)
    a, b, e = rng.normal(size=(3, n))
    frame = pd.DataFrame({"id": ids, "a": 3 + 2 * a, "b": b + 0.4 * a, "y": varies * np.sin(lon / 2) * a + b + e / 2})
    return frame, Geography(f"scatter-{n}-{seed}", regions, lambda: np.empty(0), points=True)


FRAME, MAP = world(90)
COORDINATES = MAP.regions[["lon", "lat"]].to_numpy()


def run(frame=FRAME, geography=MAP, **model):
    return fit({"kind": "gwr", "y": "y", "x": ["a", "b"], "draws": 39} | model, study_of(frame, geography))


def wide(result, column):
    return (
        result.tables["local"].pivot(index="region", columns="term", values=column)[["intercept", "a", "b"]].to_numpy()
    )


@pytest.mark.parametrize("name", ["gwr", "gwr-search"])
def test_the_reference_cases(shared, name):
    assert_case_holds(shared, f"models/{name}")


def test_equals_mgwr():
    from mgwr.gwr import GWR

    theirs = GWR(COORDINATES, FRAME[["y"]].to_numpy(), FRAME[["a", "b"]].to_numpy(), 35, spherical=True, n_jobs=1).fit()
    ours = run(bandwidth=35)
    assert wide(ours, "estimate") == pytest.approx(theirs.params)
    assert wide(ours, "std_error") == pytest.approx(theirs.bse)
    assert (wide(ours, "clear") == (theirs.filter_tvals() != 0)).all()
    assert wide(ours, "vif")[:, 1:] == pytest.approx(theirs.local_collinearity()[1])
    assert ours.tables["fitted"]["local_r2"].to_numpy() == pytest.approx(theirs.localR2.ravel())
    assert [ours.statistics["aicc"], ours.statistics["enp"]] == pytest.approx([theirs.aicc, theirs.ENP])


def test_multiscale_equals_mgwr_at_given_bandwidths():
    from mgwr.gwr import MGWR
    from mgwr.sel_bw import Sel_BW

    bandwidths, X, y = [60, 25, 89], FRAME[["a", "b"]].to_numpy(), FRAME[["y"]].to_numpy()
    arrays = (COORDINATES, y, X - X.mean(axis=0))
    selector = Sel_BW(*arrays, multi=True, spherical=True, n_jobs=1)
    selector.search(multi_bw_min=bandwidths, multi_bw_max=bandwidths, init_multi=60, tol_multi=1e-9)
    theirs, ours = MGWR(*arrays, selector, spherical=True, n_jobs=1).fit(), run(multiscale=True, bandwidths=bandwidths)
    assert wide(ours, "estimate") == pytest.approx(theirs.params, abs=1e-6)
    assert wide(ours, "std_error") == pytest.approx(theirs.bse, rel=1e-4)
    assert ours.tables["summary"]["enp"].to_numpy() == pytest.approx(theirs.ENP_j, rel=1e-4)
    assert ours.statistics["aicc"] == pytest.approx(theirs.aicc, abs=1e-3)


def test_the_search_finds_the_least_aicc_of_all_bandwidths(monkeypatch):
    frame, geography = world(420, varies=0.3)
    found = run(frame, geography)
    monkeypatch.setattr(search, "_ALL_BELOW", 1000)
    every = run(frame, geography).tables["search"]
    assert len(found.tables["search"]) < len(every) / 3
    assert found.statistics["aicc"] == pytest.approx(every["aicc"].min())


def test_multiscale_gives_a_constant_slope_a_wide_bandwidth_and_probes_are_close(monkeypatch):
    frame, geography = world(300)
    exact = run(frame, geography, multiscale=True)
    bandwidths = exact.tables["summary"]["bandwidth"].tolist()
    assert 3 * bandwidths[1] < bandwidths[2]
    assert exact.tables["variation"]["p_adjusted"].le(0.05).tolist() == [True, False]
    monkeypatch.setattr(multiscale, "MOST_EXACT", 0)
    probed = run(frame, geography, multiscale=True, bandwidths=bandwidths)
    assert np.abs(wide(probed, "std_error") / wide(exact, "std_error") - 1).mean() < 0.02
    assert probed.statistics["enp"] == pytest.approx(exact.statistics["enp"], rel=0.02)


def test_spatial_errors_are_not_taken_for_varying_slopes():
    frame, geography = world(150)
    B = SpatialFilter(study_of(frame, geography, {"kind": "knn", "k": 5}).weights(frame["id"].tolist()).matrix, 0.8)
    rng, rejected = np.random.default_rng(0), 0
    for _ in range(25):
        a, b, y = B.solve(rng.normal(size=(150, 3))).T
        rejected += run(frame.assign(a=a, b=b, y=y), geography, bandwidth=60).statistics["variation_p"] <= 0.05
    assert rejected <= 4


@pytest.mark.parametrize("multi", [False, True])
def test_units_and_the_order_of_regions_change_nothing(multi):
    ids = FRAME["id"].to_numpy()[::-1]
    turned = Geography("turned", MAP.regions.set_axis(ids).sort_index(), MAP.read_shapes, points=True)
    before = run(multiscale=multi)
    after = run(FRAME.assign(id=ids, a=1e6 * FRAME["a"] + 1e8), turned, multiscale=multi)
    assert wide(after, "estimate")[::-1, 1] * 1e6 == pytest.approx(wide(before, "estimate")[:, 1], abs=1e-6)


def test_no_matrix_of_all_pairs_is_held():
    frame, geography = world(3_200)
    with memory_cap(3_200**2 * 8 / 2e6):
        run(frame, geography, bandwidth=3_200, draws=19)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"bandwidth": 500}, "choose from 5 to 90"),
        ({"x": ["a", "C(a > 3)"]}, "local intercept"),
        ({"x": ["b", "a > 6"], "bandwidth": 8}, "cannot tell the terms apart"),
        ({"multiscale": True, "bandwidths": [50]}, "give 3"),
        ({"geography": None}, "no map"),
        ({"frame": FRAME[:12]}, "widen the sample"),
    ],
)
def test_refusals_name_the_mend(model, words):
    with pytest.raises(UserError, match=words):
        run(**model)
