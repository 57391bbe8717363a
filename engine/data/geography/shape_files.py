"""Reads the user's own shapes: GeoJSON, a GeoPackage or a shapefile, zipped or not, in any projection.

GDAL follows paths and addresses that some formats hold. So it sees only GeoPackages and shapefiles, checked by their
first bytes and copied under names of our own, and GeoJSON is parsed here.
"""

import json
import re
import shutil
import tempfile
import warnings
import zipfile
import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import shape

from ...errors import UserError, counted, listing, suggestion
from ...limits import MAX_REGIONS
from ..readers import ReadError, Understood, limits
from ..readers.decoding import to_utf8
from .projections import to_degrees
from .shapes import repaired

_SHAPEFILE, _SQLITE = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_LAYERS, _TABLES = (".shp", ".gpkg", ".geojson"), (".csv", ".tsv", ".xls", ".xlsx", ".dta", ".parquet")
_GEOJSON = re.compile(r'"type"\s*:\s*"(Feature|Topology)|"features"\s*:')
_POINTS, _POLYGONS, _COLLECTION = (0, 4), (3, 6), 7


@dataclass(frozen=True, eq=False)
class ShapeFile:
    table: pd.DataFrame
    """The attributes as text, one row a shape."""
    shapes: np.ndarray
    """Valid polygons, or else points, in longitude and latitude."""
    points: bool
    format: str
    layers: list[str]
    layer: str | None
    notes: tuple[str, ...]
    projection: str


def holds_shapes(path: Path) -> bool:
    return _format(path) is not None or bool(zipped(path)[0])


def zipped(path: Path) -> tuple[list[str], list[str]]:
    """The members of a zip that hold shapes, largest first, and those that hold tables."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = sorted(archive.infolist(), key=lambda member: -member.file_size)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return [], []
    names = [member.filename for member in members if not PurePosixPath(member.filename).name.startswith("._")]
    return [n for n in names if n.lower().endswith(_LAYERS)], [n for n in names if n.lower().endswith(_TABLES)]


def read(path: Path, name: str | None = None, layer: str | None = None, projection: str | None = None) -> ShapeFile:
    """`name` is what messages call the file. `layer` is one of a GeoPackage's layers or a zip's members.

    `projection` overrules the file's own.
    """
    status = path.stat()
    if status.st_size > limits.MAX_FILE_BYTES:
        raise UserError(f"'{name or path.name}' is over {limits.MAX_FILE_BYTES / 1e6:,.0f} MB; simplify its shapes.")
    return _read(path.resolve(), name or path.name, layer, projection, status.st_size, status.st_mtime_ns)


def pack(shapefile: Path, target: Path) -> None:
    """Zip a shapefile with the files that belong to it."""
    with zipfile.ZipFile(target, "w") as archive:
        for part in (shapefile, *_sidecars(shapefile)):
            archive.write(part, part.name)


def _sidecars(shapefile: Path) -> list[Path]:
    spellings = [(shapefile.with_suffix(end), shapefile.with_suffix(end.upper())) for end in _SIDECARS]
    return [lower if lower.is_file() else upper for lower, upper in spellings if lower.is_file() or upper.is_file()]


@lru_cache(maxsize=2)
def _read(path: Path, name: str, layer: str | None, projection: str | None, *stamp: int) -> ShapeFile:
    notes: list[str] = []
    with tempfile.TemporaryDirectory(prefix="spillover-shapes-") as scratch:
        layers = zipped(path)[0]
        if layers:
            layer = _choose(layers, layer, name, notes)
            path = _unpack(path, layer, Path(scratch), name)
        kind = _format(path)
        if kind is None:
            raise UserError(f"'{name}' holds no shapes; use GeoJSON, a GeoPackage or a zipped shapefile.")
        if kind == "GeoJSON":
            table, shapes, crs = _geojson(path, name, notes)
        else:
            from pyogrio import errors

            try:
                with warnings.catch_warnings(action="ignore"):
                    path = _copied(path, kind, Path(scratch), name)
                    inner = _choose(found := _layers(path, name), None if layers else layer, name, notes)
                    table, shapes, crs = _through_gdal(path, inner, name)
            except (errors.DataSourceError, errors.DataLayerError, UnicodeDecodeError):
                raise UserError(f"'{name}' is a damaged {kind}; export it again.") from None
            if not layers and kind == "GeoPackage":
                layers, layer = found, inner
    shapes, drawn_in = to_degrees(shapes, crs, projection, name, notes)
    keep, shapes, points = _usable(shapes, name, notes)
    return ShapeFile(_as_text(table[keep]), shapes, points, kind, layers, layer, tuple(notes), drawn_in)


def _format(path: Path) -> str | None:
    with path.open("rb") as file:
        head = file.read(8192)
    if head.startswith(_SHAPEFILE):
        return "shapefile"
    if head.startswith(_SQLITE) and head[68:70] == b"GP":
        return "GeoPackage"
    text = head.decode(json.detect_encoding(head), "ignore").lstrip()
    return "GeoJSON" if text.startswith(("{", "/", "`")) and _GEOJSON.search(text) else None


def _choose(layers: list[str], wanted: str | None, name: str, notes: list[str]) -> str:
    if wanted is not None and wanted not in layers:
        raise UserError(f"'{name}' has no layer '{wanted}'; {suggestion(wanted, layers)}")
    if wanted is None and len(layers) > 1:
        notes.append(f"'{name}' has {len(layers)} layers of shapes; read the largest, '{layers[0]}'.")
    return wanted or layers[0]


def _unpack(path: Path, member: str, scratch: Path, name: str) -> Path:
    stem, suffix = member.lower().rsplit(".", 1)
    target = scratch / f"shapes.{suffix}"
    wanted = {stem + end: target.with_suffix(end) for end in (target.suffix, *_SIDECARS)}
    try:
        with zipfile.ZipFile(path) as archive:
            # zipfile never gives more bytes than a member declares, so the declared sizes can be trusted.
            if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
                most = limits.MAX_UNPACKED_BYTES / 1e9
                raise UserError(f"'{name}' unpacks to more than {most:g} GB; zip only the layer that you need.")
            for entry in archive.infolist():
                if entry.filename.lower() in wanted:
                    with archive.open(entry) as packed, wanted[entry.filename.lower()].open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise UserError(f"'{name}' is damaged or has a password; zip it again without one.") from None
    if suffix == "geojson" and target.stat().st_size > limits.MAX_FILE_BYTES:
        raise UserError(f"The GeoJSON in '{name}' is too large to read; save it as a GeoPackage.")
    return target


def _copied(path: Path, kind: str, scratch: Path, name: str) -> Path:
    target = scratch / ("shapes.shp" if kind == "shapefile" else "shapes.gpkg")
    if path != target:
        shutil.copyfile(path, target)
        for sidecar in _sidecars(path) if kind == "shapefile" and path.parent != scratch else ():
            shutil.copyfile(sidecar, target.with_suffix(sidecar.suffix.lower()))
    if kind == "shapefile" and (absent := [end for end in _SIDECARS[:2] if not target.with_suffix(end).exists()]):
        raise UserError(f"'{name}' lacks its {listing(absent)}; zip the .shp, .shx, .dbf and .prj files together.")
    return target


def _layers(path: Path, name: str) -> list[str]:
    import pyogrio

    names = [layer for layer, geometry in pyogrio.list_layers(path) if geometry]
    if not names:
        raise UserError(f"'{name}' has tables but no shapes; export a layer of polygons or points.")
    return sorted(names, key=lambda layer: -pyogrio.read_info(path, layer=layer)["features"])


def _through_gdal(path: Path, layer: str, name: str) -> tuple[pd.DataFrame, np.ndarray, str | None]:
    import pyogrio.raw

    about, _, wkb, values = pyogrio.raw.read(
        path, layer=layer, force_2d=True, max_features=MAX_REGIONS + 1, datetime_as_string=True
    )
    _check_count(len(wkb), name)
    table = pd.DataFrame(dict(zip(about["fields"], values, strict=True)), range(len(wkb)))
    return table, shapely.from_wkb(wkb, on_invalid="fix"), about["crs"]


def _geojson(path: Path, name: str, notes: list[str]) -> tuple[pd.DataFrame, np.ndarray, str | None]:
    raw = path.read_bytes()
    try:
        try:
            document = json.loads(raw)
        except UnicodeDecodeError:
            document = json.loads(to_utf8(raw, None, guessed := Understood()))
            notes += guessed.notes
        if document.get("type") == "Topology":
            raise UserError(f"'{name}' is TopoJSON; convert it to GeoJSON or a GeoPackage.")
        features = document.get("features", [document])
        _check_count(len(features), name)
        rows = [({"id": item["id"]} if "id" in item else {}) | (item.get("properties") or {}) for item in features]
        shapes = np.array([shape(item["geometry"]) if item.get("geometry") else None for item in features], object)
        crs = str(((document.get("crs") or {}).get("properties") or {}).get("name", ""))
    except ReadError:
        raise UserError(f"The encoding of '{name}' is unclear; save it as UTF-8, as GeoJSON requires.") from None
    except UserError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, shapely.errors.ShapelyError):
        raise UserError(f"'{name}' is not valid GeoJSON, or is cut short; export it again.") from None
    code = re.search(r"(EPSG|ESRI)\b.*\b(\d+)$", crs, re.IGNORECASE)
    table = pd.DataFrame(rows, range(len(rows)), dtype=object)
    return table, shapely.force_2d(shapes), f"{code[1].upper()}:{code[2]}" if code else "OGC:CRS84"


def _check_count(count: int, name: str) -> None:
    if count > MAX_REGIONS:
        raise UserError(f"'{name}' has more than {MAX_REGIONS:,} shapes, which is the limit; keep a part of it.")
    if not count:
        raise UserError(f"'{name}' holds no shapes; export it again.")


def _usable(shapes: np.ndarray, name: str, notes: list[str]) -> tuple[np.ndarray, np.ndarray, bool]:
    """Which rows have a usable shape, those shapes, and whether they are points."""

    for place in np.flatnonzero(shapely.get_type_id(shapes) == _COLLECTION):
        shapes[place] = shapely.union_all(repaired(np.array([p for p in shapes[place].geoms if p.area], object)))
    kinds = shapely.get_type_id(shapes)
    points = not np.isin(kinds, _POLYGONS).any()
    keep = np.isin(kinds, _POINTS if points else _POLYGONS)
    if broken := int((~shapely.is_valid(shapes[keep])).sum()):
        notes.append(f"Repaired {counted(broken, 'invalid shape')} in '{name}'.")
        shapes[keep] = repaired(shapes[keep])
    keep &= ~shapely.is_empty(shapes)
    if not keep.any():
        raise UserError(f"'{name}' has no polygons or points; lines cannot stand for regions.")
    if not keep.all():
        kind = "point" if points else "polygon"
        notes.append(f"Left out {counted(int((~keep).sum()), 'feature')} of '{name}' with no {kind}.")
    return keep, shapes[keep], points


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    def text(value: Any) -> str | None:
        if isinstance(value, list | dict | bytes | np.ndarray) or pd.isna(value):
            return None
        return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip() or None

    columns = {str(column): [text(value) for value in values.tolist()] for column, values in table.items()}
    return pd.DataFrame(columns, range(len(table)), dtype="str")
