import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal

from engine.bayes.diagnostics import rhat_and_ess
from engine.bayes.summary import band


@pytest.mark.parametrize("shape", [(4, 500), (2, 301), (3, 40)])
def test_rhat_and_ess_are_arviz_s(shape):
    rng = np.random.default_rng(0)
    series = [signal.lfilter([1], [1, -phi], rng.standard_t(3, shape)) for phi in (-0.5, 0, 0.5, 0.9, 0.99)]
    apart = rng.normal(np.arange(shape[0])[:, None], 1, shape)
    wider = rng.normal(0, 1 + 3 * np.arange(shape[0])[:, None], shape)
    draws = np.array([*series, apart, wider])
    rhat, ess = rhat_and_ess(np.moveaxis(draws, 0, 2))
    assert rhat == pytest.approx(array_stats.rhat(draws), abs=1e-3)
    assert ess == pytest.approx(array_stats.ess(draws), rel=1e-6)


def test_band_is_the_mean_and_the_quantiles():
    draws = np.random.default_rng(0).exponential(size=(3, 5, 237))
    assert band(draws) == pytest.approx(np.array([draws.mean(axis=2), *np.quantile(draws, [0.05, 0.95], axis=2)]))
