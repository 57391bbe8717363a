"""The `model` of a `spatial_panel` Analysis."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...errors import UserError
from ...spec import ModelSpec, Term, Terms


class SpatialPanelSpec(ModelSpec):
    kind: Literal["spatial_panel"] = "spatial_panel"
    y: Term
    x: Terms = Field(default=[])
    spatial: Literal["durbin", "error", "durbin_error", "lag"] = "durbin"
    effects: Literal["region", "both"] = "both"
    covariance: Literal["classical", "robust", "clustered", "two_way"] | None = None
    """`two_way` clusters by `cluster` and by year. It is the default with enough years, and else `clustered` is."""
    cluster: Term | None = None
    """The groups of rows for clustered errors, such as states or years. Without it each region is a cluster."""
    balance: bool = False
    """Whether regions that lack some year are left out, and not refused."""
    level: float = Field(default=0.95, ge=0.5, le=0.999)

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if not self.x:
            raise UserError("The model has no regressor; add a term to 'x'.")
        if self.y in self.x:
            raise UserError(f"'{self.y}' is the outcome and cannot explain itself; remove it from the other terms.")
        return self
