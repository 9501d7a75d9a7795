"""Finding a series' table in a file: its sheet, its header, and the headings above its numbers."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import pyarrow as pa

from reflexive_dsge.files import tables
from reflexive_dsge.files.archives import unpack
from reflexive_dsge.files.cells import Table, TypedTable
from reflexive_dsge.files.layout import column_key, name_key
from reflexive_dsge.files.numerals import is_number, is_text
from reflexive_dsge.files.series import spellings, wide
from reflexive_dsge.files.series.date_columns import (
    LEADING_COLUMNS,
    TIME_NAMES,
    dates_in,
    sample_of,
)
from reflexive_dsge.files.series.options import USUAL_FLAGS, FlagNames
from reflexive_dsge.files.understood import some
from reflexive_dsge.files.workbooks import is_workbook
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

if TYPE_CHECKING:
    import pandas as pd

SeriesSource: TypeAlias = "PathLike | Table | pd.DataFrame | pd.Series[Any]"

_DATE_KEY = r"([a-z]+\d?|\d[a-z]+)?(1[89]|20)\d\d([a-z]+\d*|\d\d|\d{4})?|(\dq|q\d|[a-z]{3})\d\d"
_MANY_DATES = 12  # a sheet of data has at least so many, and a sheet of contents fewer


class _Header(NamedTuple):
    """The names of the columns, the rows that give them, and the row at which the data begin."""

    names: list[str]
    rows: range
    end: int


def open_table(
    source: SeriesSource,
    columns: Iterable[str | int] = (),
    sheet: str | int | None = None,
    flags: FlagNames = USUAL_FLAGS,
) -> Table:
    """The table of a file or a pandas object. `columns` help to find its sheet and its header."""
    content = None
    if not isinstance(source, Table) and not hasattr(source, "reset_index"):
        content = unpack(as_path("The series", source))
    if sheet is not None and not (content and is_workbook(content.data)):
        raise InputError(f"{flags.sheet} picks a sheet of a workbook, but this is none. Drop it.")
    if content is None:
        return source if isinstance(source, Table) else _of_pandas(source)
    names = {column_key(str(name)) for name in columns if not str(name).isdigit()}
    member = content.member
    if is_workbook(content.data):
        sheets = tables.sheets_in(content, "" if sheet is None else str(sheet))
        chosen = _sheet(sheets, sheet, names, flags.sheet)
        rows, member = sheets[chosen], f"sheet {chosen}" if sheet or len(sheets) > 1 else member
    else:
        rows = tables.all_rows(content, partial(_is_header, names), _with_dimensions_apart)
    return replace(tables.with_data(_below_headings(rows, names)), member=member)


def _with_dimensions_apart(text: str) -> str:
    """Eurostat's TSV files have all their labels in the first column, with commas between."""
    if not re.match(r"\w+(,\w+)+\\\w+\t", text):
        return text
    return re.sub(r"\\\w+", "", text, count=1).replace(",", "\t")


def _is_header(names: set[str], keys: Sequence[str]) -> int:
    """A rough test, which serves to find the separator."""
    dated = sum(bool(re.fullmatch(_DATE_KEY, key)) for key in keys)
    return 3 if dated >= 3 and 2 * dated >= sum(map(bool, keys)) else _is_named_header(names, keys)


def _sheet(sheets: dict[str, Table], asked: str | int | None, names: set[str], flag: str) -> str:
    """The sheet that was asked for, by name or by number, or else the dated one with `names`."""
    path = next(iter(sheets.values())).path
    if asked is None:
        merits = {name: len(sheets) > 1 and _merit(rows, names) for name, rows in sheets.items()}
        return tables.best_sheet(merits, path, f"give {flag}" if flag else "move it to the front")
    choices = {str(k): name for k, name in enumerate(sheets, 1)}
    choices |= {name_key(name): name for name in sheets} | {name: name for name in sheets}
    if (chosen := choices.get(str(asked), choices.get(name_key(str(asked))))) is None:
        raise InputError(f"{path} has no sheet {asked!r}. Give {flag} one of {some(list(sheets))}.")
    return chosen


def _merit(rows: Table, names: set[str]) -> tuple[bool, int, int]:
    """Rank a sheet: first by whether it has many dates, then by how many of `names` it has."""
    top = rows.top()
    across = [len(wide.dated_columns(each.names)) for each in _headers(top)]
    down = [dates_in(sample_of(rows, k)) for k in range(LEADING_COLUMNS)]
    labels = (rows.text(k).unique().to_pylist() for k in range(4) if any(across))
    named = names.intersection(map(column_key, itertools.chain(*top, *labels)))
    dated = min(max(across + down), _MANY_DATES)
    return dated == _MANY_DATES, len(named), dated


def _below_headings(rows: Table, names: set[str]) -> Table:
    """The rows of data under their header. The other rows above them become the `headings`."""
    if isinstance(rows, TypedTable) or not len(rows):
        return rows
    top = rows.top()
    dated = (k for k in range(LEADING_COLUMNS) if dates_in(sample_of(rows, k)) > 1)
    column = next(dated, None)
    # A first column of dates goes before a row of them, which may only say when each series starts.
    across = (each for each in _headers(top) if column != 0 and wide.dated_columns(each.names))
    header = next(across, None) or (None if column is None else _above_dates(top, column, names))
    if header is None:
        table = tables.below_header(rows, partial(_is_named_header, names))
        above = itertools.compress(top, rows.lines < table.lines.min(initial=rows.lines[-1]))
        return replace(table, headings=tuple(map(tuple, above))[: -1 if table.header else None])
    headings = [tuple(row) for k, row in enumerate(top[: header.end]) if k not in header.rows]
    data = tables.without_comments(rows.select(slice(header.end, None)))
    # In a text, a row that is too wide has a stray separator. In a sheet, it has a note beside it.
    width = (column or 0) + 1 if rows.separator else data.widths.max(initial=0)
    unnamed = width - len(header.names)
    return replace(
        tables.with_header(data, header.names + [""] * unnamed), headings=tuple(headings)
    )


def _is_named_header(names: set[str], keys: Sequence[str]) -> int:
    if not names.isdisjoint(keys):
        return 2
    return len(keys) > 1 and not TIME_NAMES.isdisjoint(keys)


def _headers(top: list[list[str]]) -> Iterator[_Header]:
    """Each row as a header. A row of years takes in the quarters or months below it."""
    for place, (row, below) in enumerate(itertools.pairwise([*top, []])):
        if any(re.search(r"\d\d", cell) for cell in row):
            if sum(map(spellings.lacks_year, below[:20])) >= 3:
                pairs = itertools.zip_longest(row, below, fillvalue="")
                both = [f"{upper} {lower}".strip() for upper, lower in pairs]
                yield _Header(spellings.with_years(both), range(place, place + 2), place + 2)
            yield _Header(spellings.with_years(row), range(place, place + 1), place + 1)


def _above_dates(top: list[list[str]], column: int, names: set[str]) -> _Header | None:
    """The header above a column of dates.

    Of several rows of names, units and codes, it is the one with the columns that were asked for,
    or else the one that best tells the columns apart.
    """
    labels = ["".join(row[column : column + 1]) for row in top]
    others = [pa.array(row[:column] + row[column + 1 :], pa.string()) for row in top]
    way = next(iter(spellings.readings(labels)), [])
    start = next((k for k, date in enumerate(way) if date and len(others[k])), 0)

    def merit(place: int) -> tuple[int, bool, int, bool]:
        keys, cells = list(map(column_key, top[place])), others[place]
        words = cells.filter(is_text(cells))
        asked = len(names.intersection(keys)) if len(keys) > 1 else 0
        is_wide = 2 * len(top[place]) > len(top[start])
        return asked, is_wide, len(words.unique()), column_key(labels[place]) in TIME_NAMES | {""}

    def could_be_data(place: int) -> bool:
        """A row of numbers whose date is mistyped or lacking must not be lost as a heading."""
        like_a_date = re.search(r"\d|^$", labels[place]) or spellings.lacks_year(labels[place])
        return bool(like_a_date and is_number(others[place]).any())

    place = max(range(start), key=merit, default=None)
    if place is None or not merit(place)[2]:
        return None
    end = next(filter(could_be_data, range(place + 1, start)), start)
    return _Header(top[place], range(place, place + 1), end)


def _of_pandas(source: object) -> Table:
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
        dated = not TIME_NAMES.isdisjoint(column_key(str(name)) for name in frame.columns)
        frame = frame if dated else frame.rename_axis("date").reset_index()
    return tables.table_of_frame(frame, kind)
