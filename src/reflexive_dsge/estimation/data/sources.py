"""From whatever a user names, or from nothing, to the observations."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.data.countries import observe_country
from reflexive_dsge.estimation.data.fred import observe_fred
from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.data.oddities import oddities
from reflexive_dsge.estimation.data.tables import observe_table
from reflexive_dsge.utils.arrays import float_vector
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike

Source = PathLike | pd.DataFrame | Observations | Iterable[float] | None

_OF_A_TABLE = ("column", "groups", "population", "unit", "date_column", "where")


def observe(
    data: Source = None,
    *,
    country: str | None = None,
    welfare: str | None = None,
    fred: str | None = None,
    first: object = None,
    last: object = None,
    **layout: Any,
) -> Observations:
    """`layout` says what is where in a table, as for `observe_table`."""
    if unknown := [name for name in layout if name not in _OF_A_TABLE]:
        known = [*_OF_A_TABLE, "country", "welfare", "fred", "first", "last", "priors", "fixed"]
        raise InputError(
            f"Unknown argument {unknown[0]!r}. The society goes in params. "
            + suggest(unknown[0], known)
        )
    layout = {name: value for name, value in layout.items() if value is not None}
    if welfare is not None and country is None:
        raise InputError("--welfare picks one of a country's surveys. Add --country.")
    if fred is not None:
        if data is not None or country is not None:
            raise InputError("--fred downloads its own series. Drop it, or the file and --country.")
        found = observe_fred(fred, **layout)
    elif country is not None:
        found = observe_country(data, country, welfare, layout)
    elif data is None or isinstance(data, Observations):
        if layout:
            raise InputError(
                f"--{next(iter(layout)).replace('_', '-')} describes a file. Name one."
            )
        found = us_quarters() if data is None else data
    elif isinstance(data, str | os.PathLike | pd.DataFrame | pd.Series):
        found = observe_table(data, **layout)
    else:
        values = float_vector("data", data, least=-1e300, most=1e300)  # type: ignore[arg-type]
        found = replace(observe_table(pd.Series(values), **layout), title="The series")
    found = found.between(first, last)
    found.check()
    doubts = [doubt for doubt in oddities(found) if doubt not in found.notes]
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return replace(found, notes=(*found.notes, *doubts))


def us_quarters() -> Observations:
    from statsmodels.datasets import macrodata

    table = macrodata.load_pandas().data
    quarters = zip(table["year"], table["quarter"], strict=True)
    return Observations(
        "US consumption per head",
        tuple(f"{year:.0f}Q{quarter:.0f}" for year, quarter in quarters),
        4.0,
        np.log((1000 * table["realcons"] / table["pop"]).to_numpy()),
        notes=(
            "Real personal consumption per head at an annual rate, in dollars of 2005. From FRED, "
            "Federal Reserve Bank of St. Louis, as statsmodels ships it (public domain).",
        ),
    )
