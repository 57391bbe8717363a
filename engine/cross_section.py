"""What the models of one cross-section share: its year, and an outcome that may be growth in constant prices."""

from typing import Self

from pydantic import Field, model_validator

from .errors import UserError
from .spec import ModelSpec, Term
from .study import Study
from .terms import quoted


class CrossSectionSpec(ModelSpec):
    y: Term
    year: int | None = None
    """The year that plain variables take from a panel."""
    to: int | None = None
    """With it, `y` is a level, and the outcome is its growth from `year`, in percent a year."""
    prices: int | None = Field(default=None, ge=1000, le=9999)
    """The year into whose dollars `y` is put, by the CPI-U."""

    @property
    def is_y_itself(self) -> bool:
        """Whether the outcome is `y` as it stands, which then cannot be a regressor too."""
        return self.to is None

    def outcome(self, study: Study) -> str:
        """The outcome as a term."""
        if self.to is None and self.prices is None:
            return self.y
        level = quoted(self.y) if study.data.column(self.y) or self.y in study.selection.variables else self.y
        level = level if self.prices is None else f"real({level}, {self.prices})"
        return level if self.to is None else f"rate({level}, {self.year}, {self.to})"

    def written_out(self, study: Study) -> Self:
        """The same model with its outcome as `y`."""
        return self.model_copy(update={"y": self.outcome(study), "to": None, "prices": None})

    @model_validator(mode="after")
    def _a_period(self) -> Self:
        if self.to is not None and self.year is None:
            raise UserError(f"Growth to {self.to} needs a first year; set 'year'.")
        if self.to is not None and self.year is not None and self.to <= self.year:
            raise UserError(f"Growth cannot run from {self.year} to {self.to}; end it after it starts.")
        return self
