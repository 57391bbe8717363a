"""Row-standardised spatial weights, cut to a sample and indexed by id."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from ..data.codes.county_codes import comparable
from ..data.regions import Geography
from ..errors import UserError, counted, listing
from . import files, neighbours
from .spec import WeightsSpec


@dataclass(frozen=True, eq=False)
class Weights:
    """W = diag(1 / totals) · links, with rows and columns in the order of `ids`.

    `totals` counts neighbours outside the sample when the spec says so, and then border rows sum to less than one.
    Where `links` is symmetric, W is similar to a symmetric matrix and has real eigenvalues.
    """

    ids: tuple[str, ...]
    links: sparse.csr_array
    totals: np.ndarray

    @classmethod
    def from_links(cls, ids: Sequence[str], links: sparse.sparray) -> Self:
        links = sparse.csr_array(links, dtype=float)
        return cls(tuple(ids), links, links.sum(axis=1))

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """W. An island's row is zero."""
        scale = np.divide(1.0, self.totals, out=np.zeros(len(self.ids)), where=self.totals > 0)
        matrix = sparse.csr_array(sparse.diags_array(scale) @ self.links)
        matrix.sort_indices()
        return matrix

    @property
    def counts(self) -> np.ndarray:
        """Each region's number of neighbours inside the sample."""
        return np.diff(self.links.indptr)

    @property
    def islands(self) -> list[str]:
        return [self.ids[place] for place in np.flatnonzero(self.counts == 0)]

    def neighbours(self, id_: str) -> list[str]:
        place = self.ids.index(id_)
        start, stop = self.links.indptr[place : place + 2]
        return [self.ids[other] for other in sorted(self.links.indices[start:stop])]


def build_weights(
    spec: WeightsSpec, ids: Sequence[str], geography: Geography | None, base: Path | None = None
) -> Weights:
    """The weights among `ids`. With `outside_neighbors: drop`, the k nearest are sought inside the sample."""
    if spec.kind == "file":
        path = files.weights_path(spec, base)
        known, links = files.read_links(path)
        if spec.values == "ignore":
            links.data[:] = 1.0
        places = _places(ids, known, f"'{path.name}'")
    elif geography is None:
        raise UserError("Neighbours need a geography and this data has none; give it shapes, points or a weights file.")
    else:
        regions = geography.regions
        places = _places(ids, regions.index, "the map")
        if spec.kind in ("queen", "rook"):
            links = neighbours.contiguity(geography, spec.kind == "rook")
        else:
            if spec.outside_neighbors == "drop":
                regions, places = regions.iloc[places], np.arange(len(ids))
            links = (
                neighbours.nearest(regions, spec.k) if spec.kind == "knn" else neighbours.within(regions, spec.miles)
            )
    rows = links[places]
    inside = sparse.csr_array(rows[:, places])
    return Weights(tuple(ids), inside, (rows if spec.outside_neighbors == "count" else inside).sum(axis=1))


def _places(ids: Sequence[str], known: pd.Index, where: str) -> np.ndarray:
    places = known.get_indexer(pd.Index(ids))
    if (places < 0).any():
        # On either side, an id may have lost its leading zeros or be a county's former code.
        bare, wanted = comparable(known), comparable(pd.Index(ids))
        if bare.is_unique and wanted.is_unique:
            places = bare.get_indexer(wanted)
    if absent := [ids[place] for place in np.flatnonzero(places < 0).tolist()]:
        raise UserError(
            f"{where[0].upper()}{where[1:]} has no entry for {counted(len(absent), 'region')} in the data "
            f"({listing(absent)}); check that both use the same ids, or leave those regions out of the sample."
        )
    return places
