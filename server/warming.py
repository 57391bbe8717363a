"""Gets the pages' worked examples ready before anyone asks, in the pauses between users' requests and runs."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Sequence

from flask import Flask

from engine import Analysis, runner
from jobs import cache, queue

from . import settings

log = logging.getLogger("spillover.server")

Draw = Callable[[], Iterable[Analysis]]
"""Draws one page's example, and gives any Analysis that needs a long run first."""

_QUIET_SECONDS = 1
_MOST_PAUSES = 10


def install(server: Flask, pages: Sequence[Draw]) -> None:
    server.extensions[__name__] = (pages, asked := threading.Event())
    server.before_request(asked.set)


def begin(server: Flask) -> None:
    if settings.warms():
        threading.Thread(target=_warm, args=(server, *server.extensions[__name__]), daemon=True).start()


def _warm(server: Flask, pages: Sequence[Draw], asked: threading.Event) -> None:
    def draw(page: Draw) -> list[Analysis]:
        with server.test_request_context():
            needed = list(page())
        for _ in range(_MOST_PAUSES):  # drawing holds up requests, so the next page waits a while for a lull
            if not asked.is_set():
                break
            asked.clear()
            time.sleep(_QUIET_SECONDS)
        return needed

    try:
        for page, needed in [(page, draw(page)) for page in pages]:
            for analysis in needed:
                _run_when_idle(analysis)
                draw(page)
    except Exception:
        log.exception("the worked examples were not all made ready")
    else:
        log.info("the worked examples are ready")


def _run_when_idle(analysis: Analysis) -> None:
    """It gives its slot up to any user's run that waits, and starts again afterwards."""
    owner, key = secrets.token_hex(16), runner.fit_key(analysis)
    while not cache.has(key):
        status, counts = queue.statuses(owner).get(key), queue.counts()
        if status and not status.active:
            return
        if not any(counts.values()):
            queue.submit(owner, analysis)
        elif status and status.state == "running" and counts["queued"]:
            queue.cancel(owner)
        time.sleep(0.5)
