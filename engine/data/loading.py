"""From the `data` of an Analysis to a Dataset."""

import hashlib
from pathlib import Path

import pandas as pd

from ..errors import UserError
from .dataset import Dataset
from .spec import DataSpec


def load(spec: DataSpec, base: Path | None = None) -> Dataset:
    """The whole Dataset, before any sample is taken. Paths are relative to `base`, and refused without one."""
    frame = pd.read_csv(_path(spec, base), dtype={spec.id: str})
    frame = frame.rename(columns={spec.id: "id", spec.time: "year"})
    keys = [key for key in ("id", "year") if key in frame]
    return Dataset(frame.sort_values(keys, ignore_index=True), aliases={str(spec.id): "id"})


def fingerprint(spec: DataSpec, base: Path | None = None) -> str:
    """A hash that changes when the data does."""
    return hashlib.sha256(_path(spec, base).read_bytes()).hexdigest()


def _path(spec: DataSpec, base: Path | None) -> Path:
    if base is None:
        raise UserError("A file can be named by its path only on the command line; upload it on the Data page.")
    return base / spec.sources[0]
