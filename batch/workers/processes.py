"""Workers on this machine.

They are fresh interpreters, started by loky, which never runs the user's script again: no
`__main__` guard is needed. They stay for a minute after a study, ready for the next.
"""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any, Self

import psutil

from reflexive_dsge.batch.workers.dispatch import WorkerDied
from reflexive_dsge.batch.workers.scheduling import Remaining
from reflexive_dsge.batch.workers.serialization import OtherBuild, serialize_call
from reflexive_dsge.utils.garbage import collect_rarely
from reflexive_dsge.utils.memory import available_bytes

START_SECONDS = 1.0
"""About what a new worker needs to import and to load the compiled step."""
_IDLE_SECONDS, _IDLE_BYTES = 60, 200_000_000
_ONE_THREAD_EACH = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)


def local_workers(asked: int | None, remaining: Remaining) -> int:
    """By default the usable cores, as far as memory allows, or 1 for work too short to share."""
    if asked is not None:
        return max(min(asked, remaining.runs), 1)
    if remaining.seconds < START_SECONDS:
        return 1
    room = available_bytes() // (_IDLE_BYTES + 2 * remaining.study.index.most_bytes)
    return max(min(usable_cores(), room, remaining.runs), 1)


def usable_cores() -> int:
    """The cores that affinity and container limits leave to this process."""
    import loky

    return int(loky.cpu_count())


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers that start in this block never hear Ctrl-C, not even while they import."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # whose own start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Processes:
    """Use as a context manager: an exception, Ctrl-C included, ends the workers at once."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error is not None and self._executor is not None:
            self._executor.shutdown(kill_workers=True)

    def count(self) -> int:
        return self._count

    def backlog(self, seconds: float) -> int:
        return 2 * self._count

    @_interrupts_held()
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        import loky

        # This is the same executor every time, unless it broke.
        self._executor = loky.get_reusable_executor(
            self._count,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_ONE_THREAD_EACH,
        )
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(pickle.loads, serialize_call(function, *arguments))
        except BrokenExecutor as error:
            future.set_exception(error)
        return future

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except BrokenExecutor:
            raise WorkerDied from None
        except OtherBuild as error:
            raise ChildProcessError(
                f"A new worker cannot take part: {error}. The package has changed on disk since "
                "this Python started. Start it again, and the study resumes."
            ) from None


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    collect_rarely()
    import reflexive_dsge.simulation.simulate  # noqa: F401


def _follow(parent: int) -> None:
    """End this worker when its parent has ended, even by SIGKILL."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    os._exit(1)
