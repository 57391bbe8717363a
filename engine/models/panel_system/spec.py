"""The `model` of a `panel_system` Analysis."""

from collections import Counter
from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...errors import UserError
from ...limits import MAX_REGIONS
from ...spec import ModelSpec, Spec, Term, Terms

MAX_EQUATIONS = 20
MAX_COEFFICIENTS = 1_000
MAX_INSTRUMENTS = 600
MAX_IMPACT_DRAWS = 5_000


class EquationSpec(Spec):
    y: Term
    x: Terms = Field(default=[])
    endogenous: Terms = Field(default=[])
    spatial_lags: Terms = Field(default=[])
    """Outcomes, its own or others', whose average among the neighbours enters the equation."""
    initial: Term | None = None
    """The term of `x` that is the outcome's level at the start of the period."""


class Scenario(Spec):
    """Add `change` to one exogenous term in some regions."""

    term: Term | None = None
    """By default the first exogenous term that is not an initial level."""
    change: float = Field(default=1.0, ge=-1e15, le=1e15)
    regions: list[str] = Field(default=[], max_length=MAX_REGIONS)


class PanelSystemSpec(ModelSpec):
    kind: Literal["panel_system"] = "panel_system"
    estimator: Literal["ec3sls", "e3sls", "fgs2sls", "fgs3sls"] = "fgs3sls"
    moments: Literal["initial", "weighted"] = "weighted"
    equations: list[EquationSpec] = Field(min_length=1, max_length=MAX_EQUATIONS)
    instruments: Terms = Field(default=[])
    """Exogenous terms that are in no equation."""
    instrument_lags: int = Field(default=2, ge=1, le=2)
    """The highest power of W among a spatial model's instruments."""
    periods: list[int] = Field(default=[], max_length=500)
    """Years that bound growth periods. With them each `y` is a level, and the outcome is its growth."""
    balance: bool = False
    draws: int = Field(default=1_000, ge=19, le=MAX_IMPACT_DRAWS)
    scenario: Scenario | None = None

    follow_ups: ClassVar[frozenset[str]] = frozenset({"scenario"})

    @property
    def has_spatial_error(self) -> bool:
        return self.estimator in ("fgs2sls", "fgs3sls")

    @property
    def is_spatial(self) -> bool:
        return self.has_spatial_error or any(equation.spatial_lags for equation in self.equations)

    @property
    def depth(self) -> int:
        """The highest power of W among the instruments."""
        return self.instrument_lags if self.is_spatial else 0

    def outcome(self, y: str) -> str:
        """What tables call the outcome of the equation for `y`."""
        return f"growth({y})" if self.periods else y

    @field_validator("periods")
    @classmethod
    def _two_periods_or_more(cls, years: list[int]) -> list[int]:
        if 0 < len(set(years)) < 3:
            raise UserError("A growth panel needs two periods, so at least three years in 'periods'; add a year.")
        return sorted(set(years))

    @model_validator(mode="after")
    def _one_initial_level(self) -> Self:
        if self.periods and any(equation.initial for equation in self.equations):
            raise UserError("With 'periods', each equation's initial level is the log of its 'y'; remove 'initial'.")
        return self

    @model_validator(mode="after")
    def _each_term_has_one_role(self) -> Self:
        outcomes = [equation.y for equation in self.equations]
        for y, count in Counter(outcomes).items():
            if count > 1:
                raise UserError(f"'{y}' is the outcome of {count} equations; give each outcome one equation.")
        endogenous = {term for equation in self.equations for term in equation.endogenous} - set(outcomes)
        # A growth model's exogenous terms are taken at the start of the period, so an outcome's level may be one.
        endogenous |= set() if self.periods else set(outcomes)
        for term in self.instruments:
            if term in endogenous:
                raise UserError(f"'{term}' is endogenous, so it cannot be an instrument; remove it from 'instruments'.")
        for equation in self.equations:
            if fault := _fault(equation, outcomes, endogenous):
                raise UserError(f"The equation for '{equation.y}' {fault}.")
        return self


def _fault(equation: EquationSpec, outcomes: list[str], endogenous: set[str]) -> str | None:
    for role in ("x", "endogenous", "spatial_lags"):
        for term, count in Counter(getattr(equation, role)).items():
            if count > 1:
                return f"has '{term}' twice in '{role}'; remove one"
    if equation.y in equation.endogenous:
        return "has its own outcome in 'endogenous'; remove it"
    for term in equation.x:
        if term in endogenous:
            return f"has '{term}' in 'x', but the system treats it as endogenous; remove it, or move it to 'endogenous'"
    for term in equation.spatial_lags:
        if term not in outcomes:
            return f"has '{term}' in 'spatial_lags', which takes only outcomes; add an equation for it, or remove it"
    if equation.initial and equation.initial not in equation.x:
        return f"names '{equation.initial}' as its initial level; add that term to its 'x'"
    return None
