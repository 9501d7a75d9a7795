"""Sharing a step's blocks among threads. The compiled passes release the interpreter's lock."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, pairwise
from typing import Self

from reflexive_dsge.kernel import step
from reflexive_dsge.kernel.state import State
from reflexive_dsge.utils.arrays import Floats

# With fewer households than this, waking a thread costs more than it saves.
_HOUSEHOLDS_PER_THREAD = 50_000


class StepThreads:
    """The calling thread, and as many more as pay off. Use as a context manager."""

    def __init__(self, threads: int, households: int) -> None:
        self.size = max(min(threads, households // _HOUSEHOLDS_PER_THREAD), 1)
        self._pool = ThreadPoolExecutor(self.size - 1) if self.size > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown()

    def run_steps(self, state: State, shocks: Floats, class_factors: Floats, rows: Floats) -> None:
        for shock, class_factor, row in zip(shocks, cycle(class_factors), rows):
            self._share(step.decide, state)
            step.clear_market(state, shock, class_factor, row)
            self._share(step.consume, state)
            step.count_crises(state, row)

    def _share(self, work: Callable[[State, int, int], None], state: State) -> None:
        """Run `work(state, first_block, last_block)` over all blocks, and wait for it."""
        blocks = state.blocks.decile.size
        own, *others = pairwise(k * blocks // self.size for k in range(self.size + 1))
        pending = [self._pool.submit(work, state, *part) for part in others] if self._pool else []
        work(state, *own)
        for part in pending:
            part.result()
