"""What a user should be told about a set of weights."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from ..data.dataset import Dataset
from ..data.regions import Geography
from ..errors import counted, listing
from .borders import find_borders
from .spec import WeightsSpec
from .weights import Weights

_MOST_NAMED = 200


def notes_on(weights: Weights, spec: WeightsSpec, data: Dataset) -> Iterator[str]:
    yield from weights.notes
    if spec.kind in ("queen", "rook") and data.geography:
        yield from _on_borders(weights, spec, data, data.geography)
    elif spec.needs_map and spec.kind != "distance" and data.geography:
        yield from _on_shared_spots(weights, spec, data, data.geography)
    if islands := weights.islands:
        yield (
            f"No neighbour in the sample ({spec.label}), so a spatial lag of zero, for "
            f"{counted(len(islands), *data.noun)}: {listing(data.named(islands), _MOST_NAMED)}."
        )
    if spec.kind in ("queen", "rook", "file") and (apart := parts(weights)[1:]):
        names = "; ".join(_part(ids, data) for ids in apart[:10]) + ("; and more" if len(apart) > 10 else "")
        yield f"The neighbours fall into {len(apart) + 1:,} parts that are not connected. Besides the largest: {names}."


def parts(weights: Weights) -> list[list[str]]:
    """The sets of regions that no chain of links joins, largest first. Islands are not among them."""
    count, labels = sparse.csgraph.connected_components(weights.links, directed=False)
    sizes = np.bincount(labels, minlength=count)
    largest = np.argsort(-sizes, kind="stable")[: (sizes > 1).sum()]
    members = np.split(np.argsort(labels, kind="stable"), sizes.cumsum())
    return [[weights.ids[place] for place in members[label].tolist()] for label in largest]


def _part(ids: list[str], data: Dataset) -> str:
    states = data.states.reindex(ids).unique()
    if len(ids) > 3 and len(states) <= 3 and not pd.isna(states).any():
        return f"{counted(len(ids), *data.noun)} of {listing(states)}, with {data.named(ids[:1])[0]}"
    return listing(data.named(ids), 3)


def _on_borders(weights: Weights, spec: WeightsSpec, data: Dataset, geography: Geography) -> Iterator[str]:
    borders, ids = find_borders(geography, spec.kind == "rook"), geography.regions.index
    if (added := borders.added.shape[1]) or borders.is_rough:
        yield (
            f"The shapes do not meet exactly, so slivers and gaps of up to {_length(borders.tolerance)} were closed. "
            f"That tolerance added {added:,} of the map's {counted(borders.links.nnz // 2, 'link')}. "
            f"Borders and gaps of less than about {_length(2 * borders.tolerance)} are in doubt."
        )
    if borders.doubtful.size:
        in_sample = pd.Index(weights.ids).get_indexer(ids) >= 0
        first, second = (ids[ends] for ends in borders.doubtful[:, in_sample[borders.doubtful].all(axis=0)])
        if pairs := [" with ".join(pair) for pair in zip(data.named(first), data.named(second), strict=True)]:
            yield f"In doubt, and not linked, for all but sharing a border: {listing(pairs, 10)}."


def _length(metres: float) -> str:
    unit, size = next((pair for pair in (("km", 1000), ("m", 1), ("cm", 0.01)) if metres >= pair[1]), ("mm", 0.001))
    return f"{float(f'{metres / size:.2g}'):g} {unit}"


def _on_shared_spots(weights: Weights, spec: WeightsSpec, data: Dataset, geography: Geography) -> Iterator[str]:
    spots = geography.regions.loc[list(weights.ids), ["lon", "lat"]]
    if len(shared := spots.index[spots.duplicated(keep=False)]):
        outcome = {
            "knn": "Which of them are among the nearest is a tie, settled arbitrarily; a distance band has no ties",
            "delaunay": "They neighbour each other, and share that spot's neighbours",
        }.get(spec.kind, "They count as half as far apart as the nearest pair that is not")
        names = listing(data.named(shared))
        yield f"{counted(len(shared), *data.noun)} lie at the same spot as another: {names}. {outcome}."
