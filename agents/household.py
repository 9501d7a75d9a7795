"""The household: a Mesa agent that works in any model."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import Any, Self, overload

from mesa import Agent
from mesa.discrete_space import Cell, CellAgent, FixedAgent

from reflexive_dsge.agents.account import LEGAL_RANGES, Account, OwnAccount
from reflexive_dsge.agents.inheritance import (
    NOT_GIVEN,
    NUMBERS,
    join_host_classes,
    named_by,
    takes_carried_keywords,
)
from reflexive_dsge.agents.market import Market, Trader, check_model, household_of
from reflexive_dsge.agents.spaces import agents_around, edge_weights, in_person, leave_space
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number

_WATCHED = frozenset(
    {"pos", "cell", "space", "neighbors", "model"}
    | {"perceive", "respond", "step", "advance", "__class__"}
)


def _checked(name: str, value: object) -> float:
    least, most = LEGAL_RANGES[name]
    if type(value) is float and least <= value <= most:
        return value
    return real_number(name, value, least=least, most=most)


class _Number:
    """An attribute that is checked, and kept in the household's account."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, household: None, owner: type) -> Self: ...
    @overload
    def __get__(self, household: Household, owner: type) -> float: ...
    def __get__(self, household: Household | None, owner: type) -> Self | float:
        return self if household is None else household._account.read(self.name)

    def __set__(self, household: Household, value: float) -> None:
        household._account.write(self.name, _checked(self.name, value))
        if self.name == "skill":
            household._tell_market()


class Household(CellAgent, Trader):  # type: ignore[misc]
    """Works and consumes less when its neighbours consumed little.

    All households `step`, the market clears, and all `advance`. Leaving out a phase raises an
    error. A household starts with full confidence, and keeps its propensity if you do not `step`
    it. Override `perceive` or `respond` to change how one behaves.

    Unless you list its `neighbors`, its place decides whom it watches:

    - In a `mesa.discrete_space`, it watches the households in the connected cells.
    - On a `NetworkGrid`, it watches those on the adjacent nodes. An edge u→v means that u watches
      v, and the edge's `weight` is v's weight in the mean that u sees.
    - On another grid of `mesa.space`, it watches the 8 cells around it, or 6 if they are hexagons.
    - With no place, or with nobody around, it watches its own last consumption.

    Other kinds of agent, and those who share the household's own place, do not count.

    One class can be both a household and a host's agent, as in `class Both(Household, VirusAgent)`
    or the other way round. Give the arguments of both classes as keywords. Its `step` does the
    host's part and then decides, so call `market.step()` after each step of the host.

    Args:
        model: Any Mesa model.
        skill: z, its productivity at work.
        c0: The consumption below which it loses confidence, and is in crisis.
        theta: θ, how sharply it reacts.
        neighbors: The households that it watches. Later changes to this list count too.
        cell: Its place in a `mesa.discrete_space`. On a `mesa.space`, use `place_agent`.
        space: The space that it stands on, if that is not `model.grid` or `model.space`.
        market: Where it trades, if that is not `model.market`.
        host_agent: An agent of the model that gets this as its `household`. It then stands where
            that agent stands, lives as long, and is not itself among `model.agents`.
        **others: For the next class, if yours also inherits from a host's kind of agent.
    """

    skill = _Number()
    c0 = _Number()
    theta = _Number()
    propensity = _Number()
    """F: how much it chose to work, and so to consume."""
    consumption = _Number()
    cell: Any
    _hosts_methods: frozenset[str] = frozenset()

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._hosts_methods = join_host_classes(cls, Household)

    @takes_carried_keywords
    def __init__(
        self,
        model: Any,
        skill: float,
        c0: float,
        theta: float,
        *,
        neighbors: Iterable[Any] | None = None,
        cell: Any = None,
        space: Any = None,
        market: Market | None = None,
        host_agent: Any = None,
        **others: Any,
    ) -> None:
        if market is not None and getattr(market, "model", None) is not model:
            raise InputError("market belongs to no model, or another. Give Market(model).")
        if cell is not None and not isinstance(cell, Cell):
            raise InputError(f"cell is a {type(cell).__name__}. Give a cell of a discrete space.")
        account = OwnAccount(self)
        for name, value in zip(NUMBERS, (skill, c0, theta), strict=True):
            if value is not NOT_GIVEN:
                account.values[name] = _checked(name, value)
        self._account: Account = account
        self._market, self._listed, self.space = market, _collection(neighbors), space
        if host_agent is not None:
            self._accompany(check_host_agent(check_model(model), host_agent), cell, others)
        elif "unique_id" not in vars(self):  # or else a host's __init__ has been here before
            if others and type(self) is Household:
                raise InputError(f"Household has no use for {next(iter(others))}. Leave it out.")
            if type(self) is not Household and (others or cell is not None or space is not None):
                others |= named_by(super().__init__, cell=cell, space=space)
            super().__init__(check_model(model), **others)
        if cell is not None and self.cell is not cell:
            self.cell = cell
        self._tell_market()

    def perceive(self) -> float:
        """Its neighbours' mean consumption in the last step; its own if it has none."""
        neighbors = list(self.neighbors)
        if not neighbors:
            return self.consumption
        weights = edge_weights(self, neighbors)
        seen = [weight * each.consumption for weight, each in zip(weights, neighbors, strict=True)]
        return math.fsum(seen) / math.fsum(weights)

    def respond(self, seen: float) -> float:
        """The propensity F = ν_min + (ν_max − ν_min)·½·(1 + tanh θ(x − c0))."""
        params = self.market.params
        confidence = (1 + math.tanh(self.theta * (seen - self.c0))) / 2
        return params.nu_min + (params.nu_max - params.nu_min) * confidence

    def step(self) -> None:
        """Decide. Consumption stays as it is, so the order of households does not matter."""
        super().step()
        self._decide()

    def advance(self) -> None:
        """Consume what it earns, once the market has cleared: c = ω·F/(1 − α)."""
        super().advance()
        # A host that has an `advance` of its own may call it before the market's step.
        if not ("advance" in self._hosts_methods and self._account.awaits_clearing):
            self._consume()

    @property
    def in_crisis(self) -> bool:
        """Whether it consumes less than c0."""
        return self.consumption < self._account.read("crisis_line")

    @property
    def neighbors(self) -> tuple[Household, ...]:
        """The households that it watches. Other kinds of agent do not count."""
        if self._listed is None:
            around = agents_around(self)
        else:
            listed = filter(None, map(household_of, self._listed))
            around = [agent for agent in map(in_person, listed) if agent in agent.model.agents]
        return tuple(each for each in map(household_of, around) if each not in (None, self))

    @neighbors.setter
    def neighbors(self, neighbors: Iterable[Any] | None) -> None:
        self._listed = _collection(neighbors)

    @property
    def market(self) -> Market:
        market = self._market or getattr(self.model, "market", None)
        if not isinstance(market, Market):
            raise InputError(
                "Households need a market. In your model, set self.market = rd.Market(self), or "
                "pass them one as market=...."
            )
        return market

    def remove(self) -> None:
        """Leave the model, and with it the market and the space."""
        if self.host_agent is not None:
            del self.host_agent.household
            self.host_agent = None
        elif isinstance(self, FixedAgent):  # which leaves its cell itself, and cannot be moved
            super(CellAgent, self).remove()
        else:
            super().remove()
        leave_space(self)
        self._tell_market()

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _WATCHED and "_account" in vars(self):
            self._account.before_change(name, value)
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        numbers = f"skill={self.skill:.4g}, c0={self.c0:.4g}, theta={self.theta:.4g}"
        return f"<{type(self).__name__} {self.unique_id}: {numbers}>"

    def _decide(self) -> None:
        self._account.before_decision()
        self.propensity = self.respond(self.perceive())

    def _consume(self) -> None:
        self.consumption = self._account.earnings()

    def _accompany(self, agent: Any, cell: Any, others: dict[str, Any]) -> None:
        """What `Agent.__init__` does, but the model hears nothing of it."""
        if cell is not None or others:
            name = next(iter(others), "cell")
            raise InputError(f"A household with a host_agent has no use for {name}. Leave it out.")
        self.model, self.unique_id, self.pos = agent.model, agent.unique_id, None
        if not self.market._takes_host_agents:
            raise InputError(
                "In ReflexiveEconomy each household is an agent on a node of its own. Leave "
                "host_agent out, and place the household with model.grid.place_agent."
            )
        self.host_agent, agent.household = agent, self

    def _tell_market(self) -> None:
        market = self._market or getattr(self.model, "market", None)
        if isinstance(market, Market):
            market._forget_boom()


def check_host_agent(model: Any, agent: Any) -> Any:
    if not isinstance(agent, Agent) or agent not in model.agents:
        raise InputError(f"{agent!r} is not among this model's agents. Give some of model.agents.")
    if isinstance(agent, Household) or hasattr(agent, "household"):
        raise InputError(f"Agent {agent.unique_id} is or has a household already. Leave it out.")
    return agent


def _collection(neighbors: Iterable[Any] | None) -> Collection[Any] | None:
    """A list is kept as it is, so that later additions to it count."""
    if neighbors is None:
        return None
    if isinstance(neighbors, Iterable):
        listed = neighbors if isinstance(neighbors, Collection) else list(neighbors)
        if all(hasattr(each, "unique_id") for each in listed):
            return listed
    raise InputError("neighbors holds something other than agents. Give a list of households.")
