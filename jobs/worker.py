"""What a background callback does: fit the queued Analyses one after another, each under a watchdog."""

import logging
import math
import os
import threading
import time
from contextlib import suppress

import multiprocess
import psutil

from engine import UserError, runner

from . import cache, ledger, queue, settings
from .ledger import Job, State

log = logging.getLogger("spillover.jobs")

_WATCH_SECONDS = 0.05
_REPORT_SECONDS = 0.25
_GRACE_SECONDS = 2.0
_STAND_BY_SECONDS = 300
_STAND_BY_BYTES = 800 * settings.MEGABYTE


class _Stop(BaseException):
    """Raised from the progress callback, past any `except Exception` in a model."""


def work(ticket: object = None) -> None:
    """Work until the queue stays empty. The ticket only sets the callback off: the queue says what to fit."""
    with suppress(ledger.Unreachable):
        job = queue.claim(summoned=True)
        while job:
            _run(job)
            if _resident() > settings.job_bytes() / 2:
                return  # what one fit left behind must not count against the next
            job = _next()


def _next() -> Job | None:
    """A server's own worker waits a while, because users run again, and it has their data and libraries loaded."""
    server = multiprocess.parent_process()
    deadline, seen = time.monotonic() + _STAND_BY_SECONDS, None
    if server and not settings.redis_url() and _resident() < _STAND_BY_BYTES:
        while time.monotonic() < deadline and server.is_alive():
            # Also once a second, for file systems with coarse clocks.
            if (state := (ledger.stamp(), int(time.monotonic()))) != seen:
                seen = state
                if job := queue.claim(or_stand_by=True):
                    return job
            time.sleep(0.01)
    return queue.claim()


def _run(job: Job) -> None:
    log.info(
        "job %.12s started after %.1f s in the queue, in process %d", job.key, job.started - job.asked, os.getpid()
    )
    watchdog = _Watchdog(job)
    watchdog.start()
    outcome: tuple[State, str] = ("failed", queue.CRASHED)
    try:
        cache.save(job.key, runner.fit(queue.analysis_of(job), watchdog.progress))
        outcome = ("done", "")
    except _Stop:
        outcome = watchdog.verdict or outcome
    except UserError as error:
        outcome = ("failed", str(error))
    except MemoryError:
        outcome = ("failed", "The server ran out of memory for this run; ask for fewer draws or regions.")
    except Exception as error:
        log.exception("job %.12s raised an error", job.key)
        fault = (
            f"The run failed on a fault in Spillover, not in your input; see job {job.key[:12]} in the server's log."
        )
        outcome = ("failed", ledger.DISK_FULL if ledger.is_disk_full(error) else fault)
    finally:
        watchdog.over.set()
        watchdog.join()
        watchdog.record(*outcome)


class _Watchdog(threading.Thread):
    """Reports a job's progress, and ends it on a cancel or at a limit: at its next step if possible, else by force."""

    def __init__(self, job: Job) -> None:
        super().__init__(daemon=True)
        self.job = job
        self.began = time.monotonic()
        self.over = threading.Event()
        self.latest = (0.0, job.message)
        self.verdict: tuple[State, str] | None = None

    def progress(self, fraction: float, message: str) -> None:
        if self.verdict:
            raise _Stop
        self.latest = (min(1.0, max(0.0, float(fraction))) if math.isfinite(fraction) else 0.0, message[:200])

    def run(self) -> None:
        reported = -math.inf
        while not self.verdict:
            if self.over.wait(_WATCH_SECONDS):
                return
            if _resident() > settings.job_bytes():
                self._abort(
                    "failed",
                    f"The run was stopped at this server's memory limit of {settings.job_bytes() / 1e6:,g} MB; "
                    "ask for fewer draws or regions, or raise SPILLOVER_JOB_MB.",
                )
            elif time.monotonic() - self.began > settings.job_seconds():
                self.verdict = ("failed", queue.too_slow())
            elif time.monotonic() - reported > _REPORT_SECONDS:
                reported = time.monotonic()
                with suppress(ledger.Unreachable):  # the fit may yet finish and be saved
                    if not queue.report(self.job, *self.latest):
                        self.verdict = ("cancelled", "")
        if not self.over.wait(_GRACE_SECONDS):
            self._abort(*self.verdict)

    def record(self, state: State, message: str) -> None:
        log.info("job %.12s %s after %.1f s. %s", self.job.key, state, time.monotonic() - self.began, message)
        for pause in (0, 0.5, 2):
            time.sleep(pause)
            with suppress(ledger.Unreachable):
                return queue.finish(self.job, state, message)
        raise SystemExit(1)  # the slot comes back when this process is found dead

    def _abort(self, state: State, message: str) -> None:
        try:
            self.record(state, message)
        finally:
            os._exit(1)


def _resident() -> int:
    return psutil.Process().memory_info().rss
