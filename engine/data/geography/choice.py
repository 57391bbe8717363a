"""What the `geography` of an Analysis names: a built-in map, points, a file of shapes, or none."""

from dataclasses import dataclass
from pathlib import Path

from ...errors import UserError, suggestion
from .. import builtins, store

CHOICES = (*builtins.MAPS, "points", "none")
"""What `geography` may be, besides a file or upload of shapes."""


@dataclass(frozen=True)
class Choice:
    name: str
    """One of `CHOICES`, or what messages call the file."""
    columns: str | None = None
    """What follows a "#": the shapes' id column, or the points' two coordinates."""
    path: Path | None = None
    layer: str | None = None
    projection: str | None = None
    stamp: str = ""
    """Changes when the file does."""


def named(geography: str, base: Path | None = None, projection: str | None = None) -> Choice:
    """Paths are relative to `base`, and refused without one."""
    name, mark, after = geography.rpartition("#")
    name, columns = (geography, None) if not mark or _is_file(geography, base) else (name, after or None)
    if name in CHOICES:
        return Choice(name, columns, projection=projection)
    if store.holds(name):
        record = store.record(name)
        if not record.has_shapes:
            raise UserError(f"'{record.title}' holds no shapes; use GeoJSON, a GeoPackage or a zipped shapefile.")
        projection = projection or record.options.get("projection")
        return Choice(record.file_name, columns, store.original(name), record.layer, projection, record.revision)
    if base is not None and _is_file(name, base):
        status = (base / name).stat()
        stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        return Choice(Path(name).name, columns, base / name, None, projection, stamp)
    raise UserError(f"There is no geography or file of shapes '{name[:80]}'; {suggestion(name, CHOICES)}")


def _is_file(name: str, base: Path | None) -> bool:
    try:
        return base is not None and (base / name).is_file()
    except (OSError, ValueError):
        return False
