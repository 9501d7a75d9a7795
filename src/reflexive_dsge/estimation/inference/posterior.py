"""The posterior: independent runs of nested sampling, pooled and checked against each other."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.batch.workers.processes import usable_cores
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.progress import Progress

DRAWS = 1000
LARGEST_R_HAT, FEWEST_EFFECTIVE_DRAWS = 1.05, 400


class NestedRun(NamedTuple):
    """Points in order of rising likelihood, as quantiles of the priors."""

    shares: Floats
    log_likelihood: Floats
    log_weight: Floats
    """The weights add up to the evidence."""


Tell = Callable[[float], None]
"""Hears what share of a run is done."""


class _Stopped(Exception):
    pass


def run_all(
    run: Callable[[int, Tell], NestedRun], count: int, worker_options: WorkerOptions
) -> list[NestedRun]:
    """`run(number, tell)` for each number, on threads: the filter frees the interpreter."""
    done, stop = [0.0] * count, threading.Event()

    def attend(number: int) -> NestedRun:
        def tell(share: float) -> None:
            if stop.is_set():
                raise _Stopped
            done[number] = max(done[number], share)

        finished = run(number, tell)
        done[number] = 1
        return finished

    bar = Progress("Posterior, %", 100, shown=worker_options.progress)
    with ThreadPoolExecutor(worker_options.workers or usable_cores()) as threads, bar:
        try:
            futures = [threads.submit(attend, number) for number in range(count)]
            waiting = set(futures)
            while waiting:
                ended, waiting = wait(waiting, 0.2, FIRST_COMPLETED)
                for future in ended:
                    future.result()
                bar.update(int(100 * sum(done) / count))
        finally:
            stop.set()
    return [future.result() for future in futures]


@dataclass(frozen=True)
class Posterior:
    """Each run counts by the evidence that it found, so one that missed a mode counts for less."""

    runs: Sequence[NestedRun]
    live_points: int

    def draws(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Equally likely points in random order, and the log likelihood of each."""
        shares, log_likelihood, log_weight = self._pooled()
        marks = (np.arange(DRAWS) + rng.random()) / DRAWS
        chosen = rng.permutation(np.searchsorted(np.cumsum(softmax(log_weight))[:-1], marks))
        return shares[chosen], log_likelihood[chosen]

    def peaks(self) -> Floats:
        return np.array([run.shares[-1] for run in self.runs])

    def diagnostics(self) -> dict[str, Any]:
        _, log_likelihood, log_weight = self._pooled()
        count, weights = len(self.runs), softmax(log_weight)
        by_run = [float(logsumexp(run.log_weight)) for run in self.runs]
        evidence = float(logsumexp(by_run)) - math.log(count)
        information = max(float(weights @ log_likelihood) - evidence, 0)
        # Skilling's error, or the runs' own scatter if that is larger.
        scatter = float(np.std(by_run, ddof=1)) if count > 1 else 0
        error = max(math.sqrt(information / self.live_points), scatter) / math.sqrt(count)
        effective, r_hat = float(1 / np.sum(weights**2)), self._r_hat()
        return {
            "runs": count,
            "live_points": self.live_points,
            "log_evidence": evidence,
            "log_evidence_error": error,
            "log_evidence_by_run": by_run,
            "effective_draws": effective,
            "r_hat": r_hat,
            "converged": (
                r_hat is not None and r_hat <= LARGEST_R_HAT and effective >= FEWEST_EFFECTIVE_DRAWS
            ),
        }

    def _pooled(self) -> NestedRun:
        return NestedRun(*map(np.concatenate, zip(*self.runs, strict=True)))

    def _r_hat(self) -> float | None:
        """Gelman and Rubin's ratio of the spread in all runs to that within one, at its worst."""
        if len(self.runs) < 2:
            return None
        means, variances = [], []
        for run in self.runs:
            weights = softmax(run.log_weight)
            means.append(weights @ run.shares)
            variances.append(weights @ (run.shares - means[-1]) ** 2)
        between, within = np.var(means, axis=0, ddof=1), np.mean(variances, axis=0)
        return float(np.sqrt(1 + between / within).max())
