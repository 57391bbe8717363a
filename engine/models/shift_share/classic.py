"""Location quotients, and the classic shift-share of jobs, against a reference economy."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .identity import Books


@dataclass(frozen=True)
class Reference:
    """`shares` of jobs (2, sectors) in the two end years, and growth as a fraction: by sector, and `overall`."""

    shares: np.ndarray
    growth: np.ndarray
    overall: float

    @classmethod
    def summing(cls, jobs: Books) -> Self:
        """The sum of some places. A sector's share and growth are those of the places that publish it."""
        known = ~np.isnan(jobs.sectors + jobs.total[:, :, None])
        sectors = np.where(known, jobs.sectors, 0)
        shares = _over(sectors.sum(axis=0), np.where(known, jobs.total[:, :, None], 0).sum(axis=0))
        first, last = (sectors * known.all(axis=1, keepdims=True)).sum(axis=0)
        total = jobs.total[~np.isnan(jobs.total).any(axis=1)].sum(axis=0)
        return cls(shares, _over(last, first) - 1, float(_over(total[1], total[0]) - 1))


def location_quotients(jobs: Books, reference: Reference) -> np.ndarray:
    """(places, 2, sectors): each sector's share of a place's jobs, over its share in the reference."""
    return _over(_over(jobs.sectors, jobs.total[:, :, None]), reference.shares)


def decompose_jobs(jobs: Books, reference: Reference) -> dict[str, np.ndarray]:
    """Columns (places, sectors + 1), in jobs: `change` = `overall` + `mix` + `local`.

    The remainder holds the sectors withheld in either year, so the rows add up to the change in all jobs. It grows
    in the reference as the same sectors do there.
    """
    known = ~np.isnan(jobs.sectors).any(axis=1) & ~np.isnan(reference.growth)
    first, last = jobs.where(known[:, None]).with_remainder().swapaxes(0, 1)
    weights = np.where(known, reference.shares[0], 0)
    left = 1 - weights.sum(axis=1)
    rest = _over(reference.overall - weights @ np.nan_to_num(reference.growth), np.where(left > 1e-6, left, 0))
    rest = np.where(np.isnan(rest), reference.overall, rest)
    growth = np.column_stack([np.broadcast_to(reference.growth, known.shape), rest])
    return {
        "first": first,
        "last": last,
        "change": last - first,
        "overall": first * reference.overall,
        "mix": first * (growth - reference.overall),
        "local": last - first * (1 + growth),
    }


def _over(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 0, below, np.nan)
