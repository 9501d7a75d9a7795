"""Looking at a study without running it: what remains, how long it takes, what it measures."""

import time
from typing import Any, NamedTuple

import numpy as np

from reflexive_dsge.batch.design import costs
from reflexive_dsge.batch.design.study import Study, run_seconds
from reflexive_dsge.batch.design.variants import Point, Variants
from reflexive_dsge.batch.storage.manifest import Manifest
from reflexive_dsge.batch.storage.parts import read_parts
from reflexive_dsge.batch.storage.store import manifest_for, stored_runs
from reflexive_dsge.batch.workers.processes import START_SECONDS, local_workers, usable_cores
from reflexive_dsge.batch.workers.scheduling import Remaining, job_of
from reflexive_dsge.batch.workers.tasks import Batch, Draw, Job, Task, perform
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike, as_path

_TRIALS, _TRIAL_SECONDS, _TRIAL_LINKS = 5, 0.1, 100_000
_DRAW = Draw(luck=0, replicate=0, seed=0)


class Estimate(NamedTuple):
    points: int
    replicates: int
    runs: int
    remaining_runs: int
    societies: int
    core_seconds: float
    workers: int
    seconds: float


def estimate(study: Study, out: PathLike | None = None, workers: int | None = None) -> Estimate:
    """Count what is left to do in `out`, and time a few shortened runs. Nothing is written."""
    folder = None if out is None else as_path("out", out)
    manifest = Manifest.of(study, None, None) if folder is None else manifest_for(study, folder)
    tables = () if folder is None else read_parts(folder, ["point", "replicate"])
    remaining = Remaining(study, stored_runs(manifest, tables))
    workers = local_workers(workers, remaining)
    work = seconds = 0.0
    if remaining.runs:
        run_pace, society_pace = _pace(study)
        work = remaining.run_seconds * run_pace + remaining.society_seconds * society_pace
        seconds = START_SECONDS + work / min(workers, usable_cores())
    counts = len(manifest.points), study.replicates, len(manifest.points) * study.replicates
    return Estimate(*counts, remaining.runs, remaining.societies, work, workers, seconds)


def _pace(study: Study) -> tuple[float, float]:
    """Measured over modelled seconds, for runs and for societies."""
    points = np.unique(np.linspace(0, study.design.size - 1, _TRIALS).round().astype(int))
    trials = [_trial(study, study.point(point)) for point in [0, *points.tolist()]]
    run, modelled_run, society, modelled_society = np.sum(trials[1:], axis=0)  # the first compiles
    return float(run / modelled_run), float(society / modelled_society)


def _trial(study: Study, point: Point) -> tuple[float, float, float, float]:
    params, variants = point.params, study.variants
    if all(each is None for n in ("skills", "network", "society") for each in variants.contents(n)):
        most = 2 * max(_TRIAL_LINKS // params.degree // 2, params.degree)
        params = params.replace(households=min(params.households, most))
    share = min(_TRIAL_SECONDS / run_seconds(study, params, study.steps), 1)
    job = job_of(study)._replace(steps=max(round(study.steps * share), 1))
    job = job._replace(variants=variants.without_burn_in())
    batch = Batch(_DRAW, [point._replace(params=params)])
    drawn, drawing = _timed(job, Task([batch], society_only=True))
    running = min(_timed(job, Task([batch._replace(society=drawn.society)]))[1] for _ in range(2))
    return running, run_seconds(study, params, job.steps), drawing, costs.society_seconds(params)


def _timed(job: Job, task: Task) -> tuple[Any, float]:
    started = time.perf_counter()
    return perform(job, task), time.perf_counter() - started


def check_statistics(study: Study, names: list[str]) -> None:
    """Refuse, before any work, a name that the study's runs will not have."""
    task = Task([Batch(_DRAW, [Point(Parameters(households=100, mixing=100))])])
    sample: dict[str, Any] = {}
    for kind in study.variants.households.values():
        variants = Variants(Experiment(household_class=kind), (), {})
        reply = perform(job_of(study)._replace(variants=variants, steps=10), task)
        sample |= reply.results[0].statistics or {}
    known = [name for name, value in sample.items() if not isinstance(value, list)]
    for name in names:
        if name not in known:
            raise InputError(f"Unknown statistic {name!r}. {suggest(name, known)}")
