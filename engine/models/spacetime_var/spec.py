"""The fields of a `spacetime_var` model."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...bayes.shocks import Shock
from ...bayes.spec import SampledSpec
from ...clusters.spec import ClusterSpec
from ...errors import UserError
from ...spec import Term

Growth = Literal["common", "cluster", "region"]
Diffusion = Literal["none", "common", "cluster"]

MODELS: dict[tuple[Growth, Diffusion], str] = {
    ("common", "none"): "2.1",
    ("cluster", "none"): "2.2",
    ("region", "none"): "2.3",
    ("common", "common"): "2.4",
    ("cluster", "common"): "2.5",
    ("region", "common"): "2.6",
    ("common", "cluster"): "2.7",
    ("cluster", "cluster"): "2.8",
    ("region", "cluster"): "2.9",
}


class SpacetimeVarSpec(SampledSpec):
    kind: Literal["spacetime_var"] = "spacetime_var"
    y: Term
    growth: Growth = "region"
    diffusion: Diffusion = "common"
    clusters: ClusterSpec | None = None
    region_effects: bool = False
    year_effects: bool = False
    passing_noise: bool | None = None
    """Whether the robust model allows for noise that lasts one period. Left out, it does if the residuals show some."""
    gaps: Literal["refuse", "drop_regions"] = "refuse"
    holdout: int = Field(default=3, ge=0, le=50)
    compare: bool = False
    shock: Shock | None = None

    follow_ups: ClassVar[frozenset[str]] = frozenset({"shock"})

    @model_validator(mode="after")
    def _has_clusters(self) -> Self:
        if self.clusters is None and "cluster" in (self.growth, self.diffusion):
            raise UserError(
                "Growth or diffusion by cluster needs 'clusters'; name a column, or variables and a number k."
            )
        return self
