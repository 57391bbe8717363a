"""Where Spillover keeps things on disk, and how it writes them."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def folder(name: str) -> Path:
    """A private folder under `SPILLOVER_HOME`, or under the user's data folder."""
    home = Path(os.environ.get("SPILLOVER_HOME") or platformdirs.user_data_dir("spillover", appauthor=False))
    path = home / name
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary path that replaces `path` if the block succeeds, so that no reader sees half a file."""
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=".partial-", suffix=path.suffix)
    os.close(handle)
    partial = Path(name)
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
