"""A time limit for work whose length cannot be known beforehand."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_END = ContextVar("deadline", default=math.inf)


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Within the block, `check_deadline` raises `TimeoutError` once this time has passed."""
    token = _END.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _END.reset(token)


def check_deadline() -> None:
    if time.monotonic() > _END.get():
        raise TimeoutError
