"""Datasets and Geographies as Parquet files, for the built-in data and the store alike."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..dataset import Dataset, Variable
from ..regions import Geography

_KEY = b"spillover"


def write_dataset(data: Dataset, path: Path) -> None:
    """Write all but the geography. Marks and totals go in files beside `path`."""
    about = {
        "variables": {name: asdict(variable) for name, variable in data.variables.items()},
        "title": data.title,
        "credit": data.credit,
        "simulated": data.simulated,
        "notes": data.notes,
        "aliases": dict(data.aliases),
        "details": dict(data.details),
    }
    _write(data.frame, about, path)
    if data.marks is not None:
        _write(data.marks, {}, _marks(path))
    if data.totals is not None:
        _write(data.totals, {}, _totals(path))


def read_dataset(path: Path, geography: Geography | None = None) -> Dataset:
    about = read_about(path)
    about["variables"] = {name: Variable(**fields) for name, fields in about["variables"].items()}
    about["notes"] = tuple(about["notes"])
    marks = _read(_marks(path)) if _marks(path).exists() else None
    totals = _read(_totals(path)) if _totals(path).exists() else None
    return Dataset(_read(path), geography=geography, marks=marks, totals=totals, **about)


def write_geography(geography: Geography, path: Path) -> None:
    import shapely

    about = {name: getattr(geography, name) for name in ("key", "noun", "us", "points", "credit", "projection")}
    _write(geography.regions.rename_axis("id").reset_index().assign(wkb=shapely.to_wkb(geography.shapes)), about, path)


def read_geography(path: Path) -> Geography:
    def read_shapes() -> np.ndarray:
        import shapely

        return shapely.from_wkb(_read(path, ["wkb"])["wkb"].to_numpy())

    about = read_about(path)
    about["noun"] = tuple(about["noun"])
    regions = _read(path, [name for name in pq.read_schema(path).names if name != "wkb"]).set_index("id")
    return Geography(regions=regions, read_shapes=read_shapes, **about)


def read_about(path: Path) -> dict[str, Any]:
    """The title, credit and so on, without the rows."""
    return json.loads(pq.read_schema(path).metadata[_KEY])


def _marks(path: Path) -> Path:
    return path.with_suffix(".marks.parquet")


def _totals(path: Path) -> Path:
    return path.with_suffix(".totals.parquet")


def _read(path: Path, columns: list[str] | None = None) -> pd.DataFrame:
    # No thread pool: these files are small, and a process with one is not safe to fork.
    with pq.ParquetFile(path, pre_buffer=False) as file:
        return file.read(columns, use_threads=False).to_pandas(use_threads=False)


def _write(frame: pd.DataFrame, about: dict[str, Any], path: Path) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    pq.write_table(table.replace_schema_metadata({_KEY: json.dumps(about)}), path, compression="zstd")
