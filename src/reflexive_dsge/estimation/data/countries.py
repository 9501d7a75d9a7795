"""A country's history, from a table of several countries or from its household surveys."""

import itertools
import os
import re
import statistics
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.data.lookup import (
    Lookup,
    columns_of_country,
    country_columns,
    rows_of_country,
)
from reflexive_dsge.estimation.data.observations import FEWEST_PERIODS, Observations
from reflexive_dsge.estimation.data.tables import (
    USUAL_COLUMNS,
    History,
    group_columns,
    observe_table,
)
from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.series.opening import open_table
from reflexive_dsge.files.understood import counted
from reflexive_dsge.surveys.country import check_country, surveys_of
from reflexive_dsge.surveys.names import country_key, split_coverage, usual_name
from reflexive_dsge.surveys.reading import WELFARES, read_surveys
from reflexive_dsge.surveys.request import ROLES, SHARES, check_choice
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import as_path

_PENN_CONSUMPTION = "rconna"
_PENN_INDICES = r"(?i)tfp|^(csh_|pl_|labsh|hc$|avh)"  # these are no totals to divide by heads
_OF_SURVEYS = r"(?im)gini|decile|SI\.DST|^(c10|d1|d10)$"


def observe_country(
    source: object,
    country: str,
    welfare: str | None,
    layout: Mapping[str, Any],
    window: tuple[object, object] = (None, None),
    coverage: str | None = None,
) -> History:
    """From the first to the last date of `window`. With no file, from the fetched surveys."""
    check_country(country)
    if source is None:
        return _of_surveys([], country, welfare, coverage, window, layout)
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError("country picks the rows of a table. Give a file or a DataFrame.")
    options = {**layout, "first": window[0], "last": window[1]}
    named = [layout["column"]] if "column" in layout else group_columns(layout.get("groups"))
    table = open_table(source, named or [*USUAL_COLUMNS, _PENN_CONSUMPTION], layout.get("sheet"))
    options.pop("sheet", None)
    is_penn = table.find({_PENN_CONSUMPTION}) is not None
    may_be_surveys = not (is_penn or isinstance(source, pd.DataFrame))
    if may_be_surveys and (_roles(layout) or (not layout and _holds_surveys(table))):
        return _of_surveys([as_path("data", source)], country, welfare, coverage, window, layout)
    if welfare is not None or coverage is not None:
        flag = "--coverage" if welfare is None else "--welfare"
        raise InputError(f"{table.path} is not read as surveys to choose from. Drop {flag}.")
    if not named and columns_of_country(table, country):
        return observe_table(table, country=country, **options)
    if is_penn:
        return _of_penn_world_table(table, country, options)
    history = observe_table(table, country=country, **options)
    return history.described(f"{_name_in(table, country)}, {history.observations.title}")


def _of_penn_world_table(table: Table, country: str, options: dict[str, Any]) -> History:
    column = str(options.setdefault("column", _PENN_CONSUMPTION))
    is_usual = column.lower() == _PENN_CONSUMPTION
    if not re.search(_PENN_INDICES, column):
        options = {"population": "pop", "unit": "level"} | options
    return observe_table(table, country=country, **options).described(
        f"{_name_in(table, country)}, {'consumption' if is_usual else column}"
        + " per head" * ("population" in options),
        "Real consumption per head, that of government included. " * is_usual
        + "From the Penn World Table (Feenstra, Inklaar and Timmer, 2015; CC BY 4.0).",
        "The table has no Gini index, so the society's is the default unless you set it.",
    )


def _name_in(table: Table, country: str) -> str:
    """The country's name as the table spells it, which is longer than its code."""
    rows = rows_of_country(table, country)
    usual = [statistics.mode(rows.text(k).to_pylist()) for k in country_columns(table)]
    own = [name for name in usual if country_key(name) == country_key(country)]
    return usual_name(max(own or [country], key=len))


def _roles(layout: Mapping[str, Any]) -> dict[str, str]:
    """What a survey file's columns hold, where --column says so as in "gini=NAME;year=NAME"."""
    pairs = (each.partition("=") for each in str(layout.get("column", "")).split(";"))
    return {role.strip(): name for role, _, name in pairs if role.strip() in ROLES and name}


def _holds_surveys(table: Table) -> bool:
    labels = (table.text(k).unique()[:2000].to_pylist() for k in range(min(len(table.header), 8)))
    return bool(re.search(_OF_SURVEYS, "\n".join(itertools.chain(table.header, *labels))))


def _of_surveys(
    files: list[Path],
    country: str,
    welfare: str | None,
    coverage: str | None,
    window: tuple[object, object],
    layout: Mapping[str, Any],
) -> History:
    if others := [name for name in layout if name != "column" or not _roles(layout)]:
        flag = f"--{others[0].replace('_', '-')}"
        raise InputError(f"{flag} describes a table of consumption, and not surveys. Drop it.")
    welfare = welfare if welfare is None else check_choice("welfare", welfare, WELFARES)
    country, area = split_coverage(country)
    surveys = read_surveys(files, columns=_roles(layout), coverage=coverage or area)
    data = _from_surveys(surveys_of(surveys, country), welfare)
    if surveys.coverage in ("urban", "rural"):
        data = replace(data, title=f"{data.title} ({surveys.coverage} areas)")
    return History(data.between(*window), Lookup(country=country))


def _from_surveys(surveys: pd.DataFrame, welfare: str | None) -> Observations:
    """The longest run of yearly surveys with all ten deciles. Consumption goes before income."""
    name = surveys["country"].iloc[0]
    usable = surveys.dropna(subset=["c10", *SHARES]).sort_values(["welfare", "year"])
    usable = usable[(usable[SHARES] > 0).all(axis=1)]
    if welfare is not None:
        usable = usable[usable["welfare"] == welfare]
    begins = (usable["year"].diff() != 1) | (usable["welfare"] != usable["welfare"].shift())
    spells = sorted((rows for _, rows in usable.groupby(begins.cumsum())), key=len)
    if not (long := [rows for rows in spells if len(rows) >= FEWEST_PERIODS]):
        raise InputError(
            f"{name} has at most {len(spells[-1]) if spells else 0} unbroken years of "
            f"{welfare or 'household'} surveys with ten deciles, which is too short to fit: it "
            f"takes {FEWEST_PERIODS}. The Penn World Table has longer series, without deciles."
        )
    rows = [*long, *(each for each in long if each["welfare"].iloc[0] == "consumption")][-1]
    kind, years = rows["welfare"].iloc[0], rows["year"].astype(int)
    shares = rows[SHARES].to_numpy(float)
    levels = shares * (rows["c10"].to_numpy(float) / shares[:, 0])[:, np.newaxis]

    notes = ["Household surveys, as in the World Bank's Poverty and Inequality Platform."]
    if kind != "consumption":
        notes.append(
            "These surveys measure income, not consumption. The fit treats it as consumption."
            if kind == "income"
            else "The file does not say whether these surveys measure consumption or income."
        )
    if others := len(surveys) - len(rows):
        notes.append(
            "This is the longest unbroken run of such surveys, which leaves out "
            f"{counted(others, 'other')}."
        )
    if (breaks := years[rows["comparability"].diff().fillna(0) != 0]).size:
        notes.append(
            f"The survey's method changed in {', '.join(map(str, breaks))}, and the fit takes any "
            "jump there for a shock."
        )
    typical = np.sort(shares.mean(axis=0))
    return Observations(
        f"{name}, {kind if kind in WELFARES else 'surveys'} by decile",
        tuple(map(str, years)),
        1.0,
        np.log(levels.mean(axis=1)),
        {f"decile {k}": logs for k, logs in enumerate(np.log(levels).T, 1)},
        tuple(notes),
        {"skill_law": "deciles", "decile_shares": tuple(typical / typical.sum())},
    )
