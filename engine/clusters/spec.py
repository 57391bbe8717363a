"""The `clusters` of a model."""

from typing import Self

from pydantic import Field, model_validator

from ..errors import UserError
from ..sectors.spec import SectorChoice
from ..spec import Term, Terms

MAX_K = 15
MAX_CLUSTERS = 60


class ClusterSpec(SectorChoice):
    """With neither `column` nor `variables`, k-means runs on industrial change, which the other fields describe."""

    column: Term | None = None
    variables: Terms = Field(default=[])
    k: int = Field(default=4, ge=2, le=MAX_K)
    from_: int | None = Field(default=None, alias="from")
    to: int | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.column and self.variables:
            raise UserError("Clusters come from a 'column' or from 'variables', not both; remove one of them.")
        return self
