"""Sets of effects that are swept out of the data, in place of a dummy for each group."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from ...errors import UserError, listing
from ...limits import MAX_CATEGORIES, MAX_DESIGN_CELLS
from ...sample import Sample

_MOST_FURTHER_GROUPS = 4_000
_ROUNDING = 1e-9


class Effects:
    """`groups` has each row's label (n,) for each set. `rank` counts the independent effects, the intercept too.

    The largest set goes by subtracting means, and the rest by least squares on what that leaves of their dummies.
    """

    def __init__(self, groups: Mapping[str, np.ndarray]) -> None:
        self.terms = list(groups)
        first, *rest = sorted(map(_dummies, groups.values()), key=lambda dummies: -dummies.shape[1])
        sizes = first.sum(axis=0)
        self.alone = int(np.any([dummies @ dummies.sum(axis=0) == 1 for dummies in (first, *rest)], axis=0).sum())
        self._first = first @ sparse.diags_array(sizes**-0.5)
        self._rest = sparse.hstack([first[:, :0], *rest], format="csr")
        if self._rest.shape[1] > _MOST_FURTHER_GROUPS:
            raise UserError(
                f"Beside the largest, the effects of {listing(self.terms)} have over {_MOST_FURTHER_GROUPS:,} groups; "
                "use broader ones."
            )
        overlap = self._first.T @ self._rest
        values, vectors = np.linalg.eigh((self._rest.T @ self._rest - overlap.T @ overlap).toarray())
        independent = values > _ROUNDING * max(values.max(initial=0), 1)
        self._root = vectors[:, independent] / np.sqrt(values[independent])
        self.rank = len(sizes) + int(independent.sum())

    def swept(self, values: np.ndarray) -> np.ndarray:
        """Values (n,) or (n, m) less their effects, about their own overall mean: the intercept is the mean effect."""
        centred = values - values.mean(axis=0)
        left = self._less_means(centred)
        left -= self._less_means(self._rest @ (self._root @ (self._root.T @ (self._rest.T @ left))))
        varies = np.linalg.norm(left, axis=0) > _ROUNDING * np.linalg.norm(centred, axis=0)
        return left * varies + values.mean(axis=0)

    def _less_means(self, values: np.ndarray) -> np.ndarray:
        return values - self._first @ (self._first.T @ values)


def effects_among(x: list[str], absorb: list[str], sample: Sample) -> Effects | None:
    """Those named in `absorb`, with every plain C() of `x` if there are any, or if one has too many dummies."""
    groups = {term: sample.groups(term) for term in [*absorb, *filter(sample.is_category, x)]}
    most = min(MAX_CATEGORIES, MAX_DESIGN_CELLS // len(sample) - len(x))
    return Effects(groups) if absorb or any(len(set(labels)) > most for labels in groups.values()) else None


def _dummies(labels: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), pd.factorize(labels)[0])))
