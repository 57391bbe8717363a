"""What every part of an Analysis is made from."""

from typing import Annotated, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from .limits import MAX_DRAWS, MAX_HORIZON, MAX_TERM_CHARACTERS, MAX_TERMS

Term = Annotated[str, AfterValidator(str.strip), Field(min_length=1, max_length=MAX_TERM_CHARACTERS)]
Terms = Annotated[list[Term], Field(max_length=MAX_TERMS)]
Draws = Annotated[int, Field(ge=19, le=MAX_DRAWS)]
Horizon = Annotated[int, Field(ge=1, le=MAX_HORIZON)]


class Spec(BaseModel):
    """An immutable piece of an Analysis. A misspelt field is an error, never ignored."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", populate_by_name=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class ModelSpec(Spec):
    """The `model` of an Analysis. Each model narrows `kind` and adds its fields."""

    kind: str

    follow_ups: ClassVar[frozenset[str]] = frozenset()
    """Fields that only `Model.follow_up` reads, such as a shock. Changing one reuses the fit."""
