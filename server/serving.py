"""Starts the processes: web servers on waitress, and Celery workers."""

import errno
import gc
import ipaddress
import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path
from types import ModuleType
from typing import Any

from engine import UserError
from engine.data import catalogue
from jobs import settings as job_settings

from . import secret, settings, warming

log = logging.getLogger("spillover.server")

THREADS = 48
"""Enough that a class waiting for one fit leaves threads for maps."""
MAX_BODY_BYTES = 300 * job_settings.MEGABYTE
"""Above the limit on an upload, so that the upload route can refuse in its own words."""
CONNECTIONS = 2000
"""Six for each browser of a lecture hall."""
IDLE_SECONDS = 10
"""A connection with no request under way is then dropped, since each costs a file and slows waitress's loop."""


_OWN_FILES = 96
"""Pipes to child processes, logs and libraries' data."""

Load = Callable[[], ModuleType]
"""Gives the module that holds the built app: its WSGI `server` and its `manager` of runs."""


def serve(
    load: Load, host: str, port: int, workers: int = 1, data: Sequence[Path] = (), open_browser: bool = False
) -> None:
    job_settings.configure_logs()
    job_settings.check()
    settings.warms()
    secret.key()
    listener = _listen(host, port)
    if data:
        catalogue.offer(data)
    address, port = listener.getsockname()[:2]
    bound = ipaddress.ip_address(address)
    shown = (
        "127.0.0.1" if address == "0.0.0.0" else "[::1]" if address == "::" else f"[{host}]" if ":" in host else host
    )
    url = f"http://{shown}:{port}{settings.url_prefix()}/"
    if ":" not in host:
        os.environ["SPILLOVER_HOSTS"] = " ".join([*settings.host_names(), host])
    if not bound.is_loopback and not settings.password():
        log.warning("anyone who can reach port %d can use this server; SPILLOVER_PASSWORD sets a password", port)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if workers == 1:
        load()  # so that a fault in the app comes before the address
    print(f"Spillover is at {url} (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    if workers == 1:
        _answer(load, listener)
    else:
        _supervise(load, listener, workers)


def work(load: Load, slots: int | None = None) -> None:
    """Run the app's background callbacks for the servers that share this Redis and this home folder."""
    if not job_settings.redis_url():
        raise UserError("A worker takes its jobs from Redis; set SPILLOVER_REDIS_URL, as for the server.")
    if os.name == "nt":
        raise UserError("Celery does not support Windows; start workers on Linux or macOS, or under WSL.")
    app = load()
    from jobs import preload  # noqa: F401

    slots = slots or int(job_settings.number("SPILLOVER_JOBS", job_settings.cores(), least=1))
    log.info("worker started with %d slots", slots)
    # A spawned process of the pool, as on macOS, inherits no task, and has to build the app to register them.
    app.manager.handle.conf.include = [app.__name__]
    app.manager.handle.worker_main(
        [
            "--quiet",
            "worker",
            f"--concurrency={slots}",
            f"--hostname=spillover-{os.getpid()}@%h",
            "--without-gossip",
            "--without-mingle",
        ]
    )


def capacity() -> tuple[int, int]:
    """Raise the limit on open files, which is 256 on macOS, and give the threads and connections that fit under it."""
    if sys.platform == "win32":
        return THREADS, 450  # it can watch 512 sockets
    import resource

    files, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * CONNECTIONS + _OWN_FILES
    if 0 <= files < wanted:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, most) if most > 0 else wanted, most))
        files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    # Half are for connections. The rest are for uploads on their way, and for threads, which open about four each.
    spare = max(16, (min(files, wanted) if files > 0 else wanted) - _OWN_FILES)
    if spare // 2 < CONNECTIONS:
        log.warning("this system allows %d open files, so the server takes %d connections at once", files, spare // 2)
    return min(THREADS, spare // 8), spare // 2


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=1024
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise UserError(f"Port {port} is in use, perhaps by another Spillover; choose one with --port.") from None
        raise UserError(
            f"Spillover cannot listen on {host}:{port} ({error.strerror}); check --host and --port."
        ) from None


def _answer(load: Load, listener: socket.socket) -> None:
    import waitress

    threads, connections = capacity()
    app = load()
    app.manager.warm_up()
    warming.begin(app.server)
    # Each read or write gives up the interpreter, and by default waits 5 ms for it behind a page that is being drawn.
    sys.setswitchinterval(0.0003)
    gc.freeze()  # or each full collection would stop every request to walk the libraries' objects
    server = waitress.create_server(
        app.server,
        sockets=[listener],
        threads=threads,
        connection_limit=connections,
        channel_timeout=IDLE_SECONDS,
        cleanup_interval=1,
        asyncore_use_poll=True,
        ident="Spillover",
        max_request_body_size=MAX_BODY_BYTES,
        # Past these sizes waitress buffers on disk, and pages must still load when the disk is full.
        inbuf_overflow=4 * job_settings.MEGABYTE,
        outbuf_overflow=32 * job_settings.MEGABYTE,
        # Only X-Forwarded-Proto is read, and only to mark cookies as secure.
        clear_untrusted_proxy_headers=False,
    )
    try:
        server.run()
    finally:
        app.manager.close()


def _supervise(load: Load, listener: socket.socket, workers: int) -> None:
    """Keep several server processes on one socket, and replace any that dies."""
    context = multiprocessing.get_context("spawn")
    children: dict[Any, tuple[Any, float]] = {}
    try:
        while True:
            while len(children) < workers:
                process = context.Process(target=_child, args=(load, listener))
                process.start()
                children[process.sentinel] = (process, time.monotonic())
            for sentinel in wait(list(children), timeout=1):
                dead, born = children.pop(sentinel)
                dead.join()
                if dead.exitcode > 0 and time.monotonic() - born < 60:
                    raise UserError("A server process failed as it started; its error is in the log above.")
                log.warning("server process %d ended with code %d; starting another", dead.pid, dead.exitcode)
    finally:
        for child, _ in children.values():
            child.terminate()
        for child, _ in children.values():
            child.join()


def _child(load: Load, listener: socket.socket) -> None:
    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(0)  # or a killed server would keep its port

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    threading.Thread(target=follow_parent, daemon=True).start()
    _answer(load, listener)
