"""Feeding tasks to workers, a few at a time, and carrying on when a worker dies."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from functools import partial
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any, Protocol

from reflexive_dsge.batch.workers.scheduling import Order, TaskQueue
from reflexive_dsge.batch.workers.serialization import pack
from reflexive_dsge.batch.workers.tasks import Reply, Result, Task, failed, perform, warm_up

_TICK_SECONDS, _LOT = 0.1, 100
_DEATH = "The worker process died during this run, perhaps at a limit on its memory or time."


class WorkerDied(Exception):
    """A task went down with its worker."""


class Workers(Protocol):
    def count(self) -> int:
        """How many tasks can run at once just now."""

    def backlog(self, seconds: float) -> int:
        """How many tasks of that length to keep submitted."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a call, and return a future with `add_done_callback`."""

    def result(self, future: Any) -> Any:
        """Wait for a future's value. Raises `WorkerDied`, or an `OSError` that ends the study."""


def run_here(task_queue: TaskQueue) -> Iterator[list[Result]]:
    """Results as they come, from this process alone."""
    while (order := task_queue.next(seconds=1.0)) is not None:
        reply = Reply()
        try:
            reply = perform(task_queue.job, order.task, reply)
        except KeyboardInterrupt:
            yield reply.results
            raise
        yield task_queue.accept(order, reply)


def run_on(workers: Workers, task_queue: TaskQueue, seconds: float) -> Iterator[list[Result]]:
    """Results as they come, and an empty list now and then. `seconds` is the work in all."""
    job = pack(task_queue.job)
    # One worker compiles, and the others find its machine code in the cache.
    first = partial(_alone, workers, warm_up, list(task_queue.job.variants.households.values()))
    if not (yield from first()) and not (yield from first()):
        raise ChildProcessError("The workers die as they start. Try --workers 1 (workers=1).")
    finished: SimpleQueue[Any] = SimpleQueue()
    running: dict[Any, Order] = {}
    suspects: list[Order] = []
    while True:
        count = workers.count()
        # Long enough not to swamp the scheduler, short enough to keep all busy to the end.
        length = min(max(0.3, count / 100), max(seconds / count / 16, 0.005))
        # In small lots, so that finished runs are stored while a long queue fills.
        for _ in range(0 if suspects else min(workers.backlog(length) - len(running), _LOT)):
            if (order := task_queue.next(length, seconds / count / 4)) is None:
                break
            future = workers.submit(perform, job, order.task)
            running[future] = order
            future.add_done_callback(finished.put)
        if not running:
            if not suspects:
                return
            yield from _one_by_one(workers, task_queue, job, suspects)
            suspects = []
            continue
        try:
            future = finished.get(timeout=_TICK_SECONDS)
        except Empty:
            yield []
            continue
        order = running.pop(future)
        try:
            results = task_queue.accept(order, workers.result(future))
        except WorkerDied:
            suspects.append(order)
        else:
            yield results


def _one_by_one(
    workers: Workers, task_queue: TaskQueue, job: bytes, suspects: list[Order]
) -> Iterator[list[Result]]:
    """Repeat lost tasks alone, and run by run if need be, so that only a deadly run fails."""
    queue = deque(suspects)
    while queue:
        order = queue.popleft()
        reply = yield from _alone(workers, perform, job, order.task)
        if reply is None:
            runs = [b._replace(points=[p]) for b in order.task.batches for p in b.points]
            if len(runs) > 1:
                queue.extend(Order(Task([run])) for run in runs)
                continue
            reply = Reply(failed(runs[0], _DEATH), society_error=_DEATH)
        yield task_queue.accept(order, reply)


def _alone(
    workers: Workers, function: Callable[..., Any], *arguments: Any
) -> Generator[list[Result], None, Any]:
    """Wait for one call, and return its value, or None if it killed its worker."""
    future, finished = workers.submit(function, *arguments), Event()
    future.add_done_callback(lambda _: finished.set())
    while not finished.wait(_TICK_SECONDS):
        yield []
    try:
        return workers.result(future)
    except WorkerDied:
        return None
