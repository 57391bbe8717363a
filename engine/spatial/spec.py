"""The `weights` of an Analysis."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..errors import UserError
from ..spec import Spec

KILOMETRES_PER_MILE = 1.609344


class WeightsSpec(Spec):
    kind: Literal["queen", "rook", "knn", "distance", "file"] = "queen"
    k: int = Field(default=4, ge=1, le=100)
    distance: float = Field(default=50, gt=0, le=25_000)
    unit: Literal["miles", "km"] = "miles"
    path: str | None = None
    values: Literal["weights", "ignore"] = "weights"
    """What the third column of a GWT file is. GeoDa writes distances there, which are not weights."""
    outside_neighbors: Literal["drop", "count"] = "drop"

    @model_validator(mode="after")
    def _file_has_path(self) -> Self:
        if self.kind == "file" and not self.path:
            raise UserError("Weights of kind 'file' need a 'path' to a GAL or GWT file; add one.")
        return self

    @property
    def miles(self) -> float:
        return self.distance if self.unit == "miles" else self.distance / KILOMETRES_PER_MILE

    @property
    def label(self) -> str:
        return {
            "queen": "shared border or corner",
            "rook": "shared border",
            "knn": f"{self.k} nearest",
            "distance": f"within {self.distance:g} {self.unit}",
            "file": "neighbours from a file",
        }[self.kind]
