"""Stretches of steps in which no intervention has anything to do, so compiled code can run on."""

from collections.abc import Iterable
from typing import NamedTuple

from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.kinds import Change, Mixing, TimedIntervention
from reflexive_dsge.simulation.interventions.ledger import Ledger
from reflexive_dsge.simulation.interventions.tables import KINDS
from reflexive_dsge.simulation.interventions.timing import Clock


def on_a_schedule(interventions: Iterable[object]) -> bool:
    """Whether all act at steps that are known in advance. Of a user's own, nothing is known."""
    return all(is_built_in(each) and vars(each)["trigger"] is None for each in interventions)


def fit_for_lanes(interventions: Iterable[object]) -> bool:
    """Economies side by side share their network, and stop for Python together."""
    listed = list(interventions)
    return on_a_schedule(listed) and not any(map(_rewires, listed))


def _rewires(measure: object) -> bool:
    moves = isinstance(measure, Change) and "mobility" in measure.parameters
    return moves or isinstance(measure, Mixing)


def is_built_in(intervention: object) -> bool:
    return type(intervention) in KINDS.values()


class IdleSteps(NamedTuple):
    steps: int
    clocks: list[Clock]

    @classmethod
    def begin(cls, economy: Economy, most: int) -> "IdleSteps":
        """Prepare the coming step, and see how many can be taken before the next must be."""
        economy.prepare_step()
        if economy.params.mobility or not all(map(is_built_in, economy.interventions)):
            return cls(1, [])
        if not economy.interventions:
            return cls(most, [])
        ledger = Ledger.of(economy)
        clocks = [clock for clock in ledger.clocks if clock.asked > economy.time]
        for clock in clocks:
            assert isinstance(clock.timing, TimedIntervention)
            if clock.acting and clock.timing.needs_renewal(economy, ledger):
                return cls(1, [])
            most = min(most, clock.next_turn() - clock.asked)
        # A seed's numbers rest on a user's law being asked for one shock between interventions.
        return cls(1 if economy.shocks.law else most, clocks)

    def end(self, economy: Economy) -> None:
        """Tell the clocks how far the economy has come."""
        for clock in self.clocks:
            clock.pass_on_to(economy.time)
