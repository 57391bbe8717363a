"""The `model` of a `gwr` Analysis."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...cross_section import CrossSectionSpec
from ...errors import UserError, counted
from ...limits import MAX_REGIONS
from ...spec import Term

MOST_TERMS = 20
MOST_DRAWS = 9_999

Bandwidth = Annotated[int, Field(ge=3, le=MAX_REGIONS)]


class GWRSpec(CrossSectionSpec):
    kind: Literal["gwr"] = "gwr"
    x: list[Term] = Field(default=[], max_length=MOST_TERMS)
    bandwidth: Bandwidth | None = None
    """The regions in each local fit, its own among them. By default, the number with the least AICc."""
    multiscale: bool = False
    bandwidths: list[Bandwidth] = Field(default=[], max_length=MOST_TERMS + 1)
    """For a multiscale fit: the intercept's and then each term's. By default they are sought."""
    level: float = Field(default=0.95, ge=0.5, le=0.999)
    draws: int = Field(default=199, ge=19, le=MOST_DRAWS)
    """For the test of whether the slopes vary."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if not self.x:
            raise UserError("A local regression needs a regressor; add a term to 'x'.")
        if self.is_y_itself and self.y in self.x:
            raise UserError(f"'{self.y}' is the outcome and cannot explain itself; remove it from the other terms.")
        if self.multiscale and self.bandwidth:
            raise UserError("A multiscale fit has a bandwidth for each term; give 'bandwidths', not 'bandwidth'.")
        if self.bandwidths and not self.multiscale:
            raise UserError("'bandwidths' is for a multiscale fit; set 'multiscale', or give one 'bandwidth'.")
        if self.bandwidths and len(self.bandwidths) != len(self.x) + 1:
            raise UserError(
                f"There are {counted(len(self.bandwidths), 'bandwidth')} for the intercept and "
                f"{counted(len(self.x), 'term')}; give {len(self.x) + 1}, the intercept's first."
            )
        return self
