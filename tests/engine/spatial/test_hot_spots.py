import esda
import libpysal
import numpy as np
import pandas as pd
import pytest

from tests.support import fit, grid, study_of

MAP = grid(9, 9)


def regions(values, **weights):
    from engine.models.moran import MODEL, MoranSpec

    study = study_of(pd.DataFrame({"id": MAP.regions.index, "x": values}), MAP, weights)
    found = MODEL.follow_up(MoranSpec(variable="x"), study, fit({"kind": "moran", "variable": "x"}, study))
    return found.tables["regions"], study.weights(list(MAP.regions.index))


@pytest.mark.parametrize("weights", [{"kind": "queen"}, {"kind": "knn", "k": 5}])
def test_hot_spots_equal_esdas(weights):
    x = np.random.default_rng(0).lognormal(size=81)
    table, ours = regions(x, **weights)
    w = libpysal.weights.W.from_sparse(ours.links)
    theirs = esda.G_Local(x, w, transform="B", star=True, permutations=0)
    assert table["g_star"].to_numpy() == pytest.approx(theirs.Gs)
    assert table["g_z"].to_numpy() == pytest.approx(theirs.Zs)


def test_planted_spots_are_found_whatever_the_units():
    x = np.random.default_rng(0).normal(size=(9, 9))
    x[:3, :3] += 5
    x[6:, 6:] -= 5
    table, moved = (regions(values.ravel())[0] for values in (x, 3 * x + 100))
    assert table["spot"][[10, 70]].tolist() == ["Hot spot", "Cold spot"]
    assert table["g_star"].isna().all()
    assert moved["g_z"].to_numpy() == pytest.approx(table["g_z"].to_numpy())
