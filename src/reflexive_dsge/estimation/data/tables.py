"""Observations from a user's file or DataFrame."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from reflexive_dsge.estimation.data.indicators import log_population
from reflexive_dsge.estimation.data.lookup import Lookup, columns_of_country, rows_of_country
from reflexive_dsge.estimation.data.observations import FEWEST_PERIODS, Observations
from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.series.opening import SeriesSource, open_table
from reflexive_dsge.files.series.reading import TimeSeries, Where, read_series
from reflexive_dsge.files.series.unit_signs import Signs, named_like_growth
from reflexive_dsge.files.series.units import advice, at_frequency, to_logs
from reflexive_dsge.files.understood import counted
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

USUAL_COLUMNS = {"consumption", "consumptionperhead", "consumptionpercapita", "realcons", "pce"}
_NAMED_TWICE = "A column is named twice among --column, --groups and --population."


class History(NamedTuple):
    """Consumption, with what it takes to read further series in the same way."""

    observations: Observations
    lookup: Lookup
    log_population: Floats | None = None
    """In each period, if consumption was divided by it."""

    def described(self, title: str, *notes: str) -> "History":
        data = replace(self.observations, title=title, notes=(*notes, *self.observations.notes))
        return self._replace(observations=data)


def group_columns(groups: object) -> list[str | int]:
    if isinstance(groups, str):
        return [name.strip() for name in groups.split(",")]
    if not isinstance(groups, Iterable | None):
        raise InputError(f"groups = {groups!r} is refused. Give the columns' names, poorest first.")
    return list(() if groups is None else groups)


def observe_table(
    source: SeriesSource,
    column: str | int | None = None,
    groups: str | Iterable[str | int] | None = None,
    population: object = None,
    unit: str | None = None,
    date_column: str | int | None = None,
    where: Where = None,
    first: object = None,
    last: object = None,
    country: str | None = None,
    sheet: str | int | None = None,
    frequency: str | None = None,
) -> History:
    """`column` is the aggregate, which is divided by `population`. `groups` go poorest first.

    With `groups` and no `column`, the aggregate is the groups' mean.
    """
    of_groups = group_columns(groups)
    if population is not None and column is None and of_groups:
        raise InputError("--population divides one column by another. Name that one as --column.")
    columns = [*([] if column is None else [column]), *of_groups]
    table = open_table(source, columns or USUAL_COLUMNS, sheet)
    if country is not None and not columns and (own := columns_of_country(table, country)):
        columns = [own[0]]
    elif country is not None:
        table = rows_of_country(table, country)
    series = read_series(
        table,
        columns,
        date_column=date_column,
        where=where,
        usual=USUAL_COLUMNS,
        frequency=frequency,
        first=first,
        last=last,
    )
    if len(set(series.names)) < len(series.names):
        raise InputError(_NAMED_TWICE)
    if unit is None:
        _refuse_rates(series)
    series = at_frequency(to_logs(series, unit or "level"), frequency)
    series.understood.announce()

    logs, notes = series.values, []
    grouped = slice(len(series.names) - len(of_groups), None)
    if of_groups and column is None:
        total = logsumexp(logs, axis=1) - np.log(len(of_groups))
        notes.append("The aggregate is the mean of the groups.")
    else:
        total = logs[:, 0]
    if np.abs(total).max() > 200:
        raise InputError(f"{series.names[0]!r} is too large for that --unit. Give --unit level.")
    if len(of_groups) > 1 and (np.diff(logs[:, grouped].mean(axis=0)) < -0.15).all():
        warnings.warn(
            "Each group consumes less than the last. List the poorest first.", stacklevel=2
        )
    title = series.names[0] if column is not None or not of_groups else "The mean of the groups"
    if isinstance(source, str | os.PathLike | Table):
        has_name = title.lower() not in ("value", "obs_value") and not title.isdigit()
        title = f"{title} in {table.path.name}" if has_name else table.path.name
    by_group = dict(zip(series.names[grouped], logs[:, grouped].T, strict=True))
    data = Observations(title, series.dates, series.per_year, total, by_group, tuple(notes))
    lookup = Lookup(table, country, where, date_column)
    if population is None:
        return History(data, lookup)
    heads = lookup.read("--population", population, series.per_year)
    if heads.understood.source == series.understood.source and heads.names[0] in series.names:
        raise InputError(_NAMED_TWICE)
    return _per_head(data, lookup, heads)


def _per_head(data: Observations, lookup: Lookup, heads: TimeSeries) -> History:
    """Over the stretch in which the population is known."""
    people = log_population(data, heads)
    if not (known := np.flatnonzero(~np.isnan(people))).size:
        raise InputError(f"--population has no value from {data.dates[0]} to {data.dates[-1]}.")
    kept = slice(known[0], known[-1] + 1)
    if (gaps := np.isnan(people[kept])).any():
        raise InputError(
            f"{heads.understood.source}: the population {heads.names[0]!r} has a gap at "
            f"{data.dates[kept][gaps.argmax()]}. Fill it in, or keep an unbroken stretch with "
            "--first or --last."
        )
    if known.size < len(data):
        note = (
            f"The population is known only from {data.dates[known[0]]} to {data.dates[known[-1]]}, "
            f"which leaves out {counted(len(data) - known.size, 'period')}."
        )
        data = replace(data, notes=(*data.notes, note))
    data = replace(data, consumption=data.consumption - people).select(kept)
    return History(data, lookup, people[kept])


def _refuse_rates(series: TimeSeries) -> None:
    """Growth that is always positive could pass for a level, and would give nonsense as one."""
    for signs in (Signs.of(series, k) for k in range(len(series.names))):
        values = signs.values
        if values.size < FEWEST_PERIODS or values.min() <= 0 or not np.ptp(values):
            continue  # these have refusals of their own
        jump, middle = np.std(np.diff(np.log(values))), np.median(values)
        if signs.is_ratio:
            why = f"it keeps returning to {middle:.4g}, as a ratio to the period before would"
        elif signs.had_percent_signs or named_like_growth(signs.name):
            why = "its name or its % signs suggest a rate"
        elif jump > 0.25 and middle < 50:
            why = f"it changes by {jump:.0%} from one period to the next"
        else:
            continue
        # Growth of 50% in a usual period is so unlikely that no unit of growth is advised.
        remedy = advice(signs, "--unit") if middle < 50 or signs.is_ratio else "Check the column."
        raise InputError(
            f"{signs.about} looks like growth rates, not levels: {why}. {remedy} If it is a level "
            "after all, give --unit level."
        )
