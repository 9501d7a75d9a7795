"""Finding the households that compiled code cannot stand in for, and giving each its turn."""

from operator import attrgetter
from typing import Any

import numpy as np

from reflexive_dsge.agents.account import LEGAL_RANGES
from reflexive_dsge.agents.household import Household
from reflexive_dsge.agents.market import Market
from reflexive_dsge.core.columns import (
    COLUMNS,
    CRISIS_FRACTION,
    DECILE_CONSUMPTION,
    DECILE_CRISIS_FRACTION,
    DECILES,
    decile_means,
)
from reflexive_dsge.core.program import INCOME
from reflexive_dsge.model.account import ArrayAccount, account_of
from reflexive_dsge.model.compiling import SharedKind
from reflexive_dsge.model.registry import HouseholdRegistry
from reflexive_dsge.moved import with_new_attributes
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.errors import InputError

_DECIDING = frozenset({"step", "perceive", "respond", "neighbors"})
_ADVANCING = frozenset({"advance", "after_spending"})
_AMENDING = frozenset({"plan_spending", "in_crisis"})  # which change the step's record
_IN_ARRAYS = frozenset({*LEGAL_RANGES, "market"})
_NAMES = tuple(sorted(_DECIDING | _ADVANCING | _AMENDING | _IN_ARRAYS))
_conduct = attrgetter(*_NAMES)
_PLAIN = _conduct(Household)


def _overridden_by(cls: type[Household]) -> set[str]:
    """What a class of household does differently. Refuses what the arrays cannot follow."""
    differs = zip(_NAMES, _conduct(cls), _PLAIN, strict=True)
    names = {name for name, own, plain in differs if own is not plain}
    if refused := sorted(names & _IN_ARRAYS):
        raise InputError(
            f"{cls.__name__} redefines {refused[0]}, which ReflexiveEconomy keeps itself. Set "
            "skill, c0 and theta as attributes, or override perceive or respond."
        )
    return names | cls._hosts_methods


class Overriders:
    """The households that run in Python. The compiled step stands in for all the others."""

    _amends = False
    _shared_kind: SharedKind | None = None

    def __init__(self, registry: HouseholdRegistry) -> None:
        self._registry = registry
        self._deciding: list[Household] = []
        self._advancing: list[Household] = []
        self._classes: list[tuple[type, tuple[Any, ...]]] = []

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_classes": [(Household, ())]}  # a copy looks for itself

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(with_new_attributes(state))

    def admit(self, cls: type[Household]) -> None:
        """Refuse a class of household at once, if it will have to be refused."""
        if _conduct(cls) != _PLAIN:
            _overridden_by(cls)

    def count(self) -> int:
        self.keep_up()
        return len({*self._deciding, *self._advancing})

    def finish_step(self, market: Any) -> None:
        """The step after trades and interventions. The compiled step decides for the others."""
        economy = self._registry.economy
        self.keep_up()
        for household in self._advancing:
            market._remember(household)
        consumers = [(each, account_of(each), each.consumption) for each in self._advancing]
        decided = self._decide()
        if not self._amends:
            economy.finish_step(decided)
            _consume([(each, account, {"consumption": c}) for each, account, c in consumers])
            return

        def amend(row: Floats) -> None:
            market._unrecorded_steps = 1
            try:
                self._share_output(market, consumers)
                self.describe(market, row)
            finally:
                market._unrecorded_steps = 0

        economy.finish_step(decided, amend)

    def describe(self, market: Market, row: Floats) -> None:
        """Write into a step's row what only the agents know, if anything."""
        self.keep_up()
        if not self._amends:
            return
        population = self._registry.economy.population
        by_number = {account_of(each).number: each for each in self._registry.households}
        ranked = [by_number[number] for number in population.household_at.tolist()]
        population.verdicts = verdicts = np.array(market._verdicts(ranked))
        row[CRISIS_FRACTION] = verdicts.mean()
        row[DECILE_CRISIS_FRACTION:][:DECILES] = decile_means(verdicts)
        row[DECILE_CONSUMPTION:][:DECILES] = decile_means(population.households.consumption)
        own = row[len(COLUMNS) :].reshape(-1, 1 + DECILES)
        for name, values, means in zip(population.kind.states, population.states, own, strict=True):
            values[[name not in each._states for each in ranked]] = 0.0
            means[0], means[1:] = values.mean(), decile_means(values)

    def _decide(self) -> tuple[Integers, Floats] | None:
        """Let them choose their propensities, and return those with their ranks."""
        if not self._deciding:
            return None
        population = self._registry.economy.population
        accounts = [account_of(each) for each in self._deciding]
        chosen = [
            _turn(household, account, "step", {"propensity": account.stored("propensity")})[
                "propensity"
            ]
            for household, account in zip(self._deciding, accounts, strict=True)
        ]
        if len(chosen) == population.size and max(chosen) < 1e-100:
            raise InputError(
                "Every household chose a propensity of 0, and with no labour there is no wage. "
                "Let them work a little, as market.nu_min does."
            )
        ranks = population.rank_of[[account.number for account in accounts]]
        return ranks.astype(np.int64), np.array(chosen)

    def _share_output(
        self, market: Market, consumers: list[tuple[Household, ArrayAccount, float]]
    ) -> None:
        """The arrays hold all incomes by now. Plans are made in sight of the old consumption."""
        population = self._registry.economy.population
        households, accounts, consumed = zip(*consumers, strict=True)
        ranks = population.rank_of[[account.number for account in accounts]]
        consumption = population.households.consumption
        incomes = consumption[ranks].tolist()
        consumption[ranks] = consumed
        try:
            spending = market._share_output(households, incomes)
        finally:
            consumption[ranks] = incomes
        consumption[ranks] = list(spending.values()) or incomes
        turns = ({"consumption": c, INCOME: y} for c, y in zip(consumed, incomes, strict=True))
        _consume(list(zip(households, accounts, turns, strict=True)))

    def keep_up(self) -> None:
        """Notice households that have come, and classes or agents that have been changed."""
        for cls, conduct in self._classes:  # a method patched into a class is noticed, too
            if _conduct(cls) != conduct:
                self._registry.conduct_changed = True
        outdated = self._shared_kind is not None and self._shared_kind.is_outdated()
        if self._registry.conduct_changed or outdated:
            self._find()

    def _find(self) -> None:
        households, economy = self._registry.households, self._registry.economy
        by_class = {cls: _overridden_by(cls) for cls in dict.fromkeys(map(type, households))}
        self._deciding, self._advancing, self._amends = [], [], False
        economy.population.verdicts = None
        if economy.kind.is_paper:
            for household in households:
                own = by_class[type(household)] | vars(household).keys()
                self._deciding += [household] if own & _DECIDING else []
                self._advancing += [household] if own & _ADVANCING else []
                self._amends |= bool(own & _AMENDING)
        else:
            self._shared_kind = self._shared_kind or SharedKind()
            if kind := self._shared_kind.find(households, economy.kind.states):
                economy.set_kind(kind)
            else:
                self._deciding, self._amends = list(households), True
        if self._amends:
            self._advancing = list(households)
        for household in self._deciding + self._advancing:
            if household.pos is not None:
                for name in household._states:
                    getattr(household, name)  # which starts it, before a trade changes the skill
        self._classes = [(cls, _conduct(cls)) for cls in by_class]
        self._registry.conduct_changed = False


def _consume(turns: list[tuple[Household, ArrayAccount, dict[str, float]]]) -> None:
    """Let them `advance`. Until one has consumed, it sees what it consumed a step ago."""
    for household, account, own in turns:
        if _turn(household, account, "advance", own) and household._account is account:
            raise InputError(
                f"{type(household).__name__}.advance never consumes, but the market "
                "clears only if all spend what they earn. Call super().advance() in it."
            )


def _turn(
    household: Household, account: ArrayAccount, method: str, own: dict[str, float]
) -> dict[str, float]:
    """Call the method while the household alone sees `own`, and return what became of that."""
    account.turn, account.registry.in_turns = own, True
    try:
        if household._account is account:  # or else an earlier turn removed it
            getattr(household, method)()
        return account.turn
    finally:
        account.turn, account.registry.in_turns = None, False
