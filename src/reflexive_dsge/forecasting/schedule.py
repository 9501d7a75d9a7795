"""What all futures of an economy have in common, if they differ only in the common shock."""

from collections.abc import Iterator

import numpy as np

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.kernel.runner import NO_CLASS_SHOCKS
from reflexive_dsge.kernel.side_by_side import Stretch
from reflexive_dsge.kernel.state import State
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.idle import on_a_schedule
from reflexive_dsge.simulation.interventions.kinds import Change
from reflexive_dsge.utils.arrays import Floats


def coming_changes(economy: Economy) -> set[str]:
    """The parameters that are still to be changed."""
    changes = [each for each in economy.interventions if isinstance(each, Change)]
    return {name for each in changes if each.start > economy.time for name in each.parameters}


def follows_a_schedule(economy: Economy) -> bool:
    """Whether all that happens between steps is the same in every future."""
    params = economy.params
    if coming_changes(economy):
        return False  # it may change the shocks' size, or the rules of the step
    if params.mobility or params.class_sigma or economy.shocks.law:
        return False
    acts = economy.interventions
    return on_a_schedule(acts) and all(vars(each).get("level") is None for each in acts)


class Schedule:
    """One future with no new shocks is run, and what it meets is noted for all the others."""

    def __init__(self, economy: Economy, steps: int) -> None:
        self.calm_shocks = np.empty(steps)
        """What is left of past shocks, and what is forced."""
        self._factors = np.empty((steps, DECILES))
        self._states: dict[int, State] = {}
        calm = economy.branch(economy.seed)
        self.population = calm.population
        """It shares the arrays that the stretches carry."""
        calm.fix_innovations(np.zeros((steps, 1)))
        step, rows = 0, np.zeros((1 if calm.interventions else steps, len(calm.kind.columns)))

        def note(state: State, shocks: Floats, class_factors: Floats, _rows: Floats) -> None:
            now = slice(step, step + len(rows))
            self.calm_shocks[now], self._factors[now] = shocks, class_factors
            if not step or not _same(state, self._states[max(self._states)]):
                own = state.households
                kept = {n: getattr(own, n).copy() for n in ("c0", "theta", "crisis_line")}
                self._states[step] = state._replace(households=own._replace(**kept))

        while step < steps:
            calm.prepare_step()
            calm.take_steps(rows, note)
            step += len(rows)

    def stretches(self, steps: int) -> Iterator[Stretch]:
        """Of the first so many steps."""
        firsts = [first for first in self._states if first < steps]
        for first, stop in zip(firsts, [*firsts[1:], steps], strict=True):
            factors = self._factors[first:stop]
            factors = NO_CLASS_SHOCKS if np.all(factors == 1) else factors
            yield Stretch(self._states[first], slice(first, stop), factors)


def _same(one: State, other: State) -> bool:
    parts = [
        (
            each.households.c0,
            each.households.theta,
            each.households.crisis_line,
            each.rules.transfers,
        )
        for each in (one, other)
    ]
    return one.links is other.links and all(map(np.array_equal, *parts))
