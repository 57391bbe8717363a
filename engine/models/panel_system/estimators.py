"""EC3SLS and E3SLS (Baltagi and Liu, section 2), and FGS2SLS and FGS3SLS (Gebremariam et al., Appendix 1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...errors import UserError, listing
from ...linalg import independent_columns
from ..panel_iv.transforms import Panel
from .moments import SpatialError, initial_moments, weighted_moments
from .stacked import Estimate, Instruments, Parts, correlation, regress, three_stage, two_stage


@dataclass(frozen=True, eq=False)
class System:
    """A balanced panel, sorted by region: each equation's name and its [y, Z] (rows, 1 + k), and H (rows, r)."""

    names: Sequence[str]
    equations: Sequence[np.ndarray]
    H: np.ndarray
    periods: int
    W: sparse.csr_array | None = None

    @cached_property
    def panel(self) -> Panel:
        return Panel(np.full(len(self.H) // self.periods, self.periods))

    @cached_property
    def instruments(self) -> Instruments:
        return Instruments.of(self.H, self.panel)

    @cached_property
    def parts(self) -> list[Parts]:
        return [Parts.of(data, self.panel) for data in self.equations]

    @cached_property
    def pooled_residuals(self) -> np.ndarray:
        """(rows, M), from 2SLS that ignores the structure of the errors."""
        columns = []
        for name, data, parts in zip(self.names, self.equations, self.parts, strict=True):
            fitted = self.instruments.fitted(parts, 1.0, 1.0, split=False)
            if not independent_columns(fitted[:, 1:]).all():
                raise UserError(
                    f"The equation for '{name}' fails the rank condition in this sample: the instruments do not move "
                    "its endogenous terms separately; add an instrument, or remove an endogenous term."
                )
            columns.append(residual(data, regress(fitted)))
            if np.linalg.norm(columns[-1]) <= 1e-9 * np.linalg.norm(data[:, 0]):
                raise UserError(f"The equation for '{name}' fits exactly, so it is an identity; remove it.")
        return np.column_stack(columns)

    def lag(self, A: np.ndarray) -> np.ndarray:
        assert self.W is not None
        return spatial_lag(self.W, A)

    def covariances(self, errors: Parts) -> Parts:
        """Σ_ν and Σ_1 from the parts of residuals (rows, M)."""
        regions = len(errors.between)
        within, between = errors.within.T @ errors.within, errors.between.T @ errors.between
        sigma = Parts(within / (regions * (self.periods - 1)), between / regions)
        for j, name in enumerate(self.names):
            _require_positive(name, sigma.within[j, j], sigma.between[j, j])
        return sigma


@dataclass(frozen=True)
class Fit:
    """An estimate, with the ρ (M,), the Σ_ν and Σ_1, and the filtered equations that it came from."""

    estimate: Estimate
    rho: np.ndarray
    sigma: Parts
    filtered: list[Parts]
    pooled_variances: tuple[str, ...] = ()
    """Equations whose within or between regression is not identified, so that pooled residuals stand in."""


def error_components_3sls(system: System, split: bool = True) -> Fit:
    """EC3SLS, or without `split` E3SLS. Σ_ν comes from within 2SLS and Σ_1 from between 2SLS."""
    errors, bases, pooled = Parts.of(system.pooled_residuals, system.panel), system.instruments.bases, []
    for j, (name, parts) in enumerate(zip(system.names, system.parts, strict=True)):
        for data, U, into in (
            (parts.within, bases.within, errors.within),
            (parts.between, bases.between, errors.between),
        ):
            data = data[:, [True, *independent_columns(data[:, 1:])]]
            fitted = U.T @ data
            if independent_columns(fitted[:, 1:]).all():
                into[:, j] = residual(data, regress(fitted))
            else:
                pooled.append(name)
    sigma = _invertible(system, system.covariances(errors))
    estimate = three_stage(system.parts, system.instruments, sigma, split)
    return Fit(estimate, np.zeros(len(system.names)), sigma, system.parts, tuple(dict.fromkeys(pooled)))


def spatial_errors(system: System, weighted: bool = True) -> list[SpatialError]:
    """Steps 1 and 2: each equation's ρ, σ²_ν and σ²_1 from its 2SLS residuals."""
    assert system.W is not None
    system.covariances(Parts.of(system.pooled_residuals, system.panel))
    moments = weighted_moments if weighted else initial_moments
    errors = [moments(u.reshape(-1, system.periods), system.W) for u in system.pooled_residuals.T]
    for name, error in zip(system.names, errors, strict=True):
        _require_positive(name, error.sigma2_nu, error.sigma2_1)
    return errors


def spatial_least_squares(system: System, errors: Sequence[SpatialError], joint: bool = True) -> Fit:
    """Steps 3 to 5: FGS3SLS, or without `joint` FGS2SLS.

    Σ_ν and Σ_1 take their diagonals from `errors` and their correlations from step 4's residuals, so that the two
    estimators agree where equations are unrelated.
    """
    filtered, within, between = [], [], []
    for data, error in zip(system.equations, errors, strict=True):
        parts = Parts.of(data - error.rho * system.lag(data), system.panel)
        delta = regress(system.instruments.fitted(parts, error.sigma2_nu, error.sigma2_1, split=True))
        filtered.append(parts)
        within.append(residual(parts.within, delta))
        between.append(residual(parts.between, delta))
    found = system.covariances(Parts(np.column_stack(within), np.column_stack(between)))
    nu, one = np.sqrt([[error.sigma2_nu, error.sigma2_1] for error in errors]).T
    sigma = Parts(correlation(found.within) * np.outer(nu, nu), correlation(found.between) * np.outer(one, one))
    if joint:
        estimate = three_stage(filtered, system.instruments, _invertible(system, sigma))
    else:
        estimate = two_stage(filtered, system.instruments, sigma)
    return Fit(estimate, np.array([error.rho for error in errors]), sigma, filtered)


def residual(data: np.ndarray, delta: np.ndarray) -> np.ndarray:
    return data[:, 0] - data[:, 1:] @ delta


def spatial_lag(W: sparse.csr_array, A: np.ndarray) -> np.ndarray:
    """W applied in each period to rows sorted by region."""
    return (W @ A.reshape(W.shape[0], -1)).reshape(A.shape)


def _require_positive(name: str, sigma2_nu: float, sigma2_1: float) -> None:
    if sigma2_nu <= 1e-16 * sigma2_1:
        raise UserError(f"The errors of '{name}' do not vary over time; choose an outcome that does.")
    if sigma2_1 <= 1e-16 * sigma2_nu:
        raise UserError(f"The errors of '{name}' average zero in every region; use an outcome that is not demeaned.")


def _invertible(system: System, sigma: Parts) -> Parts:
    for S in (sigma.within, sigma.between):
        values, vectors = np.linalg.eigh(correlation(S))
        if values[0] < 1e-10:
            names = [f"'{name}'" for name, part in zip(system.names, vectors[:, 0], strict=True) if abs(part) > 1e-4]
            raise UserError(
                f"The errors of {listing(names)} are collinear, as when shares add up to one; remove one equation."
            )
    return sigma
