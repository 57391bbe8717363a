import numpy as np
import pytest
from scipy import signal
from statsmodels.tsa import stattools

from engine.correlogram import correlogram
from engine.errors import UserError

SERIES = signal.lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=60))


def test_matches_statsmodels():
    found = correlogram(SERIES)
    assert found.acf == pytest.approx(stattools.acf(SERIES, nlags=10)[1:])
    assert found.pacf == pytest.approx(stattools.pacf(SERIES, nlags=10, method="ywm")[1:])


def test_missing_periods_keep_their_place():
    series = SERIES.copy()
    series[[5, 6, 30]] = np.nan
    assert correlogram(series).acf == pytest.approx(stattools.acf(series, nlags=10, missing="conservative")[1:])


@pytest.mark.parametrize("series", [SERIES[:4], np.ones(20)])
def test_a_short_or_constant_series_is_refused(series):
    with pytest.raises(UserError, match="periods that differ"):
        correlogram(series)
