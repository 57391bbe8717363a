"""The `data` of an Analysis."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import UserError
from ..limits import MAX_REGIONS, MAX_TERMS
from ..spec import Spec, Term
from .read_options import Level, Name, ReadOptions

__all__ = ["DataSpec", "Level", "Name", "ReadOptions", "Rule"]

MAX_NAMED_REGIONS = 100
MAX_NAME_CHARACTERS = 80

RegionName = Annotated[str, Field(min_length=1, max_length=MAX_NAME_CHARACTERS)]
Ids = Annotated[list[str], Field(max_length=MAX_REGIONS)]


class Rule(Spec):
    """How a variable is carried from regions to the larger area that they make up."""

    how: Literal["sum", "mean", "ratio", "density", "omit"]
    of: Name | None = None
    """The numerator of a ratio, or what a density counts."""
    by: Name | None = None
    """The denominator of a ratio, or the weight of a mean."""
    times: float = 1

    @model_validator(mode="after")
    def _has_parts(self) -> Self:
        for part in {"ratio": ("of", "by"), "density": ("of",)}.get(self.how, ()):
            if getattr(self, part) is None:
                raise UserError(f"The rule '{self.how}' needs a column in '{part}'; add one.")
        return self


class DataSpec(ReadOptions):
    source: str | Annotated[list[str], Field(min_length=1, max_length=20)]
    geography: str | None = None
    files: dict[str, ReadOptions] = Field(default={}, max_length=20)
    """Reading options for single sources, where they differ."""
    regions: dict[RegionName, Ids] = Field(default={}, max_length=MAX_NAMED_REGIONS)
    """Named sets of ids. A name can stand where an id can."""
    aggregate: Name | None = None
    """Sums the data to "state", "metro", the named "regions", or the areas in any column."""
    rules: dict[str, Rule] = Field(default={}, max_length=1000)
    """By variable, where the inferred rule will not do."""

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
