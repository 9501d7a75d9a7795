"""What interventions have done to one economy, so that it can be undone to the bit."""

from collections.abc import Hashable
from typing import TypeVar

import numpy as np

from reflexive_dsge.core.network import Network
from reflexive_dsge.kernel.state import Households
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.timing import Clock, Timing
from reflexive_dsge.simulation.population import BEHAVIOUR_PARAMETERS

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
        self.params, households = economy.params, economy.population.households
        self._line_was_free = households.crisis_line is households.c0
        self._own = self._left = households.c0.copy(), households.theta.copy()
        economy.population.hold_crisis_line()

    def note_campaigns(self, households: Households) -> None:
        """Remember the values that the campaigns have just set."""
        self._left = households.c0.copy(), households.theta.copy()

    def restore(self, economy: Economy) -> None:
        """Undo the campaigns. A value that something else has written since then stands."""
        households = economy.population.households
        for k, (values, rule) in enumerate([(households.c0, _C0), (households.theta, _THETA)]):
            if all(getattr(self.params, name) == getattr(economy.params, name) for name in rule):
                np.copyto(values, self._own[k], where=values == self._left[k])
        if self._line_was_free:
            economy.population.households = households._replace(crisis_line=households.c0)
