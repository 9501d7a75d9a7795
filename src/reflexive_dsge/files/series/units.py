"""From a series' unit to logarithms, and the signs that it is in another unit than was said."""

import re
import warnings
from dataclasses import replace

import numpy as np

from reflexive_dsge.files.series.reading import TimeSeries
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError, suggest

UNITS = {
    "log": "a logarithm",
    "level": "a level",
    "growth": "growth as a fraction",
    "percent": "growth in percent",
    "change": "a fractional change from a fixed base",
}
TRENDS = ("none", "mean", "linear")

_ALSO = {"logarithm": "log", "index": "level", "fraction": "growth", "growth-fraction": "growth"}
_ALSO |= {"growth-percent": "percent", "percent-growth": "percent", "%": "percent"}
_GROWTH_NAME = r"(?i)growth|change|pct|percent|%|_(pch|pc1|pca|cch|cca)$|^d(tfp|l[no]|_)|^Δ|\.zg\b"
_LOG_NAME = r"(?i)(?<![a-z])(ln|log)(?![a-z]{2})|^ln|logarithm"


def check_unit(unit: object, name: str = "unit") -> str:
    spelled = re.sub("[_ ]", "-", str(unit).strip().lower())
    if (known := _ALSO.get(spelled, spelled)) not in UNITS:
        raise InputError(f"{name} = {unit!r} is refused. Choose from {', '.join(UNITS)}.")
    return known


def to_logs(series: TimeSeries, unit: str, *, flag: str = "--unit") -> TimeSeries:
    """The logarithm of each series' level, with a row for each row. Growth adds up from 0.

    What cannot be in that unit is refused, and what is unlikely to be gets a warning.
    """
    unit, logs = check_unit(unit), series.values.copy()
    for k, name in enumerate(series.names):
        values, signs = series.values[:, k], series.had_percent_signs[k]
        about = f"{series.understood.source}: column {name!r}"
        if unit == "level":
            if (values <= 0).any():
                raise InputError(
                    f"{about} is {values.min():g} at {series.dates[values.argmin()]}, but a level "
                    f"is positive. If it holds growth rates, give {flag} percent or {flag} growth."
                )
            logs[:, k] = np.log(values)
        elif unit != "log":
            rates = values / 100 if unit == "percent" and not signs else values
            if (rates <= -1).any():
                raise InputError(
                    f"{about} is {values.min():g} at {series.dates[values.argmin()]}, which as "
                    f"{UNITS[unit]} is a fall of 100% or more. Choose another {flag}, such as "
                    f"{'log' if unit == 'percent' else 'percent'}."
                )
            if values.min() > 0 and np.median(values) > 50:
                raise InputError(f"{about} {extent(values)}, like a level. Give {flag} level.")
            logs[:, k] = np.log1p(rates) if unit == "change" else np.cumsum(np.log1p(rates))
        if doubt := _doubt(values, name, unit, signs):
            warnings.warn(
                f"{about} was taken as {UNITS[unit]}, but {doubt[0]}. If it is "
                f"{UNITS[doubt[1]]}, give {flag} {doubt[1]}.",
                stacklevel=2,
            )
    understood = series.understood.adding(f"Unit: {UNITS[unit]}.", unit=unit)
    return replace(series, values=logs, understood=understood)


def _doubt(values: Floats, name: str, unit: str, signs: bool) -> tuple[str, str] | None:
    """Why the unit is unlikely, and the likelier one."""
    size = float(np.sqrt(np.mean(values**2)))
    if unit == "log" and values.min() > 0 and np.median(values) > 35:
        return f"it {extent(values)}", "level"
    if unit == "level" and (signs or named_like_growth(name)):
        return "its name or its % signs suggest a rate", "percent"
    if unit == "level" and re.search(_LOG_NAME, name) and values.max() < 35:
        return "its name suggests a logarithm", "log"
    if unit == "level" and values.size > 4 and np.std(np.diff(np.log(values))) > 0.4:
        return "it jumps by half or so from row to row", "percent"
    if unit in ("growth", "change") and size > (0.3 if unit == "growth" else 2):
        return f"it {extent(values)}", "percent"
    if unit == "percent" and not signs and values.size > 4 and 0 < size < 0.06:
        return f"it only {extent(values)}", "growth"
    return None


def named_like_growth(name: str) -> bool:
    return bool(re.search(_GROWTH_NAME, name))


def extent(values: Floats) -> str:
    return f"runs from {values.min():,.6g} to {values.max():,.6g}"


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
