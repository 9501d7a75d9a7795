"""The household: a Mesa agent that works in any model."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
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
from reflexive_dsge.agents.last_step import LastStep
from reflexive_dsge.agents.market import Market, Trader, check_model, household_of
from reflexive_dsge.agents.spaces import agents_around, edge_weights, in_person, leave_space
from reflexive_dsge.agents.subclasses import prepare, with_settings
from reflexive_dsge.core.declarations import State, declared, plain
from reflexive_dsge.simulation.household_kind import HouseholdKind, household_kind
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number

_WATCHED = frozenset(
    {"pos", "cell", "space", "neighbors", "model"}
    | {"perceive", "respond", "plan_spending", "after_spending", "step", "advance", "__class__"}
)


def _checked(name: str, value: object) -> float:
    least, most = LEGAL_RANGES[name]
    if type(value) is float and least <= value <= most:
        return value
    return real_number(name, plain(value), least=least, most=most)


class _Number:
    """An attribute that is checked, and kept in the household's account."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, household: None, owner: type) -> Self: ...
    @overload
    def __get__(self, household: Household, owner: type) -> float: ...
    def __get__(self, household: Household | None, owner: type) -> Self | float:
        if household is None:
            return self
        is_yardstick = self.name == "c0" and household._judging
        return household._account.read("crisis_line" if is_yardstick else self.name)

    def __set__(self, household: Household, value: float) -> None:
        household._account.write(self.name, _checked(self.name, value))
        if self.name == "skill":
            household._tell_market()


class Household(CellAgent, Trader):  # type: ignore[misc]
    """Works and consumes less when its neighbours consumed little.

    All households `step`, the market clears, and all `advance`. Leaving out a phase raises an
    error. A household starts with full confidence, and keeps its propensity if you do not `step`
    it.

    To change how it behaves, override `perceive`, `respond`, `in_crisis`, `plan_spending` or
    `after_spending`, and declare its numbers as `Setting`s and `State`s. Such a subclass is
    compiled, and every tool takes it as `household_class`.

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
    _states: tuple[str, ...] = ()
    _own_names: frozenset[str] = frozenset()
    _judging = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._hosts_methods = join_host_classes(cls, Household)
        prepare(cls)
        cls._states = tuple(declared(cls, State))
        own = (name for each in cls.__mro__ if each not in Household.__mro__ for name in vars(each))
        cls._own_names = frozenset(own) - {*cls._states}

    @classmethod
    def using(cls, /, **settings: float) -> type[Self]:
        """This class with other values for its `Setting`s."""
        return with_settings(cls, settings)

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
            order = type(self).__mro__
            if others and order[order.index(Household) :] == Household.__mro__:
                unused = next(iter(others))
                raise InputError(f"{type(self).__name__} has no use for {unused}. Leave it out.")
            if type(self) is not Household and (others or cell is not None or space is not None):
                others |= named_by(super().__init__, cell=cell, space=space)
            super().__init__(check_model(model), **others)
        if cell is not None and self.cell is not cell:
            self.cell = cell
        self._tell_market()

    def perceive(self) -> float:
        """Its neighbours' mean consumption in the last step; its own if it has none."""
        return Household.mean_of_neighbors(self)  # a subclass may use that name for its own ends

    def respond(self, seen: float) -> float:
        """The propensity F = ν_min + (ν_max − ν_min)·½·(1 + tanh θ(x − c0))."""
        params = self.market.params
        confidence = (1 + math.tanh(self.theta * (seen - self.c0))) / 2
        return params.nu_min + (params.nu_max - params.nu_min) * confidence

    def plan_spending(self, income: float) -> float:
        """What it wants to consume. The market scales all wants so that they add up to output."""
        return income

    def after_spending(self, income: float) -> None:
        """Called when `consumption` is known, so that it can bring its states up to date."""

    def mean_of_neighbors(self, name: str = "consumption") -> float:
        """Of "consumption" or a `State`, as the last step left it. With no neighbours, its own."""
        neighbors = list(self.neighbors)
        weights = edge_weights(self, neighbors)
        return self._last_step().mean(self, name, neighbors, weights)

    def mean_of_all(self, name: str = "consumption") -> float:
        """The same over all households in its market, itself included."""
        return self._last_step().mean_of_all(self, name)

    def step(self) -> None:
        """Decide. Consumption stays as it is, so the order of households does not matter."""
        super().step()
        self._decide()

    def advance(self) -> None:
        """Consume, once the market has cleared. Its income is ω·F/(1 − α)."""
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
        if (name in _WATCHED or name in self._own_names) and "_account" in vars(self):
            self._account.before_change(name, value)
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        numbers = f"skill={self.skill:.4g}, c0={self.c0:.4g}, theta={self.theta:.4g}"
        return f"<{type(self).__name__} {self.unique_id}: {numbers}>"

    def _decide(self) -> None:
        self._account.before_decision()
        self.market._remember(self)
        with self._turn():
            self.propensity = self.respond(self.perceive())

    def _consume(self) -> None:
        income = self._account.earnings()
        self.consumption = self._account.spending()
        with self._turn():
            self.after_spending(income)

    def _overrides(self, method: str) -> bool:
        return getattr(type(self), method) is not _AS_WRITTEN[method] or method in vars(self)

    def _want(self, income: float) -> float:
        with self._turn():
            return real_number("wanted spending", plain(self.plan_spending(income)), least=0)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """While it acts, means are those of the last step, and a refusal names class and step."""
        market = self.market
        was_acting, market._acting = market._acting, True
        try:
            yield
        except InputError as error:
            error.args = (f"In step {market._step_number:,}, {type(self).__name__}: {error}",)
            raise
        finally:
            market._acting = was_acting

    def _last_step(self) -> LastStep:
        market = self._market or getattr(self.model, "market", None)
        acting = isinstance(market, Market) and market._acting
        return market._past if market is not None and acting else LastStep()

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


_AS_WRITTEN = dict(vars(Household))


def household_maker(given: Any) -> Callable[..., Household]:
    """What makes households, from a `household_class` as the user gives it."""
    if isinstance(given, str | HouseholdKind):
        given = household_kind(given).agent_class()
    if not callable(given):
        raise InputError("household_class must be a subclass of Household, or make one.")
    maker: Callable[..., Household] = given
    return maker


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
