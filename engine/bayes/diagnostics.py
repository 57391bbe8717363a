"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021).

They give ArviZ's numbers, for thousands of parameters at a time where ArviZ loops over them.
"""

import numpy as np
from scipy import fft, special

_BLOCK_CELLS = 500_000


def rhat_and_ess(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both (k,), from draws (chains, draws, k)."""
    chains, length, k = draws.shape
    half = length // 2
    size = 2 * chains * half
    scores = special.ndtri((np.arange(1, size + 1) - 3 / 8) / (size + 1 / 4))
    rhat, ess = np.empty((2, k))
    width = max(1, _BLOCK_CELLS // size)
    for start in range(0, k, width):
        block = np.moveaxis(draws[:, :, start : start + width], 2, 0)
        split = np.concatenate([block[:, :, :half], block[:, :, -half:]], axis=1).reshape(-1, size).astype(float)
        folded = np.abs(split - np.median(split, axis=1, keepdims=True))
        bulk, tail = (_by_rank(values, scores).reshape(-1, 2 * chains, half) for values in (split, folded))
        rhat[start : start + width] = np.maximum(_rhat(bulk), _rhat(tail))
        ess[start : start + width] = _ess(bulk)
    return rhat, ess


def _by_rank(values: np.ndarray, scores: np.ndarray) -> np.ndarray:
    normal = np.empty(values.shape)
    np.put_along_axis(normal, np.argsort(values, axis=1), scores, axis=1)
    return normal


def _variances(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Within chains, and pooled, for z (k, chains, draws)."""
    within = z.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / z.shape[2]) + z.mean(axis=2).var(axis=1, ddof=1)


def _rhat(z: np.ndarray) -> np.ndarray:
    within, pooled = _variances(z)
    return np.sqrt(pooled / within)


def _ess(z: np.ndarray) -> np.ndarray:
    k, chains, length = z.shape
    within, pooled = _variances(z)
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(z - z.mean(axis=2, keepdims=True), padded)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), padded)[:, :length] / length
    correlation = 1 - (within[:, None] - covariance) / pooled[:, None]
    correlation[:, 0] = 1

    # Geyer's rule: add pairs of lags while their sums stay positive, and never let a sum rise.
    pairs = correlation[:, : (length - 1) // 2 * 2].reshape(k, -1, 2)
    sums = pairs.sum(axis=2)
    sums[:, -1] = 0
    stop = np.argmax(sums <= 0, axis=1)
    counted = np.minimum.accumulate(sums, axis=1) * (np.arange(sums.shape[1]) < stop[:, None])
    time = -1 + 2 * counted.sum(axis=1) + np.maximum(pairs[np.arange(k), stop, 0], 0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))
