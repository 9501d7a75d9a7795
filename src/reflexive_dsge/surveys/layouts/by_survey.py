"""Tables with a row for each survey and a column for each measure, such as PIP's."""

import re

import numpy as np
import pandas as pd

from reflexive_dsge.files.layout import name_key
from reflexive_dsge.files.numerals import is_missing, matches, stated
from reflexive_dsge.files.understood import some
from reflexive_dsge.surveys.labels import UNSTATED, gdp_basis
from reflexive_dsge.surveys.layouts.sheet import Sheet
from reflexive_dsge.surveys.layouts.units import amounts, read_measure
from reflexive_dsge.surveys.request import SHARES
from reflexive_dsge.utils.errors import InputError

_OWID_BOTTOM = {"bottomdecileincomeconsumptionperday"}
_OWID_GAP = {"differencebetweentopandbottomdecileincomeconsumptionperday"}
_OWID_NAME = r"(?is)^(?P<country>.*?)\*?\s*(?:\((?P<kind>cons|inc)\))?$"
_WELFARES = {
    "": UNSTATED,
    UNSTATED: UNSTATED,
    "cons|consumption|expenditure": "consumption",
    "inc|income(net|gross|netgross)?": "income",
}


def rows_by_survey(sheet: Sheet, year: int) -> pd.DataFrame:
    """A row for each survey, with whichever measures the file has."""
    _drop_estimates(sheet)
    sheet.drop_undated(year)
    _keep_newest_prices(sheet)
    rows = sheet.countries().assign(year=sheet.years(year))
    for measure in "gini", "gdp":
        _add(rows, sheet, measure)
    if "gdp" in rows:
        sheet.gdp_basis = gdp_basis(sheet.taken["gdp"])
    _add_levels(rows, sheet)
    if "c10" not in rows or sheet.format != "table":
        for share in SHARES:
            _add(rows, sheet, share)
    if "c10" not in rows and ({"decile1", "decile10"} & set(rows) or "gini" not in rows):
        _add(rows, sheet, "mean")
    if not sheet.taken:
        raise InputError(
            f"{sheet.table.path} has none of the columns c10 and c90, decile shares, gini or gdp, "
            f"only {some(sheet.table.header)}. Say which is which, as in --column gini=NAME."
        )
    _add_series(rows, sheet)
    return rows


def _drop_estimates(sheet: Sheet) -> None:
    table = sheet.table
    if (filled_in := table.find({"isinterpolated"})) is not None:
        cells = table.text(filled_in)
        true = matches(cells, "(?i)^(true|t|1|yes|wahr|vrai|verdadero|vero|waar)$")
        false = matches(cells, "(?i)^(false|f|0|no|falsch|faux|falso|onwaar)$") | is_missing(cells)
        table.refuse(~true & ~false, filled_in, "is neither TRUE nor FALSE. Correct it.")
        sheet.drop(true, "interpolated by the source")


def _keep_newest_prices(sheet: Sheet) -> None:
    """Our World in Data lists each survey once for each year of purchasing power parities."""
    if (column := sheet.table.find({"pppversion"})) is not None:
        versions = sheet.table.numbers(column)
        if not np.isnan(versions).all():
            sheet.versions["ppp_version"] = f"{np.nanmax(versions):g}"
            sheet.drop(versions < np.nanmax(versions), "an older PPP version")


def _add(rows: pd.DataFrame, sheet: Sheet, measure: str) -> None:
    if (column := sheet.find(measure)) is not None:
        rows[measure] = read_measure(measure, sheet.table, [column])[0]
        sheet.taken[measure] = sheet.table.header[column]


def _add_levels(rows: pd.DataFrame, sheet: Sheet) -> None:
    """The level of the bottom (c10) and the top (c90) decile, if the file gives them as such."""
    table = sheet.table
    if columns := _both(sheet, c10=sheet.find("c10"), c90=sheet.find("c90")):
        rows["c10"], rows["c90"] = (amounts(table, column) for column in columns)
        cause = "is below c10, but c90 is the richest decile. Swap or correct them."
        table.refuse((rows["c90"] < rows["c10"]).to_numpy(), columns[1], cause)
    elif columns := _both(sheet, bottom=table.find(_OWID_BOTTOM), difference=table.find(_OWID_GAP)):
        rows["c10"] = amounts(table, columns[0])
        rows["c90"] = rows["c10"] + amounts(table, columns[1])
    sheet.taken |= zip(("c10", "c90"), (table.header[k] for k in columns), strict=False)


def _both(sheet: Sheet, **found: int | None) -> list[int]:
    absent = [name for name, column in found.items() if column is None]
    if len(absent) == 1:
        raise InputError(
            f"{sheet.table.path} lacks the column {absent[0]!r}, and the deciles need both "
            f"{' and '.join(found)}. Add it, or name it with --column."
        )
    return [column for column in found.values() if column is not None]


def _add_series(rows: pd.DataFrame, sheet: Sheet) -> None:
    """What each survey measures, where, and with which others it can be compared."""
    table = sheet.table
    if (column := sheet.find("welfare")) is not None:
        rows["welfare"] = list(map(_welfare, stated(table.text(column))))
        cause = "is neither consumption nor income. Correct it."
        table.refuse(rows["welfare"].isna().to_numpy(), column, cause)
    elif table.find(_OWID_BOTTOM) is not None:
        parts = rows["country"].str.extract(_OWID_NAME)
        rows["country"] = parts["country"]
        rows["welfare"] = parts["kind"].fillna("").map(_welfare)
    if (column := sheet.find("coverage")) is not None:
        for part in "urban", "rural":
            rows.loc[matches(table.text(column), f"(?i)^{part}$"), "coverage"] = part
    if (column := sheet.find("comparability")) is not None:
        rows["comparability"] = table.numbers(column)


def _welfare(cell: str) -> str | None:
    key = name_key(cell)
    return next((kind for names, kind in _WELFARES.items() if re.fullmatch(names, key)), None)
