"""Ctrl-C that loses no work."""

import signal
import threading
from typing import Any, Self


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped some work. `partial` is the result of all that was done by then."""

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class DeferredInterrupt:
    """Within this context, Ctrl-C only sets `requested`. A second one interrupts at once.

    Nothing changes in other threads, or where the program handles Ctrl-C in its own way.
    """

    requested = False

    def __enter__(self) -> Self:
        self._listening = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._listening:
            signal.signal(signal.SIGINT, self._hear)
        return self

    def __exit__(self, *_: object) -> None:
        if self._listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _hear(self, *_: object) -> None:
        self.requested = True
        self.__exit__()
