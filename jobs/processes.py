"""How the server's child processes start, and the check on their memory."""

import functools
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from . import native, settings

START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"
"""A plain fork of a threaded server can hang in BLAS, and on macOS even a fork server's children can crash."""
TOO_LARGE = 77
"""The exit code of a process that passed the memory limit."""

_starting = threading.Lock()


def context() -> Any:
    with _starting:
        return _context(START_METHOD)


def enter(niceness: int) -> None:
    """The first step of a process that fits models. A higher `niceness` gives way to other processes."""
    settings.configure_logs()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # pebble's handler would wait for compiled code to return
    with suppress(psutil.Error):
        me = psutil.Process()
        me.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else max(niceness, me.nice()))
    if not any(thread.name == "watch" for thread in threading.enumerate()):
        threading.Thread(target=_watch, name="watch", daemon=True).start()


def resident() -> int:
    return psutil.Process().memory_info().rss


def too_large() -> str:
    return (
        f"This was stopped at the server's memory limit of {settings.job_bytes() / settings.MEGABYTE:,g} MB; "
        "ask for fewer draws, regions or terms, or raise SPILLOVER_JOB_MB."
    )


def require_guarded_main() -> None:
    """A child reads the main script again, and would repeat all that a script without the usual guard does."""
    script = Path(getattr(sys.modules["__main__"], "__file__", None) or "__main__")
    if script.stem != "__main__" and not re.search(rb"__name__\s*==\s*.__main__", script.read_bytes()):
        raise RuntimeError(f"{script.name} needs its work under: if __name__ == '__main__'")


def _watch() -> None:
    """End this process at the memory limit, or with the server, which holds it to the time limit."""
    me, limit, server = psutil.Process(), settings.job_bytes(), multiprocessing.parent_process()
    while server is None or server.is_alive():
        if me.memory_info().rss > limit:
            os._exit(TOO_LARGE)
        time.sleep(0.05)
    os._exit(1)


@functools.cache
def _context(method: str) -> Any:
    made = multiprocessing.get_context(method)
    native.configure()
    if method == "forkserver":
        from multiprocessing import forkserver

        # Before Python 3.13 a fork server does not inherit sys.path, and would import from the current folder.
        before = {name: os.environ.get(name) for name in ("PYTHONPATH", "PYTHONSAFEPATH")}
        root = str(Path(__file__).resolve().parents[1])
        os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [root, before["PYTHONPATH"]])), PYTHONSAFEPATH="1")
        try:
            made.set_forkserver_preload(["jobs.preload"])
            forkserver.ensure_running()
        finally:
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value
    return made
