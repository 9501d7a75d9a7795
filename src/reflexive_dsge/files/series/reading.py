"""One or several series of numbers in order of time, from a file, a DataFrame or a Series."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.numerals import Numerals, is_missing, matches
from reflexive_dsge.files.series import timeline, wide
from reflexive_dsge.files.series.periods import Periods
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
_UNDATED = "in the file's order"


class FlagNames(NamedTuple):
    """How the user gives each option of `read_series`, for the advice in messages."""

    column: str = "--column"
    date_column: str = "--date-column"
    where: str = "--where"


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

    @property
    def periods(self) -> Periods:
        return Periods(self.dates, self.per_year)


def read_series(
    source: SeriesSource,
    columns: str | int | Iterable[str | int] | None = None,
    *,
    date_column: str | int | None = None,
    where: Where = None,
    usual: Collection[str] = (),
    first: object = None,
    last: object = None,
    allow_gaps: bool = False,
    keep_missing: bool = False,
    flags: FlagNames = FlagNames(),  # noqa: B008 (it is immutable)
) -> TimeSeries:
    """Read the stretch in which all the series have values.

    Args:
        columns: Names, or numbers from 1. By default the one whose `column_key` is in `usual`, or
            else the only column of numbers.
        date_column: Found if left out. "none" takes the rows as they stand.
        where: Keeps the rows of one country or the like: {"isocode": "USA"}, "isocode=USA", "USA".
        first: The first date to read. Nothing is asked of the rows before it.
        last: Likewise the last.
        allow_gaps: Only warn of dates that have no row.
        keep_missing: Read every dated row, with NaN for a missing value, and accept any gap.
        flags: What messages call these options.
    """
    chosen = [columns] if isinstance(columns, str | int) else [] if columns is None else [*columns]
    table = open_table(source, chosen or usual)
    if isinstance(where, Mapping):
        table = table.where([f"{name}={value}" for name, value in where.items()], flags.where)
    elif where:
        table = table.where(where, flags.where)
    if not chosen and (long := wide.unfolded(table)) is not None:
        table = long
    if (long := wide.turned(table, list(map(str, chosen)), flags.where)) is not None:
        table, picked, date_column = long, list(range(1, len(long.header))), 1
    elif chosen:
        picked = [table.named(name, flags.column) for name in chosen]
    else:
        picked = [] if (column := table.find(usual)) is None else [column]

    if date_column is None:
        dated_by = timeline.date_columns(table, picked)
    else:
        ignored = str(date_column).lower() == "none"
        dated_by = [] if ignored else [table.named(date_column, flags.date_column)]
    line = timeline.timeline(table, dated_by, flags.date_column) if dated_by else None
    picked = picked or [_only_series(line.table if line else table, dated_by, flags.column)]
    if line is None:
        warn_of_blank_lines(table)
        line, order = timeline.numbered(table), _UNDATED
    else:
        order = _reordering(line)

    line = line.in_order()
    line = line.select(line.periods.between(first, last))
    line.refuse_repeats(flags.where)
    if keep_missing:
        values = np.column_stack([line.table.numbers(column) for column in picked])
    else:
        line = _trimmed(line, picked)
        values = _complete(line, picked)
        _name_gaps(line, allow_gaps)
    return _series(line, picked, values, order, len(table) - len(values))


def open_table(source: SeriesSource, columns: Iterable[str | int] = ()) -> Table:
    """The table of a file or a pandas object. `columns` help to find a file's header."""
    names = {column_key(str(name)) for name in columns}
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
    return "newest first in the file" if (steps < 0).all() else "sorted"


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


def _complete(line: Timeline, columns: list[int]) -> Floats:
    values = np.column_stack([line.table.numbers(column) for column in columns])
    for column, absent in zip(columns, np.isnan(values).T, strict=True):
        cause = "is a missing value. Fill it in, or remove the row."
        if line.calendar.unit != "steps" and absent.any():
            when = some(line.select(absent).periods.labels, 6).replace("'", "")
            cause = (
                f"is a missing value, so the series has a gap at {when}. Fill it in, or keep "
                "only an unbroken stretch."
            )
        line.table.refuse(absent, column, cause)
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
    line: Timeline, columns: list[int], values: Floats, order: str, dropped: int
) -> TimeSeries:
    table, dates, frequency = line.table, tuple(line.periods.labels), line.calendar.frequency
    names = tuple(table.name(column) for column in columns)
    span = f"{frequency or 'steps'} from {dates[0]} to {dates[-1]}" + f" ({order})" * bool(order)
    heading = "columns" if len(names) > 1 else "column"
    text = f"{counted(len(dates), 'row')} of {heading} {some(names)}, "
    text += order if order == _UNDATED else span
    text += f"; left out {counted(dropped, 'other')}." if dropped else "."
    facts = {"rows_used": len(dates), "rows_dropped": dropped, "columns": list(names)}
    facts |= {"frequency": frequency, "first": dates[0], "last": dates[-1]}
    return TimeSeries(
        names,
        values,
        dates,
        frequency,
        line.calendar.per_year,
        tuple(bool(matches(table.text(column), "%$").any()) for column in columns),
        Understood(table.source, text, facts),
    )
