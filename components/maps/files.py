"""Where maps' shapes and values wait for browsers: on disk, which every server process sees, or else in memory.

A file is compressed once, and named by a hash of what it holds, so that a browser never fetches it twice.
"""

import contextlib
import gzip
import os
import re
from pathlib import Path

import numpy as np

from engine import home

_MOST_FILES = 400
_MOST_BYTES = 400_000_000
_MOST_IN_MEMORY = 32
_in_memory: dict[str, bytes] = {}


def planes(numbers: np.ndarray) -> bytes:
    """Every number's lowest byte, then every second byte, and so on. Like bytes together compress far better."""
    little = np.ascontiguousarray(numbers, numbers.dtype.newbyteorder("<"))
    return little.reshape(-1).view(np.uint8).reshape(-1, numbers.itemsize).T.tobytes()


def from_planes(content: bytes, kind: str) -> np.ndarray:
    return np.frombuffer(content, np.uint8).reshape(np.dtype(kind).itemsize, -1).T.copy().view(kind).ravel()


def keep(name: str, content: bytes) -> None:
    packed = gzip.compress(content, 1)
    try:
        with contextlib.suppress(FileNotFoundError):  # another process may be pruning too
            _prune()
        with home.atomic(_path(name)) as partial:
            partial.write_bytes(packed)
    except OSError:
        _in_memory[name] = packed
        for oldest in list(_in_memory)[:-_MOST_IN_MEMORY]:
            _in_memory.pop(oldest, None)


def holds(name: str) -> bool:
    """Asking counts as a use, which puts the file last in line for pruning."""
    if name in _in_memory or not re.fullmatch(r"[0-9a-f]{32}", name):
        return name in _in_memory
    try:
        os.utime(_path(name))
    except OSError:
        return False
    return True


def read_packed(name: str) -> bytes:
    return _in_memory.get(name) or _path(name).read_bytes()


def read(name: str) -> bytes:
    return gzip.decompress(read_packed(name))


def _prune() -> None:
    held = [(entry.stat(), entry.path) for entry in os.scandir(home.folder("maps")) if not entry.name.startswith(".")]
    total = 0
    for place, (status, path) in enumerate(sorted(held, key=lambda item: -item[0].st_mtime)):
        total += status.st_size
        if place >= _MOST_FILES or total > _MOST_BYTES:
            Path(path).unlink()


def _path(name: str) -> Path:
    return home.folder("maps") / f"{name}.gz"
