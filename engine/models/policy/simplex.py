"""Least squares over weights that are at least zero and sum to one, solved exactly.

The loss is w'Qw for a matrix Q, so scaling w changes nothing but its size. The constraint on the sum can therefore be
a penalty: minimise z'Qz + (Σz − 1)² over z ≥ 0, and w = z / Σz.
"""

import numpy as np

_EXACT = 1e-7
"""A miss this small, beside that of the typical candidate, is a perfect fit."""
_FAINT_RIDGE = 1e-7
_MOST_STEPS = 200


def simplex_weights(D: np.ndarray, ridge: float = 0.0) -> np.ndarray:
    """The w (m,) that minimises |D'w|² + ridge |w|², where D (m, p) is each candidate less the target.

    Among perfect fits, of which many candidates allow many, it takes the most even weights.
    """
    m, p = D.shape
    typical = np.sqrt(np.vdot(D, D) / m)
    if typical == 0:
        return np.full(m, 1 / m)
    D, ridge = D / typical, ridge / typical**2
    if p > 2 * m:
        values, vectors = np.linalg.eigh(D @ D.T)
        D = vectors * np.sqrt(np.maximum(values, 0))
    if ridge < _FAINT_RIDGE:
        w = _sparse(D)
        if np.linalg.norm(w @ D) > _EXACT:
            return w
    return _spread(D / np.sqrt(max(ridge, _FAINT_RIDGE)))


def _sparse(D: np.ndarray) -> np.ndarray:
    from scipy.optimize import nnls

    M = np.vstack([D.T, np.ones(len(D))])
    z = nnls(M, np.eye(len(M))[-1], maxiter=30 * max(M.shape))[0]
    return z / z.sum()


def _spread(D: np.ndarray) -> np.ndarray:
    """With a ridge of one, by Newton's method on the dual, whose size is p + 1 however many the candidates.

    The dual minimises |z|² + |v|² − 2v[-1], where z = max(Mv, 0). It is quadratic while the same z stay positive.
    """
    M = np.column_stack([D, np.ones(len(D))])
    identity = np.eye(M.shape[1])
    v, fitted, loss, active = np.zeros(M.shape[1]), np.zeros(len(M)), 0.0, np.ones(len(M), bool)
    for _ in range(_MOST_STEPS):
        held = M[active]
        goal = np.linalg.solve(held.T @ held + identity, identity[-1])
        reached = M @ goal
        if np.array_equal(reached > 0, active):
            fitted = reached
            break
        for step in 0.5 ** np.arange(50):
            trial, z = v + step * (goal - v), np.maximum(fitted + step * (reached - fitted), 0)
            if (lower := z @ z + trial @ trial - 2 * trial[-1]) < loss:
                break
        else:
            break
        v, fitted, loss = trial, fitted + step * (reached - fitted), lower
        active = fitted > 0
    z = np.maximum(fitted, 0)
    return z / z.sum()
