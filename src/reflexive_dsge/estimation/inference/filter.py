"""The inversion filter, for many economies on one society, eight side by side.

With mean consumption C given, household i earns C·z_i·F_i / Z, and no market has to clear.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.kernel import custom as others
from reflexive_dsge.kernel.households import choose
from reflexive_dsge.kernel.lanes import LANES
from reflexive_dsge.kernel.layout import Number, constant, get, put
from reflexive_dsge.kernel.passes import compile_passes, lay_out
from reflexive_dsge.kernel.side_by_side import stack
from reflexive_dsge.kernel.state import (
    CONSUMED,
    PLAN,
    Blocks,
    Custom,
    Deciles,
    Households,
    Links,
    Rules,
    State,
)
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.compiler import compiled, inlined


class Followed(NamedTuple):
    """By economy, step and group: sums over the group, divided by the number of all households.

    A household that computes something senseless leaves NaN from then on.
    """

    labour: Floats
    """Of z·F."""
    propensity: Floats
    consumption: Floats


class Economies:
    """`c0`, `theta`, `nu_min` and each of the `settings` have a row for each economy. ν_max is 1.

    `alpha` matters only to a household that reads it.
    """

    def __init__(
        self,
        skill: Floats,
        links: Links,
        bounds: Integers,
        c0: Floats,
        theta: Floats,
        nu_min: Floats,
        kind: HouseholdKind = PAPER,
        settings: Mapping[str, Floats] | None = None,
        alpha: Floats | float = 1 / 3,
    ) -> None:
        # With a block for each group, the step's own sums are those that a likelihood needs.
        groups = np.zeros(bounds.size - 1, np.int64)
        blocks = Blocks(bounds, groups, *np.zeros((2, groups.size, LANES)))
        people = stack([np.zeros((4, skill.size))])
        households = Households(skill, people[0], people[1], people[2], people[3], people[0])
        deciles = Deciles(np.zeros(DECILES), *np.zeros((2, DECILES, LANES)))
        rules = Rules(stack([0.0]), stack([1.0]), 0.0, np.empty((0, DECILES)))
        custom = None
        if kind.program is not None:
            _, watched, *arrays = lay_out(kind.program, skill.size, groups.size)
            stacked = (stack([each]) for each in arrays)
            custom = Custom(compile_passes(kind.program, True), watched, *stacked)
        self._state = State(households, links, blocks, deciles, rules, custom)
        self._kind = kind
        self.behave(c0, theta, nu_min, settings, alpha)

    def behave(
        self,
        c0: Floats,
        theta: Floats,
        nu_min: Floats,
        settings: Mapping[str, Floats] | None = None,
        alpha: Floats | float = 1 / 3,
    ) -> None:
        """Become any number of other economies on this society, which is quicker than building."""
        # The packs of eight take turns with one state, into which their own numbers are copied.
        self._count, self._packs = len(c0), -(-len(c0) // LANES)
        self._in_lanes = np.minimum(np.arange(self._packs * LANES), self._count - 1)
        self._behaviour = self._in_packs(np.stack([c0, theta], axis=1))
        own: dict[str, Floats | float] = {**self._kind.settings, **(settings or {})}
        numbers: list[Floats | float] = [nu_min, 1.0, alpha, *own.values()]
        shared = np.empty((self._count, len(numbers)))
        for column, number in enumerate(numbers):
            shared[:, column] = number
        self._shared = self._in_packs(shared)

    def follow(self, means: Floats) -> Followed:
        """From full confidence at the first mean. `means` go by step, or by economy and step."""
        return Followed(*self._sums(means, len(Followed._fields)))

    def labour(self, means: Floats) -> Floats:
        """`follow(means).labour`, with no time spent on the rest."""
        labour: Floats = self._sums(means, 1)[0]
        return labour

    def _sums(self, means: Floats, kinds: int) -> Floats:
        steps, groups = means.shape[-1], self._state.blocks.decile.size
        sums = np.empty((self._packs, steps, kinds, groups, LANES))
        in_packs = self._in_packs(np.broadcast_to(means, (self._count, steps)))
        _follow_each(self._state, self._behaviour, self._shared, in_packs, sums)
        return sums.transpose(2, 0, 4, 1, 3).reshape(kinds, -1, steps, groups)[:, : self._count]

    def _in_packs(self, values: Floats) -> Floats:
        """With a first axis of packs and a last of lanes. Spare lanes repeat the last economy."""
        by_pack = values[self._in_lanes].reshape(self._packs, LANES, *values.shape[1:])
        return np.ascontiguousarray(by_pack.transpose(0, *range(2, by_pack.ndim), 1), np.float64)


@compiled
def _follow_each(
    state: State, behaviour: Floats, shared: Floats, means: Floats, sums: Floats
) -> None:
    households = state.households
    for pack in range(len(sums)):
        for i in range(households.skill.size):
            put(households.c0, i, get(behaviour[pack, 0], i))
            put(households.theta, i, get(behaviour[pack, 1], i))
        for lane in range(LANES):
            state.rules.nu_min[lane] = shared[pack, 0, lane]  # type: ignore[index]
        _follow(state, state.custom, shared[pack], means[pack], sums[pack])


@inlined
def _follow(
    state: State, custom: Custom | None, shared: Floats, means: Floats, sums: Floats
) -> None:
    """The paper's steps are all folded: two arrays take turns to hold z·F."""
    households, blocks = state.households, state.blocks
    skill, now, before = households.skill, households.propensity, households.consumption
    effective_labour = constant(now, 0.0)
    for i in range(skill.size):
        put(before, i, skill[i])
        effective_labour += skill[i] / skill.size
    pay = get(means, 0) / effective_labour
    if custom is not None:
        _begin(state, custom, shared, pay)
    for t in range(len(means)):
        if custom is None:
            for group in range(blocks.decile.size):
                choose(state, group, before, pay, now, True)
        else:
            others.decide(state, custom, None)
        effective_labour = constant(now, 0.0)
        for group in range(blocks.decile.size):
            put(sums[t, 0], group, get(blocks.labour, group) / skill.size)
            effective_labour += get(sums[t, 0], group)
        pay = get(means, t) / effective_labour
        if sums.shape[1] > 1:
            _describe_groups(state, now, custom is None, pay, sums[t])
        if custom is None:
            before, now = now, before
        else:
            put(state.deciles.pay, 0, pay)
            others.spend(state, custom, get(means, t) * skill.size, None)
            if sums.shape[1] > 1 and custom.passes[PLAN]:
                for group in range(blocks.decile.size):
                    put(sums[t, 2], group, get(custom.sums[CONSUMED], group) / skill.size)


@inlined
def _begin(state: State, custom: Custom, shared: Floats, pay: Number) -> None:
    households, first = state.households, len(custom.numbers) - len(shared)
    for k in range(len(shared)):
        put(custom.numbers, first + k, get(shared, k))
    for i in range(households.skill.size):
        put(households.consumption, i, pay * households.skill[i])
        put(households.propensity, i, 1.0)
    others.start(state, custom)


@inlined
def _describe_groups(state: State, now: Floats, folded: bool, pay: Number, sums: Floats) -> None:
    """Each group's propensity, and its income, which is what it consumes unless it saves."""
    skill, starts = state.households.skill, state.blocks.starts
    for group in range(len(starts) - 1):
        propensity = constant(now, 0.0)
        for i in range(starts[group], starts[group + 1]):
            propensity += get(now, i) / skill[i] if folded else get(now, i)
        put(sums[1], group, propensity / skill.size)
        put(sums[2], group, pay * get(sums[0], group))
