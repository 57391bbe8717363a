"""The `model` of a threshold Analysis."""

from typing import Literal

from pydantic import Field

from ...cross_section import CrossSectionSpec
from ...spec import Draws, Term, Terms


class ThresholdSpec(CrossSectionSpec):
    kind: Literal["threshold"] = "threshold"
    x: Terms = Field(default=[])
    by: Term
    switch: Literal["all", "slope", "kink"] | Terms = "all"
    """The terms whose coefficients change. "slope" is the paper's form: only that on `by`."""
    trim: float = Field(default=0.15, ge=0.01, le=0.45)
    draws: Draws = 999
    covariance: Literal["robust", "classical"] = "robust"
    logged: bool | None = None
    """Whether `by` is a natural logarithm. Left out, it is told from the term."""
    fundamentals: Terms = Field(default=[])
    """The block that the test of locational fundamentals sets to zero. Left empty, all of `x` but the level."""
    size: Term | None = None
    """The size in Gibrat's law and the rank-size rule. Left out, `by` in its own units."""
    describe: Terms = Field(default=[])
    """More terms for the table of means by regime."""
