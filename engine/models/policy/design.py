"""A Design: which regions are treated, in a ring or compared with, and from when."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

HOME, COMPARISON, LEFT_OUT = 0, -1, -2
"""Zones. The rings are 1, 2, ..."""


@dataclass(frozen=True, eq=False)
class Panel:
    """The outcome Y (n, T) in `years` (T,), and the standardised controls X (n, k)."""

    years: np.ndarray
    Y: np.ndarray
    X: np.ndarray


@dataclass(frozen=True, eq=False)
class Design:
    """By region (n,): its `zone`, the period in which it is `first` affected, and the period `until` which it may
    be compared with. Periods count from 0, and T stands for never."""

    zone: np.ndarray
    first: np.ndarray
    until: np.ndarray

    @cached_property
    def pool(self) -> np.ndarray:
        """The regions that the programme never reaches."""
        return np.flatnonzero(self.zone == COMPARISON)

    @cached_property
    def treated(self) -> np.ndarray:
        return np.flatnonzero(self.zone == HOME)

    def cohorts(self, zone: int) -> list[tuple[int, np.ndarray]]:
        """A zone's first periods, each with its regions."""
        inside = np.flatnonzero(self.zone == zone)
        return [(g, inside[self.first[inside] == g]) for g in sorted(set(self.first[inside].tolist()))]

    def without(self, dropped: np.ndarray) -> Self:
        """`dropped` is a mask."""
        return replace(self, zone=np.where(dropped, LEFT_OUT, self.zone), until=np.where(dropped, 0, self.until))


def laid_out(start: np.ndarray, ring: np.ndarray, reached: np.ndarray, T: int, not_yet: bool) -> Design:
    """From each region's own `start`, its `ring` (0 for none), and when a start within the rings first `reached` it."""
    is_treated = start < T
    zone = np.where(is_treated, HOME, np.where(ring > 0, ring, COMPARISON))
    waiting = np.where(is_treated & not_yet, np.minimum(start, reached), 0)
    return Design(zone, np.where(is_treated, start, reached), np.where(zone == COMPARISON, T, waiting))
