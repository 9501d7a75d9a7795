"""Many runs at once: side by side in the vector lanes where that pays, and otherwise in turn."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

from reflexive_dsge.kernel import side_by_side
from reflexive_dsge.kernel.lanes import LANES
from reflexive_dsge.kernel.watch import NOBODY
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.interventions.idle import IdleSteps, fit_for_lanes
from reflexive_dsge.simulation.record import Record, Recording
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.simulation.simulate import run_experiment
from reflexive_dsge.simulation.start import is_resumable

_LARGEST_RECORD = 30e6  # bytes; eight are held at once


def run_many(
    experiments: Iterable[Experiment],
    steps: int,
    seeds: Iterable[int],
    recording: Recording = Recording(),  # noqa: B008
) -> Iterator[Run]:
    """What `run_experiment` gives for each experiment with its seed, in order and to the bit.

    They are taken eight at a time, and run side by side if all are given the very same `society`,
    and have one class of household.
    """
    runs = zip(experiments, seeds, strict=True)
    while pack := list(islice(runs, LANES)):
        if side_by_side_pays([each for each, _ in pack], steps, recording):
            yield from _side_by_side(pack, steps, recording)
        else:
            yield from (run_experiment(each, steps, seed, recording) for each, seed in pack)


def side_by_side_pays(pack: Sequence[Experiment], steps: int, recording: Recording) -> bool:
    """Whether these eight experiments, or fewer, can share the lanes and would gain by it."""
    society = pack[0].society
    if society is None or len(pack) < side_by_side.FEWEST_ECONOMIES:
        return False
    households, kind = society.skills.size, pack[0].kind
    return (
        side_by_side.LEAST_WORK / steps <= households <= side_by_side.MOST_HOUSEHOLDS
        and all(each.society is society and _undisturbed(each) for each in pack)
        and all(each.kind.program == kind.program for each in pack)
        and sum(recording.memory(steps, households, len(kind.columns)).values()) <= _LARGEST_RECORD
    )


def _undisturbed(experiment: Experiment) -> bool:
    if experiment.params.mobility or is_resumable(experiment.start):
        return False
    return fit_for_lanes(experiment.interventions)


def _side_by_side(
    pack: Sequence[tuple[Experiment, int]], steps: int, recording: Recording
) -> list[Run]:
    economies = [
        each.begin(seed, partial(recording.memory, each.length(steps))) for each, seed in pack
    ]
    records = [Record(economy, steps, recording) for economy in economies]
    while (now := economies[0].time) < steps:
        rows = [record.next_rows(now) for record in records]
        idles = [IdleSteps.begin(economy, len(rows[0])) for economy in economies]
        count, both = min(idle.steps for idle in idles), zip(records, economies, strict=True)
        rows = [each[:count] for each in rows]
        watches = [NOBODY if r.notes is None else r.notes.watch(e, count) for r, e in both]
        shocks, factors = zip(*(economy.draw_shocks(count) for economy in economies), strict=True)
        side_by_side.run_steps([each.state for each in economies], shocks, factors, rows, watches)
        for economy, own, idle in zip(economies, rows, idles, strict=True):
            economy.record(own)
            idle.end(economy)
    return [record.run(economy) for record, economy in zip(records, economies, strict=True)]
