"""The record of jobs that all processes share: one small JSON document, in a file or in Redis."""

import errno
import json
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

from filelock import FileLock

from engine import UserError, home

from . import settings

log = logging.getLogger("spillover.jobs")

T = TypeVar("T")
State = Literal["queued", "running", "done", "failed", "cancelled"]

DISK_FULL = "The server's disk is full, so the run could not be saved; free some space there and run it again."
_REDIS_KEY = "spillover:ledger"


@dataclass
class Job:
    """One fit, under its `fit_key`. `owners` are the browsers that wait for it; it counts against the first."""

    key: str
    owners: list[str]
    turn: int
    asked: float
    state: State = "queued"
    fraction: float = 0.0
    message: str = ""
    claim: str = ""
    """Names one attempt, so that a process which was given up for dead cannot write over its successor."""
    process: str = ""
    started: float = 0.0
    heard: float = 0.0

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


@dataclass
class Ledger:
    now: float
    """By the clock of the ledger's keeper, since those of several machines may differ."""
    jobs: dict[str, Job] = field(default_factory=dict)
    summons: list[float] = field(default_factory=list)
    """When each worker that has yet to arrive was called."""
    idle: list[str] = field(default_factory=list)
    """The workers on this machine that stand by for the next job."""


def read() -> Ledger:
    with _reachable():
        if url := settings.redis_url():
            text, clock = _redis(url).pipeline(transaction=False).get(_REDIS_KEY).time().execute()
            return _decode(text, clock[0] + clock[1] / 1e6)
        if os.name != "nt":
            return _decode(_contents(), time.time())
        with _file_lock():  # Windows cannot replace a file while another process reads it
            return _decode(_contents(), time.time())


def change(edit: Callable[[Ledger], T]) -> T:
    """Apply `edit` as one step. If another process gets in between, `edit` is called again on the newer ledger."""
    with _reachable():
        if url := settings.redis_url():
            return _change_in_redis(url, edit)
        with _file_lock():
            before = _contents()
            ledger = _decode(before, time.time())
            outcome = edit(ledger)
            if (after := _encode(ledger)) != before:
                # No fsync: a power cut ends the jobs too, and an unreadable ledger counts as empty.
                partial = _file().with_suffix(".new")
                partial.write_bytes(after)
                home.move(partial, _file())
            return outcome


def stamp() -> tuple[int, int, int] | None:
    """Changes when the ledger's file does, and costs far less than reading it."""
    with suppress(OSError):
        status = _file().stat()
        return status.st_ino, status.st_mtime_ns, status.st_size
    return None


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", -1))


def _change_in_redis(url: str, edit: Callable[[Ledger], T]) -> T:
    def attempt(pipe: Any) -> T:
        seconds, microseconds = pipe.time()
        ledger = _decode(pipe.get(_REDIS_KEY), seconds + microseconds / 1e6)
        outcome = edit(ledger)
        pipe.multi()
        pipe.set(_REDIS_KEY, _encode(ledger))
        return outcome

    return _redis(url).transaction(attempt, _REDIS_KEY, value_from_callable=True)


@cache
def _redis(url: str) -> Any:
    import redis

    return redis.Redis.from_url(url, socket_timeout=5, socket_connect_timeout=5)


class Unreachable(UserError):
    """The ledger cannot be read or written just now."""


@contextmanager
def _reachable() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not isinstance(error, OSError) and not type(error).__module__.startswith("redis"):
            raise
        log.error("the ledger of jobs is out of reach: %r", error)
        reason = "The server cannot reach its queue of runs; try again shortly, or tell whoever looks after it."
        raise Unreachable(DISK_FULL if is_disk_full(error) else reason) from error


def _file() -> Path:
    return home.folder("jobs") / "ledger.json"


def _file_lock() -> Any:
    return FileLock(_file().with_suffix(".lock")).acquire(timeout=20, poll_interval=0.003)


def _contents() -> bytes | None:
    with suppress(FileNotFoundError):
        return _file().read_bytes()
    return None


def _encode(ledger: Ledger) -> bytes:
    jobs = [vars(job) for job in ledger.jobs.values()]
    return json.dumps({"jobs": jobs, "summons": ledger.summons, "idle": ledger.idle}).encode()


def _decode(text: bytes | None, now: float) -> Ledger:
    if text is not None:
        try:
            document = json.loads(text)
            jobs = {job["key"]: Job(**job) for job in document["jobs"]}
            return Ledger(now, jobs, document["summons"], document["idle"])
        except (ValueError, TypeError, KeyError):
            log.warning("the ledger of jobs is damaged; starting an empty one")
    return Ledger(now)
