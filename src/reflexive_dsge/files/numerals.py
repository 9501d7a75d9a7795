"""Numbers as people spell them: 1234.5, 1,234.5, 1.234,5, 1 234,5, $12, 41%, 1e3."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.utils.arrays import Flags, Floats

MISSING = (
    *("", '""', ".", "..", "...", "…", "-", "--", "–", "—", ":", "?"),
    *("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none"),
)

_EXPONENT = r"([eE][+-]?\d+)?"
_WITH_POINT = rf"^[+-]?(([1-9]\d{{0,2}}(,\d{{2,3}})*,\d{{3}}|\d+)(\.\d*)?|\.\d+){_EXPONENT}$"
_WITH_COMMA = rf"^[+-]?(([1-9]\d{{0,2}}(\.\d{{3}})+|\d+)(,\d+)?|,\d+){_EXPONENT}$"
_SPACE = r"[ \x{a0}\x{202f}\x{2009}]"
_DECORATIONS = {
    "−": "-",
    r" ?\([PpRr]\)$": "",  # preliminary or revised
    rf"^'|[$€£¥]{_SPACE}?|{_SPACE}?[$€£¥%]$": "",
    rf"({_SPACE}|['’])(\d{{3}})": r"\2",
}

_FLAGS = r"^([-\d.,]+|:)\pZ*([a-z]{1,4}|[a-z]{0,4}[@|][A-Za-z]+)$"


def without_flags(cells: pa.Array) -> pa.Array:
    """Eurostat puts letters after figures: "30.1 b" is a break, and ": |C" is confidential."""
    return pc.replace_substring_regex(cells, _FLAGS, r"\1")


def matches(cells: pa.Array, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(cells, pattern), dtype=np.bool_)


def is_missing(cells: pa.Array) -> Flags:
    return np.asarray(pc.is_in(pc.utf8_lower(cells), pa.array(MISSING)), dtype=np.bool_)


def stated(cells: pa.Array) -> list[str]:
    """The cells, with "" in place of each mark for a missing value."""
    return list(pc.if_else(is_missing(cells), "", cells).to_pylist())


def is_number(cells: pa.Array | list[str]) -> Flags:
    return Numerals.of(
        cells if isinstance(cells, pa.Array) else pa.array(cells, pa.string())
    ).valid()


def is_text(cells: pa.Array) -> Flags:
    """Which cells hold neither a number nor a mark for a missing one."""
    return ~is_number(cells) & ~is_missing(cells)


@dataclass(frozen=True, eq=False)
class Numerals:
    """Cells that may be numbers, before it is known which decimal mark the file uses.

    `bare` holds them without currency signs, percent signs and spaces. `with_point` and
    `with_comma` tell which are valid numbers under each mark.
    """

    bare: pa.Array
    percent: Flags
    with_point: Flags
    with_comma: Flags

    @classmethod
    def of(cls, cells: pa.Array) -> "Numerals":
        percent = np.zeros(len(cells), np.bool_)
        if matches(cells, r"[^-+.,\deE]").any():
            percent = matches(cells, "%$")
            for decoration, plain in _DECORATIONS.items():
                cells = pc.replace_substring_regex(cells, decoration, plain)
        return cls(cells, percent, matches(cells, _WITH_POINT), matches(cells, _WITH_COMMA))

    def valid(self) -> Flags:
        return self.with_point | self.with_comma

    def proving(self, mark: str) -> Flags:
        """The cells that are numbers only if `mark` is the decimal mark."""
        point, comma = self.with_point, self.with_comma
        return point & ~comma if mark == "." else comma & ~point

    def ambiguous(self) -> Flags:
        """The cells, such as 1.234, whose value depends on the decimal mark."""
        return self.with_point & self.with_comma & matches(self.bare, "[.,]")

    def values(self, mark: str) -> Floats:
        """The values under that decimal mark; NaN where a cell is no number."""
        plain = pc.replace_substring(self.bare, "," if mark == "." else ".", "")
        plain = pc.replace_substring(plain, ",", ".")
        plain = pc.if_else(self.with_point if mark == "." else self.with_comma, plain, "nan")
        values = np.array(pc.cast(plain, pa.float64()), dtype=np.float64)
        values[self.percent] /= 100
        return values
