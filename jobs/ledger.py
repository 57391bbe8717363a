"""The record of runs that all server processes share: one small JSON document, beside Dash's callbacks' results."""

import errno
import functools
import json
import logging
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

import diskcache

from engine import UserError, home

from . import settings

log = logging.getLogger("spillover.jobs")

T = TypeVar("T")
State = Literal["queued", "running", "done", "failed", "cancelled"]

DISK_FULL = "The server's disk is full, so the run could not be saved; free some space there and run it again."
OUT_OF_REACH = "The server cannot reach its queue of runs; try again shortly, or tell whoever looks after it."
_NAME = "spillover:runs"


@dataclass
class Run:
    """One attempt at the fit with this `fit_key`. `owners` are the browsers that wait; it counts against the first."""

    id: str
    key: str
    owners: list[str]
    changed: float
    """When it entered its state."""
    state: State = "queued"
    message: str = ""
    launched: bool = False
    """Whether it has a process or a Celery task, which a cancelled run keeps until that is stopped."""

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


class Unreachable(UserError):
    """The ledger cannot be read or written just now."""


def read() -> list[Run]:
    with reachable():
        return _decode((_redis(url) if (url := settings.redis_url()) else disk()).get(_NAME))


def change(edit: Callable[[list[Run]], T]) -> T:
    """Apply `edit` as one step. If another process gets in between, `edit` is called again on the newer ledger."""

    def apply(store: Any) -> T:
        runs = _decode(store.get(_NAME))
        outcome = edit(runs)
        if url:
            store.multi()
        store.set(_NAME, json.dumps([vars(run) for run in runs]))
        return outcome

    with reachable():
        if url := settings.redis_url():
            return _redis(url).transaction(apply, _NAME, value_from_callable=True)
        with disk().transact():
            return apply(disk())


def disk() -> diskcache.Cache:
    """The store of Dash's callbacks and of the ledger, when there is no Redis."""
    return _open(home.folder("callbacks"))


def is_disk_full(error: BaseException | None) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorname", "") in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", -1))


@contextmanager
def reachable() -> Iterator[None]:
    """Turns a fault of the disk or of Redis into a sentence."""
    try:
        yield
    except Exception as error:
        library = type(error).__module__.partition(".")[0]
        if not isinstance(error, OSError) and library not in ("diskcache", "kombu", "redis", "sqlite3"):
            raise
        log.error("the queue of runs is out of reach: %r", error)
        raise Unreachable(DISK_FULL if is_disk_full(error) else OUT_OF_REACH) from error


@functools.cache
def _open(folder: Path) -> diskcache.Cache:
    # diskcache unpickles what it finds, so its folder is private and holds nothing that a user sent.
    folder.chmod(0o700)
    # A callback's entries expire, and the ledger must never be evicted.
    connect = functools.partial(diskcache.Cache, folder, 20, eviction_policy="none", disk_min_file_size=2**24)
    try:
        return connect()
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        log.warning("the callbacks' database is damaged (%s); starting an empty one", error)
        for file in folder.glob("cache.db*"):
            file.unlink()
        return connect()


@functools.cache
def _redis(url: str) -> Any:
    import redis

    return redis.Redis.from_url(url, socket_timeout=5, socket_connect_timeout=5)


def _decode(text: str | bytes | None) -> list[Run]:
    try:
        return [Run(**run) for run in json.loads("[]" if text is None else text)]
    except (ValueError, TypeError):
        log.warning("the ledger of runs is damaged; starting an empty one")
        return []
