"""What interventions have done to one economy, so that it can be undone to the bit."""

from collections.abc import Hashable
from typing import TypeVar

import numpy as np

from reflexive_dsge.core.arrays import Floats
from reflexive_dsge.core.economy import Economy
from reflexive_dsge.core.network import Network
from reflexive_dsge.core.population import BEHAVIOUR_PARAMETERS, Population
from reflexive_dsge.policy.timing import Clock, Timing

Kind = TypeVar("Kind", bound=Timing)
_THETA = frozenset({"theta", "beta2"})
_C0 = BEHAVIOUR_PARAMETERS - _THETA


class Ledger:
    """It lives in the economy's memory, which leaves the interventions themselves unchanging."""

    def __init__(self) -> None:
        self.clocks: list[Clock] = []
        self.behaviour: OwnBehaviour | None = None
        self.networks: dict[Hashable, Network] = {}
        """By the mixings in force. The one under () is the economy's own."""
        self.network_set: Network | None = None

    @staticmethod
    def of(economy: Economy) -> "Ledger":
        if "policy" not in economy.memory:
            economy.memory["policy"] = Ledger()
        ledger: Ledger = economy.memory["policy"]
        return ledger

    def clock(self, intervention: Timing, step: int) -> Clock:
        """Its clock, still to be asked about `step`. An object that is listed twice has two."""
        for clock in self.clocks:
            if clock.timing is intervention and clock.asked < step:
                return clock
        self.clocks.append(Clock(intervention))
        return self.clocks[-1]

    def acting(self, kind: type[Kind]) -> tuple[Kind, ...]:
        return tuple(c.timing for c in self.clocks if c.acting and isinstance(c.timing, kind))


class OwnBehaviour:
    """c0 and θ as they would be without campaigns. The crisis line is held until `restore`."""

    def __init__(self, economy: Economy) -> None:
        self._params, self._population = economy.params, economy.population
        households = economy.population.households
        self._line_was_free = households.crisis_line is households.c0
        self._own = self._left = _behaviour(economy.population)
        economy.population.hold_crisis_line()

    def note_campaigns(self) -> None:
        """Remember the values that the campaigns have just set."""
        self._left = _behaviour(self._population)

    def is_outdated(self, economy: Economy) -> bool:
        """Whether the economy has since been given other parameters or other households."""
        return economy.params is not self._params or economy.population is not self._population

    def restore(self, economy: Economy) -> None:
        """Undo the campaigns. A value that something else has written since then stands."""
        population, own, left = economy.population, self._own, self._left
        if population is not self._population:
            # Ranks have shifted, so households are known again by their numbers.
            left = _behaviour(population)
            own_by_left = dict(zip(map(tuple, self._left.T), own.T, strict=True))
            own = np.array([own_by_left.get(tuple(each), each) for each in left.T]).T
        households = population.households
        for k, (values, rule) in enumerate([(households.c0, _C0), (households.theta, _THETA)]):
            if all(getattr(self._params, name) == getattr(economy.params, name) for name in rule):
                np.copyto(values, own[k], where=values == left[k])
        if self._line_was_free:
            population.households = households._replace(crisis_line=households.c0)


def _behaviour(population: Population) -> Floats:
    households = population.households
    return np.array([households.c0, households.theta, households.crisis_line])
