"""The order and rank conditions of each equation, from the system's pattern of included and excluded terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import counted, listing
from ...linalg import independent_columns
from .layout import Layout, Regressor

_POWERS = 6


@dataclass(frozen=True)
class Verdict:
    """`endogenous` counts other outcomes and the like; `excluded`, the exogenous columns that the equation leaves
    out. `instruments` adds the neighbours' values of exogenous terms, where spatial lags make them relevant."""

    equation: str
    endogenous: int
    spatial_lags: int
    excluded: int
    instruments: int
    order: bool
    rank: bool
    only_by_neighbours: bool
    reason: str

    @property
    def identified(self) -> bool:
        return self.order and self.rank


def identify(layout: Layout, outside: Sequence[Regressor], depth: int) -> list[Verdict]:
    """Judge each equation. `outside` are instruments in no equation; H holds powers of W up to `depth`.

    An equation is identified if its regressors' expectations are linearly independent. They are polynomials in W
    times the exogenous columns, with weights that are drawn at random: a rank that holds for one draw holds for
    almost all.
    """
    pool = {r.name: r for r in (*outside, *(r for row in layout.values() for r in row)) if r.role == "exogenous"}
    unexplained = any(r.role == "endogenous" and r.variable not in layout for row in layout.values() for r in row)
    has_lags = any(r.role == "spatial_lag" for row in layout.values() for r in row) or (depth > 0 and unexplained)
    available = {
        (r.variable, 0 if r.uniform else r.lags + more) for r in pool.values() for more in range(1 + depth * has_lags)
    }
    expectations = _expectations(layout, list(pool.values()), has_lags)
    local = _expectations(
        {name: [r for r in row if r.role != "spatial_lag"] for name, row in layout.items()}, list(pool.values()), False
    )
    verdicts = []
    for name, row in layout.items():
        included = sum(r.role == "exogenous" for r in row)
        lags = sum(r.role == "spatial_lag" for r in row)
        needed, instruments = len(row) - included, len(available) - included
        independent = independent_columns(expectations[name])
        order, rank = instruments >= needed, bool(independent.all())
        only_by_neighbours = order and rank and not independent_columns(local[name]).all()
        if not order:
            reason = (
                f"fails the order condition: it has {counted(needed, 'endogenous term')} and only "
                f"{counted(instruments, 'excluded instrument')}; add an exogenous term to another equation, or remove "
                "one of this equation's terms"
            )
        elif not rank:
            stuck = listing(f"'{r.name}'" for r, moved in zip(row, independent, strict=True) if not moved)
            reason = (
                f"fails the rank condition: nothing that it excludes moves {stuck} apart from its other terms; give "
                "that outcome's equation an exogenous term of its own"
            )
        elif only_by_neighbours:
            reason = "is identified only through the neighbours' values, which is fragile; exclude a term from it"
        elif needed == 0:
            reason = "has no endogenous term, so it needs no instrument"
        else:
            how = "exactly identified" if instruments == needed else "overidentified"
            reason = f"is {how}: {counted(instruments, 'instrument')} for {counted(needed, 'endogenous term')}"
        counts = (needed - lags, lags, len(pool) - included, instruments)
        verdicts.append(Verdict(name, *counts, order, rank, only_by_neighbours, reason))
    return verdicts


def _expectations(layout: Layout, pool: list[Regressor], has_lags: bool) -> dict[str, np.ndarray]:
    """Each equation's regressors (variables × powers of W, k) in terms of the exogenous variables."""
    rng = np.random.default_rng(0)
    variables = {variable: place for place, variable in enumerate(dict.fromkeys(r.variable for r in pool))}
    uniform = np.isin(list(variables), [r.variable for r in pool if r.uniform])
    # Polynomials in W are compared at a few of its eigenvalues ω. A uniform column has only ω = 1.
    omega = np.where(uniform[:, None], 1.0, np.cos(np.linspace(0, np.pi, _POWERS + len(layout))))

    def column(regressor: Regressor) -> np.ndarray:
        return (np.arange(len(variables)) == variables[regressor.variable])[:, None] * omega**regressor.lags

    names = list(
        dict.fromkeys([*layout, *(r.variable for row in layout.values() for r in row if r.role == "endogenous")])
    )
    system, drivers = np.tile(np.eye(len(names)), (*omega.shape, 1, 1)), np.zeros((*omega.shape, len(names)))
    for j, name in enumerate(names):
        if name in layout:
            for r in layout[name]:
                if r.role == "exogenous":
                    drivers[..., j] += rng.uniform(0.5, 1.5) * column(r)
                else:
                    system[..., j, names.index(r.variable)] -= (
                        rng.choice([-1, 1]) * rng.uniform(0.4, 0.9) * omega**r.lags
                    )
        else:  # an endogenous term with no equation may depend on any instrument
            for r in pool:
                drivers[..., j] += column(r) * np.polyval(rng.normal(size=3 if has_lags else 1), omega)
    solved = np.linalg.solve(system, drivers[..., None])[..., 0]

    def expectation(r: Regressor) -> np.ndarray:
        return (column(r) if r.role == "exogenous" else solved[..., names.index(r.variable)] * omega**r.lags).ravel()

    return {name: np.column_stack([expectation(r) for r in row]) for name, row in layout.items()}
