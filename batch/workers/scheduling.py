"""Cutting the runs that remain into tasks, so that each society is drawn once."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reflexive_dsge.batch.design.study import Study, replicate_seed
from reflexive_dsge.batch.workers.tasks import Batch, Draw, Job, Reply, Result, Task, failed
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.kernel.lanes import LANES
from reflexive_dsge.kernel.side_by_side import MOST_HOUSEHOLDS
from reflexive_dsge.simulation.interventions.idle import fit_for_lanes
from reflexive_dsge.utils.arrays import Flags, Integers

_MOST_RUNS_IN_A_TASK = 500
_LONGEST_TASK = 60.0  # seconds: a stopped study loses the tasks that were under way


class Family(NamedTuple):
    """The points that share a society, in one replicate."""

    replicate: int
    points: Integers


class Remaining:
    """The runs of a study that are not stored yet."""

    def __init__(self, study: Study, stored: Flags) -> None:
        """`stored[point, replicate]` has a row for each distinct point."""
        self.study, index = study, study.index
        # Runs go side by side only if they share a society and a class of household.
        order = np.lexsort((index.classes[index.distinct], index.societies[index.distinct]))
        self._points, self._missing = index.distinct[order], ~stored[order]
        self._starts = np.unique(index.societies[self._points], return_index=True)[1]
        self.runs = int(self._missing.sum())
        draws = np.logical_or.reduceat(self._missing, self._starts).sum(axis=1)
        self.societies = int(draws.sum())
        self.run_seconds = float(self._missing.sum(axis=1) @ index.run_seconds[self._points])
        self.society_seconds = float(draws @ index.society_seconds[self._points[self._starts]])

    @property
    def seconds(self) -> float:
        return self.run_seconds + self.society_seconds

    def families(self) -> Iterator[Family]:
        """Replicate by replicate, so that a study cut short still covers all points."""
        stops = np.append(self._starts[1:], self._points.size)
        for replicate in range(self.study.replicates):
            for start, stop in zip(self._starts, stops, strict=True):
                points = self._points[start:stop][self._missing[start:stop, replicate]]
                if points.size:
                    yield Family(replicate, points)


class Order(NamedTuple):
    task: Task
    waiting: Family | None = None
    """The runs that wait for the society which this task draws."""


class TaskQueue:
    """Small families travel whole. A large one has its society drawn first, then shares it."""

    def __init__(self, remaining: Remaining, seed: int, job: Job) -> None:
        self._study, self._seed = remaining.study, seed
        self._families = remaining.families()
        self._upcoming = next(self._families, None)
        self._opened: deque[tuple[Family, Batch]] = deque()
        self.job = job

    def next(self, seconds: float, longest: float = math.inf) -> Order | None:
        """A task of about that length, or None if all that is left waits for a society.

        It may grow to the `longest`, so that its runs fill the vector lanes.
        """
        if self._opened:
            return Order(Task([self._slice(seconds, min(longest, _LONGEST_TASK))]))
        batches: list[Batch] = []
        index, runs, work = self._study.index, 0, 0.0
        while (family := self._upcoming) is not None:
            runs += family.points.size
            work += index.run_seconds[family.points].sum()
            full = work > seconds or runs > _MOST_RUNS_IN_A_TASK
            if full and batches:
                break
            self._upcoming = next(self._families, None)
            if full and family.points.size > 1:
                return Order(Task([self._batch(family, 1)], society_only=True), family)
            batches.append(self._batch(family, family.points.size))
            work += index.society_seconds[family.points[0]]
        return Order(Task(batches)) if batches else None

    def accept(self, order: Order, reply: Reply) -> list[Result]:
        """The results that a reply brings."""
        if reply.raised is not None:
            raise reply.raised
        if (family := order.waiting) is None:
            return reply.results
        if reply.society_error is not None:
            return failed(self._batch(family, family.points.size), reply.society_error)
        self._opened.append((family, order.task.batches[0]._replace(society=reply.society)))
        return []

    def _slice(self, seconds: float, longest: float) -> Batch:
        family, opened = self._opened.popleft()
        work = self._study.index.run_seconds[family.points[:_MOST_RUNS_IN_A_TASK]].cumsum()
        count = max(int(np.searchsorted(work, seconds)), 1)
        filled = min(-(-count // LANES) * LANES, work.size)
        if work[filled - 1] <= longest and self._lanes_apply(opened.points[0].params):
            count = filled
        if count < family.points.size:
            self._opened.appendleft((family._replace(points=family.points[count:]), opened))
        return self._batch(family, count)._replace(society=opened.society)

    def _lanes_apply(self, params: Parameters) -> bool:
        undisturbed = not params.mobility and fit_for_lanes(self.job.variants.all_interventions())
        return params.households <= MOST_HOUSEHOLDS and undisturbed

    def _batch(self, family: Family, count: int) -> Batch:
        points = [self._study.point(point) for point in family.points[:count].tolist()]
        luck = self._study.design.luck(int(family.points[0]))
        seed = replicate_seed(self._seed, family.replicate, luck)
        return Batch(Draw(luck, family.replicate, seed), points)


def job_of(study: Study) -> Job:
    return Job(study.variants, study.steps, study.measured_by)
