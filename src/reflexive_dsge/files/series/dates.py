"""Dates, and the calendar that a series of them makes up."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reflexive_dsge.utils.arrays import Floats

DAYS = 365
FREQUENCIES = {"monthly": 12, "quarterly": 4, "half-yearly": 2, "yearly": 1}


class Date(NamedTuple):
    """A period of a year that has so many `parts`: 1990Q2 is `Date(4, 1990, 2)`.

    A day has `DAYS` parts, and its `number` is that of `datetime.date.toordinal`.
    """

    parts: int
    year: int
    number: int

    @classmethod
    def of_day(cls, day: dt.date) -> "Date":
        return cls(DAYS, day.year, day.toordinal())

    @classmethod
    def of_label(cls, label: str) -> "Date":
        """The inverse of `Calendar.label`."""
        year, *rest = map(int, re.split("[-Q]", label))
        if len(rest) == 2:
            return cls.of_day(dt.date(year, *rest))
        return cls(4 if "Q" in label else 12, year, rest[0]) if rest else cls(1, year, 1)

    @property
    def start(self) -> float:
        """In months since the year 0. A day counts as a 31st of its month."""
        if self.parts != DAYS:
            return 12 * (self.year + (self.number - 1) / self.parts)
        day = dt.date.fromordinal(self.number)
        return 12 * day.year + day.month - 1 + (day.day - 1) / 31

    @property
    def end(self) -> float:
        return self.start + (1 / 31 if self.parts == DAYS else 12 / self.parts)


@dataclass(frozen=True, eq=False)
class Calendar:
    """When each row is. Rows in a regular series lie `step` apart in `times`."""

    times: Floats
    step: float
    unit: str  # "months", "days", "weekdays" or "steps"

    @property
    def frequency(self) -> str | None:
        step = int(self.step)
        if self.unit == "months":
            return {12 // parts: name for name, parts in FREQUENCIES.items()}.get(step) or (
                f"every {step} months" if step % 12 else f"every {step // 12} years"
            )
        if self.unit == "steps":
            return None
        return {1: "daily", 7: "weekly"}.get(step, f"every {step} days")

    @property
    def per_year(self) -> float | None:
        in_a_year = {"months": 12, "days": 365.25, "weekdays": 261}.get(self.unit)
        return None if in_a_year is None else in_a_year / self.step

    def label(self, time: float) -> str:
        if self.unit == "steps":
            return f"{time:.12g}"
        if self.unit == "days":
            return dt.date.fromordinal(int(time)).isoformat()
        if self.unit == "weekdays":
            return dt.date.fromordinal(int(time) // 5 * 7 + int(time) % 5 + 1).isoformat()
        year, month = divmod(int(time), 12)
        if self.step % 12 == 0:
            return str(year)
        return f"{year}Q{month // 3 + 1}" if self.step == 3 else f"{year}-{month + 1:02}"

    def irregularity(self) -> int:
        """The number of gaps, repeats and uneven steps."""
        return int(np.sum(~np.isclose(np.diff(np.sort(self.times)), self.step)))


def calendar_of(dates: Sequence[Date]) -> Calendar:
    """The calendar of dates that all have the same `parts`."""
    parts = dates[0].parts
    if parts != DAYS:
        months = [12 * date.year + (date.number - 1) * 12 // parts for date in dates]
        return spaced(months, "months", 12 // parts)
    days = np.array([date.number for date in dates])
    by_day = spaced(days.tolist(), "days", 1)
    if by_day.step >= 28:  # the first, the last or the last working day of each period
        full = [dt.date.fromordinal(date.number) for date in dates]
        months = [12 * day.year + day.month - 1 for day in full]
        if by_day.step > 28 or by_day.irregularity():
            return spaced(months, "months", 1)
    weeks, weekday = np.divmod(days - 1, 7)
    if by_day.step == 1 and weekday.max() < 5:
        return spaced((5 * weeks + weekday).tolist(), "weekdays", 1)
    return by_day


def spaced(times: Sequence[float], unit: str, finest: float) -> Calendar:
    """A calendar whose step is the commonest distance between dates, or `finest` for one date."""
    distances = np.diff(np.unique(np.asarray(times, dtype=np.float64))).round(9)
    values, counts = np.unique(distances, return_counts=True)
    step = float(values[counts.argmax()]) if values.size else finest
    return Calendar(np.asarray(times, dtype=np.float64), step, unit)


def of_one_frequency(dates: Sequence[Date | None], parts: int | None = None) -> list[Date | None]:
    """Keep the dates with that many `parts` in a year, or failing those, the commonest kind."""
    counts = Counter(date.parts for date in dates if date)
    months = [date.number for date in dates if date and date.parts == 12]
    if set(counts) == {1, 12} and len(months) > 1 and min(months) > 1:
        # In 1990, 1990.25, 1990.5, the whole number is January, and not the year's average.
        return [date and date._replace(parts=12) for date in dates]
    parts = parts if parts in counts else counts.most_common(1)[0][0]
    return [date if date and date.parts == parts else None for date in dates]
