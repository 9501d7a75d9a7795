"""Which of a table's columns tell the time, by their names or by what they hold."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.numerals import Numerals, is_number, is_text, matches
from reflexive_dsge.files.series import dates, spellings
from reflexive_dsge.files.series.dates import Calendar
from reflexive_dsge.files.series.spellings import Reading

_DATE = {"date", "dates", "observationdate", "timeperiod", "refdate", "datum", "fecha", "sasdate"}
_YEAR = {"year", "yr", "yyyy", "jahr", "annee", "ano", "anno"}
_PARTS = dict.fromkeys(("month", "mm", "monat", "mois", "mes"), "m")
_PARTS |= dict.fromkeys(("quarter", "qtr", "quartal", "trimestre"), "q") | {"period": ""}
_OTHER = {"step", "t", "time", "timestamp", "week", "day"}
TIME_NAMES = _DATE | _YEAR | set(_PARTS) | _OTHER | {"index"}

_AS_FLOAT = re.compile(r"\d+(\.0+|([.,]\d+)?[eE]\+?\d\d?)")
_SAMPLE = 200  # rows that decide what a column holds
LEADING_COLUMNS = 12  # columns among which dates are looked for


def time_columns(table: Table) -> list[int]:
    """Every column that is named like the time, and so is no series."""
    return table.find_all(TIME_NAMES - {"index"})


def date_columns(table: Table, values: list[int]) -> list[int]:
    """The column of dates, or those of year and month; none if the table is not dated.

    Failing dates, it is a column that labels each row, since that may hold dates in a form that we
    do not know.
    """
    keys = {key: k for k, key in enumerate(table.keys) if k not in values}

    def among(names: set[str] | dict[str, str]) -> list[int]:
        return [k for key, k in keys.items() if key in names]

    if among(_DATE):
        return among(_DATE)[:1]
    filled = table.filled_columns()
    free = [k for k in filled[:LEADING_COLUMNS] if k not in values] if len(filled) > 1 else []
    parts = [keys[key] for key in _PARTS if key in keys][:1]
    if parts and matches(table.text(parts[0]), r"\d{4}").any():
        return parts
    named = among(_YEAR) or ([] if parts else among(_OTHER))
    dated = named or [k for k in free if k not in parts and dates_in(sample_of(table, k))]
    if dated and (among(_YEAR) or all(map(_is_year, filter(None, sample_of(table, dated[0]))))):
        parts = parts or [k for k in free if _holds_parts_of_years(sample_of(table, k))][:1]
        return dated[:1] + parts + (among({"day"}) if "month" in keys else [])
    found = among(_OTHER) or dated or parts or [k for k in free if _holds_labels(table.text(k))]
    return found[:1]


def sample_of(table: Table, column: int) -> list[str]:
    """Cells from the middle of the table, without the rows that hold only a title or a note."""
    rows = table.select(table.widths > 1)
    start = max(len(rows) - _SAMPLE, 0) // 2
    return list(map(_whole, rows.select(slice(start, start + _SAMPLE)).text(column).to_pylist()))


def dates_in(cells: Sequence[str]) -> int:
    """The number of different dates; 0 unless most cells are dates.

    Plain numbers count only if they are evenly spaced, since a level can be 1990.5 too.
    """
    cells = [cell for cell in cells if cell]
    if not any(re.search(r"\d\d", cell) for cell in cells):
        return 0
    words = ~is_number(cells)
    for way in read_dates(spellings.with_years(cells)):
        found = {date for date in way if date}
        is_plain = not any(word and date for word, date in zip(words, way, strict=True))
        if 2 * sum(map(bool, way)) > len(cells) and (not is_plain or _are_regular(way)):
            return len(found)
    return 0


def joined(table: Table, columns: list[int]) -> list[str]:
    """Each row's date as one text."""
    texts = [list(map(_whole, table.text(k).to_pylist())) for k in columns]
    if len(columns) != 2:
        return ["-".join(parts) for parts in zip(*texts, strict=True)]
    highest = max((int(part) for part in texts[1] if part.isdecimal()), default=0)
    letter = _PARTS.get(column_key(table.name(columns[1]))) or {2: "h", 4: "q"}.get(highest, "m")
    rows = zip(*texts, strict=True)
    return [f"{year} {letter * part.isdecimal()}{part}".strip() for year, part in rows]


def read_dates(cells: Sequence[str]) -> list[Reading]:
    """As `spellings.readings`, but a spreadsheet's counts of days are dates too."""
    if (steps := as_steps(cells)) is not None:
        # Such counts lie a month to a year apart, and months are of uneven length.
        in_range = steps.times.min() > 10_000 and steps.times.max() < 80_000
        if in_range and 28 <= steps.step <= 366 and (steps.step >= 365 or steps.irregularity()):
            return [spellings.of_serial_days(steps.times.tolist())]
        ends = [cells[int(steps.times.argmin())], cells[int(steps.times.argmax())]]
        if not any(all(way) for way in spellings.readings([*ends, *cells[:30]])):
            return []
    return spellings.readings(cells)


def as_steps(cells: Sequence[str]) -> Calendar | None:
    """A column of plain numbers as a count of time; None if it holds anything else."""
    numerals = Numerals.of(pa.array(cells, pa.string()))
    if not cells or not numerals.valid().all():
        return None
    values = numerals.values("." if numerals.with_point.all() else ",")
    return dates.spaced(values.tolist(), "steps", 1) if np.isfinite(values).all() else None


def _are_regular(way: Reading) -> bool:
    kept = [date for date in dates.of_one_frequency(way) if date]
    calendar = dates.calendar_of(sorted(set(kept)))
    steps = np.diff([date.start for date in kept])
    # A table of several series starts again with each, but a level goes up and down throughout.
    turns = min(np.sum(steps > 0), np.sum(steps < 0))
    is_even = 5 * calendar.irregularity() < calendar.times.size and 5 * turns < len(kept)
    return bool(is_even and calendar.times.size > 1 and min(kept).year >= 1600)


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(spellings.YEAR, cell))


def _holds_parts_of_years(cells: list[str]) -> bool:
    return len(set(cells)) > 1 and 2 * sum(map(spellings.lacks_year, cells)) > len(cells)


def _holds_labels(cells: pa.Array) -> bool:
    return 2 * len(cells.filter(is_text(cells)).unique()) > max(len(cells), 4)


def _whole(cell: str) -> str:
    """A year or month that a program wrote as a float, such as 1990.0 or 1.99E+03."""
    if _AS_FLOAT.fullmatch(cell) and (number := float(cell.replace(",", "."))).is_integer():
        return f"{number:.0f}"
    return cell
