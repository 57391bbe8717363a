"""The background callback of a long run."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dash import DiskcacheManager

from engine import UserError, runner
from engine.study import Progress

from . import cache, ledger, processes, queue

log = logging.getLogger("spillover.jobs")

_NICENESS = 10
_REPORT_SECONDS = 0.25


def fit(set_progress: Callable[[Any], None], run: str) -> str:
    """Fit the queued run with this id, store its Result, and return the Result's key.

    Whatever it raises is a sentence for those who wait.
    """
    processes.enter(_NICENESS)
    key = run
    try:
        analysis = queue.analysis_of(run)
        key = runner.fit_key(analysis)
        log.info("job %.12s started, in process %d", key, os.getpid())
        with _reporting(set_progress) as progress:
            cache.save(key, runner.fit(analysis, progress))
    except UserError:
        raise
    except MemoryError:
        raise UserError("The server ran out of memory for this run; ask for fewer draws or regions.") from None
    except Exception as error:
        log.exception("job %.12s raised an error", key)
        fault = f"The run failed on a fault in Spillover, not in your input; see job {key[:12]} in the server's log."
        raise UserError(ledger.DISK_FULL if ledger.is_disk_full(error) else fault) from None
    return key


def call_back(result_key: str, progress_key: str, run: str) -> None:
    """Call `fit` as Dash's diskcache manager would, in a process that was not forked from the server."""
    callback = DiskcacheManager(ledger.disk()).make_job_fn(fit, progress=True)
    callback(result_key, progress_key, [run], {}, expire=DiskcacheManager.UNCACHED_RESULT_EXPIRE)


@contextmanager
def _reporting(set_progress: Callable[[Any], None]) -> Iterator[Progress]:
    """Reports the latest progress at a steady beat, however often a model steps. The beat shows that it lives."""
    latest: dict[str, Any] = {"fraction": 0.0, "message": "Starting"}
    over = threading.Event()

    def progress(fraction: float, message: str) -> None:
        fraction = min(1.0, max(0.0, float(fraction))) if math.isfinite(fraction) else 0.0
        latest.update(fraction=fraction, message=message[:200])

    def report() -> None:
        while not over.wait(_REPORT_SECONDS):
            with suppress(ledger.Unreachable), ledger.reachable():  # the fit may yet finish and be saved
                set_progress(latest | {"beat": time.monotonic()})

    (reporter := threading.Thread(target=report, daemon=True)).start()
    try:
        yield progress
    finally:
        over.set()
        reporter.join()
