"""Many futures of one economy. This is the only place where they are advanced."""

import copy
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from reflexive_dsge.core.columns import CRISIS_FRACTION, DECILES, GLOBAL_CRISIS_LEVEL
from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.core.shocks import LARGEST_SHOCK, shocks_from
from reflexive_dsge.forecasting.schedule import Schedule, coming_changes, follows_a_schedule
from reflexive_dsge.kernel.side_by_side import carry_into, run_paths
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.faults import check_rows
from reflexive_dsge.simulation.interventions.ledger import Ledger
from reflexive_dsge.simulation.interventions.timing import Timing
from reflexive_dsge.simulation.population import Population
from reflexive_dsge.utils.arrays import Flags, Floats, Integers
from reflexive_dsge.utils.deadline import check_deadline
from reflexive_dsge.utils.validation import whole_number

LONGEST_HORIZON = 1000
_STEPS_AT_ONCE, _FEWEST_AT_ONCE, _MOST_AT_ONCE = 20_000, 100, 1000


class Draws(NamedTuple):
    """All that is left to chance in some futures."""

    normals: Floats
    """By future, step and shock: the common one, and then each decile's if they have their own."""
    seeds: Integers
    """For the rest: mobility, and a user's own law of shocks."""

    @classmethod
    def draw(cls, rng: np.random.Generator, count: int, steps: int, shocks: int) -> "Draws":
        return cls(rng.standard_normal((count, steps, shocks)), rng.integers(2**62, size=count))

    @classmethod
    def chosen(cls, normals: Floats) -> "Draws":
        """These shocks, and the same other luck for all."""
        return cls(normals, np.zeros(len(normals), np.int64))

    def of(self, futures: Flags) -> "Draws":
        return Draws(self.normals[futures], self.seeds[futures])


def check_size(horizon: object, futures: object) -> tuple[int, int]:
    return (
        whole_number("horizon", horizon, least=1, most=LONGEST_HORIZON),
        whole_number("futures", futures, least=2, most=10**9),
    )


def batches(count: int, steps: int) -> Iterator[range]:
    """Futures are run a batch at a time, so that memory does not grow with their number."""
    size = min(max(_STEPS_AT_ONCE // steps, _FEWEST_AT_ONCE), _MOST_AT_ONCE)
    return (range(first, min(first + size, count)) for first in range(0, count, size))


def in_global_crisis(rows: Floats) -> Flags:
    return rows[..., CRISIS_FRACTION] > GLOBAL_CRISIS_LEVEL


class PathSimulator:
    """What can become of `economy`, which is only read, and must not change meanwhile."""

    def __init__(self, economy: Economy) -> None:
        self.economy = economy
        self._schedule: Schedule | None = None

    @property
    def shocks(self) -> int:
        """How many normal numbers a step takes."""
        return 1 + DECILES * bool(self.economy.params.class_sigma)

    @property
    def steerable(self) -> bool:
        """Whether `Draws.normals` decide the shocks. That takes one law of ours throughout."""
        changes = coming_changes(self.economy)
        return self.economy.shocks.law is None and not changes & {"shock_law", "shock_tail"}

    def has_one_future(self, horizon: int) -> bool:
        """Whether nothing is left to chance. Even with no shocks, a user's policy may draw lots."""
        params = self.economy.params
        if params.sigma or params.class_sigma or params.mobility:
            return False
        rows = self.advance(Draws.draw(np.random.default_rng(0), 10, horizon, self.shocks))
        return bool(np.all(rows == rows[0]))

    def advance(self, luck: Draws) -> Floats:
        """The record of each future and step, in the order of `economy.kind.columns`."""
        rows = np.zeros((*luck.normals.shape[:2], len(self.economy.kind.columns)))
        for _ in self._run(luck, rows, with_ends=False):
            check_deadline()
        return rows

    def depth(self, luck: Draws) -> Floats:
        """How deep in a global crisis each future ends: the 80% quantile of `crisis_depth`."""
        rows = np.zeros((*luck.normals.shape[:2], len(self.economy.kind.columns)))
        deeper = math.floor(GLOBAL_CRISIS_LEVEL * self.economy.population.size + 1e-9)
        return np.array([end.crisis_depth(deeper) for end in self._run(luck, rows, with_ends=True)])

    def _run(self, luck: Draws, rows: Floats, with_ends: bool) -> Iterator[Population]:
        """Fill each future's rows. What is yielded is its population at the end, if `with_ends`."""
        economy, innovations = self.economy, self.innovations(luck.normals)
        if follows_a_schedule(economy):
            yield from self._run_scheduled(innovations[..., 0], rows, with_ends)
            check_rows(economy.kind, rows, economy.time + 1)
            return
        between_steps = economy.interventions or economy.params.mobility
        for seed, draws, record in zip(luck.seeds.tolist(), innovations, rows, strict=True):
            future = economy.branch(seed)
            # The ties that a mixing draws are part of the policy, and no luck.
            future.seed, future.interventions = economy.seed, _forgetful(future)
            if self.steerable:
                future.fix_innovations(draws)
            for stretch in record[:, np.newaxis] if between_steps else [record]:
                future.prepare_step()
                future.take_steps(stretch)
            yield future.population

    def _run_scheduled(
        self, innovations: Floats, rows: Floats, with_ends: bool
    ) -> Iterator[Population]:
        """The futures differ in ξ and the households' arrays alone, so none needs a whole copy."""
        params, steps = self.economy.params, rows.shape[1]
        if self._schedule is None or self._schedule.calm_shocks.size < steps:
            self._schedule = Schedule(self.economy, steps)
        shocks = shocks_from(innovations, params) + self._schedule.calm_shocks[:steps]
        shocks = np.clip(shocks, -LARGEST_SHOCK, LARGEST_SHOCK)

        stretches = list(self._schedule.stretches(steps))
        last, end = stretches[-1].state, copy.copy(self._schedule.population)
        end.households, end.links = last.households, last.links
        for carried in run_paths(self.economy.state.carried(), stretches, shocks, rows):
            if with_ends:
                carry_into(last, carried)
            yield end

    def innovations(self, normals: Floats) -> Floats:
        """Each normal number becomes the innovation that is just as unlikely."""
        params = self.economy.params
        if params.shock_law == "normal":
            return normals
        sizes = -stdtrit(params.shock_tail, np.maximum(ndtr(-abs(normals)), 1e-100))
        innovations: Floats = np.sign(normals) * sizes * math.sqrt(1 - 2 / params.shock_tail)
        return innovations


def _forgetful(future: Economy) -> list[Intervention]:
    """Copies of a user's own interventions, which must not remember other futures."""
    ours: list[object] = [each for each in future.interventions if isinstance(each, Timing)]
    ours += [clock.timing for clock in Ledger.of(future).clocks]
    return copy.deepcopy(future.interventions, {id(each): each for each in ours})


def advance_each(worlds: Sequence[PathSimulator], which: Integers, luck: Draws) -> Floats:
    """Future k is one of `worlds[which[k]]`."""
    if len(worlds) == 1:
        return worlds[0].advance(luck)
    rows = np.empty((*luck.normals.shape[:2], len(worlds[0].economy.kind.columns)))
    for world in np.unique(which):
        rows[which == world] = worlds[world].advance(luck.of(which == world))
    return rows
