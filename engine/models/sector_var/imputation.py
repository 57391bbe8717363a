"""Draws of withheld cells, given the published ones and a draw of the VAR.

A gap is bridged from both sides by the region's own series, moved by its other sectors and its neighbours. The VAR's
one σ is too blunt for that: small counties, whose cells are withheld, are far noisier than large ones. So here each
series has a variance of its own, a region's sectors are correlated within a year, and all regions share each year's
shock to a sector. Ordered by region, year and sector, the gaps have a banded precision, and are drawn together.
"""

import numpy as np
from scipy import linalg

from .joint import Parameters

_PRIOR_YEARS = 4
"""How many years of a series' own residuals weigh as much as what its sector and its region suggest."""


class Imputer:
    def __init__(self, missing: np.ndarray) -> None:
        """`missing` is a mask (regions, years, sectors)."""
        self.cells = region, year, _ = np.nonzero(missing)
        self.seen = ~(missing[:, 1:] | missing[:, :-1])
        self.last_year = missing.shape[1] - 1
        # The pairs of gaps that meet in a residual: in one region, and at most a year apart.
        offsets, firsts = [], []
        for offset in range(min(2 * missing.shape[2], len(region))):
            stop = len(region) - offset
            first = np.flatnonzero((region[offset:] == region[:stop]) & (year[offset:] - year[:stop] <= 1))
            firsts.append(first)
            offsets.append(np.full(len(first), offset))
        self.offset, self.first = np.concatenate(offsets), np.concatenate(firsts)

    def draw(self, Z: np.ndarray, X: np.ndarray, model: Parameters, rng: np.random.Generator) -> np.ndarray:
        """New values (gaps,) for `Z[self.cells]`. X holds Z's regressors."""
        m = Z.shape[2]
        alpha = model.B[:m].T
        residuals = Z[:, 1:] - X @ model.B - model.beta - model.mu[:, None, None]
        residuals -= residuals.mean(axis=0)
        scale = np.sqrt(self._variances(residuals, rng))
        standard = (residuals / scale[:, None]).reshape(-1, m)
        P = np.linalg.inv(_correlation(standard)) / (scale[:, :, None] * scale[:, None, :])

        # The first year has no past, so its prior is the spread of the other regions then.
        first_year = Z[:, 0] - Z[:, 0].mean(axis=0)
        spread = np.maximum(first_year.std(axis=0), scale.mean(axis=0) / 10)
        P0 = np.linalg.inv(_correlation(first_year)) / np.outer(spread, spread)

        weighted = residuals @ P
        gradient = -np.concatenate([(first_year @ P0)[:, None], weighted], axis=1)
        gradient[:, :-1] += weighted @ alpha
        factor = linalg.cholesky_banded(self._precision(P, P0, alpha), lower=True, check_finite=False)
        half, _ = linalg.lapack.dtbtrs(factor, gradient[self.cells], uplo="L")
        step, _ = linalg.lapack.dtbtrs(factor, half + rng.standard_normal(half.shape), uplo="L", trans="T")
        return Z[self.cells] + step

    def _variances(self, residuals: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A draw (regions, sectors) from each series' published residuals, shrunk to sector times region."""
        squares, counts = np.einsum("itj,itj->ij", residuals * self.seen, residuals), self.seen.sum(axis=1)
        overall = np.einsum("itj,itj->j", residuals, residuals) / residuals[:, :, 0].size + 1e-300
        logs = np.log((squares + overall / 10) / (counts + 0.1))
        weights = np.minimum(counts, _PRIOR_YEARS) + 1e-9
        sector = np.average(logs, axis=0, weights=weights)
        region = (weights * (logs - sector)).sum(axis=1) / (weights.sum(axis=1) + _PRIOR_YEARS)
        return (_PRIOR_YEARS * np.exp(sector + region[:, None]) + squares) / rng.chisquare(_PRIOR_YEARS + counts)

    def _precision(self, P: np.ndarray, P0: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        """The gaps' precision in LAPACK's lower banded form, from each region's error precision P (regions, m, m)."""
        region, year, sector = self.cells
        second = self.first + self.offset
        i, t, j, k = region[self.first], year[self.first], sector[self.first], sector[second]
        carried = P @ alpha
        same_year = np.where(t > 0, P[i, k, j], P0[k, j]) + (t < self.last_year) * (alpha.T @ carried)[i, k, j]
        band = np.zeros((self.offset.max() + 1, len(region)))
        band[self.offset, self.first] = np.where(year[second] == t, same_year, -carried[i, k, j])
        return band


def _correlation(centred: np.ndarray) -> np.ndarray:
    """Shrunk a little towards none, so that it has an inverse with however few rows."""
    rows, m = centred.shape
    products = centred.T @ centred
    lengths = np.sqrt(np.diag(products)) + 1e-150
    correlation = products / np.outer(lengths, lengths) * rows / (rows + m)
    np.fill_diagonal(correlation, 1)
    return correlation
