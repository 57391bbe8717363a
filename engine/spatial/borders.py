"""Which shapes share a border, when their edges may not meet exactly.

Edges that two shapes have in common settle most pairs. Only the open edges, which belong to one shape, can hide a
sliver or a T-junction. The tolerance is measured on them and applies only there, so a clean map is read as it is.
Lengths are in metres, and a shape's size is the root of its area.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from ..data.geography.projections import as_drawn
from ..data.regions import Geography
from ..errors import UserError

# Each is a share of a shape's size.
_ROUNDING = 1e-8
_SHORTEST_BORDER = 1e-4
_USUAL_TOLERANCE = 1e-3
_WIDEST_SLIVER = 2e-3
_WIDEST_GAP = 0.02
_DEEPEST_OVERLAP = 0.05
_GREATEST_TOLERANCE = 0.1

_SAMPLED = 4000
_CHUNK = 1_000_000

Pairs = np.ndarray
"""Places of shapes, (2, pairs), the smaller first."""


@dataclass(frozen=True, eq=False)
class Borders:
    links: sparse.csr_array
    tolerance: float
    added: Pairs
    """Linked only by the tolerance."""
    doubtful: Pairs
    """Not linked, but a tolerance a little different would link them."""
    is_rough: bool
    """Whether edges were seen to miss each other. A border as short as the errors cannot be told from a corner."""


@dataclass(frozen=True, eq=False)
class _Outlines:
    shapes: np.ndarray
    sizes: np.ndarray
    vertices: np.ndarray
    """Each distinct one, (vertices, 2)."""
    has_vertex: sparse.csr_array
    has_edge: sparse.csr_array
    is_open: np.ndarray
    """For each vertex, whether an open edge ends at it."""

    @property
    def size(self) -> float:
        return float(np.median(self.sizes))


@lru_cache(maxsize=16)
def find_borders(geography: Geography, rook: bool) -> Borders:
    """Regions that touch; with `rook`, along a line and not just at a corner."""
    if geography.points:
        raise UserError("Points have no borders to share; choose nearest-neighbour or distance weights.")
    shapes, places = as_drawn(geography)
    outlines = _outlines(shapes)
    tolerance, is_rough = _tolerance(outlines)
    certain = _sharing(outlines.has_edge if rook else outlines.has_vertex)
    pairs = _without(_candidates(outlines, 3 * tolerance + _WIDEST_GAP * outlines.sizes), certain, len(shapes))
    linked, exact, close = _judged(outlines, pairs, tolerance, rook)

    n = len(geography.regions)
    found = np.c_[certain, pairs[:, linked]], pairs[:, linked & ~exact], pairs[:, close & ~linked]
    together, added, doubtful = (_distinct(places[each], n) for each in found)
    links = sparse.csr_array((np.ones(together.size), (together.ravel(), together[::-1].ravel())), shape=(n, n))
    return Borders(links, tolerance, added, _without(doubtful, together, n), is_rough)


def _judged(outlines: _Outlines, pairs: Pairs, tolerance: float, rook: bool) -> tuple[np.ndarray, ...]:
    """For each pair: whether it is linked, whether it would be with no tolerance, and whether it comes close."""
    gaps, (smaller, larger) = _gaps(outlines, pairs), np.sort(outlines.sizes[pairs], axis=0)
    reach, rounding = np.minimum(tolerance, _GREATEST_TOLERANCE * smaller), _ROUNDING * outlines.size
    linked, exact, close = gaps <= reach, gaps <= rounding, gaps <= 3 * reach
    if rook:
        length = _contact(outlines, pairs, reach / 2, linked)
        exact = _contact(outlines, pairs, rounding, exact, on_edge=True) > _SHORTEST_BORDER * outlines.size
        close &= ~linked | (length > reach)
        linked = exact | (length > 1.5 * reach)
    # Past the tolerance, a gap that is narrow and long is still a sliver: a long edge bends when it is reprojected.
    widths = np.maximum(gaps, reach / 2)
    narrow = ~linked & (gaps <= np.minimum(_WIDEST_GAP / 2 * larger, _GREATEST_TOLERANCE * smaller))
    is_long = _contact(outlines, pairs, 2 * widths, narrow) > 20 * widths
    is_sliver = is_long & (gaps <= np.maximum(reach, _WIDEST_SLIVER * larger))
    # The corners of a shape with slivers are as far off as its sides.
    loose = np.zeros(len(outlines.shapes))
    np.maximum.at(loose, pairs[:, is_sliver].ravel(), np.tile(gaps[is_sliver], 2))
    at_corner = (not rook) & (gaps <= 2 * loose[pairs].max(axis=0)) & narrow
    return linked | is_sliver | at_corner, exact, close | is_long


def _outlines(shapes: np.ndarray) -> _Outlines:
    parts, shape_of_part = shapely.get_parts(shapes, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    del parts, rings
    vertex, distinct = pd.factorize(xy.view(complex).ravel())
    is_edge = (ring[1:] == ring[:-1]) & (vertex[1:] != vertex[:-1])
    start, end, owner = vertex[:-1][is_edge], vertex[1:][is_edge], shape_of_part[part_of_ring][ring[1:][is_edge]]
    edge, edges = pd.factorize(np.minimum(start, end) * len(distinct) + np.maximum(start, end))
    alone = np.bincount(edge)[edge] == 1
    is_open = np.zeros(len(distinct), bool)
    is_open[start[alone]] = is_open[end[alone]] = True

    def incidence(items: np.ndarray, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(items), bool), (owner, items)), shape=(len(shapes), count))

    vertices, sizes = distinct.view(float).reshape(-1, 2), np.sqrt(shapely.area(shapes))
    return _Outlines(shapes, sizes, vertices, incidence(start, len(distinct)), incidence(edge, len(edges)), is_open)


def _tolerance(outlines: _Outlines) -> tuple[float, bool]:
    """Four times the distance by which open vertices miss other shapes' edges, and whether any do.

    An overlap is always an error. Gaps count only if most open vertices have one, since a strait is a gap too.
    """
    vertices = outlines.vertices[outlines.is_open]
    vertices = vertices[np.lexsort(vertices.T)][:: len(vertices) // _SAMPLED + 1]
    points = shapely.points(vertices)
    point, shape = shapely.STRtree(outlines.shapes).query(points, "dwithin", _WIDEST_GAP * outlines.size)
    near, which = np.unique(shape, return_inverse=True)
    misses = shapely.distance(points[point], shapely.boundary(outlines.shapes[near])[which])
    is_error = (misses > _ROUNDING * outlines.size) & (misses <= _DEEPEST_OVERLAP * outlines.sizes[shape])
    overlaps = misses[is_error][shapely.intersects(outlines.shapes[shape[is_error]], points[point[is_error]])]
    error = float(np.quantile(overlaps, 0.9)) if len(overlaps) else 0.0
    if is_everywhere := len(np.unique(point[is_error])) > 0.6 * len(points):
        error = max(error, float(np.median(misses[is_error])))
    tolerance = 4 * error if is_everywhere else max(4 * error, _USUAL_TOLERANCE * outlines.size)
    return min(tolerance, _GREATEST_TOLERANCE * outlines.size), error > 0


def _sharing(incidence: sparse.csr_array) -> Pairs:
    return np.array(sparse.triu(incidence @ incidence.T, 1).coords, dtype=np.int64)


def _without(pairs: Pairs, others: Pairs, n: int) -> Pairs:
    return pairs[:, ~pd.Index(pairs[0] * n + pairs[1]).isin(others[0] * n + others[1])]


def _candidates(outlines: _Outlines, reach: np.ndarray) -> Pairs:
    """Shapes with open vertices whose boxes come within the `reach` of either."""
    places = np.flatnonzero(outlines.has_vertex @ outlines.is_open)
    shapes = outlines.shapes[places]
    boxes = shapely.box(*(shapely.bounds(shapes) + reach[places, None] * np.array([-1, -1, 1, 1])).T)
    return _distinct(places[shapely.STRtree(shapes).query(boxes)], len(outlines.shapes))


def _distinct(pairs: np.ndarray, n: int) -> Pairs:
    first, second = np.sort(pairs, axis=0)
    return np.array(np.divmod(np.sort(pd.unique((first * n + second)[first != second])), n))


def _gaps(outlines: _Outlines, pairs: Pairs) -> np.ndarray:
    """The distance within each pair. Away from open vertices it is infinite: other regions fill that gap."""
    gaps, open_vertices = np.zeros(pairs.shape[1]), pd.Index(outlines.vertices[outlines.is_open].view(complex).ravel())
    for chunk in _chunks(outlines, pairs, np.arange(len(gaps))):
        first, second = outlines.shapes[pairs[:, chunk]]
        shapely.prepare(first)
        apart = ~shapely.intersects(first, second)
        ends = shapely.get_coordinates(shapely.shortest_line(first[apart], second[apart])).reshape(-1, 2, 2)
        shapely.destroy_prepared(first)
        at_open = (open_vertices.get_indexer(ends.view(complex).ravel()) >= 0).reshape(-1, 2).any(axis=1)
        gaps[chunk[apart]] = np.where(at_open, np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1), np.inf)
    return gaps


def _contact(
    outlines: _Outlines, pairs: Pairs, reach: np.ndarray | float, asked: np.ndarray, on_edge: bool = False
) -> np.ndarray:
    """How long each pair runs together: the span of the open vertices of either that lie within `reach` of the other.

    It is zero for pairs that are not `asked`. With `on_edge`, a vertex deep inside the other does not count.
    """
    lengths, reach = np.zeros(pairs.shape[1]), np.broadcast_to(reach, pairs.shape[1])
    bounds = shapely.bounds(outlines.shapes)
    for chunk in _chunks(outlines, pairs, np.flatnonzero(asked)):
        row, vertex = outlines.has_vertex[pairs[:, chunk].ravel()].tocoo().coords
        pair, other, xy = np.tile(chunk, 2)[row], pairs[::-1, chunk].ravel()[row], outlines.vertices[vertex]
        outside = np.maximum(bounds[other, :2] - xy, xy - bounds[other, 2:]).max(axis=1)
        kept = np.flatnonzero((outside <= reach[pair]) & outlines.is_open[vertex])
        near, which = np.unique(other[kept], return_inverse=True)
        targets = shapely.boundary(outlines.shapes[near]) if on_edge else outlines.shapes[near]
        shapely.prepare(targets)
        kept = kept[shapely.dwithin(targets[which], shapely.points(xy[kept]), reach[pair[kept]])]
        shapely.destroy_prepared(targets)
        touching = pd.DataFrame(xy[kept]).groupby(pair[kept])
        spans = touching.max() - touching.min()
        lengths[spans.index] = np.hypot(spans[0], spans[1])
    return lengths


def _chunks(outlines: _Outlines, pairs: Pairs, places: np.ndarray) -> list[np.ndarray]:
    """The `places` of pairs, in runs with few enough vertices to index at once."""
    load = (np.diff(outlines.has_vertex.indptr)[pairs[:, places]].sum(axis=0) + 20).cumsum() // _CHUNK
    return np.split(places, np.flatnonzero(np.diff(load)) + 1) if len(places) else []
