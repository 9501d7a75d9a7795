"""Finding a table's dates, putting its rows in their order, and naming gaps and repeats."""

import re
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.numerals import Numerals, is_missing, matches
from reflexive_dsge.files.series import dates
from reflexive_dsge.files.series.dates import Calendar, Date
from reflexive_dsge.files.series.periods import Periods
from reflexive_dsge.files.understood import counted
from reflexive_dsge.utils.arrays import Flags
from reflexive_dsge.utils.errors import InputError

_DATE = {"date", "dates", "observationdate", "timeperiod", "refdate", "datum", "fecha", "sasdate"}
_YEAR = {"year", "yr", "yyyy", "jahr", "annee", "ano", "anno"}
_PARTS = {"month": "m", "monat": "m", "mois": "m", "quarter": "q", "qtr": "q", "period": ""}
_OTHER = {"step", "t", "time", "timestamp", "week", "day", "index"}
TIME_NAMES = _DATE | _YEAR | set(_PARTS) | _OTHER
_AS_FLOAT = re.compile(r"\d+(\.0+|([.,]\d+)?[eE]\+?\d\d?)")


@dataclass(frozen=True, eq=False)
class Timeline:
    """A table's dated rows, and when each is."""

    table: Table
    calendar: Calendar
    undated: int = 0

    @property
    def periods(self) -> Periods:
        return Periods(list(map(self.calendar.label, self.calendar.times)), self.calendar.per_year)

    def select(self, rows: Flags | slice) -> "Timeline":
        calendar = replace(self.calendar, times=self.calendar.times[rows])
        return replace(self, table=self.table.select(rows), calendar=calendar)

    def in_order(self) -> "Timeline":
        order = np.argsort(self.calendar.times, kind="stable")
        calendar = replace(self.calendar, times=self.calendar.times[order])
        return replace(self, table=self.table.select(order), calendar=calendar)

    def refuse_repeats(self, where_flag: str) -> None:
        """The rows must be in order."""
        table, times = self.table, self.calendar.times
        if not (again := np.flatnonzero(np.diff(times) == 0)).size:
            return
        first, remedy = int(again[0]), "Keep one row for each date."
        one, other = table.row(first), table.row(first + 1)
        for column, (name, other_name) in enumerate(zip(one, other, strict=False)):
            series = pc.count_distinct(table.text(column)).as_py()
            if name != other_name and 2 * series <= len(table) and 2 * again.size >= len(table):
                choice = f"{table.name(column)}={name}"
                remedy = f"If the file holds several series, pick one: {where_flag} {choice!r}."
                break
        raise InputError(
            f"{table.place(first + 1)} repeats the date {self.calendar.label(times[first])} of "
            f"{table.line(first)} ({counted(again.size, 'repeat')} in all). {remedy}"
        )

    def gaps(self) -> list[str]:
        """The stretches that have no row. The rows must be in order."""
        times, step, label = self.calendar.times, self.calendar.step, self.calendar.label
        found = []
        for row in np.flatnonzero(~np.isclose(np.diff(times), step, rtol=0.02)):
            first, last = times[row] + step, times[row + 1] - step
            if last < first:
                found.append(f"an uneven step after {label(times[row])}")
            else:
                found.append(label(first) + f" to {label(last)}" * bool(last > first))
        return found


def numbered(table: Table) -> Timeline:
    """The rows as they stand, as the steps from 1."""
    return Timeline(table, Calendar(np.arange(1.0, len(table) + 1), 1, "steps"))


def time_columns(table: Table) -> list[int]:
    """Every column that tells the time, and so is no series."""
    keys = [column_key(name) for name in table.header]
    return [k for k, key in enumerate(keys) if key in TIME_NAMES - {"index"}]


def date_columns(table: Table, values: list[int]) -> list[int]:
    """The column of dates, or those of year and month; none if the table is not dated."""
    keys = {column_key(name): k for k, name in enumerate(table.header) if k not in values}

    def among(names: set[str] | dict[str, str]) -> list[int]:
        return [k for key, k in keys.items() if key in names]

    if among(_DATE):
        return among(_DATE)[:1]
    if among(_YEAR):
        parts = [keys[key] for key in _PARTS if key in keys][:1]
        if parts and matches(table.text(parts[0]), r"\d{4}").any():
            return parts
        days = among({"day"}) if parts and "month" in keys else []
        return among(_YEAR)[:1] + parts + days
    if named := among(_OTHER - {"index"}) + among(_PARTS):
        return named[:1]
    columns = table.filled_columns()
    for column in [k for k in columns[:3] if k not in values] if len(columns) > 1 else []:
        cells = table.text(column)[-200:]
        # Plain numbers are dates only where they are the years in a row.
        if not Numerals.of(cells).valid().all() or _are_years(cells.to_pylist()):
            ways = dates.readings(cells.to_pylist())
            if ways and 2 * sum(map(bool, ways[0])) > len(cells):
                return [column]
    return []


def _are_years(cells: list[str]) -> bool:
    if not all(re.fullmatch(r"(1[6-9]|20)\d\d", cell) for cell in cells):
        return False
    return len(cells) > 1 and np.median(np.abs(np.diff([int(cell) for cell in cells]))) == 1


def timeline(table: Table, columns: list[int], flag: str) -> Timeline | None:
    """None, with a warning, if those columns hold no dates at all."""
    cells = _joined(table, columns)
    if (steps := _as_steps(cells)) is not None:
        if _are_serial_days(steps):
            cells = [f"day {cell}" for cell in cells]
        elif not _are_dates(cells, steps):
            return Timeline(table, steps)
    if not (ways := dates.readings(cells)):
        warnings.warn(
            f"{table.describe(0, columns[0])} is no date that we know, so the rows are taken in "
            f"the file's order. If that is right, {flag} none says so.",
            stacklevel=2,
        )
        return None
    options = [_timeline(table, way) for way in ways]
    scores = [line.calendar.irregularity() + line.undated for line in options]
    best, *rivals = [k for k, score in enumerate(scores) if score == min(scores)]
    for rival in rivals:
        ours, theirs = (np.argsort(options[k].calendar.times) for k in (best, rival))
        if not np.array_equal(ours, theirs):
            raise InputError(
                f"{table.describe(0, columns[0])} and the other dates can be read in two ways, "
                "such as day or month first. Write them like 1990-04-01."
            )
    _account_for_the_rest(table, columns, ways[best], options[best])
    return options[best]


def _joined(table: Table, columns: list[int]) -> list[str]:
    texts = [list(map(_whole, table.text(k).to_pylist())) for k in columns]
    if len(columns) == 1:
        return list(texts[0])
    if len(columns) == 3:
        return ["-".join(parts) for parts in zip(*texts, strict=True)]
    letter = _PARTS.get(column_key(table.name(columns[1])), "")
    cells, latest = [], ""
    for year, part in zip(*texts, strict=True):
        latest = year or latest  # printed tables give the year only once
        cells.append(f"{latest} {letter * part.isdigit()}{part}" if year or part else "")
    return cells


def _whole(cell: str) -> str:
    """A year or month that a program wrote as a float, such as 1990.0 or 1.99E+03."""
    if _AS_FLOAT.fullmatch(cell) and (number := float(cell.replace(",", "."))).is_integer():
        return f"{number:.0f}"
    return cell


def _as_steps(cells: list[str]) -> Calendar | None:
    """A column of plain numbers as a count of time; None if it holds anything else."""
    numerals = Numerals.of(pa.array(cells, pa.string()))
    if not numerals.valid().all():
        return None
    values = numerals.values("." if numerals.with_point.all() else ",")
    return dates.spaced(values.tolist(), "steps", 1) if np.isfinite(values).all() else None


def _are_serial_days(steps: Calendar) -> bool:
    """A spreadsheet's counts of days lie a month to a year apart, and months are uneven."""
    in_range = steps.times.min() > 10_000 and steps.times.max() < 80_000
    return in_range and 28 <= steps.step <= 366 and (steps.step >= 365 or steps.irregularity() > 0)


def _are_dates(cells: list[str], steps: Calendar) -> bool:
    sample = [cells[steps.times.argmin()], cells[steps.times.argmax()], *cells[:30]]
    return any(all(way) for way in dates.readings(sample))


def _timeline(table: Table, way: list[Date | None]) -> Timeline:
    if {date.parts for date in way if date} == {1, 12} and _years_start_months(way):
        way = [date and date._replace(parts=12) for date in way]
    parts = dates.commonest_parts(way)
    kept = np.array([date is not None and date.parts == parts for date in way])
    calendar = dates.calendar_of([date for date in way if date and date.parts == parts])
    return Timeline(table.select(kept), calendar, int(np.sum(~kept)))


def _years_start_months(way: list[Date | None]) -> bool:
    """In 1990, 1990.25, 1990.5, the whole number is January, and not the year's average."""
    months = [date for date in way if date and date.parts == 12]
    return all(date.number > 1 for date in months) and len(months) > 1


def _account_for_the_rest(
    table: Table, columns: list[int], way: list[Date | None], line: Timeline
) -> None:
    """Rows without a date may be notes above and below the series, but not stand within it."""
    column, *parts = columns
    dated = np.array([date is not None for date in way])
    first, last = np.flatnonzero(dated)[[0, -1]]
    has_number = np.zeros(len(table), np.bool_)
    if not dated.all():
        for other in set(table.filled_columns()) - {column}:
            cells = table.text(other)
            has_number |= Numerals.of(cells).valid() & ~is_missing(cells)
    lost, place = has_number & ~dated, np.arange(len(table))
    mistyped = (place > first) & (place < last) | matches(table.text(column), r"^\d")
    beside = "".join(f"with its {table.name(part)!r} " for part in parts[:1])
    table.refuse(lost & mistyped, column, f"{beside}is not a date like the others. Correct it.")
    if lost.any():
        warnings.warn(
            f"{table.describe(int(lost.argmax()), column)} is no date, so that row was left out "
            f"({counted(int(lost.sum()), 'row like it')} in all).",
            stacklevel=2,
        )
    if coarser := int(dated.sum()) - len(line.table):
        warnings.warn(
            f"{table.path} mixes frequencies. Its {line.calendar.frequency} rows are used, and "
            f"{counted(coarser, 'other')} left out.",
            stacklevel=2,
        )
