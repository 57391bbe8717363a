"""The waits around a run, on one default server on loopback. They are the server's share: no browser draws anything.

A tiny model with a new seed is timed from "Run" until the background callback returns its key, asked every 10 ms,
and the time of the same fit in this process is subtracted. It is the median of nine.
"""

import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks import classroom, serving
from benchmarks.harness import Row, seconds
from benchmarks.serving import Browser
from engine import Analysis, runner

TINY = {"data": {"source": "state_income"}, "model": {"kind": "describe", "variable": "income_per_capita"}}


def measure() -> list[Row]:
    launched = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, serving.started(serving.serve_command(), Path(folder)) as server:
        browser = Browser(serving.address(server))
        start_up = time.perf_counter() - launched
        jobs = [_job(browser, seed) for seed in range(10)]
        whole = seconds(lambda: classroom.fit_long_run(browser, classroom.long_run(seed=1)), repeats=1)
    fit = seconds(lambda: runner.fit(Analysis.from_dict(TINY)))
    return [
        Row("From the command to the first page", "", start_up, "s"),
        Row("What a long run adds to its fit", "", median(jobs[1:]) - fit, "s", at_most=0.5),
        Row("From opening a space-time VAR, through Run, to its figures", "", whole, "s"),
    ]


def _job(browser: Browser, seed: int) -> float:
    start = time.perf_counter()
    browser.order("run", {"analysis": TINY | {"seed": seed}})
    browser.finish(pause=0.01)
    return time.perf_counter() - start
