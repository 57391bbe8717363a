"""Which sectors an Analysis wants."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import UserError
from ..spec import Spec, Term

MAX_SECTORS = 30

Sectors = Annotated[list[Term], Field(max_length=MAX_SECTORS)]
Prices = Literal["1982-84", "current"] | Annotated[int, Field(ge=1900, le=2200)]


class SectorChoice(Spec):
    sectors: Sectors = Field(default=[])
    """Left empty, the model chooses."""
    merge: list[Sectors] = Field(default=[], max_length=MAX_SECTORS)
    """Each list becomes one sector, named "a+b", in place of its members."""

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        for names in (self.sectors, [name for group in self.merge for name in group]):
            if repeated := [name for place, name in enumerate(names) if name in names[:place]]:
                raise UserError(f"The sector '{repeated[0]}' is listed twice; list it once.")
        return self
