"""UNU-WIDER's World Income Inequality Database, which has many rival figures for a year."""

import numpy as np
import pandas as pd

from reflexive_dsge.files.layout import name_key
from reflexive_dsge.files.numerals import is_missing, matches
from reflexive_dsge.surveys.labels import PURCHASING_POWER, UNSTATED
from reflexive_dsge.surveys.layouts.by_survey import rows_by_survey
from reflexive_dsge.surveys.layouts.sheet import Sheet
from reflexive_dsge.surveys.layouts.units import share_limits
from reflexive_dsge.surveys.request import SHARES

# Two surveys that differ in any of these measure different things, and must not be paired.
_DEFINITION = {
    *("resource", "resourcedetailed", "scale", "scaledetailed", "sharingunit", "referenceunit"),
    *("areacovrdetailed", "source", "currency", "referenceperiod"),
}


def is_wiid(keys: list[str]) -> bool:
    return "ginireported" in keys or ("c3" in keys and not {"resource", "d1"}.isdisjoint(keys))


def wiid_rows(sheet: Sheet, year: int) -> pd.DataFrame:
    """For each country, welfare type and coverage, the longest series of one definition."""
    _keep_whole_populations(sheet)
    _drop_impossible_shares(sheet)
    rows = rows_by_survey(sheet, year)
    if sheet.gdp_basis == UNSTATED and sheet.taken["gdp"].lower() == "gdp":
        sheet.gdp_basis = PURCHASING_POWER
    _blank_nominal_means(rows, sheet)
    return _longest_series(rows, sheet)


def _keep_whole_populations(sheet: Sheet) -> None:
    for key, others, reason in (
        ("resource", "(?i)^earnings", "earnings only"),
        ("areacovr", "(?i)^part", "a part of the country only"),
        ("popcovr", "(?i)^(economically|specific)", "a part of the population only"),
    ):
        if (column := sheet.table.find({key})) is not None:
            cells = sheet.table.text(column)
            cause = "is a code without its label. Use the WIID's .xlsx file."
            sheet.table.refuse(matches(cells, r"^\d"), column, cause)
            sheet.drop(matches(cells, others), reason)


def _drop_impossible_shares(sheet: Sheet) -> None:
    """The database copies old sources with their errors, so such rows are dropped, not refused."""
    for share in SHARES:
        if (column := sheet.find(share)) is not None:
            percent, (least, most) = sheet.table.numbers(column), share_limits(share)
            if (percent > most).sum() > (percent <= most).sum():
                impossible = (percent > 100 * most) | ((percent > 0) & (percent < 100 * least))
                sheet.drop(impossible, "impossible shares")


def _blank_nominal_means(rows: pd.DataFrame, sheet: Sheet) -> None:
    """Most means are in the money of the day, in which inflation hides a recession."""
    column = sheet.table.find({"currency"})
    chosen = sheet.request.gdp_as_mean or sheet.named("mean") is not None
    if column is None or "mean" not in rows or chosen:
        return
    real = matches(sheet.table.text(column), "(?i)PPP") | is_missing(sheet.table.text(column))
    nominal = ~real & rows["mean"].notna()
    if not (matches(sheet.table.text(column), "(?i)PPP") & rows["mean"].notna()).any():
        sheet.current_prices = bool(nominal.any())
    elif nominal.any():
        rows.loc[nominal, "mean"] = np.nan
        sheet.notes.append(
            f"{nominal.sum():,} means in the money of the day were not used; with --column "
            "mean=gdp, GDP per head stands for all means"
        )


def _longest_series(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    definition = [sheet.text(k).map(name_key) for k in sheet.table.find_all(_DEFINITION)]
    owner = [rows[name] for name in ("country", "welfare", "coverage") if name in rows]
    score = sheet.table.find({"qualityscore"})
    needed = ["gini", "decile1", "decile10", "gdp" if sheet.request.gdp_as_mean else "mean"]
    merits = pd.DataFrame(
        {
            "owner": rows.groupby(owner).ngroup(),
            "series": rows.groupby([*owner, *definition], sort=False).ngroup(),
            "year": rows["year"],
            "complete": rows.reindex(columns=needed).notna().all(axis=1),
            "quality": 0.0 if score is None else sheet.table.numbers(score),
        }
    )
    merits = merits.sort_values(["complete", "quality"], ascending=False, kind="stable")
    if score is not None or len(definition) > 1:  # otherwise the join refuses rival rows
        merits = merits.drop_duplicates(["series", "year"])
    series = merits.groupby(["owner", "series"], as_index=False).agg(
        complete=("complete", "sum"), years=("year", "size"), quality=("quality", "mean")
    )
    series = series.sort_values(["complete", "years", "quality"], ascending=False, kind="stable")
    kept = merits.index[merits["series"].isin(series.drop_duplicates("owner")["series"])]
    sheet.drop(~rows.index.isin(kept), "not in the country's longest series of one definition")
    return rows[rows.index.isin(kept)]
