"""The exact likelihood of a history, for many economies at once.

The Jacobian from log consumption to the shocks is 1, so the likelihood is the AR(1) density of the
recovered shocks. The model has no unit of its own, so they are recovered with the trend at 1, and
then all moved by the same amount, to where `level` puts them.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reflexive_dsge.estimation.inference import errors, units
from reflexive_dsge.estimation.inference.filter import Economies
from reflexive_dsge.estimation.inference.unknowns import Values
from reflexive_dsge.estimation.inversion import SETTLING_STEPS, with_settling
from reflexive_dsge.simulation.population import Population
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.arrays import Floats, Integers

GIVEN = 2
"""Every likelihood takes so many first periods as given, as an AR(2) must."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The numbers that a likelihood explains."""

    cycle: Floats
    """Log consumption less its trend."""
    groups: Floats
    """Log consumption, with a column for each income group, poorest first. It may have none."""
    trend_degree: int = 0
    """Of the polynomial that is each group's own trend."""

    @property
    def gaps(self) -> Floats:
        return np.diff(self.groups, axis=1)

    @property
    def trend_terms(self) -> Floats:
        return np.vander(np.arange(self.cycle.size) / 100, self.trend_degree + 1)

    def first(self, periods: int) -> "Sample":
        return Sample(self.cycle[:periods], self.groups[:periods], self.trend_degree)


class Recovered(NamedTuple):
    """What the data imply in each of several economies."""

    shocks: Floats
    """[economy, period]: ξ less `level`."""
    groups: Floats
    """[economy, period, group]: log consumption over the trend of the mean."""
    on_trend: Floats
    """The shock that would hold consumption at 1, if that were the trend."""


class Likelihood:
    """Of one sample, in one society."""

    def __init__(self, sample: Sample, society: Society) -> None:
        self.sample = sample
        people = Population(society, consumption=society.skills, propensity=society.skills)
        bounds = group_bounds(people.size, max(sample.groups.shape[1], 1))
        self._skill, self._links, self._bounds = people.households.skill, people.links, bounds
        self._sizes, self._means = np.diff(bounds), with_settling(np.exp(sample.cycle))
        self._gaps, self._trend_terms = sample.gaps, sample.trend_terms

    def __call__(self, values: Values) -> Floats:
        return self.given(self.recover(values), values)

    def recover(self, values: Values) -> Recovered:
        c0, theta = units.behaviour(values, self._skill)
        nu_min = units.lowest_propensity(values)
        economies = Economies(self._skill, self._links, self._bounds, c0, theta, nu_min)
        settled = economies.labour(np.ones(SETTLING_STEPS))[:, -1].sum(axis=1)
        by_group = economies.labour(self._means)[:, SETTLING_STEPS:]
        labour, cycle, share = by_group.sum(axis=2), self.sample.cycle, 1 - values["alpha"]
        shocks = cycle - share[:, None] * np.log(labour / settled[:, None])
        groups = by_group[..., :0]
        if self._gaps.size:
            relative = by_group / labour[..., None] * (self._sizes.sum() / self._sizes)
            groups = cycle[:, None] + np.log(relative)
        return Recovered(shocks, groups, np.log(share) - share * np.log(settled))

    def given(self, recovered: Recovered, values: Values) -> Floats:
        """The log likelihood, where the shocks have been recovered already."""
        density = normal_log_density(surprises(recovered, values), values["volatility"])
        if self._gaps.size:
            missed = self._gaps - np.diff(recovered.groups, axis=2)
            density += errors.log_density(
                missed, self._trend_terms, values["error"], values["error_persistence"]
            )
        return density


def surprises(recovered: Recovered, values: Values) -> Floats:
    """The new part of each shock, which is the error of the one-step forecast of the cycle."""
    shocks = recovered.shocks + values["level"][:, None]
    return shocks[:, GIVEN:] - values["eta"][:, None] * shocks[:, GIVEN - 1 : -1]


def normal_log_density(draws: Floats, deviation: Floats) -> Floats:
    squares = np.einsum("kt,kt->k", draws, draws)
    scale = draws.shape[1] * np.log(math.sqrt(2 * math.pi) * deviation)
    density: Floats = -scale - squares / (2 * deviation**2)
    return density


def group_bounds(households: int, groups: int) -> Integers:
    """Groups are equal runs of the skill ranking."""
    return np.arange(groups + 1) * households // groups
