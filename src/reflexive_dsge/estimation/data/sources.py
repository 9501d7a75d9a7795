"""From whatever a user names, or from nothing, to the observations."""

import itertools
import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.data import indicators
from reflexive_dsge.estimation.data.countries import observe_country
from reflexive_dsge.estimation.data.fred import fred_table
from reflexive_dsge.estimation.data.lookup import Lookup
from reflexive_dsge.estimation.data.observations import FEWEST_PERIODS, Observations
from reflexive_dsge.estimation.data.oddities import oddities
from reflexive_dsge.estimation.data.tables import History, observe_table
from reflexive_dsge.files.tables import table_of_frame
from reflexive_dsge.utils.arrays import float_vector
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike

Source = PathLike | pd.DataFrame | Observations | Iterable[float] | None

_OF_A_TABLE = (
    "column",
    "groups",
    "population",
    "unit",
    "date_column",
    "where",
    "sheet",
    "frequency",
)
_OTHER_ARGUMENTS = "country welfare coverage fred first last labour labour_unit confidence exclude"


def observe(
    data: Source = None,
    *,
    country: str | None = None,
    welfare: str | None = None,
    coverage: str | None = None,
    fred: str | None = None,
    first: object = None,
    last: object = None,
    labour: object = None,
    labour_unit: str | None = None,
    confidence: object = None,
    exclude: object = None,
    **layout: Any,
) -> Observations:
    """Read and check consumption, and the series that go with it.

    `layout` says what is where in a table, as for `observe_table`. `labour` and `confidence` are
    as `Lookup.read` takes them, and `exclude` as `Observations.periods` does.
    """
    if unknown := [name for name in layout if name not in _OF_A_TABLE]:
        known = [*_OF_A_TABLE, *_OTHER_ARGUMENTS.split(), "priors", "fixed"]
        raise InputError(
            f"Unknown argument {unknown[0]!r}. The society goes in params. "
            + suggest(unknown[0], known)
        )
    layout = {name: value for name, value in layout.items() if value is not None}
    if country is None and (welfare is not None or coverage is not None):
        flag = "--coverage" if welfare is None else "--welfare"
        raise InputError(f"{flag} picks among a country's surveys. Add --country.")
    if fred is not None and (data is not None or country is not None):
        raise InputError("--fred downloads its own series. Drop it, or the file and --country.")
    if labour_unit is not None and labour is None:
        raise InputError("--labour-unit says what --labour is. Add --labour.")
    if fred is not None:
        history = observe_fred(fred, first=first, last=last, **layout)
    elif country is not None:
        history = observe_country(data, country, welfare, layout, (first, last), coverage)
    else:
        history = _given(data, first, last, layout)
    found, lookup, people = history
    found.check()
    if labour is not None:
        series = lookup.read("--labour", labour, found.per_year)
        found = indicators.with_labour(found, series, labour_unit, people)
    if confidence is not None:
        series = lookup.read("--confidence", confidence, found.per_year)
        found = indicators.with_confidence(found, series)
    if exclude is not None:
        found = _excluding(found, exclude)
    doubts = [doubt for doubt in oddities(found) if doubt not in found.notes]
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return replace(found, notes=(*found.notes, *doubts))


def _given(data: Source, first: object, last: object, layout: dict[str, Any]) -> History:
    if data is None or isinstance(data, Observations):
        if layout:
            raise InputError(
                f"--{next(iter(layout)).replace('_', '-')} describes a file. Name one."
            )
        if data is not None:
            return History(data.between(first, last), Lookup())
        table = table_of_frame(_us_table()[["year", "quarter", "unemployment"]], "the US data")
        return History(us_quarters().between(first, last), Lookup(table))
    if isinstance(data, str | os.PathLike | pd.DataFrame | pd.Series):
        return observe_table(data, first=first, last=last, **layout)
    values = float_vector("data", data, least=-1e300, most=1e300)  # type: ignore[arg-type]
    history = observe_table(pd.Series(values), first=first, last=last, **layout)
    return history.described("The series")


def observe_fred(series: str, **layout: Any) -> History:
    table = fred_table(series)
    note = f"The series {table.header[-1]} of FRED, Federal Reserve Bank of St. Louis."
    return observe_table(table, **layout).described(str(table.path), note)


def _excluding(data: Observations, dates: object) -> Observations:
    if not (chosen := data.periods(dates)).any():
        warnings.warn(
            f"--exclude {dates} leaves nothing out, since the series runs from {data.dates[0]} to "
            f"{data.dates[-1]}.",
            stacklevel=3,
        )
    data = replace(data, excluded=tuple(itertools.compress(data.dates, chosen | ~data.included)))
    if (left := int(data.included.sum())) < FEWEST_PERIODS:
        raise InputError(
            f"--exclude {dates} leaves {left} of {len(data)} periods, which is too few to fit. "
            f"Keep at least {FEWEST_PERIODS}."
        )
    return data


def _us_table() -> pd.DataFrame:
    from statsmodels.datasets import macrodata

    table: pd.DataFrame = macrodata.load_pandas().data
    return table.rename(columns={"unemp": "unemployment"})


def us_quarters() -> Observations:
    table = _us_table()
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
