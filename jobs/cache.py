"""Fits on disk, one file a key. The folder is the cache's alone, so making room can never touch an upload."""

import logging
import os
import re
import time
from contextlib import suppress
from pathlib import Path

from engine import Result, UserError, home

from . import archive, settings

log = logging.getLogger("spillover.cache")

_ABANDONED_SECONDS = 3600
_room = 0.0
"""Bytes that this process may write before it measures the folder again."""


def is_key(text: str) -> bool:
    return bool(re.fullmatch("[0-9a-f]{64}", text))


def path(key: str) -> Path:
    if not is_key(key):
        raise ValueError("A cache key is a SHA-256 digest.")
    return home.folder("results") / f"{key}.zip"


def load(key: str) -> Result | None:
    """The fit, or None if it is absent or damaged."""
    file = path(key)
    try:
        result = archive.read(file)
    except FileNotFoundError:
        return None
    except MemoryError:
        raise
    except Exception as error:  # damage can surface as nearly any exception of zipfile, Arrow or NumPy
        log.warning("result %.12s is damaged and will be computed again: %r", key, error)
        with suppress(OSError):
            home.move(file, file.with_suffix(".damaged"))
        return None
    touch(key)
    return result


def has(key: str) -> bool:
    return path(key).exists()


def was_damaged(key: str) -> bool:
    return path(key).with_suffix(".damaged").exists()


def touch(key: str) -> None:
    """Count a fit as just used."""
    with suppress(OSError):
        os.utime(path(key))


def save(key: str, result: Result, durable: bool = True) -> None:
    """Store a fit, and drop those unused for longest if the cache is then over its limit.

    Waiting for the disk takes longer than a quick fit does. Without `durable`, a power cut may damage the entry.
    """
    global _room
    file, limit = path(key), settings.cache_bytes()
    with home.atomic(file, durable) as partial:
        archive.write(result, partial)
        size = partial.stat().st_size
        if size > limit:
            raise UserError(
                f"The result takes {size / settings.MEGABYTE:,.1f} MB and this server keeps at most "
                f"{limit / settings.MEGABYTE:,g} MB; ask for fewer draws or regions, or raise SPILLOVER_CACHE_MB."
            )
    file.with_suffix(".damaged").unlink(missing_ok=True)
    _room = min(_room, limit / 100) - size
    if _room < 0:
        _room = limit - trim(file.parent, limit, keep=file)


def trim(folder: Path, limit: float, keep: Path) -> int:
    """Delete a folder's oldest files until it fits in `limit` bytes, and return its size."""
    files = []
    for entry in os.scandir(folder):
        with suppress(OSError):  # another process may be trimming too
            status = entry.stat()
            if not entry.name.startswith(".partial-"):
                files.append((status.st_mtime, status.st_size, Path(entry.path)))
            elif status.st_mtime < time.time() - _ABANDONED_SECONDS:
                os.unlink(entry.path)
    total = sum(size for _, size, _ in files)
    for _, size, file in sorted(files):
        if total <= limit:
            break
        if file != keep:
            with suppress(OSError):  # Windows will not delete a file that is being read
                file.unlink(missing_ok=True)
                total -= size
    return total
