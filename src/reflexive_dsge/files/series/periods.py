"""A series' dates as stretches of time: to pick some of them, or to match them with another's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reflexive_dsge.files.series.dates import Date
from reflexive_dsge.files.series.spellings import readings
from reflexive_dsge.utils.arrays import Flags, Floats
from reflexive_dsge.utils.errors import InputError

_ROUNDING = 1e-3  # in months, so less than an hour


@dataclass(frozen=True, eq=False)
class Periods:
    """Dates as `Calendar.label` writes them. Without `per_year`, they are numbers of steps."""

    labels: Sequence[str]
    per_year: float | None

    @cached_property
    def starts(self) -> Floats:
        """When each period begins, in months since the year 0, or else in steps."""
        if self.per_year is None:
            return np.array(self.labels, float)
        return np.array([Date.of_label(label).start for label in self.labels])

    @property
    def length(self) -> float:
        """The length of one period in months, or 0 for steps. A day is a 31st of a month."""
        if self.per_year is None:
            return 0.0
        return 12 / self.per_year if self.per_year <= 12 else round(365 / self.per_year) / 31

    def between(self, first: object = None, last: object = None) -> Flags:
        """The periods that overlap that stretch, so that a year stands for all its quarters."""
        for date in (first, last):
            if date is not None and not self.overlapping(date, date).any():
                raise self._refusal(date)
        return self.overlapping(first, last)

    def overlapping(self, first: object, last: object) -> Flags:
        """As `between`, but the two dates may lie outside the series."""
        begin = -np.inf if first is None else self._stretch(first)[0]
        end = np.inf if last is None else self._stretch(last)[1]
        if self.per_year is None and begin <= end:
            return (self.starts >= begin) & (self.starts <= end)
        if begin >= end:
            raise InputError(f"The first date, {first}, is after the last, {last}. Swap them.")
        return (self.starts + self.length > begin + _ROUNDING) & (self.starts < end - _ROUNDING)

    def listed(self, text: str) -> Flags:
        """The periods in a list of dates and ranges, such as "2001Q3, 2020Q1:2021Q2"."""
        chosen = np.zeros(len(self.labels), np.bool_)
        for part in filter(None, map(str.strip, text.replace(";", ",").split(","))):
            chosen |= self.overlapping(*self._ends(part))
        return chosen

    def means_of(self, other: "Periods", values: Floats) -> tuple[Floats, Floats]:
        """The mean in each period of a series that is as frequent or more, which may have gaps.

        Also gives the part of each period for which there are values.
        """
        places = np.searchsorted(self.starts, other.starts + _ROUNDING) - 1
        inside = other.starts < self.starts[places] + max(self.length - _ROUNDING, _ROUNDING)
        known = inside & (places >= 0) & ~np.isnan(values)
        counts = np.bincount(places[known], minlength=self.starts.size)
        sums = np.bincount(places[known], values[known], self.starts.size)
        share = other.length / self.length if self.length else 1.0
        means = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
        return means, np.asarray(counts * share, np.float64)

    def _ends(self, text: str) -> tuple[str | None, str | None]:
        """A colon or a dash may also stand within a date, as in 2020:Q1, so each is tried."""
        text = text.replace("..", ":").replace(" to ", ":").replace("–", "-")
        cuts = [(text[:k].strip(), text[k + 1 :].strip()) for k, c in enumerate(text) if c in ":-"]
        for first, last in [*cuts, (text, text)]:
            if all(not date or self._as_stretch(date) for date in (first, last)):
                return first or None, last or None
        raise self._refusal(text)

    def _stretch(self, date: object) -> tuple[float, float]:
        if (stretch := self._as_stretch(str(date).strip())) is None:
            raise self._refusal(date)
        return stretch

    def _as_stretch(self, text: str) -> tuple[float, float] | None:
        if self.per_year is None:
            is_number = text.removeprefix("-").replace(".", "", 1).isdecimal()
            return (float(text), float(text)) if is_number else None
        dates = [date for (date,) in readings([text]) if date]
        # 2008:2 is a quarter in a quarterly series, and a month in a monthly one.
        dates = [date for date in dates if date.parts > 1 or self.per_year == 1] or dates
        dates = [date for date in dates if date.parts == self.per_year] or dates
        return (dates[0].start, dates[0].end) if len(dates) == 1 else None

    def _refusal(self, date: object) -> InputError:
        return InputError(
            f"{date!r} is no date of the series, which runs from {self.labels[0]} to "
            f"{self.labels[-1]}. Write it like those."
        )
