"""Dash's managers of background callbacks, for runs that are shared and wait their turn.

A plain manager starts a job for each call, gives its progress to the first who looks, and kills it when its page
moves on. Here a call follows the queued run that it names, and the run's one job starts when it is due.
"""

import json
import logging
import multiprocessing
import re
import secrets
import sqlite3
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import pebble
from dash import CeleryManager, DiskcacheManager
from filelock import FileLock, Timeout

from engine import UserError, home

from . import cache, history, ledger, pool, processes, queue, settings, worker
from .ledger import Run

log = logging.getLogger("spillover.jobs")

CRASHED = "The run stopped unexpectedly, because its process ended or the server was restarted; run it again."

_RUN = "run-"
"""Begins the keys and job handles of runs. Any other callback is left to Dash."""
_TEND_SECONDS = 0.25


class _Manager:
    """One server process at a time, the one that holds a lock, launches the runs and notes how they end."""

    _make_progress_key: Any

    def __init__(self, store: Any) -> None:
        self.fitters = pool.Pool()
        self._begun, self._wake, self._closed = threading.Lock(), threading.Event(), False
        super().__init__(store)  # type: ignore[call-arg]

    def warm_up(self) -> None:
        """Start the fitters in the background, and take up any runs that a restart left."""
        threading.Thread(target=self.fitters.start, daemon=True).start()
        self._begin()

    def close(self) -> None:
        """End the processes that this one started."""
        self._closed = True
        self.fitters.close()
        for process in multiprocessing.active_children():
            process.kill()

    def build_cache_key(self, fn: Any, args: Any, *more: Any, **options: Any) -> str:
        if fn is worker.fit:
            return _RUN + str(args[0])[:64]
        return super().build_cache_key(fn, args, *more, **options)  # type: ignore[misc]

    def call_job_fn(self, key: str, *more: Any) -> Any:
        if not _is_run(key):
            return super().call_job_fn(key, *more)  # type: ignore[misc]
        self._begin()
        self._wake.set()
        return _RUN + secrets.token_hex(8)  # a page tells its calls apart by their handles

    def get_progress(self, key: str) -> Any:
        """The run's place in the queue, with the latest that its callback reported."""
        if not _is_run(key):
            return super().get_progress(key)  # type: ignore[misc]
        self._begin()
        with suppress(ledger.Unreachable), ledger.reachable():
            if (status := queue.status(key.removeprefix(_RUN))) and status.active:
                return [vars(status) | (self._reported(status.run) if status.state == "running" else {})]
        return None

    def get_result(self, key: str, job: Any) -> Any:
        """The Result's key, or None if the run ended without one."""
        if not _is_run(key):
            return super().get_result(key, job)  # type: ignore[misc]
        with suppress(ledger.Unreachable), ledger.reachable():
            status = queue.status(key.removeprefix(_RUN))
            if isinstance(result := self._peek(key), str):
                return result
            if status and status.active:
                return DiskcacheManager.UNDEFINED
        return None

    def get_updated_props(self, key: str | None) -> Any:
        return {} if key is None or _is_run(key) else super().get_updated_props(key)  # type: ignore[misc]

    def job_running(self, job: Any) -> bool:
        return _is_run(job) or super().job_running(job)  # type: ignore[misc]

    def terminate_job(self, job: Any) -> None:
        if not _is_run(job):
            super().terminate_job(job)  # type: ignore[misc]

    def tend(self) -> None:
        """Note what became of the runs that were launched, and launch those that are due."""
        with ledger.reachable():
            for run in ledger.read():
                if run.launched:
                    self._follow(run)
            while (due := queue.due(runs := ledger.read())) and self._has_room(runs) and not self._closed:
                self._launch(due[0])

    def _begin(self) -> None:
        if self._begun.acquire(blocking=False):
            threading.Thread(target=self._keep_tending, daemon=True).start()

    def _keep_tending(self) -> None:
        lock = None
        while not self._closed:
            try:
                lock = lock or FileLock(home.folder("jobs") / f"{type(self).__name__}.lock").acquire(timeout=1)
                self.tend()
            except Timeout:
                continue
            except Exception as error:
                if not isinstance(error, ledger.Unreachable):
                    log.exception("the runs could not be looked after")
                time.sleep(2)
            self._wake.wait(_TEND_SECONDS)
            self._wake.clear()

    def _end(self, run: Run, fault: str = CRASHED) -> None:
        """Record the end of a run's job. `fault` is the cause if there is no Result and the callback gave none."""
        result = self._peek(_RUN + run.id)
        if isinstance(result, dict):
            fault = result["background_callback_error"]["msg"]
        elif result not in (None, run.key):
            fault = "The data or Spillover's version differs from when this run was asked for; run it again."
        state = run.state if not run.active else "done" if result == run.key or cache.has(run.key) else "failed"
        queue.end(run.id, state, message := fault if state == "failed" else "")
        log.info("job %.12s %s. %s", run.key, state, message)
        for owner in run.owners:
            history.settle(owner, run.key, state)

    def _reported(self, run: str) -> dict[str, Any]:
        return (self._peek(self._make_progress_key(_RUN + run)) or [{}])[0]

    def _peek(self, key: str) -> Any:
        """An entry of the callbacks' store, which stays there for the next who looks."""
        raise NotImplementedError

    def _has_room(self, runs: list[Run]) -> bool:
        raise NotImplementedError

    def _launch(self, run: Run) -> None:
        raise NotImplementedError

    def _follow(self, run: Run) -> None:
        raise NotImplementedError


class LocalManager(_Manager, DiskcacheManager):
    """Each run is a fresh process of this machine. pebble times it in ticks, which stop while a laptop sleeps."""

    def __init__(self, store: Any) -> None:
        super().__init__(store)
        self._jobs: dict[str, Future[None]] = {}

    def _peek(self, key: str) -> Any:
        return self.handle.get(key)

    def _has_room(self, runs: list[Run]) -> bool:
        return sum(run.launched for run in runs) < settings.jobs_at_once()

    def _launch(self, run: Run) -> None:
        queue.launched(run.id, started=True)
        processes.require_guarded_main()
        # pebble's annotations call this option mp_context, a name that it then ignores.
        options: dict[str, Any] = {"timeout": settings.job_seconds(), "context": processes.context()}
        start = pebble.concurrent.process(**options)(worker.call_back)
        self._jobs[run.id] = start(key := _RUN + run.id, self._make_progress_key(key), run.id)
        self._jobs[run.id].add_done_callback(lambda _: self._wake.set())

    def _follow(self, run: Run) -> None:
        job, error = self._jobs.get(run.id), None  # a run that has none here ended with an earlier server
        if job and not run.active:
            job.cancel()
        elif job and not job.done():
            return
        elif job:
            error = job.exception()
        if ledger.is_disk_full(error):
            self._end(run, ledger.DISK_FULL)
        else:
            self._end(run, _fault(isinstance(error, TimeoutError), getattr(error, "exitcode", None)))
        self._jobs.pop(run.id, None)


class RedisManager(_Manager, CeleryManager):
    """Each run is a Celery task, with the run's id. The workers outlive the server."""

    def __init__(self, store: Any) -> None:
        self._beats: dict[str, tuple[Any, float]] = {}
        super().__init__(store)

    def make_job_fn(self, fn: Any, progress: bool, key: str | None = None) -> Any:
        task = super().make_job_fn(fn, progress, key)
        if fn is worker.fit:
            self._task = task
        return task

    def _peek(self, key: str) -> Any:
        return json.loads(self.handle.backend.get(key) or "null")

    def _has_room(self, runs: list[Run]) -> bool:
        return True

    def _launch(self, run: Run) -> None:
        key = _RUN + run.id
        self._task.apply_async((key, self._make_progress_key(key), [run.id], {}), task_id=run.id)
        queue.launched(run.id, started=False)

    def _follow(self, run: Run) -> None:
        task = self.handle.backend.get_task_meta(run.id, cache=False)
        state, outcome = task["status"], task["result"]
        if state in ("SUCCESS", "FAILURE", "REVOKED"):
            code = re.search(r"exitcode (\d+)", str(outcome))
            self._end(run, _fault(type(outcome).__name__ == "TimeLimitExceeded", int(code[1]) if code else None))
        elif not run.active or (state == "STARTED" and self._is_lost(run, outcome["hostname"])):
            self.handle.control.revoke(run.id, terminate=True, signal="SIGKILL")
            self._end(run)
        else:
            if state == "STARTED" and run.state == "queued":
                queue.launched(run.id, started=True)
            return
        self._beats.pop(run.id, None)

    def _is_lost(self, run: Run, host: str) -> bool:
        """Celery reports a lost process at once, but a lost machine only after the time limit: too late for a user."""
        beat = self._reported(run.id).get("beat")
        if run.id not in self._beats or self._beats[run.id][0] != beat:
            self._beats[run.id] = (beat, time.monotonic())
        if time.monotonic() - self._beats[run.id][1] < settings.lost_seconds():
            return False
        del self._beats[run.id]
        return not self.handle.control.ping([host], timeout=2)


def create() -> LocalManager | RedisManager:
    settings.check()
    if url := settings.redis_url():
        return RedisManager(_celery(url))
    try:
        return LocalManager(ledger.disk())
    except (OSError, sqlite3.Error) as error:
        raise UserError(
            f"Spillover cannot write in its home folder ({error}); free some space or set SPILLOVER_HOME."
        ) from None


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
        task_time_limit=settings.job_seconds(),
        task_track_started=True,
        worker_hijack_root_logger=False,
        worker_lost_wait=1,
        worker_proc_alive_timeout=120,  # a spawned process must first import the app
        worker_max_memory_per_child=settings.job_bytes() / 2 / 1024,
        # With late acknowledgement and no prefetch, a busy worker leaves the next run to an idle one.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # What a lost worker had taken is then queued again, but only once no live one could still be at it.
        broker_transport_options={"visibility_timeout": settings.job_seconds() + 60},
    )
    return celery


def _is_run(name: Any) -> bool:
    return str(name).startswith(_RUN)


def _fault(timed_out: bool, exit_code: int | None) -> str:
    if timed_out:
        return (
            f"The run was stopped at this server's time limit of {settings.job_seconds():,g} seconds; "
            "ask for fewer draws or regions, or raise SPILLOVER_JOB_SECONDS."
        )
    return processes.too_large() if exit_code == processes.TOO_LARGE else CRASHED
