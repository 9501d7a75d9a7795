"""One or several series of numbers in order of time, from a file, a DataFrame or a Series."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.numerals import is_missing, is_number, matches
from reflexive_dsge.files.options import is_none
from reflexive_dsge.files.series import spellings, timeline, wide
from reflexive_dsge.files.series.date_columns import date_columns, time_columns
from reflexive_dsge.files.series.opening import SeriesSource as SeriesSource
from reflexive_dsge.files.series.opening import open_table
from reflexive_dsge.files.series.options import USUAL_FLAGS, FlagNames, check_frequency
from reflexive_dsge.files.series.periods import Periods
from reflexive_dsge.files.series.timeline import UNDATED, Timeline
from reflexive_dsge.files.tables import warn_of_blank_lines
from reflexive_dsge.files.understood import Understood, counted, some
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

Where: TypeAlias = str | Mapping[str, object] | None

_VALUE = {"value", "obsvalue"}


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`values[t, k]` is series `names[k]` at `dates[t]`, the earliest first."""

    names: tuple[str, ...]
    values: Floats
    dates: tuple[str, ...]
    """Such as 1990, 1990Q1, 1990-01 or 1990-01-31; the rows' numbers if there are no dates."""
    frequency: str | None
    per_year: float | None
    had_percent_signs: tuple[bool, ...]
    """For each series, whether its cells read like 1.2%, which `values` holds as 0.012."""
    understood: Understood
    captions: tuple[str, ...]
    """For each series, all that the table says of it alone: its name, unit, code and labels."""
    title: str
    """What the lines above the table say of all its series."""

    @property
    def periods(self) -> Periods:
        return Periods(self.dates, self.per_year)


def read_series(
    source: SeriesSource,
    columns: str | int | Iterable[str | int] | None = None,
    *,
    date_column: str | int | None = None,
    where: Where = None,
    sheet: str | int | None = None,
    frequency: str | None = None,
    first: object = None,
    last: object = None,
    usual: Collection[str] = (),
    allow_gaps: bool = False,
    allow_labels: bool = False,
    keep_missing: bool = False,
    flags: FlagNames = USUAL_FLAGS,
) -> TimeSeries:
    """Read the stretch in which all the series have values.

    Args:
        columns: Names, or numbers from 1. By default the one whose `column_key` is in `usual`, or
            else the only column of numbers.
        date_column: Found if left out. "year,quarter" names two, and "none" takes the rows as they
            stand.
        where: Keeps the rows of one country or the like: {"isocode": "USA"}, "isocode=USA", "USA".
        sheet: A workbook's sheet, by name or number. By default one with dates and those columns.
        frequency: Which rows to take if the table mixes frequencies. By default that in which
            `first` or `last` is written, or else the commonest.
        first: The first date to read. Nothing is asked of the rows before it.
        last: Likewise the last.
        allow_gaps: Only warn of dates that have no row.
        allow_labels: Only warn of a column of labels that are not understood as dates.
        keep_missing: Read every dated row, with NaN for a missing value, and accept any gap.
        flags: What messages call these options.
    """
    chosen = (
        [columns] if isinstance(columns, str | int) else [*(() if columns is None else columns)]
    )
    parts = check_frequency(frequency, flags.frequency) or _parts_in(first) or _parts_in(last)
    table = open_table(source, chosen or usual, sheet, flags)
    headings = len(table.headings)
    table = table.where(where or (), flags.where)
    if not chosen and (long := wide.unfolded(table)) is not None:
        table = long
    if (long := wide.turned(table, list(map(str, chosen)), flags.where)) is not None:
        table, picked, date_column = long, list(range(1, len(long.header))), 1
    elif chosen:
        picked = [table.named(name, flags.column) for name in chosen]
    else:
        picked = [] if (column := table.find(usual)) is None else [column]

    dated_by = _date_columns(table, date_column, picked, flags.date_column)
    line = timeline.timeline(table, dated_by, picked, parts, flags) if dated_by else None
    if line is None:
        if dated_by:
            _doubt_the_order(table, dated_by[0], flags.date_column, allow_labels)
        warn_of_blank_lines(table)
        line = timeline.numbered(table)
    picked = picked or [_only_series(line.table, dated_by, flags.column)]
    line = line.in_order()
    if first is not None or last is not None:
        line = line.select(line.periods.between(first, last))
    line.refuse_repeats(flags.where)
    line = line if keep_missing else _trimmed(line, picked)
    values = np.column_stack([line.table.numbers(k, any_scale=True) for k in picked])
    if not keep_missing:
        _refuse_missing(line, picked, values)
        _name_gaps(line, allow_gaps)
    return _series(line, picked, values, headings, len(table) - len(values))


def _parts_in(date: object) -> int | None:
    """2006Q1 asks for quarters, and 2006-01 for months, but 2006 for no frequency at all."""
    ways = [] if date is None else spellings.readings([str(date)])
    return next((each.parts for (each,) in ways if each and each.parts in (4, 12)), None)


def _date_columns(table: Table, asked: str | int | None, values: list[int], flag: str) -> list[int]:
    if asked is None:
        return date_columns(table, values)
    names = [asked] if asked in table.header else str(asked).split(",")
    return [] if is_none(asked) else [table.named(name, flag) for name in names]


def _doubt_the_order(table: Table, column: int, flag: str, allowed: bool) -> None:
    doubt = (
        f"{table.describe(len(table) // 2, column)} is no date that we know, so the order of time "
        "is a guess. Write the dates like 1990, 1990Q2 or 1990-04"
    )
    remedy = (
        f", or give {flag} none if the rows run from the earliest to the latest." if flag else "."
    )
    if not allowed:
        raise InputError(doubt + remedy)
    warnings.warn(f"{doubt}{remedy} The rows were taken in the file's order.", stacklevel=2)


def _only_series(table: Table, dated_by: list[int], flag: str) -> int:
    columns = [k for k in table.filled_columns() if k not in dated_by + time_columns(table)]
    if len(columns) > 1 and table.header:
        if (value := table.find(_VALUE)) is not None:
            return value
        numeric = [k for k in columns if is_number(table.text(k)).any()]
        named = [k for k in numeric if column_key(table.header[k]) not in ("", "indexlevel0")]
        columns = named or numeric or columns
    if len(columns) == 1:
        return columns[0]
    if not columns:
        raise InputError(f"{table.path} has dates but no values. Check that it is the right file.")
    found = some([table.name(k) for k in columns] if table.header else table.row(0))
    raise InputError(
        f"{table.place(0)}: cannot tell which column holds the series among {found}. Give its "
        f"name or number as {flag}."
        + " If it is one column with decimal commas, put a header above it."
        * (not table.header)
    )


def _trimmed(line: Timeline, columns: list[int]) -> Timeline:
    """Drop the dates before all the series have begun, and those after one has ended."""
    if line.calendar.unit == "steps":  # without dates, dropping a row would shift all the others
        return line
    given = ~np.any([is_missing(line.table.text(k)) for k in columns], axis=0)
    if not given.any():
        names = some([line.table.name(k) for k in columns])
        raise InputError(f"{line.table.path} has no date with a value for {names}. Pick others.")
    first, last = np.flatnonzero(given)[[0, -1]]
    return line.select(slice(first, last + 1))


def _refuse_missing(line: Timeline, columns: list[int], values: Floats) -> None:
    for column, absent in zip(columns, np.isnan(values).T, strict=True):
        cause = "is a missing value. Fill it in, or remove the row."
        if line.calendar.unit != "steps" and absent.any():
            when = some(line.select(absent).periods.labels, 6).replace("'", "")
            cause = (
                f"is a missing value, so the series has a gap at {when}. Fill it in, or keep "
                "only an unbroken stretch."
            )
        line.table.refuse(absent, column, cause)


def _name_gaps(line: Timeline, allowed: bool) -> None:
    if not (gaps := line.gaps()):
        return
    named = some(gaps, 6).replace("'", "")
    found = f"{line.table.path} has {counted(len(gaps), 'gap')} in its dates: {named}."
    if not allowed:
        raise InputError(f"{found} Add those rows, or keep only an unbroken stretch.")
    warnings.warn(f"{found} Each row still counts as one step.", stacklevel=2)


def _series(
    line: Timeline, columns: list[int], values: Floats, headings: int, dropped: int
) -> TimeSeries:
    table, dates, frequency = line.table, tuple(line.periods.labels), line.calendar.frequency
    names = tuple(table.name(column) for column in columns)
    span = f"{frequency or 'steps'} from {dates[0]} to {dates[-1]}"
    span += f" ({'; '.join(line.remarks)})" * bool(line.remarks)
    left_out = [f"{counted(headings, 'row')} of headings"] * bool(headings)
    left_out += [f"{counted(dropped, 'row')} of notes, other dates or no value"] * bool(dropped)
    text = f"{counted(len(dates), 'row')} of column{'s' * (len(names) > 1)} {some(names)}, "
    text += UNDATED if UNDATED in line.remarks else span
    text += f"; left out {' and '.join(left_out)}." if left_out else "."
    facts = {"rows_used": len(dates), "rows_dropped": dropped, "columns": list(names)}
    facts |= {"frequency": frequency, "first": dates[0], "last": dates[-1]}
    # In a long table, the unit is among the cells that are the same in every row.
    labels = [cell for cell, end in zip(table.row(0), table.row(-1), strict=False) if cell == end]
    above = [table.header, *table.headings]
    return TimeSeries(
        names,
        values,
        dates,
        frequency,
        line.calendar.per_year,
        tuple(bool(matches(table.text(column), "%$").any()) for column in columns),
        Understood(table.source, text, facts),
        tuple("\n".join([*(row[k] for row in above if row[k:]), *labels]) for k in columns),
        "\n".join(row[0] for row in table.headings if len(row) == 1),
    )
