"""A year's surprises: a year effect, and u = λWu + ε with a variance for each region."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ..errors import UserError
from ..spatial.logdet import LogDeterminant
from .bias import Spectrum

FEWEST_PERIODS = 4

_FEWEST_REGIONS = 4
_PRIOR_YEARS = 4
"""A region's variance is shrunk as if it had this many more years, of a typical region's."""
_LAMBDAS = np.linspace(-0.96, 0.98, 98)
_STEP = 1e-3


def require_size(regions: int, periods: int) -> None:
    if periods < FEWEST_PERIODS:
        raise UserError(f"The robust model needs {FEWEST_PERIODS} or more periods, and has {periods}; widen the years.")
    if regions < _FEWEST_REGIONS:
        raise UserError(
            f"Among {regions} regions, the neighbours' average cannot be told from the year's; widen the sample."
        )


class Lattice:
    """W, with what every fit on it needs. Shuffles and held-out fits share one."""

    def __init__(self, W: sparse.csr_array) -> None:
        self.W, self.logdet, self.spectrum = W, LogDeterminant(W), Spectrum.of(W)
        self.transposed, self.row_sums = sparse.csr_array(W.T), W.sum(axis=1)
        self.rough_logdets = self.logdet.rough(_LAMBDAS)


@dataclass(frozen=True, eq=False)
class Surprises:
    """`scale` (regions,) is the standard deviation of ε. Arrays have the regions on their first axis."""

    lattice: Lattice
    lam: float
    scale: np.ndarray
    lam_error: float = np.nan

    @classmethod
    def plain(cls, lattice: Lattice) -> Self:
        return cls(lattice, 0.0, np.ones(lattice.W.shape[0]))

    def whiten(self, values: np.ndarray) -> np.ndarray:
        """A · values, where A turns surprises into independent ones of equal variance, and takes out year effects."""
        flat = values.reshape(len(values), -1)
        white = self.lattice.W @ flat
        white *= -self.lam
        white += flat
        white /= self.scale[:, None]
        white -= np.outer(self._year, self._year @ white)
        return white.reshape(values.shape)

    def weigh(self, white: np.ndarray) -> np.ndarray:
        """A' · white, for values that have been whitened."""
        scaled = white.reshape(len(white), -1) / self.scale[:, None]
        return (scaled - self.lam * (self.lattice.transposed @ scaled)).reshape(white.shape)

    @cached_property
    def precision(self) -> np.ndarray:
        """The diagonal of A'A."""
        inverse = self.scale**-2
        return inverse + self.lam**2 * (self.lattice.transposed.power(2) @ inverse) - self.weigh(self._year) ** 2

    def year_effects(self, residuals: np.ndarray) -> np.ndarray:
        """The weighted mean over the regions, which is what `whiten` takes out."""
        weights = self.weigh(self._year)
        return np.tensordot(weights / weights.sum(), residuals, 1)

    @property
    def year_error(self) -> float:
        """The standard error of a year effect."""
        return float(1 / np.linalg.norm((1 - self.lam * self.lattice.row_sums) / self.scale))

    def average_variance(self, residuals: np.ndarray) -> tuple[float, float]:
        """The regions' average variance of ε, and its standard error from year to year."""
        n, steps = residuals.shape
        by_year = self.scale**2 @ self.whiten(residuals) ** 2 / (n - 1) * steps / (steps - 1)
        return float(by_year.mean()), float(by_year.std(ddof=1) / np.sqrt(steps))

    def refitted(self, residuals: np.ndarray, overlap: float = 0.0) -> "Surprises":
        """λ and then the scales, from residuals (regions, steps) that have each region's mean taken out.

        With an `overlap`, as in `lasting_products`, λ is that of the surprises that last.
        """
        steps = residuals.shape[1]
        lam, error = self._best_lambda(residuals - self.year_effects(residuals), overlap)
        squares = (Surprises(self.lattice, lam, self.scale).whiten(residuals) ** 2).sum(axis=1) * self.scale**2
        typical = max(float(np.median(squares)), squares.mean() / 1000) / (steps - 1)
        scale = np.sqrt((squares + _PRIOR_YEARS * typical) / (steps - 1 + _PRIOR_YEARS))
        return Surprises(self.lattice, lam, scale, error)

    @cached_property
    def _year(self) -> np.ndarray:
        """The direction in which a year effect moves the filtered values."""
        direction = (1 - self.lam * self.lattice.row_sums) / self.scale
        return direction / np.linalg.norm(direction)

    def _best_lambda(self, u: np.ndarray, overlap: float) -> tuple[float, float]:
        """The maximum of the restricted likelihood, and its standard error, clustered by year if that is larger."""
        lattice, (n, steps) = self.lattice, u.shape
        pair = np.stack([u, lattice.W @ u]) / self.scale[:, None]
        ones = np.stack([np.ones(n), lattice.row_sums]) / self.scale
        squares = lasting_products(pair[:, None], pair[None], overlap).sum(axis=2)
        sums, lengths = ones @ pair, ones @ ones.T

        def profile(lams: np.ndarray, logdets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """The log likelihood (lams,), and each year's share (lams, steps) of the sum of squares."""
            mix = np.column_stack([np.ones(len(lams)), -lams])
            pairs = (mix[:, :, None] * mix[:, None]).reshape(-1, 4)
            year, total = pairs @ sums.reshape(4, -1), pairs @ squares.reshape(4, -1)
            length = np.vecdot(mix @ lengths, mix)
            by_year = total - lasting_products(year, year, overlap) / length[:, None]
            ssr = np.maximum(by_year.sum(axis=1), 1e-3 * np.vdot(pair[0], pair[0]))
            return (steps - 1) * (logdets - np.log(length) / 2 - (n - 1) / 2 * np.log(ssr)), by_year / ssr[:, None]

        start = lam = float(_LAMBDAS[profile(_LAMBDAS, lattice.rough_logdets)[0].argmax()])
        for _ in range(2):
            near = lam + _STEP * np.array([-1, 0, 1])
            (below, at, above), shares = profile(near, lattice.logdet(near))
            information = max((2 * at - below - above) / _STEP**2, 1.0)
            lam = float(
                np.clip(lam + (above - below) / (2 * _STEP) / information, start - 0.03, min(start + 0.03, 0.99))
            )
        scores = (steps - 1) * (n - 1) / 2 * (shares[2] - shares[0]) / (2 * _STEP)
        spread = lasting_products(scores, scores, float(overlap > 0)).sum()
        return lam, float(np.sqrt(max(spread, information)) / information)


def lasting_products(a: np.ndarray, b: np.ndarray, overlap: float) -> np.ndarray:
    """a · b for each year, on the last axis, plus `overlap` times their product a year apart.

    Noise that passes within a year enters two residuals running, with opposite signs. The overlap cancels it.
    """
    products = a * b
    if overlap:
        products[..., 1:] += overlap / 2 * (a[..., 1:] * b[..., :-1] + a[..., :-1] * b[..., 1:])
    return products
