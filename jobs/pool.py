"""The fitters: a pebble pool of processes that work out quick fits, follow-ups and checks under the limits."""

import logging
import os
import threading
import time
import traceback
from concurrent.futures import Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any, Literal

import pebble
from flask import Flask, current_app, has_app_context

from engine import Analysis, Result, UserError, runner
from engine.study import Progress

from . import cache, ledger, processes, settings

log = logging.getLogger("spillover.jobs")

Step = Literal["check", "fit", "follow_up"]

FITTERS = 4
CRASHED = "The process that worked on this ended unexpectedly; try again, or choose a smaller sample or model."

_NICENESS = 5
"""Behind the pages, and ahead of the long runs."""
_RETRY_SECONDS = 60

_held: dict[str, Result] = {}
"""In a fitter, the last fit, since its follow-ups tend to come next."""


class TooSlow(UserError):
    """What a page asked for passed its time limit."""

    def __init__(self) -> None:
        super().__init__(
            "This takes too long to answer on the page; choose a smaller sample or model, "
            "or save the Analysis file for 'spillover run'."
        )


class Unavailable(Exception):
    """No fitter can be started here."""


class Pool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pool: pebble.ProcessPool | None = None
        self._failed: float | None = None

    def install(self, server: Flask) -> None:
        server.extensions[__name__] = self

    def start(self) -> None:
        with suppress(Unavailable), self._lock:
            self._ready()

    def close(self) -> None:
        if self._pool:
            self._pool.stop()

    def ask(self, step: Step, analysis: Analysis, key: str, seconds: float, fitted: Result | None = None) -> Result:
        """The outcome of one step. A follow-up needs `fitted`, which is sent only if the fitter cannot find it."""
        question = (step, analysis.to_dict(), key, os.environ.get("SPILLOVER_HOME", ""))
        result = self._call((*question, None), seconds) or self._call((*question, fitted), seconds)
        assert result is not None
        return result

    def _call(self, arguments: tuple[Any, ...], seconds: float, again: bool = True) -> Result | None:
        with self._lock:
            pool = self._ready()
            future = pool.schedule(_answer, arguments, timeout=seconds)
        awake = _wait(future)
        try:
            result, is_bloated = future.result()
        except TimeoutError:
            # pebble goes by the wall clock, which runs on while a laptop sleeps.
            if not again or awake > seconds / 2:
                raise TooSlow from None
        except pebble.ProcessExpired as error:
            log.warning("fitter %s ended with code %s", error.pid, error.exitcode)
            raise UserError(processes.too_large() if error.exitcode == processes.TOO_LARGE else CRASHED) from None
        except BrokenProcessPool as error:
            if not again:
                raise self._give_up(error) from error
        else:
            if is_bloated:  # what one fit left behind must not count against the next
                with self._lock:
                    self._retire(pool)
            return result
        return self._call(arguments, seconds, again=False)

    def _ready(self) -> pebble.ProcessPool:
        if self._pool and not self._pool.active:  # as when an idle fitter was killed
            self._retire(self._pool)
        if self._failed and time.monotonic() - self._failed < _RETRY_SECONDS:
            raise Unavailable
        if self._pool is None:
            try:
                processes.require_guarded_main()
                pool = pebble.ProcessPool(FITTERS, 0, processes.enter, [_NICENESS], processes.context())
                pool.schedule(os.getpid)  # the first task starts the processes
                self._pool = pool
            except Exception as error:
                raise self._give_up(error) from error
        return self._pool

    def _retire(self, pool: pebble.ProcessPool) -> None:
        """Let it finish what it was given, while a fresh one takes over."""
        if pool is self._pool:
            self._pool = None
            (pool.close if pool.active else pool.stop)()
            threading.Thread(target=pool.join, daemon=True).start()

    def _give_up(self, error: Exception) -> Unavailable:
        log.warning("no fitter could start, so quick fits may run in the server with no memory limit: %r", error)
        self._failed = time.monotonic()
        return Unavailable()


def current() -> Pool | None:
    """The pool of the server that is answering this request, if there is one."""
    return current_app.extensions.get(__name__) if has_app_context() else None


def perform(step: Step, analysis: Analysis, fitted: Result | None, progress: Progress | None = None) -> Result:
    """A fit, what a follow-up adds to `fitted`, or an empty Result for a check that passes."""
    if step == "fit":
        return runner.fit(analysis, progress)
    if step == "follow_up":
        assert fitted is not None
        return runner.additions(analysis, fitted)
    runner.check(analysis)
    return Result()


def _wait(future: Future[Any]) -> float:
    """Wait for the future, and count the seconds for which this machine was awake."""
    ticks = 1
    while not wait([future], timeout=0.1).done:
        ticks += 1
    return ticks / 10


def _answer(
    step: Step, document: dict[str, Any], key: str, home: str, fitted: Result | None
) -> tuple[Result | None, bool]:
    """In a fitter: the outcome, or None for want of a fit to follow up; and whether much memory stays in use."""
    os.environ["SPILLOVER_HOME"] = home
    try:
        if step != "check" and key not in _held:
            _held.clear()
        if step == "follow_up" and (fitted := fitted or _held.get(key) or cache.load(key)) is None:
            return None, False
        result = perform(step, Analysis.from_dict(document), fitted)
        if step != "check":
            _held[key] = fitted or result
        return result, processes.resident() > settings.job_bytes() / 2
    # Only plain errors go back, since one that cannot be unpickled would break the pool.
    except UserError as error:
        raise UserError(str(error)) from None
    except MemoryError:
        raise UserError("The server ran out of memory for this; choose a smaller sample or model.") from None
    except Exception as error:
        if ledger.is_disk_full(error):
            raise UserError(ledger.DISK_FULL) from None
        raise RuntimeError(traceback.format_exc()) from None
