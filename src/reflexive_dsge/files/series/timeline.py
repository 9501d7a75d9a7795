"""Putting a table's rows in the order of their dates, and naming gaps and repeats."""

import re
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.numerals import is_missing, is_number
from reflexive_dsge.files.series import dates, spellings
from reflexive_dsge.files.series.date_columns import as_steps, joined, read_dates
from reflexive_dsge.files.series.dates import FREQUENCIES, Calendar
from reflexive_dsge.files.series.options import FlagNames
from reflexive_dsge.files.series.periods import Periods
from reflexive_dsge.files.series.spellings import Reading
from reflexive_dsge.files.understood import counted
from reflexive_dsge.utils.arrays import Flags, Integers
from reflexive_dsge.utils.errors import InputError

UNDATED = "in the file's order"


@dataclass(frozen=True, eq=False)
class Timeline:
    """A table's dated rows, and when each is."""

    table: Table
    calendar: Calendar
    remarks: tuple[str, ...] = ()
    """What a reader should know of how the dates were understood."""

    @property
    def periods(self) -> Periods:
        return Periods(list(map(self.calendar.label, self.calendar.times)), self.calendar.per_year)

    def select(self, rows: Flags | Integers | slice) -> "Timeline":
        calendar = replace(self.calendar, times=self.calendar.times[rows])
        return replace(self, table=self.table.select(rows), calendar=calendar)

    def in_order(self) -> "Timeline":
        return self.select(np.argsort(self.calendar.times, kind="stable"))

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
    return Timeline(table, Calendar(np.arange(1.0, len(table) + 1), 1, "steps"), (UNDATED,))


def timeline(
    table: Table, columns: list[int], values: list[int], parts: int | None, flags: FlagNames
) -> Timeline | None:
    """The rows that `columns` date; None if those hold no dates at all.

    Of several frequencies it takes the one with `parts` in a year, or else the one for which the
    columns of `values` hold the most.
    """
    written = joined(table, columns)
    cells = spellings.with_years(written)
    if not (ways := read_dates(cells)):
        steps = as_steps(cells)
        return None if steps is None else Timeline(table, steps, _order(steps))
    given = np.all(
        [np.ones(len(table), np.bool_), *(~is_missing(table.text(k)) for k in values)], 0
    )
    options = [_timeline(table, way, given, parts) for way in ways]
    scores = [line.calendar.irregularity() - len(line.table) for line in options]
    best, *rivals = [k for k, score in enumerate(scores) if score == min(scores)]
    line, way = options[best], ways[best]
    order = np.argsort(line.calendar.times)
    if any(not np.array_equal(order, np.argsort(options[k].calendar.times)) for k in rivals):
        raise InputError(
            f"{table.describe(0, columns[0])} and the other dates can be read in two ways, such "
            "as day or month first. Write them like 1990-04-01."
        )
    steps_back = np.diff(line.calendar.times) < 0
    if cells != written and 0 < steps_back.sum() < steps_back.size:
        raise InputError(
            f"{line.table.place(int(steps_back.argmax()) + 1)} is out of order, and not every row "
            "has its year, so the years are in doubt. Write the year in each row."
        )
    _account_for_undated(table, columns, cells, way)
    if len(line.table) < sum(map(bool, way)) and line.calendar.per_year != parts:
        others = [name for name, k in FREQUENCIES.items() if any(d and d.parts == k for d in way)]
        warnings.warn(
            f"{table.path} mixes frequencies. Its {line.calendar.frequency} rows are used, and "
            f"{counted(sum(map(bool, way)) - len(line.table), 'other')} left out."
            + f" {flags.frequency} picks {' or '.join(others)}."
            * bool(flags.frequency),
            stacklevel=2,
        )
    years = (cell for cell, date in zip(cells, way, strict=True) if date and date.parts == 1)
    if line.calendar.per_year == 1 and re.search(r"\d{4} ?[-–/] ?\d", next(years, "")):
        return replace(line, remarks=(*line.remarks, "fiscal years, named by their beginning"))
    return line


def _timeline(table: Table, way: Reading, given: Flags, parts: int | None) -> Timeline:
    with_values = [date for date, is_given in zip(way, given, strict=True) if date and is_given]
    usual = next(filter(None, dates.of_one_frequency(with_values or way, parts)))
    kept = dates.of_one_frequency(way, usual.parts)
    calendar = dates.calendar_of([date for date in kept if date])
    return Timeline(table.select(np.array(list(map(bool, kept)))), calendar, _order(calendar))


def _order(calendar: Calendar) -> tuple[str, ...]:
    steps = np.diff(calendar.times)
    if (steps > 0).all():
        return ()
    return ("newest first in the file" if (steps < 0).all() else "sorted",)


def _account_for_undated(table: Table, columns: list[int], cells: list[str], way: Reading) -> None:
    """Notes and summaries may stand above and below the series, but no numbers within it."""
    column, *parts = columns
    lost = np.array([date is None for date in way])
    if not lost.any():
        return
    first, last = np.flatnonzero(~lost)[[0, -1]]
    others = set(table.filled_columns()) - {column}
    lost &= np.any([is_number(table.text(k)) for k in others], axis=0)
    # A slip of the finger leaves a date about as long as it was, unlike "2005-2010" or "Mean".
    mistyped = np.array(
        [
            first < row < last
            or (cell[:1].isdigit() and abs(len(cell) - len(cells[np.clip(row, first, last)])) < 2)
            for row, cell in enumerate(cells)
        ]
    )
    beside = "".join(f"with its {table.name(part)!r} " for part in parts[:1])
    table.refuse(lost & mistyped, column, f"{beside}is not a date like the others. Correct it.")
    if lost.any():
        warnings.warn(
            f"{table.describe(int(lost.argmax()), column)} is no date, so that row was left out "
            f"({counted(int(lost.sum()), 'row like it')} in all).",
            stacklevel=2,
        )
