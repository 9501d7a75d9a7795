"""The one reader of users' tables: text, Excel, Parquet, Stata, SPSS and SAS, packed or not."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.files import layout
from reflexive_dsge.files.archives import Content, unpack
from reflexive_dsge.files.cells import Table as Table
from reflexive_dsge.files.cells import TypedTable
from reflexive_dsge.files.decoding import decode
from reflexive_dsge.files.formats import refuse_other_text, typed_format
from reflexive_dsge.files.frames import from_frame, read_typed
from reflexive_dsge.files.layout import HeaderTest
from reflexive_dsge.files.numerals import is_missing, matches
from reflexive_dsge.files.understood import some
from reflexive_dsge.files.workbooks import is_workbook, read_sheets
from reflexive_dsge.utils.arrays import Integers
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_COMMENT = r"^[#%]([\s#%]|$)"
_LIKE_A_NUMBER = r"(?i)^\PL*\pN\S*( \S+)?$|^\PL*\pN\PL*$|^[-+]?inf(inity)?$|^#\S+[!?]$"


def read_table(
    path: Path, is_header: HeaderTest, *, prepare: Callable[[str], str] | None = None
) -> Table:
    """Read the table whose header passes `is_header`, after `prepare` has rewritten the text.

    Failing such a header, the table starts at the first row with a number, under whatever row of
    names stands above it.
    """
    content = unpack(path)
    table = below_header(all_rows(content, is_header, prepare), is_header)
    return replace(with_data(table), member=content.member)


def all_rows(
    content: Content, is_header: HeaderTest, prepare: Callable[[str], str] | None = None
) -> Table:
    """All rows of a file that are not blank, titles and header among them."""
    path, data = content.path, content.data
    if kind := typed_format(data):
        return TypedTable.of(read_typed(data, kind, path), path)
    if is_workbook(data):
        sheets = sheets_in(content)
        merits = {
            name: layout.find_header(rows.top(), is_header) is not None
            for name, rows in sheets.items()
        }
        return sheets[best_sheet(merits, path, "move it to the front")]
    refuse_other_text(text := decode(data, path), path)
    return rows_in(prepare(text) if prepare else text, path, is_header)


def sheets_in(content: Content, wanted: str = "") -> dict[str, Table]:
    """The rows of each sheet of a workbook. If one is called `wanted`, others may be skipped."""
    sheets = {
        name: _tidy(content.path, None, pa.array(rows, layout.ROW), np.arange(1, len(rows) + 1))
        for name, rows in read_sheets(content.data, content.path, wanted).items()
    }
    if not sheets:
        raise InputError(f"{content.path} has no rows of data. Check that it is the right file.")
    return sheets


def best_sheet(merits: Mapping[str, Any], path: Path, remedy: str) -> str:
    """The name of the sheet with the highest merit. Of several, the first, with a warning."""
    first, *others = (name for name, merit in merits.items() if merit == max(merits.values()))
    if others:
        warnings.warn(
            f"{path}: read the sheet {first!r}, not {some(others, 5)}. To read another, {remedy}.",
            stacklevel=2,
        )
    return first


def table_of_frame(frame: "pd.DataFrame", name: str = "the DataFrame") -> Table:
    """A DataFrame's columns as a table. Its index is left out."""
    return with_data(TypedTable.of(from_frame(frame), Path(name)))


def rows_in(text: str, path: Path, is_header: HeaderTest, separator: str | None = None) -> Table:
    """Split a text into rows. The separator " " stands for any run of spaces and tabs."""
    text = layout.with_corner(text)
    separator = separator or layout.find_separator(text, is_header)
    rows, lines = layout.split_rows(text, separator, path)
    if not text.endswith("\n"):
        _refuse_cut_off(path, rows, lines)
    return _tidy(path, separator, rows, lines)


def with_data(table: Table) -> Table:
    if not len(table):
        raise InputError(f"{table.path} has no rows of data. Check that it is the right file.")
    return table


def _refuse_cut_off(path: Path, rows: pa.Array, lines: Integers) -> None:
    """A download that stopped in mid-line can end in half a number."""
    *others, last = (len(row) for row in rows[-3:]) if len(rows) >= 3 else (0,)
    if last > 1 and others[0] == others[1] > last:
        raise InputError(
            f"{path}, line {lines[-1]} ends after {last} of {others[0]} cells, so the file seems "
            "cut off. Get it again, or complete that line."
        )


def _tidy(path: Path, separator: str | None, rows: pa.Array, lines: Integers) -> Table:
    """Trim the cells, cut empty ones off the end of each row, and drop the rows left empty."""
    cells = pc.utf8_trim(pc.utf8_trim_whitespace(rows.flatten()), "\u200b")
    offsets = np.asarray(rows.offsets, dtype=np.int64)
    filled = np.concatenate([[-1], np.flatnonzero(np.asarray(pc.binary_length(cells)))])
    widths = filled[np.searchsorted(filled, offsets[1:]) - 1] + 1 - offsets[:-1]
    return Table(path, separator, cells, offsets[:-1], widths, lines).select(widths > 0)


def without_comments(table: Table) -> Table:
    if isinstance(table, TypedTable):
        return table
    return table.select(~matches(table.text(0), _COMMENT))


def below_header(table: Table, is_header: HeaderTest) -> Table:
    """The rows of data, with their columns named if the table has a header."""
    if isinstance(table, TypedTable):
        return table
    comments = matches(table.text(0), _COMMENT)
    if (row := layout.find_header(table.top(), is_header)) is not None:
        header, comments[: row + 1] = table.row(row), True
        table = table.select(~comments)
    else:
        table, header = _below_titles(table.select(~comments))
    return with_header(table, header) if header else table


def with_header(table: Table, header: Sequence[str]) -> Table:
    """Name the columns of the rows that stand below a header."""
    repeated = np.ones(len(table), np.bool_)  # files that were joined bring their headers along
    for column, name in enumerate(header):
        if repeated.any():
            repeated &= np.asarray(pc.equal(table.text(column), name))
    table = replace(table.select(~repeated), header=tuple(header))
    if (wide := table.widths > len(header)).any():
        raise InputError(
            f"{table.place(int(wide.argmax()))} has {table.widths[wide][0]} cells, but the header "
            f"has {len(header)}. Name every column, and quote cells that contain the separator."
        )
    return table


def _below_titles(table: Table) -> tuple[Table, list[str]]:
    """Skip the rows of words above the first row that looks like data."""
    sample = table.select(slice(layout.SAMPLE_ROWS))
    for row in range(len(sample)):
        cells = pa.array([cell for cell in table.row(row) if cell], pa.string())
        # A mistyped or missing first value must be refused later, not lost as a title.
        like_data = matches(cells, _LIKE_A_NUMBER) | is_missing(cells)
        as_wide = table.widths[row] == np.median(sample.widths[row:])
        if not (like_data.all() or (like_data.any() and as_wide)):
            continue
        above = table.row(row - 1) if row and table.widths[row - 1] == table.widths[row] else []
        if re.search(r"\b\d", " ".join(above)):
            warnings.warn(
                f"{table.describe(row - 1, 0)} was taken for a heading. If it is data, correct it.",
                stacklevel=2,
            )
        return table.select(slice(row, None)), above
    return table, []


def warn_of_blank_lines(table: Table) -> None:
    """In a single column, a blank line can be a missing value."""
    if (gaps := np.diff(table.lines) > 1).any() and len(table.filled_columns()) == 1:
        warnings.warn(
            f"{table.path}: line {table.lines[gaps.argmax()] + 1} has no value and was skipped, so "
            "later values move up. If one is missing there, fill it in.",
            stacklevel=2,
        )
