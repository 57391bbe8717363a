"""The units that a jackknife leaves out in turn. Each function labels the regions (n,), with -1 for unused ones."""

import numpy as np
import pandas as pd

from .design import COMPARISON, Design
from .errors import Kind
from .problem import Problem

FOLDS = 30
_FEWEST_STATES = 5
_FEWEST_BLOCKS = 3
_LARGEST_SHARE = 0.6


def whole_areas(problem: Problem, states: pd.Series) -> tuple[Kind, np.ndarray] | None:
    """States if the treated and the comparison group each span enough of them, else blocks of the map."""
    design, used = problem.design, problem.design.zone >= COMPARISON

    def is_spread(areas: np.ndarray, fewest: int) -> bool:
        sides = (np.bincount(areas[side]) for side in (design.treated, design.pool))
        return all((counts > 0).sum() >= fewest and counts.max() <= _LARGEST_SHARE * counts.sum() for counts in sides)

    labels = np.where(used, pd.factorize(states.reindex(problem.ids), use_na_sentinel=False)[0], -1)
    if is_spread(labels, _FEWEST_STATES):
        return "states", labels
    if problem.points is not None:
        labels[used] = _halved(np.nan_to_num(problem.points[used]), 3 if used.sum() < 200 else 4)
        if is_spread(labels, _FEWEST_BLOCKS):
            return "areas", labels
    return None


def random_folds(design: Design, rng: np.random.Generator) -> np.ndarray:
    """Dealt zone by zone, so that no fold holds a whole zone."""
    shuffled = rng.permutation(np.flatnonzero(design.zone >= COMPARISON))
    folds = np.full(len(design.zone), -1)
    folds[shuffled[np.argsort(design.zone[shuffled], kind="stable")]] = np.arange(len(shuffled)) % FOLDS
    return folds


def _halved(points: np.ndarray, times: int) -> np.ndarray:
    """Labels for 2^times blocks of equal count, by cutting each block across its longest axis."""
    labels = np.zeros(len(points), int)
    if times and len(points) > 1:
        centred = points - points.mean(axis=0)
        order = np.argsort(centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1], kind="stable")
        for side, half in enumerate(np.array_split(order, 2)):
            labels[half] = 2 * _halved(points[half], times - 1) + side
    return labels
