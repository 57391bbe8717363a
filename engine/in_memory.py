"""Lets `run` take a DataFrame, a GeoDataFrame and a libpysal graph.

They are written to files and read as any other, so the same rules find their ids, years and map.
"""

import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from .errors import UserError


@contextmanager
def as_files(document: Mapping[str, Any], frame: Any, graph: Any) -> Iterator[dict[str, Any]]:
    """The Analysis with `frame` as its source and `graph` as its weights, in files that last for the block."""
    data, weights = dict(document.get("data") or {}), dict(document.get("weights") or {})
    if frame is not None and not isinstance(frame, pd.DataFrame):
        raise UserError(f"'data' is a {type(frame).__name__}; give a DataFrame or GeoDataFrame.")
    with tempfile.TemporaryDirectory(prefix="spillover-") as scratch:
        if graph is not None:
            pairs = _pairs(graph)
            if frame is not None and set(pairs["origin"]) >= set(frame.index):
                frame, pairs, data["id"] = _met_by_index(frame, pairs, data.get("id"))
            pairs.to_csv(path := Path(scratch) / "graph", index=False)
            weights |= {"kind": "file", "path": str(path)}
        if frame is not None:
            data["source"] = str(_written(frame, Path(scratch)))
        yield {**document, "data": data, "weights": weights}


def without_paths(document: dict[str, Any], frame: Any, graph: Any) -> dict[str, Any]:
    """An Analysis from `as_files`, which names what it was given in place of files that are gone."""
    data = document["data"] | ({} if frame is None else {"source": f"({type(frame).__name__})"})
    return document | {"data": data, "weights": document["weights"] | ({} if graph is None else {"path": "(graph)"})}


def _pairs(graph: Any) -> pd.DataFrame:
    from libpysal.graph import Graph
    from libpysal.weights import W

    if not isinstance(graph, Graph | W):
        raise UserError(f"'weights' is a {type(graph).__name__}; give a libpysal Graph or W.")
    adjacency = (Graph.from_W(graph) if isinstance(graph, W) else graph).adjacency
    return adjacency.rename_axis(["origin", "destination"]).reset_index()


def _met_by_index(frame: pd.DataFrame, pairs: pd.DataFrame, id_: Any) -> tuple[pd.DataFrame, pd.DataFrame, Any]:
    """A graph knows rows by their index. That is then the id, unless the Analysis names a column."""
    if id_ is None or id_ == frame.index.name:
        name = str(frame.index.name or "row_index")
        return frame.rename_axis(name), pairs, name
    if not isinstance(id_, str) or id_ not in frame:
        raise UserError(f"With a graph, 'id' must be one column of the data, and {id_!r} is not; name one.")
    ids = frame[id_][~frame.index.duplicated()].to_dict()
    ends = {end: [ids.get(label, f"row {label}") for label in pairs[end]] for end in ("origin", "destination")}
    return frame, pairs.assign(**ends), id_


def _written(frame: pd.DataFrame, folder: Path) -> Path:
    """An index that has a name or holds text is data too."""
    frame = frame.drop(columns=[name for name in frame.index.names if name in frame.columns])
    is_data = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    frame = frame.rename_axis([name or "index" for name in frame.index.names]).reset_index(drop=not is_data)
    frame = frame.rename(columns=str)
    try:
        if getattr(frame, "active_geometry_name", None):
            with warnings.catch_warnings(action="ignore"):  # of shapes with no projection, which the notes tell
                frame.to_file(path := folder / "GeoDataFrame.gpkg", index=False)
        else:
            frame.to_parquet(path := folder / "DataFrame", index=False)
    except (ValueError, TypeError, RuntimeError) as error:
        raise UserError(f"The data cannot be taken in ({error}); give each column one name and one type.") from None
    return path
