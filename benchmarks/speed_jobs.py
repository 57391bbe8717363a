"""What a job adds to its fit, beside an empty Dash background callback; and the other waits around a run.

Both servers are on waitress and loopback, and both are asked every 10 ms whether they are done, which leaves out
the second that Dash waits by default. Ours fits a tiny model with a new seed, from "Run" until the result is stored
and announced; the time of the same fit in this process is subtracted. A worker stands by for five minutes after a
run, so the first job after a pause, which goes to a new one, is timed apart. Medians of 15, taken in turn. The waits in
seconds are the server's share: no browser draws anything.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks import classroom, serving
from benchmarks.harness import Row, seconds
from benchmarks.serving import Browser
from engine import Analysis, runner
from jobs import processes

TINY = {"data": {"source": "state_income"}, "model": {"kind": "describe", "variable": "income_per_capita"}}
_PEER = "an empty Dash background callback"
_POLL = 0.01


def measure() -> list[Row]:
    plain_command = [sys.executable, str(Path(__file__).with_name("plain_dash.py"))]
    with tempfile.TemporaryDirectory() as folder, serving.started(plain_command, Path(folder) / "plain") as plain:
        peer = Browser(serving.address(plain))
        home, launched = Path(folder) / "ours", time.perf_counter()
        with serving.started(serving.serve_command(), home) as server:
            ours = Browser(serving.address(server))
            start_up = time.perf_counter() - launched
            first_map = _timed(lambda: _open(ours, "/"))
            rounds = []
            for seed in range(16):
                _pause(home)
                rounds.append((_job(ours, 100 + seed), _job(ours, 200 + seed), _empty_callback(peer, 1 + seed)))
            _pause(home)
            progress, figure = _example_run(ours)
    cold, warm, empty = (median(times) for times in zip(*rounds[1:], strict=True))
    fit = seconds(lambda: runner.fit(Analysis.from_dict(TINY)))
    return [
        Row("Overhead of a job", _PEER, (warm - fit) / empty, at_most=2),
        Row("Overhead of the first job after a pause", _PEER, (cold - fit) / empty, at_most=2),
        Row("Overhead of a job", "", 1000 * (warm - fit), "ms"),
        Row("From the command to the first page", "", start_up, "s"),
        Row("The first map, with nothing cached", "", first_map, "s"),
        Row("From Run to the first progress, space-time VAR", "", progress, "s"),
        Row("From Run to the figures, space-time VAR", "", figure, "s"),
    ]


def _timed(action: Callable[[], object]) -> float:
    return seconds(action, repeats=1)


def _open(browser: Browser, path: str, document: object = None) -> None:
    browser.call("frame.data", {"request.data": {"path": path, "document": document}})
    if browser.values["frame.data"]["state"] != "ready":
        raise RuntimeError(f"{path} was not drawn: {browser.values['frame.data'].get('error')}")


def _pause(home: Path) -> None:
    """Leave the server as five idle minutes would: no worker stands by, and it has had time for its upkeep."""
    time.sleep(1.2)
    if (ledger := home / "jobs" / "ledger.json").exists():
        (worker,) = filter(None, map(processes.find, json.loads(ledger.read_bytes())["idle"]))
        worker.kill()


def _job(browser: Browser, seed: int) -> float:
    time.sleep(0.2)
    start = time.perf_counter()
    browser.order("run", {"analysis": TINY | {"seed": seed}})
    while "run-finished.data" not in browser.values:
        time.sleep(_POLL)
        if error := browser.look()["error"]:
            raise RuntimeError(error)
    return time.perf_counter() - start


def _empty_callback(browser: Browser, value: int) -> float:
    time.sleep(0.2)
    start = time.perf_counter()
    handles = browser.call("answered.data", {"asked.data": value})
    while browser.values.get("answered.data") != value:
        time.sleep(_POLL)
        browser.call("answered.data", {}, cacheKey=handles["cacheKey"], job=handles["job"])
        if time.perf_counter() - start > serving.PATIENCE:
            raise TimeoutError("The plain callback never answered.")
    return time.perf_counter() - start


def _example_run(browser: Browser) -> tuple[float, float]:
    """Michigan's 83 counties over 17 years, with the run panel's own pace of polling."""
    analysis = classroom.long_run(seed=1)
    browser.call("frame.data", {"request.data": {"path": "/shocks", "document": analysis}})
    start = time.perf_counter()
    browser.order("run", {"analysis": analysis})
    browser.watch(lambda panel: panel["detail"] or panel["percent"])
    progress = time.perf_counter() - start
    browser.finish()
    _open(browser, "/shocks", analysis)
    return progress, time.perf_counter() - start
