"""A household that remembers what it saw."""

from reflexive_dsge.agents.household import Household
from reflexive_dsge.core.declarations import Setting, State


class MemoryHousehold(Household):
    """Reacts to a running average of its neighbours' consumption, so one bad step matters less.

    Each step b ← m·b + (1 − m)·x, and it responds to the belief b in the place of x. With a
    `memory` of 0 it is the paper's household.
    """

    memory = Setting(0.8, least=0, most=1)
    """m, the weight of the old belief."""
    belief = State(lambda self: self.mean_of_neighbors("consumption"))

    def perceive(self) -> float:
        self.belief = self.memory * self.belief + (1 - self.memory) * super().perceive()
        return self.belief
