"""From a series' unit to logarithms, and the signs that it is in another unit than was said."""

import re
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reflexive_dsge.files.series.dates import FREQUENCIES, Calendar
from reflexive_dsge.files.series.options import check_frequency
from reflexive_dsge.files.series.periods import Periods
from reflexive_dsge.files.series.reading import TimeSeries
from reflexive_dsge.files.series.unit_signs import (
    YEAR_AGO,
    Signs,
    absurd_growth,
    extent,
    named_like_growth,
)
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError, suggest


class Rate(NamedTuple):
    """How a unit states growth from one period to the next."""

    in_percent: bool
    of_logs: bool = False
    at_annual_rate: bool = False


UNITS = {
    "log": "a logarithm",
    "level": "a level",
    "growth": "growth as a fraction",
    "percent": "growth in percent",
    "percent-per-period": "growth in percent from one period to the next",
    "annualised": "growth in percent at annual rates",
    "log-difference": "the difference of logarithms",
    "log-percent": "100 times the difference of logarithms",
    "annualised-log": "100 times the difference of logarithms, at annual rates",
    "ratio": "a ratio to the period before",
    "change": "a fractional change from a fixed base",
}
RATES = {
    "growth": Rate(in_percent=False),
    "percent": Rate(in_percent=True),
    "percent-per-period": Rate(in_percent=True),
    "annualised": Rate(in_percent=True, at_annual_rate=True),
    "log-difference": Rate(in_percent=False, of_logs=True),
    "log-percent": Rate(in_percent=True, of_logs=True),
    "annualised-log": Rate(in_percent=True, of_logs=True, at_annual_rate=True),
}
TRENDS = ("none", "mean", "linear")

_ALSO = {"logarithm": "log", "index": "level", "fraction": "growth", "growth-fraction": "growth"}
_ALSO |= {"growth-percent": "percent", "percent-growth": "percent", "%": "percent"}
_ALSO |= {"annual-rate": "annualised", "dlog": "log-difference", "log-diff": "log-difference"}


def check_unit(unit: object, name: str = "unit") -> str:
    spelled = re.sub("[_ ]", "-", str(unit).strip().lower()).replace("ized", "ised")
    if (known := _ALSO.get(spelled, spelled)) not in UNITS:
        raise InputError(f"{name} = {unit!r} is refused. Choose from {', '.join(UNITS)}.")
    return known


def advice(signs: Signs, flag: str, *, growth_only: bool = False) -> str:
    """A sentence with the units that a series which is no level can be in."""
    if signs.period == YEAR_AGO:
        return (
            "The table calls it growth over a year earlier, which does not tell the path within a "
            "year. Give the level, or growth from the period before."
        )
    likely = [unit for unit in signs.likely_units() if unit != "log" or not growth_only]
    choices = [f"{flag} {unit} if it is {UNITS[unit]}" for unit in likely]
    return f"Give {', or '.join(choices)}."


def to_logs(series: TimeSeries, unit: str, *, flag: str = "--unit") -> TimeSeries:
    """The logarithm of each series' level, with a row for each row. Growth adds up from 0.

    What cannot be in that unit is refused, and what is unlikely to be gets a warning.
    """
    asked, logs, used = check_unit(unit), series.values.copy(), {}
    for k in range(len(series.names)):
        signs = Signs.of(series, k)
        unit = _as_the_table_says(signs, asked, flag)
        logs[:, k] = _logs(signs, series.dates, unit, flag)
        if doubt := _doubt(signs, unit, logs[:, k], flag):
            warnings.warn(f"{signs.about} was taken as {UNITS[unit]}, but {doubt}", stacklevel=2)
        used[unit] = UNITS[unit]
    understood = series.understood.adding(f"Unit: {' and '.join(used.values())}.", unit=unit)
    return replace(series, values=logs, understood=understood)


def _as_the_table_says(signs: Signs, unit: str, flag: str) -> str:
    """The unit percent leaves open over what time, so a title or a code may settle that."""
    if unit in RATES and unit != "percent-per-period" and signs.period == YEAR_AGO:
        raise InputError(
            f"{signs.about} cannot be added up. {advice(signs, flag)} If it is that already, in "
            f"percent, give {flag} percent-per-period."
        )
    if unit != "percent" or not signs.at_annual_rate:
        return unit
    likely = "annualised-log" if signs.named_like_log_difference else "annualised"
    warnings.warn(
        f"{signs.about} was taken as {UNITS[likely]}, as the table says. {flag} {likely} confirms "
        f"that, and {flag} percent-per-period overrules it.",
        stacklevel=3,
    )
    return likely


def _logs(signs: Signs, dates: tuple[str, ...], unit: str, flag: str) -> Floats:
    values = signs.values
    lowest = f"{signs.about} is {values.min():g} at {dates[values.argmin()]}"
    if unit == "log":
        return values
    if unit in ("level", "ratio"):
        if values.min() <= 0:
            is_stray = np.median(values) > 50 and np.mean(values <= 0) < 0.1
            remedy = "Correct it." if is_stray else f"Are these growth rates? {advice(signs, flag)}"
            raise InputError(f"{lowest}, but a {unit} is positive. {remedy}")
        if unit == "level":
            return np.log(values)
        return np.cumsum(np.log(values / (100 if np.median(values) > 10 else 1)))
    if values.min() > 0 and np.median(values) > 50:
        other = "ratio" if signs.is_ratio else "level"
        raise InputError(f"{signs.about} {extent(values)}, like a {other}. Give {flag} {other}.")
    rate = RATES.get(unit, Rate(in_percent=False))
    steps = values / 100 if rate.in_percent and not signs.had_percent_signs else values
    if not rate.of_logs:
        if steps.min() <= -1:
            fall = f"which as {UNITS[unit]} is a fall of 100% or more"
            raise InputError(f"{lowest}, {fall}. {advice(signs, flag)}")
        steps = np.log1p(steps)
    if rate.at_annual_rate:
        if signs.per_year is None:
            raise InputError(f"{signs.about} has no dates, which {flag} {unit} needs. Add them.")
        steps = steps / signs.per_year
    return steps if unit == "change" else np.cumsum(steps)


def _doubt(signs: Signs, unit: str, logs: Floats, flag: str) -> str | None:
    """Why the unit is unlikely, and which is likelier."""
    values, why = signs.values, None
    if unit == "log" and values.min() > 0 and np.median(values) > 35:
        return f"it {extent(values)}. If it is a level, give {flag} level."
    if unit == "level" and (signs.had_percent_signs or named_like_growth(signs.name)):
        why = "its name or its % signs suggest a rate"
    elif unit == "level" and (cause := signs.why_a_logarithm()):
        return f"{cause}. If it is a logarithm, give {flag} log."
    elif unit == "level" and values.size > 4 and np.std(np.diff(logs)) > 0.4:
        why = "it jumps by half or so from row to row"
    elif unit == "change" and signs.size > 2:
        why = f"it {extent(values)}"
    elif (rate := RATES.get(unit)) is None:
        return None
    elif signs.are_fractions if rate.in_percent else signs.size > 0.3:
        why = f"it {extent(values)}"
    elif yearly := absurd_growth(logs, signs.per_year):
        why = f"it then grows by {yearly:.0%} a year"
        if rate.at_annual_rate or signs.per_year == 1:
            return f"{why}. Check that it is measured at constant prices."
    elif signs.named_like_log_difference and not rate.of_logs:
        why = "its name or title suggests a difference of logarithms"
    elif unit == "growth" and not signs.had_percent_signs and values.sum() - logs[-1] > 0.1:
        # Nothing tells the two apart, and with changes this large the choice matters.
        return (
            f"that makes the level grow {np.exp(logs[-1]):.3g} times, and differences of "
            f"logarithms {np.exp(values.sum()):.3g} times. If it holds those, give {flag} "
            "log-difference."
        )
    return why and f"{why}. {advice(signs, flag)}"


def at_frequency(logs: TimeSeries, frequency: str | None, flag: str = "--frequency") -> TimeSeries:
    """The mean level in each whole period of a lower frequency, in logarithms like `logs`."""
    if (parts := check_frequency(frequency, flag)) is None or parts == logs.per_year:
        return logs
    name = next(name for name, each in FREQUENCIES.items() if each == parts)
    if logs.per_year not in FREQUENCIES.values() or (logs.per_year or 0) % parts:
        raise InputError(
            f"{logs.understood.source} is {logs.frequency or 'not dated'}, and cannot be made "
            f"{name}. Drop {flag}."
        )
    months = 12 // parts
    calendar = Calendar(np.unique(logs.periods.starts // months * months), months, "months")
    longer = Periods(list(map(calendar.label, calendar.times)), parts)
    peaks = logs.values.max(axis=0)  # taken out, so that no level overflows
    means = [longer.means_of(logs.periods, np.exp(each)) for each in (logs.values - peaks).T]
    if not (whole := means[0][1] > 0.99).any():
        raise InputError(f"{logs.understood.source} is too short to be made {name}. Drop {flag}.")
    dates = tuple(np.array(longer.labels)[whole].tolist())
    text = f"Averaged into {len(dates)} {name} values, from {dates[0]} to {dates[-1]}."
    return replace(
        logs,
        values=np.log(np.column_stack([mean[whole] for mean, _ in means])) + peaks,
        dates=dates,
        frequency=name,
        per_year=float(parts),
        understood=logs.understood.adding(text, frequency=name, first=dates[0], last=dates[-1]),
    )


def detrended(series: TimeSeries, trend: str = "linear") -> TimeSeries:
    """Less each series' mean, or its least-squares line."""
    if trend not in TRENDS:
        raise InputError(f"Unknown trend {trend!r}. {suggest(trend, TRENDS)}")
    if trend == "none":
        return series
    values = series.values - series.values.mean(axis=0)
    if trend == "linear":
        if len(values) < 3:
            raise InputError(
                f"{series.understood.source} has {len(values)} values, and nothing is left of "
                "them without their trend. Give at least 3."
            )
        time = np.arange(len(values))[:, None] - (len(values) - 1) / 2
        values -= time * np.sum(time * values, axis=0) / np.sum(time**2)
    text = f"The {'mean' if trend == 'mean' else 'linear trend'} of its logarithm was removed."
    return replace(series, values=values, understood=series.understood.adding(text, trend=trend))
