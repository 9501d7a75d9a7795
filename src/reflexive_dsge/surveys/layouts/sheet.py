"""A survey file while it is read: the rows that are left, and an account of what was understood."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from reflexive_dsge.files.layout import column_key, name_key
from reflexive_dsge.files.numerals import is_missing, matches, stated
from reflexive_dsge.files.tables import Table
from reflexive_dsge.surveys import labels
from reflexive_dsge.surveys.names import split_coverage
from reflexive_dsge.surveys.request import MEASURES, Request
from reflexive_dsge.utils.arrays import Flags
from reflexive_dsge.utils.errors import InputError, suggest

_YEAR_IN_WORDS = r"(?i)^(?:YR(\d{4})|(\d{4}) ?\[YR\d{4}\]|(\d{4})-(?:01-01|12-31)(?:[ T]00:00.*)?)$"


@dataclass(eq=False)
class Sheet:
    table: Table
    request: Request
    format: str = "table"
    dropped: Counter[str] = field(default_factory=Counter)
    taken: dict[str, str] = field(default_factory=dict)
    """For each measure, the column or indicator that gave it."""
    notes: list[str] = field(default_factory=list)
    gdp_basis: str | None = None
    current_prices: bool = False
    versions: dict[str, str] = field(default_factory=dict)

    def drop(self, rows: Flags, reason: str) -> None:
        if rows.any():
            self.dropped[reason] += int(rows.sum())
            self.table = self.table.select(~rows)

    def text(self, column: int) -> "pd.Series[str]":
        return pd.Series(self.table.text(column).to_pylist(), dtype=object)

    def words(self) -> pd.DataFrame:
        """The columns that no year heads, by name. Eurostat's TSV packs several into its first."""
        words = {}
        for column, name in enumerate(self.table.header):
            if "\\" in name and column_key(name).endswith(("geotimeperiod", "geotime")):
                parts = self.text(column).str.split(",")
                for k, part in enumerate(name.partition("\\")[0].split(",")):
                    words[part.strip()] = parts.str[k].fillna("").str.strip()
            elif name and year_of(name) is None:
                words[name] = self.text(column)
        return pd.DataFrame(words, dtype=object)

    def named(self, role: str) -> int | None:
        """The column that the user named for a role, if this file has it."""
        if (name := self.request.columns.get(role)) is None:
            return None
        for key in str, name_key, column_key:
            if found := [k for k, each in enumerate(self.table.header) if key(each) == key(name)]:
                self.request.met.add((role, name))
                return self._only(role, found)
        return None

    def find(self, role: str) -> int | None:
        """The column for a role: the user's, else one with a usual name, else one with a title."""
        if (column := self.named(role)) is not None:
            return column
        others = {name_key(name) for each, name in self.request.columns.items() if each != role}
        free = {k: name for k, name in enumerate(self.table.header) if name_key(name) not in others}
        if role in MEASURES:
            free = {k: name for k, name in free.items() if not labels.is_something_else(name)}
        tiers = [
            [k for k, name in free.items() if column_key(name) in keys]
            for keys in labels.USUAL_KEYS[role]
        ]
        titled = [k for k, name in free.items() if labels.measure_of(name) == role]
        if not (found := next(filter(None, tiers), titled)):
            return None
        if role == "gdp" and all(labels.gdp_basis(free[k]) != labels.UNSTATED for k in found):
            # "GDP per capita, PPP (…)" rivals "GDP per capita (…)".
            found = sorted({*found, *titled})
        best = labels.preferred(role, (free[k] for k in found))
        return self._only(role, [k for k in found if free[k] in best])

    def _only(self, role: str, found: list[int]) -> int:
        if len(found) > 1:  # the OECD puts an empty column of labels beside years and values
            found = [k for k in found if not is_missing(self.table.text(k)).all()] or found
        if len(found) > 1:
            first, second = (self.table.header[k] for k in found[:2])
            raise InputError(
                f"{self.table.path} has the columns {first!r} and {second!r}, and either could be "
                f'meant. Name one, as in --column "{role}={first}", or remove the other.'
            )
        return found[0]

    def keep_asked_rows(self) -> None:
        """Apply the user's `where` to those of its columns that this file has."""
        for name, value in self.request.where.items():
            for header, cells in self.words().items():
                if name_key(str(header)) == name_key(name):
                    self.request.met.add((name, value))
                    codes = cells.str.partition(":")[0]  # Eurostat can write "EUR:Euro"
                    kept = (cells.map(name_key) == name_key(value)) | (codes == value)
                    if not kept.any():
                        raise InputError(
                            f"{self.table.path} has no row with {value!r} in the column "
                            f"{header!r}. {suggest(value, cells.unique())}"
                        )
                    self.drop(~kept.to_numpy(), f"{header} is not {value}")
                    break

    def countries(self, names: "pd.Series[str] | None" = None) -> pd.DataFrame:
        """For each row its place in the file, country, code and coverage."""
        table, code = self.table, self.find("code")
        if names is None:
            column = code if (name := self.find("country")) is None else name
            if column is None:
                raise InputError(
                    f"{table.path} has no column of countries. Name it with --column country=NAME."
                )
            unnamed = ~matches(table.text(column), r"[\pL\d]")
            table.refuse(unnamed, column, "names no country. Fill it in.")
            names = self.text(column)
        elif blank := [row for row, name in enumerate(names) if not name_key(name)]:
            raise InputError(f"{table.place(blank[0])} names no country. Fill it in.")
        codes = [""] * len(table) if code is None else stated(table.text(code))
        parts = {name: split_coverage(" ".join(name.split())) for name in names.unique()}
        rows = {
            "place": [table.place(row) for row in range(len(table))],
            "country": [parts[name][0] for name in names],
            "code": [cell.upper() for cell in codes],
            "coverage": [parts[name][1] for name in names],
        }
        return pd.DataFrame(rows, dtype=object)

    def drop_undated(self, column: int) -> None:
        self.drop(is_missing(self.table.text(column)), "no year")

    def years(self, column: int) -> np.typing.NDArray[np.int64]:
        cells = self.table.text(column)
        if len(cells) and matches(cells, _YEAR_IN_WORDS).all():
            return np.array([re.findall(r"\d{4}", cell)[0] for cell in cells.to_pylist()], np.int64)
        cause = "is not a year. Give a whole one, such as 2016."
        self.table.refuse(matches(cells, r"(?i)^YR|\d-?[QM]\d|\d[-/]\d"), column, cause)
        years = self.table.numbers(column)
        self.table.refuse((years % 1 != 0) | (years < 1) | (years > 2200), column, cause)
        return years.astype(np.int64)


def year_of(header: str) -> int | None:
    """The year that heads a column: 2016, YR2016, "2016 [YR2016]", or X2016 as R writes it."""
    found = re.fullmatch(r"(?:yr|x)?((?:19|20)\d\d)(?:yr\1)?", column_key(header))
    return int(found[1]) if found else None
