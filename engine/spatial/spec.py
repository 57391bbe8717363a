"""The `weights` of an Analysis."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import UserError
from ..spec import Spec, Term

KILOMETRES_PER_MILE = 1.609344

Column = Annotated[str, Field(min_length=1, max_length=1000)]


class WeightsSpec(Spec):
    kind: Literal["queen", "rook", "knn", "distance", "inverse_distance", "kernel", "group", "delaunay", "file"] = (
        "queen"
    )
    k: int = Field(default=4, ge=1, le=100)
    distance: float = Field(default=50, gt=0, le=25_000)
    unit: Literal["miles", "km"] = "miles"
    power: float = Field(default=1, gt=0, le=6)
    kernel: Literal["triangular", "parabolic", "bisquare", "gaussian"] = "triangular"
    group: Term = "state"
    order: int = Field(default=1, ge=1, le=10)
    """How many steps from neighbour to neighbour still count, for the kinds with `has_orders`."""
    lower_orders: bool = True
    size: Term | None = None
    """Each neighbour counts in proportion to this."""
    path: str | None = None
    """A file, or an upload's id."""
    origin: Column | None = None
    destination: Column | None = None
    column: Column | None = None
    """The two ends and the figure in a table of pairs, where they are not to be inferred."""
    values: Literal["weights", "ignore", "distances"] = "weights"
    """What a file's figures are. GeoDa writes distances in a GWT file, which are not weights."""
    direction: Literal["out", "in", "both"] = "out"
    """Whether a region's neighbours are its destinations, its origins, or both."""
    match: Literal["ids", "from_0", "from_1"] = "ids"
    """Whether a file names regions by id, or by their position among the data's sorted ids."""
    outside_neighbors: Literal["drop", "count"] = "drop"

    @model_validator(mode="after")
    def _file_is_named(self) -> Self:
        if self.kind == "file" and not self.path:
            raise UserError("Weights of kind 'file' need a 'path' to a file of weights; choose or add one.")
        if (self.origin is None) != (self.destination is None):
            raise UserError("Weights name only one of 'origin' and 'destination'; name both columns, or neither.")
        return self

    @property
    def miles(self) -> float:
        return self.distance if self.unit == "miles" else self.distance / KILOMETRES_PER_MILE

    @property
    def needs_map(self) -> bool:
        return self.kind not in ("file", "group")

    @property
    def has_band(self) -> bool:
        """Whether `distance` bounds the neighbours."""
        return self.kind in ("distance", "inverse_distance", "kernel")

    @property
    def has_orders(self) -> bool:
        return self.kind in ("queen", "rook", "delaunay")

    @property
    def is_light(self) -> bool:
        """Whether the weights are sure to be quick to build, with few links."""
        return self.kind in ("queen", "rook", "knn") and self.order == 1

    @property
    def label(self) -> str:
        band = f"within {self.distance:g} {self.unit}"
        words = {
            "queen": "shared border or corner",
            "rook": "shared border",
            "knn": f"{self.k} nearest",
            "distance": band,
            "inverse_distance": f"inverse distance{'' if self.power == 1 else f' to the power {self.power:g}'} {band}",
            "kernel": f"{self.kernel} kernel {band}",
            "group": f"same {self.group}",
            "delaunay": "Delaunay triangles",
            "file": "neighbours from a file",
        }[self.kind]
        if self.has_orders and self.order > 1:
            words += f", {'up to' if self.lower_orders else 'exactly'} {self.order} steps away"
        return words + (f", weighted by {self.size}" if self.size else "")
