"""A table's cells, whatever file they came from: finding columns, and reading their numbers."""

import re
import reprlib
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.files.layout import SAMPLE_ROWS, column_key, name_key
from reflexive_dsge.files.numerals import Numerals, is_missing, matches
from reflexive_dsge.files.options import is_none
from reflexive_dsge.utils.arrays import Flags, Floats, Integers
from reflexive_dsge.utils.errors import InputError, suggest


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of trimmed text, without titles, comments and blank rows.

    Row r has `widths[r]` cells from `cells[starts[r]]` on, and stood on line `lines[r]`.
    """

    path: Path
    separator: str | None  # None unless the table came from a text file
    cells: pa.Array
    starts: Integers
    widths: Integers
    lines: Integers
    header: tuple[str, ...] = ()
    member: str | None = None  # the file's name within an archive, or a workbook's sheet
    headings: tuple[tuple[str, ...], ...] = ()  # the titles and metadata above a series

    def __len__(self) -> int:
        return self.lines.size

    def row(self, row: int) -> list[str]:
        return list(self.cells[self.starts[row] : self.starts[row] + self.widths[row]].to_pylist())

    def select(self, rows: Flags | Integers | slice) -> "Table":
        return replace(
            self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    def text(self, column: int) -> pa.Array:
        """A column's cells, with "" where a row ends early."""
        places = pa.array(self.starts + column, mask=self.widths <= column)
        return self.cells.take(places).fill_null("")

    def filled_columns(self) -> list[int]:
        return [k for k in range(self.widths.max()) if self._is_filled(k)]

    @property
    def keys(self) -> list[str]:
        """The `column_key` of each name in the header."""
        return [column_key(name) for name in self.header]

    def top(self, most: int = SAMPLE_ROWS) -> list[list[str]]:
        """The first rows, among which a header would be."""
        return [self.row(row) for row in range(min(len(self), most))]

    def find_all(self, names: Collection[str]) -> list[int]:
        return [k for k, key in enumerate(self.keys) if key in names]

    def find(self, names: Collection[str]) -> int | None:
        """The column whose `column_key` is among `names`, if there is one."""
        if len(found := self.find_all(names)) > 1:
            raise InputError(
                f"{self.path} has the columns {self.header[found[0]]!r} and "
                f"{self.header[found[1]]!r}, and either could be meant. Rename or remove one."
            )
        return found[0] if found else None

    def named(self, choice: str | int, flag: str) -> int:
        """The column that a user chose with `flag`, by name or by its number from 1."""
        name = str(choice).strip()
        for key in (str, str.casefold, name_key, column_key):
            found = [k for k, each in enumerate(self.header) if key(each) == key(name) != ""]
            if len(found) > 1:
                raise InputError(
                    f"{self.path} has {len(found)} columns like {name!r}. Give {flag} the number "
                    f"of one: {' or '.join(str(k + 1) for k in found)}."
                )
            if found:
                return found[0]
        width = max(len(self.header), int(self.widths.max()))
        if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= width:
            return int(name) - 1
        names = suggest(name, self.header) if self.header else "No header with it was found."
        raise InputError(
            f"{self.path} has no column {name!r}. {names} {flag} also takes a number from 1 to "
            f"{width}."
        )

    def optional(self, choice: str | int | None, flag: str) -> int | None:
        """As `named`, for a column that the user may leave unsaid or give as "none"."""
        return None if choice is None or is_none(choice) else self.named(choice, flag)

    def name(self, column: int) -> str:
        """A column's name, or else its number from 1."""
        return "".join(self.header[column : column + 1]) or str(column + 1)

    def where(self, conditions: str | Iterable[str] | Mapping[str, object], flag: str) -> "Table":
        """The rows that meet all conditions: `COLUMN=VALUE`, or a value in any column."""
        table = self
        if isinstance(conditions, str):
            conditions = conditions.split(";")
        elif isinstance(conditions, Mapping):
            conditions = [f"{name}={value}" for name, value in conditions.items()]
        for condition in conditions if isinstance(conditions, Iterable) else [conditions]:
            if not isinstance(condition, str):
                raise InputError(f"{flag} = {condition!r} is not text. Write it as COLUMN=VALUE.")
            name, equals, value = map(str.strip, condition.partition("="))
            columns = [table.named(name, flag)] if equals else table.filled_columns()
            value = value if equals else name
            exact = "(?i)^" + re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", value) + r"(\.0+)?$"
            kept = np.any([matches(table.text(k), exact) for k in columns], axis=0)
            if not kept.any():
                seen = pc.unique(pa.concat_arrays([table.text(k) for k in columns[:4]]))
                raise InputError(
                    f"{self.path} has no row with {condition.strip()!r}, which {flag} asks for. "
                    + suggest(value, seen[:5000].to_pylist())
                )
            table = table.select(kept)
        return table

    def numbers(self, column: int, *, any_scale: bool = False) -> Floats:
        """A column's finite numbers, with NaN where a value is marked as missing.

        With `any_scale`, a factor of 1,000 in all of them would do no harm, so a doubt whether
        1,234 has a thousands separator is no reason to refuse.
        """
        if not len(self):
            return np.empty(0)
        cells = self.text(column)
        numerals = Numerals.of(cells)
        if not (valid := numerals.valid()).all():
            self.refuse(~valid & ~is_missing(cells), column, "is not a number. Correct it.")
        values = numerals.values(self._decimal_mark(column, numerals, any_scale))
        self.refuse(np.isinf(values), column, "is too large a number. Correct it.")
        return values

    def refuse(self, rows: Flags, column: int, cause: str) -> None:
        """If any of `rows` is true, raise an error that points to the first such cell."""
        if rows.any():
            raise InputError(f"{self.describe(int(rows.argmax()), column)} {cause}")

    def describe(self, row: int, column: int) -> str:
        """A cell's file, line, value and column, as the beginning of a message."""
        value = "".join(self.row(row)[column : column + 1])
        shown = reprlib.repr(value) if value else "the empty cell"
        name = "".join(self.header[column : column + 1])
        return f"{self.place(row)}: {shown}" + (f" in column {name!r}" if name else "")

    def place(self, row: int) -> str:
        return f"{self.path}, {self.line(row)}"

    def line(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.lines[row]}"

    @property
    def source(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    def is_numeric(self, column: int) -> bool:
        """Whether the file itself stores the column as numbers."""
        return False

    def _is_filled(self, column: int) -> bool:
        return bool(pc.max(pc.binary_length(self.text(column))).as_py())

    def _all_text(self) -> pa.Array:
        return self.cells[self.starts.min() :]

    def _decimal_mark(self, column: int, numerals: Numerals, any_scale: bool) -> str:
        """Whether "." or "," marks decimals, judged by this column or else by the whole file."""
        point, comma = numerals.proving("."), numerals.proving(",")
        if point.any() and comma.any():
            odd, usual = (comma, point) if comma.sum() <= point.sum() else (point, comma)
            other = int(usual.argmax())
            cause = f"has another decimal mark than {self.row(other)[column]!r} on line "
            self.refuse(odd, column, f"{cause}{self.lines[other]}. Use one throughout.")
        if point.any() or comma.any() or not (ambiguous := numerals.ambiguous()).any():
            return "," if comma.any() else "."
        others = Numerals.of(self._all_text())
        if len(marks := [mark for mark in ".," if others.proving(mark).any()]) == 1:
            return marks[0]
        has_comma = matches(numerals.bare, ",").any()
        if self.separator in (",", " ") and not has_comma:
            return "."
        doubt = "could have a decimal mark or a thousands separator"
        if self.separator == ";" or (has_comma and not any_scale):
            remedy = "Save the numbers without thousands separators, or with a fourth decimal."
            self.refuse(ambiguous, column, f"{doubt}. {remedy}")
        taken = "a whole number" if has_comma else "a decimal"
        warnings.warn(
            f"{self.describe(int(ambiguous.argmax()), column)} {doubt}, and was read as {taken}. "
            "If that is wrong, save the numbers without thousands separators.",
            stacklevel=2,
        )
        return "."


@dataclass(frozen=True, eq=False)
class TypedTable(Table):
    """A table whose file gave its columns types. Row r is row `starts[r]` of `columns`."""

    columns: tuple[pa.ChunkedArray, ...] = ()

    @classmethod
    def of(cls, arrow: pa.Table, path: Path) -> "TypedTable":
        rows, header = np.arange(arrow.num_rows), tuple(map(str.strip, arrow.column_names))
        widths, cells = np.full(rows.size, len(header)), pa.array([], pa.string())
        return cls(path, None, cells, rows, widths, rows + 1, header, columns=tuple(arrow.columns))

    def row(self, row: int) -> list[str]:
        one = self.select(np.array([row]))
        return [one.text(column)[0].as_py() for column in range(len(self.header))]

    def text(self, column: int) -> pa.Array:
        cells = self.columns[column].take(self.starts)
        try:
            text = cells.cast(pa.string()).combine_chunks()
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            text = pa.array([str(cell or "") for cell in cells.to_pylist()], pa.string())
        return pc.utf8_trim_whitespace(text.fill_null(""))

    def numbers(self, column: int, *, any_scale: bool = False) -> Floats:
        if not self.is_numeric(column):
            return super().numbers(column, any_scale=any_scale)
        cells = self.columns[column].take(self.starts)
        if cells.type == pa.float32():  # 0.1 as it was typed, and not 0.10000000149
            cells = cells.cast(pa.string())
        values = np.array(cells.cast(pa.float64(), safe=False).fill_null(np.nan), dtype=np.float64)
        self.refuse(np.isinf(values), column, "is too large a number. Correct it.")
        return values

    def is_numeric(self, column: int) -> bool:
        kind = self.columns[column].type
        return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind)) or (
            bool(pa.types.is_decimal(kind))
        )

    def _is_filled(self, column: int) -> bool:
        if self.is_numeric(column):
            return bool(self.columns[column].null_count < len(self.columns[column]))
        return super()._is_filled(column)

    def _all_text(self) -> pa.Array:
        texts = [self.text(k) for k in range(len(self.header)) if not self.is_numeric(k)]
        return pa.concat_arrays(texts)
