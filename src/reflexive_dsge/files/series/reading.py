"""One or several series of numbers in order of time, from a file, a DataFrame or a Series."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.numerals import Numerals, is_missing, matches
from reflexive_dsge.files.series import timeline, wide
from reflexive_dsge.files.series.timeline import Timeline
from reflexive_dsge.files.tables import read_table, table_of_frame, warn_of_blank_lines
from reflexive_dsge.files.understood import Understood, counted, some
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

if TYPE_CHECKING:
    import pandas as pd

SeriesSource: TypeAlias = "PathLike | Table | pd.DataFrame | pd.Series[Any]"
Where: TypeAlias = str | Mapping[str, object] | None

_VALUE = {"value", "obsvalue"}


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`values[t, k]` is series `names[k]` at `dates[t]`, the earliest first. None is missing."""

    names: tuple[str, ...]
    values: Floats
    dates: tuple[str, ...]
    """Such as 1990, 1990Q1, 1990-01 or 1990-01-31; the rows' numbers if there are no dates."""
    frequency: str | None
    per_year: float | None
    had_percent_signs: tuple[bool, ...]
    """For each series, whether its cells read like 1.2%, which `values` holds as 0.012."""
    understood: Understood


def read_series(
    source: SeriesSource,
    columns: str | int | Iterable[str | int] | None = None,
    *,
    date_column: str | int | None = None,
    where: Where = None,
    usual: Collection[str] = (),
    allow_gaps: bool = False,
    flags: str = "--",
) -> TimeSeries:
    """Read the stretch in which all the series have values.

    Args:
        columns: Names, or numbers from 1. By default the one whose `column_key` is in `usual`, or
            else the only column of numbers.
        date_column: Found if left out. "none" takes the rows as they stand.
        where: Keeps the rows of one country or the like: {"isocode": "USA"}, "isocode=USA", "USA".
        allow_gaps: Only warn of dates that have no row.
        flags: How the caller's flags start. Messages add column, date-column and where to it.
    """
    chosen = (
        [columns] if isinstance(columns, str | int) else list(() if columns is None else columns)
    )
    table = _table(source, {column_key(str(name)) for name in chosen} or set(usual))
    if isinstance(where, Mapping):
        table = table.where([f"{name}={value}" for name, value in where.items()], f"{flags}where")
    elif where:
        table = table.where(where, f"{flags}where")
    if not chosen and (long := wide.unfolded(table)) is not None:
        table = long
    if (long := wide.turned(table, list(map(str, chosen)), f"{flags}where")) is not None:
        table, picked, date_column = long, list(range(1, len(long.header))), 1
    elif chosen:
        picked = [table.named(name, f"{flags}column") for name in chosen]
    else:
        picked = [] if (column := table.find(usual)) is None else [column]

    if date_column is None:
        dated_by = timeline.date_columns(table, picked)
    else:
        ignored = str(date_column).lower() == "none"
        dated_by = [] if ignored else [table.named(date_column, f"{flags}date-column")]
    line = timeline.timeline(table, dated_by, f"{flags}date-column") if dated_by else None
    picked = picked or [_only_series(line.table if line else table, dated_by, f"{flags}column")]
    if line is None:
        warn_of_blank_lines(table)
        values = _complete(table, picked, None)
        dates = tuple(map(str, range(1, len(table) + 1)))
        return _series(table, picked, values, dates, None, "in the file's order", 0)

    order = _reordering(line)
    line = line.in_order()
    line.refuse_repeats(f"{flags}where")
    line = _trimmed(line, picked)
    dates = tuple(map(line.calendar.label, line.calendar.times))
    values = _complete(line.table, picked, dates)
    _name_gaps(line, allow_gaps)
    span = f"{line.calendar.frequency or 'steps'} from {dates[0]} to {dates[-1]}{order}"
    return _series(line.table, picked, values, dates, line, span, len(table) - len(dates))


def _table(source: SeriesSource, names: set[str]) -> Table:
    if isinstance(source, Table):
        return source
    if not hasattr(source, "reset_index"):

        def is_header(keys: Sequence[str]) -> int:
            if wide.dated_columns(keys):  # the names are then those of rows
                return 3
            if not names.isdisjoint(key for key in keys if not key.isdigit()):
                return 2
            return len(keys) > 1 and not timeline.TIME_NAMES.isdisjoint(keys)

        return read_table(as_path("The series", source), is_header)
    import pandas as pd

    frame: Any = source
    kind = f"the {type(source).__name__}"
    if isinstance(source, pd.Series):
        frame = source.to_frame("value" if source.name is None else source.name)
    index = frame.index
    if any(index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif index.dtype.kind not in "iu" or (len(index) and 1600 <= index.min() <= index.max() < 2200):
        # Row numbers that are left from a larger table are no dates.
        dated = not timeline.TIME_NAMES.isdisjoint(column_key(str(name)) for name in frame.columns)
        frame = frame if dated else frame.rename_axis("date").reset_index()
    return table_of_frame(frame, kind)


def _reordering(line: Timeline) -> str:
    steps = np.diff(line.calendar.times)
    if (steps > 0).all():
        return ""
    return " (newest first in the file)" if (steps < 0).all() else " (sorted)"


def _only_series(table: Table, dated_by: list[int], flag: str) -> int:
    columns = [
        k for k in table.filled_columns() if k not in dated_by + timeline.time_columns(table)
    ]
    if len(columns) > 1 and table.header:
        if (value := table.find(_VALUE)) is not None:
            return value
        numeric = [k for k in columns if Numerals.of(table.text(k)).valid().any()]
        named = [k for k in numeric if column_key(table.header[k]) not in ("", "indexlevel0")]
        columns = named or numeric or columns
    if len(columns) == 1:
        return columns[0]
    if not columns:
        raise InputError(f"{table.path} has dates but no values. Check that it is the right file.")
    found = some([table.name(k) for k in columns] if table.header else table.row(0))
    raise InputError(
        f"{table.place(0)}: cannot tell which column holds the series among {found}. Give its "
        f"name or number as {flag}. If it is one column with decimal commas, put a header above it."
    )


def _trimmed(line: Timeline, columns: list[int]) -> Timeline:
    """Without the dates before all the series have begun, and after one has ended."""
    if line.calendar.unit == "steps":  # there, a row's place is its step
        return line
    given = ~np.any([is_missing(line.table.text(k)) for k in columns], axis=0)
    if not given.any():
        names = some([line.table.name(k) for k in columns])
        raise InputError(f"{line.table.path} has no date with a value for {names}. Pick others.")
    first, last = np.flatnonzero(given)[[0, -1]]
    return line.select(slice(first, last + 1))


def _complete(table: Table, columns: list[int], dates: Sequence[str] | None) -> Floats:
    values = np.column_stack([table.numbers(column) for column in columns])
    for column, absent in zip(columns, np.isnan(values).T, strict=True):
        cause = "is a missing value. Fill it in, or remove the row."
        if dates and absent.any():
            when = some([dates[row] for row in np.flatnonzero(absent).tolist()], 6).replace("'", "")
            cause = (
                f"is a missing value, so the series has a gap at {when}. Fill it in, or keep "
                "only an unbroken stretch."
            )
        table.refuse(absent, column, cause)
    return values


def _name_gaps(line: Timeline, allowed: bool) -> None:
    if not (gaps := line.gaps()):
        return
    named = some(gaps, 6).replace("'", "")
    found = f"{line.table.path} has {counted(len(gaps), 'gap')} in its dates: {named}."
    if not allowed:
        raise InputError(f"{found} Add those rows, or keep only an unbroken stretch.")
    warnings.warn(f"{found} Each row still counts as one step.", stacklevel=2)


def _series(
    table: Table,
    columns: list[int],
    values: Floats,
    dates: tuple[str, ...],
    line: Timeline | None,
    span: str,
    dropped: int,
) -> TimeSeries:
    names = tuple(table.name(column) for column in columns)
    frequency = line.calendar.frequency if line else None
    heading = "columns" if len(names) > 1 else "column"
    text = f"{counted(len(dates), 'row')} of {heading} {some(names)}, {span}"
    text += f"; left out {counted(dropped, 'row')} without a date or value." if dropped else "."
    facts = {"rows_used": len(dates), "rows_dropped": dropped, "columns": list(names)}
    facts |= {"frequency": frequency, "first": dates[0], "last": dates[-1]}
    return TimeSeries(
        names,
        values,
        dates,
        frequency,
        line.calendar.per_year if line else None,
        tuple(bool(matches(table.text(column), "%$").any()) for column in columns),
        Understood(table.source, text, facts),
    )
