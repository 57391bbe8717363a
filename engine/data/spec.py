"""The `data` of an Analysis."""

from typing import Annotated

from pydantic import Field

from ..limits import MAX_REGIONS, MAX_TERMS
from ..spec import Term
from .read_options import Level, Name, ReadOptions

__all__ = ["DataSpec", "Level", "Name", "ReadOptions"]


class DataSpec(ReadOptions):
    source: str | Annotated[list[str], Field(min_length=1, max_length=20)]
    geography: str | None = None
    files: dict[str, ReadOptions] = Field(default={}, max_length=20)
    """Reading options for single sources, where they differ."""

    # The sample and the added variables are applied by the Study, so one loaded Dataset serves them all.
    states: list[str] = Field(default=[], max_length=100)
    years: tuple[int | None, int | None] | None = None
    filter: Term | None = None
    ids: list[str] = Field(default=[], max_length=MAX_REGIONS)
    variables: dict[str, Term] = Field(default={}, max_length=MAX_TERMS)

    @property
    def sources(self) -> list[str]:
        return [self.source] if isinstance(self.source, str) else self.source

    def options(self, source: str) -> ReadOptions:
        """How one source is to be read."""
        common = {name: getattr(self, name) for name in ReadOptions.model_fields}
        own = self.files[source].model_dump(exclude_defaults=True) if source in self.files else {}
        return ReadOptions(**common | own)
