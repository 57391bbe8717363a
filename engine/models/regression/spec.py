"""The `model` of a regression Analysis."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from ...cross_section import CrossSectionSpec
from ...errors import UserError, counted, listing
from ...least_squares import Covariance
from ...limits import MAX_TERMS
from ...spatial.spec import WeightsSpec
from ...spec import Draws, Spec, Term, Terms

Spatial = Literal["none", "error", "lag", "slx", "durbin", "durbin_error", "combo"]
Scheme = Literal["residual", "parametric", "paired", "wild"]
Interval = Literal["basic", "percentile"]

SCHEMES: tuple[Scheme, ...] = get_args(Scheme)
WITH_LAGGED_Y = ("lag", "durbin", "combo")
WITH_LAGGED_X = ("slx", "durbin", "durbin_error")
WITH_SPATIAL_ERROR = ("error", "durbin_error", "combo")
BOOTSTRAPPED = ("error", "durbin_error")


class BootstrapSpec(Spec):
    schemes: list[Scheme] = Field(default=["wild"], min_length=1, max_length=len(SCHEMES))
    draws: Draws = 999
    first_stage: Literal["repeat", "fixed"] = "repeat"
    interval: Interval = "basic"

    @field_validator("schemes")
    @classmethod
    def _once_each(cls, schemes: list[Scheme]) -> list[Scheme]:
        return list(dict.fromkeys(schemes))


class RegressionSpec(CrossSectionSpec):
    kind: Literal["regression"] = "regression"
    x: Terms = Field(default=[])
    endogenous: Terms = Field(default=[])
    instruments: Terms = Field(default=[])
    absorb: Terms = Field(default=[])
    """Groups that each get an effect, which is swept out and not reported. There may be any number."""
    spatial: Spatial = "none"
    method: Literal["ml", "gm"] = "ml"
    covariance: Covariance = "robust"
    cluster: Term | None = None
    miles: float | None = Field(default=None, gt=0, le=25_000)
    """How far Conley's errors reach. By default, as far as suits the size of the regions."""
    level: float = Field(default=0.95, ge=0.5, le=0.999)
    bootstrap: BootstrapSpec | None = None
    compare: bool = False
    alternative_weights: list[WeightsSpec] = Field(default=[], max_length=8)
    sums: list[Annotated[list[Term], Field(min_length=1, max_length=MAX_TERMS)]] = Field(default=[], max_length=20)

    follow_ups: ClassVar[frozenset[str]] = frozenset({"sums"})

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if both := [f"'{term}'" for term in self.endogenous if term in self.x or term in self.instruments]:
            raise UserError(
                f"An endogenous term cannot also be a regressor or an instrument; list {listing(both)} only once."
            )
        if self.is_y_itself and self.y in (*self.x, *self.endogenous, *self.instruments):
            raise UserError(f"'{self.y}' is the outcome and cannot explain itself; remove it from the other terms.")
        if self.endogenous and not self.instruments:
            raise UserError(
                f"There is no instrument for {listing(repr(term) for term in self.endogenous)}; "
                f"add at least {counted(len(self.endogenous), 'instrument')}."
            )
        if self.covariance == "clustered" and self.cluster is None:
            raise UserError("Clustered standard errors need a 'cluster', such as the state; choose one.")
        if self.bootstrap and self.spatial not in BOOTSTRAPPED:
            raise UserError(
                f"The bootstrap is for the error and Durbin error models, not '{self.spatial}'; "
                "choose one of those, or switch the bootstrap off."
            )
        return self
