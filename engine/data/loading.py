"""From the `data` of an Analysis to a Dataset: read, identify, join, and place on a map."""

import hashlib
import stat
import threading
from collections import OrderedDict
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ..errors import UserError, listing, suggestion
from . import builtins, sources, store
from .aggregation.areas import aggregated
from .dataset import Dataset
from .geography import choice, matching
from .spec import DataSpec

_CACHE_BYTES = 400_000_000
_CACHE_ENTRIES = 32

_cache: OrderedDict[str, tuple[Dataset, int]] = OrderedDict()
_lock = threading.Lock()


def load(spec: DataSpec, base: Path | None = None, year: int | None = None) -> Dataset:
    """The whole Dataset, before any sample is taken, on the areas of `year` or else of the spec's years.

    Paths are relative to `base`, and refused without one.
    """
    return aggregated(matching.for_years(_cached(spec, base), (year, year) if year else spec.years), spec)


def _cached(spec: DataSpec, base: Path | None) -> Dataset:
    key = fingerprint(spec, base)
    with _lock:
        if key in _cache:
            _cache.move_to_end(key)
            return _cache[key][0]
    data = _assemble(spec, base)
    with _lock:
        _cache[key] = (data, int(data.frame.memory_usage().sum()))
        while len(_cache) > _CACHE_ENTRIES or (
            len(_cache) > 1 and sum(size for _, size in _cache.values()) > _CACHE_BYTES
        ):
            _cache.popitem(last=False)
    return data


def fingerprint(spec: DataSpec, base: Path | None = None) -> str:
    """A hash that changes when the data, or the way it is read, does. A file is hashed once while it is unchanged."""
    if unknown := [source for source in spec.files if source not in spec.sources]:
        raise UserError(f"'files' has '{unknown[0]}', which is not a source; {suggestion(unknown[0], spec.sources)}")
    parts = [(source, _contents(source, base), spec.options(source).model_dump_json()) for source in spec.sources]
    geography = spec.geography and (spec.geography, choice.named(spec.geography, base).stamp)
    return hashlib.sha256(repr([parts, geography]).encode()).hexdigest()


def _assemble(spec: DataSpec, base: Path | None) -> Dataset:
    parts = _read(spec, base)
    try:
        return matching.assemble(parts, spec.geography, base, spec.projection)
    except UserError:
        # The map may be of another level that the files also hold: states, say, where counties were read.
        levels = dict.fromkeys(level for part in parts for level in part.details.get("levels", "").split(","))
        others = [level for level in levels if level and level != parts[0].details.get("level")]
        for level in others if spec.geography and not spec.level else []:
            with suppress(UserError):
                parts = _read(spec.model_copy(update={"level": level}), base)
                other = matching.assemble(parts, spec.geography, base, spec.projection)
                return replace(other, notes=(*other.notes, f"Read the level '{level}', which the map fits."))
        raise


def _read(spec: DataSpec, base: Path | None) -> list[Dataset]:
    return [_source(spec, source, base) for source in spec.sources]


def _source(spec: DataSpec, source: str, base: Path | None) -> Dataset:
    if source not in builtins.NAMES and not store.holds(source):
        return sources.read_data(path := _path(source, base), spec.options(source), path.name, spec.geography).dataset
    data = builtins.load(source) if source in builtins.NAMES else store.load(source)
    if unused := spec.options(source).model_dump(exclude_defaults=True, exclude={"projection"}):
        note = f"'{data.title}' is already read, so the reading options ({listing(unused)}) do not apply to it."
        return replace(data, notes=(*data.notes, note))
    return data


def _contents(source: str, base: Path | None) -> str:
    if source in builtins.NAMES:
        return "built in"
    if store.holds(source):
        return store.fingerprint(source)
    path = _path(source, base)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise UserError(f"'{source}' is not a file; name the data file itself.")
        return _digest(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except UserError:
        raise
    except PermissionError:
        raise UserError(f"'{source}' may not be read; change its permissions.") from None
    except (OSError, ValueError):
        raise UserError(f"There is no file or data set '{source}'; check the name and the folder.") from None


@lru_cache(maxsize=256)
def _digest(path: Path, *stamp: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _path(source: str, base: Path | None) -> Path:
    if base is None:
        raise UserError(f"There is no data set '{source[:80]}' here; choose another, or upload it on the Data page.")
    return base / source
