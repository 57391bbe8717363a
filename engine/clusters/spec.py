"""The `clusters` of a model."""

from typing import Self

from pydantic import Field, model_validator

from ..errors import UserError
from ..spec import Spec, Term, Terms

MAX_K = 15
MAX_CLUSTERS = 60


class ClusterSpec(Spec):
    """With neither `column` nor `variables`, k-means runs on industrial change."""

    column: Term | None = None
    variables: Terms = []
    k: int = Field(default=4, ge=2, le=MAX_K)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.column and self.variables:
            raise UserError("Clusters come from a 'column' or from 'variables', not both; remove one of them.")
        return self
