"""Checks on regressors that every least-squares model needs."""

from collections.abc import Sequence

import numpy as np

from .errors import UserError, listing

_TOLERANCE = 1e-9


def independent_columns(X: np.ndarray) -> np.ndarray:
    """A mask (k,) of the columns of X (n, k) that those before them do not span. Units play no part."""
    lengths = np.linalg.norm(X, axis=0)
    R = np.asarray(np.linalg.qr(X / np.where(lengths > 0, lengths, 1), mode="r"))
    basis = np.empty((len(R), 0))
    keep = np.zeros(X.shape[1], bool)
    for j, column in enumerate(R.T):
        for _ in range(2):  # a second pass of Gram-Schmidt restores what rounding lost in the first
            column = column - basis @ (basis.T @ column)
        if (length := np.linalg.norm(column)) > _TOLERANCE:
            keep[j] = True
            basis = np.column_stack([basis, column / length])
    return keep


def collinearity(X: np.ndarray, names: Sequence[str], keep: np.ndarray) -> list[str]:
    """For each column that `keep` leaves out, a clause that names what it repeats."""
    lengths = np.linalg.norm(X, axis=0)
    scaled = X / np.where(lengths > 0, lengths, 1)
    shares = np.linalg.lstsq(scaled[:, keep], scaled[:, ~keep], rcond=None)[0]
    kept = [name for name, flag in zip(names, keep, strict=True) if flag]
    clauses = []
    for j, share in zip(np.flatnonzero(~keep).tolist(), shares.T, strict=True):
        partners = [f"'{kept[i]}'" for i in np.flatnonzero(np.abs(share) > 1e-6)]
        clauses.append(f"'{names[j]}' " + (f"is collinear with {listing(partners)}" if partners else "is always zero"))
    return clauses


def require_full_rank(X: np.ndarray, names: Sequence[str]) -> None:
    if len(X) <= X.shape[1]:
        raise UserError(f"{len(X)} rows cannot fit {X.shape[1]} coefficients; remove terms or widen the sample.")
    if not (keep := independent_columns(X)).all():
        raise UserError(f"{listing(collinearity(X, names, keep), 3)}; remove one of them.")
