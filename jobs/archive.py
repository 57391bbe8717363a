"""A Result as a zip file of JSON, Arrow tables and NumPy arrays. Nothing is pickled, and each part has a checksum."""

import io
import json
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from engine import Result

FORMAT = 1


def write(result: Result, target: Path | IO[bytes]) -> None:
    with zipfile.ZipFile(target, "w") as archive:
        loose = {}
        for place, (name, table) in enumerate(result.tables.items()):
            # Arrow refuses a column of mixed types and turns lists into arrays, so such columns go as JSON.
            loose[name] = [[at, table.iloc[:, at].tolist()] for at, kind in enumerate(table.dtypes) if kind == "object"]
            typed = table.copy(deep=False)
            for at, _ in loose[name]:
                typed.isetitem(at, np.zeros(len(table), bool))
            arrow = pa.Table.from_pandas(typed, nthreads=1)
            with archive.open(f"table-{place}.arrow", "w", force_zip64=True) as part:
                sink = pa.BufferOutputStream()
                with pa.ipc.new_stream(sink, arrow.schema) as stream:
                    stream.write_table(arrow)
                part.write(sink.getvalue())
        for place, array in enumerate(result.arrays.values()):
            with archive.open(f"array-{place}.npy", "w", force_zip64=True) as part:
                np.save(part, array, allow_pickle=False)
        contents = {
            "format": FORMAT,
            "tables": loose,
            "arrays": list(result.arrays),
            "statistics": result.statistics,
            "notes": result.notes,
            "analysis": result.analysis,
        }
        archive.writestr("result.json", json.dumps(contents, default=_builtin))


def read(source: Path | IO[bytes]) -> Result:
    """The Result that `write` stored, with read-only arrays. A damaged file raises."""
    with zipfile.ZipFile(source) as archive:
        contents = json.loads(archive.read("result.json"))
        if contents["format"] != FORMAT:
            raise ValueError(f"format {contents['format']} is not {FORMAT}")
        tables, arrays = {}, {}
        for place, (name, loose) in enumerate(contents["tables"].items()):
            table = pa.ipc.open_stream(archive.read(f"table-{place}.arrow")).read_all().to_pandas(use_threads=False)
            for at, values in loose:
                table.isetitem(at, pd.Series(values, table.index, dtype=object))
            tables[name] = table
        for place, name in enumerate(contents["arrays"]):
            # Read whole, because the checksum is compared only at a part's end.
            arrays[name] = np.load(io.BytesIO(archive.read(f"array-{place}.npy")), allow_pickle=False)
            arrays[name].flags.writeable = False
    return Result(tables, contents["statistics"], contents["notes"], arrays, contents["analysis"])


def _builtin(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if value is pd.NA:
        return None
    raise TypeError(f"A Result cannot hold a {type(value).__name__}.")
