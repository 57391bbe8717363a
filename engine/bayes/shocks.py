"""What impulse responses share: finding the shocked region, and keeping the work small enough to answer at once."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator
from scipy import sparse
from scipy.sparse import csgraph

from ..data.dataset import Dataset
from ..errors import UserError, suggestion
from ..limits import MAX_REGIONS
from ..spec import Horizon, Spec, Term
from .summary import spaced

_RESPONSE_CELLS = 6_000_000
_FEWEST_DRAWS = 200


class Shock(Spec):
    region: str | None = Field(default=None, max_length=200)
    """An id, a name, or one of `data.regions`. Left out, the region with most neighbours."""
    regions: list[Annotated[str, Field(max_length=200)]] = Field(default=[], max_length=MAX_REGIONS)
    """Others that the shock hits as well."""
    size: float | None = Field(default=None, ge=-1e12, le=1e12)
    """Left out, one σ: with `robust`, the region's own typical surprise."""
    unit: Literal["variable", "percent", "level", "total"] = "variable"
    """Of `size`: the variable's own, percent, that of the level behind a log or a growth rate, or the total's."""
    horizon: Horizon = 10
    same_year: bool | None = None
    """Whether the neighbours share the shock in its own year. Left out, they do if the model is robust."""
    measure: Literal["log", "growth", "percent_growth", "plain"] | None = None
    """What the variable is, where its term does not show it."""
    total: Term | None = None
    """What a response in percent is a percent of, such as each region's total income."""

    @model_validator(mode="before")
    @classmethod
    def _size_in_percent(cls, fields: Any) -> Any:
        """A size of "-3%" is -3 in the unit percent."""
        if isinstance(fields, dict) and isinstance(size := fields.get("size"), str) and size.strip().endswith("%"):
            return fields | {"size": size.strip()[:-1].replace("−", "-"), "unit": "percent"}
        return fields


def weight_arrays(W: sparse.csr_array) -> dict[str, np.ndarray]:
    """W for a Result's arrays, so that a shock needs neither the data nor the map again."""
    return {"weights": W.data, "weights_indices": W.indices, "weights_indptr": W.indptr}


def stored_weights(arrays: Mapping[str, np.ndarray]) -> sparse.csr_array:
    n = len(arrays["weights_indptr"]) - 1
    parts = (arrays["weights"], arrays["weights_indices"], arrays["weights_indptr"])
    return sparse.csr_array(parts, shape=(n, n), copy=True)


def find_region(wanted: str | None, regions: Sequence[str], W: sparse.csr_array, data: Dataset) -> int:
    """The place among `regions` of an id or a name; for None, of the region with most neighbours."""
    if wanted is None:
        return int(np.argmax(np.diff(W.indptr)))
    if wanted in regions:
        return regions.index(wanted)
    names = data.names.reindex(regions).tolist()
    for keys in ([region.lstrip("0") for region in regions], names, [name.split(",")[0] for name in names]):
        matches = [place for place, key in enumerate(keys) if key.lower() == wanted.lstrip("0").lower()]
        if len(matches) == 1:
            return matches[0]
    if wanted in data.names.index:
        raise UserError(f"{data.named([wanted])[0]} is not in the fitted sample; shock another {data.noun[0]}.")
    raise UserError(f"There is no one {data.noun[0]} '{wanted}' to shock; {suggestion(wanted, [*regions, *names])}")


def steps_from(W: sparse.csr_array, origin: int | np.ndarray) -> np.ndarray:
    """How many periods a shock at `origin` needs to reach each region, (regions,); infinite if it never does."""
    return csgraph.dijkstra(abs(W.T), indices=origin, unweighted=True, min_only=True)


def draws_for(total: int, cells: int) -> np.ndarray:
    """The draws to follow through a response of `cells` numbers: all of them, unless that would be slow."""
    return spaced(total, max(_FEWEST_DRAWS, _RESPONSE_CELLS // cells))
