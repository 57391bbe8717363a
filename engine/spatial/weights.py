"""Row-standardised spatial weights, cut to a sample and indexed by id."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from ..data.codes.county_codes import comparable
from ..data.regions import Geography
from ..errors import UserError, counted, listing
from . import files, graphs, neighbours
from .spec import WeightsSpec

Values = Callable[[str, Sequence[str]], pd.Series]
"""Gives a term's value for each of some ids."""


@dataclass(frozen=True, eq=False)
class Weights:
    """W = diag(1 / totals) · links, with rows and columns in the order of `ids`.

    `totals` counts neighbours outside the sample when the spec says so, and then border rows sum to less than one.
    Where `links` is symmetric, W is similar to a symmetric matrix and has real eigenvalues.
    """

    ids: tuple[str, ...]
    links: sparse.csr_array
    totals: np.ndarray
    notes: tuple[str, ...] = ()
    """How a file was understood."""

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

    def average(self, values: np.ndarray) -> np.ndarray:
        """W · values, over the neighbours that have one. Missing where none has; zero for an island."""
        known = ~np.isnan(values)
        if known.all():
            return self.matrix @ values
        whole, held = self.matrix.sum(axis=1), self.matrix @ known
        scale = np.divide(whole, held, out=np.where(whole > 0, np.nan, 0), where=held > 0)
        return self.matrix @ np.where(known, values, 0) * scale

    def shares(self, id_: str) -> pd.Series:
        """A region's row of W by neighbour, largest first."""
        row = self.matrix[[self.ids.index(id_)]]
        return pd.Series(row.data, [self.ids[other] for other in row.indices]).sort_values(
            ascending=False, kind="stable"
        )

    def neighbours(self, id_: str) -> list[str]:
        place = self.ids.index(id_)
        start, stop = self.links.indptr[place : place + 2]
        return [self.ids[other] for other in sorted(self.links.indices[start:stop])]


def build_weights(
    spec: WeightsSpec,
    ids: Sequence[str],
    geography: Geography | None,
    base: Path | None = None,
    data_ids: Sequence[str] | None = None,
    values: Values | None = None,
) -> Weights:
    """The weights among `ids`, which are some of `data_ids`. `values` serves the spec's `group` and `size`.

    With `outside_neighbors: drop`, the k nearest and the triangles are sought inside the sample.
    """
    counts_outside, notes = spec.outside_neighbors == "count", []
    if spec.kind == "file":
        found = files.linked(*files.read_file(spec, base), spec, tuple(data_ids or ids), geography)
        found.require(ids)
        known, links, notes = found.ids, found.links, found.notes
    elif spec.kind == "group":
        known = pd.Index(data_ids if data_ids and counts_outside else ids)
        links = graphs.same_group(_served(values)(spec.group, known.tolist()), spec.group)
    elif geography is None:
        raise UserError("Neighbours need a geography and this data has none; give it shapes, points or a weights file.")
    elif spec.kind in ("queen", "rook"):
        known, links = (
            geography.regions.index,
            _by_border(geography, spec.kind == "rook", spec.order, spec.lower_orders),
        )
    else:
        regions = geography.regions if counts_outside else geography.regions.iloc[_places(ids, geography.regions.index)]
        known, links = regions.index, _by_centre(regions, spec)
    places = _places(ids, known)
    rows = links[places]
    if not counts_outside:
        rows, known, places = rows[:, places], pd.Index(ids), np.arange(len(ids))
    if spec.size:
        rows = _by_size(rows, places, known, spec.size, _served(values))
    return Weights(tuple(ids), sparse.csr_array(rows[:, places]), rows.sum(axis=1), tuple(notes))


def _served(values: Values | None) -> Values:
    if values is None:
        raise UserError("Neighbours by group or size need the data's variables; choose another kind here.")
    return values


@lru_cache(maxsize=4)
def _by_border(geography: Geography, rook: bool, order: int, lower_orders: bool) -> sparse.csr_array:
    """A path may lead through regions outside the sample."""
    links = neighbours.contiguity(geography, rook)
    return links if order == 1 else graphs.higher_order(links, order, lower_orders)


def _by_centre(regions: pd.DataFrame, spec: WeightsSpec) -> sparse.csr_array:
    if spec.kind == "knn":
        return neighbours.nearest(regions, spec.k)
    if spec.kind == "distance":
        return neighbours.within(regions, spec.miles)
    if spec.kind == "delaunay":
        links = graphs.delaunay(regions)
        return links if spec.order == 1 else graphs.higher_order(links, spec.order, spec.lower_orders)
    return graphs.by_distance(regions, spec)


def _by_size(
    rows: sparse.csr_array, places: np.ndarray, known: pd.Index, term: str, values: Values
) -> sparse.csr_array:
    """Each column times its region's size. So is each row, which leaves W as it is and keeps the links symmetric."""
    needed = np.union1d(rows.indices, places)
    found = values(term, known[needed].tolist())
    if not pd.api.types.is_numeric_dtype(found):
        raise UserError(f"'{term}' holds text, and a size must be a number; choose a variable such as population.")
    if len(lacking := found.index[~(found >= 0)]):
        mend = "leave them out of the sample" if len(needed) == len(places) else "ignore neighbours outside the sample"
        raise UserError(
            f"The size '{term}' is missing or below zero for {listing(lacking)}; choose another, or {mend}."
        )
    sizes = np.zeros(len(known))
    sizes[needed] = found / (found.max() or 1)
    own = np.where(sizes[places] > 0, sizes[places], 1)
    scaled = sparse.coo_array(rows, copy=True)
    scaled.data *= own[scaled.row] * sizes[scaled.col]
    scaled.eliminate_zeros()
    return sparse.csr_array(scaled)


def _places(ids: Sequence[str], known: pd.Index) -> np.ndarray:
    places = known.get_indexer(pd.Index(ids))
    if (places < 0).any():
        # On either side, an id may have lost its leading zeros or be a county's former code.
        bare, wanted = comparable(known), comparable(pd.Index(ids))
        if bare.is_unique and wanted.is_unique:
            places = bare.get_indexer(wanted)
    if absent := [ids[place] for place in np.flatnonzero(places < 0).tolist()]:
        raise UserError(
            f"The map has no entry for {counted(len(absent), 'region')} in the data "
            f"({listing(absent)}); check that both use the same ids, or leave those regions out of the sample."
        )
    return places
