"""Finding a series that goes with consumption: in its table, in another file, or at FRED."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.data.fred import fred_table
from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.series.date_columns import TIME_NAMES
from reflexive_dsge.files.series.dates import FREQUENCIES
from reflexive_dsge.files.series.opening import open_table
from reflexive_dsge.files.series.options import FlagNames
from reflexive_dsge.files.series.reading import TimeSeries, Where, read_series
from reflexive_dsge.surveys.names import country_key, iso_code
from reflexive_dsge.utils.arrays import Flags
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import as_path

_OF_COUNTRIES = (
    r"country|^(iso|geo|refarea|referencearea|location|entity|nation(?!al)|economy|land|pays|pais)"
)
_FILE_NAME = r"(?i)\.(csv|tsv|txt|xlsx?|dta|sav|parquet|gz|zip)$"


@dataclass(frozen=True, eq=False)
class Lookup:
    """The table that consumption came from, if any, and how its rows were picked."""

    table: Table | None = None
    country: str | None = None
    where: Where = None
    date_column: str | int | None = None

    def read(self, flag: str, named: object, per_year: float | None) -> TimeSeries:
        """The series that the user `named` with `flag`, if possible with `per_year` periods.

        A text is COLUMNS, FILE, FILE:COLUMNS or fred:SERIES. Conditions such as ";geo=DE" may
        follow it. A pandas object, or a list of numbers, is the series itself.
        """
        source, columns, where = _parts(flag, named, self.table)
        date_column = None
        flags = FlagNames(f"{flag} FILE:COLUMN", "", f"a condition after {flag} FILE;", "", "")
        if source is not None:
            table = open_table(source, columns, flags=flags)
            if self.country is not None and (own := columns_of_country(table, self.country)):
                columns = columns or own
            elif self.country is not None and country_columns(table):
                table = rows_of_country(table, self.country)
        elif self.table is not None:
            table, date_column = self.table, self.date_column
            where = where or self.where  # type: ignore[assignment]  # the reader takes both forms
        else:
            raise InputError(
                f"{flag} names a column, but consumption came from no table that could have it. "
                "Give FILE:COLUMN, or fred:SERIES."
            )
        if isinstance(source, pd.DataFrame):
            own = [name for name in table.header if name in map(str, source.columns)]
            columns = [name for name in own if column_key(name) not in TIME_NAMES]
        series = read_series(
            table,
            _penn_columns(table, columns),
            date_column=date_column,
            where=where,
            keep_missing=True,
            frequency=next((name for name, k in FREQUENCIES.items() if k == per_year), None),
            flags=flags,
        )
        series.understood.announce()
        return series


def _parts(
    flag: str, named: object, own: Table | None
) -> "tuple[Table | Path | pd.DataFrame | pd.Series | None, list[str], str | None]":
    """The source, or None for consumption's own table; the columns; and the conditions on rows."""
    if isinstance(named, os.PathLike):
        return Path(named), [], None
    if isinstance(named, pd.Series | pd.DataFrame):
        return named, [], None
    if isinstance(named, Iterable) and not isinstance(named, str | bytes | dict):
        items = list(named)
        if items and all(isinstance(item, str) for item in items):
            return None, items, None
        return pd.Series(items), [], None
    if isinstance(named, bool) or not isinstance(named, str | int) or not str(named).strip():
        raise InputError(f"{flag} = {named!r} is refused. Give a column, a file or a Series.")
    if own is not None and named in own.header:
        return None, [str(named)], None
    text, _, where = str(named).strip().partition(";")
    if text.lower().startswith("fred:"):
        return fred_table(text[5:]), [], None
    # A path can hold a colon too, as on Windows, so the longest one that exists is the file.
    for end in [len(text), *(k for k in reversed(range(len(text))) if text[k] == ":")]:
        file = text[:end]
        is_named_so = re.search(_FILE_NAME, file) and ":" not in file[2:]
        if is_named_so or os.path.isfile(file):  # noqa: PTH113 (Path's raises on a long name)
            return as_path(flag, file), _names(text[end + 1 :]), where
    return None, _names(text), where


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _penn_columns(table: Table, columns: list[str]) -> list[str]:
    """The Penn World Table gives hours as people at work, and the hours of each."""
    if len(columns) == 1 and "emp" in table.keys and column_key(columns[0]) not in table.keys:
        return {"hours": ["emp", "avh"], "employment": ["emp"]}.get(columns[0].lower(), columns)
    return columns


def columns_of_country(table: Table, country: str) -> list[str]:
    """In a table with a column for each country, the one that this country heads."""
    return [name for name in table.header if name and country_key(name) == country_key(country)]


def country_columns(table: Table) -> list[int]:
    """The columns that are named like one of countries, or that hold mostly countries."""

    def holds_countries(column: int) -> bool:
        cells = [cell for cell in table.text(column).unique()[:300].to_pylist() if cell]
        # Many short codes, such as SA for "seasonally adjusted", are also those of countries.
        return 2 * sum(len(cell) > 2 and bool(iso_code(cell)) for cell in cells) > len(cells)

    named = [k for k, key in enumerate(table.keys) if re.search(_OF_COUNTRIES, key)]
    return named or [k for k in range(min(len(table.header), 20)) if holds_countries(k)]


def rows_of_country(table: Table, country: str) -> Table:
    """Its name or its code will do, since a row with one mistyped would be lost unnoticed."""
    if not (columns := country_columns(table)):
        raise InputError(
            f"{table.path} has no column of countries. Pick the series with --column or --where, "
            "in place of --country."
        )
    own = np.any([_is_country(table, column, country) for column in columns], axis=0)
    if not own.any():
        known = {cell for column in columns for cell in table.text(column).unique().to_pylist()}
        remedy = "Choose another." if iso_code(country) else suggest(country, known)
        raise InputError(f"{table.path} has no country {country!r}. {remedy}")
    return table.select(own)


def _is_country(table: Table, column: int, country: str) -> Flags:
    cells, wanted = table.text(column).dictionary_encode(), country_key(country)
    # Some exports give a code and a name in one cell, as in "DE:Germany".
    spellings = ([cell, cell.partition(":")[0]] for cell in cells.dictionary.to_pylist())
    same = np.array([wanted in map(country_key, each) for each in spellings], np.bool_)
    return same.take(np.asarray(cells.indices))
