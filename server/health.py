"""`/healthz`, and the log of requests."""

import logging
import shutil
import time

from flask import Flask, Response, g, jsonify, request

from engine import __version__, home
from jobs import ledger, queue
from jobs.settings import MEGABYTE

log = logging.getLogger("spillover.server")

LOW_DISK_BYTES = 20 * MEGABYTE
SLOW_SECONDS = 5


def install(server: Flask) -> None:
    @server.get("/healthz")
    def healthz() -> tuple[Response, int]:
        problems, counts = [], {}
        try:
            counts = queue.counts()
        except ledger.Unreachable:
            problems.append("the queue is out of reach")
        try:
            if shutil.disk_usage(home.folder("results")).free < LOW_DISK_BYTES:
                problems.append("the disk is full")
        except OSError:
            problems.append("the home folder is out of reach")
        response = jsonify(status="failing" if problems else "ok", problems=problems, version=__version__, **counts)
        response.headers["Cache-Control"] = "no-store"
        return response, 503 if problems else 200

    @server.before_request
    def start() -> None:
        g.began = time.monotonic()

    @server.after_request
    def note(response: Response) -> Response:
        seconds = time.monotonic() - g.get("began", time.monotonic())
        level = logging.WARNING if response.status_code >= 500 or seconds > SLOW_SECONDS else logging.DEBUG
        # No query string: it holds the Analysis, with the ids of private uploads.
        log.log(level, "%s %.200r %d in %.0f ms", request.method, request.path, response.status_code, 1000 * seconds)
        return response
