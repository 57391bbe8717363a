"""Tells formats apart by their first bytes, and opens zips in memory: a member's name never becomes a path."""

import gzip
import io
import re
import zipfile
from pathlib import Path

from ...errors import listing, suggestion
from ..spec import ReadOptions
from .limits import MAX_FILE_BYTES, MAX_MEMBERS, MAX_UNPACKED_BYTES
from .reading import ReadError, Understood

_MOST_JOINED = 60
_TABLE = re.compile(r"\.(csv|tsv|tab|txt|dat|xls[xmb]?|ods|parquet|pq|dta)(\.gz)?$", re.I)
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$)")
_DOCUMENTATION = re.compile(r"read_?me|metadata|notes|layout|licen[cs]e|codebook|dictionary|definition", re.I)
_BEA_METROS = re.compile(r"_(MSA|MIC|CSA|MDIV|PORT)[_.]", re.I)
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"$FL2": "an SPSS file",
    b"SQLite format": "a database or GeoPackage",
}


def contents(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise ReadError(
                f"it is {size / 1e6:,.0f} MB and the limit is {MAX_FILE_BYTES / 1e6:,.0f} MB; "
                "zip it, or keep the part you need."
            )
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise ReadError(f"it cannot be opened ({error.strerror}); check the name and the folder.") from None


def format_of(data: bytes) -> str:
    """One of "zip", "gzip", "workbook", "Parquet", "Stata" and "text"."""
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        names = set(open_zip(data).namelist())
        return "workbook" if names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} else "zip"
    if data.startswith(b"\x1f\x8b"):
        return "gzip"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "workbook"
    if data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        return "Parquet"
    if re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", data):
        return "Stata"
    for start, kind in _NOT_TABLES.items():
        if data.startswith(start):
            raise ReadError(f"it is {kind}, not a table; give a CSV, Excel, Parquet or Stata file.")
    return "text"


def open_zip(data: bytes) -> zipfile.ZipFile:
    """A zip within the limits. zipfile never inflates a member past the size that it declares."""
    too_many = f"the zip holds more than {MAX_MEMBERS:,} files; zip only the table you need."
    if len(data) > 5e6 and data.count(b"PK\x01\x02") > 2 * MAX_MEMBERS:  # before zipfile builds an object for each
        raise ReadError(too_many)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise ReadError("it is damaged or cut off; download or save it again.") from None
    if len(archive.infolist()) > MAX_MEMBERS:
        raise ReadError(too_many)
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise _too_large()
    return archive


def choose_members(archive: zipfile.ZipFile, options: ReadOptions, understood: Understood) -> list[str]:
    """The members to read: the one asked for, BEA's file of all areas, or every table that is not documentation."""
    names = [name for name in dict.fromkeys(archive.namelist()) if not _CLUTTER.search(name)]
    tables = understood.members = [name for name in names if _TABLE.search(name)]
    if options.member:
        chosen = [name for name in names if options.member in (name, base_name(name))]
        if not chosen:
            raise ReadError(f"the zip has no '{options.member}'; {suggestion(options.member, names)}", "member")
        return chosen[:1]
    if not tables:
        if any(name.lower().endswith(".shp") for name in names):
            raise ReadError("it holds shapes and no table; give it as the 'geography' of a table.")
        held = f"only {listing(names, 3)}" if names else "nothing"
        raise ReadError(f"the zip holds {held}; zip a CSV, Excel, Parquet or Stata file.")
    chosen = [name for name in tables if not _DOCUMENTATION.search(base_name(name))] or tables
    if options.level == "metros":
        chosen = [name for name in chosen if "_MSA" in name.upper()] or chosen
    chosen = [name for name in chosen if "ALL_AREAS" in name.upper()] or chosen
    chosen = [name for name in chosen if not _BEA_METROS.search(name)] or chosen
    if len(chosen) > _MOST_JOINED:
        raise ReadError(f"the zip holds {len(chosen):,} tables; set 'member' to one of {listing(chosen, 3)}.", "member")
    return chosen


def unzip(archive: zipfile.ZipFile, name: str) -> bytes:
    member = archive.getinfo(name)
    if member.flag_bits & 1:
        raise ReadError("the zip has a password; unpack it and give the table itself.")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others inflate without a bound
        raise ReadError("the zip uses an unusual compression; unpack it and give the table itself.")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def gunzip(data: bytes, room: int) -> bytes:
    """A gzip declares no size that can be trusted, so it is measured before any of it is kept."""
    with gzip.open(io.BytesIO(data)) as file:
        while block := file.read(1 << 22):
            if (room := room - len(block)) < 0:
                raise _too_large()
    return gzip.decompress(data)


def base_name(member: str) -> str:
    return re.split(r"[/\\]", member)[-1]


def _too_large() -> ReadError:
    return ReadError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB; keep the part you need.")
