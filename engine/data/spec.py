"""The `data` of an Analysis."""

from typing import Annotated, Literal

from pydantic import Field

from ..limits import MAX_REGIONS, MAX_TERMS
from ..spec import Spec, Term

Name = Annotated[str, Field(min_length=1, max_length=1000)]
Level = Literal["counties", "states", "metros", "nuts0", "nuts1", "nuts2", "nuts3", "all"]


class ReadOptions(Spec):
    """Corrections to how a file is read. Whatever is left out is inferred."""

    id: Name | Annotated[list[Name], Field(min_length=1, max_length=4)] | None = None
    time: Name | None = None
    """A column; or "columns" for years in the column names; or "none" for a cross-section."""
    names: Name | None = None
    member: Name | None = None
    sheet: Name | None = None
    header_row: Annotated[int, Field(ge=1, le=1000)] | None = None
    """The header's first row, counted from 1."""
    header_rows: Annotated[int, Field(ge=1, le=10)] | None = None
    encoding: Annotated[str, Field(min_length=1, max_length=40)] | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    missing: list[Name] = Field(default=[], max_length=50)
    level: Level | None = None
    duplicates: Literal["first", "last", "sum", "mean"] | None = None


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
