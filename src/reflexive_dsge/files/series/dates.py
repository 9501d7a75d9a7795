"""Dates as people and statistical offices write them, and the calendar that they make up."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reflexive_dsge.utils.arrays import Floats

_MONTH_NAMES = (
    "jan|ene feb|f[eé]v mar|m[aä]r|mrz apr|avr|abr may|mai jun|juin jul|juil aug|ao[uû]|ago "
    "sep|set oct|okt|out nov dec|dez|d[eé]c|dic"
)
_YEAR = r"(1[2-9]\d\d|2[0-2]\d\d)"
_GAP = r"[-:/._ ]*"
_PARTS = {"q": 4, "k": 4, "t": 4, "quarter": 4, "qtr": 4, "m": 12, "h": 2, "s": 2}
_PART = f"({'|'.join(_PARTS)})"
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_MONTHLY = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly"}
_CLOCK = r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?(z| ?utc|[-+]\d\d:?\d\d)?$"
DAYS = 365


class Date(NamedTuple):
    """The `number`-th of a year's `parts`, from 1. With `DAYS` parts, `number` is an ordinal."""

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
            return _MONTHLY.get(step) or (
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
    """The step is the commonest distance between two dates, and the shortest among equals."""
    distances = np.diff(np.unique(np.asarray(times, dtype=np.float64))).round(9)
    values, counts = np.unique(distances, return_counts=True)
    step = float(values[counts.argmax()]) if values.size else finest
    return Calendar(np.asarray(times, dtype=np.float64), step, unit)


def readings(cells: Sequence[str]) -> list[list[Date | None]]:
    """Each way to read a column as dates, with None for a cell that is none.

    There are several where 01/04/1990 could be in January or April, or 1990.1 a quarter or a month.
    """
    plain = [_plain(cell) for cell in cells]
    certain = [_certain(cell) for cell in plain]
    ways = []
    for way in (_month_first, _day_first, _quarter, _month, _decimal_month, _fraction, _serial):
        dates = [date or way(cell) for date, cell in zip(certain, plain, strict=True)]
        if dates not in ways:
            ways.append(dates)
    most = max(sum(map(bool, dates)) for dates in ways)
    return [dates for dates in ways if sum(map(bool, dates)) == most] if most else []


def commonest_parts(dates: Sequence[Date | None]) -> int:
    return Counter(date.parts for date in dates if date).most_common(1)[0][0]


def _plain(cell: str) -> str:
    """Without a time of day, a footnote's mark, or the World Bank's [YR1990]."""
    cell = re.sub(r"\s*[\[(][^\[(]*[\])]$|\*+$|^'|^yr(?=\d)", "", " ".join(cell.lower().split()))
    return re.sub(_CLOCK, "", cell) if re.match(r"\w+[-/. ]\w+[-/. ]\w", cell) else cell


def _part(parts: int, year: str, number: int | str) -> Date | None:
    return Date(parts, int(year), int(number)) if 1 <= int(number) <= parts else None


def _day(year: str, month: int | str, day: str) -> Date | None:
    try:
        full = dt.date(_full_year(year), int(month), int(day))
    except ValueError:
        return None
    return Date(DAYS, full.year, full.toordinal())


def _full_year(year: str) -> int:
    """Two digits stand for 1940 to 2039. A series that crosses those shows a gap."""
    return int(year) if len(year) > 2 else int(year) + (1900 if int(year) >= 40 else 2000)


def _named_month(word: str) -> int:
    found = (k for k, names in enumerate(_MONTH_NAMES.split(), 1) if re.match(names, word))
    return next(found, 0)


def _certain(cell: str) -> Date | None:
    if found := re.fullmatch(rf"{_YEAR}([-/.]?)(\d\d)\2(\d\d)", cell) or re.fullmatch(
        rf"{_YEAR}([-/. ])(\d\d?)\2(\d\d?)", cell
    ):
        return _day(found[1], found[3], found[4])
    if found := re.fullmatch(rf"(?:fy ?)?{_YEAR}(?:{_GAP}(?:m13|q05|a01|annual))?", cell):
        return Date(1, int(found[1]), 1)
    if found := re.fullmatch(rf"{_YEAR}{_GAP}{_PART} ?(\d\d?)", cell):
        return _part(_PARTS[found[2]], found[1], found[3])
    if found := re.fullmatch(rf"{_PART} ?(\d\d?)[-:/._ ]+{_YEAR}", cell):
        return _part(_PARTS[found[1]], found[3], found[2])
    if found := re.fullmatch(rf"([1-4])(?:q|(?:st|nd|rd|th) quarter){_GAP}(\d{{4}}|\d\d)", cell):
        return _part(4, str(_full_year(found[2])), found[1])
    if found := re.fullmatch(rf"{_YEAR}{_GAP}(i{{1,3}}|iv)", cell):
        return _part(4, found[1], _ROMAN[found[2]])
    if found := re.fullmatch(rf"{_YEAR}{_GAP}w(\d\d?)", cell):
        try:
            monday = dt.date.fromisocalendar(int(found[1]), int(found[2]), 1)
        except ValueError:
            return None
        return Date(DAYS, monday.year, monday.toordinal())
    return _with_month_name(cell)


def _with_month_name(cell: str) -> Date | None:
    words, numbers = re.findall(r"[^\W\d_]{3,}", cell), re.findall(r"[0-9]+", cell)
    if len(words) != 1 or not (month := _named_month(words[0])) or len(numbers) not in (1, 2):
        return None
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    if len(year) not in (2, 4):
        return None
    return _day(year, month, day[0]) if day else Date(12, _full_year(year), month)


def _three(cell: str) -> re.Match[str] | None:
    return re.fullmatch(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)", cell)


def _month_first(cell: str) -> Date | None:
    return _day(found[3], found[1], found[2]) if (found := _three(cell)) else None


def _day_first(cell: str) -> Date | None:
    return _day(found[3], found[2], found[1]) if (found := _three(cell)) else None


def _numbered(parts: int, cell: str) -> Date | None:
    if found := re.fullmatch(rf"{_YEAR}[-:/._, ]?(\d\d?)", cell):
        return _part(parts, found[1], found[2])
    found = re.fullmatch(rf"(\d\d?)[-/. ]{_YEAR}", cell)
    return _part(parts, found[2], found[1]) if found else None


def _quarter(cell: str) -> Date | None:
    return None if re.fullmatch(r"\d{4}-?0\d|0\d\D\d{4}", cell) else _numbered(4, cell)


def _month(cell: str) -> Date | None:
    return _numbered(12, cell)


def _decimal_month(cell: str) -> Date | None:
    """A spreadsheet shortens October's 1990.10 to 1990.1."""
    return _numbered(12, cell.ljust(7, "0")) if re.fullmatch(r"\d{4}[.,]\d\d?", cell) else None


def _fraction(cell: str) -> Date | None:
    """1990.25 is the start of April, as R writes it."""
    if not (found := re.fullmatch(rf"{_YEAR}[.,](\d+)", cell)):
        return None
    months = 12 * float(f"0.{found[2]}")
    return _part(12, found[1], round(months) + 1) if abs(months - round(months)) < 0.07 else None


def _serial(cell: str) -> Date | None:
    """A spreadsheet's count of days, which the column's reader marks with a leading "day"."""
    if not (found := re.fullmatch(r"day (\d{4,5})", cell)):
        return None
    day = dt.date(1899, 12, 30) + dt.timedelta(int(found[1]))
    return Date(DAYS, day.year, day.toordinal())
