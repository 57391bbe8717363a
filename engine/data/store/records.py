"""The store: uploads and downloads, kept on disk until they are deleted.

Each has a folder named by its unguessable id. `record.json` names the files of the current revision and is replaced
last, so a crash or a full disk leaves the revision before it whole.
"""

import errno
import hashlib
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from filelock import FileLock

from ... import home
from ...errors import UserError
from ..dataset import Dataset
from . import archive

FORMAT = 1
EVERYONE = "everyone"
"""The owner of what the command line stores. Every browser lists it, and none can change or delete it."""

_SOURCE = re.compile(r"data-[0-9a-f]{32}")
_DEFAULT_MEGABYTES = 10_000
_STALE_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Record:
    """What is known of a stored data set without opening it."""

    source: str
    """Its id, which an Analysis names as its `source`."""
    owner: str
    title: str
    origin: str = "upload"
    """Either "upload", or "bea:" and a table, or "path:" or "derived:" and a hash."""
    file_name: str = ""
    saved: float = 0.0
    revision: str = ""
    """Empty while the file cannot be read; `problem` then says why, and `option` what would settle it."""
    problem: str = ""
    option: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    geography: str | None = None
    understood: dict[str, Any] = field(default_factory=dict)
    has_shapes: bool = False
    mapped: bool = False
    regions: int = 0
    years: list[int] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    states: list[str] = field(default_factory=list)
    details: dict[str, str] = field(default_factory=dict)
    format: int = FORMAT

    @property
    def is_derived(self) -> bool:
        """Whether it was made from other data sets, and so has no file to read again."""
        return self.origin.startswith("derived:")

    @property
    def layer(self) -> str | None:
        """The layer of shapes that its owner chose."""
        return None if self.understood.get("top") else self.options.get("member")


def new_source() -> str:
    return f"data-{secrets.token_hex(16)}"


def owner_key(browser: str | None) -> str:
    """What a Record holds for a browser's id; for None, `EVERYONE`."""
    return EVERYONE if browser is None else hashlib.sha256(browser.encode()).hexdigest()


def holds(source: str) -> bool:
    return bool(_SOURCE.fullmatch(source)) and (_root() / source / "record.json").is_file()


def record(source: str) -> Record:
    """Anyone who has the id may read: that is how a link shares a data set."""
    try:
        found = json.loads((_folder(source) / "record.json").read_bytes())
        if found["format"] > FORMAT:
            raise UserError("This data set was stored by a newer Spillover; upgrade to open it.")
        return Record(**{item.name: found[item.name] for item in fields(Record) if item.name in found})
    except UserError:
        raise
    except FileNotFoundError:
        raise _gone() from None
    except (ValueError, TypeError, KeyError):
        raise UserError("This stored data set is damaged; upload its file again.") from None


def find(owner: str, origin: str) -> Record | None:
    return next((found for found in all_records() if (found.owner, found.origin) == (owner, origin)), None)


def all_records() -> list[Record]:
    """Newest first. `catalogue.records` gives the ones that a browser may see."""
    found = []
    for folder in _root().glob("data-*"):
        with suppress(UserError):
            found.append(record(folder.name))
    return sorted(found, key=lambda item: -item.saved)


def owned(source: str, browser: str | None) -> Record:
    found = record(source)
    if found.owner != owner_key(browser):
        raise UserError(f"'{found.title}' was added by someone else; only they can change or delete it.")
    return found


def fingerprint(source: str) -> str:
    return record(source).revision


def original(source: str) -> Path:
    """The file as it was uploaded."""
    return _folder(source) / "original"


def load(source: str) -> Dataset:
    """With its own shapes if it has them. `matching.attach` gives it a built-in map."""
    found = record(source)
    if not found.revision:
        raise UserError(found.problem)
    path = _folder(source) / f"{found.revision}.parquet"
    try:
        geography = None
        if _keeps_map(found):
            geography = archive.read_geography(path.with_suffix(".map.parquet"))
            geography.shapes  # noqa: B018 - read now, while this revision's file is sure to be there
        return replace(archive.read_dataset(path, geography), title=found.title)
    except (OSError, ValueError, KeyError, TypeError):
        if record(source).revision != found.revision:
            return load(source)
        raise UserError(f"The stored copy of '{found.title}' is damaged; delete it and upload it again.") from None


def save(found: Record, data: Dataset | None, file: Path | None = None, *, new: bool = False) -> Record:
    """Store a new data set, or a new revision of one. `file`, from `incoming`, is moved in as its original."""
    folder = _folder(found.source)
    found = replace(found, saved=found.saved or time.time(), **_summary(data))
    with _workspace() as scratch:
        if data is not None:
            archive.write_dataset(data, scratch / f"{found.revision}.parquet")
            if data.geography and _keeps_map(found):
                archive.write_geography(data.geography, scratch / f"{found.revision}.map.parquet")
        if file is not None:
            home.move(file, scratch / "original")
        (scratch / "record.json").write_text(json.dumps(asdict(found), indent=1), "utf-8")
        written = sorted(scratch.iterdir(), key=lambda path: path.name == "record.json")
        for path in written:
            with path.open("rb+") as handle:
                os.fsync(handle.fileno())
        with FileLock(_root() / ".lock"):
            outdated = list(folder.glob("*.parquet"))
            _check_room(_size(written) - _size([*outdated, *(folder.glob("original") if file else [])]))
            if new:
                home.move(scratch, folder)
            elif not holds(found.source):
                raise _gone()
            else:
                for path in written:
                    home.move(path, folder / path.name)
                for path in outdated:
                    with suppress(PermissionError):  # Windows, while it is being read; the next save removes it
                        path.unlink()
    return found


def delete(source: str, browser: str | None) -> None:
    owned(source, browser)
    with FileLock(_root() / ".lock"):
        # The record goes first, which takes no room on a full disk.
        (_folder(source) / "record.json").unlink(missing_ok=True)
        shutil.rmtree(_folder(source), ignore_errors=True)


@contextmanager
def incoming(size: int = 0) -> Iterator[Path]:
    """A path for a file on its way in, on the store's disk. It is refused at once if `size` bytes would not fit."""
    _check_room(size)
    with _workspace() as scratch:
        yield scratch / "original"


def _keeps_map(found: Record) -> bool:
    """A file on a built-in map finds it again by its ids. A join's map also depends on the order of its sources."""
    return found.mapped and (found.is_derived or found.details.get("geography") not in ("us_counties", "us_states"))


def _summary(data: Dataset | None) -> dict[str, Any]:
    if data is None:
        return {"revision": "", "mapped": False, "regions": 0, "years": [], "variables": [], "details": {}}
    return {
        "revision": secrets.token_hex(8),
        "problem": "",
        "option": None,
        "mapped": data.geography is not None,
        "regions": len(data.ids),
        "years": data.years,
        "variables": [name for name in data.frame if name not in ("id", "year", "name", "state")],
        "states": sorted(data.states.dropna().unique())[:100],
        "details": dict(data.details),
    }


@contextmanager
def _workspace() -> Iterator[Path]:
    scratch = None
    try:
        for left in _root().glob(".partial-*"):
            with suppress(FileNotFoundError):
                if time.time() - left.stat().st_mtime > _STALE_SECONDS:
                    shutil.rmtree(left, ignore_errors=True)
        scratch = _root() / f".partial-{secrets.token_hex(8)}"
        scratch.mkdir(mode=0o700)
        yield scratch
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise UserError("The disk is full, so this was not saved; free some space and try again.") from None
        raise
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def _check_room(more: int) -> None:
    setting = os.environ.get("SPILLOVER_STORE_MB") or _DEFAULT_MEGABYTES
    try:
        limit = float(setting)
    except ValueError:
        raise UserError(f"SPILLOVER_STORE_MB is '{setting}'; set it to a number of megabytes.") from None
    if more > 0 and _size(_root().glob("data-*/*")) + more > limit * 1e6:
        raise UserError(f"This would take the store past its limit of {limit:,g} MB; delete a data set first.")


def _size(paths: Iterable[Path]) -> int:
    total = 0
    for path in paths:
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def _root() -> Path:
    return home.folder("store")


def _folder(source: str) -> Path:
    if not _SOURCE.fullmatch(source):
        raise _gone()
    return _root() / source


def _gone() -> UserError:
    return UserError("That data set is not stored here, or has been deleted; upload it on the Data page.")
