"""Weights as GAL and GWT files, which GeoDa, R and libpysal read. A space in an id becomes an underscore."""

from .weights import Weights


def to_gal(weights: Weights) -> str:
    """Who neighbours whom. The format has no place for a link's strength."""
    ids, matrix = _ids(weights), weights.matrix
    lines = [_header(weights)]
    for id_, start, stop in zip(ids, matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        lines += [f"{id_} {stop - start}", " ".join(ids[other] for other in matrix.indices[start:stop])]
    return "\n".join(lines) + "\n"


def to_gwt(weights: Weights) -> str:
    """Every cell of W, in full precision. An island gets a weight of zero on itself, so that it is not lost."""
    ids, matrix = _ids(weights), weights.matrix
    lines = [_header(weights)]
    for id_, start, stop in zip(ids, matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        cells = zip(matrix.indices[start:stop], matrix.data[start:stop].tolist(), strict=True)
        lines += [f"{id_} {ids[other]} {value!r}" for other, value in cells] or [f"{id_} {id_} 0"]
    return "\n".join(lines) + "\n"


def _header(weights: Weights) -> str:
    return f"0 {len(weights.ids)} spillover id"


def _ids(weights: Weights) -> list[str]:
    return ["_".join(id_.split()) for id_ in weights.ids]
