"""Up to eight economies on one society, with a vector lane each.

Alone, an economy spends much of a step reading neighbours one by one. Here one read fetches a
neighbour in all eight. Every sum keeps its order, so each gets the bits that it would get alone.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from reflexive_dsge.kernel import runner, step
from reflexive_dsge.kernel.lanes import LANES
from reflexive_dsge.kernel.passes import passes_side_by_side
from reflexive_dsge.kernel.state import Custom, Households, Rules, State
from reflexive_dsge.kernel.watch import NOBODY, Watch
from reflexive_dsge.utils.arrays import Floats

FEWEST_ECONOMIES = 6
"""Spare lanes cost as much as full ones."""
MOST_HOUSEHOLDS = 20_000
"""Beyond this, eight economies no longer fit in the processor's cache."""
LEAST_WORK = 50_000
"""Household-steps that make up for laying economies side by side and parting them again."""

_LEAST_STRETCH = LEAST_WORK // 2  # between interventions, once the economies are set up
_CACHE_LINE = 64
_OF_EACH_ECONOMY = "c0", "theta", "propensity", "consumption"


def stack(values: Sequence[Any] | Floats) -> Any:
    """With a last axis of eight. Spare lanes repeat the last value, so that they stay finite."""
    given = np.asarray(values, np.float64)
    shape, last = (*given.shape[1:], LANES), (*range(1, given.ndim), 0)
    room = np.empty(8 * math.prod(shape) + _CACHE_LINE, np.uint8)
    lanes = np.ndarray(shape, np.float64, room, -room.ctypes.data % _CACHE_LINE)
    lanes[..., : len(given)], lanes[..., len(given) :] = given.transpose(last), given[-1, ..., None]
    return lanes


def stacked(states: Sequence[State]) -> State:
    """One state for the compiled step, from those of economies with one society and program."""
    first, people = states[0], [state.households for state in states]
    own = {name: stack([getattr(each, name) for each in people]) for name in _OF_EACH_ECONOMY}
    held = any(each.crisis_line is not each.c0 for each in people)
    line = stack([each.crisis_line for each in people]) if held else own["c0"]
    # A lane with no transfers gets noughts beside those that have some, which changes no bit.
    paid = max((state.rules.transfers for state in states), key=len)
    rules = [
        each if each.transfers.size else each._replace(transfers=np.zeros_like(paid))
        for each in (state.rules for state in states)
    ]
    blocks, deciles = first.blocks, first.deciles
    return State(
        Households(first.households.skill, crisis_line=line, **own),
        first.links,
        blocks._replace(labour=stack([blocks.labour]), in_crisis=stack([blocks.in_crisis])),
        deciles._replace(pay=stack([deciles.pay]), grant=stack([deciles.grant])),
        Rules(*map(stack, zip(*rules, strict=True))),
        _stacked_custom([state.custom for state in states if state.custom is not None]),
    )


def _stacked_custom(customs: Sequence[Custom]) -> Custom | None:
    if not customs:
        return None
    return customs[0]._replace(
        passes=passes_side_by_side(customs[0].passes),
        numbers=stack([each.numbers for each in customs]),
        values=stack([each.values for each in customs]),
        sums=stack([customs[0].sums]),
    )


def run_steps(
    states: Sequence[State],
    shocks: Sequence[Floats],
    class_factors: Sequence[Floats],
    rows: Sequence[Floats],
    watches: Sequence[Watch],
) -> None:
    """`runner.run_steps` for each of these economies. Their watches differ in the tables alone."""
    if len(rows[0]) * states[0].households.skill.size < _LEAST_STRETCH:
        for alone in zip(states, shocks, class_factors, rows, watches, strict=True):
            runner.run_steps(*alone)
        return
    state, watch, (records, by_lane) = stacked(states), _stacked(watches[0]), _room(*rows[0].shape)
    factors = stack(np.broadcast_arrays(*class_factors))
    folds = min(runner.folds(*own, len(rows[0])) for own in zip(states, class_factors, strict=True))
    step.run_steps(state, stack(shocks), factors, by_lane, watch, folds, None)
    shared = _written(state, watch)
    for lane, (own, own_rows, own_watch) in enumerate(zip(states, rows, watches, strict=True)):
        own_rows[:] = records[lane]
        for mine, ours in zip(_written(own, own_watch), shared, strict=True):
            mine[:] = ours[..., lane]


class Stretch(NamedTuple):
    """Steps in which thresholds, network and transfers stay as they are."""

    state: State
    steps: slice
    class_factors: Floats


def run_paths(
    start: Sequence[Floats], stretches: Sequence[Stretch], shocks: Floats, rows: Floats
) -> Iterator[Sequence[Floats]]:
    """From `start`, follow each row of `shocks`, and yield where that leads.

    Both are `State.carried`. Each path's record goes into `rows`. What is yielded holds only until
    the next is asked for.
    """
    spare, households = len(shocks) % LANES, start[0].size
    together = len(shocks) - spare * (spare < FEWEST_ECONOMIES)
    if households * len(stretches) > 4 * MOST_HOUSEHOLDS or households > MOST_HOUSEHOLDS:
        together = 0
    if together:
        yield from _paths_together(start, stretches, shocks[:together], rows[:together])
    for path, record in zip(shocks[together:], rows[together:], strict=True):
        carried = start
        for state, during, class_factors in stretches:
            carried = carry_into(state, carried)
            runner.run_steps(state, path[during], class_factors, record[during])
        yield carried


def carry_into(state: State, carried: Sequence[Floats]) -> list[Floats]:
    """Let a state go on from what another has carried. Returns its own such arrays."""
    for own, given in zip(arrays := state.carried(), carried, strict=True):
        own[:] = given
    return arrays


def _paths_together(
    start: Sequence[Floats], stretches: Sequence[Stretch], shocks: Floats, rows: Floats
) -> Iterator[Sequence[Floats]]:
    laid_out = [
        (
            stacked([state]),
            during,
            stack([factors]),
            runner.folds(state, factors, len(rows[0, during])),
        )
        for state, during, factors in stretches
    ]
    begun, watch = [stack([each]) for each in start], _stacked(NOBODY)
    records, by_lane = _room(*rows.shape[1:])
    for first in range(0, len(shocks), LANES):
        paths, carried = stack(shocks[first : first + LANES]), begun
        for state, during, factors, folds in laid_out:
            carried = carry_into(state, carried)
            step.run_steps(state, paths[during], factors, by_lane[during], watch, folds, None)
        count = min(len(shocks) - first, LANES)
        rows[first : first + count] = records[:count]
        yield from ([each[..., lane] for each in carried] for lane in range(count))


def _room(steps: int, columns: int) -> tuple[Floats, Floats]:
    """For each lane's record, and the same with the lanes last."""
    # With a spare row that view never counts as contiguous, which would compile the step anew.
    records = np.zeros((LANES, steps + 1, columns))[:, :steps]
    return records, records.transpose(1, 2, 0)


def _stacked(watch: Watch) -> Watch:
    shape = *watch.consumption.shape, LANES
    return watch._replace(consumption=np.empty(shape), in_crisis=np.empty(shape, bool))


def _written(state: State, watch: Watch) -> list[Any]:
    blocks, deciles = state.blocks, state.deciles
    market = blocks.labour, blocks.in_crisis, deciles.pay, deciles.grant
    people = state.households.propensity, *state.carried()
    return [*people, *market, watch.consumption, watch.in_crisis]
