"""A household that judges what it sees against what it is used to."""

from reflexive_dsge.agents.household import Household
from reflexive_dsge.core.declarations import Setting, State


class HabitHousehold(Household):
    """Loses confidence when its neighbours consume less than they used to, at whatever level.

    It responds to the reading z·x/u, where u is what it is used to seeing, and then
    u ← u + κ·(x − u). With β1 = β2 = 1 all classes react alike, and `c0` is the fraction of the
    usual at which half of confidence is gone.
    """

    adaptation = Setting(0.2, least=0, most=1)
    """κ, how fast it gets used to what it sees."""
    usual = State(lambda self: self.mean_of_neighbors("consumption"))
    reading = State(lambda self: self.skill)

    def perceive(self) -> float:
        seen = super().perceive()
        self.reading = self.skill * seen / self.usual
        self.usual += self.adaptation * (seen - self.usual)
        return self.reading

    @property
    def in_crisis(self) -> bool:
        """Whether its latest reading is below c0."""
        return self.reading < self.c0
