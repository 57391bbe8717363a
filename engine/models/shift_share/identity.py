"""The shift-share identity, Δe = Σ Δe_j · mean(s_j) + Σ Δs_j · mean(e_j), and the shares behind it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Books:
    """One measure: `sectors` (places, years, sectors), NaN where withheld, and `total` (places, years)."""

    sectors: np.ndarray
    total: np.ndarray

    def at(self, years: np.ndarray) -> Self:
        return type(self)(self.sectors[:, years], self.total[:, years])

    def where(self, known: np.ndarray) -> Self:
        return type(self)(np.where(known, self.sectors, np.nan), self.total)

    def summed(self, members: np.ndarray) -> Self:
        """Groups' books, from a mask (groups, places). What a member withholds falls into the remainder."""

        def add(values: np.ndarray) -> np.ndarray:
            published = np.tensordot(members, ~np.isnan(values), axes=1)
            return np.where(published, np.tensordot(members.astype(float), np.nan_to_num(values), axes=1), np.nan)

        return type(self)(add(self.sectors), add(self.total))

    def with_remainder(self) -> np.ndarray:
        """The sectors and then what they leave of the total, (places, years, sectors + 1)."""
        rest = self.total - np.nansum(self.sectors, axis=2)
        rest[np.abs(rest) < 1e-9 * np.abs(self.total)] = 0
        return np.concatenate([self.sectors, rest[:, :, None]], axis=2)

    def shares(self) -> np.ndarray:
        """In percent, (places, years, sectors + 1)."""
        return 100 * self.with_remainder() / np.where(self.total > 0, self.total, np.nan)[:, :, None]


def comparable(earnings: Books, jobs: Books) -> tuple[Books, Books]:
    """Two end years' books, keeping a sector only where all four of its figures are published."""
    known = ~np.isnan(earnings.sectors + jobs.sectors).any(axis=1, keepdims=True)
    return earnings.where(known), jobs.where(known)


def decompose(earnings: Books, jobs: Books) -> tuple[np.ndarray, np.ndarray]:
    """The earnings and the share effects (places, sectors + 1), in percent of the first year's earnings per job.

    The books hold two years and are `comparable`. The remainder is treated as one more sector, so the effects add up.
    """
    E, L = earnings.with_remainder(), jobs.with_remainder()
    share, portion = L / jobs.total[:, :, None], E / jobs.total[:, :, None]
    pay = E / np.where(L > 0, L, np.nan)
    # A sector with no jobs in one year has no pay then, and the other year's stands for both.
    mean_pay = np.nan_to_num(np.where(np.isnan(pay), pay[:, ::-1], pay).mean(axis=1))
    share_effect = (share[:, 1] - share[:, 0]) * mean_pay
    earnings_effect = portion[:, 1] - portion[:, 0] - share_effect
    scale = 100 * jobs.total[:, :1] / earnings.total[:, :1]
    return earnings_effect * scale, share_effect * scale


def decades(years: list[int]) -> list[tuple[int, int]]:
    """The span of `years`, cut at the round decades. A stub of under three years joins its neighbour."""
    cuts = [year for year in years if year % 10 == 0 and years[0] + 3 <= year <= years[-1] - 3]
    return list(pairwise([years[0], *cuts, years[-1]]))
