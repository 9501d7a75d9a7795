"""What a worker does. A task carries all that it needs, so workers share no disk."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import Any, NamedTuple

from reflexive_dsge.batch.design.axes import NAMES
from reflexive_dsge.batch.design.households import CLASS
from reflexive_dsge.batch.design.measures import Measure
from reflexive_dsge.batch.design.variants import Point, Variants, afresh
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import BASELINE, PARTS, is_policy_axis
from reflexive_dsge.core.run_length import steps_left_out
from reflexive_dsge.kernel.lanes import LANES
from reflexive_dsge.kernel.side_by_side import FEWEST_ECONOMIES
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.simulation.many import run_many, side_by_side_pays
from reflexive_dsge.simulation.record import Recording
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.simulation.simulate import run_experiment
from reflexive_dsge.society.society import Society, build_society
from reflexive_dsge.utils.errors import InputError

_RESERVED = {*NAMES, *PARTS, "point", "luck", "replicate", "error", "crisis_histogram"}
_FACTS = {"steps", "burn_in", "seed", "crisis_histogram", "households", "degree"}


class Job(NamedTuple):
    """What all runs of a study have in common."""

    variants: Variants
    steps: int
    measures: tuple[Measure, ...] = ()
    compare: Callable[[Run, Run], dict[str, Any]] | None = None
    """Gives further columns from the series of a baseline and of its policy run."""
    strict: bool = False
    """The first run that raises ends the study, with that very error."""


class Draw(NamedTuple):
    """Which random numbers a run gets."""

    luck: int
    replicate: int
    seed: int


class Parcel:
    """A society on its way between workers. The process that forwards it need not open it."""

    def __init__(self, society: Society) -> None:
        self._content: Society | bytes = society

    def __getstate__(self) -> dict[str, bytes]:
        packed = self._content if isinstance(self._content, bytes) else pickle.dumps(self._content)
        return {"_content": packed}

    def open(self) -> Society:
        society: Society = (
            pickle.loads(self._content) if isinstance(self._content, bytes) else self._content
        )
        return society


class Batch(NamedTuple):
    """Runs of one replicate that share a society."""

    draw: Draw
    points: list[Point]
    society: Parcel | None = None


class Task(NamedTuple):
    batches: list[Batch]
    society_only: bool = False
    """Draw the one batch's society and send it back, for several tasks to share."""


class Result(NamedTuple):
    """One run: its statistics, or why it has none."""

    point: Point
    draw: Draw
    statistics: dict[str, Any] | None
    error: str | None = None


@dataclass
class Reply:
    results: list[Result] = field(default_factory=list)
    society: Parcel | None = None
    society_error: str | None = None
    raised: Exception | None = None
    """What ended a strict job."""


def perform(job: Job | bytes, task: Task, reply: Reply | None = None) -> Reply:
    """Do a task. A run that raises becomes a failed result, and the others go on.

    A `reply` that is given fills as the runs finish, so that Ctrl-C loses none of them.
    """
    opened: Job = pickle.loads(job) if isinstance(job, bytes) else job
    reply = reply or Reply()
    for batch in task.batches:
        try:
            society = _society(opened, batch)
            if task.society_only:
                return Reply(society=Parcel(society))
            for result in _results(opened, batch, society):
                reply.results.append(result)
        except Exception as error:
            if opened.strict:
                return Reply(reply.results, raised=error)
            if task.society_only:
                return Reply(society_error=_cause(error))
            reply.results += failed(batch, _cause(error))
    return reply


def _society(job: Job, batch: Batch) -> Society:
    if batch.society is not None:
        return batch.society.open()
    first = job.variants.at(batch.points[0])[0]
    return first.society or build_society(
        first.params, batch.draw.seed, first.skills, first.network
    )


def failed(batch: Batch, cause: str) -> list[Result]:
    return [Result(point, batch.draw, None, cause) for point in batch.points]


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _results(job: Job, batch: Batch, society: Society) -> Iterator[Result]:
    """All of a study's runs begin here: these points, with this seed, on this society."""
    baselines: dict[Any, dict[str, Any]] = {}
    for point, ready in zip(batch.points, _run_ahead(job, batch, society), strict=True):
        try:
            statistics = _statistics(job, point, batch.draw.seed, society, baselines, ready)
        except Exception as error:
            if job.strict:
                raise
            yield Result(point, batch.draw, None, _cause(error))
        else:
            yield Result(point, batch.draw, statistics)


def _run_ahead(job: Job, batch: Batch, society: Society) -> Iterator[Run | None]:
    """Each point's run, with its policy, if that can go side by side with the next points'."""
    for points in _packs(batch.points):
        runs: Sequence[Run | None] = [None] * len(points)
        if len(points) >= FEWEST_ECONOMIES:
            with suppress(Exception):  # one by one, it shows which of them fails, and why
                alike = [afresh(*job.variants.at(p)).within(society, p.params) for p in points]
                recording, *others = (_recordings(job, each)[0][0] for each in alike)
                if all(other == recording for other in others) and side_by_side_pays(
                    alike, job.steps, recording
                ):
                    seeds = [batch.draw.seed] * len(points)
                    runs = list(run_many(alike, job.steps, seeds, recording))
        yield from runs


def _packs(points: list[Point]) -> Iterator[list[Point]]:
    """The points in their order, as many at a time as there are lanes, and all of one class."""
    for _, alike in groupby(points, lambda point: point.choices.get(CLASS)):
        while pack := list(islice(alike, LANES)):
            yield pack


def _statistics(
    job: Job,
    point: Point,
    seed: int,
    society: Society,
    baselines: dict[Any, dict[str, Any]],
    ready: Run | None,
) -> dict[str, Any]:
    """A policy's row holds its baseline's statistics too. Policies share those in `baselines`."""
    baseline, policy = job.variants.at(point)
    baseline = baseline.within(society, point.params)
    if not job.variants.has_policy and job.compare is None:
        return _measured(job, baseline, (), seed, ready)[1]
    key = point.params, *(each for each in point.choices.items() if not is_policy_axis(each[0]))
    if key not in baselines or job.compare is not None:
        without, found = _measured(job, baseline, (), seed)
        baselines[key] = {BASELINE + n: value for n, value in found.items() if n not in _FACTS}
    run, statistics = _measured(job, baseline, policy, seed, ready)
    return statistics | baselines[key] | (job.compare(without, run) if job.compare else {})


def _measured(
    job: Job, baseline: Experiment, policy: tuple[Any, ...], seed: int, ready: Run | None = None
) -> tuple[Run, dict[str, Any]]:
    """A run and its statistics. It is repeated for measures that need different histories."""
    statistics: dict[str, Any] = {}
    for recording, measures in _recordings(job, baseline):
        run = ready or run_experiment(afresh(baseline, policy), job.steps, seed, recording)
        ready = None
        statistics = statistics or dict(run.summary)
        for measure in measures:
            found = measure.statistics(run)
            if taken := [n for n in found if n in statistics or n in _RESERVED]:
                raise InputError(f"The table has a column {taken[0]} already. Rename your measure.")
            statistics |= found
    if not statistics["crisis_count"]:  # a zero would pull down any mean over runs
        statistics["mean_crisis_duration"] = statistics["mean_crisis_duration_error"] = None
    if run.params.households != baseline.params.households:  # a user's skill law decides
        statistics |= {"households": run.params.households, "degree": run.params.degree}
    return run, statistics | {"crisis_histogram": run.crisis_histogram.tolist()}


def _recordings(job: Job, experiment: Experiment) -> list[tuple[Recording, list[Measure]]]:
    """As few recordings as serve all measures, each with those that it serves."""
    measured = range(steps_left_out(job.steps, experiment.burn_in) + 1, job.steps + 1)
    needs = [(Recording(**m.recording(experiment.params, measured)), m) for m in job.measures]
    series = job.compare is not None or any(recording.series for recording, _ in needs)
    histories = list(dict.fromkeys(need[1:] for need, _ in needs if need.history)) or [
        (False, None)
    ]
    served: dict[Any, list[Measure]] = {history: [] for history in histories}
    for need, measure in needs:
        served[need[1:] if need.history else histories[0]].append(measure)
    return [(Recording(series, *history), measures) for history, measures in served.items()]


def warm_up(kinds: Iterable[HouseholdKind] = (PAPER,)) -> bool:
    """Compile the steps and the network sampler, or load them from the cache on disk."""
    for kind in kinds:
        experiment = Experiment(Parameters(households=10, mixing=100), household_class=kind)
        with suppress(
            InputError
        ):  # a fault of the user's class is for the study's own runs to show
            run_experiment(experiment, 2, 0, Recording(False))
    return True
