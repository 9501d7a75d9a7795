"""A society as the likelihood sees it: as few households as give its answers, summed by group."""

from collections.abc import Sequence
from functools import cache
from threading import get_ident
from typing import Any

import numpy as np

from reflexive_dsge.core.network import Network
from reflexive_dsge.estimation.inference import units
from reflexive_dsge.estimation.inference.filter import Economies
from reflexive_dsge.estimation.inference.unknowns import Values, unknown_for
from reflexive_dsge.simulation.household_kind import HouseholdKind
from reflexive_dsge.simulation.population import Population
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.arrays import Floats, Integers


class Households:
    """`splits` are the numbers of income groups in which means will be asked for."""

    def __init__(self, society: Society, kind: HouseholdKind, splits: Sequence[int]) -> None:
        if max(splits) == 1 and all_alike(society):
            # Any number of equals do the same, so two who watch each other stand for them all.
            society = Society(society.skills[:2], Network.from_edges(2, [0], [1]))
        people = Population(society, consumption=society.skills, propensity=society.skills)
        self._kind, self._skill, self._links = kind, people.households.skill, people.links
        bounds = {count: group_bounds(people.size, count) for count in splits}
        self._bounds = np.unique(np.concatenate(list(bounds.values())))
        self._weights = {count: self._block_weights(own) for count, own in bounds.items()}
        self.ignores_level = ignores_level(kind)
        self.may_have_units = not (kind.built_in or self.ignores_level)
        """Whether the class may compare consumption with a number, and so needs its true level."""
        self._of_thread: dict[int, Economies] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_of_thread": {}}  # they point to this process's machine code

    def economies(self, values: Values, unit: Floats | None = None) -> Economies:
        """One for each set of values, whose trend of consumption is `unit`, or else 1.

        Each thread's are built once, and change their behaviour at the next call.
        """
        c0, theta = units.behaviour(values, self._skill)
        scale = self.usual_reading(1.0 if unit is None else unit[:, np.newaxis])
        settings = {name: values[unknown_for(name)] for name in self._kind.settings}
        behaviour = c0 * scale, theta / scale, units.lowest_propensity(values)
        if (economies := self._of_thread.get(get_ident())) is None:
            economies = Economies(self._skill, self._links, self._bounds, *behaviour, self._kind)
            self._of_thread[get_ident()] = economies
        economies.behave(*behaviour, settings, values["alpha"])
        return economies

    def usual_reading(self, on_trend: Floats | float) -> Floats | float:
        """What a household of mean skill perceives on trend, and holds against its threshold."""
        return float(self._skill.mean()) if self.ignores_level else on_trend

    def by_group(self, parts: Floats, count: int) -> Floats:
        """The mean in each of `count` groups, from the blocks' parts of the mean of all."""
        return parts @ self._weights[count]

    def _block_weights(self, bounds: Integers) -> Floats:
        group = np.searchsorted(bounds, self._bounds[:-1], "right") - 1
        return np.asarray(np.eye(bounds.size - 1)[group] * bounds[-1] / np.diff(bounds))


def group_bounds(households: int, groups: int) -> Integers:
    """Groups are equal runs of the skill ranking."""
    return np.arange(groups + 1) * households // groups


def all_alike(society: Society) -> bool:
    return not np.ptp(society.skills)


@cache
def ignores_level(kind: HouseholdKind) -> bool:
    """Whether the class acts alike at any level of productivity, as the habit household does.

    Only then may productivity wander. A user's class is tried on one history at three levels.
    """
    if kind.built_in:
        return kind.name == "habit"
    society = Society(np.array([0.8, 1, 1.2]), Network.from_edges(3, [0, 1], [1, 2]))
    people = Population(society, consumption=society.skills, propensity=society.skills)
    c0, theta, lowest = np.full((3, 3), 0.9), np.full((3, 3), 2.0), np.full(3, 0.5)
    settings = {name: np.full(3, value) for name, value in kind.settings.items()}
    bounds, levels = np.arange(4), np.array([1, 1 / 32, 32])
    economies = Economies(
        society.skills, people.links, bounds, c0, theta, lowest, kind=kind, settings=settings
    )
    means = np.outer(levels, 1 + 0.3 * np.sin(np.arange(40) ** 1.5))
    _, propensity, consumption = economies.follow(means)
    acts = np.stack([propensity, consumption / levels[:, None, None]], axis=1)
    return bool(np.allclose(acts, acts[0], rtol=1e-8, atol=0))
