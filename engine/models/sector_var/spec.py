"""The fields of a `sector_var` model."""

from typing import ClassVar, Literal

from ...bayes.shocks import Shock
from ...bayes.spec import SampledSpec
from ...sectors.spec import Prices, SectorChoice
from ...spec import Term


class SectorShock(Shock):
    sector: Term | None = None
    """Left out, all of the region's sectors at once."""


class SectorVarSpec(SampledSpec, SectorChoice):
    """Each of `sectors` is a sector's name, which stands for the log of its real earnings over all jobs, or a term."""

    kind: Literal["sector_var"] = "sector_var"
    prices: Prices = "1982-84"
    logged: bool = False
    """Says that terms are logarithms, where they do not show it, so that responses can be given in percent."""
    variance: Literal["common", "sector"] = "common"
    year_effects: bool = False
    gaps: Literal["refuse", "drop_regions"] | None = None
    """For a region that cannot be modelled. Left out, it is dropped only when the model chose the sectors."""
    shock: SectorShock | None = None

    follow_ups: ClassVar[frozenset[str]] = frozenset({"shock"})
