"""What has happened since a fit's last period, or is assumed to: appended without refitting."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from reflexive_dsge.files.understood import counted
from reflexive_dsge.utils.arrays import Floats, float_vector
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike

if TYPE_CHECKING:
    from reflexive_dsge.estimation.data.observations import Observations

Observed: TypeAlias = PathLike | pd.DataFrame | Iterable[float] | float | None
Growth: TypeAlias = Iterable[float] | float | None

READING = (
    *("column", "population", "unit", "date_column", "where", "first", "last"),
    *("country", "sheet", "frequency"),
)
# A change of log consumption in one period is not believed if it is beyond both of these.
_LARGEST_CHANGE, _LARGEST_IN_DEVIATIONS = 0.3, 10
_SMALLEST_PERCENT = 0.05


def with_news(
    data: "Observations", observed: Observed, assumed_growth: Growth, reading: Mapping[str, Any]
) -> tuple["Observations", list[str]]:
    """`data` and the periods that follow them, and a sentence on each kind that was appended."""
    if not isinstance(reading, Mapping):
        raise InputError(f"reading = {reading!r} is refused. Give a dictionary: {{'column': ...}}.")
    notes = []
    if observed is not None:
        logs = _observed_logs(data, observed, reading)
        notes.append(f"{_span(data, logs.size)} observed after the fit, which was not repeated.")
        data = _appended(data, logs)
    elif reading:
        raise InputError(f"{next(iter(reading))} says how observed is read. Give observed too.")
    if assumed_growth is not None:
        percent = _percentages(assumed_growth)
        listed = ", ".join(f"{each:+g}%" for each in percent[:8]) + ", …" * (percent.size > 8)
        notes.append(f"{_span(data, percent.size)} assumed, and not observed: growth of {listed}.")
        data = _appended(data, data.consumption[-1] + np.log1p(percent / 100).cumsum())
    return data, notes


def _span(data: "Observations", count: int) -> str:
    dates = data.dates_ahead(count)
    return f"{dates[0]} is" if count == 1 else f"{dates[0]} to {dates[-1]} are"


def _numbers(name: str, given: Any, least: float, most: float) -> Floats:
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not listed:
        raise InputError(f"{name} has no values. Give one for each period.")
    return float_vector(name, listed, least=least, most=most)


def _percentages(growth: Any) -> Floats:
    percent = _numbers("assumed_growth", growth, least=-90, most=900)
    if 0 < np.abs(percent).max() < _SMALLEST_PERCENT:
        warnings.warn(
            f"Assumed growth is in percent, so {percent[np.abs(percent).argmax()]:g} is next to "
            "none. For a fall of 2% in a period, give -2.",
            stacklevel=4,
        )
    return percent


def _observed_logs(data: "Observations", observed: Any, reading: Mapping[str, Any]) -> Floats:
    """Log consumption in the periods after those of `data`, in their units."""
    if unknown := [name for name in reading if name not in READING]:
        raise InputError(f"reading has no key {unknown[0]!r}. {suggest(unknown[0], READING)}")
    if isinstance(observed, str | os.PathLike | pd.DataFrame | pd.Series):
        from reflexive_dsge.estimation.data.tables import observe_table
        from reflexive_dsge.files.series.units import RATES, check_unit

        newer = observe_table(observed, **reading).observations
        if check_unit(reading.get("unit") or "level") in (*RATES, "ratio"):
            # Growth adds up from nothing, and so goes on from the fit's last level.
            newer = replace(newer, consumption=newer.consumption + data.consumption[-1])
        logs = _following(data, newer)
    elif reading:
        raise InputError(f"{next(iter(reading))} describes a table, but observed is not one.")
    else:
        logs = np.log(_numbers("observed", observed, least=1e-300, most=1e300))

    path = np.append(data.consumption[-1], logs)
    limit = max(_LARGEST_CHANGE, _LARGEST_IN_DEVIATIONS * float(np.diff(data.consumption).std()))
    if (jumps := np.flatnonzero(np.abs(np.diff(path)) > limit)).size:
        before, after = np.exp(path[jumps[0] : jumps[0] + 2])
        raise InputError(
            f"The observed {after:.6g} for {data.dates_ahead(logs.size)[jumps[0]]} follows "
            f"{before:.6g}, so it seems to be in another unit. Give consumption per head in the "
            f"fit's units, or a table that includes {data.dates[-1]}, where the two can be joined."
        )
    return logs


def _following(data: "Observations", newer: "Observations") -> Floats:
    """A series that overlaps `data` is joined by its growth, so its base year does not matter."""
    last, (following,) = data.dates[-1], data.dates_ahead(1)
    if newer.per_year is None and (data.per_year is not None or len(newer) < len(data)):
        return newer.consumption  # It has no dates, and is not the fitted series grown longer.
    if last in newer.dates:
        joint = newer.dates.index(last)
        if joint + 1 == len(newer):
            raise InputError(f"{newer.title} ends in {last}, as the fit does. Nothing is new.")
        if newer.per_year == data.per_year:
            _warn_of_other_growth(data, newer.title, newer.consumption[: joint + 1])
            rebased: Floats = newer.consumption - newer.consumption[joint] + data.consumption[-1]
            return rebased[joint + 1 :]
    elif list(newer.dates) == data.dates_ahead(len(newer)):
        return newer.consumption
    raise InputError(
        f"{newer.title} runs from {newer.dates[0]} to {newer.dates[-1]}, but the fit ends in "
        f"{last}. Give a series of the same frequency that goes on with {following}."
    )


def _warn_of_other_growth(data: "Observations", title: str, overlap: Floats) -> None:
    """A revision moves growth a little. Another series, or a total, moves it more."""
    shared = min(overlap.size, len(data))
    gaps = np.diff(overlap[-shared:] - data.consumption[-shared:])
    if gaps.size and np.sqrt(np.mean(gaps**2)) > 0.25 * np.diff(data.consumption).std():
        warnings.warn(
            f"Over the {counted(shared, 'period')} that they share, the growth of {title} differs "
            f"from that of the fitted series by {np.abs(gaps).mean():.2%} a period. Check that it "
            "is the same series, and per head.",
            stacklevel=6,
        )


def _appended(data: "Observations", logs: Floats) -> "Observations":
    """Only mean consumption moves the model on, so the other series need no true values."""
    growth, gap = logs - data.consumption[-1], np.full(logs.size, np.nan)
    return replace(
        data,
        dates=(*data.dates, *data.dates_ahead(logs.size)),
        consumption=np.append(data.consumption, logs),
        groups={name: np.append(own, own[-1] + growth) for name, own in data.groups.items()},
        labour=data.labour and replace(data.labour, values=np.append(data.labour.values, gap)),
        confidence=tuple(replace(s, values=np.append(s.values, gap)) for s in data.confidence),
    )
