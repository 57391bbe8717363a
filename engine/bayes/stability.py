"""Whether shocks die out: the spectral radius of each draw's transition matrix, which is never formed."""

from collections.abc import Callable

import numpy as np

from .summary import TAILS, spaced

Step = Callable[[np.ndarray], np.ndarray]

_KRYLOV_STEPS = 40
_BATCH_CELLS = 60_000
_ALL_CELLS = 200_000
_FEWEST, _MOST = 40, 400


def stability(step_for: Callable[[np.ndarray], Step], size: int, draws: int, brief: bool = False) -> dict[str, float]:
    """Statistics from an evenly spaced part of the draws. `step_for(places)` maps (size, len(places)) to the same."""
    places = spaced(draws, int(np.clip(_ALL_CELLS // size, _FEWEST, _FEWEST if brief else _MOST)))
    batches = np.array_split(places, min(len(places), -(-len(places) * size // _BATCH_CELLS)))
    return of_radii(np.concatenate([spectral_radii(step_for(batch), size, len(batch)) for batch in batches]))


def of_radii(radii: np.ndarray) -> dict[str, float]:
    return {
        "spectral_radius": float(np.median(radii)),
        "spectral_radius_upper": float(np.quantile(radii, TAILS[1])),
        "explosive_draws": int((radii > 1).sum()),
        "draws_checked": len(radii),
        "explosive_share": float((radii > 1).mean()),
    }


def spectral_radii(step: Step, size: int, count: int) -> np.ndarray:
    """Arnoldi's method on `count` matrices at once. Near a unit root, power iteration would need thousands of steps."""
    steps = min(_KRYLOV_STEPS, size)
    basis, hessenberg = np.zeros((count, steps + 1, size)), np.zeros((count, steps + 1, steps))
    # The leading eigenvector is usually close to a constant; the noise lets any other one through.
    start = 1 + np.random.default_rng(0).standard_normal(size) / 2
    basis[:, 0] = start / np.linalg.norm(start)
    for j in range(steps):
        vector, known = np.ascontiguousarray(step(basis[:, j].T).T), basis[:, : j + 1]
        for _ in range(2):
            overlap = np.matvec(known, vector)
            vector -= np.vecmat(overlap, known)
            hessenberg[:, : j + 1, j] += overlap
        hessenberg[:, j + 1, j] = length = np.linalg.norm(vector, axis=1)
        basis[:, j + 1] = vector / np.where(length > 1e-12, length, np.inf)[:, None]
    return np.abs(np.linalg.eigvals(hessenberg[:, :steps])).max(axis=1)


def explosive_notes(statistics: dict[str, float], horizon: int) -> list[str]:
    """A warning if one draw in twenty would blow a shock up by a quarter within `horizon` steps.

    Log levels that trend have a root just past one, which does not show in a response.
    """
    if horizon * np.log(statistics["spectral_radius_upper"]) < np.log(1.25):
        return []
    return [
        f"{statistics['explosive_share']:.0%} of the draws checked are explosive (the typical largest root is "
        f"{statistics['spectral_radius']:.3f}): in them a shock grows without end, so trust only the first few "
        "years of a response."
    ]
