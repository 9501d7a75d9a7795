"""A time limit for work whose length cannot be known beforehand."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_OVER: ContextVar[Callable[[], bool]] = ContextVar("deadline", default=lambda: False)


@contextmanager
def deadline(seconds: float, cancelled: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Within the block, `check_deadline` raises `TimeoutError` once late or `cancelled()`."""
    end = time.monotonic() + seconds
    token = _IS_OVER.set(lambda: cancelled() or time.monotonic() > end)
    try:
        yield
    finally:
        _IS_OVER.reset(token)


def check_deadline() -> None:
    if _IS_OVER.get()():
        raise TimeoutError
