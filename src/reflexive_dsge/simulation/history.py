"""Consumption of single households over time, for those who ask for it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.run_length import MAX_STEPS
from reflexive_dsge.kernel.watch import Watch
from reflexive_dsge.society.society import skill_order
from reflexive_dsge.utils.arrays import Flags, Floats, Integers, float_vector
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

if TYPE_CHECKING:
    import pandas as pd

    from reflexive_dsge.simulation.economy import Economy
    from reflexive_dsge.simulation.population import Population


@dataclass(frozen=True, eq=False)
class History:
    """A row for each kept step, and a column for each watched household."""

    steps: Integers
    households: Integers
    skill: Floats
    """At step 0."""
    consumption: Floats
    in_crisis: Flags

    @classmethod
    def blank(cls, steps: Integers, households: Integers, skills: Floats) -> History:
        shape = steps.size, households.size
        return cls(steps, households, skills[households], np.empty(shape), np.empty(shape, bool))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> History:
        """The inverse of `to_frame`, whose table does not tell the skills."""
        steps = np.unique(frame["step"].to_numpy())
        size = len(frame) // steps.size
        values = (frame[name].to_numpy().reshape(-1, size) for name in ("consumption", "in_crisis"))
        households = frame["household"].to_numpy()[:size]
        return cls(steps, households, np.full(size, np.nan), *values)

    def between(self, first_step: int, last_step: int) -> slice:
        """The rows of the kept steps in this range, both ends included."""
        return slice(*np.searchsorted(self.steps, [first_step, last_step + 1]))

    def until(self, step: int) -> History | None:
        """Without the steps after this one; None if that leaves none."""
        rows = self.between(0, step)
        kept = self.households, self.skill, self.consumption[rows], self.in_crisis[rows]
        return History(self.steps[rows], *kept) if rows.stop else None

    def after(self, earlier: History | None, first_step: int) -> History:
        """With the steps from `first_step` on that `earlier` has of the same households."""
        if earlier is None or not np.array_equal(earlier.households, self.households):
            return self
        rows = earlier.between(first_step, self.steps[0] - 1 if self.steps.size else MAX_STEPS)
        steps, consumption, in_crisis = (
            np.concatenate([getattr(earlier, name)[rows], getattr(self, name)])
            for name in ("steps", "consumption", "in_crisis")
        )
        return History(steps, self.households, self.skill, consumption, in_crisis)

    def note(self, step: int, population: Population) -> None:
        """Write down the population's present state, if `step` is a kept one."""
        row, ranks = self.between(step, step), population.rank_of[self.households]
        if row.start < row.stop:
            self.consumption[row] = population.households.consumption[ranks]
            self.in_crisis[row] = population.in_crisis[ranks]

    def watch(self, economy: Economy, steps: int) -> Watch:
        """With which compiled code writes down the kept ones among the economy's next steps."""
        kept = self.between(economy.time + 1, economy.time + steps)
        ranks, when = (
            economy.population.rank_of[self.households],
            self.steps[kept] - economy.time - 1,
        )
        return Watch(ranks, when, self.consumption[kept], self.in_crisis[kept])

    def to_frame(self) -> pd.DataFrame:
        """The same as a long table, with a row for each step and household."""
        import pandas as pd

        return pd.DataFrame(
            {
                "step": np.repeat(self.steps, self.households.size),
                "household": np.tile(self.households, self.steps.size),
                "consumption": self.consumption.ravel(),
                "in_crisis": self.in_crisis.ravel(),
            }
        )


def kept_steps(history: bool | int | range, steps: int) -> range:
    """The steps that `simulate`'s argument `history` asks for."""
    if isinstance(history, bool):
        return range(steps + 1 if history else 0)
    if not isinstance(history, range):
        return range(0, steps + 1, whole_number("history", history, least=1))
    if not history or history.step < 0 or history[0] < 0 or history[-1] > steps:
        raise InputError(f"history = {history} must rise, within the steps 0 to {steps}.")
    return history


def watched_households(wanted: int | ArrayLike | None, skills: Floats) -> Integers:
    """The households that `simulate`'s argument `history_households` asks for."""
    if wanted is None:
        return np.arange(skills.size)
    if isinstance(wanted, Iterable):
        numbers = float_vector("history_households", wanted, least=0, most=skills.size - 1)
        if not numbers.size or np.any(numbers % 1):
            raise InputError("history_households must list the numbers of some households.")
        return numbers.astype(np.int64)
    ranks = evenly_ranked(skills.size, whole_number("history_households", wanted, least=1))
    order = skill_order(skills)
    return ranks if order is None else order[ranks].astype(np.int64)


def evenly_ranked(households: int, most: int) -> Integers:
    """At most `most` skill ranks, each from the middle of an equal slice of the ranking."""
    count = min(households, most)
    return (2 * np.arange(count) + 1) * households // (2 * count)
