"""Whether the slopes vary over the map by more than chance, where chance includes errors that neighbours share.

Shuffling the regions, the usual test, takes errors as unrelated, and so finds variation in almost any regional data.
Here the null is one set of slopes with spatial errors of any variances. That model is fitted and filtered out, and
local slopes of what is left are set against those of the same residuals with random signs. The bandwidths follow
from the sample's size alone: one chosen to fit the outcome would favour the observed residuals.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ...spatial.likelihood import maximise
from ...spatial.logdet import LogDeterminant
from .kernel import Kernel
from .local import inverses
from .search import narrowest

NEIGHBOURS = 8
_SCALES = 3
_MOST_SITES = 300
_CHUNK_CELLS = 2_000_000


@dataclass(frozen=True)
class Variation:
    """For each slope (k - 1,): its local variance over what chance gives, its own p-value, and that p-value allowing
    for the number of slopes, whose least is the test of all. `lam` is the null's λ."""

    ratio: np.ndarray
    p_value: np.ndarray
    p_adjusted: np.ndarray
    lam: float


def variation_test(
    points: np.ndarray,
    X: np.ndarray,
    y: np.ndarray,
    W: sparse.csr_array,
    draws: int,
    rng: np.random.Generator,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Variation:
    """y (n,) on X (n, k), whose first column is the intercept. Its own variation counts as spatial error."""
    n, k = X.shape
    null = maximise(y, X, LogDeterminant(W))
    lam = float(null.estimate[-1])
    X = X - lam * (W @ X)
    Q = np.linalg.qr(X)[0]
    restored = null.innovations / np.sqrt(np.maximum(1 - (Q**2).sum(axis=1), 1e-6))

    sites = points[KDTree(points).indices[:: -(-n // _MOST_SITES)]]
    low = narrowest(n, k)
    kernels = [Kernel(points, round(size), sites) for size in np.geomspace(low, max(n / 2, low), _SCALES)]
    solvers = [_standardised(kernel, X, restored) for kernel in kernels]

    def spreads(E: np.ndarray) -> np.ndarray:
        """The mean square (c, scales, k - 1) of the standardised local slopes of each column of E (n, c)."""
        scores = (X[:, :, None] * E[:, None]).reshape(n, -1)
        slopes = (
            solver @ kernel.sums(scores).reshape(len(sites), k, -1)
            for kernel, solver in zip(kernels, solvers, strict=True)
        )
        return np.array([np.mean(local**2, axis=0) for local in slopes]).transpose(2, 0, 1)

    found, step = [spreads(null.innovations[:, None])], max(_CHUNK_CELLS // X.size, 1)
    for start in range(0, draws, step):
        progress(start / draws)
        E = restored[:, None] * rng.choice([-1.0, 1.0], (n, min(step, draws - start)))
        found.append(spreads(E - Q @ (Q.T @ E)))

    roots = np.cbrt(np.vstack(found))  # near normal, so that scales and terms compare
    scores = (roots - roots.mean(axis=0)) / np.maximum(roots.std(axis=0), 1e-100)
    strongest = scores.max(axis=1)
    ratio = found[0][0] / np.maximum(np.vstack(found[1:]).mean(axis=0), 1e-100)
    return Variation(
        ratio[scores[0].argmax(axis=0), np.arange(k - 1)],
        np.mean(strongest >= strongest[0], axis=0),
        np.mean(strongest.max(axis=1, keepdims=True) >= strongest[0], axis=0),
        lam,
    )


def _standardised(kernel: Kernel, X: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """(sites, k - 1, k): from a site's X'We to its slopes over their robust errors. Zero where they have none."""
    inverse = inverses(kernel.products(X))[:, 1:]
    variances = np.einsum("sij,sij->si", inverse @ kernel.products(X * residuals[:, None], 2), inverse)
    return np.nan_to_num(inverse / np.sqrt(np.where(variances > 0, variances, np.nan))[:, :, None])
