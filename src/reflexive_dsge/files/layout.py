"""Finding the table in a file: what separates its cells, and which row names its columns."""

import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.utils.arrays import Integers
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    from _csv import Reader

HeaderTest = Callable[[Sequence[str]], int]
"""Says whether a row, given as `column_key`s, is the header that a reader looks for. Among rows
of one width, a higher number wins."""

ROW = pa.list_(pa.string())
SAMPLE_ROWS = 100
ONE_COLUMN = "\x00"  # a separator that no decoded text contains

_BLOCK_ROWS = 500  # converted to Arrow at a time, so that Python never holds many lists
# The first of equally good separators wins. The comma is listed late, because in a file where both
# it and another one fit, it is the decimal mark.
_SEPARATORS = ("\t", ";", "|", ",", " ", ONE_COLUMN)


def name_key(name: str) -> str:
    """A name without case, accents, spaces and punctuation, for comparing."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def column_key(name: str) -> str:
    """A column's name for comparing, without a unit in brackets: "Gini (%)" is "gini"."""
    return name_key(re.sub(r"\s*[(\[].*[)\]]\s*$", "", name[:200]))


def find_header(rows: Sequence[Sequence[str]], is_header: HeaderTest) -> int | None:
    """The place of the widest row that passes `is_header`, since a title may pass but is narrow."""
    widths = {
        place: (sum(bool(cell.strip()) for cell in row), rank)
        for place, row in enumerate(rows)
        if (rank := is_header([column_key(cell) for cell in row]))
    }
    return max(widths, key=widths.__getitem__, default=None)


def with_corner(text: str) -> str:
    """R's write.table puts no name above its column of row names. Give it an empty one."""
    if found := re.match(r'("[^"\n]*"(?:[ \t]"[^"\n]*")*)\n("[^"\n]*"([ \t]).*)', text[:65536]):
        names, first = (next(_reader(found[k], found[3], strict=False)) for k in (1, 2))
        if len(first) == len(names) + 1 and (len(names) > 1 or first[0] == "1"):
            return f'""{found[3]}{text}'
    return text


def find_separator(text: str, is_header: HeaderTest) -> str:
    """The separator under which there is a header, or else most rows have the same width."""
    if declared := re.match(r'"?sep=([^\w"\n])"?\n', text, re.IGNORECASE):
        return declared[1]
    sample = text.lstrip()[: csv.field_size_limit()]
    return max(_SEPARATORS, key=lambda separator: _fit(sample, separator, is_header))


def _fit(sample: str, separator: str, is_header: HeaderTest) -> tuple[float, ...]:
    """Score a separator. Finding a header counts most, and then rows of equal width.

    Spaces are the last resort, since they also stand between the words of a cell.
    """
    filled = (row for row in _reader(sample, separator, strict=False) if "".join(row).strip())
    rows = list(itertools.islice(filled, SAMPLE_ROWS))
    header = find_header(rows, is_header)
    body = [row for row in rows[header or 0 :] if not row[0].startswith("#")]
    if not body:
        return ()
    if header is None:
        # The first rows may be titles, so only the later half is judged.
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
    # Large files often quote only their header, and text without quotes splits far faster.
    if separator != " " and 0 < (end := text.find("\n", text.rfind('"'))) < len(text) - 1:
        top, first = split_rows(text[:end], separator, path)
        rest, later = split_rows(text[end + 1 :], separator, path)
        later += text.count("\n", 0, end + 1)
        return pa.concat_arrays([top, rest.cast(ROW)]), np.concatenate([first, later])
    try:
        return _split_quoted(text, separator, path)
    except InputError:
        # The csv module takes spaces after a closing quote for damage.
        trimmed = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
        return _split_quoted(trimmed, separator, path)


def _split_quoted(text: str, separator: str, path: Path) -> tuple[pa.Array, Integers]:
    reader = _reader(text, separator, strict=True)
    starts, blocks, block = [1], [], []
    try:
        for row in reader:
            starts.append(reader.line_num + 1)
            # A lone "" is how programs write a missing value in a single column.
            block.append(['""'] if separator == ONE_COLUMN and row == [""] else row)
            if len(block) == _BLOCK_ROWS:
                blocks.append(pa.array(block, ROW))
                block = []
    except csv.Error:
        raise InputError(
            f"{path}, line {starts[-1]}: a quotation mark is not closed where its cell ends. "
            "Close or remove it."
        ) from None
    return pa.concat_arrays([*blocks, pa.array(block, ROW)]), np.array(starts[:-1])


def _reader(text: str, separator: str, *, strict: bool) -> "Reader":
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
