"""Where drawn shapes wait for browsers: on disk, which every server process sees, or in memory if the disk is full."""

import contextlib
import re
from pathlib import Path

from engine import home

_MOST_FILES = 300
_MOST_IN_MEMORY = 32
_in_memory: dict[str, bytes] = {}


def keep(name: str, content: bytes) -> None:
    try:
        path = _path(name)
        with contextlib.suppress(FileNotFoundError):  # another process may be pruning too
            for old in sorted(path.parent.glob("[0-9a-f]*.json"), key=lambda file: file.stat().st_mtime)[:-_MOST_FILES]:
                old.unlink()
        with home.atomic(path) as partial:
            partial.write_bytes(content)
    except OSError:
        _in_memory[name] = content
        for oldest in list(_in_memory)[:-_MOST_IN_MEMORY]:
            del _in_memory[oldest]


def holds(name: str) -> bool:
    return name in _in_memory or (bool(re.fullmatch(r"[0-9a-f]{32}", name)) and _path(name).is_file())


def read(name: str) -> bytes:
    return _in_memory.get(name) or _path(name).read_bytes()


def _path(name: str) -> Path:
    return home.folder("maps") / f"{name}.json"
