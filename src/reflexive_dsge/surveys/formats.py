"""Telling which publisher's layout a survey file has, and reading it into the same columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.numerals import matches
from reflexive_dsge.files.tables import read_table
from reflexive_dsge.files.understood import some
from reflexive_dsge.surveys.labels import UNSTATED as UNSTATED
from reflexive_dsge.surveys.labels import USUAL_KEYS
from reflexive_dsge.surveys.layouts.by_indicator import EUROSTAT, rows_by_indicator
from reflexive_dsge.surveys.layouts.by_survey import rows_by_survey
from reflexive_dsge.surveys.layouts.eurostat import is_eurostat
from reflexive_dsge.surveys.layouts.sheet import Sheet, year_of
from reflexive_dsge.surveys.layouts.wiid import is_wiid, wiid_rows
from reflexive_dsge.surveys.names import GROUP
from reflexive_dsge.surveys.request import MEASURES, Request
from reflexive_dsge.surveys.request import SHARES as SHARES
from reflexive_dsge.utils.errors import InputError

_WIDE, _LONG = "World Bank wide export", "World Bank long export"
_WORLD_BANK_CODE = r"(?i)\b(SI|NY)[._](POV|DST|SPR|GDP)[._]"


@dataclass(frozen=True, eq=False)
class SurveyFile:
    """One file's rows: place, country, code, coverage, year, and whichever measures it has."""

    path: Path
    format: str
    rows: pd.DataFrame
    sheet: Sheet
    rows_read: int


def read_survey_file(path: Path, request: Request | None = None) -> SurveyFile:
    request = request or Request.of(None, None, "national")
    sheet = Sheet(read_table(path, partial(_is_header, request)), request)
    if not _is_header(request, sheet.table.keys):
        found = f", only {some(sheet.table.header)}" * bool(sheet.table.header)
        raise InputError(
            f"{path} has no header that names a country and a year{found}. Give a file of the "
            "World Bank, Our World in Data, WIID or Eurostat (CSV or TSV, not its spreadsheet), or "
            "a table with the columns country, year, c10, c90, gini, gdp. Name other columns with "
            "--column, as in --column year=NAME."
        )
    rows_read = len(sheet.table)
    _drop_notes(sheet)
    sheet.keep_asked_rows()
    rows = _rows(sheet)
    if sheet.format != "table":
        rows = _without_groups(rows, sheet)
    # The World Bank and Eurostat give shares and means in separate rows or files, so their levels
    # can be computed only after the join.
    if sheet.format not in (_WIDE, _LONG, EUROSTAT) and "c10" not in rows:
        if request.gdp_as_mean and {"decile1", "decile10"} <= set(rows):
            rows = rows.assign(c10=np.nan, c90=np.nan)
        elif {"mean", "decile1", "decile10"} <= set(rows):
            rows = with_levels(rows, rows["mean"])
    return SurveyFile(path, sheet.format, rows, sheet, rows_read)


def with_levels(rows: pd.DataFrame, mean: "pd.Series[float]") -> pd.DataFrame:
    return rows.assign(c10=10 * mean * rows["decile1"], c90=10 * mean * rows["decile10"])


def _is_header(request: Request, keys: Sequence[str]) -> bool:
    def has(*roles: str) -> bool:
        named = {column_key(request.columns[role]) for role in roles if role in request.columns}
        return not named.union(*(each for role in roles for each in USUAL_KEYS[role])).isdisjoint(
            keys
        )

    dated = has("year") or any(year_of(key) for key in keys)
    return dated and (has("country", "code") or is_eurostat(list(keys)))


def _drop_notes(sheet: Sheet) -> None:
    table = sheet.table
    # A source or a date under the table fills one cell; a row of data needs more.
    notes = table.widths == 1
    # DataBank can append a second table, which describes the series or the countries.
    second = matches(table.text(0), "^Code$") & matches(table.text(1), "^(License|Indicator|Long) ")
    sheet.drop(notes | (np.cumsum(second) > 0), "a note, not data")


def _rows(sheet: Sheet) -> pd.DataFrame:
    keys, year = sheet.table.keys, sheet.find("year")
    stated = sheet.named("year") is not None or not USUAL_KEYS["year"][0].isdisjoint(keys)
    if (headed := list(filter(year_of, sheet.table.header))) and sheet.find("value") is None:
        if stated and not is_eurostat(keys):
            sheet.notes.append(f"the columns {some(headed, 5)} were left out, as rows have years")
        else:
            year = None  # a column called time or date may stand beside the years
    if is_eurostat(keys):
        sheet.format = EUROSTAT
        return rows_by_indicator(sheet, year)
    if year is None:
        sheet.format = _WIDE
        return rows_by_indicator(sheet, year)
    if _lists_indicators(sheet) or (headed and sheet.find("value") is not None):
        sheet.format = _LONG
        return rows_by_indicator(sheet, year)
    if is_wiid(keys):
        sheet.format = "WIID"
        return wiid_rows(sheet, year)
    if "entity" in keys or not {"decile1avg", "decile1share"}.isdisjoint(keys):
        sheet.format = "Our World in Data"
    elif "reportinglevel" in keys:
        sheet.format = "World Bank PIP"
    elif "timecode" in keys or re.search(_WORLD_BANK_CODE, " ".join(sheet.table.header)):
        sheet.format = _LONG if sheet.find("c10") is None else "table"
    return rows_by_survey(sheet, year)


def _lists_indicators(sheet: Sheet) -> bool:
    if sheet.find("indicator") is None or sheet.find("value") is None:
        return False
    return all(sheet.find(measure) is None for measure in ("gini", "gdp", "c10", "decile1"))


def _without_groups(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """Drop the surveys of regions. Their rows of GDP may stay, since no survey will match them."""
    measures = [name for name in (*MEASURES, "p10", "p90") if name in rows and name != "gdp"]
    groups = rows["country"].str.match(GROUP).astype(bool) & rows[measures].notna().any(axis=1)
    if groups.any():
        sheet.dropped["a group of countries"] += rows["place"][groups].nunique()
    return rows[~groups]
