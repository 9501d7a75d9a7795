"""Finding the households that behave in their own way, and giving each its turn."""

from operator import attrgetter
from typing import Any

import numpy as np

from reflexive_dsge.agents.account import LEGAL_RANGES
from reflexive_dsge.agents.household import Household
from reflexive_dsge.model.account import ArrayAccount, account_of
from reflexive_dsge.model.registry import HouseholdRegistry
from reflexive_dsge.moved import with_new_attributes
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.errors import InputError

_DECIDING = frozenset({"step", "perceive", "respond", "neighbors"})
_IN_ARRAYS = frozenset({*LEGAL_RANGES, "in_crisis", "market"})
_NAMES = (*sorted(_DECIDING | _IN_ARRAYS), "advance")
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
        self._keep_up()
        return len({*self._deciding, *self._advancing})

    def decide(self) -> tuple[Integers, Floats] | None:
        """Let them choose their propensities, and return those with their ranks."""
        self._keep_up()
        self._consumers = [(each, account_of(each), each.consumption) for each in self._advancing]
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

    def consume(self) -> None:
        """Let them `advance`. Until one has consumed, it sees what it consumed a step ago."""
        for household, account, consumed in self._consumers:
            left = _turn(household, account, "advance", {"consumption": consumed})
            if left and household._account is account:
                raise InputError(
                    f"{type(household).__name__}.advance never consumes, but the market "
                    "clears only if all spend what they earn. Call super().advance() in it."
                )

    def _keep_up(self) -> None:
        for cls, conduct in self._classes:  # a method patched into a class is noticed, too
            if _conduct(cls) != conduct:
                self._registry.conduct_changed = True
        if self._registry.conduct_changed:
            self._find()

    def _find(self) -> None:
        households = self._registry.households
        by_class = {cls: _overridden_by(cls) for cls in dict.fromkeys(map(type, households))}
        self._deciding, self._advancing = [], []
        for household in households:
            inherited, own = by_class[type(household)], vars(household)
            if inherited & _DECIDING or not own.keys().isdisjoint(_DECIDING):
                self._deciding.append(household)
            if "advance" in inherited or "advance" in own:
                self._advancing.append(household)
        self._classes = [(cls, _conduct(cls)) for cls in by_class]
        self._registry.conduct_changed = False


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
