"""Dash's managers of background callbacks: on diskcache by default, on Celery when there is a Redis URL."""

import logging
import os
import signal
import sqlite3
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import dill
import diskcache
import multiprocess
import psutil
from dash import CeleryManager, DiskcacheManager

from engine import UserError, home

from . import logs, native, settings, worker

log = logging.getLogger("spillover.jobs")

START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"
"""A plain fork of a threaded server can hang in BLAS, and on macOS even a fork server's children can crash."""

_DETACHED = "detached"
_starting = threading.Lock()


class _Detaching:
    """Keeps Dash from stopping the queue's workers.

    Dash kills a callback's process when the page that started it starts another. A worker fits other people's runs
    too, so the page gets a handle that names no process, and follows its own run in the queue.
    """

    def __init__(self, *arguments: Any) -> None:
        self._workers: list[Any] = []
        super().__init__(*arguments)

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


class LocalManager(_Detaching, DiskcacheManager):
    """Runs each callback in a fresh process of this machine, with one BLAS thread."""

    def launch(self, key: str, job_fn: Any, args: Any, context: Any) -> int:
        arguments = (dill.dumps(job_fn), self._is_worker(job_fn), key, self._make_progress_key(key), args, context)
        with _starting:
            process = _context().Process(target=_in_child, args=arguments, daemon=True)
            process.start()
        return process.pid

    def warm_up(self) -> None:
        """Have the fork server import the engine now, so that the first run need not wait for it."""
        with _starting:
            _context()

    def close(self) -> None:
        """End the callbacks that this process started."""
        for process in multiprocess.active_children():
            process.terminate()


class RedisManager(_Detaching, CeleryManager):
    """Sends each callback to a `spillover worker`."""

    def warm_up(self) -> None:
        """The workers warm themselves."""

    def close(self) -> None:
        """The workers outlive the server."""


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


@cache
def _context() -> Any:
    context = multiprocess.get_context(START_METHOD)
    native.configure()
    if START_METHOD == "forkserver":
        from multiprocess import forkserver

        # Before Python 3.13 a fork server does not inherit sys.path, and would import from the current folder.
        before = {name: os.environ.get(name) for name in ("PYTHONPATH", "PYTHONSAFEPATH")}
        root = str(Path(__file__).resolve().parents[1])
        os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [root, before["PYTHONPATH"]])), PYTHONSAFEPATH="1")
        context.set_forkserver_preload(["jobs.preload"])
        forkserver.ensure_running()
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
    return context


def _in_child(packed: bytes, is_worker: bool, *arguments: Any) -> None:
    logs.configure()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl+C the server ends its children
    with suppress(psutil.Error):  # pages come first
        psutil.Process().nice(
            psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else max(10, psutil.Process().nice())
        )
    try:
        dill.loads(packed)(*arguments, expire=3600)
    except sqlite3.OperationalError as error:
        log.error("the callbacks' database cannot be written, perhaps on a full disk: %s", error)
        if is_worker:  # it needs no such database, and can tell those who wait what is wrong
            worker.work()
