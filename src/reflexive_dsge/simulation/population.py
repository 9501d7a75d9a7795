"""A society laid out for the compiled step: its households in order of skill."""

from functools import cached_property

import numpy as np

from reflexive_dsge.core.columns import DECILES, decile_means
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import Behaviour
from reflexive_dsge.core.program import MARKET
from reflexive_dsge.kernel.custom import run_for_all
from reflexive_dsge.kernel.passes import compile_passes, lay_out
from reflexive_dsge.kernel.state import (
    FIRST_STATE,
    JUDGE,
    MEASURE_DEPTH,
    RESULT,
    Blocks,
    Custom,
    Deciles,
    Households,
    Links,
    Rules,
    State,
)
from reflexive_dsge.kernel.trading import Ranking
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.society.skills import threshold_level
from reflexive_dsge.society.society import Society, inverse, skill_order
from reflexive_dsge.utils.arrays import Flags, Floats, Indices, float_vector
from reflexive_dsge.utils.errors import InputError, suggest

BEHAVIOUR_PARAMETERS = frozenset(
    {"c0", "theta", "beta1", "beta2", "beta3", "gini_link", "gini_reference"}
)


class Population:
    """The arrays in `households` go by skill rank, so deciles are slices and neighbours lie close.

    `household_at[rank]` and `rank_of[household]` translate to the society's numbers. c0, θ and
    consumption may be written to between steps; another skill needs another `Population`.
    """

    kind = PAPER
    verdicts: Flags | None = None
    """Who is in crisis, by rank, if households that run in Python have said so themselves."""
    _custom: Custom | None = None

    def __init__(self, society: Society, *, consumption: Floats, propensity: Floats) -> None:
        self.society = society
        self.size = society.skills.size
        order = skill_order(society.skills)
        self.household_at: Indices = (
            np.arange(self.size, dtype=np.uint32) if order is None else order
        )
        self.rank_of: Indices = self.household_at if order is None else inverse(order)
        skill, propensity, consumption = (
            values[self.household_at] for values in (society.skills, propensity, consumption)
        )
        c0, theta = np.zeros(self.size), np.zeros(self.size)
        self.households = Households(skill, c0, theta, propensity, consumption, crisis_line=c0)
        self.blocks, self.deciles = Blocks.of(self.size), Deciles.of(self.size)
        self.rewire(society.network)

    @property
    def in_crisis(self) -> Flags:
        """By rank."""
        if self.verdicts is not None:
            return self.verdicts
        if self.kind.is_paper:
            return self.households.consumption < self.households.crisis_line
        return self._result_of(JUDGE).astype(bool)

    def crisis_depth(self, deeper: int) -> float:
        """Of the household that has so many deeper in crisis than itself. It is positive in one.

        It is log(c0/c) for the paper's household, and otherwise follows `in_crisis`'s comparisons.
        """
        if not self.kind.is_paper:
            return -float(np.partition(-self._result_of(MEASURE_DEPTH), deeper)[deeper])
        ratios = self.households.consumption / np.maximum(self.households.crisis_line, 1e-100)
        return -float(np.log(max(np.partition(ratios, deeper)[deeper], 1e-300)))

    @property
    def states(self) -> Floats:
        """A row for each `State` of the household, by rank. It may be written to between steps."""
        if self._custom is None:
            return np.empty((0, self.size))
        return self._custom.values[FIRST_STATE : len(self._custom.sums)]

    def state(self, name: str) -> Floats:
        """The row of `states` with this name."""
        if name not in self.kind.states:
            remedy = suggest(name, self.kind.states) if self.kind.states else "It has none."
            raise InputError(f"{self.kind.title} has no State {name!r}. {remedy}")
        row: Floats = self.states[self.kind.states.index(name)]
        return row

    def set_kind(self, kind: HouseholdKind, params: Parameters) -> None:
        """Take on a household's equations and settings. The states stay if it has the same ones."""
        if kind.program != self.kind.program:
            states = self.states if kind.states == self.kind.states else 0.0
            size = self.size, self.blocks.decile.size
            self._custom = None if kind.program is None else lay_out(kind.program, *size)
            self.states[:] = states
        self.kind = kind
        if self._custom is not None:
            numbers = [*(getattr(params, name) for name in MARKET), *kind.settings.values()]
            self._custom.numbers[-len(numbers) :] = numbers

    def arrays(self, rules: Rules) -> State:
        """All that the step's equations read and write."""
        custom = self._custom
        if custom is not None and self.kind.program is not None:
            # Addresses do not survive a pickle, so they are looked up each time.
            custom = custom._replace(passes=compile_passes(self.kind.program, False))
        return State(self.households, self.links, self.blocks, self.deciles, rules, custom)

    def _result_of(self, which: int) -> Floats:
        state = self.arrays(Rules(0.0, 0.0, 0.0, np.empty((0, DECILES))))
        assert state.custom is not None
        run_for_all(state, state.custom, which)
        result: Floats = state.custom.values[RESULT].copy()
        return result

    @cached_property
    def relative_skill(self) -> Floats:
        """Each decile's mean skill over the mean of all."""
        return decile_means(self.households.skill) / float(self.households.skill.mean())

    def set_behaviour(self, params: Parameters, behaviour: Behaviour | None = None) -> None:
        """Set every c0 and θ from skill: by default c0 = c̄0·z^β1 and θ = θ̄·z^(−β2)."""
        skill, c0, theta = self.households.skill, self.households.c0, self.households.theta
        if behaviour is not None:
            own_c0, own_theta = behaviour(skill.copy(), params)
            own_c0 = float_vector("c0", own_c0, least=0, most=1e100, size=self.size)
            theta[:] = float_vector("theta", own_theta, least=0, most=1e100, size=self.size)
            c0[:] = own_c0
            return
        mean_skill, gini = params.mean_skill, params.gini
        if self.society.own_skills:
            mean_skill, gini = self.society.realised_mean_skill, self.society.realised_gini
        c0[:] = threshold_level(params, mean_skill, gini) * skill**params.beta1
        theta[:] = params.theta * skill**-params.beta2

    def hold_crisis_line(self) -> None:
        """From now on measure crises against today's c0, however c0 itself is moved."""
        self.households = self.households._replace(crisis_line=self.households.crisis_line.copy())

    def rewire(self, network: Network) -> None:
        """Carry on with another network, given by household number."""
        if network.households != self.size:
            raise InputError(f"The network has {network.households:,} nodes. Give {self.size:,}.")
        self.network = network
        in_order = self.household_at is self.rank_of
        self.links = Links.of(
            network if in_order else network.renumbered(self.household_at, self.rank_of)
        )

    def ranking(self) -> Ranking:
        """For compiled trades to change. Its arrays are new, as copies may share the old ones."""
        self.household_at, self.rank_of = self.household_at.copy(), self.rank_of.copy()
        network, (starts, neighbors, weights, degree) = self.network, self.links
        self.links = Links(starts.copy(), neighbors.copy(), weights.copy(), degree)
        given = Links(network.starts, network.neighbors, weights, degree)
        if network.weights is not None:
            given = given._replace(weights=network.weights)
        return Ranking(self.household_at, self.rank_of, given, self.links, not network.directed)

    def trade_skills(self, came_from: Indices) -> None:
        """Any trades at once: each rank is taken by the holder of the rank that is given for it."""
        for values in (self.households.consumption, self.households.propensity, *self.states):
            values[:] = values[came_from]
        self.household_at = self.household_at[came_from]
        self.rank_of = inverse(self.household_at)
        self.rewire(self.network)

    def sum_labour(self) -> None:
        """Bring the blocks' sums up to date with propensities that were set from outside."""
        labour = self.households.skill * self.households.propensity
        np.add.reduceat(labour, self.blocks.starts[:-1], out=self.blocks.labour)
