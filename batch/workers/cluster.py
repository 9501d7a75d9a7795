"""Workers of a Dask cluster. Tasks and results travel over the network, never over a disk."""

import logging
import math
import pickle
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, Self
from uuid import uuid4

from reflexive_dsge.batch.workers.dispatch import WorkerDied
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.batch.workers.serialization import serialize_call
from reflexive_dsge.utils.errors import InputError

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS, _REMIND_SECONDS = 1.0, 600
_GROWTH = 4
"""An adaptive cluster is shown enough work to ask for this many times its workers."""
_MOST_QUEUED_TASKS, _MOST_QUEUED_BYTES = 5000, 250_000_000
_LOST = "The connection to the Dask scheduler was lost. Start it again, and resume the study."
_STILL_NONE = "The cluster still has no workers. Check its jobs and logs."
_ALL_GONE = (
    "The cluster has no workers left. Waiting for one. Jobs that reach their time limit are "
    "replaced only by an adaptive cluster with one process in each job."
)


class Cluster:
    """Use as a context manager. A client that was passed in is left open."""

    def __init__(self, worker_options: WorkerOptions, task_bytes: int = 0) -> None:
        """`task_bytes` is the most that a task or its result may hold, as far as is known."""
        try:
            import distributed
        except ImportError:
            raise InputError(
                "Running on a cluster needs Dask. Install the cluster extra: "
                "pip install '.[cluster]' in the project's folder."
            ) from None
        self._own = (client := worker_options.client) is None
        if not self._own and not isinstance(client, distributed.Client):
            raise InputError(f"client is a {type(client).__name__}. Give a distributed.Client.")
        if not self._own and (client.status != "running" or client.asynchronous):
            raise InputError("client is closed or asynchronous. Give an open, blocking Client.")
        self._client = _connect(worker_options.scheduler) if self._own else client
        self._worker_options, self._task_bytes = worker_options, max(task_bytes, 1)
        self._target_seconds = _target_seconds(self._client)
        self._pending: set[Any] = set()
        self._closed = threading.Event()
        self._count = sum(self._client.nthreads().values())
        if not self._count:
            worker_options.remark("The cluster has no workers yet. Waiting for one.")

    def __enter__(self) -> Self:
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        for future in self._pending:
            future.release()
        if self._own:
            before = logging.root.manager.disable
            logging.disable()  # Dask would log tracebacks if it has lost the scheduler
            try:
                self._client.close()
            finally:
                logging.disable(before)

    def count(self) -> int:
        self._require_connection()
        return max(self._count, 1)

    def backlog(self, seconds: float) -> int:
        """An adaptive cluster wants as many workers as would do its queue in its target time."""
        wanted = math.ceil(_GROWTH * self.count() * self._target_seconds / seconds)
        most = min(_MOST_QUEUED_TASKS, _MOST_QUEUED_BYTES // self._task_bytes)
        return max(2 * self.count(), min(wanted, most))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._require_connection()
        call = serialize_call(function, *arguments)
        self._task_bytes = max(self._task_bytes, len(call))
        with warnings.catch_warnings():
            # Scattered data would be lost with its worker, so a large society rides in the task.
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(pickle.loads, call, key=f"rdsge-{uuid4().hex}")
        self._pending.add(future)
        return future

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            raise WorkerDied from None
        except CancelledError:
            raise ConnectionError(_LOST) from None
        except Exception as error:
            if future.status != "error":  # the task did not raise it; fetching its result did
                raise ConnectionError(_LOST) from error
            raise ConnectionError(
                f"A Dask worker{self._unfit()} cannot take part: {error}. Install the same "
                "reflexive-dsge, and all that your own functions import, on every worker. Then "
                "resume the study."
            ) from error
        finally:
            self._pending.discard(future)

    def _unfit(self) -> str:
        """Where to find the first few workers that lack this version of the package."""
        with suppress(Exception):  # the message can do without
            replies = self._client.run(
                pickle.loads,
                serialize_call(bool),
                on_error="return",
                callback_timeout=_CONNECT_SECONDS,
            )
            if unfit := sorted(at for at, reply in replies.items() if isinstance(reply, Exception)):
                return f" ({', '.join(unfit[:3])}{', ...' * (len(unfit) > 3)})"
        return ""

    def _watch(self) -> None:
        """Count workers as they come and go. A thread, since even fetching a result may wait."""
        told = time.monotonic()
        while not self._closed.wait(_RECOUNT_SECONDS):
            try:
                count = sum(self._client.nthreads().values())
            except Exception:  # a lost scheduler is reported by the main thread
                continue
            if self._closed.is_set():
                return
            changed = bool(count) != bool(self._count)
            if changed or (not count and time.monotonic() > told + _REMIND_SECONDS):
                self._worker_options.remark(
                    "A worker has joined the cluster."
                    if count
                    else _ALL_GONE
                    if changed
                    else _STILL_NONE
                )
                told = time.monotonic()
            self._count = count

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise ConnectionError(_LOST)


def _target_seconds(client: Any) -> float:
    """The `target_duration` of `cluster.adapt`. Where that is out of sight, Dask's setting."""
    from dask import config, utils

    setting = utils.parse_timedelta(config.get("distributed.adaptive.target-duration"))
    return float(getattr(getattr(client.cluster, "_adaptive", None), "target_duration", setting))


def _connect(address: object) -> Any:
    from distributed import Client

    remedy = "Give the address that `dask scheduler` prints, as in tcp://HOST:8786."
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler = {address!r} is not an address. {remedy}")
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}. {remedy}") from None
