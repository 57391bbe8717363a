"""Where a shock strikes, how large it is there, and what the neighbours share of it in the same year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from scipy import sparse

from ..bayes import shocks
from ..data.membership import members
from ..errors import UserError, counted, listing
from ..result import Result
from ..spatial.solve import factorise, filter_matrix
from ..study import Study
from .intervals import paired
from .measure import Measure

_NODES = 9
_MOST_ROBUST_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Target:
    """`steps` (regions,) counts the links from the nearest region that is hit. `reached` are the places to follow."""

    regions: list[str]
    W: sparse.csr_array
    origin: int
    steps: np.ndarray
    reached: np.ndarray
    readings: list[bool]
    """The values of `same_year` to follow, the chosen one first."""

    @classmethod
    def of(cls, shock: shocks.Shock, fitted: Result, study: Study) -> Self:
        regions, W = fitted.tables["regions"]["region"].tolist(), shocks.stored_weights(fitted.arrays)
        is_robust = "draws_lambda" in fitted.arrays
        if shock.same_year and not is_robust:
            raise UserError("Only the robust model has a same-year term; set 'robust' to true, or drop 'same_year'.")
        names = [*([shock.region] if shock.region or not shock.regions else []), *shock.regions]
        hit = [place for name in names for place in _places(name, regions, W, study)]
        steps = shocks.steps_from(W, np.unique(hit))
        reached = np.flatnonzero(np.isfinite(steps) if is_robust else steps <= shock.horizon)
        chosen = is_robust and shock.same_year is not False
        return cls(regions, W, hit[0], steps, reached, [chosen, not chosen] if is_robust else [False])

    @property
    def hit(self) -> np.ndarray:
        return self.steps == 0

    def draws(self, total: int, cells: int) -> np.ndarray:
        """The draws to follow, when each reached region has `cells` numbers."""
        found = shocks.draws_for(total, len(self.reached) * cells * len(self.readings))
        return paired(total, min(len(found), _MOST_ROBUST_DRAWS)) if len(self.readings) > 1 else found

    def start(self, size: np.ndarray, lam: np.ndarray | None) -> np.ndarray:
        """r_0 (reached, draws), when the hit regions move by `size` (hit, 1 or draws), and λ (draws,) passes it on."""
        hit = self.hit[self.reached]
        state = np.zeros((len(hit), size.shape[1] if lam is None else len(lam)))
        state[hit] = size
        if lam is not None and size.any() and not hit.all():
            rest = self.W[self.reached[~hit]]
            state[~hit] = shared(rest[:, self.reached[~hit]], rest[:, self.hit] @ size[:, 0], lam) * lam
        return state


def shared(W: sparse.csr_array, values: np.ndarray, lam: np.ndarray) -> np.ndarray:
    """(I - λW)⁻¹ · values for each draw of λ, (regions, draws). It is smooth in λ, so a few solves give them all."""
    lam, points = np.clip(lam, -0.98, 0.98), chebyshev.chebpts1(_NODES)
    middle, radius = (lam.max() + lam.min()) / 2, max(float(np.ptp(lam)) / 2, 1e-6)
    solved = np.array([factorise(filter_matrix(W, middle + radius * point)).solve(values) for point in points])
    series = np.linalg.solve(chebyshev.chebvander(points, _NODES - 1), solved)
    return series.T @ chebyshev.chebvander((lam - middle) / radius, _NODES - 1).T


@dataclass(frozen=True, eq=False)
class Base:
    """Each region's `level` and `total` in the last year, (regions,), with NaN where they are not known."""

    measure: Measure
    level: np.ndarray
    total: np.ndarray

    @classmethod
    def of(cls, measure: Measure, regions: Sequence[str], year: int, study: Study) -> Self:
        sample = study.everything(pd.MultiIndex.from_product([regions, [year]], names=["id", "year"]))
        unknown = np.full(len(regions), np.nan)
        level, total = (sample.vector(term) if term else unknown for term in (measure.level, measure.total))
        if measure.total and (absent := np.isnan(total)).any():
            study.note(
                f"'{measure.total}' is missing in {year} for {counted(int(absent.sum()), *study.data.noun)}, so no "
                f"amounts are given: {listing(study.data.named(np.array(regions)[absent]))}."
            )
            total = unknown
        return cls(measure, level, total)

    @property
    def per_effect(self) -> np.ndarray:
        """What one unit of `Measure.effect` adds to each region's total."""
        if self.measure.is_relative:
            return self.total / 100
        if self.measure.total == self.measure.level:
            return np.ones(len(self.total))
        return self.total / np.where(self.level != 0, self.level, np.nan)

    def size(self, shock: shocks.Shock, hit: np.ndarray) -> np.ndarray:
        """The shock in the variable's own units, (hit,). A total is shared out in proportion."""
        assert shock.size is not None
        level, is_relative = self.level[hit], self.measure.is_relative
        if shock.unit == "variable" or (shock.unit == "level" and not is_relative):
            return np.full(len(level), shock.size)
        whole = {"percent": np.full(len(level), 100.0), "level": level, "total": self.total[hit].sum()}[shock.unit]
        if not np.all(whole > 0) or not (is_relative or np.isfinite(level).all()):
            raise UserError(
                f"The shock's size is in the unit '{shock.unit}', and the data gives no positive figure to reckon that "
                "on; give the size in percent, or name the shock's 'total'."
            )
        share = np.broadcast_to(shock.size / whole, level.shape)
        if not is_relative:
            return share * level
        if share.min() <= -1:
            raise UserError(f"The shock would take away {-share.min():,.0%} of all there is; choose a smaller size.")
        return self.measure.times * np.log1p(share)


def _places(name: str | None, regions: list[str], W: sparse.csr_array, study: Study) -> list[int]:
    data = study.data
    if name is None or name not in study.selection.regions or name in regions:
        return [shocks.find_region(name, regions, W, data)]
    ids = pd.Index(members(name, data, study.selection.regions, study.note))
    places = pd.Index(regions).get_indexer(ids)
    if (places < 0).all():
        raise UserError(f"No {data.noun[0]} of '{name}' is in the fitted sample; shock another region.")
    if (places < 0).any():
        study.note(f"Not in the fitted sample, so not shocked with '{name}': {listing(data.named(ids[places < 0]))}.")
    return places[places >= 0].tolist()
