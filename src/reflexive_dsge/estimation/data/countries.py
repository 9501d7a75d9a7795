"""A country's history, from the Penn World Table or from its household surveys."""

import os
import statistics
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.data.lookup import Lookup, country_columns, rows_of_country
from reflexive_dsge.estimation.data.observations import FEWEST_PERIODS, Observations
from reflexive_dsge.estimation.data.tables import History, observe_table
from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.tables import read_table
from reflexive_dsge.files.understood import counted
from reflexive_dsge.surveys.country import surveys_of
from reflexive_dsge.surveys.reading import WELFARES, read_surveys
from reflexive_dsge.surveys.request import SHARES
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import as_path

_PENN_CONSUMPTION = "rconna"


def observe_country(
    source: object,
    country: str,
    welfare: str | None,
    first: object,
    last: object,
    layout: Mapping[str, Any],
) -> History:
    """With no file, from the surveys that `rdsge data fetch` saved."""
    if not isinstance(country, str) or not country.strip():
        raise InputError(f"country = {country!r} is not a name. Give one, or a code such as USA.")
    if source is not None and not isinstance(source, str | os.PathLike):
        raise InputError("country picks from a file. To pick a DataFrame's rows, use where.")
    files = [] if source is None else [as_path("data", source)]
    if files:
        table = read_table(files[0], lambda keys: "year" in keys)
        if table.find({_PENN_CONSUMPTION}) is not None:
            if welfare is not None:
                raise InputError("The Penn World Table has no surveys to choose. Drop --welfare.")
            return _from_penn_world_table(table, country, {**layout, "first": first, "last": last})
    if layout:
        flag = next(iter(layout)).replace("_", "-")
        raise InputError(
            f"--country reads surveys or the Penn World Table, and takes no --{flag} there. In "
            "another table, pick the country with --where."
        )
    if welfare is not None and welfare not in WELFARES:
        raise InputError(f"welfare = {welfare!r} is unknown. {suggest(welfare, WELFARES)}")
    data = _from_surveys(surveys_of(read_surveys(files), country), welfare)
    return History(data.between(first, last), Lookup(country=country))


def _from_penn_world_table(table: Table, country: str, layout: Mapping[str, Any]) -> History:
    usual = {"column": _PENN_CONSUMPTION, "population": "pop", "unit": "level"}
    history = observe_table(table, country=country, **{**usual, **layout})
    rows = rows_of_country(table, country)
    name = statistics.mode(rows.text(country_columns(table)[-1]).to_pylist()) or country
    return history.described(
        f"{name}, consumption per head",
        "Real consumption per head, that of government included. From the Penn World Table "
        "(Feenstra, Inklaar and Timmer, 2015; CC BY 4.0).",
        "The table has no Gini index, so the society's is the default unless you set it.",
    )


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
