"""A shock followed through the draws, r_h = R r_(h-1), and who gains or loses how much by it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..bayes.summary import band, band_columns
from .impulse import Base, Target

GROUPS = ("shocked", "neighbors", "all_others")

_OUT_OF_PROPORTION = 1.5


class Step(Protocol):
    """R in two parts. States are (regions, draws), or (regions, draws, variables)."""

    def own(self, state: np.ndarray) -> np.ndarray: ...
    def spillover(self, state: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Reading:
    """Bands (3, regions, variables, horizons) by name, and bands (3, groups, variables, horizons) of sums over regions.

    `level` is the response of the level behind each variable. `amounts` ends with one more variable, their sum.
    """

    same_year: bool
    bands: dict[str, np.ndarray]
    effects: np.ndarray
    amounts: np.ndarray


def follow(step: Step, state: np.ndarray, target: Target, bases: Sequence[Base], horizon: int, same: bool) -> Reading:
    """`state` is r_0 among the reached regions. Only the chosen reading is split into `own` and `spillover`."""
    m, reached = len(bases), target.reached
    parts = ("total", "own", "spillover") if same == target.readings[0] else ("total",)
    bands = {name: np.zeros((3, len(target.regions), m, horizon + 1)) for name in (*parts, "level")}
    effects, amounts = (np.zeros((3, len(GROUPS), count, horizon + 1)) for count in (m, m + 1))
    members = np.array([target.hit, target.steps == 1, ~target.hit], float)
    shares = [_shares(members, base.total)[:, reached] for base in bases]
    accumulates = np.array([base.measure.is_change for base in bases])

    own = state * target.hit[reached].reshape(-1, *[1] * (state.ndim - 1))
    spillover, level = state - own, np.zeros(np.atleast_3d(state).shape)
    for h in range(horizon + 1):
        if h:
            own, spillover = step.own(state), step.spillover(state)
            state = own + spillover
        level = np.atleast_3d(state) + (level * accumulates if accumulates.any() else 0)
        moved = np.flatnonzero(level[:, 0].any(axis=1))
        for name, values in zip(parts, (state, own, spillover), strict=False):
            bands[name][..., h][:, reached[moved]] = band(np.atleast_3d(values)[moved].swapaxes(1, 2))
        if accumulates.any():
            bands["level"][..., h][:, reached[moved]] = band(level[moved].swapaxes(1, 2))
        sums = []
        for j, base in enumerate(bases):
            effect = base.measure.effect(level[:, :, j])
            effects[:, :, j, h] = band(shares[j] @ effect)
            sums.append((members * base.per_effect)[:, reached] @ effect)
        amounts[..., h] = band(np.stack([*sums, np.sum(sums, axis=0)], axis=1))
    return Reading(same, bands if accumulates.any() else bands | {"level": bands["total"]}, effects, amounts)


def impact_tables(
    readings: Sequence[Reading], target: Target, bases: Sequence[Base], sectors: Sequence[str] | None = None
) -> dict[str, pd.DataFrame]:
    """`impact` by region and `impact_totals` by group, for each reading: the level's `effect`, and its `amount`."""
    horizons, by_region, by_group = range(readings[0].effects.shape[-1]), [], []
    per_effect = np.column_stack([base.per_effect for base in bases])[:, :, None]
    for reading in readings:
        level = reading.bands["level"]
        effect = np.stack([base.measure.effect(level[:, :, j]) for j, base in enumerate(bases)], axis=2)
        keys = {"same_year": [reading.same_year], "region": target.regions, "sector": sectors, "horizon": horizons}
        by_region.append(rows(keys, {"effect": effect, "amount": effect * per_effect}))
        keys = {"same_year": [reading.same_year], "group": GROUPS, "sector": sectors, "horizon": horizons}
        by_group.append(rows(keys, {"effect": reading.effects, "amount": reading.amounts[:, :, :-1]}))
        if sectors:
            by_group.append(rows(keys | {"sector": ["all"]}, {"amount": reading.amounts[:, :, -1]}))
    return {"impact": pd.concat(by_region, ignore_index=True), "impact_totals": pd.concat(by_group, ignore_index=True)}


def proportion(readings: Sequence[Reading], noun: tuple[str, str]) -> tuple[dict[str, float], list[str]]:
    """The most that all others gain or lose together, over the most that the shocked regions do, and its warning."""
    shocked, _, others = np.abs([reading.amounts[0, :, -1] for reading in readings]).max(axis=(0, 2))
    ratio = float(others / shocked) if shocked > 0 else np.nan
    warning = (
        f"The other {noun[1]}' total is out of proportion to the shock: up to {ratio:,.1f} times as large. The model "
        f"passes on percentages whatever a {noun[0]}'s size, and so overstates what a small one does to large ones."
    )
    return {"others_over_shocked": ratio}, [warning] * (ratio > _OUT_OF_PROPORTION)


def growing_notes(home: np.ndarray) -> list[str]:
    """A warning if the mean response (horizons,) where the shock struck grows by a quarter."""
    if abs(home[-1]) <= 1.25 * abs(home[0]):
        return []
    return [
        "Many draws are explosive: in them this shock grows without end, so trust only the first few years. A variable "
        "that trends is better modelled as its growth rate."
    ]


def rows(keys: dict[str, Any], bands: dict[str, np.ndarray]) -> pd.DataFrame:
    """A row for each combination of the `keys` that are not None, with the three columns of each band."""
    kept = {name: np.asarray(values) for name, values in keys.items() if values is not None}
    places = np.indices([len(values) for values in kept.values()]).reshape(len(kept), -1)
    columns = {name: values[place] for (name, values), place in zip(kept.items(), places, strict=True)}
    return pd.DataFrame(columns | {name: part for pair in bands.items() for name, part in band_columns(*pair).items()})


def _shares(members: np.ndarray, total: np.ndarray) -> np.ndarray:
    """Each region's weight in each group's average: by its total, or equal without one."""
    weights = members * (total if np.all(total > 0) else 1)
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
