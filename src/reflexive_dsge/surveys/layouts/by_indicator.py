"""Tables whose rows say which indicator they hold: the World Bank's exports, and Eurostat's.

The figures stand in one column beside a year, or in a column for each year.
"""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from reflexive_dsge.files.layout import name_key
from reflexive_dsge.files.numerals import matches, without_flags
from reflexive_dsge.surveys import labels
from reflexive_dsge.surveys.layouts import eurostat
from reflexive_dsge.surveys.layouts.sheet import Sheet, year_of
from reflexive_dsge.surveys.layouts.units import read_measure
from reflexive_dsge.surveys.request import MEASURES, VALUES
from reflexive_dsge.utils.arrays import Flags
from reflexive_dsge.utils.errors import InputError

EUROSTAT = "Eurostat"
_BREAK = r"^[-\d.,]*\pZ*[a-z]{0,2}b[a-z]{0,2}($|[:@|])|^[Bb]reak"


def rows_by_indicator(sheet: Sheet, year: int | None) -> pd.DataFrame:
    """A row for each figure. `year` is the column of years, if there is one.

    A table that was melted only in part has both: that column, and columns that a year heads.
    """
    headed = {k: each for k, name in enumerate(sheet.table.header) if (each := year_of(name))}
    columns = list(headed)
    if year is not None:
        sheet.drop_undated(year)
        if (value := sheet.find("value")) is None:
            raise InputError(
                f"{sheet.table.path} has no column of values. Name it with --column value=NAME."
            )
        columns.append(value)
    measures = _keep_measures(sheet)
    from_eurostat = sheet.format == EUROSTAT
    who = sheet.countries(eurostat.countries(sheet.words()) if from_eurostat else None)
    of_rows = [] if year is None else [sheet.years(year)]
    years = np.array([*(np.full(len(who), each) for each in headed.values()), *of_rows], np.int64)
    figures, breaks = sheet.table, None
    if from_eurostat:
        figures = replace(figures, cells=without_flags(figures.cells))
        breaks = _breaks(sheet, columns, year is None)
    parts, filled = [], np.zeros(len(who), np.bool_)
    for measure in sheet.taken:
        rows = np.flatnonzero(measures == measure)
        values = read_measure(measure, figures.select(measures == measure), columns)
        when, found = np.nonzero(~np.isnan(values))
        row = rows[found]
        part = who.iloc[row].assign(year=years[when, row], **{measure: values[when, found]})
        if breaks is not None and measure != "gdp":
            part = part.assign(welfare="income", is_break=breaks[when, row])
        parts.append(part)
        filled[row] = True
    sheet.drop(~filled, "no value in any year" if year is None else "no value")
    return pd.concat(parts, ignore_index=True)


def _keep_measures(sheet: Sheet) -> np.typing.NDArray[np.object_]:
    """Drop the rows of other indicators, and return the measure of each row that is left."""
    from_eurostat = sheet.format == EUROSTAT
    texts = eurostat.row_labels(sheet.words()) if from_eurostat else _indicators(sheet)
    known = [str(text) for text in texts.unique()]
    measure_of = eurostat.measure_of if from_eurostat else _measure_of
    best = eurostat.best_labels if from_eurostat else labels.preferred
    meaning: dict[str, str] = {}
    asked = {measure: _asked_for(sheet, measure, known) for measure in MEASURES}
    found = {
        text: measure_of(text) for text in known if not any(text in each for each in asked.values())
    }
    for measure in *MEASURES, *eurostat.CUT_OFFS:
        own = [text for text, each in found.items() if each == measure]
        if chosen := best(measure, asked.get(measure) or own):
            meaning |= dict.fromkeys(chosen, measure)
            sheet.taken[measure] = " and ".join(chosen) or VALUES
    if not meaning:
        raise InputError(_nothing_known(sheet, known))
    if "gdp" in sheet.taken:
        sheet.gdp_basis = labels.gdp_basis(sheet.taken["gdp"])
    if from_eurostat:
        sheet.current_prices = not sheet.taken.keys().isdisjoint({"mean", *eurostat.CUT_OFFS})
        if partial := [text for text in meaning if eurostat.is_breakdown(text)]:
            warnings.warn(
                f"{sheet.table.path}: {partial[0]!r} covers only a part of the population. Export "
                "the totals, unless you mean that.",
                stacklevel=2,
            )
    used = texts.isin(list(meaning)).to_numpy()
    sheet.drop(~used, "another indicator")
    return np.asarray(texts[used].map(meaning), object)


def _indicators(sheet: Sheet) -> "pd.Series[str]":
    """Each row's indicator: its name, with its code in brackets if the file has both."""
    if (column := sheet.find("indicator")) is None:
        return pd.Series([""] * len(sheet.table), dtype=object)
    code = sheet.table.find({"indicatorcode", "seriescode"})
    if code is None or code == column:
        return sheet.text(column)
    return sheet.text(column) + " [" + sheet.text(code) + "]"


def _measure_of(text: str) -> str | None:
    if (key := name_key(text)) in MEASURES:
        return key
    # Every language in the Latin alphabet calls the Gini by that name. A row that has its code but
    # another name is therefore something else.
    name, measure = text.rsplit(" [", 1)[0], labels.measure_of(text)
    return None if measure == "gini" and name.isascii() and "gini" not in name.lower() else measure


def _asked_for(sheet: Sheet, measure: str, known: list[str]) -> list[str]:
    """The indicators that the user named for a measure, by their name or their code."""
    if (name := sheet.request.columns.get(measure)) is None:
        return []

    def names(text: str) -> set[str]:
        parts = [text, *text.rsplit(" [", 1), *text.split(eurostat.JOINT)]
        return {name_key(part) for part in parts} if text else {VALUES}

    if found := [text for text in known if name_key(name) in names(text)]:
        sheet.request.met.add((measure, name))
    return found


def _nothing_known(sheet: Sheet, known: list[str]) -> str:
    path = sheet.table.path
    if not known:
        return f"{path} has no rows of data. Check that it is the right file."
    if known == [""]:
        return (
            f"{path} has figures by year, but does not say what they hold. Say so, as in "
            f"--column gini={VALUES}."
        )
    wanted = eurostat.TABLES if sheet.format == EUROSTAT else "one of those"
    return (
        f"{sheet.table.place(0)}: {known[0]!r} is neither the Gini index nor GDP per capita in "
        f"dollars, a decile's share or the survey mean. Export {wanted}, or say what it is, as in "
        '--column "gini=INDICATOR".'
    )


def _breaks(sheet: Sheet, columns: list[int], wide: bool) -> Flags | None:
    """Which figures Eurostat flags as a break in the series; None if the flags were left out."""
    if not wide:
        flag = sheet.table.find({"obsflag", "flags", "flagandfootnotes"})
        if flag is None:
            return None
        columns = [*columns[:-1], flag]
    return np.array([matches(sheet.table.text(column), _BREAK) for column in columns])
