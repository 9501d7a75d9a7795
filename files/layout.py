"""Finding the table in a file: what separates its cells, and which row names its columns."""

import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.core.arrays import Integers
from reflexive_dsge.core.errors import InputError

if TYPE_CHECKING:
    from _csv import Reader

HeaderTest = Callable[[Sequence[str]], bool]
"""Says whether a row, given as `column_key`s, is the header that a reader looks for."""

ROW = pa.list_(pa.string())
SAMPLE_ROWS = 100
ONE_COLUMN = "\x00"  # a separator that no decoded text contains

# The comma comes late: where two separators fit, it is the decimal mark.
_SEPARATORS = ("\t", ";", "|", ",", " ", ONE_COLUMN)


def name_key(name: str) -> str:
    """A name without case, accents, spaces and punctuation, for comparing."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def column_key(name: str) -> str:
    """A column's name for comparing, without a unit in brackets: "Gini (%)" is "gini"."""
    return name_key(re.sub(r"\s*[(\[].*[)\]]\s*$", "", name[:200]))


def find_header(rows: Sequence[Sequence[str]], is_header: HeaderTest) -> int | None:
    """The position of the widest header; a title can be a column's name too, but is narrower."""
    widths = {
        place: sum(bool(cell.strip()) for cell in row)
        for place, row in enumerate(rows)
        if is_header([column_key(cell) for cell in row])
    }
    return max(widths, key=widths.__getitem__, default=None)


def find_separator(text: str, is_header: HeaderTest) -> str:
    """The separator under which there is a header, or else most rows have the same width."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return declared[1]
    filled = (line for line in text[:1_000_000].split("\n") if line.strip())
    lines = [line[:20_000] for line in itertools.islice(filled, SAMPLE_ROWS)]
    return max(_SEPARATORS, key=lambda separator: _fit(lines, separator, is_header))


def _fit(lines: list[str], separator: str, is_header: HeaderTest) -> tuple[float, ...]:
    rows = [next(_reader([line], separator, strict=False)) for line in lines]
    header = find_header(rows, is_header)
    body = [row for row in rows[header or 0 :] if not row[0].startswith("#")]
    if not body:
        return ()
    if header is None:
        # Titles have no say, so the later half of the rows decides.
        widths = Counter(len(row) for row in body[len(body) // 2 :])
        width, count = widths.most_common(1)[0]
        fits = 2 * count > widths.total() or min(widths) > 1
        return (
            0,
            fits and width > 1 and separator != " ",
            fits and width > 1,
            separator == ONE_COLUMN,
        )
    width = len(rows[header])
    fits = 2 * sum(len(row) == width for row in body) > len(body)
    if separator == " " and not fits:  # a title with a column's name in it
        return ()
    return 1, fits and width > 1 and separator != " ", fits, width, separator == ONE_COLUMN


def split_rows(text: str, separator: str, path: Path) -> tuple[pa.Array, Integers]:
    """The cells of each row, and the line on which each row starts."""
    if '"' not in text:
        lines = pc.split_pattern(pa.array([text]), "\n").flatten()
        if separator == " ":
            cells = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
        else:
            cells = pc.split_pattern(lines, separator)
        return cells, np.arange(1, len(lines) + 1)
    starts: list[int] = []
    rows = _quoted_rows(text, separator, path, starts)
    blocks = iter(lambda: list(itertools.islice(rows, 10_000)), [])
    return pa.concat_arrays([pa.array(block, ROW) for block in blocks]), np.array(starts)


def _quoted_rows(text: str, separator: str, path: Path, starts: list[int]) -> Iterator[list[str]]:
    # The csv module would take spaces after a closing quote for damage.
    text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    reader = _reader(io.StringIO(text), separator, strict=True)
    line = 1
    try:
        for row in reader:
            starts.append(line)
            line = reader.line_num + 1
            # A lone "" is how programs write a missing value in a single column.
            yield ["NA"] if row == [""] and separator == ONE_COLUMN else row
    except csv.Error:
        raise InputError(
            f"{path}, line {line}: a quotation mark is not closed where its cell ends. Close or "
            "remove it."
        ) from None


def _reader(lines: Sequence[str] | io.StringIO, separator: str, *, strict: bool) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
