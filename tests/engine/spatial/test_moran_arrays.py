import itertools

import numpy as np
import pytest
from scipy import sparse, stats

from engine.errors import UserError
from engine.spatial.moran import ISLAND, global_moran, local_moran, q_values, space_time_moran
from engine.spatial.spec import WeightsSpec
from engine.spatial.weights import Weights, build_weights
from tests.support import grid


def rng(seed=0):
    return np.random.default_rng(seed)


def lattice(side=10, **spec):
    geography = grid(side, side)
    return build_weights(WeightsSpec(**spec), geography.regions.index.tolist(), geography).matrix


def clustered(W, seed):
    noise = rng(seed).normal(size=W.shape[0])
    return noise + 1.5 * (W @ noise)


@pytest.mark.parametrize("spec", [{"kind": "queen"}, {"kind": "knn", "k": 3}])
def test_statistics_match_esda(spec):
    import esda
    from libpysal.graph import Graph

    W = lattice(**spec)
    graph = Graph.from_sparse(W)
    x, y = clustered(W, 1), clustered(W, 2)
    assert global_moran(W, x, rng()).statistic[0] == pytest.approx(esda.Moran(x, graph, permutations=0).I)
    assert global_moran(W, x, rng(), y).statistic[0] == pytest.approx(esda.Moran_BV(x, y, graph, permutations=0).I)
    theirs, ours = esda.Moran_Local(x, graph, permutations=0), local_moran(W, x, rng())
    assert ours.statistic == pytest.approx(theirs.Is)
    assert ours.quadrants.tolist() == [["High-high", "Low-high", "Low-low", "High-low"][q - 1] for q in theirs.q]
    assert local_moran(W, x, rng(), y).statistic == pytest.approx(esda.Moran_Local_BV(x, y, graph, permutations=0).Is)


def test_permutations_have_the_randomisation_moments():
    import esda
    from libpysal.graph import Graph

    W = lattice()
    x = np.exp(clustered(W, 1))
    simulated = global_moran(W, x, rng(), permutations=9999).simulated
    theirs = esda.Moran(x, Graph.from_sparse(W), permutations=0)
    assert simulated.mean() == pytest.approx(theirs.EI, abs=0.0015)
    assert simulated.std() == pytest.approx(theirs.seI_rand, rel=0.03)


def test_local_p_values_match_a_full_enumeration_with_unequal_weights():
    n = 7
    links = rng(3).random((n, n)) * (rng(4).random((n, n)) < 0.4) * (1 - np.eye(n)) + np.roll(np.eye(n), 1, axis=1)
    W = Weights.from_links(list("abcdefg"), sparse.csr_array(links)).matrix
    x = rng(5).normal(size=n)
    found = local_moran(W, x, rng(), permutations=30_000).p_value
    for i, row in enumerate(W.toarray()):
        weights = row[row > 0]
        lags = np.array([weights @ drawn for drawn in itertools.permutations(np.delete(x, i), len(weights))])
        exact = 2 * min(np.mean(lags >= row @ x - 1e-12), np.mean(lags <= row @ x + 1e-12))
        assert found[i] == pytest.approx(min(exact, 1), abs=0.02)


def test_the_space_time_test_keeps_its_size_when_regions_are_persistent():
    W = lattice()
    last = rng(1).normal(size=(100, 1500))
    this = last + 0.2 * rng(2).normal(size=last.shape)
    assert np.mean(global_moran(W, this, rng(), last, permutations=199).p_value <= 0.05) == pytest.approx(
        0.05, abs=0.017
    )


def test_space_time_puts_the_neighbours_in_the_earlier_period():
    W = lattice(kind="knn", k=1)
    first = rng().normal(size=100)
    values = np.column_stack([first, W @ first, rng(1).normal(size=100)])
    follows, unrelated = space_time_moran(W, values, rng()).statistic
    assert follows > 0.8 > 0.3 > abs(unrelated)


def test_an_island_is_not_tested():
    links = lattice(5).toarray() > 0
    links[3] = links[:, 3] = False
    W = Weights.from_links([str(i) for i in range(25)], sparse.csr_array(links)).matrix
    local = local_moran(W, clustered(W, 1), rng())
    assert np.flatnonzero(np.isnan(local.p_value)).tolist() == [3]
    assert local.clusters()[3] == local.clusters(false_discovery=True)[3] == ISLAND


def test_q_values_match_scipy():
    p = rng().random(50) ** 3
    assert q_values(np.append(p, np.nan))[:-1] == pytest.approx(stats.false_discovery_control(p))


def test_a_constant_and_a_map_of_islands_are_refused():
    with pytest.raises(UserError, match="differs between regions"):
        global_moran(lattice(3), np.full(9, 0.1), rng())
    with pytest.raises(UserError, match="No region has a neighbour"):
        local_moran(sparse.csr_array((9, 9)), np.arange(9.0), rng())
