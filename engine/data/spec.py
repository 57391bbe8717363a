"""The `data` of an Analysis."""

from typing import Annotated

from pydantic import Field

from ..limits import MAX_REGIONS, MAX_TERMS
from ..spec import Spec, Term


class DataSpec(Spec):
    source: str | Annotated[list[str], Field(min_length=1, max_length=20)]
    id: str | list[str] | None = None
    time: str | None = None
    geography: str | None = None

    # The sample and the added variables are applied by the Study, so one loaded Dataset serves them all.
    states: list[str] = Field(default=[], max_length=100)
    years: tuple[int | None, int | None] | None = None
    filter: Term | None = None
    ids: list[str] = Field(default=[], max_length=MAX_REGIONS)
    variables: dict[str, Term] = Field(default={}, max_length=MAX_TERMS)

    @property
    def sources(self) -> list[str]:
        return [self.source] if isinstance(self.source, str) else self.source
