"""The exact likelihood of a history, for many economies at once.

The Jacobian from log consumption to the shocks is 1, so the likelihood is the AR(1) density of the
recovered shocks, or that of their growth if productivity wanders. They are recovered with the trend
at 1, and then all moved by the same amount, to where `level` puts them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reflexive_dsge.estimation.inference import errors, units
from reflexive_dsge.estimation.inference.filter import Followed
from reflexive_dsge.estimation.inference.households import Households
from reflexive_dsge.estimation.inference.indicators import Explained, Regression, normal_log_density
from reflexive_dsge.estimation.inference.sample import Sample
from reflexive_dsge.estimation.inference.unknowns import Values
from reflexive_dsge.estimation.inversion import SETTLING_STEPS
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.arrays import Floats

_FAINTEST_DROP = 1e-7
"""Confidence is read off the propensities, and so must move them, if only by so little."""
IMPOSSIBLE = -1e100
"""The log likelihood of an economy whose numbers overflow, which the samplers can still compare."""


class Recovered(NamedTuple):
    """What the data imply in each of several economies. Each array is by economy and period."""

    cycle: Floats
    """Log consumption less the trend, which is each economy's own if productivity wanders."""
    shocks: Floats
    """ξ less `level`."""
    groups: Floats
    """By income group too: log consumption over the trend of the mean."""
    labour: Floats
    """The mean propensity."""
    confidence: Floats
    """By group of the survey too: the mean confidence that each period leaves, from 0 to 1."""
    settled: Floats
    """By economy alone: effective labour while consumption keeps to its trend."""


class Likelihood:
    """Of one sample, in one society of one kind of household."""

    def __init__(self, sample: Sample, society: Society, kind: HouseholdKind = PAPER) -> None:
        self.sample = sample
        splits = max(sample.groups.shape[1], 1), max(sample.survey_groups, 1)
        self.households = Households(society, kind, splits)

    def __call__(self, values: Values) -> Floats:
        return self.given(self.recover(values), values)

    def recover(self, values: Values, *, with_confidence: bool = False) -> Recovered:
        sample, households = self.sample, self.households
        if with_confidence := with_confidence or sample.survey_groups > 0:
            values = values | {"drop": values["drop"].clip(min=_FAINTEST_DROP)}
        cycle = self._cycle(values)
        followed, settled = self._follow(values, cycle)

        history, share = slice(SETTLING_STEPS, -1), 1 - values["alpha"]
        labour = followed.labour[:, history].sum(axis=2)
        shocks = cycle - share[:, None] * np.log(labour / settled[:, None])
        groups = confidence = np.empty((*shocks.shape, 0))
        if sample.gaps.size:
            consumed = followed.consumption[:, history]
            relative = households.by_group(consumed, sample.groups.shape[1])
            groups = cycle[..., None] + np.log(relative / consumed.sum(axis=2, keepdims=True))
        if with_confidence:
            # What a period's consumption leaves is the confidence with which the next one begins.
            left = followed.propensity[:, SETTLING_STEPS + 1 :]
            lowest = units.lowest_propensity(values)[:, None, None]
            by_group = households.by_group(left, max(sample.survey_groups, 1))
            confidence = (by_group - lowest) / (1 - lowest)
        propensity = followed.propensity[:, history].sum(axis=2)
        return Recovered(cycle, shocks, groups, propensity, confidence, settled)

    def _cycle(self, values: Values) -> Floats:
        cycle, logs = self.sample.cycle, self.sample.logs
        if self.sample.wanders:
            return np.asarray(logs - logs[0] - np.outer(values["growth"], np.arange(logs.size)))
        return np.broadcast_to(cycle, (values["drop"].size, cycle.size))

    def _follow(self, values: Values, cycle: Floats) -> tuple[Followed, Floats]:
        """The economies settle, go through history and begin one more period."""
        means = np.empty((len(cycle), SETTLING_STEPS + cycle.shape[1] + 1))
        np.exp(cycle, out=means[:, SETTLING_STEPS:-1])
        means[:, :SETTLING_STEPS], means[:, -1] = means[:, SETTLING_STEPS, None], means[:, -2]
        economies = self.households.economies(values)
        if self.sample.wanders:  # its trend begins at the first period
            followed = economies.follow(means)
            return followed, followed.labour[:, SETTLING_STEPS].sum(axis=1)
        settled = economies.labour(np.ones(SETTLING_STEPS))[:, -1].sum(axis=1)
        if self.households.may_have_units:
            unit = units.on_trend(values, settled)
            economies, means = self.households.economies(values, unit), means * unit[:, None]
        return economies.follow(means), settled

    def given(
        self, recovered: Recovered, values: Values, known: Sequence[Regression] | None = None
    ) -> Floats:
        """The log likelihood, where the shocks have been recovered already.

        `known` has the regression of each further series, if those are not to be fitted.
        """
        sample, surprises = self.sample, self.surprises(recovered, values)
        density = normal_log_density(surprises[:, sample.terms], values["volatility"])
        if sample.gaps.size:
            missed = sample.gaps - np.diff(recovered.groups, axis=2)
            size, persistence = values["error"], values["error_persistence"]
            density += errors.log_density(
                missed, sample.trend_terms, size, persistence, sample.excluded
            )
        for explained in self.explain(recovered, values, surprises, known):
            density += explained.log_density
        return np.where(np.isfinite(density), density, IMPOSSIBLE)

    def explain(
        self,
        recovered: Recovered,
        values: Values,
        surprises: Floats,
        known: Sequence[Regression] | None = None,
    ) -> list[Explained]:
        """Each further series."""
        found = []
        for number, series in enumerate(self.sample.measured):
            if series.of_groups is None:
                modelled = values["labour_scale"][:, None] * np.log(recovered.labour)
            else:
                modelled = values["survey_scale"][:, None] * (
                    recovered.confidence @ series.of_groups
                )
            persistence, regression = values[series.persistence], known[number] if known else None
            found.append(series.explain(modelled, surprises[..., None], persistence, regression))
        return found

    @property
    def regression_parameters(self) -> int:
        """How many numbers are fitted beside the unknowns."""
        return sum(series.parameters(causes=1) for series in self.sample.measured)

    def autoregressive(self, recovered: Recovered) -> Floats:
        """The series that is an AR(1) about −`level`: the shocks, or else their growth."""
        if not self.sample.wanders:
            return recovered.shocks
        growth = np.zeros(recovered.shocks.shape)
        np.subtract(recovered.shocks[:, 1:], recovered.shocks[:, :-1], out=growth[:, 1:])
        return growth

    def surprises(self, recovered: Recovered, values: Values) -> Floats:
        """The new part of each period's shock: the error of the one-step forecast.

        It is 0 in the first period, and only those of `sample.terms` count.
        """
        series = self.autoregressive(recovered) + values["level"][:, None]
        series[:, 1:] -= values["eta"][:, None] * series[:, :-1]
        series[:, 0] = 0
        return series
