"""The `model` of a policy evaluation."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...errors import UserError
from ...limits import MAX_REGIONS
from ...spec import ModelSpec, Term, Terms

Method = Literal["did", "synthetic", "synthetic_did"]
METHODS: dict[Method, str] = {
    "did": "Difference-in-differences",
    "synthetic": "Synthetic control",
    "synthetic_did": "Synthetic difference-in-differences",
}
MOST_RINGS = 8
MOST_PLACEBOS = 1_999


class PolicySpec(ModelSpec):
    kind: Literal["policy"] = "policy"
    y: Term
    start: Annotated[int, Field(ge=-99_999, le=999_999)] | Term
    """A year, or a term that holds each region's first year (0 or missing for never) or is 1 in its treated years."""
    treated: list[str] = Field(default=[], max_length=MAX_REGIONS)
    """Ids and the names of regions."""
    treated_if: Term | None = None
    method: Method | None = None
    """Left out, the one that suits the design."""
    x: Terms = Field(default=[])
    comparison: Literal["never", "not_yet"] = "never"
    comparison_states: list[str] = Field(default=[], max_length=100)
    comparison_filter: Term | None = None
    rings: list[Annotated[float, Field(gt=0, le=12_500)]] = Field(default=[], max_length=MOST_RINGS)
    """Each ring's outer distance from the nearest treated region."""
    ring_unit: Literal["miles", "steps"] = "miles"
    inference: Literal["placebo", "areas", "regions"] = "placebo"
    placebos: int = Field(default=199, ge=19, le=MOST_PLACEBOS)
    checks: bool = True
    """Whether to refit with a false start, without each donor, and by the other methods if none is named."""
    all_methods: bool = False
    """Whether the checks fit the other methods even when one is named."""
    drop_gaps: bool = False
    """Whether treated regions that lack some years are left out, as untreated ones are, and not refused."""

    @field_validator("start", mode="before")
    @classmethod
    def _year_in_text(cls, value: Any) -> Any:
        return int(value) if isinstance(value, str) and value.strip().isdecimal() and len(value) < 9 else value

    @field_validator("rings")
    @classmethod
    def _outward(cls, rings: list[float]) -> list[float]:
        return sorted(set(rings))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if isinstance(self.start, str) and (self.treated or self.treated_if):
            raise UserError(
                f"'{self.start}' already says which regions are treated; remove the list of treated regions, or make "
                "'start' a year."
            )
        if self.ring_unit == "steps" and any(ring != int(ring) for ring in self.rings):
            raise UserError("Rings by steps take whole numbers, such as 1 and 2; round them, or measure in miles.")
        return self
