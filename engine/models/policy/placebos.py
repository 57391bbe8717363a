"""Placebo groups: programmes that never happened, laid among the untreated regions in the shape of the real one."""

from collections.abc import Iterator, Sequence

import numpy as np

from .averages import Question
from .design import COMPARISON, Design, laid_out
from .problem import Problem

_CELLS_AT_ONCE = 200_000
_CHANGES_FOR_NOISE = 4
_CALMEST = 0.01
"""No group counts as calmer than this share of the median region's variance."""


def placebo_groups(problem: Problem, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` different groups (m, k), and the first period (k,) of each group's first, second... member."""
    design, points = problem.design, problem.points
    treated, pool = design.treated, design.pool
    if len(treated) == 1:
        return rng.permutation(pool)[:count, None], design.first[treated]
    if points is None:
        groups = np.array([rng.choice(pool, len(treated), replace=False) for _ in range(count)])
    else:
        mapped = np.isfinite(points[:, 0])
        order, parents, ranks = _chain(points, treated, mapped & (design.zone >= COMPARISON))
        treated, pool = treated[order], pool[mapped[pool]]
        ranks = np.rint(ranks * len(pool) / (design.zone >= COMPARISON).sum()).astype(int)
        seeds = rng.permutation(len(pool))[:count]
        batches = np.array_split(seeds, 1 + len(seeds) * len(pool) // _CELLS_AT_ONCE)
        groups = pool[np.concatenate([_regrown(points[pool], batch, parents, ranks) for batch in batches])]
    first = design.first[treated]
    distinct = np.unique(np.sort(groups + first * len(design.zone), axis=1), axis=0, return_index=True)[1]
    return groups[np.sort(distinct)], first


def _chain(points: np.ndarray, treated: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A group's shape, as the steps that grow its minimum spanning tree from the middle.

    Step j adds the member `order[j]`. Of the regions not yet taken, `ranks[j]` are nearer to the member added at step
    `parents[j]`. Ranks, unlike miles, carry over to places where regions are larger or the map ends.
    """
    centre = np.nansum(points[treated], axis=0)
    own = np.where(present[treated, None], points[treated], centre / (np.linalg.norm(centre) or 1))
    k, free, points = len(treated), present.copy(), np.nan_to_num(points)
    order, parents, ranks = np.zeros((3, k), int)
    order[0] = np.argmax(own @ centre)
    nearness, via = np.full(k, -2.0), np.zeros(k, int)
    for j in range(1, k):
        free[treated[order[j - 1]]] = False
        to_last = own @ own[order[j - 1]]
        via[to_last > nearness] = j - 1
        nearness = np.maximum(nearness, to_last)
        nearness[order[:j]] = -2
        order[j] = np.argmax(nearness)
        parents[j] = via[order[j]]
        ranks[j] = (free & (points @ own[order[parents[j]]] > nearness[order[j]] + 1e-14)).sum()
    return order, parents, ranks


def _regrown(points: np.ndarray, seeds: np.ndarray, parents: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """The same steps from each of the `seeds`, (m, k)."""
    groups, rows = np.tile(seeds[:, None], len(parents)), np.arange(len(seeds))[:, None]
    for j in range(1, len(parents)):
        farness = -points[groups[:, parents[j]]] @ points.T
        farness[rows, groups[:, :j]] = np.inf
        rank = min(ranks[j], len(points) - j - 1)
        groups[:, j] = np.argpartition(farness, rank)[:, rank] if rank else farness.argmin(axis=1)
    return groups


def placebo_designs(problem: Problem, groups: np.ndarray, first: np.ndarray, ringed: bool) -> Iterator[Design]:
    """Each group's design among the real comparison group, with rings of its own if `ringed`."""
    T, absent = len(problem.panel.years), problem.design.zone != COMPARISON
    for group in groups:
        start = np.full(len(absent), T)
        start[group] = first
        ring, reached = problem.rings.around(start, T)[1:] if ringed else (np.zeros_like(start), start)
        yield laid_out(start, ring, reached, T, problem.not_yet).without(absent)


class Noise:
    """How far each answer would stray by chance, judging by the years before any start. Placebos are scaled by it, so
    that small, restless regions are not judged by large, calm ones."""

    def __init__(self, problem: Problem, offsets: np.ndarray, questions: Sequence[Question]) -> None:
        changes = np.diff(problem.panel.Y[:, : problem.starts[0]])
        self._changes = changes - changes[problem.design.pool].mean(axis=0)
        self._variance = (self._changes**2).sum(axis=1) / max(changes.shape[1], 1)
        self._typical = float(np.median(self._variance[problem.design.pool]))
        self._questions, self._before = questions, np.r_[False, offsets < 0]
        self._mean_horizon = (len(problem.panel.years) - problem.starts[0] + 1) / 2
        self._own = {one.zone: self._yearly(problem.design, one.zone) for one in questions}

    def scales(self, design: Design, answers: np.ndarray) -> np.ndarray:
        """One for each question. A group's earlier noise foretells its later noise only in part, so it is averaged,
        in logs, with the real group's. A synthetic control also carries its earlier misfit forward."""
        if not self._typical:
            return np.ones(len(answers))
        yearly = {zone: np.sqrt(own * self._yearly(design, zone)) for zone, own in self._own.items()}
        variance = self._mean_horizon * np.array([yearly[one.zone] for one in self._questions])
        for place, one in enumerate(self._questions):
            misfit = answers[place, self._before & np.isfinite(answers[place])]
            if one.method == "synthetic" and len(misfit):
                variance[place] += (misfit**2).mean()
        return np.sqrt(variance)

    def _yearly(self, design: Design, zone: int) -> float:
        """The variance of a zone's yearly change: half that of its mean, and half what its members' own imply."""
        members = np.flatnonzero(design.zone == zone)
        if self._changes.shape[1] < _CHANGES_FOR_NOISE or not len(members):
            return self._typical
        of_members = max(self._variance[members].mean(), _CALMEST * self._typical) / len(members)
        return float((self._changes[members].mean(axis=0) ** 2).mean() + of_members) / 2


def separate_groups(member: np.ndarray) -> float:
    """How many independent groups the placebos (m, n) are worth, given their overlap: Satterthwaite's degrees of
    freedom for their mean square."""
    centred = member.astype(np.float32)
    centred -= centred.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1)
    unit = centred[lengths > 0] / lengths[lengths > 0, None]
    return len(unit) ** 2 / float(((unit @ unit.T) ** 2).sum()) if len(unit) else 0.0
