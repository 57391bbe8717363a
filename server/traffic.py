"""Right of way among requests, which share one interpreter.

Most are answered from a cache within milliseconds. One that has a page to draw steps aside, and pauses for them.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_NEW_SECONDS = 0.05
"""A request has right of way for this long at most."""
_MOST_SECONDS_PAUSED = 0.5
"""For one drawing, so that steady traffic cannot hold it for ever."""
_MOST_SECONDS_IN_LINE = 5

_began: dict[int, float] = {}
_passed = threading.Condition()
_turn = threading.Lock()


class _Request(threading.local):
    held: ExitStack | None = None
    patience = 0.0


_request = _Request()


@contextmanager
def answering() -> Iterator[None]:
    """Around each request. Outside one, the functions below do nothing."""
    with _passed:
        _began[threading.get_ident()] = time.monotonic()
    try:
        with ExitStack() as _request.held:
            yield
    finally:
        step_aside()
        _request.held, _request.patience = None, 0.0


def step_aside() -> None:
    with _passed:
        if _began.pop(threading.get_ident(), None) is not None:
            _request.patience = _MOST_SECONDS_PAUSED
            _passed.notify_all()


def give_way() -> None:
    """Called often while drawing."""
    while _request.patience > 0:
        with _passed:
            now = time.monotonic()
            if not _began or (left := max(_began.values()) + _NEW_SECONDS - now) <= 0:
                return
            _passed.wait(min(left, _request.patience))
        _request.patience -= time.monotonic() - now


def take_turn() -> None:
    """For the slowest drawings, of which several at once finish no sooner. The turn lasts until the answer is made."""
    if _request.held and _turn.acquire(timeout=_MOST_SECONDS_IN_LINE):
        _request.held.callback(_turn.release)
