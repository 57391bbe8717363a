"""How a file is to be read."""

from typing import Annotated, Literal

from pydantic import Field

from ..spec import Spec

Name = Annotated[str, Field(min_length=1, max_length=1000)]
Category = Annotated[str, Field(max_length=1000)]
Level = Literal["counties", "states", "metros", "cities", "countries", "nuts0", "nuts1", "nuts2", "nuts3", "all"]


class ReadOptions(Spec):
    """Corrections to how a file is read. Whatever is left out is inferred."""

    id: Name | Annotated[list[Name], Field(min_length=1, max_length=4)] | None = None
    """A column, or the columns of an id in parts; or "columns" where each column is a region."""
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
    periods: Literal["mean", "sum"] | None = None
    """How months and quarters become years."""
    categories: dict[Name, Annotated[list[Category], Field(max_length=5000)]] = Field(default={}, max_length=10)
    """By column, the categories whose rows are kept."""
    projection: Annotated[str, Field(min_length=1, max_length=40)] | None = None
    """Of shapes or points that name none: a code such as "EPSG:26915", or a plain plane's unit, "metres" or "feet"."""
