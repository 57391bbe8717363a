"""The server's fitters. It lends them out, watches each from outside, and kills one that passes a limit."""

import json
import logging
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import psutil
from flask import Flask, current_app, has_app_context

from engine import Analysis, Result, UserError

from . import children, fitter, settings
from .children import Child
from .fitter import Question, Reply, Step

log = logging.getLogger("spillover.jobs")

CRASHED = "The process that worked on this ended unexpectedly; try again, or choose a smaller sample or model."

_NICENESS = 5
"""Behind the pages, and ahead of the long runs."""
_WATCH_SECONDS = 0.05
_START_SECONDS = 120
_IDLE_SECONDS = 300
_RETRY_SECONDS = 60


class TooSlow(UserError):
    """What a page asked for passed its time limit."""

    def __init__(self) -> None:
        super().__init__(
            "This takes too long to answer on the page; choose a smaller sample or model, "
            "or save the Analysis file for 'spillover run'."
        )


class Unavailable(Exception):
    """No fitter can be started here."""


@dataclass(eq=False)
class _Fitter:
    child: Child
    key: str = ""
    """Of the last Analysis that it worked on; empty while it is unused."""
    rested: float = field(default_factory=time.monotonic)


class Pool:
    """It grows to as many fitters as there are callers at once, and shrinks to one when they rest."""

    def __init__(self, start: Callable[[children.Serve, int], Child]) -> None:
        self._start = start
        self._changed = threading.Condition()
        self._idle: list[_Fitter] = []
        self._busy = self._starting = self._waiting = 0
        self._failed: float | None = None
        self.upkeep = children.Chore(self._tend)

    def install(self, server: Flask) -> None:
        server.extensions[__name__] = self

    def ask(self, step: Step, analysis: Analysis, key: str, seconds: float, fitted: Result | None = None) -> Result:
        """The outcome of one step. A follow-up needs `fitted`, which is sent only if the fitter cannot find it."""
        question = Question(step, analysis.to_dict(), key, os.environ.get("SPILLOVER_HOME", ""))
        lent = self._take(key)
        try:
            deadline = time.monotonic() + seconds
            reply, result = _exchange(lent.child, question, deadline)
            if reply.outcome == "lacks_fit":
                reply, result = _exchange(lent.child, replace(question, with_fit=True), deadline, fitted)
            # What one fit left behind must not count against the next.
            if _resident(lent.child) > settings.job_bytes() / 2:
                lent.child.kill()
        except BaseException as error:
            log.warning("the %s of %.12s was stopped, in process %d: %s", step, key, lent.child.process.pid, error)
            lent.child.kill()
            raise
        finally:
            self._give_back(lent, key)
        if result is None:
            raise (UserError if reply.outcome == "refused" else RuntimeError)(reply.text)
        return result

    def _take(self, key: str) -> _Fitter:
        """The first to be free. Among several, one that holds the fit, or else the last used, with its warm caches."""
        self.upkeep.begin()
        with self._changed:
            self._waiting += 1
            try:
                while not self._sound():
                    if self._starting < self._waiting and not self._grow() and not self._busy + self._starting:
                        raise Unavailable
                    self._changed.wait()
            finally:
                self._waiting -= 1
            lent = next((one for one in self._idle if one.key == key), self._idle[-1])
            self._idle.remove(lent)
            self._busy += 1
            return lent

    def _give_back(self, lent: _Fitter, key: str) -> None:
        with self._changed:
            self._busy -= 1
            self._idle.append(_Fitter(lent.child, key))
            self._changed.notify_all()

    def _sound(self) -> list[_Fitter]:
        self._idle = [one for one in self._idle if not one.child.has_left()]
        return self._idle

    def _tend(self) -> None:
        with self._changed:
            for one in self._idle:
                if (one.key or one is not self._idle[-1]) and time.monotonic() - one.rested > _IDLE_SECONDS:
                    one.child.kill()
            if not (self._sound() or self._busy or self._starting or self._failed):
                self._grow()

    def _grow(self) -> bool:
        if may := self._failed is None or time.monotonic() - self._failed > _RETRY_SECONDS:
            self._starting += 1
            threading.Thread(target=self._add, daemon=True).start()
        return may

    def _add(self) -> None:
        child = None
        try:
            children.require_guarded_main()
            child = self._start(fitter.serve, _NICENESS)
            _await_reply(child, time.monotonic() + _START_SECONDS)
            self._failed = None
        except Exception as error:
            log.warning("no fitter could start, so quick fits may run in the server with no memory limit: %r", error)
            self._failed = time.monotonic()
            if child:
                child.kill()
        with self._changed:
            self._starting -= 1
            if child:
                self._idle.insert(0, _Fitter(child))
            self._changed.notify_all()


def current() -> Pool | None:
    """The pool of the server that is answering this request, if there is one."""
    return current_app.extensions.get(__name__) if has_app_context() else None


def _exchange(
    child: Child, question: Question, deadline: float, fitted: Result | None = None
) -> tuple[Reply, Result | None]:
    try:
        fitter.send(child.pipe, question, fitted)
        reply = _await_reply(child, deadline)
        return reply, fitter.receive_result(child.pipe) if reply.outcome == "done" else None
    except (EOFError, OSError):
        raise UserError(CRASHED) from None


def _await_reply(child: Child, deadline: float) -> Reply:
    while not child.pipe.poll(min(_WATCH_SECONDS, max(0, deadline - time.monotonic()))):
        if _resident(child) > settings.job_bytes():
            raise UserError(
                f"This was stopped at the server's memory limit of {settings.job_bytes() / 1e6:,g} MB; "
                "choose a smaller sample or model, or raise SPILLOVER_JOB_MB."
            )
        if time.monotonic() > deadline:
            raise TooSlow
    return Reply(**json.loads(child.pipe.recv_bytes()))


def _resident(child: Child) -> int:
    try:
        return child.process.memory_info().rss
    except psutil.Error:
        return 0
