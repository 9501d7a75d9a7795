"""Observations from a user's file or DataFrame."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from reflexive_dsge.estimation.data.observations import FEWEST_PERIODS, Observations
from reflexive_dsge.files.series.reading import SeriesSource, TimeSeries, Where, read_series
from reflexive_dsge.files.series.units import named_like_growth, to_logs
from reflexive_dsge.utils.errors import InputError

_USUAL = {"consumption", "consumptionperhead", "consumptionpercapita", "realcons", "pce"}


def observe_table(
    source: SeriesSource,
    column: str | int | None = None,
    groups: str | Iterable[str | int] | None = None,
    population: str | int | None = None,
    unit: str | None = None,
    date_column: str | int | None = None,
    where: Where = None,
) -> Observations:
    """`column` is the aggregate, which is divided by `population`. `groups` go poorest first.

    With `groups` and no `column`, the aggregate is the groups' mean.
    """
    if isinstance(groups, str):
        groups = [name.strip() for name in groups.split(",")]
    if not isinstance(groups, Iterable | None):
        raise InputError(f"groups = {groups!r} is refused. Give the columns' names, poorest first.")
    of_groups = list(() if groups is None else groups)
    if population is not None and column is None:
        raise InputError("--population divides one column by another. Name that one as --column.")
    columns = [*([] if column is None else [column]), *of_groups]
    heads = [] if population is None else [population]
    series = read_series(
        source, columns + heads, date_column=date_column, where=where, usual=_USUAL
    )
    if len(set(series.names)) < len(series.names):
        raise InputError("A column is named twice among --column, --groups and --population.")
    count = len(series.names) - len(heads)
    spending = _columns(series, slice(count))
    if unit is None:
        _refuse_rates(spending)
    spending = to_logs(spending, unit or "level")
    spending.understood.announce()

    logs, notes = spending.values, []
    grouped = slice(count - len(of_groups), count)
    if of_groups and column is None:
        total = logsumexp(logs, axis=1) - np.log(count)
        notes.append("The aggregate is the mean of the groups.")
    else:
        total = logs[:, 0]
    if heads:
        total = total - to_logs(_columns(series, slice(count, None)), "level").values[:, 0]
    if np.abs(total).max() > 200:
        raise InputError(f"{series.names[0]!r} is too large for that --unit. Give --unit level.")
    if len(of_groups) > 1 and (np.diff(logs[:, grouped].mean(axis=0)) < -0.15).all():
        warnings.warn(
            "Each group consumes less than the last. List the poorest first.", stacklevel=2
        )
    title = Path(source).name if isinstance(source, str | os.PathLike) else series.names[0]
    by_group = dict(zip(series.names[grouped], logs[:, grouped].T, strict=True))
    return Observations(title, series.dates, series.per_year, total, by_group, tuple(notes))


def _columns(series: TimeSeries, kept: slice) -> TimeSeries:
    signs = series.had_percent_signs[kept]
    return replace(
        series, names=series.names[kept], values=series.values[:, kept], had_percent_signs=signs
    )


def _refuse_rates(series: TimeSeries) -> None:
    """Growth that is always positive could pass for a level, and would give nonsense as one."""
    for name, values, signs in zip(
        series.names, series.values.T, series.had_percent_signs, strict=True
    ):
        if values.size < FEWEST_PERIODS or values.min() <= 0 or not np.ptp(values):
            continue  # these have refusals of their own
        logs, middle = np.log(values), np.median(values)
        jump, why = np.std(np.diff(logs)), None
        # A level stays near its last value, but growth is soon back at its mean.
        fleeting = jump > 0.8 * np.std(logs)
        if signs or named_like_growth(name):
            why = "its name or its % signs suggest a rate"
        elif jump > 0.25 and middle < 50:
            why = f"it changes by {jump:.0%} from one period to the next"
        elif fleeting and (0.99 < middle < 1.12 or 99 < middle < 112):
            why = f"it keeps returning to {middle:.4g}, as a ratio to the period before would"
        if why:
            raise InputError(
                f"{series.understood.source}: {name!r} looks like growth rates, not levels: {why}. "
                "Give --unit percent for growth like 2.5, --unit growth for 0.025, or --unit level "
                "if it is a level after all."
            )
