"""Threads, start-up, and how time and memory grow. Each case has a fresh process."""

import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from timing import seconds

import reflexive_dsge as rd

_SPAWN = multiprocessing.get_context("spawn")


def _grow(households: int, steps: int) -> dict[str, float]:
    rd.simulate(steps=10, seed=1)
    params, built = rd.Parameters(households=households), []
    network = seconds(lambda: built.append(rd.build_society(params, 1)))
    run = seconds(lambda: rd.simulate(params, steps, 1, society=built[0], series=False))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return {"households": households, "steps": steps, "network_seconds": network,
            "run_seconds": run, "peak_megabytes": megabytes}  # fmt: skip


def growth(cases: list[tuple[int, int]]) -> list[dict[str, float]]:
    # A forked process starts with its parent's peak memory; one from a fork server does not.
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        return [pool.submit(_grow, *case).result() for case in cases]


def _follow(run: Any, barrier: Any, rounds: int) -> None:
    run()
    for _ in range(rounds):
        barrier.wait()
        run()
        barrier.wait()


def threads(households: int, steps: int, rounds: int) -> dict[str, float]:
    """The speed-up from two threads, and the gain in throughput from two processes."""
    params = rd.Parameters(households=households)
    run = partial(rd.simulate, params, steps, 1, society=rd.build_society(params, 1))
    if run().rows.tobytes() != run(threads=2).rows.tobytes():
        raise AssertionError("Two threads gave other numbers than one.")
    barrier = _SPAWN.Barrier(2)
    other = _SPAWN.Process(target=_follow, args=(run, barrier, rounds), daemon=True)
    other.start()
    times = []
    for _ in range(rounds):
        barrier.wait()
        pair = seconds(lambda: (run(), barrier.wait()))
        times.append((seconds(run), seconds(partial(run, threads=2)), pair))
    other.join()
    one, two, pair = map(statistics.median, zip(*times, strict=True))
    return {"threads_gain": one / two, "processes_gain": 2 * one / pair}


def start_up(rounds: int, python: Path | str = sys.executable) -> tuple[float, float]:
    """Seconds for `rdsge run` with its defaults: with no machine code on disk, and then with it."""
    times = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as folder:
            command, cache = [python, "-m", "reflexive_dsge", "run"], {"NUMBA_CACHE_DIR": folder}
            options = {"cwd": folder, "env": os.environ | cache, "capture_output": True}
            run = partial(subprocess.run, command, check=True, **options)
            times.append((seconds(run), seconds(run)))
    first, later = map(statistics.median, zip(*times, strict=True))
    return first, later
