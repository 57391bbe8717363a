"""Reads a file as an agency or a spreadsheet wrote it, into a Dataset."""

from pathlib import Path

import pandas as pd

from ...errors import listing, suggestion
from ..dataset import Dataset
from ..spec import ReadOptions
from .reading import ReadError, Reading, Understood

__all__ = ["ReadError", "ReadOptions", "Reading", "Understood", "read"]


def read(path: Path, options: ReadOptions | None = None, name: str | None = None) -> Reading:
    """Read one file. `name` is what messages call it; its format is told from its contents."""
    options, name = options or ReadOptions(), name or path.name
    try:
        columns = list(pd.read_csv(path, nrows=0))
        ids = [options.id] if isinstance(options.id, str) else options.id
        ids = ids or [next((c for c in columns if c.lower() in ("id", "fips", "geoid")), columns[0])]
        time = options.time or next((c for c in columns if c.lower() == "year"), "none")
        frame = pd.read_csv(path, dtype=dict.fromkeys(ids, str))
    except (ValueError, OSError) as error:
        raise ReadError(f"'{name}' cannot be read as a table; save it as CSV.") from error
    for column in ids if time == "none" else [*ids, time]:
        if column not in columns:
            raise ReadError(f"'{name}' has no column '{column}'; {suggestion(column, columns)}")
    frame = frame.rename(columns={ids[0]: "id", time: "year"})
    keys = [key for key in ("id", "year") if key in frame]
    if (again := frame.duplicated(keys)).any():
        raise ReadError(f"'{name}' repeats {listing(frame['id'][again].unique())}; remove the extra rows.")
    numbers = [column for column in frame.select_dtypes(["number", "bool"]) if column not in keys]
    frame = frame.astype(dict.fromkeys(numbers, float))[[*keys, *(c for c in frame if c not in keys)]]
    aliases = {old: new for old, new in ((ids[0], "id"), (time, "year")) if old not in (new, "none")}
    details = {"level": "counties"} if frame["id"].str.fullmatch(r"\d{5}").all() else {}
    dataset = Dataset(frame.sort_values(keys, ignore_index=True), title=name, aliases=aliases, details=details)
    return Reading(dataset, Understood("CSV", columns=columns, id=ids, time=time))
