"""Starts the server's own child processes, each with a pipe to it and one BLAS thread."""

import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import multiprocess
import psutil

from . import logs, native

log = logging.getLogger("spillover.jobs")

Pipe = Any
"""One end of a `multiprocess.Pipe`."""
Serve = Callable[[Pipe], None]

_starting = threading.Lock()


@dataclass(frozen=True, eq=False)
class Child:
    process: psutil.Process
    pipe: Pipe

    def kill(self) -> None:
        with suppress(psutil.Error):
            self.process.kill()
        self.pipe.close()

    def has_left(self) -> bool:
        """For a child that was asked nothing, whose pipe can be read only once it is closed."""
        try:
            return bool(self.pipe.poll())
        except OSError:
            return True


def start(method: str, serve: Serve, niceness: int) -> Child:
    """A process that calls `serve` with its end of the pipe. A higher `niceness` gives way to other processes."""
    with _starting:
        context = _context(method)
        ours, theirs = context.Pipe()
        with theirs:
            process = context.Process(target=_main, args=(serve, theirs, niceness), daemon=True)
            process.start()
    return Child(psutil.Process(process.pid), ours)


def require_guarded_main() -> None:
    """A child reads the main script again, and would repeat all that a script without the usual guard does."""
    script = Path(getattr(sys.modules["__main__"], "__file__", None) or "__main__")
    if script.stem != "__main__" and not re.search(rb"__name__\s*==\s*.__main__", script.read_bytes()):
        raise RuntimeError(f"{script.name} needs its work under: if __name__ == '__main__'")


def rehearse() -> None:
    """For a child with time to spare: load the engine, and take its own copy of the memory that a fit writes to."""
    from . import preload

    preload.rehearse()


def end_all() -> None:
    for process in multiprocess.active_children():
        process.terminate()


class Chore:
    """Calls `action` in a thread of its own, about once a second from `begin` to `end`."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action
        self._begun, self._ended = threading.Lock(), threading.Event()

    def begin(self) -> None:
        if self._begun.acquire(blocking=False):
            threading.Thread(target=self._repeat, daemon=True).start()

    def end(self) -> None:
        self._ended.set()

    def _repeat(self) -> None:
        pause = 0
        while not self._ended.wait(pause):
            try:
                self._action()
                pause = 1
            except Exception as error:
                log.warning("the server's processes could not be looked after: %r", error)
                pause = 30


@cache
def _context(method: str) -> Any:
    context = multiprocess.get_context(method)
    native.configure()
    if method == "forkserver":
        from multiprocess import forkserver

        # Before Python 3.13 a fork server does not inherit sys.path, and would import from the current folder.
        before = {name: os.environ.get(name) for name in ("PYTHONPATH", "PYTHONSAFEPATH")}
        root = str(Path(__file__).resolve().parents[1])
        os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [root, before["PYTHONPATH"]])), PYTHONSAFEPATH="1")
        try:
            context.set_forkserver_preload(["jobs.preload"])
            forkserver.ensure_running()
        finally:
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value
    return context


def _main(serve: Serve, pipe: Pipe, niceness: int) -> None:
    logs.configure()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl+C the server ends its children
    with suppress(psutil.Error):
        me = psutil.Process()
        me.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else max(niceness, me.nice()))
    with suppress(EOFError, ConnectionError):  # the server has gone
        serve(pipe)
