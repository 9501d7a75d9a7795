"""Running a study: here, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from reflexive_dsge.batch.design.study import Study, describe
from reflexive_dsge.batch.storage.parts import read_parts
from reflexive_dsge.batch.storage.results import study_table, with_keys
from reflexive_dsge.batch.storage.store import FAILURES, Store, open_store
from reflexive_dsge.batch.workers.cluster import Cluster
from reflexive_dsge.batch.workers.dispatch import Workers, run_here, run_on
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.batch.workers.processes import Processes, local_workers
from reflexive_dsge.batch.workers.scheduling import Remaining, TaskQueue, job_of
from reflexive_dsge.batch.workers.tasks import Job
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.interrupt import DeferredInterrupt, Interrupted
from reflexive_dsge.utils.memory import require_memory
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.progress import Progress

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a call of `run_study` did. The counts are of runs."""

    study: Study
    folder: Path | None
    seed: int
    resumed: int
    ran: int
    failed: int
    _store: Store = field(repr=False)

    def table(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The study's finished runs: all columns, or these with `point` and `replicate`."""
        return study_table(self.study, self.parts(with_keys(columns)))

    def parts(self, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """All stored runs, a few at a time and in no particular order."""
        if self.folder is not None:
            return read_parts(self.folder, columns)
        return (
            table
            if columns is None
            else table.select([n for n in columns if n in table.schema.names])
            for table in self._store.tables
        )

    def failures(self) -> pd.DataFrame:
        """The runs that failed: their parameters, `replicate`, `seed` and `error`."""
        return study_table(self.study, self._store.failures)

    def complaint(self) -> str:
        first = self.failures().iloc[0]
        where = describe({name: first[name] for name in (*self.study.varied, "seed")})
        listed = "" if self.folder is None else f" All are listed in {self.folder / FAILURES}."
        return (
            f"{self.failed:,} of {self.resumed + self.ran + self.failed:,} runs failed, the first "
            f"at {where}. {first['error'].rstrip('.')}.{listed}"
        )


class SweepError(RuntimeError):
    """Some runs failed. The others are in `results`, and the causes in `failures`."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.complaint())
        self.results, self.failures = outcome.table(), outcome.failures()


def sweep(
    study: Study | Parameters | Mapping[str, Any] | PathLike | None = None,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Client | None = None,
    progress: bool = True,
    overwrite: bool = False,
    **definition: Any,
) -> pd.DataFrame:
    """Run a study, and return a row for each run: replicate k of point i is row i·replicates + k.

    `load_results` describes the columns. The folder `out` holds the following.

    - `runs/` has the runs in no particular order, as Parquet files of about 2,000 rows.
    - `study.json` has the seed, the run length, the fixed parameters, digests of your inputs,
      functions and households, and the versions of the format, the package and its numbers.
    - `failures.csv` lists the runs that failed, with their causes.
    - `.spares/` is a second copy of `runs/` and `study.json`, from which a damaged file is
      restored. If both copies are damaged, their runs are made again. You can delete it once the
      study is done.
    - `rdsge sweep` adds its analysis, as far as it applies: `means.csv`, `critical_sigma.csv`,
      `sensitivity.csv`, `policy_effects.csv`, `best_settings.csv`, and pictures.

    If a worker dies, its runs are repeated, and one that kills its worker again counts as failed.
    On Linux, the memory that limits the workers follows `ulimit -v`, `ulimit -d` and the cgroup
    of a container or a SLURM job. An adaptive Dask cluster grows as long as work remains, because
    about four times as much is queued as Dask's `target_duration` asks of the present workers.
    A Dask worker without this version of the package stops the sweep, and the error names it.

    Args:
        study: A `Study` or a TOML file. Or give fixed parameters, with the keywords of `Study`.
        out: The folder that keeps the runs, and whose earlier runs are not repeated. None keeps
            them only in memory.
        workers: Processes on this machine. By default there is one for each core, as far as
            memory allows, unless the study takes under a second. With 1, this process does it all.
        scheduler: The address of a Dask scheduler to run on instead.
        client: A Dask `Client` to run on instead.
        progress: Show a bar, and remarks such as a drawn seed, on stderr.
        overwrite: Discard the runs that `out` holds.

    Raises:
        SweepError: After all other runs are done, if any failed.

    >>> runs = sweep(vary={"sigma": [0, 1]}, replicates=2, steps=50, seed=1, progress=False)
    >>> runs["sigma"].tolist(), runs["replicate"].tolist()
    ([0.0, 0.0, 1.0, 1.0], [0, 1, 0, 1])
    """
    options = WorkerOptions(workers, scheduler, client, progress)
    return complete(conduct(_as_study(study, definition), out, options, overwrite)).table()


def _as_study(study: object, definition: dict[str, Any]) -> Study:
    if isinstance(study, str | os.PathLike):
        return Study.from_file(study, **definition)
    if study is None:
        return Study(**definition)
    if isinstance(study, Parameters | Mapping):
        return Study(study, **definition)
    if not isinstance(study, Study):
        raise InputError(f"study is a {type(study).__name__}. Give a Study or a TOML file's path.")
    if definition:
        raise InputError(f"{next(iter(definition))} belongs to the study. Pass it to Study(...).")
    return study


def run_study(
    study: Study,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Client | None = None,
    progress: bool = True,
    overwrite: bool = False,
) -> Outcome:
    """`sweep`, but it loads no table and raises nothing for failed runs: memory stays flat."""
    options = WorkerOptions(workers, scheduler, client, progress)
    return conduct(_as_study(study, {}), out, options, overwrite)


def conduct(
    study: Study,
    out: PathLike | None,
    worker_options: WorkerOptions,
    overwrite: bool = False,
    job: Job | None = None,
) -> Outcome:
    """Ctrl-C among the runs raises `Interrupted`, whose `partial` is the outcome so far."""
    with ExitStack() as stack:
        pool: Workers | None = None
        if worker_options.on_cluster:
            pool = stack.enter_context(Cluster(worker_options, study.index.most_bytes))
        else:
            require_room(study)
        store = stack.enter_context(open_store(study, out, overwrite))
        seed, remaining = store.manifest.seed, Remaining(study, store.stored)
        resumed = store.stored.size - remaining.runs
        if resumed:
            worker_options.remark(
                f"{resumed:,} of {store.stored.size:,} {_unit(study)} are already done."
            )
        elif study.seed is None:
            worker_options.remark(f"Drew seed {seed}. Give it to repeat this study.")
        if pool is None and (count := local_workers(worker_options.workers, remaining)) > 1:
            pool = stack.enter_context(Processes(count))

        def outcome() -> Outcome:
            failed = sum(table.num_rows for table in store.failures)
            return Outcome(study, store.folder, seed, resumed, store.added - failed, failed, store)

        try:
            if remaining.runs:
                _collect(
                    store,
                    remaining,
                    TaskQueue(remaining, seed, job or job_of(study)),
                    pool,
                    worker_options,
                )
        except KeyboardInterrupt:
            done = f"{resumed + store.added:,} of {store.stored.size:,} {_unit(study)}"
            raise Interrupted(f"Stopped after {done}.", outcome()) from None
    return outcome()


def _unit(study: Study) -> str:
    return "pairs" if study.variants.has_policy else "runs"


def complete(outcome: Outcome) -> Outcome:
    if outcome.failed:
        raise SweepError(outcome)
    return outcome


def require_room(study: Study) -> None:
    require_memory({"the largest society (lower households or degree)": study.index.most_bytes})


def _collect(
    store: Store,
    remaining: Remaining,
    task_queue: TaskQueue,
    pool: Workers | None,
    worker_options: WorkerOptions,
) -> None:
    stream = run_here(task_queue) if pool is None else run_on(pool, task_queue, remaining.seconds)
    resumed, label = store.stored.size - remaining.runs, _unit(remaining.study).capitalize()
    warned = False
    try:
        with Progress(label, store.stored.size, shown=worker_options.progress) as bar:
            for results in stream:
                with DeferredInterrupt() as user:
                    # This process cannot write while it runs the next task itself.
                    store.add(results, at_once=pool is None)
                if user.requested:
                    raise KeyboardInterrupt
                bar.update(resumed + store.added)
                if not warned and (errors := [each.error for each in results if each.error]):
                    worker_options.remark(f"A run failed, and the others go on. {errors[0]}")
                    warned = True
    finally:
        store.flush()
