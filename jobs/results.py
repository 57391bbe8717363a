"""Results for pages: from memory, from the cache, or worked out while the page waits.

Paths in an Analysis are refused.
"""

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
from engine.data import loading
from engine.models.describe import DescribeSpec

from . import cache, pool, settings
from .pool import Step, TooSlow

log = logging.getLogger("spillover.results")

MEMORY_BYTES = 300 * settings.MEGABYTE
MEMORY_ENTRIES = 256
QUICK_SECONDS = 120
QUICK_AT_ONCE = pool.FITTERS - 1
"""In each lane of each server process, so that a fitter is always left for the other lane."""

_lock = threading.Lock()
_memory: OrderedDict[str, tuple[Result, int]] = OrderedDict()
_under_way: dict[str, Future[Result | None]] = {}
_turns = {lane: threading.BoundedSemaphore(QUICK_AT_ONCE) for lane in ("maps", "models")}


class SlowFit(TooSlow):
    """`compute` gave up on the fit, and will not try it again soon. A long run may still finish it."""


class _Busy(UserError):
    """Others held every turn for as long as the caller would wait."""


def lookup(analysis: Analysis) -> Result | None:
    """The Result, if its fit is in the cache."""
    key = runner.fit_key(analysis)
    fitted = stored(key)
    return None if fitted is None else _answer(analysis, key, fitted)


def compute(analysis: Analysis) -> Result:
    """The Result of a quick model, fitted now unless it is cached or someone else is fitting it already."""
    key = runner.fit_key(analysis)
    fitted = _recall(key) or _once(f"fit {key}", lambda: stored(key) or _fit(analysis, key))
    assert fitted is not None
    return _answer(analysis, key, fitted)


def check(analysis: Analysis, seconds: float) -> None:
    """Refuse a long run that is too large for its data. If `seconds` are too few to tell, its job will."""
    if models.find(analysis.model.kind).check is None:
        return
    key = runner.fit_key(analysis)
    passed, attempt = f"check {key}", f"check {key} {seconds}"

    def look() -> Result:
        with suppress(TooSlow, _Busy), _turn(analysis, seconds):
            return _remember(passed, _work("check", analysis, key, seconds))
        return _remember(attempt, Result())

    if not (_recall(passed) or _recall(attempt)):
        _once(attempt, look)


def quick_seconds() -> float:
    return min(QUICK_SECONDS, settings.job_seconds())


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
        if _recall(f"slow {key}"):
            raise SlowFit
        try:
            with _turn(analysis):
                fitted = _work("fit", analysis, key, min(settings.page_seconds(), quick_seconds()))
        except TooSlow:
            _remember(f"slow {key}", Result())
            raise SlowFit from None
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
            added = _work("follow_up", analysis, key, quick_seconds(), fitted)
        return _remember(name, runner.joined(analysis, fitted, added))

    result = _recall(name) or _once(name, follow_up)
    assert result is not None
    return _own_copy(result)


def _work(step: Step, analysis: Analysis, key: str, seconds: float, fitted: Result | None = None) -> Result:
    """In a fitter, under the limits on time and memory. Outside a server there is none, so it is done here."""
    if (fitters := pool.current()) and not _is_plain_map(analysis):
        with suppress(pool.Unavailable):
            return fitters.ask(step, analysis, key, seconds, fitted)
    deadline = time.monotonic() + quick_seconds()

    def progress(fraction: float, message: str) -> None:
        if time.monotonic() > deadline:
            raise TooSlow

    return pool.perform(step, analysis, fitted, progress)


def _is_plain_map(analysis: Analysis) -> bool:
    """A map of a column takes less than sending it would, and no more memory than its data."""
    model, selection = analysis.model, analysis.data
    if not isinstance(model, DescribeSpec) or selection.filter or selection.variables:
        return False
    return analysis.weights.is_light and loading.load(selection).column(model.variable) is not None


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
def _turn(analysis: Analysis, patience: float | None = None) -> Iterator[None]:
    """Maps have a lane of their own, so that they never wait behind a room full of regressions."""
    lane = _turns["maps" if analysis.model.kind == "describe" else "models"]
    if not lane.acquire(timeout=patience or QUICK_SECONDS):
        raise _Busy("The server is too busy to answer just now; try again in a minute.")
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
