"""Where Spillover keeps things on disk, and how it writes them."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

_RENAME_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1, 2)


def folder(name: str) -> Path:
    """A private folder under `SPILLOVER_HOME`, or under the user's data folder."""
    home = Path(os.environ.get("SPILLOVER_HOME") or platformdirs.user_data_dir("spillover", appauthor=False))
    path = home / name
    if not path.is_dir():
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def move(source: Path, target: Path) -> None:
    """Rename a file or folder, over any file at `target`.

    Windows refuses while a reader, a virus scanner or the search index has either open, so this keeps trying for
    five seconds.
    """
    for pause in _RENAME_PAUSES:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    return os.replace(source, target)


@contextmanager
def atomic(path: Path, durable: bool = True) -> Iterator[Path]:
    """A temporary path that replaces `path` if the block succeeds, so that no reader sees half a file.

    Without `durable` it does not wait for the disk, and a power cut may damage the file.
    """
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=".partial-", suffix=path.suffix)
    os.close(handle)
    partial = Path(name)
    try:
        yield partial
        if durable:
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)
