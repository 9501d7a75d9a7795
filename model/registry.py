"""Keeping Mesa's agents and graph, and the economy's arrays, in agreement."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from reflexive_dsge.agents.account import LEGAL_RANGES, OwnAccount
from reflexive_dsge.agents.household import Household
from reflexive_dsge.agents.spaces import FixedNetworkGrid, leave_space, stands_on
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.model import graph
from reflexive_dsge.model.account import ArrayAccount, PendingEdits, account_of
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.population import Population
from reflexive_dsge.society.society import Society, with_households
from reflexive_dsge.utils.errors import InputError


class HouseholdRegistry(PendingEdits):
    """The model's households. Edits only raise a flag, and are taken up before the next step."""

    _inherited: dict[str, float] | None = None
    """While a household is made for a place in the arrays: the past that comes with that place."""

    def __init__(self, economy: Economy) -> None:
        super().__init__(economy)
        self._network = economy.population.network
        self.grid = FixedNetworkGrid(graph.watched_graph(self._network))
        graph.mark_read(self.grid.G)
        self.households: dict[Household, None] = {}
        self._nodes: list[Hashable] = list(self.grid.G)

    def add(self, household: Household) -> None:
        if self._inherited is None:
            self.expect_new_ranking()
        else:  # already now, because a subclass's __init__ may read them
            for name, value in self._inherited.items():
                household._account.write(name, value)
        self.households[household] = None
        self.conduct_changed = True

    def remove(self, household: Household) -> None:
        """The household keeps its numbers as they are now, and its node stays, empty."""
        if self._inherited is None:
            self.expect_new_ranking()
        account = OwnAccount(household)
        account.values = {name: household._account.read(name) for name in LEGAL_RANGES}
        household.__dict__.update(
            {name: getattr(household, name) for name in self._kept(household)}
        )
        household._account = account
        leave_space(household)
        del self.households[household]
        self.conduct_changed = True

    def found(self, model: Any, make: Callable[..., Household], in_the_boom: bool) -> None:
        """Make a household for each place in the arrays, in the order of their numbers."""
        population, founders = self.economy.population, []
        arrays = (getattr(population.households, name) for name in LEGAL_RANGES)
        columns = [values[population.rank_of].tolist() for values in arrays]
        for skill, c0, theta, propensity, consumption in zip(*columns, strict=True):
            past = {"propensity": propensity, "consumption": consumption}
            self._inherited = {} if in_the_boom else past
            founders.append(make(model, skill, c0, theta))
        self._inherited = None
        if not all(isinstance(each, Household) and each.model is model for each in founders):
            raise InputError(
                "household_class must return a new Household of the model it is given."
            )
        self.households_changed = len(founders) != len(self.households)
        for number, household in enumerate(founders):
            self._open_account(household, number)

    def replace(self, old: Household, make: Callable[[], Household]) -> Household:
        """Give the account, node and `unique_id` of a household to a new one."""
        if self.in_turns:
            raise InputError("A household cannot be converted during a step. Do so between steps.")
        self.take_up_edits()
        number = account_of(old).number
        self._inherited = {"propensity": old.propensity, "consumption": old.consumption}
        try:
            new = make()
            old.remove()
        except BaseException:
            while (half_made := next(reversed(self.households))).pos is None:
                half_made.remove()
            raise
        finally:
            self._inherited = None
        new.unique_id = old.unique_id
        for name in {*new._states} - vars(new).keys() & vars(old).keys() & {*old._states}:
            new.__dict__[name] = vars(old)[name]
        unstarted = [name for name in self._kept(new) if name not in vars(new)]
        self._open_account(new, number)
        for name in unstarted:
            setattr(new, name, getattr(type(new), name).first_value(new))
        return new

    def take_up_edits(self) -> None:
        """Bring the arrays in line with the agents and the graph, or refuse and change nothing."""
        if not (self.households_changed or graph.was_edited(self.grid.G)):
            return
        household_at = self._household_at()
        number_at = {node: number for number, node in enumerate(household_at)}
        network = graph.read_network(self.grid.G, number_at)
        if self.households_changed or list(household_at) != self._nodes:
            self._repopulate(list(household_at.values()), network)
        else:
            self.economy.population.rewire(network)
        self._network, self._nodes = network, list(household_at)
        graph.mark_read(self.grid.G)

    def follow_network(self) -> None:
        """Bring the graph in line with a network that an intervention has rewired."""
        if self.economy.population.network is not self._network:
            self._network = self.economy.population.network
            self.grid.adopt(graph.redrawn(self.grid.G, self._network, self._nodes))
            graph.mark_read(self.grid.G)

    def set_parameters(self, params: Parameters) -> None:
        """A c0 or θ that was set by hand stays, unless its rule now gives another value."""
        economy = self.economy
        if self.households_changed and not self.in_turns:
            stated = economy.params
            self.take_up_edits()
            if params.households == stated.households:
                params = _resized(params, economy.params.households)
        c0, theta = economy.population.households.c0, economy.population.households.theta
        kept = np.array([c0, theta])
        try:
            economy.population.set_behaviour(economy.params, economy.behaviour)
            by_old_rule = np.array([c0, theta])
            economy.set_parameters(params)
            kept = np.where(by_old_rule == [c0, theta], kept, [c0, theta])
        finally:
            c0[:], theta[:] = kept

    def _open_account(self, household: Household, number: int) -> None:
        """What the household's class changed as it was made goes into the arrays."""
        own = household._account
        assert isinstance(own, OwnAccount)
        self.grid.place_agent(household, self._nodes[number])
        _check_place(household, self.grid)
        household._account = account = ArrayAccount(self, number)
        for name, value in own.values.items():
            if value != account.stored(name):
                account.write(name, value)
        for name in vars(household).keys() & {*self._kept(household)}:
            account.write(name, household.__dict__.pop(name))

    def _kept(self, household: Household) -> list[str]:
        """Those of its states that have a row in the arrays."""
        return [name for name in household._states if name in self.economy.kind.states]

    def _household_at(self) -> dict[Hashable, Household]:
        found: dict[Hashable, Household] = {}
        for household in self.households:
            _check_place(household, self.grid)
            if found.setdefault(household.pos, household) is not household:
                raise InputError(
                    f"Households {found[household.pos].unique_id} and {household.unique_id} share "
                    f"node {household.pos!r}. Give each a node of its own."
                )
        if len(found) < 2:
            raise InputError(f"The economy has {len(found)} households. It needs at least 2.")
        return {node: found[node] for node in self.grid.G if node in found}

    def _repopulate(self, households: list[Household], network: Network) -> None:
        economy, before = self.economy, self.economy.population
        values = {
            name: np.array([each._account.read(name) for each in households])
            for name in (*LEGAL_RANGES, "crisis_line")
        }
        society = Society(
            values["skill"], network, before.society.settled, before.society.own_skills
        )
        population = Population(
            society, consumption=values["consumption"], propensity=values["propensity"]
        )
        if before.households.crisis_line is not before.households.c0:
            population.hold_crisis_line()
        for name in ("crisis_line", "c0", "theta"):
            getattr(population.households, name)[:] = values[name][population.household_at]
        population.set_kind(before.kind, economy.params)
        for name, row in zip(before.kind.states, population.states, strict=True):
            own = [getattr(each, name) if name in each._states else 0.0 for each in households]
            row[:] = np.array(own)[population.household_at]
        economy.params = _resized(economy.params, len(households))
        economy.population = population
        for number, household in enumerate(households):
            household._account = ArrayAccount(self, number)
            for name in self._kept(household):
                household.__dict__.pop(name, None)
        self.new_skills.clear()
        self.households_changed = False


def _check_place(household: Household, grid: Any) -> None:
    if not stands_on(grid, household):
        raise InputError(
            f"Household {household.unique_id} is on no node of model.grid. Put it on a free one "
            "with model.grid.place_agent, or take it out of the model with its remove()."
        )
    elsewhere = household.space not in (None, grid) or household.cell is not None
    if elsewhere or household._listed is not None or household.market is not household.model.market:
        raise InputError(
            f"Household {household.unique_id} has neighbors, a cell, a space or a market of its "
            "own, but ReflexiveEconomy uses model.grid and model.market. Leave them out."
        )


def _resized(params: Parameters, households: int) -> Parameters:
    if households == params.households:
        return params
    unstated = Parameters.model_construct(params.model_fields_set - {"households"}, **dict(params))
    return with_households(unstated, households, own_network=True)
