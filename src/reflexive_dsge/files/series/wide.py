"""Tables with a column for each date, as the World Bank and Eurostat export them, or for each
part of the year, as the US Bureau of Labor Statistics does."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from reflexive_dsge.files.cells import Table, TypedTable
from reflexive_dsge.files.numerals import is_number, matches, without_flags
from reflexive_dsge.files.series import spellings
from reflexive_dsge.files.series.date_columns import dates_in
from reflexive_dsge.files.understood import some
from reflexive_dsge.utils.arrays import Integers
from reflexive_dsge.utils.errors import InputError

_NO_YEAR = rf"(?!.*{spellings.YEAR})-?\d+([.,]\d+)?"
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_SEASONS = {
    "Q": [rf"(q|qtr|quarter)0?{k}" for k in range(1, 5)],
    "M": [rf"{name}[a-z]*" for name in _MONTHS.split()],
}


def unfolded(table: Table) -> Table | None:
    """A row for each year and a column for each quarter or month, as one series."""
    keys = table.keys
    for letter, seasons in _SEASONS.items():
        places = [
            k for season in seasons for k, key in enumerate(keys) if re.fullmatch(season, key)
        ]
        if len(places) == len(seasons) and (year := table.find({"year"})) is not None:
            years = table.text(year).to_pylist()
            dates = [f"{each}{letter}{k}" for each in years for k in range(1, len(places) + 1)]
            by_year = np.arange(len(dates)).reshape(len(places), -1).T.ravel()
            cells = pa.concat_arrays([table.text(k) for k in places]).take(by_year)
            return _long(
                table, [pa.array(dates), cells], ["value"], table.lines.repeat(len(places))
            )
    return None


def _long(table: Table, columns: list[pa.Array], names: list[str], lines: Integers) -> Table:
    long = TypedTable.of(pa.table(columns, ["date", *names]), table.path)
    titles = tuple((" ".join(row),) for row in table.headings)
    return replace(
        long, separator=table.separator, lines=lines, member=table.member, headings=titles
    )


def dated_columns(header: Sequence[str]) -> list[int]:
    """The places of a row's dates, if it has at least three, all different, and no other number."""
    # Most rows are of data, and show that quickly by a number that holds no year.
    is_data = any(re.fullmatch(_NO_YEAR, cell) for cell in header)
    if is_data or sum(bool(re.search(r"\d\d", cell)) for cell in header) < 3:
        return []
    cells = spellings.with_years(header)
    for way in spellings.readings(cells):
        places = [k for k, date in enumerate(way) if date]
        others = [cell for k, cell in enumerate(cells) if k not in places]
        is_dated = 3 <= len(places) == dates_in([cells[k] for k in places])
        if is_dated and not is_number(others).any():
            return places
    return []


def turned(table: Table, names: Sequence[str], where_flag: str) -> Table | None:
    """A wide table with its dates down the first column; None if the table is not wide.

    Each of `names` picks the row that has it among its labels. Without any, there must be one row.
    """
    if not (places := dated_columns(table.header)):
        return None
    table = table.select(table.widths > places[0])  # notes stand in the first column alone
    if len(table) > 1 and not names:  # and so do units and the headings of sections
        table = table.select(np.any([matches(table.text(k), r"^\W*\d") for k in places], axis=0))
    rows = [table.where([name], where_flag) for name in names] or [table]
    columns, labels = [pa.array([table.header[k] for k in places])], []
    for row in rows:
        if not len(row):
            raise InputError(f"{table.path} has no values under its dates. Pick another series.")
        if len(row) > 1:
            texts = [row.text(k).to_pylist() for k in range(places[0])] or [["…"]]
            best = max(texts, key=lambda cells: (len(set(cells)), len("".join(cells))))
            raise InputError(
                f"{table.path} has a column for each date, and {len(row):,} series in its rows. "
                f"Pick one with {where_flag}, among {some(list(dict.fromkeys(best)), 6)}."
            )
        _warn_of_undated(row, places)
        columns.append(without_flags(pa.concat_arrays([row.text(k) for k in places])))
        labels.append(row.row(0)[: places[0]])
    lines = np.full(len(places), rows[0].lines[0])
    # The longest label names the series, where shorter ones are codes, and far longer ones notes.
    name = max(["", *(label for label in labels[0] if len(label) < 100)], key=len)
    long = _long(table, columns, list(names) or [name or "value"], lines)
    return replace(long, headings=(*long.headings, ("", *map("\n".join, labels))))


def _warn_of_undated(row: Table, places: list[int]) -> None:
    """A date that is lost at either end leaves no gap that would give it away."""
    others = (k for k, name in enumerate(row.header) if k not in places and name[:1].isdigit())
    if lost := [row.header[k] for k in others if is_number(row.text(k)).any()]:
        warnings.warn(
            f"{row.path}: the numbers under {some(lost)} were left out, since that is no date "
            "like the others. If they belong to the series, correct the heading.",
            stacklevel=2,
        )
