"""The rows of several files as one table, joined by country and year."""

from collections import Counter

import numpy as np
import pandas as pd

from reflexive_dsge.surveys.formats import SurveyFile, with_levels
from reflexive_dsge.surveys.labels import UNSTATED
from reflexive_dsge.surveys.layouts.eurostat import CUT_OFFS
from reflexive_dsge.surveys.names import country_key, iso_code
from reflexive_dsge.surveys.request import SHARES
from reflexive_dsge.utils.errors import InputError

FIGURES = ["c10", "c90", "gini", "gdp", "comparability", *SHARES]
_INGREDIENTS = ["mean", *SHARES, *CUT_OFFS]
_SURVEY = ["country", "welfare", "year"]


def with_one_name(files: list[SurveyFile]) -> pd.DataFrame:
    """All rows, with one name and code for each country: those of the first file that has them."""
    rows = pd.concat(
        [file.rows.assign(file=k, has_levels="c10" in file.rows) for k, file in enumerate(files)],
        ignore_index=True,
    )
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, "welfare", *FIGURES, *_INGREDIENTS])))
    rows["welfare"] = rows["welfare"].astype(object).fillna(UNSTATED)
    keys = rows["country"].map(country_key)
    known, coded = rows["country"].map(iso_code).notna(), rows["code"] != ""
    # A code ties together spellings that the library does not know, and may stand in for the name.
    by_code = keys[coded].groupby(rows["code"]).first().to_dict()
    by_code |= {code: iso for code in by_code if (iso := iso_code(str(code)))}
    by_code |= keys[coded & known].groupby(rows["code"]).first().to_dict()
    codes = rows["code"][coded].groupby(keys).first().to_dict()
    rows["key"] = keys.where(known, [by_code.get(codes.get(key, key.upper()), key) for key in keys])
    rows["country"] = rows.groupby("key")["country"].transform("first")
    rows["code"] = rows["code"].where(coded).groupby(rows["key"]).transform("first").fillna("")
    return rows


def is_covered(rows: pd.DataFrame, coverage: str) -> "pd.Series[bool]":
    """Which rows are of the wanted area. GDP alone is the nation's, and serves any part of it."""
    is_survey = rows[["c10", "c90", "gini", *_INGREDIENTS]].notna().any(axis=1) | rows["has_levels"]
    if coverage == "widest":
        width = rows["coverage"].map({"national": 2, "urban": 1, "rural": 0}).where(is_survey)
        wanted = width == width.groupby([rows["file"], rows["key"]]).transform("max")
    else:
        wanted = rows["coverage"] == coverage
    return wanted | (~is_survey & (rows["coverage"] == "national"))


def join(rows: pd.DataFrame, gdp_as_mean: bool, dropped: Counter[str]) -> tuple[pd.DataFrame, str]:
    """A row for each survey, and how its decile levels were computed if no file gave them."""
    whole, apart = rows[rows["has_levels"]], rows[~rows["has_levels"]]
    supplied = ["gini", "gdp"]
    if len(whole):
        table = _unique(whole, _SURVEY, FIGURES, dropped)
    else:
        supplied += _INGREDIENTS
        table = _surveys_in(apart)
    for measure in supplied:
        if len(given := apart.dropna(subset=measure)) and len(table):
            table[measure] = _look_up(table, given, measure, dropped)
    made_of = ""
    if gdp_as_mean:
        table, made_of = with_levels(table, table["gdp"]), "share × GDP per head × 10"
    elif not len(whole):
        table, made_of = with_levels(table, table["mean"]), "share × mean × 10"
        if table["c10"].isna().all() and table["p10"].notna().any():
            table = table.assign(c10=table["p10"], c90=table["p90"])
            made_of = "the 10th and 90th percentiles, for want of a mean"
    if "is_break" in rows and not len(whole):
        table["comparability"] = _spells(table, rows)
    return table, made_of if table["c10"].notna().any() else ""


def _surveys_in(rows: pd.DataFrame) -> pd.DataFrame:
    """A row without figures for each survey that some file mentions.

    If a country has surveys with a stated welfare type, those with none are left out.
    """
    rows = rows[rows[["gini", "decile1", "decile10", "p10"]].notna().any(axis=1)]
    stated = rows["welfare"] != UNSTATED
    rows = rows[stated | ~stated.groupby(rows["country"]).transform("any")]
    rows = rows.drop_duplicates(_SURVEY).sort_values(_SURVEY, kind="stable", ignore_index=True)
    return rows.assign(**dict.fromkeys(["gini", "gdp", *_INGREDIENTS], np.nan))


def _look_up(
    table: pd.DataFrame, given: pd.DataFrame, measure: str, dropped: Counter[str]
) -> "pd.Series[float]":
    """A measure for each survey: that of its own welfare type, or else one of no stated type."""
    if measure == "gdp" or (table["welfare"] == UNSTATED).all():
        given = given.assign(welfare=UNSTATED)
    given = _unique(given, _SURVEY, [measure], dropped)[[*_SURVEY, measure]]
    own, general = (
        keys.merge(given, how="left")[measure]
        for keys in (table[_SURVEY], table[_SURVEY].assign(welfare=UNSTATED))
    )
    return own.fillna(general)


def _spells(table: pd.DataFrame, rows: pd.DataFrame) -> list[int]:
    """For each survey, the number of earlier breaks in its country's series."""
    broken = rows[rows["is_break"].eq(True)].groupby("country")["year"].agg(set).to_dict()
    surveys = zip(table["country"], table["year"], strict=True)
    return [sum(each <= year for each in broken.get(country, ())) for country, year in surveys]


def _unique(
    rows: pd.DataFrame, identity: list[str], measures: list[str], dropped: Counter[str]
) -> pd.DataFrame:
    """Sorted rows without repeats. Two that disagree are refused."""
    distinct = rows.drop_duplicates([*identity, *measures])
    if repeats := len(rows) - len(distinct):
        dropped["repeats an earlier row"] += repeats
    distinct = distinct.sort_values(identity, kind="stable", ignore_index=True)
    if len(clash := distinct[distinct.duplicated(identity, keep=False)]):
        first, second = clash.iloc[0], clash.iloc[1]
        raise InputError(
            f"{second['place']} gives other figures for {first['country']} in {first['year']} "
            f"than {first['place']}. Keep one of the two, or choose rows with --where COLUMN=VALUE."
        )
    return distinct
