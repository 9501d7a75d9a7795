"""Sharing each step's blocks among threads. The compiled step releases the interpreter's lock."""

import ctypes
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reflexive_dsge.kernel import runner, step
from reflexive_dsge.kernel.state import State
from reflexive_dsge.kernel.team import APART, Team
from reflexive_dsge.kernel.watch import NOBODY, Watch
from reflexive_dsge.utils.arrays import Floats

# With fewer households than this, waiting for a thread costs more than it saves.
_HOUSEHOLDS_PER_THREAD = 50_000
# Nobody waits for a thread that has failed, or that could not be started.
_GONE = 2**62


def run_in_threads(
    state: State,
    shocks: Floats,
    class_factors: Floats,
    rows: Floats,
    watch: Watch = NOBODY,
    threads: int = 1,
) -> None:
    """`runner.run_steps`, with the same bits, in this thread and as many more as pay off."""
    size = min(threads, state.households.skill.size // _HOUSEHOLDS_PER_THREAD)
    if size <= 1:
        runner.run_steps(state, shocks, class_factors, rows, watch)
        return
    waits, folds = np.zeros(APART * size, np.int64), runner.folds(state, class_factors, len(rows))

    def work(member: int) -> None:
        try:
            team = Team(member, size, waits, _give_way())
            step.run_steps(state, shocks, class_factors, rows, watch, folds, team)
        finally:
            waits[APART * member] = _GONE

    with ThreadPoolExecutor(size - 1) as pool:
        try:
            others = [pool.submit(work, member) for member in range(1, size)]
        except BaseException:
            waits[:] = _GONE
            raise
        work(0)
    for other in others:
        other.result()


def _give_way() -> int:
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0
