"""Results for pages: from memory, from the cache, or computed in the request. Paths in an Analysis are refused."""

import copy
import hashlib
import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

from filelock import FileLock

from engine import Analysis, Result, UserError, home, models, runner

from . import cache, settings

log = logging.getLogger("spillover.results")

MEMORY_BYTES = 300 * settings.MEGABYTE
MEMORY_ENTRIES = 256
QUICK_SECONDS = 120
QUICK_AT_ONCE = 3
"""In each lane. The threads of one process share a core, so more would only slow each other down."""

_lock = threading.Lock()
_memory: OrderedDict[str, tuple[Result, int]] = OrderedDict()
_under_way: dict[str, Future[Result | None]] = {}
_turns = {lane: threading.BoundedSemaphore(QUICK_AT_ONCE) for lane in ("maps", "models")}


def lookup(analysis: Analysis) -> Result | None:
    """The Result, if its fit is in the cache."""
    key = runner.fit_key(analysis)
    fitted = stored(key)
    return None if fitted is None else _answer(analysis, key, fitted)


def compute(analysis: Analysis) -> Result:
    """The Result of a quick model, fitted here unless it is cached or someone else is fitting it already."""
    key = runner.fit_key(analysis)
    fitted = _recall(key) or _once(f"fit {key}", lambda: stored(key) or _fit(analysis, key))
    assert fitted is not None
    return _answer(analysis, key, fitted)


def stored(key: str) -> Result | None:
    """The fit under a `fit_key`. It is shared: do not change it."""

    def load() -> Result | None:
        fitted = cache.load(key)
        return fitted and _remember(key, fitted)

    if fitted := _recall(key):
        cache.touch(key)
    return fitted or _once(f"load {key}", load)


def forget() -> None:
    """Empty this process's memory of Results. The cache on disk stays."""
    with _lock:
        _memory.clear()


def _fit(analysis: Analysis, key: str) -> Result:
    with _alone(key):
        if fitted := cache.load(key):
            return _remember(key, fitted)
        with _turn(analysis):
            deadline = time.monotonic() + min(QUICK_SECONDS, settings.job_seconds())

            def progress(fraction: float, message: str) -> None:
                if time.monotonic() > deadline:
                    raise UserError("This takes too long to answer on the page; choose a smaller sample or model.")

            fitted = runner.fit(analysis, progress)
        try:
            cache.save(key, fitted, durable=False)
        except (OSError, UserError) as error:
            log.warning("result %.12s is shown but not stored: %s", key, error)
    return _remember(key, fitted)


def _answer(analysis: Analysis, key: str, fitted: Result) -> Result:
    if models.find(analysis.model.kind).follow_up is None:
        return _own_copy(runner.follow_up(analysis, fitted))
    name = f"{key} {hashlib.sha256(analysis.model.model_dump_json().encode()).hexdigest()}"

    def follow_up() -> Result:
        with _turn(analysis):
            return _remember(name, runner.follow_up(analysis, fitted))

    result = _recall(name) or _once(name, follow_up)
    assert result is not None
    return _own_copy(result)


def _own_copy(result: Result) -> Result:
    """A Result that one request may edit without changing another's. The numbers themselves are not copied."""
    return replace(
        result,
        tables={name: table.copy(deep=False) for name, table in result.tables.items()},
        statistics=copy.deepcopy(result.statistics),
        notes=list(result.notes),
        arrays=dict(result.arrays),
    )


def _once(name: str, make: Callable[[], Result | None]) -> Result | None:
    """Call `make`, or share the outcome of the thread that is already doing so."""
    mine: Future[Result | None] = Future()
    with _lock:
        future = _under_way.setdefault(name, mine)
    if future is mine:
        try:
            mine.set_result(make())
        except BaseException as error:
            mine.set_exception(error)
        finally:
            with _lock:
                del _under_way[name]
    return future.result()


@contextmanager
def _alone(key: str) -> Iterator[None]:
    """Keep other server processes from fitting the same key. If the lock cannot be had, the work is only repeated."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(FileLock(home.folder("locks") / key[:3], timeout=QUICK_SECONDS))
        yield


@contextmanager
def _turn(analysis: Analysis) -> Iterator[None]:
    """Maps have a lane of their own, so that they never wait behind a room full of regressions."""
    lane = _turns["maps" if analysis.model.kind == "describe" else "models"]
    if not lane.acquire(timeout=QUICK_SECONDS):
        raise UserError("The server is too busy to answer just now; try again in a minute.")
    try:
        yield
    finally:
        lane.release()


def _recall(name: str) -> Result | None:
    with _lock:
        if name not in _memory:
            return None
        _memory.move_to_end(name)
        return _memory[name][0]


def _remember(name: str, result: Result) -> Result:
    size = sum(array.nbytes for array in result.arrays.values())
    size += sum(16 * table.size for table in result.tables.values())
    with _lock:
        _memory[name] = (result, size)
        total = sum(size for _, size in _memory.values())
        # A fit and its follow-up always stay, however large, or each click on a map would read the fit again.
        while len(_memory) > MEMORY_ENTRIES or (total > MEMORY_BYTES and len(_memory) > 2):
            total -= _memory.popitem(last=False)[1][1]
    return result
