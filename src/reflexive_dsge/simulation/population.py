"""A society laid out for the compiled step: its households in order of skill."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from reflexive_dsge.core.columns import decile_bounds
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.parts import Behaviour
from reflexive_dsge.kernel.state import Blocks, Deciles, Households, Links
from reflexive_dsge.kernel.trading import Ranking
from reflexive_dsge.society.skills import threshold_level
from reflexive_dsge.society.society import Society, inverse, skill_order
from reflexive_dsge.utils.arrays import Flags, Floats, Indices, float_vector
from reflexive_dsge.utils.errors import InputError

BEHAVIOUR_PARAMETERS = frozenset(
    {"c0", "theta", "beta1", "beta2", "beta3", "gini_link", "gini_reference"}
)


class Population:
    """The arrays in `households` go by skill rank, so deciles are slices and neighbours lie close.

    `household_at[rank]` and `rank_of[household]` translate to the society's numbers. c0, θ and
    consumption may be written to between steps; another skill needs another `Population`.
    """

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
        return self.households.consumption < self.households.crisis_line

    @cached_property
    def relative_skill(self) -> Floats:
        """Each decile's mean skill over the mean of all."""
        skill, bounds = self.households.skill, pairwise(decile_bounds(self.size))
        means: Floats = np.array([skill[low : max(high, low + 1)].mean() for low, high in bounds])
        return means / float(skill.mean())

    def set_behaviour(self, params: Parameters, behaviour: Behaviour | None = None) -> None:
        """Set every c0 and θ from skill: by default c0 = c̄0·z^β1 and θ = θ̄·z^(−β2)."""
        skill, c0, theta = self.households[:3]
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
        for values in (self.households.consumption, self.households.propensity):
            values[:] = values[came_from]
        self.household_at = self.household_at[came_from]
        self.rank_of = inverse(self.household_at)
        self.rewire(self.network)

    def sum_labour(self) -> None:
        """Bring the blocks' sums up to date with propensities that were set from outside."""
        labour = self.households.skill * self.households.propensity
        np.add.reduceat(labour, self.blocks.starts[:-1], out=self.blocks.labour)
