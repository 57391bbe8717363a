import numpy as np
import pytest
from scipy import sparse

from engine.bayes.gibbs import CrossProducts, sample, schur_complement
from engine.bayes.spec import Priors


def regression(rng, n, rows_each, spread=0.0):
    rows = n * rows_each
    scale = np.repeat(np.exp(rng.uniform(-spread, spread, n)), rows_each)
    X1 = sparse.csc_array((scale * rng.normal(size=rows), (np.arange(rows), np.arange(rows) // rows_each)))
    X2 = rng.normal(size=(rows, 3)) + X1.sum(axis=1)[:, None]
    y = X1 @ rng.normal(1, 1, n) + X2 @ [0.5, -1, 8] + rng.normal(0, 2, rows)
    return np.hstack([X1.toarray(), X2]), y, CrossProducts.of(X1, sparse.csc_array(X2), y, rows)


@pytest.mark.parametrize("spread", [0, 1, 6])
def test_the_interpolated_schur_complement_is_exact(spread):
    _, _, data = regression(np.random.default_rng(0), 300, 4, spread)
    ridges = np.array([[1e-6], [0.3], [1e4]])
    for ridge, found in zip(ridges, schur_complement(data)(ridges), strict=True):
        assert found == pytest.approx(data.corner - data.cross.T / (data.diagonal + ridge) @ data.cross, rel=1e-8)


@pytest.mark.parametrize("hyperpriors", [False, True])
def test_strong_priors_give_the_posterior_found_by_quadrature(hyperpriors):
    rng = np.random.default_rng(1)
    X, y, data = regression(rng, 5, 5)
    priors = Priors(
        own_mean=1, neighbor_mean=-0.5, sd=0.4, sigma2_shape=3, sigma2_scale=5, hyperpriors=hyperpriors, hyper_shape=4
    )
    variances = np.geomspace(0.02, 12, 25) if hyperpriors else [0.16]
    s2, vg, vb = (axis.ravel() for axis in np.meshgrid(np.geomspace(0.5, 20, 30), variances, variances))
    prior_mean = np.array([1] * 5 + [-0.5] * 2 + [0])
    prior_precision = np.column_stack([1 / vg] * 5 + [1 / vb] * 2 + [0 * s2])
    precision = X.T @ X / s2[:, None, None] + prior_precision[:, :, None] * np.eye(8)
    covariance = np.linalg.inv(precision)
    mean = np.matvec(covariance, X.T @ y / s2[:, None] + prior_precision * prior_mean)
    misfit = ((y - mean @ X.T) ** 2).sum(axis=1) / s2 + (prior_precision * (mean - prior_mean) ** 2).sum(axis=1)
    log_weight = -(misfit + np.linalg.slogdet(precision)[1] + 25 * np.log(s2) + 5 * np.log(vg) + 2 * np.log(vb)) / 2
    log_weight -= 3 * np.log(s2) + 5 / s2 + 4 * np.log(vg * vb) + 1 / vg + 1 / vb
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    spread = np.sqrt(weight @ (np.diagonal(covariance, axis1=1, axis2=2) + mean**2) - (weight @ mean) ** 2)

    draws = sample(data, 1, priors, (16, 1500), 50, rng)
    found = np.concatenate([draws.g, draws.b], axis=2).reshape(-1, 8)
    assert np.abs((found.mean(axis=0) - weight @ mean) / spread).max() < 0.04
    assert found.std(axis=0) == pytest.approx(spread, rel=0.03)
    assert draws.sigma2.mean() == pytest.approx(weight @ s2, rel=0.02)
    assert draws.g_variance.mean() == pytest.approx(weight @ vg, rel=0.03)
    assert draws.b_variance.mean() == pytest.approx(weight @ vb, rel=0.03)
