"""Dash's managers of background callbacks: on diskcache by default, on Celery when there is a Redis URL."""

import logging
import secrets
import sqlite3
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import dill
import diskcache
import psutil
from dash import CeleryManager, DiskcacheManager

from engine import UserError, home

from . import children, pool, queue, settings, worker
from .children import Child

log = logging.getLogger("spillover.jobs")

START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"
"""A plain fork of a threaded server can hang in BLAS, and on macOS even a fork server's children can crash."""

_DETACHED = "detached"
_NICENESS = 10


class _Manager:
    """Holds the server's fitters, and keeps Dash from stopping the queue's workers.

    Dash kills a callback's process when the page that started it starts another. A worker fits other people's runs
    too, so the page gets a handle that names no process, and follows its own run in the queue.
    """

    def __init__(self, *arguments: Any) -> None:
        self._workers: list[Any] = []
        self.fitters = pool.Pool(_start)
        super().__init__(*arguments)

    def warm_up(self) -> None:
        """Start processes in the background now, so that the first fit need not wait for one."""
        self.fitters.upkeep.begin()

    def close(self) -> None:
        """End the processes that this one started."""
        self.fitters.upkeep.end()
        children.end_all()

    def make_job_fn(self, fn: Callable[..., Any], progress: bool, key: str | None = None) -> Any:
        job_fn = super().make_job_fn(fn, progress, key)  # type: ignore[misc]
        if fn is worker.work:
            self._workers.append(job_fn)
        return job_fn

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> Any:
        if self._is_worker(job_fn):
            self.launch(key, job_fn, [None], {})
            return _DETACHED
        return self.launch(key, job_fn, args, context)

    def launch(self, key: str, job_fn: Any, args: Any, context: Any) -> Any:
        return super().call_job_fn(key, job_fn, args, context)  # type: ignore[misc]

    def _is_worker(self, job_fn: Any) -> bool:
        return any(job_fn is known for known in self._workers)

    def job_running(self, job: Any) -> bool:
        with suppress(psutil.NoSuchProcess):
            return job != _DETACHED and super().job_running(job)  # type: ignore[misc]
        return False

    def terminate_job(self, job: Any) -> None:
        if job != _DETACHED:
            with suppress(psutil.NoSuchProcess):
                super().terminate_job(job)  # type: ignore[misc]


class LocalManager(_Manager, DiskcacheManager):
    """Runs each callback in a fresh process of this machine. A spare worker is kept ready, so no run waits for one."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._spare: deque[Child] = deque()
        self._upkeep = children.Chore(self._tend)

    def launch(self, key: str, job_fn: Any, args: Any, context: Any) -> int:
        self._upkeep.begin()
        arguments = (key, self._make_progress_key(key), args, context)
        if self._is_worker(job_fn):
            with suppress(IndexError, OSError):  # the spare was taken, or has died
                return _set_off(self._spare.pop(), arguments)
        return _set_off(self._ready(job_fn), arguments)

    def warm_up(self) -> None:
        super().warm_up()
        self._upkeep.begin()

    def close(self) -> None:
        self._upkeep.end()
        super().close()

    def _ready(self, job_fn: Any) -> Child:
        """A process that has the callback, and waits for its arguments."""
        child = _start(_call_back, _NICENESS)
        child.pipe.send((dill.dumps(job_fn), self._is_worker(job_fn)))
        return child

    def _tend(self) -> None:
        """Queued runs get a worker even if no browser is looking, as after a restart or a crash."""
        for work in self._workers[:1]:
            if not self._spare:
                self._spare.append(self._ready(work))
            if queue.summon():
                self.call_job_fn(secrets.token_hex(16), work, None, None)


class RedisManager(_Manager, CeleryManager):
    """Sends each callback to a `spillover worker`. Those workers outlive the server."""


def create() -> LocalManager | RedisManager:
    settings.check()
    if url := settings.redis_url():
        return RedisManager(_celery(url))
    return LocalManager(_diskcache())


def _diskcache() -> diskcache.Cache:
    # diskcache unpickles what it finds, so its folder is private and holds nothing that a user sent.
    folder = home.folder("callbacks")
    folder.chmod(0o700)
    try:
        return diskcache.Cache(folder, size_limit=100 * settings.MEGABYTE)
    except (OSError, sqlite3.OperationalError) as error:
        raise UserError(f"Spillover cannot write in '{folder}' ({error}); free space or set SPILLOVER_HOME.") from None
    except sqlite3.DatabaseError as error:
        log.warning("the callbacks' database is damaged (%s); starting an empty one", error)
        for file in folder.glob("cache.db*"):
            file.unlink()
        return diskcache.Cache(folder, size_limit=100 * settings.MEGABYTE)


def _celery(url: str) -> Any:
    try:
        import redis  # noqa: F401
        from celery import Celery
    except ImportError:
        raise UserError("SPILLOVER_REDIS_URL needs Celery; install Spillover with its 'celery' extra.") from None
    celery = Celery("spillover", broker=url, backend=url)
    celery.conf.update(
        accept_content=["json"],
        broker_connection_retry_on_startup=True,
        task_default_queue="spillover",
        worker_hijack_root_logger=False,
        worker_max_memory_per_child=settings.job_bytes() / 2 / 1024,
        # With late acknowledgement and no prefetch, a busy worker leaves the next call to an idle one.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
    )
    return celery


def _start(serve: children.Serve, niceness: int) -> Child:
    return children.start(START_METHOD, serve, niceness)


def _set_off(child: Child, arguments: tuple[Any, ...]) -> int:
    with child.pipe:
        child.pipe.send(arguments)
    return child.process.pid


def _call_back(pipe: children.Pipe) -> None:
    packed, is_worker = pipe.recv()
    job_fn = None
    with suppress(sqlite3.OperationalError):  # it is tried again, and reported, when the call comes
        job_fn = dill.loads(packed)
    if not pipe.poll():
        children.rehearse()
    arguments = pipe.recv()
    try:
        (job_fn or dill.loads(packed))(*arguments, expire=3600)
    except sqlite3.OperationalError as error:
        log.error("the callbacks' database cannot be written, perhaps on a full disk: %s", error)
        if is_worker:  # it needs no such database, and can tell those who wait what is wrong
            worker.work()
