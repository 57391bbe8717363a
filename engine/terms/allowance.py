"""A limit on the processor time that terms take, for a caller that cannot be stopped from outside."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..errors import UserError

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Terms are refused once this thread has used `seconds` in the block. Time spent waiting does not count."""
    token = _deadline.set(time.thread_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def require_time() -> None:
    if (deadline := _deadline.get()) is not None and time.thread_time() > deadline:
        raise UserError("The formulas take too long to work out on this data; simplify them, or narrow the sample.")
