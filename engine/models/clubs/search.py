"""Sorts regions into clubs: a core of the richest that converge, and then all who fit in with it."""

import numpy as np

from .log_t import CRITICAL, LogT, dispersion, growing_dispersions, joined_dispersions

_FIRST_LOOK = 64


def find_clubs(paths: np.ndarray, test: LogT, sieve: float, strict: bool) -> list[np.ndarray]:
    """The rows of `paths` (n, T) in each club, from the top down. A row in none of them diverges.

    A region joins a core if their t is above `sieve`. With `strict`, that bar rises until the whole club passes.
    """
    clubs: list[np.ndarray] = []
    left = np.argsort(-paths[:, -1], kind="stable")
    while len(left) > 1:
        if test.of(paths[left])[1] > CRITICAL:
            return [*clubs, left]
        if (core := _core(paths[left], test)) is None:
            break
        members = _club(paths[left], core, test, sieve, strict)
        clubs.append(left[members])
        left = np.delete(left, members)
    return clubs


def merged(clubs: list[np.ndarray], paths: np.ndarray, test: LogT) -> list[np.ndarray]:
    """Each club joins the one above it, where the two converge together."""
    found = clubs[:1]
    for club in clubs[1:]:
        both = np.concatenate([found[-1], club])
        found[-1:] = [both] if test.of(paths[both])[1] > CRITICAL else [found[-1], club]
    return found


def _core(paths: np.ndarray, test: LogT) -> np.ndarray | None:
    """From the first two neighbours in rank that converge, the run with the highest t before one that does not."""
    pairs = dispersion(np.stack([paths[:-1], paths[1:]]))
    passing = np.flatnonzero(test.test(pairs)[1] > CRITICAL)
    if not len(passing):
        return None
    start = passing[0]
    # Most runs are short.
    for stop in (start + _FIRST_LOOK, len(paths)):
        t = test.test(growing_dispersions(paths[start:stop])[1:])[1]
        if len(failing := np.flatnonzero(~(t[1:] > CRITICAL))):
            t = t[: failing[0] + 1]
            break
    return np.arange(start, start + int(t.argmax()) + 2)


def _club(paths: np.ndarray, core: np.ndarray, test: LogT, sieve: float, strict: bool) -> np.ndarray:
    others = np.delete(np.arange(len(paths)), core)
    t = test.test(joined_dispersions(paths[core], paths[others]))[1]
    members = np.concatenate([core, others[np.argsort(-t, kind="stable")[: np.count_nonzero(t > sieve)]]])
    if not strict or test.of(paths[members])[1] > CRITICAL:
        return members
    passing = np.flatnonzero(test.test(growing_dispersions(paths[members])[len(core) :])[1] > CRITICAL)
    return members[: len(core) + (passing[-1] + 1 if len(passing) else 0)]
