"""`simulate`: the model with no Mesa objects, for long runs and millions of households."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.core.parts import Behaviour, Intervention, ShockLaw
from reflexive_dsge.core.run_length import check_run_length
from reflexive_dsge.kernel.threads import run_in_threads
from reflexive_dsge.kernel.watch import NOBODY
from reflexive_dsge.simulation.checkpoints import CHECKPOINT_SECONDS, Checkpoints
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.history import History
from reflexive_dsge.simulation.household_kind import HouseholdSource
from reflexive_dsge.simulation.interventions.idle import IdleSteps
from reflexive_dsge.simulation.record import Record, Recording, steps_at_once
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.simulation.start import Recorded, Start, is_resumable
from reflexive_dsge.society.society import NetworkSource, SkillSource, Society
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.interrupt import DeferredInterrupt, Interrupted
from reflexive_dsge.utils.memory import require_memory
from reflexive_dsge.utils.progress import Progress
from reflexive_dsge.utils.validation import whole_number


def simulate(
    params: Parameters | None = None,
    steps: int | None = None,
    seed: int | None = None,
    *,
    burn_in: int | None = None,
    skills: SkillSource = None,
    network: NetworkSource = None,
    shocks: ArrayLike | ShockLaw | None = None,
    society: Society | None = None,
    behaviour: Behaviour | None = None,
    interventions: Iterable[Intervention] = (),
    start: Start = None,
    household_class: HouseholdSource = None,
    series: bool = True,
    history: bool | int | range = False,
    history_households: int | ArrayLike | None = None,
    threads: int = 1,
    progress: bool = False,
    checkpoint: Callable[[Run], object] | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
) -> Run:
    """Run the economy, from the boom unless `start` says otherwise.

    A run has at most 10¹¹ steps, and one that cannot fit in the free memory is refused before it
    starts. Your own skills or network fix the number of households.

    When a run goes on from another, `shocks` gives the coming values of ξ. `interventions` are
    added to those that are running, and their `start` and `end` count from step 0 of the whole run.

    Args:
        params: The model's parameters; the defaults if left out.
        steps: Steps after step 0, the burn-in included: by default 5,000, or all of `shocks`.
        seed: Fixes the skills, network and shocks. Drawn if left out; `run.seed` tells which.
        burn_in: Steps that the statistics leave out: by default 200, or half a shorter run.
        skills: Your own, or a `SkillLaw`. They are used as they are, so c0 is in their unit.
        network: Your own graph, whose nodes 0..N−1 index `skills`, or a `NetworkLaw`.
        shocks: Your own series, where `shocks[k]` is ξ at step k + 1, or a `ShockLaw`.
        society: The result of `build_society`, to save drawing it again.
        behaviour: Your own rule for c0 and θ.
        interventions: Objects that act before each step.
        start: With "crisis", everyone has the propensity ν_min at step 0. Or give the consumption
            at step 0, for each household or as one number for all. Or give a run, a stored run or
            a Mesa model, which goes on for `steps` more as if it had never stopped. Only what you
            name then changes, and another `seed` branches off with fresh luck.
        household_class: "memory", "habit", "saver" or a subclass of `Household`, which is compiled.
            The default is the paper's household, or the one that `start` has.
        series: False keeps only the summary, in memory that does not grow with `steps`.
        history: Keep households' consumption at every step (True), every k-th, or in a range.
        history_households: Whose history to keep: a list of households, or how many to pick
            evenly from the skill ranking. By default everyone's.
        threads: Several speed up a run of 100,000 households or more, and change no result.
        progress: Show a bar on stderr.
        checkpoint: A function that is called with the run so far every `checkpoint_seconds`, and
            can pass it to `save_run`. After a kill, `simulate(start=load_run(folder))` finishes
            the steps that were planned.

    Ctrl-C raises `Interrupted`, a `KeyboardInterrupt` whose `partial` is the run so far, or None if
    too little was done to measure anything.

    >>> run = simulate(Parameters(households=100, sigma=0), steps=10, seed=1)
    >>> len(run.series), run.summary["global_crisis_probability"]
    (11, 0.0)
    >>> len(simulate(steps=5, start=run).series)
    16
    """
    parts = skills, network, shocks, society, behaviour, interventions, start, household_class
    experiment = Experiment(check_parameters(params), burn_in, *parts)
    recording = Recording(bool(series), history, history_households)
    checkpoints = None if checkpoint is None else Checkpoints(checkpoint, checkpoint_seconds)
    how: dict[str, Any] = {"threads": threads, "progress": progress, "checkpoints": checkpoints}
    return run_experiment(experiment, steps, seed, recording, **how)


def run_experiment(
    experiment: Experiment,
    steps: int | None,
    seed: int | None,
    recording: Recording = Recording(),  # noqa: B008
    *,
    threads: int = 1,
    progress: bool = False,
    checkpoints: Checkpoints | None = None,
) -> Run:
    threads = whole_number("threads", threads, least=1, most=1024)
    if is_resumable(experiment.start):
        economy = experiment.begin(seed)
        steps = _further_steps(experiment, economy, steps)
        size = economy.time + steps, economy.population.size, len(economy.kind.columns)
        require_memory(recording.memory(*size))
    else:
        steps = experiment.length(steps)
        width = len(experiment.kind.columns)
        economy = experiment.begin(seed, partial(recording.memory, steps, width=width))
    record = Record(economy, economy.time + steps, recording, experiment.start)
    with DeferredInterrupt() as interrupt, Progress("Steps", steps, shown=progress) as bar:
        while economy.time < record.last_step and not interrupt.requested:
            if checkpoints is not None and economy.time > record.last_step - steps:
                checkpoints.offer(lambda: record.run(economy.copy()))
            _take_steps(economy, record.next_rows(economy.time), record.notes, threads)
            bar.update(economy.time + steps - record.last_step)
    if not interrupt.requested:
        return record.run(economy)
    stopped = f"Stopped at step {economy.time:,} of {record.last_step:,}"
    if economy.time <= economy.tally.burn_in:
        raise Interrupted(f"{stopped}, within the burn-in, so there is nothing to keep.")
    raise Interrupted(f"{stopped}.", record.run(economy))


def advance(economy: Economy, last_step: int) -> None:
    """Run an economy up to this step, and keep nothing but its statistics."""
    record = Record(economy, last_step, Recording(series=False))
    while economy.time < last_step:
        _take_steps(economy, record.next_rows(economy.time), None)


def take_steps(economy: Economy, count: int, history: History | None = None) -> Floats:
    """Take so many steps, and return their rows. `history` takes the steps that it keeps."""
    rows, first = np.empty((count, len(economy.kind.columns))), economy.time
    at_once = steps_at_once(economy)
    while (done := economy.time - first) < count:
        _take_steps(economy, rows[done : done + at_once], history)
    return rows


def _further_steps(experiment: Experiment, economy: Economy, steps: int | None) -> int:
    """By default, a run that was stopped is finished, and a given series is run to its end."""
    start, series = experiment.start, economy.shocks.series
    if steps is None and isinstance(start, Recorded):
        steps = start.steps_left
    if steps is None and series is not None:
        steps = max(series.size - economy.time, 1)
    steps = check_run_length(steps, None)[0]
    check_run_length(economy.time + steps, economy.tally.chosen_burn_in)
    economy.shocks.require(steps)
    return steps


def _take_steps(economy: Economy, rows: Floats, notes: History | None, threads: int = 1) -> None:
    """Take as many of these steps in compiled code as can pass before Python must act."""
    if not economy.interventions:
        _run_on(economy, rows[: economy.steps_at_once], notes, threads)
        return
    idle = IdleSteps.begin(economy, len(rows))
    if idle.steps > 1:
        _run_on(economy, rows[: idle.steps], notes, threads)
        idle.end(economy)
    else:
        economy.take_steps(rows[:1], partial(run_in_threads, threads=threads))
        if notes is not None:
            notes.note(economy.time, economy.population)


def _run_on(economy: Economy, rows: Floats, notes: History | None, threads: int) -> None:
    economy.run_on(rows, NOBODY if notes is None else notes.watch(economy, len(rows)), threads)
