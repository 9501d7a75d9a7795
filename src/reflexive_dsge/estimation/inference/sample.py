"""The numbers that a likelihood explains, and which of its terms count."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.data.trend import Trend
from reflexive_dsge.estimation.inference.indicators import FEWEST_TERMS, Measured, measured_series
from reflexive_dsge.utils.arrays import Flags, Floats, Integers

GIVEN = 2
"""Every likelihood takes so many first periods as given, as an AR(2) must."""


@dataclass(frozen=True, eq=False)
class Sample:
    cycle: Floats
    """Log consumption less its trend."""
    groups: Floats
    """Log consumption, with a column for each income group, poorest first. It may have none."""
    trend_degree: int = 0
    """Of the polynomial that is the trend, and each group's own."""
    trend: Floats | None = None
    """What was taken from log consumption."""
    wanders: bool = False
    """Whether the model has a unit root. The trend is then only that of its rivals."""
    excluded: Flags | None = None
    measured: tuple[Measured, ...] = ()
    """Series of labour and of confidence."""

    @classmethod
    def of(cls, data: Observations, trend: Trend, wanders: bool) -> "Sample":
        line = trend.at(np.arange(1, len(data) + 1))
        measured = measured_series(data, counted_periods(data.included))
        cycle = data.consumption - line
        sample = cls(cycle, data.by_group, trend.degree, line, wanders, ~data.included, measured)
        return sample.with_series_of(len(data))

    @cached_property
    def logs(self) -> Floats:
        return self.cycle if self.trend is None else self.cycle + self.trend

    @cached_property
    def included(self) -> Flags:
        return np.ones(self.cycle.size, bool) if self.excluded is None else ~self.excluded

    @cached_property
    def terms(self) -> Integers:
        """The periods whose consumption is explained."""
        return np.flatnonzero(counted_periods(self.included))

    @cached_property
    def gaps(self) -> Floats:
        return np.diff(self.groups, axis=1)

    @cached_property
    def trend_terms(self) -> Floats:
        return np.vander(np.arange(self.cycle.size) / 100, self.trend_degree + 1)

    @cached_property
    def survey_groups(self) -> int:
        """1 for a survey of everybody, and 0 if there is none."""
        sizes = [each.of_groups.size for each in self.measured if each.of_groups is not None]
        return max(sizes, default=0)

    def with_series_of(self, periods: int) -> "Sample":
        """Without the further series that are too short to fit within so many first periods."""
        long = [each for each in self.measured if len(each.first(periods).spans) >= FEWEST_TERMS]
        return replace(self, measured=tuple(long))

    def first(self, periods: int) -> "Sample":
        return replace(
            self,
            cycle=self.cycle[:periods],
            groups=self.groups[:periods],
            trend=None if self.trend is None else self.trend[:periods],
            excluded=~self.included[:periods],
            measured=tuple(each.first(periods) for each in self.measured),
        )


def counted_periods(included: Flags) -> Flags:
    """A period counts if it is included, and so are those that it takes as lags."""
    counted = np.zeros(included.size, bool)
    counted[GIVEN:] = np.lib.stride_tricks.sliding_window_view(included, GIVEN + 1).all(axis=1)
    return counted
