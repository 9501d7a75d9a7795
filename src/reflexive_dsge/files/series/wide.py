"""Tables with a column for each date, as the World Bank and Eurostat export them, or for each
part of the year, as the US Bureau of Labor Statistics does."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.files.cells import Table, TypedTable
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.understood import some
from reflexive_dsge.utils.arrays import Integers
from reflexive_dsge.utils.errors import InputError

_DATE_KEY = r"(?:yr)?((?:1[89]|20)\d\d)(?:[qms]?\d\d?|\d{4})?"
_EUROSTAT_FLAGS = r"^([-\d.,]+|:) +[a-z@]{1,3}$"
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_SEASONS = {
    "Q": [rf"(q|qtr|quarter)0?{k}" for k in range(1, 5)],
    "M": [rf"{name}[a-z]*" for name in _MONTHS.split()],
}


def unfolded(table: Table) -> Table | None:
    """A row for each year and a column for each quarter or month, as one series."""
    keys = [column_key(name) for name in table.header]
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
    return replace(long, separator=table.separator, lines=lines, member=table.member)


def dated_columns(keys: Sequence[str]) -> list[int]:
    """The places of a header's dates, if it has at least three and they run in order."""
    found = {k: date for k, key in enumerate(keys) if (date := re.fullmatch(_DATE_KEY, key))}
    years = np.array([int(date[1]) for date in found.values()])
    if years.size < 3 or any(
        re.fullmatch(r"\d+", key) for k, key in enumerate(keys) if k not in found
    ):
        return []
    steps = np.diff(years)
    distinct = len({keys[k] for k in found}) == years.size
    in_order = (steps >= 0).all() or (steps <= 0).all()
    return list(found) if distinct and in_order and np.median(np.abs(steps)) <= 1 else []


def turned(table: Table, names: Sequence[str], where_flag: str) -> Table | None:
    """A wide table with its dates down the first column; None if the table is not wide.

    Each of `names` picks the row that has it among its labels. Without any, there must be one row.
    """
    if not (places := dated_columns([column_key(name) for name in table.header])):
        return None
    table = table.select(table.widths > places[0])  # notes stand in the first column alone
    rows = [table.where([name], where_flag) for name in names] or [table]
    columns = [pa.array([table.header[k] for k in places])]
    headings = list(names)
    for row in rows:
        if not len(row):
            raise InputError(f"{table.path} has no values under its dates. Pick another series.")
        if len(row) > 1:
            labels = [row.text(k).to_pylist() for k in range(places[0])] or [["…"]]
            choices = list(dict.fromkeys(max(labels, key=lambda cells: len(set(cells)))))
            raise InputError(
                f"{table.path} has a column for each date, and {len(row):,} series in its rows. "
                f"Pick one with {where_flag}, among {some(choices, 6)}."
            )
        cells = pa.concat_arrays([row.text(k) for k in places])
        columns.append(pc.replace_substring_regex(cells, _EUROSTAT_FLAGS, r"\1"))
        if not names:
            headings.append(", ".join(filter(None, row.row(0)[: places[0]])) or "value")
    return _long(table, columns, headings, np.full(len(places), rows[0].lines[0]))
