"""A household's account inside `ReflexiveEconomy`: its place in the economy's arrays."""

import math
from typing import Any

from reflexive_dsge.agents.household import Household
from reflexive_dsge.core.program import INCOME
from reflexive_dsge.moved import with_new_attributes
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

_RUN_BY_MODEL = (
    "ReflexiveEconomy runs each household's step and advance itself, once a step. Call "
    "model.step(), and leave households out of agents.do(...)."
)
_WHY_FIXED = {
    "neighbors": "neighbors come from the network. Edit the edges of model.grid.G.",
    "cell": "households stand on model.grid. Use model.grid.move_agent.",
    "space": "households stand on model.grid. Use model.grid.move_agent.",
    "model": "a household cannot change its model. Create one in the other model.",
}


class PendingEdits:
    """What all accounts share: the economy, and the edits that it has yet to take up."""

    def __init__(self, economy: Economy) -> None:
        self.economy = economy
        self.new_skills: dict[int, float] = {}
        self.households_changed = self.conduct_changed = self.in_turns = False

    def expect_new_ranking(self) -> None:
        """Note that a household comes, goes or changes its skill, or refuse that."""
        arrays = self.economy.population.households
        if arrays.crisis_line is not arrays.c0:
            raise InputError(
                "Households cannot come, go or change their skill while a campaign acts, since it "
                "must hand each skill its old c0 and theta back. Do so before or after it."
            )
        self.households_changed = True


class ArrayAccount:
    """Reads and writes the arrays.

    During the household's own `step` or `advance`, `turn` holds what it alone sees: the propensity
    that it is choosing, or the consumption that it has not yet replaced. Others see neither, so
    the order of turns does not matter.
    """

    __slots__ = ("number", "registry", "turn")

    def __init__(self, registry: PendingEdits, number: int) -> None:
        self.registry, self.number = registry, number
        self.turn: dict[str, float] | None = None

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        for name, value in with_new_attributes(state[1]).items():
            setattr(self, name, value)

    @property
    def awaits_clearing(self) -> bool:
        return "decided" in (self.turn or ())

    @property
    def has_earnings(self) -> bool:
        return "consumption" in (self.turn or ())

    def keeps(self, state: str) -> bool:
        return state in self.registry.economy.kind.states

    def read(self, name: str) -> float:
        if self.turn is not None and name in self.turn:
            return self.turn[name]
        if name == "skill" and self.number in self.registry.new_skills:
            return self.registry.new_skills[self.number]
        return self.stored(name)

    def stored(self, name: str) -> float:
        value: float = self._array(name).item(self.registry.economy.population.rank_of[self.number])
        return value

    def write(self, name: str, value: float) -> None:
        if name == "skill":
            self.registry.expect_new_ranking()
            self.registry.new_skills[self.number] = value
        elif name == "propensity":
            self._choose(value)
        elif name == "consumption" and self.registry.in_turns:
            self._consume(value)
        else:
            self._array(name)[self.registry.economy.population.rank_of[self.number]] = value

    def before_change(self, attribute: str, value: Any) -> None:
        if attribute in _WHY_FIXED:
            if value is not None or attribute == "model":
                raise InputError(f"In ReflexiveEconomy {_WHY_FIXED[attribute]}")
        elif attribute == "pos":
            self.registry.households_changed = True
        else:
            self.registry.conduct_changed = True

    def before_decision(self) -> None:
        if self.turn is None or "propensity" not in self.turn:
            raise InputError(_RUN_BY_MODEL)

    def before_clearing(self) -> None:
        raise InputError(_RUN_BY_MODEL)

    def earnings(self) -> float:
        return (self.turn or {}).get(INCOME, self.spending())

    def spending(self) -> float:
        if not self.has_earnings:
            raise InputError(_RUN_BY_MODEL)
        return self.stored("consumption")

    def _array(self, name: str) -> Floats:
        population = self.registry.economy.population
        return population.state(name) if self.keeps(name) else getattr(population.households, name)

    def _choose(self, propensity: float) -> None:
        if self.turn is None or "propensity" not in self.turn:
            raise InputError(
                "propensity is chosen anew in each step, so setting it now would have no effect. "
                "Set c0 or theta, or override respond."
            )
        self.turn.update(propensity=propensity, decided=True)

    def _consume(self, consumption: float) -> None:
        if not (self.has_earnings and math.isclose(consumption, self.spending(), rel_tol=1e-12)):
            raise InputError(
                f"A household sets consumption = {consumption:g} during a step, but the market "
                "clears only if all spend what they earn. Override respond or plan_spending, or "
                "set consumption between steps."
            )
        self.turn = {}


def account_of(household: Household) -> ArrayAccount:
    assert isinstance(household._account, ArrayAccount)
    return household._account
